//! `segbench::tests!`, in the program that `cargo test` builds as the example `harness`; and the crate of `init --cargo`.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{Project, Ran, cache, repo};

const FAILED: i32 = 101;

/// Leading words such as `NEXTEST=1` set the environment.
fn test(project: &Project, line: &str) -> Ran {
    let mut command = Command::new(Path::new(env!("CARGO_BIN_EXE_segbench")).with_file_name("examples/harness"));
    command.current_dir(project.path("")).env("SEGBENCH_CACHE", cache()).env_remove("NEXTEST").env_remove("CI");
    command.env("INSTA_WORKSPACE_ROOT", project.path("")).env("INSTA_UPDATE", "new").env_remove("INSTA_FORCE_PASS");
    for word in shlex::split(line).unwrap() {
        match word.split_once('=') {
            Some((name, value)) => command.env(name, value),
            None => command.arg(word),
        };
    }
    Ran::of(&mut command)
}

#[test]
fn every_check_and_snapshot_is_a_test_and_a_list_compiles_nothing() {
    let project = Project::new();
    project.write("boot.seg", "SYS EN").write("board.vcd", fs::read(capture(&project)).unwrap());
    project.with_zoo("none", "scripts = 'boot.seg'\ntests = 'boot.seg'\ncaptures = 'board.vcd'\nwithout = 'tone'");
    let listed = test(&project, "VERILATOR=absent --list --format terse").exits(0).stdout;
    let names = |command: &str, column: usize, prefix: &str| {
        let lines = project.run(command).exits(0).stdout;
        let name = |line: &str| format!("gn1621::{prefix}{}: test\n", line.split_whitespace().nth(column).unwrap());
        lines.lines().map(name).collect::<String>()
    };
    assert_eq!(listed, names("verify --list", 0, "") + &names("snapshot --list", 1, "snapshot::"));
    assert!(["S5.replay_board", "user.boot", "script.boot"].iter().all(|name| listed.contains(name)), "{listed}");
    let ignored = test(&project, "--list --format terse --ignored").exits(0).stdout;
    assert!(ignored.contains("B1.pitch") && !ignored.contains("S5."), "{ignored}");
    test(&project, "replay_board").exits(0).says("1 passed");
}

fn capture(project: &Project) -> std::path::PathBuf {
    project.write("made.seg", "SYS EN\nwrite 3: 5 a\nLCD ON").run("run made.seg --chip gn1621 --out made").exits(0);
    project.path("made/made.vcd")
}

#[test]
fn a_failure_gives_its_diagnosis_and_a_command_that_reruns_it_with_waves() {
    let project = Project::new();
    project.with_zoo("t3_five_periods", "");
    let ran = test(&project, "gn1621::T3.f --skip T3.f1 --skip T3.f2 --skip T3.f4 --skip T3.f8").exits(FAILED);
    let ran = ran.says("0 passed; 2 failed").says("looks like: five periods for four").says("it fails like T3.f");
    assert_eq!(project.json("segbench-out/report.json")["setup"]["only"].as_array().unwrap().len(), 1);
    let rerun = ran.stdout.lines().find_map(|line| line.strip_prefix("rerun with waves: ")).unwrap();
    let again = test(&project, &rerun.replace(" cargo test -- ", " ")).exits(FAILED).says("0 passed; 1 failed");
    let dump = again.stdout.lines().find_map(|line| line.strip_prefix("pins and inner signals: ")).unwrap();
    assert!(project.path(dump).exists() && project.path("segbench-out/report.html").exists());
    test(&project, "--exact gn1621::S5.single").exits(0).says("1 passed");
}

#[test]
fn a_test_in_a_process_of_its_own_leaves_no_report() {
    let project = Project::new();
    project.with_zoo("ok_type_b", "strict = true");
    test(&project, "--exact gn1621::S5.single").exits(0);
    let ran = test(&project, "NEXTEST=1 --exact gn1621::L3.waveform --nocapture").exits(FAILED);
    ran.says("the reference's choice").says("cargo test -- --exact gn1621::L3.waveform");
    assert!(!project.path("segbench-out/report.json").exists());
}

