//! `segbench judge`, on segbench's own dumps of the zoo and on made-up ones.

use std::fmt::Write;

use rstest::rstest;
use segbench::{Chip, Feature, Recording, Status};
use serde_json::Value;

use crate::replay::bus::{Bus, CS, DATA, IRQ, NAMES, RD};
use crate::report::{checks, zoo};
use crate::support::{Project, Ran};

const MS: i64 = 1_000_000;
const WITH_IRQ: [&str; 5] = ["CS", "WR", "DATA", "RD", "IRQ"];

/// It shows every output, and expects nothing.
const TOUR: &str = "SYS EN, BIAS 1/3 4 COM\nwrite 0: 0*32\nwrite 10: 5 a 3 c f 0 e 1\nLCD ON\nwait 80ms\nread 10: ? ? ? ?\n\
    TONE 2K, TONE ON\nwait 10ms\nTONE OFF\nCLR TIMER, TIMER EN, IRQ EN\nwait 40ms\n\
    IRQ DIS, CLR TIMER, CLR WDT, WDT EN, IRQ EN\nwait 50ms\nIRQ DIS, LCD OFF\nwait 80ms\n";

fn judge(dump: impl AsRef<[u8]>, flags: &str) -> (Ran, Value) {
    let project = Project::new();
    let ran = project.write("dump", dump).run(&format!("judge dump --chip gn1621 --json out.json {flags}"));
    (ran, if project.path("out.json").exists() { project.json("out.json") } else { Value::Null })
}

fn ids<'a>(json: &'a Value, status: &str) -> Vec<&'a str> {
    checks(json).filter(|check| check["status"] == status).map(|check| check["id"].as_str().unwrap()).collect()
}

fn simulated(bus: &Bus, names: &[&str]) -> String {
    format!("$version Icarus Verilog $end\n{}", bus.vcd_with(names, "1ns", |ns| ns.to_string()))
}

/// Its chip answers 2 µs after RD falls.
fn quick(bus: Bus) -> Bus {
    Bus { half: 2000, setup: 1000, ..bus }
}

fn read_back(answers: &str) -> Bus {
    quick(Bus::started()).write(4, "3a").read(4, answers)
}

fn toured(script: &str, quirk: &str) -> Vec<u8> {
    let project = Project::new();
    project.write("tour.seg", script).run(&format!("run tour.seg --out . {}", zoo(quirk))).exits(0);
    std::fs::read(project.path("tour.fst")).unwrap()
}

#[rstest]
#[case("s6_no_increment", "S6.dump")]
#[case("l1_segs_swapped", "L1.dump")]
#[case("l5_scans_unlit", "L5.dump")]
#[case("t2_rc_fast", "T2.dump")]
#[case("t3_three_and_a_half", "T3.dump")]
#[case("t1_watchdog_ignores_irq_dis", "T1.dump")]
fn a_bug_fails_its_rule_with_a_picture(#[case] quirk: &str, #[case] id: &str) {
    let (ran, json) = judge(toured(TOUR, quirk), "");
    let ran = ran.exits(1).says("after these frames:");
    let check = checks(&json).find(|check| check["id"] == id).unwrap();
    assert_eq!(check["status"], "fail", "{}", ran.stdout);
    let [from, time, to] =
        [&check["waveform"]["from_ns"], &check["time_ns"], &check["waveform"]["to_ns"]].map(|it| it.as_u64().unwrap());
    assert!((from..=to).contains(&time));
}

#[rstest]
fn a_legal_variant_passes_on_every_output(#[values("ok_rc_fast", "ok_address_stops", "ok_type_b")] quirk: &str) {
    let (ran, json) = judge(toured(TOUR, quirk), "");
    let ran = ran.exits(0);
    for id in ["S5.dump", "S6.dump", "S8.dump", "L1.dump", "L5.dump", "T2.dump", "T3.dump", "B1.dump"] {
        assert!(ids(&json, "pass").contains(&id), "{id}\n{}", ran.stdout);
    }
    assert!(ids(&json, "skip").contains(&"S7.dump"));
    assert!(ids(&json, "note").contains(&"L3.waveform"));
}

#[test]
fn pins_that_are_left_out_are_skipped() {
    let dump = toured(TOUR, "l1_segs_swapped");
    judge(&dump, "--com none --seg none").0.exits(0).says("L1.dump  the file lacks COM and SEG");
    judge(&dump, "--without lcd").0.exits(0).says("L1.dump  left out by --without");
}

