//! `segbench verify` and `segbench merge`: choosing checks, exit statuses, shards, and where reports go.

use rstest::rstest;
use segbench::{Chip, Suite};
use serde_json::Value;

use crate::report::{checks, ids, zoo};
use crate::support::Project;

#[test]
fn only_takes_globs_in_any_case_and_list_shows_what_would_run() {
    let project = Project::new();
    project.run("verify --chip GN1621 --only s5.* --only B1.lockstep_tone_2k --json r.json").exits(0).says("PASSED");
    let ran = ids(&project.json("r.json"));
    assert!(ran.len() > 2 && ran.iter().all(|id| id.starts_with("S5.") || id == "B1.lockstep_tone_2k"), "{ran:?}");
    let listed = project.run("verify --chip gn1621 --only s5.* --only B1.lockstep_tone_2k --list").exits(0).stdout;
    assert_eq!(listed.lines().map(|line| line.split(' ').next().unwrap()).collect::<Vec<_>>(), ran);
}

#[rstest]
#[case("--only S5", "'S5.*' matches every check of that rule")]
#[case("--only S5.lockstep_wirte", "did you mean `S5.lockstep_write`?")]
#[case("--only T8.* --chip gn1621", "rule T8 does not apply")]
#[case("--only S5.*,S6.*", "give --only once for each glob")]
#[case("--only S5.[", "is not a glob")]
#[case("--shard 0/4", "I from 1 to N")]
#[case("--chip ht1612", "ht1621, ht1622")]
#[case("--json rtl.v", "would overwrite your file")]
#[case("--json r --junit r", "would both write")]
#[case("--json .", "not of the folder")]
#[case("--out rtl.v", "rtl.v is not a folder")]
#[case("--waves --coverage", "cannot be used with")]
fn a_run_that_cannot_be_right_exits_2_and_writes_nothing(#[case] flags: &str, #[case] says: &str) {
    let project = Project::new();
    project.write("rtl.v", "mine").run(&format!("verify {flags}")).exits(2).says(says);
    assert_eq!(project.read("rtl.v"), "mine");
    assert!(!project.path("segbench-out").exists());
}

#[test]
fn quick_names_what_it_leaves_out() {
    let project = Project::new();
    project.run("verify --chip gn1621 --only T3.* --quick --json r.json").exits(0).says("left out by --quick");
    let json = project.json("r.json");
    assert!(json["runs"][0]["left_out"].as_array().unwrap().contains(&"T3.lockstep_f1_to_f16".into()));
    assert!(checks(&json).all(|check| check["chip_time_ns"].as_u64().unwrap() <= 300_000_000));
}

#[test]
fn a_run_that_checks_nothing_is_no_pass() {
    let project = Project::new();
    project
        .run("verify --chip gn1621 --only T3.lockstep_f1_to_f16 --quick --junit r.xml")
        .exits(2)
        .says("NOTHING CHECKED");
    assert!(project.read("r.xml").contains("<error"));
    project.run(&format!("verify {} --without tone --only B*", zoo("none"))).exits(2).says("without tone");
    assert!(!Suite::reference(Chip::Gn1621).only("T3.lockstep_f1_to_f16").quick().run().unwrap().passed());
}

#[test]
fn json_on_standard_output_is_alone_there() {
    let ran = Project::new().run("verify --chip gn1621 --only S5.* --json -").exits(0);
    assert_eq!(serde_json::from_str::<Value>(&ran.stdout).unwrap()["format"], 1);
    assert!(ran.stderr.contains("PASSED"));
}

const RUN: &str = "verify --chip gn1621,sg1622 --only S* --only T3.* --quick --random 400";

/// Without the wall time, and the order in which checks were left out.
fn comparable(mut json: Value) -> Value {
    for run in json["runs"].as_array_mut().unwrap() {
        run["checks"].as_array_mut().unwrap().iter_mut().for_each(|check| check["seconds"] = Value::Null);
        run["left_out"].as_array_mut().unwrap().sort_by_key(Value::to_string);
    }
    json
}

#[test]
fn shards_do_not_overlap_and_merge_into_the_whole_run() {
    let project = Project::new();
    project.run(&format!("{RUN} --json whole.json")).exits(0);
    let sizes = [1, 2, 3].map(|number| {
        project.run(&format!("{RUN} --shard {number}/3 --json {number}.json")).exits(0);
        checks(&project.json(&format!("{number}.json"))).count()
    });
    assert!(sizes.iter().all(|&size| size > 0));
    assert_eq!(sizes.iter().sum::<usize>(), checks(&project.json("whole.json")).count());
    project.run("merge 3.json 1.json 2.json --json merged.json --junit merged.xml").exits(0).says("PASSED");
    assert_eq!(comparable(project.json("merged.json")), comparable(project.json("whole.json")));
}

#[test]
fn merge_refuses_what_is_not_the_whole_of_one_run() {
    let project = Project::new();
    let run = "verify --chip gn1621 --only S5.lockstep_write";
    for (name, flags) in [("1", "--shard 1/2"), ("2", "--shard 2/2"), ("of3", "--shard 2/3"), ("whole", "")] {
        project.run(&format!("{run} {flags} --json {name}.json")).exits(0);
    }
    project.run(&format!("{run} --shard 2/2 --seed 9 --json seed.json")).exits(0);
    project.write("cut.json", &project.read("2.json")[..100]).write("other.json", "[1]");
    project.write("newer.json", project.read("2.json").replace("\"format\": 1", "\"format\": 2"));
    for (files, says) in [
        ("1.json", "shard 2/2 is missing"),
        ("1.json 1.json 2.json", "both hold shard 1/2"),
        ("1.json of3.json", "one of 3"),
        ("1.json whole.json", "is a whole run"),
        ("1.json seed.json", "differ in --seed"),
        ("1.json cut.json", "cut.json is not whole JSON"),
        ("1.json other.json", "other.json is not a report"),
        ("1.json newer.json", "newer segbench"),
        ("1.json absent.json", "cannot read absent.json"),
        ("1.json 2.json --json 1.json", "would overwrite"),
    ] {
        project.run(&format!("merge {files}")).exits(2).says(says);
    }
    project.run("merge 1.json 2.json").exits(0).says("1 check ran");
}

#[test]
fn a_failure_in_one_shard_fails_the_merged_report() {
    let project = Project::new();
    let run = format!("verify {} --only [SB][15].random_* --random 60", zoo("b1_pitches_swapped"));
    let statuses = [1, 2].map(|number| project.run(&format!("{run} --shard {number}/2")).status);
    assert!(statuses.contains(&0) && statuses.contains(&1), "{statuses:?}");
    let merge = "merge segbench-out/report-1-of-2.json segbench-out/report-2-of-2.json";
    project.run(merge).exits(1).says("FAIL B1.random_1").says("it shrinks to");
}

#[rstest]
fn a_folder_of_the_users_keeps_its_own_files(#[values("report.html", "report.json")] name: &str) {
    let (project, run) = (Project::new(), "verify --chip gn1621 --only S5.single --out site");
    project.run(run).exits(0).says("no design is named");
    project.run(run).exits(0);
    let path = format!("site/{name}");
    project.write(&path, "what segbench found").run(run).exits(2).says("is not segbench's to overwrite");
    assert_eq!(project.read(&path), "what segbench found");
}

#[rstest]
fn completions_know_the_flags(#[values("bash", "zsh", "fish")] shell: &str) {
    Project::new().run(&format!("completions {shell}")).exits(0).says("fail-fast").says("snapshot");
}
