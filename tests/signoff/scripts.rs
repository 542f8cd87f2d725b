//! The user's scripts as checks, and `repeat`, `include` and `power cycle`.

use rstest::rstest;

use super::{REPORT, result, with_status, zoo};
use crate::support::Project;

#[test]
fn a_script_is_a_check_under_its_expectations_and_every_must_rule() {
    let project = Project::new();
    project
        .write("segbench.toml", zoo("tests = ['tests/*.seg']"))
        .write("tests/boot.seg", "include lib/start.seg\nwrite 19: 0\nread 19: 0\n")
        .write("tests/lib/start.seg", "SYS EN, BIAS 1/3 4 COM\n")
        .write("tests/dog.seg", "include lib/start.seg\nF128, CLR TIMER, CLR WDT, WDT EN, IRQ EN\nwait 50ms\n")
        .write("tests/other.seg", "chip sl6408\nread 0: 9\n");
    let run = |quirk: &str| project.run(&format!("verify --only user.* --junit r.xml --plusarg quirk={quirk}"));
    run("ok_type_b").exits(0);
    assert_eq!(with_status(&project, "pass"), ["user.boot", "user.dog"]);
    let json = project.json(REPORT);
    assert!(json["setup"]["tests"].as_array().unwrap().iter().any(|it| it["path"] == "tests/lib/start.seg"));
    assert!(["r.xml", "segbench-out/matrix.csv"].iter().all(|file| project.read(file).contains("user.dog")));
    let missed =
        json["runs"][0]["coverage"]["functional"].as_array().unwrap().iter().map(|it| it["missed"].to_string());
    let missed: String = missed.collect();
    assert!(missed.contains("write 18\"") && !missed.contains("write 19\""), "{missed}");

    run("s5_bit_stuck_high").exits(1).says("tests/boot.seg:3");
    assert_eq!(result(&project, "user.dog")["status"], "pass");
    // The script expects nothing of IRQ.
    run("t3_five_periods").exits(1).says("FAIL user.dog").says("five periods for four");
    assert_eq!(with_status(&project, "fail"), ["user.dog", "T3.seen_elsewhere"]);

    project.write("tests/boot.seg", "include lib/start.seg\nexpect tone 2048Hz\n");
    run("ok_type_b").exits(1).says("tests/boot.seg:2");
    assert_eq!(with_status(&project, "fail"), ["user.boot"]);
}

#[test]
fn a_script_that_cannot_run_stops_verify_before_any_check() {
    let project = Project::new();
    project.write("segbench.toml", "chip = 'gn1621'\ntests = ['*/*.seg']").write("a/x.seg", "SYS EN\nwrit 0: 1");
    project.run("verify").exits(2).says("a/x.seg:2:1");
    project.write("a/x.seg", "SYS EN").write("b/x.seg", "SYS EN");
    project.run("verify").exits(2).says("would both be the check user.x");
}

#[test]
fn repeats_nest_and_a_power_cycle_gives_a_fresh_chip() {
    let project = Project::new();
    let script =
        "chip gn1621\nrepeat 2\n  read 3: 0\n  repeat 3 times\n    include set.seg\n  end\n  power cycle\nend\n";
    project.write("a.seg", script).write("set.seg", "write 3: 7\nread 3: 7\n");
    let ran = project.run("run a.seg").exits(0);
    let lines = |text: &str| ran.stdout.lines().filter(|line| line.contains(text)).count();
    assert_eq!([lines("read 3: 0"), lines("write 3: 7"), lines("power cycle")], [2, 6, 2], "{}", ran.stdout);

    project.write("segbench.toml", "chip = 'gn1621'\ntests = 'a.seg'").run("verify --only user.a").exits(0);
    project.write("a.seg", script.replace("  power cycle\n", ""));
    project.run("run a.seg").exits(1).says("a.seg:3:3");
    project.run("verify --only user.a").exits(1).says("a.seg:3");
}

#[rstest]
#[case("repeat 3\nSYS EN", "this `repeat` has no `end`")]
#[case("SYS EN\nend", "this `end` has no `repeat`")]
#[case("repeat 0\nSYS EN\nend", "give 1 or more")]
#[case("repeat 2\nend", "holds no action")]
#[case("repeat 100000\nrepeat 100000\nrepeat 100000\nwait 1ns\nend\nend\nend", "200000 actions")]
#[case("repeat 100000\nwrite 0: 1\nend", "500000 bits")]
#[case("repeat 61\nwait 1s\nend", "60")]
#[case("repeat 101\npower cycle\nend", "100 power cycles")]
#[case("include a.seg", "would include itself")]
#[case("include gone.seg", "gone.seg")]
#[case("include lib", "is not a file")]
#[case("include lib/bad.seg", "lib/bad.seg:2:1")]
#[case("include lib/0.seg", "1 MiB of text")]
fn a_script_past_a_limit_is_refused(#[case] script: &str, #[case] message: &str) {
    let project = Project::new();
    // Each of these includes the next ten times.
    for depth in 0..8 {
        project.write(&format!("lib/{depth}.seg"), format!("include {}.seg\n", depth + 1).repeat(10));
    }
    project.write("lib/8.seg", "#".repeat(10_000)).write("lib/bad.seg", "SYS EN\nwrit 0: 1").write("a.seg", script);
    project.run("run a.seg --chip gn1621").exits(2).says(message);
}
