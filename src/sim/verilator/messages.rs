//! Reads what Verilator says.

use regex_lite::Regex;
use serde::{Deserialize, Serialize};

use super::verilator;
use super::wrapper::WRAPPER;
use crate::Error;

/// Warnings that often name a slip, such as a misspelt net, the most telling first. Each counts only with these words.
pub(super) const SUSPECTS: [(&str, &str); 4] =
    [("IMPLICIT", ""), ("UNDRIVEN", ""), ("SELRANGE", ""), ("WIDTH", "port connection")];
const MOST_SUSPECTS: usize = 5;

/// What Verilator's warnings say that bears on a run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Findings {
    /// Where a statement waits for a delay.
    pub delay: Option<String>,
    /// Slips that may explain a failure, and are not worth a word without one.
    pub suspects: Vec<String>,
    /// Where a combinational loop may be.
    pub feedback: Vec<String>,
    /// Where an endless loop may be.
    pub loops: Vec<String>,
}

impl Findings {
    /// The `unplugged` ports of the socket need no driver.
    pub fn of(log: &str, unplugged: &[&str]) -> Self {
        let mut warnings = warnings(log);
        let is_unplugged = |text: &str| unplugged.iter().any(|port| text.ends_with(&format!("'{port}'")));
        warnings.retain(|[kind, _, text]| *kind != "UNDRIVEN" || !is_unplugged(text));
        let places = |kind: &str| -> Vec<String> {
            warnings.iter().filter(|[it, ..]| *it == kind).take(3).map(|[_, place, _]| (*place).to_owned()).collect()
        };
        let mut suspects = Vec::new();
        for (kind, words) in SUSPECTS {
            for [_, place, text] in warnings.iter().filter(|[it, _, text]| it.starts_with(kind) && text.contains(words))
            {
                let line = format!("{place}: {text}");
                if suspects.len() < MOST_SUSPECTS && !suspects.contains(&line) {
                    suspects.push(line);
                }
            }
        }
        let delay = places("STMTDLY").into_iter().next();
        Self { delay, suspects, feedback: places("UNOPTFLAT"), loops: places("INFINITELOOP") }
    }
}

/// The kind, the place and the text of each warning about the design.
fn warnings(log: &str) -> Vec<[&str; 3]> {
    let warning = Regex::new(r"^%Warning-(\w+): (.+?:\d+):\d+: (.*)").unwrap();
    let found =
        log.lines().filter(|line| line.starts_with('%')).filter_map(|line| Some(warning.captures(line)?.extract().1));
    found.filter(|[_, place, _]| !place.contains(WRAPPER)).collect()
}

/// The place of each delay that is ignored.
pub(super) fn delays(log: &str) -> Vec<String> {
    let delays = warnings(log).into_iter().filter(|[kind, ..]| ["STMTDLY", "ASSIGNDLY"].contains(kind));
    delays.map(|[_, place, _]| place.to_owned()).collect()
}

/// The first few errors of `log`, each once, and the cure where one is known.
pub(in crate::sim) fn refusal(top: &str, log: &str) -> Error {
    let errors = first_errors(log);
    let cure = CURES.iter().find(|(sign, _)| log.contains(sign)).map(|(_, cure)| format!("\n{cure}"));
    let errors = if errors.is_empty() { log.trim() } else { &errors };
    let version = verilator().ok().and_then(|it| it.version.split_whitespace().nth(1)).unwrap_or_default();
    Error::new(format!("Verilator {version} cannot compile `{top}`:\n{errors}{}", cure.unwrap_or_default()))
}

/// Its place and its text.
pub(super) fn first_error(log: &str) -> String {
    let line = log.lines().find(|line| line.starts_with("%Error")).and_then(|line| line.split_once(": "));
    line.map_or("the design", |(_, text)| text).to_owned()
}

/// Whether the errors may be for code that is right.
pub(super) fn is_limit(log: &str) -> bool {
    let signs = ["Unsupported", "NOTIMING", "nternal ", "ASSIGNIN", "PINNOTFOUND"];
    log.lines().filter(|line| line.starts_with("%Error")).any(|line| signs.iter().any(|sign| line.contains(sign)))
}

/// A sign in Verilator's log, and what to do about it.
const CURES: &[(&str, &str)] = &[
    ("Cannot find include file", "Add the folder of that file with -I."),
    ("Cannot find file containing module", "Add the file that defines it; a vendor's cell needs its simulation model."),
    ("%Error-NOTIMING", "Under Verilator a process cannot wait in the middle."),
    ("Unsupported: highz", "Write an open drain as `assign pin = pull ? 1'b0 : 1'bz;`."),
    ("UDP Tables", "This Verilator has no user-defined primitives: use behavioural cells, or a newer Verilator."),
    ("MASK = 16'h 0000", "Yosys's iCE40 cells need -D NO_ICE40_DEFAULT_ASSIGNMENTS."),
    ("nternal fault", "That is a fault in Verilator. Set VERILATOR to a newer one."),
];

fn first_errors(log: &str) -> String {
    const CHATTER: &[&str] =
        &["Exiting due to", "Command Failed", "See the manual", "error description", "Looked in", "no search path"];
    const MOST: usize = 8;
    let place = Regex::new(r"^.*?:\d+:\d+: ").unwrap();
    let (mut seen, mut is_shown) = (Vec::new(), true);
    let lines = log.lines().filter(|line| {
        let is_chatter = CHATTER.iter().any(|it| line.contains(it));
        if line.starts_with('%') {
            let message = place.replace(line, "");
            is_shown = line.starts_with("%Error") && !is_chatter && seen.len() < MOST && !seen.contains(&message);
            seen.extend(is_shown.then_some(message));
        }
        // The list of places where Verilator looked has a path on each line.
        let is_path = line.starts_with("          ") && !line.contains('|') && !line.contains(": ");
        is_shown && !is_chatter && !is_path
    });
    lines.collect::<Vec<_>>().join("\n")
}
