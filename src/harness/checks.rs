//! A test for each check. Those that one process is asked for run together, just as `segbench verify` runs them.

use std::env;
use std::sync::{Arc, LazyLock};

use libtest_mimic::{Arguments, Completion, Failed, Trial};

use super::{command, will_run};
use crate::Error;
use crate::chip::Chip;

use crate::project::verify::{LiveFailures, Plan, chip_argument};
use crate::project::{Ending, Outputs};
use crate::report::{CheckResult, Report, Run, Status, Summary, printable};
use crate::suite::runner::Halt;

/// The test that needs every check: for waivers that none has needed, and for coverage.
const WHOLE: &str = "whole_run";

type Results = Result<(Report, Outputs), Error>;
/// The first test to ask starts the run.
type Shared = Arc<LazyLock<Results, Box<dyn FnOnce() -> Results + Send>>>;

pub(super) struct Checks {
    /// Each with its chip, and whether the design lacks a part that it needs.
    ids: Vec<(Chip, String, bool)>,
    /// If there is such a test, whether it is ignored.
    whole: Option<bool>,
    /// `None` if none of the tests is to run.
    results: Option<Shared>,
    writes_reports: bool,
    is_filtered: bool,
}

fn name(chip: impl std::fmt::Display, id: &str) -> String {
    format!("{chip}::{id}")
}

impl Checks {
    /// Compiles the design, if a check is to run.
    pub fn of(mut plan: Plan, arguments: &Arguments) -> Result<Self, Error> {
        let mut ids = Vec::new();
        for (chip, check_list) in &plan.check_lists {
            let without = chip.all_without(plan.selection.without());
            ids.extend(
                check_list.checks().map(|it| (*chip, it.id.clone(), it.is_skipped || it.lacks(&without).is_some())),
            );
        }
        let has_whole = plan.judges_the_whole();
        // It gives way to `--skip`, or it would run what the user has excluded.
        let skipping = Arguments { filter: None, ignored: false, list: false, ..arguments.clone() };
        let skips = !ids.iter().all(|(chip, id, _)| will_run(&skipping, &name(chip, id)));
        let wants_all = has_whole && !skips && will_run(arguments, WHOLE);
        let is_wanted = |chip, id: &str| wants_all || will_run(arguments, &name(chip, id));
        let is_filtered = !ids.iter().all(|(chip, id, _)| is_wanted(*chip, id));
        if is_filtered {
            let skips = arguments.skip.iter().map(|text| format!(" without `{text}`")).collect::<String>();
            let filter = arguments.filter.as_ref().map_or(String::new(), |text| format!(" with `{text}`"));
            plan.narrow(format!("the tests{filter}{skips}"), is_wanted);
        }
        // cargo-nextest gives each test a process, and their reports would replace each other.
        let writes_reports = wants_all || env::var_os("NEXTEST").is_none();
        if !plan.check_lists.is_empty() {
            plan.outputs.withdraw(&[]);
        }
        plan.limit_threads(arguments.test_threads);
        let ready = (!plan.check_lists.is_empty()).then(|| plan.build()).transpose()?;
        let results = ready.map(|ready| -> Shared {
            Arc::new(LazyLock::new(Box::new(move || ready.run(&LiveFailures::default(), Halt::default(), rerun))))
        });
        Ok(Self { ids, whole: has_whole.then_some(skips), results, writes_reports, is_filtered })
    }

    pub fn trials(&self) -> Vec<Trial> {
        let of_check = |(chip, id, is_skipped): &(Chip, String, bool)| {
            let (chip, id) = (*chip, id.clone());
            self.trial(name(chip, &id), move |report| check(report, chip, &id)).with_ignored_flag(*is_skipped)
        };
        let whole = self.whole.map(|is_ignored| self.trial(WHOLE.to_owned(), whole).with_ignored_flag(is_ignored));
        self.ids.iter().map(of_check).chain(whole).collect()
    }

    fn trial(&self, name: String, judge: impl FnOnce(&Report) -> Result<Completion, Failed> + Send + 'static) -> Trial {
        let results = self.results.clone();
        Trial::ignorable_test(name, move || match &results {
            Some(results) => judge(&LazyLock::force(results).as_ref()?.0),
            None => Ok(Completion::ignored()),
        })
    }

    /// Writes the reports, whose verdict counts even if no test has failed: a filter may have left out only the test of the
    /// whole run. A run of every check in which nothing was judged is an error.
    pub fn report(&self) -> Result<Ending, Error> {
        let Some(results) = self.results.as_ref().filter(|_| self.writes_reports) else { return Ok(Ending::Passed) };
        let (report, outputs) = LazyLock::force(results).as_ref().map_err(Error::clone)?;
        outputs.write(report, Report::text_without_failures)?;
        if self.is_filtered && report.summary() == Summary::NothingChecked {
            Ok(Ending::Passed)
        } else {
            Ending::of(report)
        }
    }
}

fn check(report: &Report, chip: Chip, id: &str) -> Result<Completion, Failed> {
    let run = report.runs.iter().find(|run| run.chip == chip.name());
    let Some((run, result)) = run.and_then(|run| Some((run, run.checks.iter().find(|check| check.id == id)?))) else {
        let is_left_out = run.is_some_and(|run| run.left_out.iter().any(|other| other == id));
        return Ok(Completion::ignored_with(if is_left_out {
            report.setup.left_out_by()
        } else {
            "not in this part of the run"
        }));
    };
    match result.status {
        Status::Fail => Err(run.failure_text(result).into()),
        Status::Note if result.breaks.is_some() => Err(run.failure_text(result).into()),
        Status::NoVerdict => {
            Err(printable(&format!("no verdict, through {}: {}", result.cause(), result.message)).into())
        }
        Status::Skip => Ok(Completion::ignored_with(result.headline())),
        Status::Waived => Ok(Completion::ignored_with(printable(&result.waiver_lines().join("; ")))),
        Status::Pass | Status::Note => Ok(Completion::Completed),
    }
}

/// Under cargo-nextest it runs every check again, and any failure there is its own too.
fn whole(report: &Report) -> Result<Completion, Failed> {
    let line = |check: &CheckResult| format!("{}: {}\n", check.id, check.headline());
    let unmet: String = report.checks().filter(|check| check.of_terms && check.failed()).map(line).collect();
    match Ending::of(report)? {
        _ if !unmet.is_empty() => Err(unmet.into()),
        Ending::Failed => Err("some checks have failed".into()),
        Ending::Passed => Ok(Completion::Completed),
    }
}

fn rerun(run: &Run, id: &str, flags: &str) -> String {
    command(&format!("--chip {} {flags}", chip_argument(run)), &name(&run.chip, id))
}
