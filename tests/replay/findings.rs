//! What replay says of firmware.

use rstest::rstest;
use serde_json::json;

use super::bus::{Bus, CS, DATA, IRQ, WR};
use super::{replay, rules};
use crate::support::Project;

const MS: i64 = 1_000_000;

fn at_pace(half: i64, setup: i64) -> Bus {
    Bus { half, setup, ..Bus::started() }.write(0, "5a5a5a5a5a5a5a5a")
}

fn cleared(address_bits: usize, nibbles: usize) -> Bus {
    Bus { address_bits, ..Bus::new() }.commands(&[0x01, 0x03]).write(0, &"0".repeat(nibbles)).write(2, "17")
}

fn without(code: u8) -> Bus {
    Bus::new()
        .commands(&Vec::from_iter([0x01, 0x29, 0x03].into_iter().filter(|&it| it != code)))
        .write(0, &"0".repeat(32))
}

#[rstest]
#[case::at_the_limits(at_pace(1670, 120), "", &[], "none")]
#[case::fast_clock(at_pace(1600, 800), "", &["S10"], "WR is low for as little as 1.600 µs; gn1621 needs 1.670 µs at 5 V (73 times)")]
#[case::too_fast_for_3_volts(at_pace(2000, 1000), "--supply 3.3V", &["S10"], "needs 3.340 µs at 3 V")]
#[case::short_set_up(at_pace(4000, 80), "", &["S10"], "DATA has a set-up time of as little as 80 ns")]
#[case::short_cs(Bus::started().wait(-7920).write(0, "1"), "", &["S10"], "CS is high for 80 ns; gn1621 needs 250 ns")]
#[case::coarse_sampling(at_pace(1700, 130).sampled(1_000_000), "", &[], "in steps of 1.000 µs")]
#[case::odd_sample_rate(at_pace(1675, 121).sampled(24_000_000), "", &[], "in steps of 41.667 ns")]
#[case::fast_under_coarse_sampling(at_pace(1100, 1100).sampled(1_000_000), "", &["S10"], "WR has a period of")]
#[case::cut_address(Bus::started().frame("101 01"), "", &["S1"], "after 5 bits")]
#[case::padded_command(Bus::started().frame("100 000000110 0000"), "", &["S4"], "LCD ON +4 bits")]
#[case::no_ninth_bit(Bus::started().frame("100 00000010"), "", &["S11"], "another chip may obey")]
#[case::padded_write(Bus::started().frame("101 000001 1111 000"), "", &["S12"], "CS cuts a nibble after 3 bits")]
#[case::wrap_around(Bus::started().write(63, "12"), "", &["S13"], "20000000000000000000000000000001")]
#[case::unlisted_code(Bus::started().commands(&[0x10; 1000]), "", &["S14"], "code 10 is not in gn1621's datasheet; the model ignores it (1000 times)")]
#[case::unlisted_id(Bus::started().frame("011 0000"), "", &["S14"], "ID 011")]
#[case::test_mode(Bus::started().commands(&[0xe0]), "", &["S14"], "TEST")]
#[case::stray_rd(Bus::started().frame("100 0000h00110"), "", &["S14"], "outside a read")]
#[case::misprint(Bus::started().commands(&[0x0a]), "", &["S14", "T6"], "misprint")]
#[case::ab_11(Bus::started().commands(&[0x2d]), "", &["L7"], "ab = 11")]
#[case::lcd_on_across_sys_dis(Bus::started().commands(&[0x00, 0x01]), "", &["P6"], "relies on an LCD ON")]
#[case::sys_dis_on_ext(Bus::started().commands(&[0x1c, 0x00]), "--osci yes", &["P4"], "on EXT without SYS EN")]
#[case::uncleared_watchdog(Bus::started().commands(&[0x07, 0x88]), "", &["T9"], "never cleared")]
#[case::tone_with_no_listed_command(cleared(6, 64).commands(&[0x40]), "--chip sg1622", &["B4", "S14"], "TONE 4K")]
#[case::no_sys_en(without(0x01), "", &["P3"], "blank: the capture has no SYS EN")]
#[case::no_lcd_on(without(0x03), "", &["L5"], "blank: the capture has no LCD ON")]
#[case::no_bias(without(0x29), "", &["P2"], "no BIAS")]
#[case::switched_off(Bus::started().commands(&[0x02]), "", &["L5"], "no LCD ON follows LCD OFF")]
#[case::crystal(Bus::started().commands(&[0x14]), "", &["P5"], "blank if OSCI has no clock")]
#[case::no_crystal(Bus::started().commands(&[0x14]), "--osci no", &["P5"], "XTAL is selected, and OSCI has no clock")]
#[case::a_crystal(Bus::started().commands(&[0x14]), "--osci yes", &[], "none")]
#[case::seven_bit_addresses(cleared(7, 64), "--chip sg1622", &["S12", "S5"], "fits sl6408 better")]
#[case::eight_coms(cleared(6, 64), "", &["P2", "S13"], "fits sg1622 or pc1622 or hg1622b or ht1622 or tm1622 better")]
#[case::wrong_answer(Bus::started().write(4, "3a").read(4, "3b"), "", &["S6"], "recorded chip is unlike the model: expected D0 of address 5 to read 0")]
#[case::right_answer(Bus::started().write(4, "3a").read(4, "3a"), "", &[], "read data (8 bits): it agrees")]
#[case::no_answer(Bus::started().read(4, "ff"), "", &[], "no chip answered")]
#[case::cs_low_from_power_on(Bus::started().from(101_000), "", &["P2"], "SYS EN, BIAS 1/3 4 COM")]
fn habits_are_found(#[case] bus: Bus, #[case] flags: &str, #[case] expected: &[&str], #[case] text: &str) {
    let (ran, json) = replay(bus.vcd(), flags);
    let ran = ran.exits(0).says(text);
    assert_eq!(rules(&json["findings"]), expected, "{}", ran.stdout);
}

