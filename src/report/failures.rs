//! The failures of a run as text: each cause in full, with a count of the checks that fail alike.

use std::fmt::Write;

use super::evidence::Grids;
use super::terminal::{indent, output};
use super::{Cause, CheckResult, Look, Report, Run, Status, count, printable};
use crate::chip::{Chip, Pixels, Rule, Time};
use crate::diagnose;
use crate::pins::Symptom;

/// How many causes of a chip are shown in full.
pub(crate) const MOST_CAUSES: usize = 10;
/// How many of the checks that fail alike are named.
const NAMED: usize = 4;
const BRIEF_WIDTH: usize = 120;
/// How many of the design's last lines are shown with a failure.
const OUTPUT_LINES: usize = 8;

impl Report {
    pub(super) fn failures_of(&self, run: &Run, look: Look, is_in_full: bool) -> String {
        let mut causes = run.causes();
        causes.retain(|cause| !cause.lead().misses_pin());
        let chip = if self.runs.len() > 1 { format!(" [{}]", run.chip) } else { String::new() };
        let fail = look.label(Status::Fail);
        let title = |check: &CheckResult| printable(&format!("{}{chip}  {} ({})", check.id, check.name, check.source));
        let in_full = |check: &CheckResult, shape: Option<String>| {
            format!("{}\n{}", title(check), indent(&details(check, shape, run.described(), OUTPUT_LINES)))
        };
        let entry = |cause: &Cause| {
            let heading = run.heading(cause).map_or(String::new(), |rule| title(rule) + "\n  seen in ");
            let mut text = format!("{fail} {heading}{}", in_full(cause.lead(), cause.shape()));
            text += &indent(&printable(&alike(&cause.others())));
            for check in cause.others().into_iter().filter(|_| look.verbose) {
                text += &format!("\n{fail} {}", in_full(check, check.shape()));
            }
            text
        };
        let shown = if look.verbose { causes.len() } else { MOST_CAUSES };
        let mut text = causes.iter().take(shown).filter(|_| is_in_full).map(entry).collect::<Vec<_>>().join("\n");
        if !run.warnings.is_empty() {
            let warnings = indent(&printable(&run.warnings.join("\n")));
            let _ = write!(text, "\nVerilator's warnings{chip} may point to the cause:\n{warnings}");
        }
        if causes.len() > 1 {
            let failed = count(causes.iter().map(|cause| cause.others().len() + 1).sum(), "failure");
            let rest = if causes.len() > shown { "; --verbose shows them all in full" } else { "" };
            let _ = write!(
                text,
                "\n{failed}{chip} in {} groups, the most basic first{rest}:\n{}",
                causes.len(),
                index(run, &causes)
            );
        }
        text
    }
}

impl Run {
    /// The result of the broken rule, where no check of that rule fails and the lead of `cause` only came upon it.
    fn heading(&self, cause: &Cause) -> Option<&CheckResult> {
        let rule = cause.foreign_rule()?;
        self.with(Status::Fail).find(|check| check.seen_by.is_some() && check.rule() == rule)
    }

    /// One failure by itself: in full if it leads its group, and otherwise with the id of the one that does.
    pub(crate) fn failure_text(&self, check: &CheckResult) -> String {
        let title = printable(&format!("{} ({})", check.name, check.source));
        let Some(lead) = check.fails_like.as_ref().filter(|&lead| Some(lead) != check.seen_by.as_ref()) else {
            let shape = self.causes().iter().find(|cause| cause.lead().id == check.id).and_then(Cause::shape);
            return format!("{title}\n{}", details(check, shape, self.described(), OUTPUT_LINES));
        };
        let rerun = check.rerun.as_ref().map_or(String::new(), |command| format!("rerun with waves: {command}\n"));
        printable(&format!("{title}\n{}\nit fails like {lead}\n{rerun}", check.headline()))
    }
}

/// A line for each.
fn index(run: &Run, causes: &[Cause]) -> String {
    let id = |cause: &Cause| run.heading(cause).unwrap_or(cause.lead()).id.clone();
    let width = causes.iter().map(|cause| id(cause).chars().count()).max().unwrap_or(0);
    let line = |cause: &Cause| {
        let (lead, size) = (cause.lead(), cause.others().len() + 1);
        let line = printable(&format!("{size:5} × {:width$}  {}", id(cause), cause.shape().unwrap_or(lead.headline())));
        format!("{}\n", console::truncate_str(&line, BRIEF_WIDTH, "…"))
    };
    causes.iter().map(line).collect()
}

