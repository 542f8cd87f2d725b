//! The further parts, chip files, and subsets of a chip.

use rstest::rstest;

use crate::support::{Project, Ran, repo};

const HT1626: &str = "format = 1\nname = 'ht1626'\nlike = 'sl6408'\nsegs = 48\ncoms = 16\nbias = 5\naddress_bits = 8\n";

fn only(globs: &str) -> String {
    globs.split(' ').map(|glob| format!(" --only '{glob}'")).collect()
}

/// `tests/chips/clone.sv` as `part`, which may be followed by plusargs. Icarus compiles it in no time.
fn clone(project: &Project, part: &str, flags: &str) -> Ran {
    let design = match part.split(' ').next().unwrap() {
        "tm1621" => "clone -D READ_DELAY=1000",
        "tm1621d" => "display_only",
        "ht1622" | "tm1622" => "clone -G COMS=8",
        "ht1626" => "clone -G SEGS=48 -G COMS=16",
        "own_rc" => "own_rc",
        _ => "clone",
    };
    let (file, part) = (repo("tests/chips/clone.sv"), part.replace(' ', " --plusarg "));
    project.run(&format!("verify --sim icarus '{}' --top {design} --plusarg part={part} {flags}", file.display()))
}

/// Each of `ids` fails as the relative. As the part itself it passes, or is no check.
#[rstest]
#[case("ht1621", "gn1621", "L4.rate")]
#[case("ht1621", "tm1621", "S10.fastest")]
#[case("tm1621", "ht1621", "S10.fastest T3.f128")]
#[case("ht1622", "hg1622b", "S10.fastest")]
#[case("ht1622", "tm1622", "B3.tone_off B3.sys_dis")]
#[case("tm1622", "ht1622", "S10.fastest S6.single S7.single P1.timer_dis")]
fn a_clone_passes_as_itself_and_fails_as_a_relative(#[case] part: &str, #[case] relative: &str, #[case] ids: &str) {
    let project = Project::new();
    clone(&project, part, &format!("--chip {relative} --json out.json{}", only(ids))).exits(1);
    let report = project.json("out.json");
    for id in ids.split(' ') {
        let mut checks = report["runs"][0]["checks"].as_array().unwrap().iter();
        assert!(checks.any(|check| check["id"] == id && check["status"] == "fail"), "{id} did not fail");
    }
    let listed = clone(&project, part, &format!("--chip {part} --list")).stdout;
    let own: Vec<_> = ids.split(' ').filter(|id| listed.contains(&format!("{id} "))).collect();
    clone(&project, part, &format!("--chip {part}{}", only(&own.join(" ")))).exits(0);
}

#[rstest]
#[case("ok_ram_latched", "L4.rate")]
#[case("ok_ram_latched", "T7.wdt_dis")]
#[case("ok_clr_timer_on_0a", "T5.clr_timer")]
fn a_legal_gn1621_is_no_ht1621(#[case] quirk: &str, #[case] id: &str) {
    let zoo = format!("--top zoo -f '{}' -G CHIP=gn1621 --plusarg quirk={quirk}", repo("tests/zoo/zoo.f").display());
    Project::new().run(&format!("verify {zoo} --chip ht1621 --only {id}")).exits(1).says(&format!("FAIL {id}"));
}

#[test]
fn a_tm1621d_needs_only_its_own_pins() {
    let (project, checks) = (Project::new(), only("S5.single L1.map S6.single"));
    clone(&project, "tm1621d", &format!("--chip tm1621d{checks}")).exits(0).says("2 checks");
    clone(&project, "tm1621d", &format!("--chip tm1621{checks}")).exits(2).says("rd_n");
}

#[test]
fn the_supply_chooses_the_limits_of_the_bus() {
    let (project, flags) = (Project::new(), "--only S10.fastest --chip ht1622");
    clone(&project, "ht1622 3v", flags).exits(1);
    clone(&project, "ht1622 3v", &format!("{flags} --supply 3.3")).exits(0).says("ht1622 (3 V)");
}

