//! The keys of a chip file.

use crate::chip::{Command, Rule};

pub(super) const FORMAT: i64 = 1;

/// The tables, in the order in which they are printed, each with what it holds.
pub(super) const TABLES: [(&str, &str); 7] = [
    ("clocks", "\"32kHz\" is driven as 32,768 Hz, and \"256kHz\" as 262,144 Hz."),
    ("commands", "Eight bits, the top one first. X is either value, and \"none\" is a command that is not listed."),
    ("vendor", "The vendor's own commands, such as contrast = \"1011 1XXX\". No check sends them."),
    ("behaviour", "A design must do what is given here. \"open\" leaves that to the design."),
    ("bus", "The shortest times that the chip must take: one for any supply, or { 5v = ..., 3v = ... }."),
    ("packages", "Each as { segs = \"0-5, 9\", coms = 3, lacks = [\"rd\", \"irq\", \"osci\", \"bz\", \"bz_n\"] }."),
    ("sections", "Where the datasheet speaks of a topic, or of one rule, such as L4."),
];

/// The keys with fixed names, but for the commands and the sections, each with what it says.
const KEYS: [(&str, &str); 39] = [
    ("format", ""),
    ("name", ""),
    ("about", ""),
    ("known_as", "parts of a design's name that suggest this chip"),
    ("like", ""),
    ("datasheet", "as a failure cites it"),
    ("segs", "4 to 64"),
    ("first_seg", "the SEGs below this have RAM, and no pin"),
    ("coms", "4, 8 or 16"),
    ("bias", "2 to 5, or \"command\" for BIAS and COM"),
    ("address_bits", "6 to 8"),
    ("without", "any of read, tone, irq, osci, timer, wdt, xtal, ext"),
    ("clocks.rc", "\"256kHz\", \"32kHz\" or \"none\""),
    ("clocks.rc_range", "where a design's own oscillator may run, or \"none\""),
    ("clocks.ext", "\"256kHz\" or \"32kHz\""),
    ("behaviour.read_edge", "S6: a bit appears at the \"fall\" or the \"rise\" of RD, or \"open\""),
    ("behaviour.read_modify_write", "S7: true or \"open\""),
    ("behaviour.starts_stopped", "P1: SYS DIS at power-on; true or \"open\""),
    ("behaviour.timers_start_disabled", "P1: TIMER DIS and WDT DIS at power-on; true or \"open\""),
    ("behaviour.ext_ignores_sys_dis", "P4: true or \"open\""),
    ("behaviour.slot_cycles", "L4: base cycles for each COM, or \"open\""),
    ("behaviour.watchdog_periods", "T3: 4 or \"open\""),
    ("behaviour.clr_timer_misprint", "T6: the datasheet prints 0000 10XX; true or false"),
    ("behaviour.timers", "T5, T7, T8: \"shared\" or \"independent\""),
    ("behaviour.wdt_dis_ends_timer", "T7: true or \"open\"; false with independent timers"),
    ("behaviour.timer_en_alone", "T7: TIMER EN then brings the time base back; true or \"open\""),
    ("behaviour.pitch_starts_tone", "B2, B3: true or false"),
    ("behaviour.tone_off", "B2, B3: \"both low\", \"bz high\", \"bz_n high\", \"both high\" or \"open\""),
    ("behaviour.sys_dis_as_tone_off", "B2, B3: the same levels under SYS DIS; true or \"open\""),
    ("bus.wr", "each level of WR"),
    ("bus.rd", "each level of RD"),
    ("bus.cs_high", "between frames"),
    ("bus.cs_setup", ""),
    ("bus.cs_hold", ""),
    ("bus.cs_edges", "those two are measured to \"any\" edge, or around a whole \"pulse\""),
    ("bus.data_setup", ""),
    ("bus.data_hold", ""),
    ("bus.read_delay", "from the fall of RD to the bit, or \"none\""),
    ("bus.power_on", "CS stays high for this long after power-on, or \"none\""),
];

pub(super) const PACKAGE_KEYS: [&str; 3] = ["segs", "coms", "lacks"];

/// Such as `commands.sys_dis`.
pub(super) fn of_command(kind: Command) -> String {
    format!("commands.{}", kind.kind_name().to_lowercase().replace(' ', "_"))
}

/// Every key with a fixed name, in the order in which they are printed, each with what it says.
pub(super) fn all() -> Vec<(String, &'static str)> {
    let plain = KEYS.into_iter().map(|(key, help)| (key.to_owned(), help));
    let sections = Rule::TOPICS.iter().map(ToString::to_string).chain(Rule::ALL.iter().map(Rule::to_string));
    let others = Command::kinds().map(of_command).chain(sections.map(|name| format!("sections.{name}")));
    plain.chain(others.map(|key| (key, ""))).collect()
}

/// The table of a dotted key, which is empty at the top, and its name there.
pub(super) fn split(key: &str) -> (&str, &str) {
    key.split_once('.').unwrap_or(("", key))
}

/// Whether `like` passes it on. What names one part says nothing of another.
pub(super) fn is_inherited(key: &str) -> bool {
    !matches!(key, "format" | "name" | "about" | "known_as" | "like")
}

/// Whether it bears on what a design must do.
pub(super) fn is_substance(key: &str) -> bool {
    !matches!(key, "format" | "name" | "about" | "known_as" | "like" | "datasheet") && split(key).0 != "sections"
}
