//! Captures on designs: a broken one fails, and a correct one does not, whatever liberties the firmware takes.

use rstest::rstest;
use serde_json::Value;

use super::bus::Bus;
use super::findings::with_recorded_irq;
use super::{replay, rules};
use crate::report::zoo;
use crate::support::{Project, Ran, repo};

const MS: i64 = 1_000_000;

fn on_zoo(capture: &str, quirk: &str) -> (Ran, Value) {
    let (ran, json) = replay(capture, &zoo(quirk));
    (ran, json["comparison"].clone())
}

/// It keeps the must rules, and uses the display, both kinds of read, the time base and the watchdog.
fn lawful() -> Bus {
    let shown = Bus::started().write(10, "5a3cf0e1").wait(30 * MS).read(10, "ff").frame("101 001010 hhhh 0110");
    let pulsing = shown.frame("101 000100 1001 11").commands(&[0x0d, 0x06, 0x88]).wait(25 * MS);
    pulsing.commands(&[0x80, 0x0d, 0x0f, 0x07, 0x88]).wait(45 * MS).commands(&[0x80, 0x02]).wait(30 * MS)
}

/// The same after every liberty, and with CS low from power-on.
fn wild() -> String {
    let loose = lawful().commands(&[0x10, 0xe0, 0x03]).frame("100 00000010").frame("001 000011 1111").write(30, "9876");
    let reads = loose.frame("101 000011 hhhhhhhh 1000").frame("110 000011 0101 hhhh").frame("100 0000h00110");
    Bus { half: 700, setup: 40, ..reads.wait(30 * MS) }.write(7, "bd").from(101_000).vcd()
}

#[rstest]
#[case("l1_segs_swapped", "L1", "the design shows")]
#[case("s5_bit_stuck_high", "S5", "address 19")]
#[case("s6_no_increment", "S6", "D0 of address 11 to read 0 before RD rises, saw 1")]
#[case("s7_no_read", "S7", "of address 10")]
#[case("s7_lets_go_on_wr_rise", "S8", "still driving it after the end of a read")]
#[case("s12_cut_loses_frame", "S5", "address 4")]
#[case("l5_scans_unlit", "L5", "expected no voltage on any pixel")]
#[case("l7_bias_inverted", "L7", "expected 1/3 bias, 4 COM")]
#[case("t2_rc_fast", "T2", "expected IRQ to pulse every")]
#[case("t3_three_and_a_half", "T3", "after 31.250 ms ± 5 %, saw 27.3")]
#[case("t4_flag_lasts_a_period", "T4", "stay low after a time-out")]
#[case("t1_watchdog_ignores_irq_dis", "T1", "expected IRQ to stay released")]
fn a_broken_design_fails_with_or_without_liberties(#[case] quirk: &str, #[case] rule: &str, #[case] text: &str) {
    for capture in [lawful().vcd(), wild()] {
        let (ran, comparison) = on_zoo(&capture, quirk);
        let ran = ran.exits(1).says(text);
        assert!(rules(&comparison["failures"]).contains(&rule), "{}", ran.stdout);
    }
}

#[test]
fn no_legal_variant_fails() {
    let quirks = std::fs::read_to_string(repo("tests/zoo/quirks.tsv")).unwrap();
    let legal = quirks.lines().filter(|row| row.contains("\tlegal\tgn1621")).map(|row| row.split('\t').next().unwrap());
    let (capture, mut noted) = (wild(), Vec::new());
    for quirk in legal {
        let (ran, comparison) = on_zoo(&capture, quirk);
        assert_eq!(ran.status, 0, "{quirk}\n{}{}", ran.stdout, ran.stderr);
        noted.extend(rules(&comparison["notes"]).into_iter().map(|rule| format!("{quirk} {rule}")));
    }
    for note in
        ["ok_bits_one_by_one S12", "ok_address_stops S13", "ok_unlisted_harms S14", "ok_first_frame_needs_cs P2"]
    {
        assert!(noted.iter().any(|noted| noted == note), "no {note} in {noted:?}");
    }
}

#[test]
fn a_broken_design_fails_where_every_write_is_past_the_end() {
    let capture = Bus::started().write(63, "05a3cf0e15a3cf0e15a3cf0e15a3cf0e1").wait(30 * MS).vcd();
    for (quirk, rule) in [("l1_segs_swapped", "L1"), ("s5_bit_stuck_high", "S5")] {
        let (ran, comparison) = on_zoo(&capture, quirk);
        assert!(rules(&comparison["failures"]).contains(&rule), "{}", ran.exits(1).stdout);
    }
    on_zoo(&capture, "ok_address_stops").0.exits(0).says("differs only through addresses past the end");
}

