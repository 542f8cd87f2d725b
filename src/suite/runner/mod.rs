//! Runs checks on all cores, and gathers their results.

mod attempt;
mod check_list;
mod evidence;
mod halt;
mod leftovers;
mod meter;
mod schedule;
mod second_opinion;
mod shrinking;
mod suite;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::thread;

use attempt::Attempt;
pub(crate) use check_list::CheckList;
use check_list::Kind;
pub(crate) use halt::Halt;
use meter::{Hangs, Meter};
use schedule::Job;
pub(crate) use schedule::{QUICK, on_all_cores};
pub use suite::Suite;

use super::coverage::Collector;
pub(crate) use super::random::RandomBatch;
use super::session::Fault;
use super::{Calibration, Memo, Outcome, Session};
use crate::chip::Time;
use crate::files::{self, Mark};
use crate::pins::Target;
pub(crate) use crate::report::Shard;
use crate::report::{CheckResult, Run, Terms};
use crate::{Error, Simulator};

/// The default folder for reports and waveforms.
pub(crate) const OUT: &str = "segbench-out";

/// A target and its checks.
pub(crate) struct Subject<'a> {
    target: &'a dyn Target,
    /// The same target, but quicker to give up on a hang. It takes over once the design has hung twice.
    impatient: Option<Simulator>,
    check_list: CheckList,
    collector: Collector,
    calibration: Memo,
    calibration_on_icarus: Memo,
    /// It can play only what it has played before, so no failure is shrunk.
    is_recorded: bool,
}

impl<'a> Subject<'a> {
    pub fn new(target: &'a dyn Target, check_list: CheckList) -> Self {
        let (calibration, calibration_on_icarus) = Default::default();
        let collector = Collector::new(target.chip(), None);
        Self { target, impatient: None, check_list, collector, calibration, calibration_on_icarus, is_recorded: false }
    }

    /// A target that gives back an earlier run of the scenarios that suit `calibration`.
    pub fn recorded(target: &'a dyn Target, check_list: CheckList, calibration: Calibration) -> Self {
        Self { calibration: Ok(calibration).into(), is_recorded: true, ..Self::new(target, check_list) }
    }

    /// The ids that `--quick` leaves out.
    pub fn slow_checks(&self) -> HashSet<String> {
        let options = Options { quick: true, ..Options::new(PathBuf::new()) };
        let jobs = schedule::plan(std::slice::from_ref(self), &options);
        jobs.iter().filter(|job| job.cost.is_none()).map(|job| job.check.id.clone()).collect()
    }

    pub fn design(simulator: &'a Simulator, check_list: CheckList) -> Self {
        let collector = Collector::new(simulator.chip(), Some(simulator));
        Self { impatient: Some(simulator.impatient()), collector, ..Self::new(simulator, check_list) }
    }
}

pub(crate) struct Options {
    pub quick: bool,
    pub shard: Option<Shard>,
    pub threads: usize,
    /// The chip and the id of each check that failed last time.
    pub failed_before: HashSet<(String, String)>,
    /// Waveforms go here, into a folder for each chip.
    pub out: PathBuf,
    /// The [identity](files::identity) of each file that the run reads. No waveform takes its place.
    pub inputs: HashSet<PathBuf>,
    /// Record every check, failing or not.
    pub record_all: bool,
    /// A scenario plays on past a breach that these waive.
    pub terms: Terms,
    /// After the first failure, every check that has yet to end is left out.
    pub fail_fast: bool,
    /// Ends the run from outside.
    pub halt: Halt,
}

impl Options {
    pub fn new(out: PathBuf) -> Self {
        let (quick, shard, failed_before, inputs, record_all, terms, fail_fast, halt) = Default::default();
        Self { quick, shard, threads: Self::cores(), failed_before, out, inputs, record_all, terms, fail_fast, halt }
    }

    pub fn cores() -> usize {
        thread::available_parallelism().map_or(1, usize::from)
    }
}

/// Follows a run. Costs are simulated times.
pub(crate) trait Progress: Sync {
    fn planned(&self, _checks: usize, _cost: Time) {}

    /// `check` fails the run, as far as can be told before its diagnosis.
    fn failed(&self, _chip: &str, _check: &CheckResult) {}

    fn finished(&self, _cost: Time) {}
}

impl Progress for () {}

/// A job that has run.
struct Done<'a> {
    job: &'a Job<'a>,
    /// `None` if it was left out.
    result: Option<CheckResult>,
    /// The scenario that failed, which has yet to be recorded, shrunk and saved.
    fault: Option<Fault>,
    /// Which of the check's scenarios that is, if it has many.
    context: Option<String>,
}

