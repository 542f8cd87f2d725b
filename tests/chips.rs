//! The further parts, chip files, and subsets of a chip.

use rstest::rstest;

use crate::support::{Project, Ran, repo};

const HT1626: &str = "format = 1\nname = 'ht1626'\nlike = 'sl6408'\nsegs = 48\ncoms = 16\nbias = 5\naddress_bits = 8\n";

/// The reference's sources, as those of a design.
fn sources() -> String {
    let files = std::fs::read_dir(repo("hdl")).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        files.filter(|it| it.extension() == Some("v".as_ref())).map(|it| format!("'{}'", it.display())).collect();
    files.sort();
    files.join(" ")
}

fn only(globs: &str) -> String {
    globs.split(' ').map(|glob| format!(" --only '{glob}'")).collect()
}

/// The zoo is a second reading of the first chips, and so a relative of each further part.
fn zoo(project: &Project, built_as: &str, quirk: &str, flags: &str) -> Ran {
    let zoo = repo("tests/zoo/zoo.f");
    project.run(&format!("verify --top zoo -f '{}' -G CHIP={built_as} --plusarg quirk={quirk} {flags}", zoo.display()))
}

#[rstest]
#[case("gn1621", "ok_ram_latched", "ht1621", "L4.rate")]
#[case("gn1621", "ok_ram_latched", "ht1621", "T7.wdt_dis")]
#[case("gn1621", "ok_clr_timer_on_0a", "ht1621", "T5.clr_timer")]
#[case("hg1622b", "ok_idle_high", "tm1622", "B3.tone_off")]
#[case("hg1622b", "ok_idle_high", "tm1622", "B3.sys_dis")]
fn a_relative_fails_where_the_sheets_differ(
    #[case] built_as: &str,
    #[case] quirk: &str,
    #[case] chip: &str,
    #[case] id: &str,
) {
    zoo(&Project::new(), built_as, quirk, &format!("--chip {chip} --only {id}")).exits(1).says(&format!("FAIL {id}"));
}

#[test]
fn a_bus_is_held_to_the_limits_of_its_chip_and_its_supply() {
    let (project, flags) = (Project::new(), "--only S10.fastest --chip");
    // It needs more than 1.67 µs of WR low.
    zoo(&project, "hg1622b", "s10_wr_low", &format!("{flags} ht1622")).exits(1);
    zoo(&project, "hg1622b", "s10_wr_low", &format!("{flags} ht1622 --supply 3.3")).exits(0).says("ht1622 (3 V)");
    zoo(&project, "hg1622b", "s10_wr_low", &format!("{flags} tm1622")).exits(0);
}

#[test]
fn a_chip_file_judges_a_large_clone_to_its_far_ends() {
    let project = Project::new();
    project.write("chips/ht1626.toml", HT1626).write("segbench.toml", "chip = 'chips/ht1626.toml'");
    let verify = |fault: &str, globs: &str| {
        let clone = repo("tests/chips/large.sv");
        project.run(&format!(
            "verify --top large_clone {} '{}' --plusarg fault={fault}{}",
            sources(),
            clone.display(),
            only(globs)
        ))
    };
    verify("none", "S5.single S6.single L1.map L2.levels S10.fastest S13.write").exits(0).says("lands at address 0");
    verify("last_address", "S5.single").exits(1).says("address 191").says("--chip chips/ht1626.toml");
    verify("last_com", "L2.levels").exits(1).says("FAIL L2.levels");
    verify("fastest_read", "S6.single S10.fastest").exits(1).says("RD low for 350 ns").says("1 of 2 checks failed");
}