#[test]
fn timing_is_held_against_a_design_only_within_the_limits() {
    let with_setup = |setup| Bus { setup, ..Bus::started() }.write(0, "5a").vcd();
    on_zoo(&with_setup(125), "s10_data_setup").0.exits(1);
    let list = repo("examples/clone/clone.f");
    let fast = Bus { half: 60, setup: 30, ..Bus::started() }.write(0, "5a").vcd();
    let (ran, json) = replay(fast, &format!("--top clone_socket -F '{}' --clock 12MHz", list.display()));
    ran.exits(0).says("differs only through timing outside the limits");
    assert_eq!(rules(&json["comparison"]["notes"]), ["S10"]);
}

#[test]
fn a_design_is_held_to_the_recorded_chip_too() {
    // This chip goes on at the last address, where the model goes on at 0.
    let capture = Bus::started().write(31, "5").read(31, "55").vcd();
    let (ran, _) = on_zoo(&capture, "ok_rc_fast");
    ran.exits(0).says("D0 of address 32 reads 0, and 1 on the recorded chip");
    assert!(!on_zoo(&capture, "ok_address_stops").0.stdout.contains("on the recorded chip"));
    replay(with_recorded_irq(15_700_000), "--rtl --strict").0.exits(0);
    replay(with_recorded_irq(19 * MS), "--rtl --strict")
        .0
        .exits(1)
        .says("the recorded chip does not keep to what the design is held to");
}

#[test]
fn the_buzzer_is_judged() {
    let beep = |bus: Bus, pitch| bus.commands(&[pitch, 0x09]).wait(50 * MS).commands(&[0x08]).wait(10 * MS);
    let capture = beep(beep(Bus::started(), 0x40), 0x60).vcd();
    on_zoo(&capture, "ok_rc_fast").0.exits(0);
    assert!(rules(&on_zoo(&capture, "b1_pitches_swapped").1["failures"]).contains(&"B1"));
}

#[test]
fn a_play_that_compares_nothing_is_no_pass() {
    let flags = format!("{} --without read,tone,irq,lcd,osci", zoo("ok_rc_fast"));
    let (ran, json) = replay(lawful().vcd(), &flags);
    ran.exits(2).says("nothing was compared");
    assert_eq!(json, Value::Null);
}

#[test]
fn a_final_block_counts() {
    let project = Project::new();
    project
        .write("a.vcd", lawful().vcd())
        .write("end.sv", "module last; final $fatal(1, \"too late\"); endmodule\nbind zoo last last();\n");
    project.run(&format!("replay a.vcd {} end.sv", zoo("ok_rc_fast"))).exits(1).says("too late");
}

#[test]
fn an_idle_hour_costs_nothing_unless_a_watchdog_runs() {
    let chip_ms = |bus: Bus, flags| {
        let comparison = replay(bus.wait(3_600_000 * MS).write(0, "1").vcd(), flags).1["comparison"].clone();
        assert_eq!(comparison["status"], "pass");
        (comparison["chip_time_ns"].as_i64().unwrap() / MS, comparison["idle_time_ran_out"] == true)
    };
    let watchdog = || Bus::started().commands(&[0xa3, 0x0d, 0x0f, 0x07, 0x88]);
    assert!(matches!(chip_ms(Bus::started(), "--rtl"), (..150, false)));
    assert!(matches!(chip_ms(watchdog(), "--rtl"), (650..900, false)));
    assert!(matches!(chip_ms(watchdog(), "--rtl --patience 100ms"), (..250, true)));
}