#[test]
fn a_finding_has_its_first_time_and_its_count_and_fails_only_on_request() {
    let start = Bus::started().now;
    let capture = Bus::started().commands(&[0x10]).commands(&[0x10]).vcd();
    let found = &replay(&capture, "").1["findings"][0];
    assert_eq!((&found["time_ns"], &found["count"]), (&json!(start + 32_000), &json!(2)));
    replay(&capture, "--strict").0.exits(1);
    replay(Bus::started().vcd(), "--strict").0.exits(0);
}

#[test]
fn a_stray_pulse_is_shown_with_the_frame_that_was_meant() {
    let glitch = Bus::new().set(CS, '0').wait(2000).set(WR, '0').wait(900).set(WR, '1').wait(2000);
    let (ran, json) = replay(glitch.pulses("100 000000010").set(CS, '1').wait(8000).commands(&[0x29, 0x03]).vcd(), "");
    ran.says("a stray pulse of 900 ns on WR").says("without it `SYS EN`").says("has no SYS EN");
    assert_eq!(json["commands"], json!(["29", "03"]));
}

#[rstest]
#[case::idle_before_it(0, json!(["01", "03"]), "that frame counts")]
#[case::busy_at_once(104_000, json!(["03"]), "in the middle of a frame")]
fn an_open_frame_that_is_not_whole_counts_only_after_idle(
    #[case] start: i64,
    #[case] commands: serde_json::Value,
    #[case] warning: &str,
) {
    let mut bus = Bus::new();
    bus.rows[0].1[CS] = '0';
    let (ran, json) = replay(bus.frame("100 000000010 0000").commands(&[0x03]).from(start).vcd(), "");
    ran.says(warning);
    assert_eq!(json["commands"], commands);
}

#[test]
fn wr_may_rise_in_the_sample_in_which_cs_moves() {
    let idle_low = Bus::new().set(WR, '0').wait(8000);
    let first_bit = idle_low.clone().set(CS, '0').set(WR, '1').wait(4000).pulses("00 000000010");
    let no_bit = idle_low.set(CS, '0').set(WR, '1').wait(4000).pulses("100 000000010");
    let start = Bus::new().set(CS, '0').wait(4000);
    let last_bit = start.clone().pulses("100 00000001").set(WR, '0').set(DATA, '0').wait(4000).set(WR, '1');
    let back_to_idle = start.pulses("100 000000010").set(WR, '0').wait(4000).set(WR, '1');
    for bus in [first_bit, no_bit, last_bit, back_to_idle] {
        assert_eq!(replay(bus.set(CS, '1').wait(8000).vcd(), "").1["frames"][0]["text"], "SYS EN");
    }
}

/// The time base at F64, from a chip whose IRQ has this period.
pub fn with_recorded_irq(period: i64) -> String {
    let bus = Bus::started().commands(&[0xa6, 0x0d, 0x06, 0x88]);
    let bus = (0..6).fold(bus, |bus, _| bus.wait(period / 2).set(IRQ, '0').wait(period / 2).set(IRQ, '1'));
    bus.vcd_with(&["CS", "WR", "DATA", "RD", "IRQ"], "1ns", |ns| ns.to_string())
}

#[test]
fn a_recorded_irq_is_held_to_the_model_with_room_for_a_real_oscillator() {
    replay(with_recorded_irq(18 * MS), "").0.says("a chip's IRQ: it agrees with the model");
    let (ran, json) = replay(with_recorded_irq(31 * MS), "");
    ran.exits(0).says("expected IRQ to pulse every 15.625 ms").says("after its last fall");
    assert_eq!(rules(&json["findings"]), ["T2"]);
}

#[test]
fn the_settings_say_what_a_capture_cannot_and_flags_win() {
    let project = Project::new();
    project.write("boot.vcd", Bus::started().commands(&[0x14]).vcd());
    let with = |keys: &str, flags: &str| {
        project.write("segbench.toml", format!("chip = 'gn1621'\n[[captures]]\npath = 'boot.vcd'\n{keys}"));
        project.run(&format!("replay boot.vcd --json r.json {flags}"))
    };
    with("osci = false\nsample_rate = '4MHz'\nsupply = 3.3", "").exits(0).says("OSCI has no clock");
    let json = project.json("r.json");
    assert_eq!((json["sample_period_ns"].as_f64(), json["supply"].as_str()), (Some(250.0), Some("3 V")));
    with("osci = 'no'\nsample_rate = '4MHz'", "--osci yes --sample-rate 8MHz").exits(0);
    let json = project.json("r.json");
    assert_eq!((json["sample_period_ns"].as_f64(), rules(&json["findings"])), (Some(125.0), vec![]));
    for bad in ["osci = 'maybe'", "sample_rate = 'fast'", "supply = 12"] {
        with(bad, "").exits(2).says("segbench.toml:4");
    }
}
