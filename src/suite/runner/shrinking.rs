//! From a scenario that fails to a short script, with its waveform.

use super::attempt::{Attempt, End};
use super::{Job, Runner};
use crate::Error;
use crate::chip::Time;
use crate::files::{self, Mark};
use crate::report::Reproducer;
use crate::script::Action;
use crate::suite::scenario::Scenario;
use crate::suite::session::Fault;
use crate::suite::{Verdict, shrink};

impl Runner<'_> {
    /// The shortest that was found to fail under the same rule, within about `budget` of chip time.
    pub(super) fn shrink(&self, job: &Job, mut fault: Fault, budget: Time) -> Fault {
        // Each try that hangs takes a second to be given up.
        if self.subjects[job.subject].is_recorded || fault.failure.0.stopped && self.hangs[job.subject].count() > 0 {
            return fault;
        }
        let (chip, kind) =
            (self.subjects[job.subject].target.chip(), |fault: &Fault| (fault.failure.0.rule, fault.failure.0.stopped));
        let (first, mut spent) = (fault.clone(), Time::ZERO);
        let mut fails_within = |actions: &[Action]| {
            let scenario = Scenario { actions: actions.to_vec(), sections: Vec::new(), ..first.scenario };
            let attempt = (spent < budget).then(|| {
                self.attempt(job, |session| {
                    session.is_brief = true;
                    session
                        .play_before(first.judge, &first.label, &scenario, None)
                        .map(|()| Verdict::Pass(String::new()))
                })
            })?;
            spent += attempt.reading.chip_time;
            let again = attempt.fault.filter(|again| kind(again) == kind(&first))?;
            Some(again.scenario.actions)
        };
        fault.scenario.actions = shrink::shrink(chip, first.scenario.actions.clone(), &mut fails_within);
        fault
    }

    /// Plays a failed scenario once more, with every pin recorded. A design that reads the clock or a file may not fail twice.
    pub(super) fn record(&self, job: &Job, fault: &Fault, context: Option<String>) -> Option<Attempt> {
        let attempt = self.attempt(job, |session| {
            (session.record, session.context) = (true, context);
            let played = session.play_before(fault.judge, &fault.label, &fault.scenario, Some(&self.options.out));
            played.map(|()| Verdict::Pass(String::new())).map_err(|failure| session.in_context(failure))
        });
        matches!(attempt.end, End::Judged(Err(_))).then_some(attempt)
    }

    /// Saves it under its label, which gives the design the same state at power-on again.
    pub(super) fn save(&self, job: &Job, fault: &Fault) -> Result<Option<Reproducer>, Error> {
        // No script can start with CS low, and a user's script is there already.
        if fault.scenario.starts_selected || fault.scenario.expects {
            return Ok(None);
        }
        let chip = self.subjects[job.subject].target.chip();
        let path = self.options.out.join(chip.name()).join(format!("{}.seg", fault.label));
        let text = fault.scenario.script(chip, fault.judge).to_string();
        self.may_write(&path, Mark::Script)?;
        files::write(&path, &text)?;
        Ok(Some(Reproducer { path: path.display().to_string(), text, run: None }))
    }
}