#[test]
fn x_fails_only_where_a_rule_fixes_the_level() {
    let reading = |bus: Bus| {
        let asked = quick(bus).write(4, "3a").read(4, "3a").set(CS, '0').wait(4000).pulses("110 001001");
        asked.set(RD, '0').set(DATA, 'x').wait(8000).set(RD, '1').wait(8000).set(CS, '1').set(DATA, '1').wait(8000)
    };
    judge(simulated(&reading(Bus::new()), &NAMES), "").0.exits(0).says("read bits judged: 8");
    judge(simulated(&reading(Bus::started()), &NAMES), "").0.exits(1).says("D0 of address 9").says("saw x");
    let unknown = quick(Bus::started()).set(CS, '0').wait(4000).pulses("110 000000 llll lll");
    let unknown = unknown.set(RD, '0').set(DATA, 'x').wait(8000).set(RD, '1').wait(8000).set(CS, '1').wait(8000);
    judge(simulated(&unknown, &NAMES), "").0.exits(1).says("read 0: 0 x");
    let irq = Bus::started().wait(10 * MS).set(IRQ, 'x').wait(MS).set(IRQ, '1').wait(MS);
    assert_eq!(ids(&judge(simulated(&irq, &WITH_IRQ), "").1, "fail"), ["P1.dump"]);
}

#[test]
fn the_pads_are_judged_only_when_asked_and_as_far_as_levels_show_them() {
    let irq = |released: [char; 2]| {
        let idle = Bus::started().set(IRQ, released[0]).wait(10 * MS).set(IRQ, released[1]).wait(10 * MS);
        simulated(&idle, &WITH_IRQ)
    };
    judge(irq(['z', '1']), "").0.exits(0).says("E1.dump  the pads were not judged");
    assert_eq!(ids(&judge(irq(['z', '1']), "--pads").1, "fail"), ["E1.dump"]);
    judge(irq(['1', '1']), "--pads").0.exits(0).says("IRQ is never `z`").says("see --rc-en");

    let open = |ns| simulated(&read_back("3a").set(DATA, 'z').wait(ns).set(DATA, '1').wait(MS), &NAMES);
    judge(open(MS), "").0.exits(0);
    judge(open(10_000), "--pads").0.exits(0).says("no pin of the bus floats");
    let (ran, json) = judge(open(MS), "--pads");
    ran.exits(1).says("expected DATA pulled high");
    assert_eq!((ids(&json, "fail"), &json["setup"]["pads"]), (vec!["E2.dump"], &Value::Bool(true)));
}

/// 1/3 bias and 4 COM with SEG0 lit on COM0 alone, in volts; `dark` is the level of SEG0 in the other slots.
fn in_volts(dark: f64) -> String {
    let bus = Bus::started().write(0, "1");
    let reals = ["com0", "com1", "com2", "com3", "seg0"].map(|name| format!("$var real 64 {name} {name} $end\n"));
    let mut text = simulated(&bus, &NAMES).replace("$upscope", &(reals.concat() + "$upscope"));
    for half in 0..80 {
        let (selected, volts) = (half / 2 % 4, |level: f64| if half % 2 == 0 { level } else { 3.0 - level });
        writeln!(text, "#{}", bus.now + 1 + half * 48_000 * MS / 32_768).unwrap();
        (0..4).for_each(|com| writeln!(text, "r{} com{com}", volts(if com == selected { 3.0 } else { 1.0 })).unwrap());
        writeln!(text, "r{} seg0", volts(if selected == 0 { 0.0 } else { dark })).unwrap();
    }
    text
}

#[test]
fn reals_are_levels_and_one_seg_is_enough() {
    let (ran, json) = judge(in_volts(2.0), "");
    assert!(ids(&json, "pass").contains(&"L2.dump"), "{}", ran.exits(0).stdout);
    judge(in_volts(0.0), "").0.exits(1).says("SEG0 dark");
}

#[test]
fn a_start_in_mid_run_is_judged_from_what_it_sends_on_the_files_own_axis() {
    let late = |answers| {
        let bus = quick(Bus::new()).set(IRQ, '0').wait(MS).set(IRQ, '1').read(0, "7").write(4, "3a").read(4, answers);
        bus.vcd_with(&WITH_IRQ, "1ns", |ns| (ns + 5000 * MS).to_string())
    };
    judge(late("3a"), "").0.exits(0).says("does not hold the power-on");
    let (ran, json) = judge(late("3b"), "");
    ran.exits(1).says("at 5001.");
    assert_eq!(checks(&json).find_map(|check| check["time_ns"].as_i64()).unwrap() / MS, 5001);
}

fn pulsing(period: i64, clear: u8) -> Bus {
    let bus = Bus::started().commands(&[0xa6, clear, 0x06, 0x88]);
    (0..6).fold(bus, |bus, _| bus.wait(period / 2).set(IRQ, '0').wait(period / 2).set(IRQ, '1'))
}

