//! Coverage for the terminal.

use std::fmt::Write;

use super::{Code, Share};
use crate::report::{Report, printable};

impl Report {
    /// Empty unless the run has counted lines and toggles. Without `all`, a long list of misses is cut short.
    pub(in crate::report) fn coverage_text(&self, all: bool) -> String {
        if !self.has_code_coverage() {
            return String::new();
        }
        let missed = |label: &str, mut names: Vec<String>, most: usize| {
            if !all && names.len() > most {
                let more = format!("and {} more", names.len() - most);
                names.splice(most.., [more]);
            }
            if names.is_empty() { String::new() } else { format!("    {label}: {}\n", names.join(", ")) }
        };
        let figure = |share: Share| format!("{share:>12} {:>7}", share.percent());
        let mut text = String::new();
        for run in &self.runs {
            let _ = writeln!(text, "functional coverage of {}", run.chip);
            for group in &run.coverage.functional {
                let _ = writeln!(text, "  {:10}{}", group.name, figure(group.share()));
                text += &missed("missed", group.missed.clone(), 3);
            }
        }
        let code = Code::of(self);
        let width = code.files.keys().map(|name| name.chars().count()).max().unwrap_or(0).max(11);
        let _ = writeln!(text, "\n{:title$}  {:>20}  {:>20}", "code coverage", "lines", "toggles", title = width + 2);
        let row = |name: &str, lines, toggles| format!("  {name:width$}  {}  {}\n", figure(lines), figure(toggles));
        for (name, file) in &code.files {
            text += &row(name, file.line_share(), file.toggle_share());
            text += &missed("lines not hit", file.missed_lines(), 12);
            text += &missed("never toggled", file.still_signals(), 4);
        }
        printable(&(text + &row("all", code.line_share(), code.toggle_share())))
    }
}
