//! `segbench diff`.

use serde_json::Value;

use super::{BUSY, zoo};
use crate::support::{Project, repo};

/// The ids under each heading of the last `d.json`.
fn changes(project: &Project) -> [Vec<String>; 3] {
    let (json, id) = (project.json("d.json"), |change: &Value| change["id"].as_str().unwrap().to_owned());
    ["verdicts", "choices", "measurements"].map(|kind| json[kind].as_array().unwrap().iter().map(id).collect())
}

#[test]
fn two_runs_differ_in_verdicts_choices_and_measurements() {
    let project = Project::new();
    project.write("segbench.toml", zoo(""));
    let diff = |quirk: &str, flags: &str| {
        project.run(&format!("verify --only T[23].f128 --only L3.waveform --plusarg quirk={quirk} --json b.json"));
        project.run(&format!("diff a.json b.json --json d.json {flags}"))
    };
    project.run("verify --only T[23].f128 --only L3.waveform --json a.json --seed 5").exits(0);
    diff("ok_blank_at_0", "").exits(0).says("AGREE").says("2 measurements");
    diff("t3_five_periods", "").exits(1).says("T3.f128  pass -> fail");
    assert_eq!(changes(&project), [vec!["T3.f128"], vec![], vec![]]);
    diff("ok_type_b", "").exits(1).says("L3.waveform  type-a,upward -> type-b,upward");
    assert_eq!(changes(&project), [vec![], vec!["L3.waveform"], vec![]]);
    diff("ok_rc_fast", "").exits(1).says("Drifting measurements");
    assert_eq!(changes(&project)[2], ["T2.f128: period of F128 on RC", "T3.f128: time-out of F128 on RC"]);
    diff("ok_rc_fast", "--drift 6%").exits(0);
}

#[test]
fn a_clone_is_held_to_a_recorded_original() {
    let project = Project::new();
    project.write("busy.seg", BUSY).run("run busy.seg --chip gn1621").exits(0);
    project.run("judge segbench-out/busy.vcd --chip gn1621 --json original.json").exits(0);
    project.write("segbench.toml", zoo(""));
    let diff = |quirk: &str| {
        let only = "--only T2.f128 --only T2.duty --only L3.waveform --only L1.map --only S5.single";
        project.run(&format!("verify {only} --plusarg quirk={quirk} --json clone.json"));
        project.run("diff original.json clone.json --json d.json")
    };
    diff("ok_blank_at_0").exits(0).says("not compared, as only original.json has judged them");
    diff("l1_dead_pixel").exits(1);
    assert_eq!(changes(&project), [vec!["L1"], vec![], vec![]]);
    diff("ok_rc_slow").exits(1);
    assert_eq!(changes(&project), [vec![], vec![], vec!["period of F128 on RC"]]);
    diff("ok_type_b").exits(1);
    assert_eq!(changes(&project), [vec![], vec!["L3.waveform"], vec![]]);
}

#[test]
fn what_cannot_be_compared_is_no_agreement() {
    let project = Project::new();
    project.run("verify --chip gn1621 --only S5.single --json a.json").exits(0);
    project.run("verify --chip gn1621 --only S6.single --json b.json").exits(0);
    project.run("diff a.json b.json").exits(2).says("have judged nothing in common");
    project.write("c.json", "{\"x\": 1}").run("diff a.json c.json").exits(2).says("c.json");
    project.run("diff a.json gone.json").exits(2).says("gone.json");
    let before = project.read("a.json");
    project.run("diff a.json a.json --json a.json").exits(2);
    assert_eq!(project.read("a.json"), before);
    let stored = repo("tests/fixtures/report-format-1.json");
    project.run(&format!("diff '{0}' '{0}'", stored.display())).exits(0);
}
