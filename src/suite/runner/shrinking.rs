//! From a scenario that fails to a short script, with its waveform.

use super::attempt::{Attempt, End};
use super::{Job, Runner};
use crate::chip::{Rule, Time};
use crate::files::{self, Mark};
use crate::pins::Symptom;
use crate::report::{CheckResult, Reproducer};
use crate::script::Action;
use crate::suite::scenario::Scenario;
use crate::suite::session::Fault;
use crate::suite::{Verdict, shrink};
use crate::{Error, diagnose};

impl Runner<'_> {
    /// The shortest that was found to fail under the same rule, within about `budget` of simulated time.
    pub(super) fn shrink(&self, job: &Job, mut fault: Fault, budget: Time) -> Fault {
        // Each try that hangs takes a second to be given up.
        if self.subjects[job.subject].is_recorded || fault.failure.0.stopped && self.hangs[job.subject].count() > 0 {
            return fault;
        }
        let (chip, first, mut spent) = (self.subjects[job.subject].target.chip(), fault.clone(), Time::ZERO);
        let kind = |fault: &Fault| (fault.failure.0.rule, fault.failure.0.stopped, fault.failure.0.pins);
        let mut fails_within = |actions: &[Action]| {
            let attempt = (spent < budget).then(|| self.vary(job, &first, actions))?;
            spent += attempt.reading.chip_time;
            let again = attempt.fault.filter(|again| kind(again) == kind(&first) && again.is_like(&first))?;
            Some(again.scenario.actions)
        };
        fault.scenario.actions = shrink::shrink(chip, first.scenario.actions.clone(), &mut fails_within);
        fault
    }

    /// Adds what changing a scenario that has been shrunk can tell: the one command to blame, the rules to suspect, or a
    /// lost write.
    pub(super) fn experiment(&self, job: &Job, fault: &Fault, result: &mut CheckResult) {
        let Some(subject) = Some(&self.subjects[job.subject]).filter(|it| !it.is_recorded) else { return };
        let (chip, actions) = (subject.target.chip(), &fault.scenario.actions);
        let passes = |actions: &[Action]| {
            // A scenario ends at its failure, and a shorter one might only end too soon.
            let again = self.vary(job, fault, &[actions, &[Action::Wait(Time::ms(20))]].concat());
            again.failure().is_none_or(|it| !it.0.stopped && it.0.pins != fault.failure.0.pins)
        };
        let diagnosis = result.diagnosis.get_or_insert_default();
        diagnosis.blame = diagnose::blame(chip, actions, &fault.failure, passes);
        diagnosis.suspects =
            diagnose::suspects(chip, actions, &fault.failure, passes).iter().map(Rule::to_string).collect();
        let is_in_doubt = diagnosis.symptom == Symptom::WrongBit && fault.failure.0.rule == Some(Rule::L1);
        if let Some(shape) = is_in_doubt.then(|| diagnose::lost_write(chip, actions, passes)).flatten() {
            result.take_shape(shape);
        }
    }

    /// Plays other actions in place of those that failed.
    fn vary(&self, job: &Job, fault: &Fault, actions: &[Action]) -> Attempt {
        let scenario = Scenario { actions: actions.to_vec(), sections: Vec::new(), ..fault.scenario };
        self.attempt(job, |session| {
            (session.is_brief, session.aim) = (true, fault.aim());
            session.play_before(fault.judge, &fault.label, &scenario, None).map(|()| Verdict::Pass(String::new()))
        })
    }

    /// Plays a failed scenario once more, with every pin recorded. A design that reads the clock or a file may not fail twice.
    pub(super) fn record(&self, job: &Job, fault: &Fault, context: Option<String>) -> Option<Attempt> {
        let attempt = self.attempt(job, |session| {
            (session.record, session.context, session.aim) = (true, context, fault.aim());
            let played = session.play_before(fault.judge, &fault.label, &fault.scenario, Some(&self.options.out));
            played.map(|()| Verdict::Pass(String::new())).map_err(|failure| session.in_context(failure))
        });
        matches!(attempt.end, End::Judged(Err(_))).then_some(attempt)
    }

    /// Saves it under its label, which gives the design the same state at power-on again.
    pub(super) fn save(&self, job: &Job, fault: &Fault, whole: bool) -> Result<Option<Reproducer>, Error> {
        // No script can start with CS low, and a user's script is there already.
        if fault.scenario.starts_selected || fault.scenario.expects {
            return Ok(None);
        }
        let chip = self.subjects[job.subject].target.chip();
        let path = self.options.out.join(chip.name()).join(format!("{}.seg", fault.label));
        let text = fault.scenario.script(chip, fault.judge).to_string();
        self.may_write(&path, Mark::Script)?;
        files::write(&path, &text)?;
        Ok(Some(Reproducer { path: path.display().to_string(), text, run: None, whole }))
    }
}
