//! From a pass to a signature: pins, waivers, the evidence, the user's own scripts, and `diff`.

mod diff;
mod evidence;
mod scripts;
mod terms;

use serde_json::Value;

use crate::report::checks;
use crate::support::{Project, repo};

const REPORT: &str = "segbench-out/report.json";

/// Settings that name the zoo as a gn1621, and then `more`. A run gives its quirk as a plusarg.
fn zoo(more: &str) -> String {
    format!("chip = 'gn1621'\ntop = 'zoo'\nfile_lists = ['{}']\n{more}", repo("tests/zoo/zoo.f").display())
}

/// From the last report.
#[track_caller]
fn result(project: &Project, id: &str) -> Value {
    let json = project.json(REPORT);
    checks(&json).find(|check| check["id"] == id).unwrap_or_else(|| panic!("no {id} in {json}")).clone()
}

/// The ids of the last report that have `status`.
fn with_status(project: &Project, status: &str) -> Vec<String> {
    let json = project.json(REPORT);
    checks(&json).filter(|it| it["status"] == status).map(|it| it["id"].as_str().unwrap().to_owned()).collect()
}

/// A script that hears the buzzer and the time base, and sees the display.
const BUSY: &str = "SYS EN, BIAS 1/3 4 COM, LCD ON, F128, CLR TIMER, TIMER EN, IRQ EN\nwrite 0: 5*32\nwait 120ms\n";
