//! One run of one check.

use std::collections::HashSet;
use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

use super::meter::{Hangs, Meter, OverLimit, Reading};
use crate::check::Figure;
use crate::check::bins::Bin;
use crate::chip::Time;
use crate::model::Model;
use crate::pins::{Failure, Target, Trace};
use crate::report::{CheckResult, Diagnosis, Measurement, Status};
use crate::suite::session::Fault;
use crate::suite::{Calibration, Check, Memo, Outcome, Session, Verdict};

pub(super) enum End {
    Judged(Outcome),
    /// It passed its limit of simulated time, or the run was halted.
    LeftOut,
    /// A fault of segbench's own.
    Panicked(String),
}

pub(super) struct Attempt {
    pub end: End,
    pub reading: Reading,
    pub took: Duration,
    /// Of the device that the check opened last, and so of the one on which it failed.
    pub label: Option<String>,
    pub trace: Option<Trace>,
    pub fault: Option<Fault>,
    pub context: Option<String>,
    pub bins: HashSet<Bin>,
    pub excused: Vec<Failure>,
    pub figures: Vec<Figure>,
}

impl Attempt {
    /// `body` stands in for the check's own, or is that.
    pub fn new(
        check: &Check,
        meter: Meter,
        calibration: (&dyn Target, &Memo),
        body: impl FnOnce(&mut Session) -> Outcome,
    ) -> Self {
        let (start, mut session) = (Instant::now(), Session::new(&meter, calibration, check.rule, &check.id));
        let end = match panic::catch_unwind(AssertUnwindSafe(|| body(&mut session))) {
            Ok(outcome) => End::Judged(outcome),
            Err(cause) if cause.is::<OverLimit>() => End::LeftOut,
            Err(cause) => {
                let text = cause.downcast_ref::<&str>().map(|text| (*text).to_owned());
                End::Panicked(text.or_else(|| cause.downcast_ref().cloned()).unwrap_or_default())
            }
        };
        let Session { label, trace, fault, context, bins, excused, figures, .. } = session;
        Self {
            end,
            reading: meter.finish(),
            took: start.elapsed(),
            label,
            trace,
            fault,
            context,
            bins,
            excused,
            figures,
        }
    }

    /// The simulated time that `check` needs on the model, standing in for `target`; `None` if that is over `limit`.
    pub fn rehearse(check: &Check, target: &dyn Target, limit: Time) -> Option<Time> {
        if let Some(duration) = check.duration(target) {
            return (duration <= limit).then_some(duration);
        }
        let (model, calibration) = (Model(target.chip()), Memo::from(Ok(Calibration::of_reference(target.chip()))));
        let meter = Meter::new(&model, target, limit, Hangs::default());
        let attempt = Self::new(check, meter, (&model, &calibration), |session| check.run_in(session));
        (!matches!(attempt.end, End::LeftOut)).then_some(attempt.reading.chip_time)
    }

    pub fn failure(&self) -> Option<&Failure> {
        match &self.end {
            End::Judged(Err(failure)) => Some(failure),
            _ => None,
        }
    }

    /// `None` if the check was left out.
    pub fn result(&self, check: &Check, index: usize, target: &dyn Target) -> Option<CheckResult> {
        let (status, message) = match &self.end {
            End::LeftOut => return None,
            End::Judged(Ok(verdict)) => verdict.result(),
            End::Judged(Err(failure)) => (Status::Fail, failure.to_string()),
            End::Panicked(text) => (Status::Fail, format!("could not run, through a bug in segbench: {text}")),
        };
        let mut result = check.blank_result(target.chip(), status, message);
        result.index = index;
        result.label.clone_from(&self.label);
        result.chip_time_ns = self.reading.chip_time.as_ps() / 1000;
        result.seconds = self.took.as_millis() as f64 / 1000.0;
        result.output.clone_from(&self.reading.output);
        result.internal_error = matches!(self.end, End::Panicked(_)) || self.failure().is_some_and(|it| it.0.trouble);
        if let Some(failure) = self.failure() {
            result.explain(failure, check.rule);
            if check.own_rule().is_none() {
                result.breaks = failure.0.rule.map(|rule| rule.to_string());
            }
            result.diagnosis = (!failure.0.trouble).then(|| Diagnosis::of(failure));
        }
        if let End::Judged(Ok(Verdict::Untold(cause))) = &self.end {
            result.breaks = cause.0.rule.map(|rule| rule.to_string());
            result.diagnosis = Some(Diagnosis::of(cause));
        }
        if let End::Judged(Ok(verdict)) = &self.end {
            check.tell_choice(&mut result, verdict, target.chip(), target.without());
        }
        check.tell_waived(&mut result, &self.excused, target.without());
        result.measurements = self.figures.iter().map(Measurement::of).collect();
        Some(result)
    }
}
