//! The conformance suite, tried on `tests/zoo`: a chip with switchable bugs and legal variants.
//!
//! Each bug is tried on one of its chips. The legal variants take turns at the whole suite: `ZOO=N` chooses the turn, and
//! `ZOO=all` tries every row on each of its chips.

use std::collections::BTreeSet;

use rstest::rstest;
use serde_json::Value;

use crate::support::{Project, repo, zoo_flags};

/// After so many turns, each legal variant has faced the whole suite on each of its chips.
const TURNS: usize = 24;
/// Between them, these go wrong in any scenario that looks at anything.
const GROSS: [&str; 7] = [
    "s6_d3_first",
    "l1_inverted",
    "b1_pitches_swapped",
    "t2_rc_fast",
    "t3_five_periods",
    "p5_ext_divider",
    "s2_cs_takes_fourth_bit",
];

struct Quirk {
    name: String,
    /// The rule that it breaks, or `legal`.
    rule: String,
    chips: Vec<String>,
}

/// `None` for all of them.
fn turn() -> Option<usize> {
    std::env::var("ZOO").map_or(Some(0), |turn| turn.parse().ok())
}

fn quirks() -> Vec<Quirk> {
    let table = std::fs::read_to_string(repo("tests/zoo/quirks.tsv")).unwrap();
    let quirk = |line: &str| {
        let [name, rule, chips, _] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        Quirk { name: name.to_owned(), rule: rule.to_owned(), chips: chips.split(',').map(str::to_owned).collect() }
    };
    table.lines().skip(1).map(quirk).collect()
}

/// The runs of a report. They share a working folder, since Verilator runs again for each new one.
fn runs(arguments: &str) -> Vec<Value> {
    let project = Project::new();
    let mut command = project.command();
    command.current_dir(repo("tests/zoo")).arg("verify").args(shlex::split(arguments).unwrap());
    let output =
        command.arg("--no-config").arg("--out").arg(project.path("")).arg("--json").arg(project.path("out.json"));
    let output = output.output().unwrap();
    assert!(matches!(output.status.code(), Some(0 | 1)), "{arguments}: {output:?}");
    project.json("out.json")["runs"].as_array().unwrap().clone()
}

fn checks(runs: &[Value]) -> Vec<Value> {
    runs.iter().flat_map(|run| run["checks"].as_array().unwrap().clone()).collect()
}

fn zoo(chip: &str, quirk: &str, flags: &str) -> Vec<Value> {
    checks(&runs(&format!("{} {flags}", zoo_flags(chip, quirk))))
}

fn ids(checks: &[Value], status: &str) -> BTreeSet<String> {
    let with_status = checks.iter().filter(|check| check["status"] == status);
    with_status.map(|check| check["id"].as_str().unwrap().to_owned()).collect()
}

fn failures(checks: &[Value]) -> Vec<String> {
    checks
        .iter()
        .filter(|check| check["status"] == "fail")
        .map(|it| format!("{} {}", it["id"], it["message"]))
        .collect()
}

/// Any check reports a breach under its own rule. Most that a rule's own checks miss show in the sweeps, which are of S4.
#[rstest]
fn each_bug_fails_under_its_rule(#[values("S", "P", "L", "T", "B")] group: &str) {
    let mut missed = Vec::new();
    for (index, Quirk { name, rule, chips }) in quirks().iter().enumerate().filter(|it| it.1.rule.starts_with(group)) {
        for chip in turn().map_or(&chips[..], |_| &chips[index % chips.len()..][..1]) {
            let tries = [format!("--only '{rule}.*' --fail-fast"), "--only 'S4.*'".to_owned(), String::new()];
            let failed = |flags: &String| ids(&zoo(chip, name, &format!("{flags} --random 0")), "fail");
            if !tries.iter().flat_map(failed).any(|id| id.starts_with(&format!("{rule}."))) {
                missed.push(format!("{name} on {chip}"));
            }
        }
    }
    assert!(missed.is_empty(), "bugs that pass: {missed:?}");
}