#[test]
fn a_chip_file_judges_a_large_clone_to_its_far_ends() {
    let project = Project::new();
    project.write("chips/ht1626.toml", HT1626);
    let verify = |fault: &str, globs: &str| {
        clone(&project, &format!("ht1626 fault={fault}"), &format!("--chip chips/ht1626.toml{}", only(globs)))
    };
    verify("none", "S5.single L2.levels").exits(0);
    verify("last_address", "S5.single").exits(1).says("address 191").says("--chip chips/ht1626.toml");
    verify("last_com", "L4.rate").exits(1).says("seen as a breach of L2").says("L2.seen_elsewhere");
    verify("fastest_read", "S10.fastest").exits(1).says("RD low for 350 ns");
}

#[test]
fn init_gives_each_pin_of_a_package_its_place() {
    let (project, file) = (Project::new(), repo("tests/chips/clone.sv"));
    project
        .run(&format!("init '{}' --top display_only --sim icarus --chip ht1621 --package dip8", file.display()))
        .exits(2);
    project.write("my.toml", "format = 1\nname = 'my'\nlike = 'tm1621'\n[packages]\nsop24 = { segs = '9-22' }");
    let subset = "--chip my.toml --package sop24 --mode '1/3 4 COM' --supply 3";
    project.run(&format!("init '{}' --top display_only --sim icarus {subset}", file.display())).exits(0);
    project.run("verify --only L1.map").exits(0).says("my (from a chip file; sop24; 1/3 bias, 4 COM; 3 V)");
}

#[test]
fn a_report_holds_the_description_and_shards_must_agree_on_it() {
    let project = Project::new();
    let shard = |number: u8, keys: &str| {
        project.write("my.toml", format!("format = 1\nname = 'my'\nlike = 'hg1622b'\n{keys}"));
        let flags = format!("--chip my.toml --only 'S5.s*' --shard {number}/2 --json {number}.json");
        clone(&project, "ht1622", &flags).exits(0);
        std::fs::remove_file(project.path("my.toml")).unwrap();
    };
    [1, 2].into_iter().for_each(|number| shard(number, ""));
    project.run("merge 1.json 2.json --json all.json").exits(0).says("my (from a chip file)");
    assert_eq!(project.json("all.json")["runs"][0]["description"]["behaviour"]["timers"], "independent");
    shard(2, "[bus]\nwr = '2us'");
    project.run("merge 1.json 2.json").exits(2).says("differ in the chip file");
    assert!(project.run("diff all.json 2.json").stdout.contains("Chip file"));
}

#[test]
fn a_vendors_codes_are_left_alone() {
    let project = Project::new();
    project.write("my.toml", "format = 1\nname = 'my'\nlike = 'hg1622b'\n[vendor]\ntrim = '1111 XXXX'");
    project.run("verify --sim icarus --chip my.toml --only S14.unlisted_codes").exits(0).says("122 codes");
}

/// No watchdog, no crystal and one drive mode; their codes are ignored.
#[test]
fn a_subset_has_every_other_rule_judged() {
    let project = Project::new();
    let checks = only("S4.normal P1.* P3.stops L2.l* L7.modes T1.* T2.f128 T5.clr_timer T3.f128 T7.* S9.two*");
    let subset = "--chip ht1621 --without wdt,xtal --mode '1/3 4 COM'";
    clone(&project, "ht1621 lean", &format!("{subset} --json out.json {checks}")).exits(0);
    let report = project.json("out.json");
    let skipped = report["runs"][0]["checks"].as_array().unwrap().iter().filter(|check| check["status"] == "skip");
    assert!(
        skipped.clone().count() > 3 && skipped.clone().all(|check| check["message"] == "the design is without wdt"),
        "{report}"
    );
    clone(&project, "ht1621 lean", "--chip ht1621 --only T3.f128").exits(1);
}