#[test]
fn listed_captures_are_checks_of_verify() {
    let project = Project::new();
    let settings = format!(
        "chip = 'gn1621'\ntop = 'zoo'\nfile_lists = ['{}']\ncaptures = ['wild.vcd', {{ path = 'a b.vcd', cs = 'WR', wr = 'CS' }}]",
        repo("tests/zoo/zoo.f").display()
    );
    project.write("segbench.toml", settings).write("wild.vcd", wild());
    project.write("a b.vcd", lawful().vcd_with(&["WR", "CS", "DATA", "RD"], "1ns", |ns| ns.to_string()));
    let statuses = |quirk: &str, status| {
        project.run(&format!("verify --only '*.replay_*' --json r.json --plusarg quirk={quirk}")).exits(status);
        let checks = project.json("r.json")["runs"][0]["checks"].as_array().unwrap().clone();
        let listed = checks.iter().filter(|check| check["id"].as_str().unwrap().contains("replay"));
        listed.map(|check| format!("{} {}", check["id"], check["status"]).replace('"', "")).collect::<Vec<_>>()
    };
    assert_eq!(statuses("ok_address_stops", 0), ["S5.replay_wild note", "S5.replay_a_b pass"]);
    assert_eq!(statuses("l1_inverted", 1), ["S5.replay_wild fail", "S5.replay_a_b fail"]);
    project.run("replay 'a b.vcd'").exits(0).says("zoo against the model").says("SAME: ");
    project.write("wild.vcd", "").run("verify").exits(2).says("wild.vcd: the file is empty");
}

#[test]
fn a_blank_display_is_no_pass_even_where_the_rules_allow_it() {
    let asleep = Bus::started().write(0, "ff").wait(30 * MS).commands(&[0x00]).wait(90 * MS).commands(&[0x01]);
    for (capture, quirk, answer) in [
        (asleep.clone().wait(30 * MS), "ok_rc_fast", "SAME: "),
        (asleep.clone().wait(30 * MS), "ok_sys_dis_forgets", "DIFFERS: "),
        // The display is back by the end.
        (asleep.wait(200 * MS).commands(&[0x03]).wait(30 * MS), "ok_sys_dis_forgets", "DIFFERS: "),
    ] {
        let project = Project::new();
        let ran =
            project.write("a.vcd", capture.vcd()).run(&format!("replay a.vcd {}", zoo(quirk))).exits(0).says(answer);
        assert_eq!(ran.stdout.contains("open (P6); its display is blank where the model's is not"), answer != "SAME: ");
        let page = project.read("segbench-out/a.replay.html");
        let marks =
            page.split_once("The difference").unwrap().1.split_once("</svg>").unwrap().0.matches("h.8v").count();
        assert_eq!(marks, if answer == "SAME: " { 0 } else { 8 });
    }
}

#[test]
fn several_captures_and_chips_give_tables() {
    let project = Project::new();
    let plain = |half| {
        Bus { half, setup: half / 2, ..Bus::new() }.commands(&[0x01, 0x03]).write(0, &"5a".repeat(32)).wait(30 * MS)
    };
    project
        .write("slow.vcd", plain(4000).vcd())
        .write("b/slow.vcd", plain(4000).vcd())
        .write("<i> #1", plain(500).vcd());
    let answers = |captures: &str| {
        let ran = project.run(&format!("replay {captures} --chip sg1622,hg1622b,gn1621 --json t.json")).exits(0);
        ran.says("Which part can replace which");
        let json = project.json("t.json");
        let of_sg1622 = json["replacements"].as_array().unwrap().iter().filter(|it| it["original"] == "sg1622");
        of_sg1622.map(|it| format!("{} {}", it["by"], it["answer"]).replace('"', "")).collect::<Vec<_>>()
    };
    assert_eq!(answers("slow.vcd b/slow.vcd"), ["hg1622b same", "gn1621 breaks"]);
    assert!(project.path("segbench-out/slow-2.hg1622b.replay.html").exists());
    // The two put out a read bit at different edges, which this firmware never sees.
    let json = project.json("t.json");
    let is_back = |it: &&serde_json::Value| it["original"] == "hg1622b" && it["by"] == "sg1622";
    assert_eq!(json["replacements"].as_array().unwrap().iter().find(is_back).unwrap()["answer"], "same");
    // This one is within the timing limits of sg1622 alone.
    assert_eq!(answers("slow.vcd --capture '<i> #1'"), ["hg1622b differs", "gn1621 breaks"]);
    let page = project.read("segbench-out/replay.html");
    assert!(page.contains("./%3Ci%3E%20%231.sg1622.replay.html") && !page.contains("<i>"));

    project.write("lawful.vcd", lawful().vcd()).write("dark.vcd", Bus::started().wait(30 * MS).vcd());
    project
        .run(&format!("replay dark.vcd lawful.vcd {} --json t.json", zoo("l1_segs_swapped")))
        .exits(1)
        .says("breaks L1");
    assert_eq!(project.json("t.json")["replays"][0]["comparison"]["answer"], "same");
}