#[rstest]
fn the_reference_hits_every_bin_and_each_check_can_fail(#[values("gn1621", "sg1622", "hg1622b", "sl6408")] chip: &str) {
    let reference = runs(&format!("--chip {chip} --random 0"));
    let groups = reference[0]["coverage"]["functional"].as_array().unwrap();
    assert!(groups.iter().all(|group| group["missed"] == Value::Array(Vec::new())), "{groups:?}");
    assert_eq!(ids(&checks(&reference), "skip"), BTreeSet::new());

    // The chips share most checks, so they take turns at this.
    if turn().is_some_and(|turn| ["gn1621", "sg1622", "hg1622b", "sl6408"][turn % 4] != chip) {
        return;
    }
    let mut never_failed = ids(&checks(&reference), "pass");
    never_failed.retain(|id| !id.contains("lockstep"));
    let quirks = quirks();
    let bugs = quirks.iter().filter(|it| it.rule != "legal" && it.chips.iter().any(|it| it == chip));
    let (gross, others): (Vec<_>, Vec<_>) = bugs.partition(|it| GROSS.contains(&&*it.name));
    for (bug, is_gross) in gross.into_iter().map(|it| (it, true)).chain(others.into_iter().map(|it| (it, false))) {
        let wanted = never_failed.iter().filter(|id| is_gross || id.starts_with(&format!("{}.", bug.rule)));
        let only: String = wanted.map(|id| format!(" --only {id}")).collect();
        if !only.is_empty() {
            never_failed = &never_failed - &ids(&zoo(chip, &bug.name, &only), "fail");
        }
    }
    assert_eq!(never_failed, BTreeSet::new());
}

#[rstest]
fn legal_variants_pass(#[values("gn1621", "sg1622", "hg1622b", "sl6408")] chip: &str) {
    let legal = quirks().into_iter().filter(|quirk| quirk.rule == "legal" && quirk.chips.iter().any(|it| it == chip));
    let due = legal.enumerate().filter(|(index, _)| turn().is_none_or(|turn| index % TURNS == turn % TURNS));
    let failures = |(_, quirk): (usize, Quirk)| {
        let failed = failures(&zoo(chip, &quirk.name, ""));
        failed.into_iter().map(move |failure| format!("{}: {failure}\n", quirk.name))
    };
    let wrongly_failed: String = due.flat_map(failures).collect();
    assert!(wrongly_failed.is_empty(), "{wrongly_failed}");
}

#[rstest]
#[case("gn1621", "ok_clr_timer_on_0a", "T6.code", "0A and 0B, after the misprint")]
#[case("gn1621", "ok_ab_11_is_two_com", "L7.spare", "ab = 11 gives 1/3 bias, 2 COM")]
#[case("gn1621", "ok_unused_coms_low", "L7.spare", "unused COMs rest at 0")]
#[case("gn1621", "ok_other_defaults", "P2.modes", "TIMER EN, a tone of 2 kHz, 1/3 bias, 4 COM")]
#[case("gn1621", "ok_wdt_dis_ends_timer", "T7.disables", "WDT DIS ends the time base's output")]
#[case("gn1621", "ok_nothing_past_the_end", "S13.write", "is lost; one for address 37 is lost")]
#[case("gn1621", "ok_nothing_past_the_end", "S13.driver_wrap", "would not work with this design")]
#[case("sg1622", "ok_no_buzzer", "B4.commands", "no code starts a tone")]
#[case("sg1622", "ok_ext_obeys_sys_dis", "P4.open", "the display is blank; the time base stops")]
#[case("hg1622b", "ok_acts_at_eighth_bit", "S11.eight_bits", "it acts")]
#[case("hg1622b", "ok_bits_one_by_one", "S12.cut_nibble", "the bits that came are written")]
#[case("hg1622b", "ok_cut_nibble_padded", "S12.driver_padding", "the padding changes the next address")]
#[case("hg1622b", "ok_address_stops", "S13.read", "it stays at the last address")]
#[case("hg1622b", "ok_first_id_bit_ignored", "S14.other_ids", "something changes under 000, 001")]
#[case("hg1622b", "ok_test_resets", "S14.test", "something changes")]
#[case("hg1622b", "ok_unlisted_harms", "S14.driver_code_10", "something changes")]
#[case("hg1622b", "ok_stray_rd_ends_frame", "S14.stray_rd", "the rest of the frame is ignored")]
#[case("hg1622b", "ok_wr_in_read_writes", "S14.wr_in_read", "they change the RAM")]
#[case("hg1622b", "ok_second_read_advances", "S14.two_reads", "the next address")]
#[case("hg1622b", "ok_drives_after_address", "S8.early", "straight after the last address bit")]
#[case("hg1622b", "ok_random_ram", "P2.ram", "no fixed value")]
#[case("hg1622b", "ok_first_frame_needs_cs", "P2.driver_cs_low", "it is lost")]
#[case("hg1622b", "ok_sys_dis_forgets", "P6.outlasts", "LCD ON is lost; the tone is lost")]
#[case("hg1622b", "ok_type_b", "L3.waveform", "type B")]
#[case("hg1622b", "ok_scan_reversed", "L3.waveform", "0 7 6 5 4 3 2 1")]
#[case("hg1622b", "ok_blank_at_6", "L5.level", "rest at 6")]
#[case("hg1622b", "ok_pulse_at_start", "T2.duty", "low for 2 % of a period, and falls 0 %")]
#[case("hg1622b", "ok_wdt_dis_keeps_low", "T4.afterwards", "WDT DIS leaves IRQ low")]
#[case("hg1622b", "ok_timer_wins", "T8.both", "only the time base")]
#[case("hg1622b", "ok_counters_stop", "T9.disabled", "does not count")]
#[case("hg1622b", "ok_idle_high", "B3.open", "under TONE OFF, BZ high and /BZ high")]
#[case("hg1622b", "s10_data_setup", "S10.driver_fast_pins", "too short")]
fn a_note_says_what_the_device_does(#[case] chip: &str, #[case] quirk: &str, #[case] id: &str, #[case] text: &str) {
    let checks = zoo(chip, quirk, &format!("--only {id}"));
    assert_eq!(checks[0]["status"], "note");
    assert!(checks[0]["message"].as_str().unwrap().contains(text), "{}", checks[0]["message"]);
}

