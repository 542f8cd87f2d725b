//! From a failure to its cause: groups, shapes, the command to blame, pictures, the dump, and `explain`.

use std::fs;

use rstest::rstest;
use serde_json::Value;

use crate::report::checks;
use crate::support::{Project, repo, zoo_flags};

/// In each file of the example clone, a text and what replaces it; and what the terminal must then say.
const SIX_BUGS: [(&str, &str, &str, &str); 6] = [
    ("lcd_serial", "read_bit ? bits_read[1:0]", "read_bit ? ~bits_read[1:0]", "the bits of each nibble are reversed"),
    ("lcd_scan", "lit[s] ?", "lit[s == 13 ? 14 : s == 14 ? 13 : s] ?", "SEG13 and SEG14 are swapped"),
    ("lcd_timer", "periods == 3", "periods == 2", "looks like: three periods for four\n"),
    // This one shows from power-on, in every scenario.
    ("lcd_tone", "IDLES_HIGH && !system_on", "1'b1", "saw BZ low and /BZ high"),
    ("lcd_base_clock", "osci_count == 0 ||", "osci_count[1:0] == 0 ||", "the rate is doubled"),
    (
        "lcd_settings",
        "lcd_on <= command[0];",
        "{lcd_on, irq_on} <= {command[0], irq_on && command[0]};",
        "to blame: `LCD OFF`, which must not disturb IRQ",
    ),
];

/// The ids of the failures that the terminal shows in full.
fn leads(stdout: &str) -> Vec<&str> {
    stdout.lines().filter_map(|line| line.strip_prefix("FAIL ")?.split(' ').next()).collect()
}

fn first_failure(project: &Project) -> Value {
    let json = project.json("segbench-out/report.json");
    checks(&json).find(|check| check["status"] == "fail" && check["fails_like"].is_null()).unwrap().clone()
}

#[test]
fn six_bugs_of_different_parts_all_show_in_the_first_run() {
    let project = Project::new();
    let list = fs::read_to_string(repo("examples/clone/clone.f")).unwrap();
    for file in list.lines() {
        let text = fs::read_to_string(repo("examples/clone").join(file)).unwrap();
        let bug = SIX_BUGS.iter().find(|bug| file.contains(bug.0));
        assert!(bug.is_none_or(|bug| text.contains(bug.1)), "{file} has changed");
        project.write(file, bug.map_or(text.clone(), |bug| text.replace(bug.1, bug.2)));
    }
    let run = "verify --chip gn1621 --top clone_socket -f clone.f --clock 12MHz --quick";
    let ran = project.write("clone.f", list).run(run).exits(1);
    assert!((6..=10).contains(&leads(&ran.stdout).len()) && !ran.stdout.contains("them all in full"), "{}", ran.stdout);
    SIX_BUGS.iter().fold(ran, |ran, bug| ran.says(bug.3));
}

#[rstest]
#[case("s6_no_increment", "S6.successive", "looks like: the address does not go up")]
#[case("l1_nibbles_swapped", "L1.map", "looks like: the addresses of each SEG are in reverse order")]
#[case("t3_five_periods", "T3.f128", "looks like: five periods for four")]
#[case("b1_pitches_swapped", "B1.pitch", "as from the other pitch")]
#[case("t2_lcd_off_ends_timer", "T2.stays", "to blame: `LCD OFF`, which must not disturb IRQ")]
#[case("s9_clr_wdt_hits_ram", "S9.ram_kept", "to blame: `CLR WDT`, which must not disturb the RAM")]
#[case("s4_irq_dis_alias", "S4.codes_irq", "to blame: code 95, which must act as `IRQ DIS`")]
#[case("t2_timer_dis_ignored", "T2.timer_dis", "to blame: `TIMER DIS`, which does not have the effect")]
fn a_failure_names_its_shape_or_its_command(#[case] quirk: &str, #[case] id: &str, #[case] text: &str) {
    Project::new()
        .run(&format!("verify {} --only {id}", zoo_flags("hg1622b", quirk)))
        .exits(1)
        .says(text)
        .says("\n  rule ");
}

/// Each is first met by a check of another rule.
#[rstest]
#[case("s10_data_hold", "S6.scanning S10.fastest", "S10.fastest")]
#[case("s9_read_needs_clock", "S6.single S9.ram_stopped", "S9.ram_stopped")]
#[case("s2_cs_rise_wr_high", "S5.single S2.edge", "S2.edge")]
#[case("s7_write_ors", "S5.any_state S7.single", "S7.single")]
#[case("l2_lcd_on_restarts_scan", "L5.stays", "L2.seen_elsewhere")]
fn the_shortest_traffic_chooses_the_failure_that_is_shown(#[case] quirk: &str, #[case] ids: &str, #[case] lead: &str) {
    let run = format!("verify {} --only {}", zoo_flags("hg1622b", quirk), ids.replace(' ', " --only "));
    assert_eq!(leads(&Project::new().run(&run).exits(1).says("it shrinks to").stdout)[0], lead);
}

