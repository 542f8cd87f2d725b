//! The tables of `docs/rules.md` are made from `rules.toml`, the chip files and the allowances.
//! `UPDATE_MANUAL=1 cargo test manual` writes them.

use std::fs;

use crate::check::allowance::*;
use crate::chip::{Chip, Rule, Time};

fn rules(letter: char) -> String {
    let row = |rule: &Rule| {
        let [must, open] = [&rule.wording().must, &rule.wording().open].map(|text| text.as_deref().unwrap_or_default());
        format!("| {rule} | {must} | {open} |\n").replace("|  |", "| |")
    };
    let rows: String = Rule::ALL.iter().filter(|rule| rule.to_string().starts_with(letter)).map(row).collect();
    format!("| Rule | Must | Open |\n|---|---|---|\n{rows}")
}

/// A row for each key that `is_wanted`, and a column for each built-in chip that is more than an alias or a subset.
fn chips(is_wanted: impl Fn(&str) -> bool) -> String {
    let mut chips: Vec<_> = Chip::built_in().filter(|chip| chip.spec().without.is_empty()).collect();
    chips.dedup_by(|later, earlier| later.behaves_as(*earlier));
    let row = |head: &str, cells: Vec<String>| format!("| {head} | {} |\n", cells.join(" | "));
    let mut table = row("Key", chips.iter().map(Chip::to_string).collect()) + &"|---".repeat(chips.len() + 1) + "|\n";
    for key in chips[0].keys().iter().filter(|key| is_wanted(key)) {
        let cell = |chip: &Chip| match &chip.spec().entries[key] {
            toml::Value::Table(at) => format!("{}; {} at 3 V", at["5v"], at["3v"]),
            value => value.to_string(),
        };
        let name = key.rsplit('.').next().unwrap();
        table += &row(&format!("`{name}`"), chips.iter().map(|chip| cell(chip).replace('"', "")).collect());
    }
    table
}

fn allowances() -> String {
    let time = |time: Time| match time.as_ps() / 1_000_000 {
        us if us % 1000 == 0 => format!("{} ms", us / 1000),
        us => format!("{us} µs"),
    };
    let percent = |share: f64| format!("{} %", (share * 1e4).round() / 1e2);
    let [power_on, command, blank, start, let_go, glitch, tone_skew] =
        [POWER_ON, COMMAND, BLANK, START, LET_GO, GLITCH, TONE_SKEW].map(time);
    let pull_up = time(PULL_UP);
    let [rms, dc, time_out, rc, real_rc, steady, drift, range] =
        [RMS, DC, TIME_OUT, RC, REAL_RC, STEADY, DRIFT, OSCI_RANGE].map(percent);
    let share = 1.0 / CLEAR_SHARE;
    format!(
        "| After | Allowed |
|---|---|
| Power-on | Nothing is judged for {power_on}, or until the first frame if that is sooner. |
| A command's eighth bit | Until {command} after its ninth, IRQ and the buzzer may show the old state or the new. A blank display may take {blank}. |
| SYS EN, a new source, or a change at OSCI | The clock may take {start} to start or to stop. |
| LCD ON, SYS EN, or a change of mode or source | L2 to L4 rest for {SCANS} scans of the chip's slowest mode. They also rest while the source has no clock. Blanking may cut the last slot. |
| A write | Its SEG may change in mid-slot, and that column's DC and RMS are not judged across the change. The last nibble may be stored as late as the next edge on the bus. |
| A read | The chip may drive DATA from the last address bit. It has {let_go} to let go, or less if the host needs the line sooner. |
| A clear | What follows may vary by 1/{share} of a period and {CLEAR_CYCLES} base cycles. A time-out may be {time_out} off, and {command} late. |
| A change of rate or source | The time base's phase and the watchdog's count are open until the next clear. A time-out that is set stays. |
| A change of slot or polarity | COM and SEG are open for {glitch} on each side, as long as each pixel's RMS stays within {rms}. Pins that go straight to their new levels within {LCD_SKEW} base cycles of each other cost no RMS. |
| The host leaves a pin open | Its pull-up may take {pull_up} to raise it. |
| TEST | Nothing is judged until NORMAL, and after that each setting and nibble is open until it is sent again. |
| An unlisted code | Any difference is a note, until power-on. |

| Quantity | Tolerance |
|---|---|
| A rate on RC | {rc}, or {real_rc} for a real chip; `--rc-tolerance` sets it |
| A rate on OSCI | {steady}, while OSCI is within {range} of its nominal rate |
| A rate that has been measured once | {steady} from then on, or {drift} for the RC of a real chip |
| Each measured span | {RC_JITTER} base cycle on RC, and {OSCI_JITTER} on OSCI |
| Between two slots | {SLOT_SPREAD} base cycles |
| DC on a pixel | {dc} of VLCD |
| BZ and /BZ alike as they change over | {tone_skew} |
"
    )
}

#[test]
fn the_manual_has_the_rules_and_allowances_of_the_program() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/rules.md");
    let manual = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let mut letters: Vec<_> = Rule::ALL.iter().filter_map(|rule| rule.to_string().chars().next()).collect();
    letters.dedup();
    let tables = letters.into_iter().map(|letter| (format!("rules {letter}"), rules(letter)));
    let is_general = |key: &str| {
        ["segs", "coms", "bias", "address_bits", "clocks.", "behaviour."].iter().any(|start| key.starts_with(start))
    };
    let others =
        [("allowances", allowances()), ("chips", chips(is_general)), ("limits", chips(|key| key.starts_with("bus.")))];
    let made = tables.chain(others.map(|(name, table)| (name.to_owned(), table))).fold(
        manual.clone(),
        |text, (name, table)| {
            let mark = format!("<!-- made by a test: {name} -->\n");
            let (before, rest) = text.split_once(&mark).unwrap_or_else(|| panic!("docs/rules.md lacks {mark}"));
            format!("{before}{mark}{table}{}", &rest[rest.find("<!-- end -->").unwrap()..])
        },
    );
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        return fs::write(path, made).unwrap();
    }
    assert!(made == manual, "docs/rules.md is out of date: run `UPDATE_MANUAL=1 cargo test manual`");
}
