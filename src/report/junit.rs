//! The report as JUnit XML: a suite for each chip, and a case for each check.

use std::io;
use std::path::Path;
use std::time::Duration;

use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};

use super::{CheckResult, Report, Run, Status, Summary, failures, printable};
use crate::{Error, files};

impl Report {
    /// Writes the report as JUnit XML. A note is a case that passes, with its message as its output. A waived
    /// one is skipped, with the reason.
    pub fn write_junit(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut report = quick_junit::Report::new("segbench");
        for run in &self.runs {
            let mut suite = TestSuite::new(printable(&run.chip));
            suite.add_test_cases(run.checks.iter().map(|check| case(check, run)));
            self.facts()
                .into_iter()
                .for_each(|(label, value)| _ = suite.add_property((&*label.to_lowercase(), &*value)));
            for waiver in &self.setup.terms.waivers {
                suite.add_property((printable(&format!("waiver of {waiver}")), printable(&waiver.reason)));
            }
            // A skipped case would spoil a run that is meant to have none.
            if let Some(sentence) = self.setup.unjudged_pads() {
                suite.add_property(("pads", "not judged")).set_system_out(sentence);
            }
            report.add_test_suite(suite);
        }
        // A viewer would show a file with no failure in green.
        if self.summary() == Summary::NothingChecked && !self.is_partial() {
            let mut status = TestCaseStatus::non_success(NonSuccessKind::Error);
            status.set_message(printable(&self.verdict().1));
            let mut suite = TestSuite::new("segbench");
            suite.add_test_case(TestCase::new("some check runs", status));
            report.add_test_suite(suite);
        }
        files::write_with(path.as_ref(), |out| out.write_all(report.to_string().map_err(io::Error::other)?.as_bytes()))
    }
}

fn case(check: &CheckResult, run: &Run) -> TestCase {
    let mut status = match check.status {
        Status::Pass | Status::Note => TestCaseStatus::success(),
        Status::Skip | Status::Waived => TestCaseStatus::skipped(),
        Status::NoVerdict => TestCaseStatus::non_success(NonSuccessKind::Error),
        Status::Fail => TestCaseStatus::non_success(NonSuccessKind::Failure),
    };
    status.set_message(check.headline());
    if check.status == Status::Waived {
        status.set_type("waived").set_message(check.waiver_lines().join("; "));
        status.set_description(printable(&check.message));
    } else if check.status == Status::NoVerdict {
        status.set_type(format!("no verdict: {}", check.cause()));
        status.set_description(printable(&check.message));
    } else if check.failed() {
        let title = printable(&format!("{} ({})", check.name, check.source));
        status.set_type(printable(check.blamed_rule()));
        status.set_description(format!("{title}\n{}", failures::details(check, check.shape(), run.described(), 0)));
    }
    let mut case = TestCase::new(printable(&check.id), status);
    case.set_classname(printable(&format!("{}.{}", run.chip, check.rule())));
    case.set_time(Duration::try_from_secs_f64(check.seconds.min(1e9)).unwrap_or_default());
    let note = if check.status == Status::Note { format!("note: {}\n", check.message) } else { String::new() };
    let waivers: String = check.waiver_lines().into_iter().map(|line| line + "\n").collect();
    for (name, value) in [("choice", &check.choice), ("reference", &check.reference), ("pinned", &check.pinned)] {
        case.add_properties(value.iter().map(|value| (name.to_owned(), printable(value))));
    }
    let output = note + &waivers + &check.output;
    if !output.is_empty() {
        // The writer's own filter would drop tabs.
        case.set_system_out(printable(&output).replace('\t', "    "));
    }
    case
}