#[rstest]
#[case("s5_bit_stuck_high", "S5")]
#[case("s6_d3_first", "S6")]
#[case("s2_address_on_wr_fall", "S2")]
#[case("l1_inverted", "L1")]
#[case("t3_five_periods", "T3")]
#[case("p5_ext_divider", "P5")]
fn the_report_leads_with_the_broken_rule(#[case] quirk: &str, #[case] rule: &str) {
    let report = Project::new().run(&format!("verify {} --quick", zoo_flags("hg1622b", quirk))).exits(1).stdout;
    let failures: Vec<_> = report.lines().filter_map(|line| line.strip_prefix("FAIL ")).collect();
    assert!(report.contains(" alike: ") && failures[0].starts_with(&format!("{rule}.")), "{failures:#?}");
}

/// Whatever is left of a design is still judged, and rightly.
#[rstest]
#[case("read", "s5_coupled_down", "S5")]
#[case("read,irq,tone,osci", "s1_keeps_command_count", "S1")]
#[case("read,irq,tone", "s10_cs_high", "S10")]
#[case("lcd", "s5_no_top_carry", "S5")]
#[case("lcd,tone,osci", "t2_f8_wrong", "T2")]
#[case("lcd,irq", "s4_third_lost", "S4")]
fn a_design_without_some_parts(#[case] without: &str, #[case] bug: &str, #[case] rule: &str) {
    let checks = zoo("hg1622b", "ok_ram_latched", &format!("--without {without}"));
    assert_eq!(failures(&checks), [""; 0]);
    assert!(!ids(&checks, "skip").is_empty());
    assert!(!failures(&zoo("hg1622b", bug, &format!("--without {without} --only '{rule}.*'"))).is_empty());
}

#[test]
fn a_wider_rc_tolerance_passes_a_slow_oscillator() {
    assert_eq!(failures(&zoo("hg1622b", "p5_rc_slow", "--quick --rc-tolerance 33%")), [""; 0]);
}

#[test]
fn a_failure_gives_the_figures_and_the_datasheet() {
    let checks = zoo("gn1621", "t3_three_and_a_half", "--only T3.f4");
    assert_eq!(checks[0]["message"], "watchdog at F4: expected IRQ low after 1.000 s ± 5 %, saw 0.875 s");
    assert_eq!(checks[0]["source"], "GN1621 datasheet, §4.3 time base and watchdog");
}

#[rstest]
#[case("gn1621", "T8 B3 B4")]
#[case("sg1622", "L7 T6 T8 B2 B3")]
#[case("pc1622", "L7 T6 T8 B2 B3")]
#[case("hg1622b", "L7 T6 T7 B2 B4")]
#[case("sl6408", "L7 T6 T8 B2 B4")]
fn every_rule_of_a_chip_has_a_conformance_check(#[case] chip: &str, #[case] not_for_it: &str) {
    let listed = Project::new().run(&format!("verify --chip {chip} --list --random 0")).exits(0).stdout;
    let conformance = listed.lines().filter(|line| !line.contains(".lockstep"));
    let checked: BTreeSet<_> = conformance.map(|line| line.split('.').next().unwrap().to_owned()).collect();
    let groups = [("S", 14), ("P", 6), ("L", 7), ("T", 9), ("B", 4)];
    let all = groups.into_iter().flat_map(|(group, count)| (1..=count).map(move |number| format!("{group}{number}")));
    assert_eq!(checked, all.filter(|rule| !not_for_it.split(' ').any(|it| it == rule)).collect());
}