#[test]
fn a_lost_write_is_no_wrong_pixel_map_even_with_no_reads() {
    let run = format!("verify {} --without read --only L1.map", zoo_flags("hg1622b", "s5_long_write_lost"));
    Project::new().run(&run).exits(1).says("looks like: a lost write").says("seen as a breach of S5");
}

#[test]
fn a_wrong_base_clock_is_one_cause() {
    let run = format!(
        "verify {} --only L4.rate --only T[23].f128 --only B1.pitch --only P5.rc",
        zoo_flags("hg1622b", "p5_rc_slow")
    );
    let ran = Project::new().run(&run).exits(1).says("in display, time base and tone alike");
    assert_eq!(leads(&ran.stdout), ["P5.rc"]);
}

#[rstest]
#[case("l2_seg_unlit_level", "L2.levels", "SEG20", "due")]
#[case("l5_one_seg_low", "L5.blank", "SEG30", "due")]
#[case("l3_dc_on_seg", "L3.no_dc", "SEG11", "at_fault")]
#[case("s6_d3_first", "S6.single", "DATA", "due")]
#[case("t3_three_and_a_half", "T3.f128", "IRQ", "window")]
fn the_picture_has_the_pin_at_fault(#[case] quirk: &str, #[case] id: &str, #[case] pin: &str, #[case] mark: &str) {
    let project = Project::new();
    project.run(&format!("verify {} --only {id} --waves", zoo_flags("hg1622b", quirk))).exits(1);
    let failure = first_failure(&project);
    let lane = failure["waveform"]["lanes"].as_array().unwrap().iter().find(|lane| lane["pin"] == pin).unwrap();
    assert!(lane["at_fault"] == true && !lane[mark].is_null(), "{lane}");
    // The pin misses what was due on it.
    let levels = lane["levels"].as_str().unwrap().as_bytes();
    let columns =
        |mark: &Value| &levels[mark["from"].as_u64().unwrap() as usize + 1..mark["to"].as_u64().unwrap() as usize - 1];
    if let Some(due) = lane["due"].as_array() {
        let misses = |due: &Value| {
            columns(due).iter().any(|&it| char::from(it).to_digit(16).map(u64::from) != due["level"].as_u64())
        };
        assert!(due.iter().any(misses), "{lane}");
    }
    assert!(mark != "window" || columns(&lane["window"]).iter().all(|&level| level == b'0'), "{lane}");
}

#[rstest]
fn the_rerun_gives_one_dump_and_a_marker(#[values("verilator", "icarus")] sim: &str) {
    let project = crate::design::evidence::ram_with("assign data = cs_n ? 1'b0 : 1'bz;");
    let flags = "--chip gn1621 --without tone,irq,lcd,osci --top top top.sv ram.v --only S6.single --waves";
    project.run(&format!("verify {flags} --sim {sim}")).exits(1).says("view: gtkwave ");
    let failure = first_failure(&project);
    let mut waves = wellen::simple::read(project.path(failure["dump"].as_str().unwrap())).unwrap();
    let mut changes = |name: &str| {
        let hierarchy = waves.hierarchy();
        let var = hierarchy.all_vars().find(|&var| hierarchy[var].full_name(hierarchy).ends_with(name)).unwrap();
        let signal = hierarchy[var].signal_ref();
        waves.load_signals(&[signal]);
        let all = waves.get_signal(signal).unwrap().iter_changes();
        let all = all.map(|(at, value)| (waves.time_table()[at as usize], value.to_string()));
        all.filter(|change| change.0 > 1_000_000_000).collect::<Vec<_>>()
    };
    assert!(changes("gn1621.bus").iter().any(|change| change.1.starts_with("write 0: ")));
    let pin = changes("gn1621.wr_n");
    assert!(pin.len() > 100 && pin == changes("ram.wr_n"));
    let layout = project.read("segbench-out/gn1621/S6.single.gtkw");
    let marker = layout.lines().find_map(|line| line.strip_prefix('*')?.split(' ').nth(1)).unwrap();
    assert_eq!(marker.parse::<u64>().unwrap() / 1000, failure["time_ns"]);
}

#[test]
fn explain_gives_the_rule_its_source_its_allowances_and_the_usual_mistakes() {
    let project = Project::new();
    let ran = project.run("explain t3.f4 --chip gn1621").exits(0).says("four periods after CLR TIMER").says("§4.3");
    assert!(!ran.says("A clear: ").says("three periods for four").says("T3.f128").stdout.contains("HG1622B"));
    project.run("explain").exits(0).says("S14  Traffic");
    project.run("explain T99").exits(2).says("`T99` is not a rule");
    project.run("explain T8 --chip gn1621").exits(2).says("does not apply to gn1621");
}
