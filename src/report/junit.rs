//! The report as JUnit XML: a suite for each chip, and a case for each check.

use std::path::Path;

use super::xml::{self, Case, Outcome, Suite};
use super::{CheckResult, Report, Run, Status, Summary, failures};
use crate::Error;

impl Report {
    /// Writes the report as JUnit XML. A note is a case that passes, with its message as its output. A waived
    /// one is skipped, with the reason.
    pub fn write_junit(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut suites: Vec<_> = self.runs.iter().map(|run| self.suite(run)).collect();
        // A viewer would show a file with no failure in green.
        if self.summary() == Summary::NothingChecked && !self.is_partial() {
            let (name, message) = ("some check runs".to_owned(), self.verdict().1);
            let cases = vec![Case { name, message, outcome: Some(Outcome::Error), ..Case::default() }];
            suites.push(Suite { name: "segbench".into(), cases, ..Suite::default() });
        }
        xml::write(path.as_ref(), &suites)
    }

    fn suite(&self, run: &Run) -> Suite {
        let facts = self.facts().into_iter().map(|(label, value)| (label.to_lowercase(), value));
        let waivers = self.setup.terms.waivers.iter().map(|it| (format!("waiver of {it}"), it.reason.clone()));
        // A skipped case would spoil a run that is meant to have none.
        let unjudged = self.setup.unjudged_pads();
        let pads = unjudged.iter().map(|_| ("pads".to_owned(), "not judged".to_owned()));
        Suite {
            name: run.chip.clone(),
            properties: facts.chain(waivers).chain(pads).collect(),
            cases: run.checks.iter().map(|check| case(check, run)).collect(),
            output: unjudged.unwrap_or_default(),
        }
    }
}

fn case(check: &CheckResult, run: &Run) -> Case {
    let (outcome, kind, details) = match check.status {
        Status::Pass | Status::Note => Default::default(),
        Status::Skip => (Some(Outcome::Skipped), String::new(), String::new()),
        Status::Waived => (Some(Outcome::Skipped), "waived".to_owned(), check.message.clone()),
        Status::NoVerdict => (Some(Outcome::Error), format!("no verdict: {}", check.cause()), check.message.clone()),
        Status::Fail => {
            let details = failures::details(check, check.shape(), run.described(), 0);
            let details = format!("{} ({})\n{details}", check.name, check.source);
            (Some(Outcome::Failure), check.blamed_rule().to_owned(), details)
        }
    };
    let note = if check.status == Status::Note { format!("note: {}\n", check.message) } else { String::new() };
    let waivers: String = check.waiver_lines().into_iter().map(|line| line + "\n").collect();
    let choices = [("choice", &check.choice), ("reference", &check.reference), ("pinned", &check.pinned)];
    Case {
        name: check.id.clone(),
        class: format!("{}.{}", run.chip, check.rule()),
        seconds: check.seconds,
        outcome,
        kind,
        message: if check.status == Status::Waived { check.waiver_lines().join("; ") } else { check.headline() },
        details,
        properties: choices.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value.clone()?))).collect(),
        output: note + &waivers + &check.output,
    }
}