#[test]
fn a_design_with_rc_alone_is_judged_on_that() {
    Project::new().with_zoo("none", "without = 'osci'").run("verify --only P5.rc").exits(0).says("PASSED");
}

#[rstest]
#[case("wdt", "T2.f1_to_f8", "T3.")]
#[case("timer", "T4.time_out", "T2.")]
fn a_subset_has_no_snapshot_of_a_part_that_it_lacks(#[case] part: &str, #[case] kept: &str, #[case] gone: &str) {
    let ran =
        Project::new().with_zoo("none", &format!("without = '{part}'")).run("snapshot --list").exits(0).says(kept);
    assert!(!ran.stdout.contains(gone) && !ran.stdout.contains("T7."), "{}", ran.stdout);
}

#[test]
fn a_package_hides_the_pins_that_it_lacks_and_no_others() {
    let project = Project::new();
    let packages = "low = { segs = '0-30', lacks = ['rd'] }\nhigh = { segs = '9-31', lacks = ['rd'] }";
    project.write("my.toml", format!("format = 1\nname = 'my'\nlike = 'ht1621'\n[packages]\n{packages}"));
    let verify = |fault: &str, flags: &str| clone(&project, &format!("ht1621 fault={fault}"), flags);
    verify("last_address", "--chip my.toml --package low --only 'S[56].single'").exits(0).says("1 check ran");
    verify("last_address", "--chip my.toml --package high --only S5.single").exits(1).says("SEG31");
    verify("last_com", "--chip ht1621 --package skdip28 --only L2.levels").exits(0).says("ht1621 (skdip28)");
    verify("last_com", "--chip ht1621 --package ssop48 --only L2.levels").exits(1);
    project.run("verify --chip gn1621 --package dip8").exits(2).says("choose from lqfp48, qfp44, sop16");
    project.run("verify --chip ht1621 --package skdip28 --mode '1/3 4 COM'").exits(2).says("'1/3 3 COM'");
}

#[test]
fn an_oscillator_of_its_own_may_be_anywhere_in_the_range() {
    let (project, checks) = (Project::new(), only("B1.pitch T2.f128 T3.f128 L4.rate"));
    let verify = |part: &str, flags: &str| clone(&project, part, &format!("{flags}{checks}"));
    verify("own_rc", "--chip ht1622 --clock 25kHz").exits(0);
    verify("own_rc", "--chip ht1622 --clock 22kHz").exits(1);
    verify("own_rc", "--chip hg1622b --clock 25kHz").exits(1);
    verify("own_rc fault=detuned", "--chip ht1622 --clock 25kHz").exits(1);
}

#[test]
fn chips_lists_prints_and_compares() {
    let project = Project::new();
    project.run("explain L4").exits(0).says("on gn1621, slot_cycles = 96").says("on ht1621, slot_cycles = 128");
    project.run("chips").exits(0).says("tm1621d  14 × 4").says("skdip28");
    project.write("my.toml", project.run("chips tm1622").exits(0).stdout);
    project.run("chips tm1622 my.toml").exits(0).says("behave alike");
    let differences = project.run("chips gn1621 ht1621").exits(0).stdout;
    assert!(differences.lines().any(|line| line.split_whitespace().eq(["behaviour.slot_cycles", "96", "128"])));
    assert!(!differences.contains("bus."), "{differences}");
}

#[test]
fn like_may_name_a_file_and_may_not_go_in_a_circle() {
    let project = Project::new();
    let like = |name: &str, other: &str| format!("format = 1\nname = '{name}'\nlike = '{other}'\n");
    project.write("a.toml", like("a", "parts/b.toml")).write("parts/b.toml", like("b", "ht1622"));
    project.run("chips a.toml ht1622").exits(0).says("behave alike");
    project.write("parts/b.toml", like("b", "../a.toml"));
    project.run("verify --chip a.toml").exits(2).says("goes in a circle").says("b.toml:3");
}
