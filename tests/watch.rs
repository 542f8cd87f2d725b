//! Getting to a failure soon: failures as they are found, `--fail-fast` and `--watch`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::Duration;

use crate::design::evidence::ram_with;
use crate::report::checks;
use crate::support::Project;

#[test]
fn each_cause_is_told_once_as_it_is_found() {
    let ran = Project::new().with_zoo("t3_five_periods", "").run("verify --only T3.f[136][246]*").exits(1);
    let told: Vec<_> = ran.stderr.lines().filter(|line| line.starts_with("failed: ")).collect();
    assert!(told.len() == 1 && told[0].contains("[gn1621] at ") && ran.stdout.contains("4 of 4"), "{ran:?}");
}

#[test]
fn fail_fast_diagnoses_the_first_failure_and_names_what_it_left_out() {
    let project = Project::new();
    project.with_zoo("t3_five_periods", "min_coverage = '99%'");
    project.run("verify --fail-fast -j1").exits(1).says("left out by --fail-fast").says("it shrinks to");
    let json = project.json("segbench-out/report.json");
    assert_eq!(checks(&json).filter(|it| it["status"] == "fail" && it["seen_by"].is_null()).count(), 1);
    assert!(json["runs"][0]["left_out"].as_array().unwrap().contains(&"T3.f1".into()));
    assert!(project.read("segbench-out/matrix.csv").contains("left out by --fail-fast"));

    // The last failure goes first, and a pin that is missed stops a run too.
    project.run("verify --fail-fast -j1").exits(1).says("1 of 1 check failed");
    assert!(checks(&project.json("segbench-out/report.json")).all(|check| check["status"] == "fail"));
    project.with_zoo("ok_type_b", "strict = true");
    project.run("verify --fail-fast -j1 --only L3.waveform --only T3.f4").exits(1).says("1 left out by --fail-fast");
    assert!(!project.run("verify --fail-fast --only S5.s*").exits(0).stdout.contains("left out"));
}

/// A run of `--watch`, and the lines of its standard error.
struct Watcher(Child, Receiver<String>);

impl Watcher {
    fn start(project: &Project, flags: &str) -> Self {
        let mut command = project.command();
        command.args(["verify", "--watch"]).args(shlex::split(flags).unwrap());
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let (lines, (send, receive)) = (BufReader::new(child.stderr.take().unwrap()).lines(), channel());
        thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| send.send(line)));
        Self(child, receive)
    }

    /// All that it says up to a line with `text`.
    fn until(&self, text: &str) -> String {
        let mut said = String::new();
        while !said.contains(text) {
            said += &self.1.recv_timeout(Duration::from_secs(120)).unwrap_or_else(|_| panic!("no `{text}` in {said}"));
        }
        said
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[test]
fn watch_follows_a_header_through_a_bug_a_slip_and_the_fix() {
    let project = ram_with("`include \"extra.vh\"");
    project.write("extra.vh", "");
    let flags = "--sim icarus --chip gn1621 --without tone,irq,lcd,osci --top top top.sv ram.v --only S6.single";
    let watcher = Watcher::start(&project, flags);
    assert!(!watcher.until("watching").contains("failed"));
    for (text, says) in [("assign data = 1'b0;", "failed: S6.single"), ("assign;", "error: "), ("", "has changed")] {
        // As an editor saves.
        fs::rename(project.write("new", text).path("new"), project.path("extra.vh")).unwrap();
        let said = watcher.until("watching");
        assert!(said.contains("extra.vh has changed") && said.contains(says), "{said}");
        assert_eq!(project.path("segbench-out/report.json").exists(), says != "error: ");
    }
    assert!(checks(&project.json("segbench-out/report.json")).all(|check| check["status"] == "pass"));
}

#[test]
fn a_save_cuts_a_run_short() {
    let project = Project::new();
    let watcher = Watcher::start(project.with_zoo("t3_five_periods", "random = 1000000"), "-j1");
    watcher.until("failed: ");
    project.with_zoo("none", "random = 'many'");
    assert!(watcher.until("watching").contains("segbench.toml has changed"));
    project.write("a.seg", "SYS ON").with_zoo("none", "tests = 'a.seg'");
    watcher.until("a.seg:1");
    project.write("a.seg", "SYS EN\nLCD UP");
    watcher.until("a.seg:2");
    Project::new().run("verify --watch").exits(2).says("nothing to watch");
}