#[test]
fn waivers_and_coverage_are_judged_on_the_whole_run() {
    let (project, some) = (Project::new(), "SEGBENCH_ARGS='--only T3.f128 --only S5.single");
    project.with_zoo("t3_five_periods", "[[waivers]]\nrule = 'T3'\nreason = 'firmware knows'");
    test(&project, &format!("{some}' --skip snapshot"))
        .exits(0)
        .says("firmware knows")
        .says("2 passed; 0 failed; 1 ignored");
    let line = format!("NEXTEST=1 {some} --min-coverage 90%,line=1%' --exact whole_run");
    test(&project, &line).exits(FAILED).says("coverage.functional: expected at least 90 %");
    assert!(project.read("segbench-out/line.info").contains("zoo_serial.sv"));
    test(&project, &format!("{some} --min-coverage 90%' gn1621::S5.single")).exits(1).says("1 passed; 0 failed");
    test(&project, &format!("{some}' --skip snapshot --skip T3")).exits(0).says("1 passed; 0 failed; 1 ignored");
}

#[test]
fn nothing_passes_for_want_of_a_design_or_of_a_check() {
    let project = Project::new();
    test(&project, "").exits(2).says("no segbench.toml names a design");
    project.with_zoo("none", "");
    test(&project, "SEGBENCH_ARGS='--skip *' --skip snapshot").exits(2).says("nothing was judged");
    test(&project, "--exact gn1621::S5.single").exits(0);
    project.write("segbench.toml", "chip = 'gn1612'");
    test(&project, "").exits(2).says("segbench.toml:1");
    assert!(!project.path("segbench-out/report.json").exists());
}

#[test]
fn insta_and_the_program_share_the_snapshots() {
    let (project, only) = (Project::new(), "--exact gn1621::snapshot::T3.f32_to_f128");
    let (text, snap) = ("snapshots/gn1621/T3.f32_to_f128.txt", "snapshots/gn1621/T3.f32_to_f128.snap");
    project.with_zoo("none", "");
    test(&project, only)
        .exits(FAILED)
        .says("no snapshot is stored yet")
        .says("FAILED 1 of the tests")
        .says("cargo insta review");
    fs::remove_dir_all(project.path("snapshots")).unwrap();
    project.run("snapshot --only T3.f32* --update").exits(0);
    let stored = project.read(text);
    test(&project, only).exits(0);

    project.with_zoo("t3_five_periods", "");
    test(&project, only).exits(FAILED).says("T3.f32_to_f128.txt has changed").says("IRQ low` is");
    assert!(project.read("segbench-out/gn1621/snapshot.T3.f32_to_f128.html").contains("IRQ low"));
    fs::rename(project.path(&format!("{snap}.new")), project.path(snap)).unwrap();
    test(&project, only).exits(0);
    project.run("snapshot --only T3.f32*").exits(0).says("1 unchanged");

    project.with_zoo("none", "").run("snapshot --only T3.f32* --update").exits(0).says(&format!("updated  {snap}"));
    test(&project, only).exits(0);
    assert_eq!(project.read(text), stored);
    assert!(!project.path("segbench-out/gn1621/snapshot.T3.f32_to_f128.html").exists());
}

#[test]
fn init_writes_the_crate_that_the_example_is_and_overwrites_nothing() {
    let project = Project::new();
    project.write("ram.v", fs::read(repo("tests/design/ram.v")).unwrap()).write(".gitignore", "mine");
    project.run("init ram.v --chip gn1621 --cargo").exits(0).says("kept your .gitignore").says("next: cargo test");
    for file in ["tests/segbench.rs", ".config/insta.yaml", ".github/workflows/segbench.yml"] {
        assert_eq!(project.read(file), fs::read_to_string(repo("examples/crate").join(file)).unwrap());
    }
    let manifest: toml::Table = project.read("Cargo.toml").parse().unwrap();
    assert_eq!(manifest["dev-dependencies"]["segbench"]["path"].as_str(), Some(env!("CARGO_MANIFEST_DIR")));
    test(&project, "--exact gn1621::S6.single").exits(0).says("1 passed");
    project.run("init --cargo").exits(2).says("Cargo.toml exists");
    ["Cargo.toml", "tests/segbench.rs"].iter().for_each(|file| fs::remove_file(project.path(file)).unwrap());
    project.run("init --cargo").exits(0).says("wrote tests/segbench.rs");
    assert_eq!(project.read(".gitignore"), "mine");
}