/// One run for each subject, with the results in the order of its checks.
pub(crate) fn run(subjects: &[Subject], options: &Options, progress: &dyn Progress) -> Result<Vec<Run>, Error> {
    let jobs = schedule::plan(subjects, options);
    for (at, subject) in subjects.iter().enumerate() {
        leftovers::clear(
            subject.target.chip(),
            jobs.iter().filter(|job| job.subject == at && job.cost.is_some()),
            options,
        );
    }
    let costs = || jobs.iter().filter_map(|job| job.cost);
    progress.planned(costs().count(), costs().fold(Time::ZERO, |sum, cost| sum + cost));

    let second_opinions = subjects.iter().map(|it| vec![OnceLock::new(); it.check_list.entries.len()]).collect();
    let hangs = subjects.iter().map(|_| Hangs::default()).collect();
    let mut runner =
        Runner { subjects, options, hangs, second_opinions, halt: options.halt.child(), is_diagnosing: false };
    let queue: Vec<_> = jobs.iter().collect();
    let done = on_all_cores(&queue, options.threads, |job| runner.judge(job, progress));
    let mut done = done.into_iter().collect::<Result<Vec<_>, _>>()?;
    // A failure that has stopped the run is still diagnosed.
    (runner.halt, runner.is_diagnosing) = (options.halt.clone(), true);
    done.sort_by_key(|done| (done.job.subject, done.job.index));
    done.chunk_by_mut(|a, b| a.job.subject == b.job.subject).try_for_each(|done| runner.reproduce(done))?;

    let new_run =
        |it: &Subject| Run { coverage: it.collector.read(), ..Run::new(it.target.chip(), it.check_list.entries.len()) };
    let mut runs: Vec<_> = subjects.iter().map(new_run).collect();
    for Done { job, result, .. } in done {
        match result {
            Some(result) => runs[job.subject].checks.push(result),
            None => runs[job.subject].left_out.push(job.check.id.clone()),
        }
    }
    for (run, subject) in runs.iter_mut().zip(subjects).filter(|(run, _)| run.checks.iter().any(CheckResult::failed)) {
        run.warnings = subject.impatient.iter().flat_map(Simulator::suspects).cloned().collect();
    }
    Ok(runs)
}

struct Runner<'a> {
    subjects: &'a [Subject<'a>],
    options: &'a Options,
    hangs: Vec<Hangs>,
    /// For each job that has failed on a design that Verilator may misread, the same design on Icarus.
    second_opinions: Vec<Vec<OnceLock<Simulator>>>,
    halt: Halt,
    /// The checks are over. What is played now explains a failure, and is no part of the coverage.
    is_diagnosing: bool,
}

impl Runner<'_> {
    fn meter(&self, job: &Job) -> Meter<'_> {
        let (subject, hangs) = (&self.subjects[job.subject], &self.hangs[job.subject]);
        let collector = Some(&subject.collector).filter(|_| !self.is_diagnosing);
        if let Some(icarus) = self.second_opinions[job.subject][job.index].get() {
            return Meter::new(icarus, icarus, job.limit, Hangs::default()).in_run(collector, &self.halt);
        }
        let target = match &subject.impatient {
            Some(impatient) if hangs.count() >= 2 => impatient,
            _ => subject.target,
        };
        Meter::new(target, target, job.limit, hangs.clone()).in_run(collector, &self.halt)
    }

    fn attempt(&self, job: &Job, body: impl FnOnce(&mut Session) -> Outcome) -> Attempt {
        let subject = &self.subjects[job.subject];
        let calibration: (&dyn Target, _) = match self.second_opinions[job.subject][job.index].get() {
            Some(icarus) => (icarus, &subject.calibration_on_icarus),
            None => (subject.target, &subject.calibration),
        };
        Attempt::new(job.check, self.meter(job), calibration, |session| {
            session.waived = self.options.terms.waived_in(&job.check.id);
            body(session)
        })
    }

    fn judge<'j>(&self, job: &'j Job, progress: &dyn Progress) -> Result<Done<'j>, Error> {
        let Some(cost) = job.cost.filter(|_| !self.halt.is_raised()) else {
            return Ok(Done { job, result: None, fault: None, context: None });
        };
        let (subject, is_random) = (&self.subjects[job.subject], matches!(job.kind, Kind::Random(_)));
        let mut attempt = self.with_second_opinion(job, || {
            self.attempt(job, |session| {
                (session.record, session.aim) = (self.options.record_all && !is_random, job.check.aim());
                job.check.run_in(session)
            })
        });
        subject.collector.add(&attempt.bins);
        let fails = attempt.failure().is_some_and(|failure| !failure.0.trouble);
        let fault = attempt.fault.take().filter(|_| fails);
        let mut result = attempt.result(job.check, job.index, subject.target);
        result.iter_mut().try_for_each(|result| self.attach(job, result, &attempt))?;
        if let Some(failure) = result.as_ref().and_then(|result| self.options.terms.failure(result)) {
            progress.failed(subject.target.chip().name(), &failure);
            if self.options.fail_fast {
                self.halt.raise();
            }
        }
        progress.finished(cost);
        Ok(Done { job, result, fault, context: attempt.context })
    }

    fn may_write(&self, path: &Path, mark: Mark) -> Result<(), Error> {
        if self.options.inputs.contains(&files::identity(path)) {
            return Err(Error::new(format!(
                "the run would overwrite your file {}: move it, or give another --out",
                path.display()
            )));
        }
        files::ours_or_absent(path, mark)
    }
}
