//! A capture says no more than it holds.

use rstest::rstest;
use serde_json::json;

use super::bus::{Bus, CS, DATA, NAMES, WR, word};
use super::{replay, rules};

/// A write is cut after two nibbles, and the record comes back inside another frame.
fn interrupted(pin: usize, level: char) -> Bus {
    let cut = Bus::started().set(CS, '0').wait(4000).pulses("101 000001 1000 0100 11").set(pin, 'x').wait(90_000);
    cut.set(pin, level).wait(4000).pulses("01 1111 1111").set(CS, '1').wait(8000).write(9, "7")
}

#[rstest]
#[case::cs(interrupted(CS, '0').vcd())]
#[case::wr(interrupted(WR, '1').csv())]
#[case::dumpoff(interrupted(CS, '0').vcd().replace("x!", "$dumpoff $end").replace("\n0!\n", "\n$dumpon 0! 1\" 1# 1$ $end\n"))]
fn a_gap_ends_its_frame_and_is_no_fault_of_the_firmware(#[case] capture: String) {
    let (ran, json) = replay(capture, "");
    ran.exits(0).says("the record has a gap");
    assert_eq!((&json["ram"], &json["findings"]), (&json!(format!("0120000007{}", "0".repeat(22))), &json!([])));
}

#[test]
fn a_record_that_first_knows_cs_inside_a_frame_leaves_it_out() {
    let late = Bus::new().set(CS, 'x').wait(4000).set(CS, '0').wait(4000).pulses("101 000001 1111 1").set(CS, '1');
    let mut bus = late.wait(8000).write(2, "3");
    bus.rows[0].1[CS] = 'x';
    let (ran, json) = replay(bus.vcd(), "");
    ran.says("starts in the middle of a frame");
    assert!(json["ram"].as_str().unwrap().starts_with("??3?"));
}

#[test]
fn a_read_of_x_is_shown_as_x() {
    let frame = Bus::started().write(0, "55").set(CS, '0').wait(4000).pulses("110 000000 hlhl hl");
    let bus = frame.set(super::bus::RD, '0').set(DATA, 'x').wait(8000).set(super::bus::RD, '1').wait(8000).pulses("l");
    replay(bus.set(CS, '1').vcd(), "").0.exits(0).says("read 0: 5 x").says("DATA is x in 1 of the bits read");
}

#[test]
fn reads_without_rd_are_pointed_out() {
    replay(Bus::started().read(0, "0").vcd_with(&NAMES[..3], "1ns", |ns| ns.to_string()), "").0.says("there is no RD");
}

#[test]
fn a_start_in_mid_run_is_no_blank_display_unless_a_simulator_shows_the_start() {
    let capture = Bus::new().write(0, "12").vcd();
    let (ran, json) = replay(&capture, "");
    ran.says("seems to start in mid-run");
    assert_eq!(json["findings"], json!([]));
    let simulation = format!("$version Icarus Verilog $end {capture}");
    assert_eq!(rules(&replay(simulation, "").1["findings"]), ["L5", "P2", "P3"]);
}

fn times(header: &str, time: impl Fn(i64) -> String) -> String {
    let bus = Bus::new().commands(&[0x01]);
    bus.table(&format!("{header};CS;WR;DATA"), |ns, [cs, wr, data, ..]| format!("{};{cs};{wr};{data}", time(ns)))
}

fn thousands(mark: char) -> String {
    times("Time [ns]", |ns| if ns == 0 { "0".into() } else { format!("{}{mark}{:03}", ns / 1000, ns % 1000) })
}

#[rstest]
#[case::commas(thousands(','), "", 2, "`100,000` may have a thousands separator")]
#[case::points(thousands('.'), "", 2, "`100.000` may have a thousands separator")]
#[case::ticks(times("Time [ticks]", |ns| format!("{}.5", ns / 1000)), "", 0, "no known unit of time")]
#[case::no_unit(times("elapsed", |ns| format!("{}.5", ns / 1000)), "", 0, "check the unit of the file's times")]
#[case::no_timescale(Bus::started().vcd().replace("$timescale 1ns $end", ""), "", 0, "timing is not judged")]
#[case::bare_rate(Bus::started().csv(), "--sample-rate 24", 2, "give its unit, as in 24MHz")]
#[case::slow_rate(Bus::started().csv(), "--sample-rate 24000", 0, "but edges are closer")]
#[case::logicdata("\x7f\x01\n\x01\nData save2\x01\0".into(), "", 2, "Saleae Logic 1")]
fn a_doubt_about_time_is_named(#[case] capture: String, #[case] flags: &str, #[case] status: i32, #[case] cause: &str) {
    replay(capture, flags).0.exits(status).says(cause);
}

#[rstest]
#[case::running(|tick| tick)]
#[case::stopping(|tick| tick - tick / 37)]
#[case::down(|tick| 4000 - tick)]
fn a_counter_is_no_bus(#[case] count: fn(i64) -> i64) {
    let header =
        "$timescale 1us $end $var wire 1 c clk $end $var reg 6 n q [5:0] $end $enddefinitions $end\n".to_owned();
    let line = |tick| format!("#{} 1c b{:b} n #{} 0c\n", 8 * tick, count(tick) % 64, 8 * tick + 4);
    replay((0..400).map(line).fold(header, |text, line| text + &line), "").0.exits(2).says("none behaves like it");
}

#[test]
fn counters_do_not_hide_a_bus() {
    let header = "$timescale 1ns $end $var reg 32 a x [31:0] $end $var reg 32 b y [31:0] $end $var wire 1 c clk $end \
                  $var reg 4 p gpio [3:0] $end $enddefinitions $end\n";
    let bus = Bus::started().write(3, "3a5f");
    let line = |(us, it): (usize, &u8)| format!("#{us}000 {}c b{:b} a b{:b} b b{it:b} p\n", us / 2 % 2, us / 4, us / 7);
    let (ran, json) = replay(header.to_owned() + &bus.samples().iter().enumerate().map(line).collect::<String>(), "");
    ran.exits(0).says("CS = gpio[0]");
    assert!(json["ram"].as_str().unwrap().starts_with("0003a5f0"));
}

#[rstest]
#[case::wide("100 p port [99:0]", 70, "--cs port[70] --wr port[71] --data port[72]")]
#[case::ascending("8 p port [0:7]", 1, "--cs port[6] --wr port[5] --data port[4]")]
#[case::wide_and_ascending("40 p port [10:49]", 0, "--cs port[49] --wr port[48] --data port[47]")]
fn a_flag_names_any_bit_of_any_vector(#[case] vector: &str, #[case] shift: usize, #[case] flags: &str) {
    let header = format!("$timescale 1ns $end $var reg {vector} $end $enddefinitions $end");
    let capture = Bus::started().table(&header, |ns, it| format!("#{ns} b{:b}{} p", word(it), "0".repeat(shift)));
    assert_eq!(replay(capture, flags).1["commands"], json!(["01", "29", "03"]));
}
