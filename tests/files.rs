//! The user's files and streams: nothing is lost, nothing stale is left, and no input is too large to refuse.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::process::{Child, Command, Stdio};

use rstest::rstest;

use crate::support::{Project, Ran, cache, repo};

const ONE: &str = "verify --chip gn1621 --only S5.single";
const RAM: &str = "--chip gn1621 --without tone,irq,lcd,osci --top ram";

/// A shell in the project, in which `$S` is segbench.
fn sh(project: &Project, line: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", line]).current_dir(project.path(""));
    shell.env("S", env!("CARGO_BIN_EXE_segbench")).env("SEGBENCH_CACHE", cache());
    shell
}

fn shell(project: &Project, line: &str) -> Ran {
    let output = sh(project, line).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Ran { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

/// Returns once the run has said its first line, and so is under way.
fn start(project: &Project, line: &str) -> Child {
    let mut child =
        sh(project, line).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    child
}

fn signal(child: &Child, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
}

fn with_ram() -> Project {
    let project = Project::new();
    project.write("ram.v", fs::read(repo("tests/design/ram.v")).unwrap());
    project
}

#[test]
fn nohup_protects_a_run() {
    let project = Project::new();
    let mut child = start(&project, "exec nohup \"$S\" verify --chip gn1621 --only 'S5.*' -j 1");
    signal(&child, "HUP");
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[rstest]
fn an_interrupt_leaves_no_old_pass_and_no_temporary_folder(#[values("INT", "TERM")] name: &str) {
    let project = Project::new();
    project.write("tmp/mine", "").run(&format!("{ONE} --junit r.xml")).exits(0);
    // It has no end in sight, and its first line comes just before it makes a folder for the counts.
    let line = "export TMPDIR=$PWD/tmp; exec \"$S\" verify --chip gn1621 --coverage --random 100000 -j 1 --junit r.xml";
    let mut child = start(&project, line);
    while fs::read_dir(project.path("tmp")).unwrap().count() < 2 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    signal(&child, name);
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(!project.path("r.xml").exists() && !project.path("segbench-out/report.html").exists());
    let left = fs::read_dir(project.path("tmp")).unwrap().map(|entry| entry.unwrap().file_name());
    assert_eq!(left.filter(|name| name.to_string_lossy().starts_with("segbench")).count(), 0);
}

#[cfg(target_os = "linux")]
#[rstest]
#[case(ONE, "segbench-out/report.html")]
#[case("verify --chip gn1621 --only S5.single --json - --junit r.xml", "r.xml")]
#[case("run a.seg --chip gn1621", "segbench-out/a.fst")]
#[case("snapshot --chip gn1621 --only S5.write --update", "snapshots/gn1621/S5.write.txt")]
#[case("--help", "a.seg")]
fn lost_output_is_an_error_and_a_closed_pipe_is_not(#[case] line: &str, #[case] report: &str) {
    let (_, closed) = std::io::pipe().unwrap();
    let full = File::options().write(true).open("/dev/full").unwrap();
    for (stdout, status) in [(Stdio::from(full), 2), (closed.into(), 0)] {
        let project = Project::new();
        project.write("a.seg", "write 0: 1");
        let output = project.command().args(line.split(' ')).stdout(stdout).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{output:?}");
        assert!(project.path(report).exists());
    }
}

#[test]
fn a_file_that_does_not_fit_is_not_left_cut() {
    let project = Project::new();
    project.write("a.seg", "write 0: 1");
    shell(&project, "ulimit -f 1; exec \"$S\" run a.seg --chip gn1621").exits(2).says("cannot write");
    assert_eq!(fs::read_dir(project.path("segbench-out")).unwrap().count(), 0);
}

#[rstest]
#[case("--json - >>log")]
#[case("--json /dev/fd/1 >>log")]
#[case("--json /dev/stderr 2>>log")]
#[case("--json /dev/fd/3 3>>log")]
fn a_log_is_added_to(#[case] flags: &str) {
    let project = Project::new();
    project.write("log", "yesterday\n");
    (0..2).for_each(|_| drop(shell(&project, &format!("\"$S\" {ONE} {flags}")).exits(0)));
    let log = project.read("log");
    assert!(log.starts_with("yesterday\n") && log.matches("\"runs\"").count() == 2, "{log}");
}

#[rstest]
#[case("verify --chip gn1621 --top ram -f outer.f --json inner.json", "inner.json")]
#[case("verify --chip gn1621 --top ram ram.v --junit font.dat", "font.dat")]
#[case("verify --chip gn1621 --json new/../ram.v", "ram.v")]
#[case("mutate --chip gn1621 --top ram -f outer.f --json inner.json", "inner.json")]
#[case("replay --chip gn1621 --json font.dat ram.v", "font.dat")]
fn no_report_replaces_a_file_of_the_users(#[case] line: &str, #[case] name: &str) {
    let project = with_ram();
    project.write("outer.f", "-f inner.json").write("inner.json", "ram.v").write("font.dat", "3f 06");
    let before = project.read(name);
    project.run(line).exits(2).says("would overwrite your file");
    assert_eq!(project.read(name), before);
}

#[rstest]
#[case("verify --only Z9.none --junit link.xml", "")]
#[case("verify absent.v --junit link.xml", "")]
#[case("verify --junit link.xml", "seed = = 1")]
#[case("merge absent.json --junit link.xml --out site", "")]
fn no_error_leaves_an_old_pass(#[case] line: &str, #[case] more_settings: &str) {
    let project = Project::new();
    project.write("segbench.toml", "out = 'site'\n").write("r.xml", "");
    symlink("r.xml", project.path("link.xml")).unwrap();
    project.run(&format!("{ONE} --junit link.xml")).exits(0);
    project.run(&format!("{ONE} --shard 1/2")).exits(0);
    project.run(&format!("{ONE} --junit link.xml --list")).exits(0);
    assert!(project.read("r.xml").contains("S5.single"));
    project.write("segbench.toml", format!("out = 'site'\n{more_settings}")).run(line).exits(2);
    assert_eq!(project.read("link.xml"), "");
    assert!(!project.path("site/report.html").exists() && !project.path("site/report.json").exists());
    assert!(project.path("site/report-1-of-2.json").exists());
}

#[test]
fn merge_keeps_a_shard_that_a_slip_names_as_its_report() {
    let project = Project::new();
    (1..=2).for_each(|part| drop(project.run(&format!("{ONE} --shard {part}/2 --json {part}.json")).exits(0)));
    shell(&project, "\"$S\" merge --json *.json").exits(2).says("would overwrite your file 1.json");
    project.run("merge 1.json 2.json").exits(0);
}

#[test]
fn a_run_removes_the_old_files_of_its_own_checks() {
    let project = Project::new();
    let (waves, script) = ("$version segbench 0.1.0 $end", "chip gn1621\njudge model\n");
    let gone = [("S5.single.vcd", waves), ("inner/S5.single-2.fst", ""), ("S5.lockstep_write.rtl.vcd", waves)];
    let kept = [("S6.single.vcd", waves), ("S5.successive.vcd", "mine"), ("random-2-1.seg", script)];
    for (name, text) in gone.iter().chain(&kept).chain(&[("random-1-1.seg", script)]) {
        project.write(&format!("segbench-out/gn1621/{name}"), text);
    }
    project.run(&format!("{ONE} --only S5.successive --only S5.lockstep_write --only *.random_1 --random 1")).exits(0);
    let exists = |name: &str| project.path(&format!("segbench-out/gn1621/{name}")).exists();
    assert!(kept.iter().all(|file| exists(file.0)));
    assert!(!gone.iter().any(|file| exists(file.0)) && !exists("random-1-1.seg"));
}

#[test]
fn a_file_is_ours_by_its_writer_and_not_by_a_word_in_it() {
    let project = Project::new();
    project.write("a.seg", "SYS EN").write("a.vcd", "$comment for segbench to replay $end");
    project.run("run a.seg --chip gn1621 --out .").exits(2).says("not segbench's to overwrite");
    project.write("site/report.json", r#"{"design_hash": 1}"#).run(&format!("{ONE} --out site")).exits(2);
    project.write("site/report.json", fs::read(repo("tests/fixtures/report-format-1.json")).unwrap());
    project.run(&format!("{ONE} --out site")).exits(0);
    assert_eq!(project.json("site/report.json")["writer"], "segbench");
}

#[rstest]
#[case("verify --config big", "4 MiB")]
#[case("verify --config /dev/zero", "4 MiB")]
#[case("run big --chip gn1621", "1 MiB")]
#[case("merge big", "256 MiB")]
#[case("snapshot --chip gn1621 --only S5.write", "64 MiB")]
fn a_huge_file_is_refused_with_its_limit(#[case] line: &str, #[case] limit: &str) {
    let project = Project::new();
    for name in ["big", "snapshots/gn1621/S5.write.txt"] {
        File::create(project.write(name, "").path(name)).unwrap().set_len(1 << 30).unwrap();
    }
    project.run(line).exits(2).says(limit);
}

#[test]
fn bytes_that_are_not_utf_8_matter_only_where_they_are_used() {
    let project = Project::new();
    let run = |script: &[u8]| project.write("a.seg", script).run("run a.seg --chip gn1621");
    let third_line = |ran: Ran| ran.exits(0).stdout.lines().find(|line| line.ends_with("SYS EN")).unwrap().to_owned();
    assert_eq!(third_line(run(b"wait 2\xb5s # \xd2\xba\xbe\xa7\nSYS EN")), third_line(run(b"wait 2us\nSYS EN")));
    assert_eq!(third_line(run(b"wait 0.01\xa0s\nSYS EN")), third_line(run(b"wait 10ms\nSYS EN")));
    run(b"SYS EN\nwrite 0\xa3\xba 1").exits(2).says("a.seg:2").says("not UTF-8");

    project.write("segbench.toml", b"# \xd2\xba\xbe\xa7\nchip = 'gn1621' # \xe9").run("verify --list").exits(0);
    project.write("segbench.toml", b"seed = 1\nout = '\xd2\xba\xbe\xa7'");
    project.run("verify --list").exits(2).says("segbench.toml:2").says("not UTF-8");
}

#[test]
fn notes_alone_are_a_verdict_only_where_nothing_else_was_chosen() {
    let project = with_ram();
    let run = format!("verify {RAM} ram.v --only S14.test");
    project.run(&run).exits(0).says("NOTE");
    project.run(&format!("{run} --only L1.map")).exits(2).says("nothing was judged");
    project.run(&format!("{run} --only L1.map --shard 1/1")).exits(2);
    (1..=2).for_each(|part| drop(project.run(&format!("{run} --only L1.map --shard {part}/2")).exits(0)));
    shell(&project, "\"$S\" merge segbench-out/report-*-of-2.json").exits(2).says("nothing was judged");
}

#[test]
fn osci_takes_one_letter() {
    let project = Project::new();
    for answer in ["t", "F"] {
        project
            .run(&format!("replay absent.vcd --chip gn1621 --osci {answer}"))
            .exits(2)
            .says("cannot read absent.vcd");
    }
}
