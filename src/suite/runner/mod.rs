//! Runs checks on all cores, and gathers their results.

mod attempt;
mod leftovers;
mod lineup;
mod meter;
mod schedule;
mod second_opinion;
mod shrinking;
mod suite;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::thread;

use attempt::Attempt;
use lineup::Kind;
pub(crate) use lineup::Lineup;
use meter::{Hangs, Meter};
use schedule::Job;
pub(crate) use schedule::on_all_cores;
pub use suite::Suite;

use super::Body;
use super::coverage::Gauge;
pub(crate) use super::random::Batch;
use crate::chip::Time;
use crate::files::{self, Mark};
use crate::pins::{Failure, Target, Trace};
pub(crate) use crate::report::Shard;
use crate::report::{CheckResult, Run, Waveform};
use crate::{Error, Simulator};

/// The default folder for reports and waveforms.
pub(crate) const OUT: &str = "segbench-out";
/// Of a chip's failures, at most this many run again for a waveform.
const MOST_RECORDINGS: usize = 10;
/// No further one starts once they have taken this much chip time.
const RECORDING_TIME: Time = Time::secs(3);

/// A target and its checks.
pub(crate) struct Subject<'a> {
    target: &'a dyn Target,
    /// The same target, but quicker to give up on a hang. It takes over once the design has hung twice.
    impatient: Option<Simulator>,
    lineup: Lineup,
    gauge: Gauge,
}

impl<'a> Subject<'a> {
    pub fn new(target: &'a dyn Target, lineup: Lineup) -> Self {
        Self { target, impatient: None, lineup, gauge: Gauge::new(target.chip(), None) }
    }

    pub fn design(simulator: &'a Simulator, lineup: Lineup) -> Self {
        let gauge = Gauge::new(simulator.chip(), Some(simulator));
        Self { impatient: Some(simulator.impatient()), gauge, ..Self::new(simulator, lineup) }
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
}

impl Options {
    pub fn new(out: PathBuf) -> Self {
        let threads = thread::available_parallelism().map_or(1, usize::from);
        let (failed_before, inputs) = Default::default();
        Self { quick: false, shard: None, threads, failed_before, out, inputs, record_all: false }
    }
}

/// Follows a run. Costs are chip times.
pub(crate) trait Progress: Sync {
    fn planned(&self, _checks: usize, _cost: Time) {}

    /// `result` is `None` if the check turned out too long.
    fn finished(&self, _chip: &str, _result: Option<&CheckResult>, _cost: Time) {}
}

impl Progress for () {}

/// A job that has run.
struct Done<'a> {
    job: &'a Job<'a>,
    /// `None` if it was left out.
    result: Option<CheckResult>,
    /// A failure whose waveform a second run would give.
    unrecorded: Option<Failure>,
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

    let second_opinions = subjects.iter().map(|it| vec![OnceLock::new(); it.lineup.entries.len()]).collect();
    let runner =
        Runner { subjects, options, hangs: subjects.iter().map(|_| Hangs::default()).collect(), second_opinions };
    let queue: Vec<_> = jobs.iter().collect();
    let done = on_all_cores(&queue, options.threads, |job| runner.judge(job, progress));
    let mut done = done.into_iter().collect::<Result<Vec<_>, _>>()?;
    done.sort_by_key(|done| (done.job.subject, done.job.index));
    runner.record_failures(&mut done)?;

    let new_run =
        |it: &Subject| Run { coverage: it.gauge.read(), ..Run::new(it.target.chip(), it.lineup.entries.len()) };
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
}

impl Runner<'_> {
    fn meter(&self, job: &Job) -> Meter<'_> {
        let (subject, hangs) = (&self.subjects[job.subject], &self.hangs[job.subject]);
        if let Some(icarus) = self.second_opinions[job.subject][job.index].get() {
            return Meter::new(icarus, icarus, job.limit, Hangs::default()).with_gauge(&subject.gauge);
        }
        let target = match &subject.impatient {
            Some(impatient) if hangs.count() >= 2 => impatient,
            _ => subject.target,
        };
        Meter::new(target, target, job.limit, hangs.clone()).with_gauge(&subject.gauge)
    }

    fn judge<'j>(&self, job: &'j Job, progress: &dyn Progress) -> Result<Done<'j>, Error> {
        let Some(cost) = job.cost else { return Ok(Done { job, result: None, unrecorded: None }) };
        let target = self.subjects[job.subject].target;
        let (attempt, script) = self.with_second_opinion(job, || match job.kind {
            Kind::Random(block) if job.check.skip_reason(target).is_none() => self.play_and_shrink(job, block),
            _ => Ok((Attempt::new(job.check, self.meter(job), self.options.record_all), None)),
        })?;
        let mut result = attempt.result(job.check, job.index, target).map(|result| CheckResult { script, ..result });
        if let (Some(result), Some(trace)) = (&mut result, &attempt.last.trace) {
            self.attach(result, trace, attempt.failure())?;
        }
        progress.finished(target.chip().name(), result.as_ref(), cost);
        let repeatable = attempt.last.trace.is_none() && matches!(job.check.body, Body::OnBench(_));
        let unrecorded = attempt.failure().filter(|failure| repeatable && !failure.0.stopped).cloned();
        Ok(Done { job, result, unrecorded })
    }

    /// Runs each chip's most basic failures again, with every pin recorded.
    fn record_failures(&self, done: &mut [Done]) -> Result<(), Error> {
        let mut spent = vec![(0, Time::ZERO); self.subjects.len()];
        let affordable = |&at: &usize| {
            let (Some(result), Some(_)) = (&done[at].result, &done[at].unrecorded) else { return false };
            let (count, time) = &mut spent[done[at].job.subject];
            let within = *count < MOST_RECORDINGS && *time < RECORDING_TIME;
            (*count, *time) = (*count + 1, *time + Time::ns(result.chip_time_ns));
            within
        };
        let chosen: Vec<_> = (0..done.len()).filter(affordable).collect();
        let results = on_all_cores(&chosen, self.options.threads, |&at| {
            let Done { job, result, unrecorded } = &done[at];
            let (mut result, again) = (result.clone(), Attempt::new(job.check, self.meter(job), true));
            // A design that reads the clock or a file may not fail the same way twice.
            if let (Some(result), Some(trace), true) =
                (&mut result, &again.last.trace, again.failure() == unrecorded.as_ref())
            {
                self.attach(result, trace, again.failure())?;
            }
            Ok(result)
        });
        for (at, result) in chosen.into_iter().zip(results) {
            done[at].result = result?;
        }
        Ok(())
    }

    fn attach(&self, result: &mut CheckResult, trace: &Trace, failure: Option<&Failure>) -> Result<(), Error> {
        let path = self.options.out.join(trace.chip.name()).join(format!("{}.vcd", result.id));
        if self.options.inputs.contains(&files::identity(&path)) {
            let path = path.display();
            return Err(Error::new(format!(
                "a waveform would overwrite your file {path}: move it, or give another --out"
            )));
        }
        files::ours_or_absent(&path, Mark::Vcd)?;
        trace.write_vcd(&path)?;
        result.vcd = Some(path.display().to_string());
        result.waveform = failure.map(|failure| Waveform::around(trace, failure));
        Ok(())
    }
}