fn alike(others: &[&CheckResult]) -> String {
    let ids: Vec<_> = others.iter().take(NAMED).map(|check| check.id.as_str()).collect();
    let more = if others.len() > NAMED { format!(", and {} more", others.len() - NAMED) } else { String::new() };
    match others.len() {
        0 => String::new(),
        1 => format!("1 more check fails alike: {}\n", ids[0]),
        number => format!("{number} more checks fail alike: {}{more}\n", ids.join(", ")),
    }
}

impl CheckResult {
    pub(super) fn shape(&self) -> Option<String> {
        self.diagnosis.as_ref()?.shape.clone()
    }

    pub(super) fn blame(&self) -> Option<String> {
        self.diagnosis.as_ref()?.blame.clone()
    }

    /// The rule that was broken with its sentence, after the check's own if that says under what traffic.
    pub(super) fn sentences(&self, chip: Option<Chip>) -> Vec<(Rule, String)> {
        let own =
            Rule::of(&self.id).filter(|rule| self.breaks.is_some() && rule.is_about_traffic() && *rule != Rule::S5);
        let is_breach = self.symptom() != Symptom::Stopped && !self.misses_pin();
        let rules = own.into_iter().chain(Rule::of(self.blamed_rule())).filter(|_| is_breach);
        let values =
            |rule: Rule| chip.and_then(|chip| rule.values(chip)).map_or(String::new(), |it| format!(" ({it})"));
        rules.map(|rule| (rule, diagnose::sentence(rule) + &values(rule))).collect()
    }
}

/// All that is known of a failure, with the last `output_lines` of what the design printed.
pub(super) fn details(check: &CheckResult, shape: Option<String>, chip: Option<Chip>, output_lines: usize) -> String {
    // The message of a dump gives its time on the file's own axis.
    let time = check.time_ns.filter(|_| !check.message.starts_with("at ")).map(|ns| format!("at {}: ", Time::ns(ns)));
    let mut text = format!("{}{}\n", time.unwrap_or_default(), check.message.trim_end());
    let mut line = |label: &str, value: Option<String>| value.map(|value| text += &format!("{label}: {value}\n"));
    line("looks like", shape);
    line("to blame", check.blame());
    if let (Some(rule), Some(chip)) = (check.breaks.as_deref().and_then(Rule::of), chip) {
        line(&format!("seen as a breach of {rule}"), Some(format!("{} ({})", rule.title(), rule.source(chip))));
    }
    for (rule, sentence) in check.sentences(chip) {
        line(&format!("rule {rule}"), Some(sentence));
    }
    if let (Some(grids), Some(chip), false) = (&check.pixels, chip, check.message.contains("\nCOM0 ")) {
        text += &wrong_pixels(chip, grids);
    }
    text += &output(check, output_lines);
    let _ = match &check.script {
        Some(script) if script.whole => writeln!(text, "its scenario: {}", script.path),
        Some(script) => write!(text, "it shrinks to {}:\n{}", script.path, indent(script.traffic())),
        None => Ok(()),
    };
    let run = check.script.as_ref().and_then(|script| script.run.clone());
    let files = [("pins", &check.vcd), ("pins and inner signals", &check.dump), ("view", &check.view)];
    for (label, value) in files.into_iter().chain([("play the script", &run), ("rerun with waves", &check.rerun)]) {
        if let Some(value) = value {
            let _ = writeln!(text, "{label}: {value}");
        }
    }
    printable(&text)
}

fn wrong_pixels(chip: Chip, grids: &Grids) -> String {
    let pairs = grids.pairs();
    let mark = |com: usize, seg: usize| match pairs.get(com).and_then(|row| row.get(seg)) {
        Some((true, true)) => '#',
        Some((false, true)) => 'X',
        Some((true, false)) => 'o',
        _ => '.',
    };
    Pixels::grid(chip, mark) + "(X: lit, but should be dark; o: dark, but should be lit)\n"
}
