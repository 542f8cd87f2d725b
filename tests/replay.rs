//! `segbench replay`, on small captures with the habits of real drivers and real exports.

#[path = "replay/bus.rs"]
pub mod bus;
#[path = "replay/clones.rs"]
mod clones;
#[path = "replay/doubts.rs"]
mod doubts;
#[path = "replay/findings.rs"]
mod findings;
#[path = "replay/formats.rs"]
mod formats;
#[path = "replay/hal.rs"]
mod hal;

use serde_json::Value;

use crate::support::{Project, Ran};

/// Replays `capture`, as a gn1621 unless `flags` name a chip. The JSON is null if none was written.
fn replay(capture: impl AsRef<[u8]>, flags: &str) -> (Ran, Value) {
    let project = Project::new();
    let chip = if flags.contains("--chip") { "" } else { "--chip gn1621" };
    let ran = project.write("capture", capture).run(&format!("replay capture --json out.json {chip} {flags}"));
    (ran, if project.path("out.json").exists() { project.json("out.json") } else { Value::Null })
}

/// The rules of a list of findings, sorted.
fn rules(findings: &Value) -> Vec<&str> {
    let mut rules: Vec<_> = findings.as_array().unwrap().iter().map(|found| found["rule"].as_str().unwrap()).collect();
    rules.sort_unstable();
    rules.dedup();
    rules
}