#[test]
fn a_real_oscillator_gets_more_room_than_a_simulated_one() {
    let slow = pulsing(19 * MS, 0x0d);
    judge(simulated(&slow, &WITH_IRQ), "").0.exits(1).says("FAIL T2.dump");
    judge(simulated(&slow, &WITH_IRQ), "--rc-tolerance 25%").0.exits(0);
    let captured = simulated(&slow, &WITH_IRQ).replace("Icarus Verilog", "libsigrok 0.5.2");
    judge(&captured, "--starts-at-power-on").0.exits(0).says("PASS T2.dump");
    // No command selects RC, so without the power-on no rate is known.
    judge(&captured, "").0.exits(2).says("--starts-at-power-on");
}

#[test]
fn the_misprinted_clear_is_a_note() {
    let (ran, json) = judge(simulated(&pulsing(15_625_000, 0x0a), &WITH_IRQ), "");
    ran.exits(0).says("PASS T2.dump");
    assert!(ids(&json, "note").contains(&"T6.misprint"));
}

#[test]
fn a_stray_edge_at_osci_is_no_dead_source() {
    let moved = Bus::started().commands(&[0x14, 0xa7, 0x0d, 0x06, 0x88]).wait(20 * MS).set(IRQ, '0').wait(20 * MS);
    let dump = simulated(&moved, &WITH_IRQ).replace("$upscope", "$var wire 1 o osci $end $upscope");
    let dead = dump.replace("#0\n", "#0\n0o\n");
    judge(&dead, "").0.exits(1).says("FAIL P5.dump");
    judge(dead.replace("\n0%\n", "\n0%\n1o\n"), "").0.exits(0);
}

#[test]
fn a_quick_read_is_judged_under_coarse_sampling() {
    let coarse = |answers| read_back(answers).vcd_with(&NAMES, "1us", |ns| (ns / 1000).to_string());
    judge(coarse("3a"), "").0.exits(0).says("read bits judged: 8");
    judge(coarse("3b"), "").0.exits(1).says("D0 of address 5");
}

#[test]
fn a_file_with_no_times_gets_only_its_reads_judged() {
    let untimed = |answers| simulated(&read_back(answers), &WITH_IRQ).replace("$timescale 1ns $end", "");
    judge(untimed("3a"), "").0.exits(0).says("read bits judged: 8").says("T1.dump  the file has no unit of time");
    judge(untimed("3b"), "").0.exits(1).says("D0 of address 5");
}

#[rstest]
#[case::no_outputs(simulated(&Bus::started().wait(100 * MS), &NAMES[..3]), "it lacks IRQ")]
#[case::no_reads(simulated(&Bus::started(), &NAMES), "it reads no nibble that it has written")]
#[case::too_fast(simulated(&Bus { half: 500, setup: 200, ..Bus::new() }.write(4, "3").read(4, "3"), &NAMES), "timing under")]
#[case::unlisted(simulated(&quick(Bus::new()).commands(&[0x10]).write(4, "3").read(4, "3"), &NAMES), "an unlisted code")]
#[case::no_frame(simulated(&Bus::new(), &NAMES), "no frame")]
#[case::empty(String::new(), "the file is empty")]
fn nothing_to_judge_is_an_error_that_says_why(#[case] dump: String, #[case] cause: &str) {
    let (ran, json) = judge(dump, "");
    ran.exits(2).says("dump: ").says(cause);
    assert_eq!(json, Value::Null);
}

#[test]
fn reports_replace_no_dump_and_outlast_no_error() {
    let project = Project::new();
    project.write("a.vcd", simulated(&read_back("3a"), &NAMES).replace(" RD ", " <b>RD "));
    project.run("judge a.vcd --chip gn1621 --json a.vcd").exits(2).says("would overwrite your file");
    project.run("judge a.vcd --chip gn1621 --rd '<b>RD' --junit j.xml --out o").exits(0);
    assert!(project.read("j.xml").contains("S6.dump") && !project.read("o/report.html").contains("<b>RD"));
    project.run("judge absent.vcd --chip gn1621 --junit j.xml --out o").exits(2).says("absent.vcd");
    assert!(!project.path("j.xml").exists() && !project.path("o/report.json").exists());
}

#[test]
fn the_library_gives_the_same_verdict() {
    let project = Project::new();
    let path = project.write("a.vcd", simulated(&read_back("3b"), &["a", "b", "c", "d"])).path("a.vcd");
    let recording = Recording::new(path, Chip::Gn1621).cs("a").wr("b").data("c").rd("d");
    let report = recording.judge().unwrap();
    assert_eq!(Vec::from_iter(report.failures().map(|it| (it.id(), it.status()))), [("S6.dump", Status::Fail)]);
    assert!(recording.clone().without(Feature::Read).judge().unwrap_err().to_string().contains("nothing could be"));
    assert!(recording.rc_tolerance(2.0).judge().unwrap_err().to_string().contains("not a tolerance"));
}
