//! What follows a failure: its waves, its diagnosis, its shortest scenario and the command to blame.

use super::attempt::Attempt;
use super::check_list::Kind;
use super::{Done, Job, Runner, on_all_cores};
use crate::chip::Time;
use crate::diagnose::{self, Marks, Shape};
use crate::files::{self, Mark};
use crate::pins::{Symptom, Trace};
use crate::report::{Cause, CheckResult, MOST_CAUSES, Waveform};
use crate::wave::Focus;
use crate::{Error, Simulator};

/// Beside those that lead a group, at most this many of a chip's failures run again for a waveform.
const MOST_RECORDINGS: usize = 10;
/// No further one starts once they have taken this much simulated time.
const RECORDING_TIME: Time = Time::secs(3);
/// The simulated time for shrinking a random scenario, and a directed one.
const SHRINKING_TIME: [Time; 2] = [Time::secs(20), Time::secs(3)];

/// The places of the failures that lead the groups which a report shows in full.
fn leads(done: &[Done]) -> Vec<usize> {
    let causes = Cause::all(done.iter().filter_map(|it| it.result.as_ref()).filter(|result| result.failed()));
    let place = |cause: &Cause| done.iter().position(|it| it.job.check.id == cause.lead().id);
    causes.iter().take(MOST_CAUSES).filter_map(place).collect()
}