#[test]
fn a_report_holds_the_description_and_shards_must_agree_on_it() {
    let project = Project::new();
    let shard = |number: u8, keys: &str| {
        project.write("my.toml", format!("format = 1\nname = 'my'\nlike = 'hg1622b'\n{keys}"));
        let flags = format!("--chip my.toml --only 'S5.s*' --shard {number}/2 --json {number}.json");
        zoo(&project, "hg1622b", "ok_ram_latched", &flags).exits(0);
        std::fs::remove_file(project.path("my.toml")).unwrap();
    };
    [1, 2].into_iter().for_each(|number| shard(number, ""));
    project.run("merge 1.json 2.json --json all.json").exits(0).says("my (from a chip file)");
    assert_eq!(project.json("all.json")["runs"][0]["description"]["behaviour"]["timers"], "independent");
    shard(2, "[bus]\nwr = '2us'");
    project.run("merge 1.json 2.json").exits(2).says("differ in the chip file");
}

#[test]
fn a_vendors_codes_are_left_alone() {
    let project = Project::new();
    project.write("my.toml", "format = 1\nname = 'my'\nlike = 'hg1622b'\n[vendor]\ntrim = '1111 XXXX'");
    zoo(&project, "hg1622b", "ok_ram_latched", "--chip my.toml --only S14.unlisted_codes").exits(0).says("122 codes");
}

/// No watchdog, no crystal and one drive mode; their codes are ignored.
#[test]
fn a_subset_has_every_other_rule_judged() {
    let dropped =
        ["WDT_EN", "WDT_DIS", "CLR_WDT", "XTAL", "BIAS_COM"].map(|name| format!("-G {name}_CODE=256")).join(" ");
    let (project, design) =
        (Project::new(), format!("--chip gn1621 --top ht162x {} {dropped} -G BIAS=3 -G SCAN_COMS=4", sources()));
    let checks = only(
        "S4.codes_e* S4.normal P1.* P3.stops P5.osci L2.l* L7.modes T1.* T2.f128 T5.clr_timer T3.f128 T7.* S9.two*",
    );
    project.run(&format!("verify {design} --without wdt,xtal --mode '1/3 4 COM' --json out.json {checks}")).exits(0);
    let report = project.json("out.json");
    let skipped = report["runs"][0]["checks"].as_array().unwrap().iter().filter(|check| check["status"] == "skip");
    assert!(
        skipped.clone().count() > 3 && skipped.clone().all(|check| check["message"] == "the design is without wdt"),
        "{report}"
    );
    project.run(&format!("verify {design} --only T3.f128")).exits(1);
}

#[test]
fn a_package_hides_the_pins_that_it_lacks_and_no_others() {
    let (project, flags) = (Project::new(), "--chip gn1621 --package sop24 --only");
    let ran = zoo(&project, "gn1621", "s6_d3_first", &format!("{flags} 'S[56].single'")).exits(0);
    assert!(ran.says("gn1621 (sop24)").stdout.contains("1 check ran"));
    zoo(&project, "gn1621", "l1_inverted", &format!("{flags} S5.single")).exits(1).says("SEG9");
    project.run("verify --chip gn1621 --package dip8").exits(2).says("choose from lqfp48, qfp44, sop16");
    project.run("verify --chip ht1621 --package skdip28 --mode '1/3 4 COM'").exits(2).says("'1/3 3 COM'");
}

#[test]
fn an_oscillator_of_its_own_may_be_anywhere_in_the_range() {
    let (project, checks) = (Project::new(), only("B1.pitch T2.f128 T3.f128 L4.rate"));
    let design = format!("--top own_rc {} '{}' {checks}", sources(), repo("tests/chips/own_rc.sv").display());
    let verify = |flags: &str| project.run(&format!("verify {design} {flags}"));
    verify("--chip ht1622 --clock 25kHz").exits(0);
    verify("--chip ht1622 --clock 22kHz").exits(1);
    verify("--chip hg1622b --clock 25kHz").exits(1);
    verify("--chip ht1622 --clock 25kHz --plusarg detuned").exits(1);
}

#[test]
fn chips_lists_prints_and_compares() {
    let project = Project::new();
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