impl Runner<'_> {
    /// Saves each failure of one chip as a script. The lead of each group is recorded and shrunk, and a few more are recorded.
    pub(super) fn reproduce(&self, done: &mut [Done]) -> Result<(), Error> {
        let (mut chosen, mut spent) = (leads(done), Time::ZERO);
        for (at, it) in done.iter().enumerate().filter(|(_, it)| it.fault.is_some()).take(MOST_RECORDINGS) {
            chosen.extend((spent < RECORDING_TIME && !chosen.contains(&at)).then_some(at));
            spent += Time::ns(it.result.as_ref().map_or(0, |result| result.chip_time_ns));
        }
        // A random failure is told as its shrunk scenario gives it, so its turn comes later.
        chosen.retain(|&at| !matches!(done[at].job.kind, Kind::Random(_)));
        self.revise(done, &chosen, |_, it, result| self.picture(it, result))?;

        // What the waves have shown may join two groups.
        let first_leads = leads(done);
        let failed: Vec<_> = (0..done.len()).filter(|&at| done[at].fault.is_some()).collect();
        self.revise(done, &failed, |at, it, result| self.script(it, result, first_leads.contains(&at)))?;
        // A shrunk scenario may point to a check that tells more.
        let suspected: Vec<_> = leads(done).into_iter().filter(|at| !first_leads.contains(at)).collect();
        self.revise(done, &suspected, |_, it, result| self.script(it, result, true))?;
        let leads = leads(done);
        count_in_own_periods(done, &leads);
        Ok(())
    }

    fn revise(
        &self,
        done: &mut [Done],
        chosen: &[usize],
        work: impl Fn(usize, &Done, &mut CheckResult) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let results = on_all_cores(chosen, self.options.threads, |&at| {
            let mut result = done[at].result.clone();
            result.iter_mut().try_for_each(|result| work(at, &done[at], result)).map(|()| result)
        });
        chosen.iter().zip(results).try_for_each(|(&at, result)| result.map(|result| done[at].result = result))
    }

    fn picture(&self, done: &Done, result: &mut CheckResult) -> Result<(), Error> {
        let fault = done.fault.as_ref().filter(|fault| result.vcd.is_none() && !fault.failure.0.stopped);
        let again = fault.and_then(|fault| self.record(done.job, fault, None));
        again.iter().try_for_each(|again| self.attach(done.job, result, again))
    }

    fn script(&self, done: &Done, result: &mut CheckResult, leads: bool) -> Result<(), Error> {
        let Done { job, fault: Some(fault), .. } = done else { return Ok(()) };
        let (subject, is_random) = (&self.subjects[job.subject], matches!(job.kind, Kind::Random(_)));
        if leads && !is_random || !leads && self.options.record_all {
            self.picture(done, result)?;
        }
        // A user's script stays as it is. Under `--waves`, each try would replace the dump of the design's inner signals.
        if !leads || fault.scenario.expects || self.options.record_all && !is_random {
            result.script = self.save(job, fault, true)?.map(|script| script.abridged());
            return Ok(());
        }
        let fault = self.shrink(job, fault.clone(), SHRINKING_TIME[usize::from(!is_random)]);
        if let Some(again) = is_random.then(|| self.record(job, &fault, done.context.clone())).flatten()
            && let Some(told) = again.result(job.check, job.index, subject.target)
        {
            // The group stays the one that it was chosen to lead.
            let CheckResult { chip_time_ns, seconds, diagnosis, .. } = std::mem::take(result);
            *result = CheckResult { chip_time_ns, seconds, diagnosis, ..told };
            self.attach(job, result, &again)?;
        }
        self.experiment(job, &fault, result);
        let script = self.save(job, &fault, subject.is_recorded && !is_random)?;
        result.script = if is_random { script } else { script.map(|script| script.abridged()) };
        Ok(())
    }

    /// Writes the waves of an attempt that was recorded, and reads its failure from them.
    pub(super) fn attach(&self, job: &Job, result: &mut CheckResult, attempt: &Attempt) -> Result<(), Error> {
        let Some(trace) = &attempt.trace else { return Ok(()) };
        let path = self.options.out.join(trace.chip.name()).join(format!("{}.vcd", result.id));
        self.may_write(&path, Mark::Vcd)?;
        trace.write_vcd(&path)?;
        result.vcd = Some(path.display().to_string());
        let mut focus = None;
        if let Some(failure) = attempt.failure() {
            let picture = Waveform::around(trace, failure);
            focus = failure.0.time.map(|marker| Focus {
                marker,
                span: (Time::ns(picture.from_ns), Time::ns(picture.to_ns)),
                pins: Marks::of(failure, trace).pins.iter().map(|pin| pin.0).collect(),
            });
            result.waveform = Some(picture);
            result.take_shape(Shape::of(failure, trace));
        }
        if self.options.record_all {
            let dump = self.join_inner(job, trace, attempt)?.unwrap_or_else(|| path.clone());
            let view = path.with_extension("gtkw");
            // GTKWave saves over a view under its own heading, and then it is the user's.
            if self.may_write(&view, Mark::View).is_ok() {
                files::write(&view, trace.gtkwave_view(focus.as_ref()))?;
            }
            let words = [&dump, &view].map(|path| path.to_string_lossy());
            result.view = shlex::try_join(["gtkwave", &words[0], &words[1]]).ok();
        }
        Ok(())
    }

    /// Adds the bus and the pins to the simulator's own dump, and returns its path.
    fn join_inner(&self, job: &Job, trace: &Trace, attempt: &Attempt) -> Result<Option<std::path::PathBuf>, Error> {
        let on_icarus = self.second_opinions[job.subject][job.index].get();
        let simulator: Option<&Simulator> = on_icarus.or(self.subjects[job.subject].impatient.as_ref());
        let inner = simulator.zip(attempt.label.as_ref()).and_then(|(simulator, label)| simulator.output_path(label));
        let Some(inner) = inner else { return Ok(None) };
        Ok(trace.add_to_fst(&inner)?.then_some(inner))
    }
}

/// A watchdog counts the periods of the design's own time base, even if those are wrong too.
fn count_in_own_periods(done: &mut [Done], leads: &[usize]) {
    let measured = |symptom| {
        leads.iter().find_map(|&at| {
            let diagnosis = done[at].result.as_ref()?.diagnosis.as_ref();
            let diagnosis = diagnosis.filter(|it| it.symptom == symptom && !it.on_osci)?;
            Some((at, diagnosis.ratio?, done[at].fault.as_ref()?.failure.0.clue.length?.nominal))
        })
    };
    if let (Some((_, pace, period)), Some((at, ratio, time_out))) =
        (measured(Symptom::TimeBase), measured(Symptom::TimeOut))
        && time_out.abs_diff(period * 4) < period / 100
        && let Some(diagnosis) = done[at].result.as_mut().and_then(|result| result.diagnosis.as_mut())
    {
        diagnosis.shape =
            Some(format!("{}, counted in the design's own periods", diagnose::time_out_shape(ratio / pace)));
    }
}
