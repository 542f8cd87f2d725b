//! One run of one check.

use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

use super::meter::{Hangs, Meter, OverLimit, Reading};
use crate::bench::Bench;
use crate::chip::Time;
use crate::model::Model;
use crate::pins::{Failure, Target, Trace};
use crate::report::{CheckResult, Status};
use crate::suite::{Body, Check, Outcome, Verdict};

pub(super) enum End {
    Judged(Outcome),
    /// It passed its limit of chip time.
    TooLong,
    /// A fault of segbench's own.
    Panicked(String),
}

pub(super) struct Attempt {
    pub end: End,
    pub reading: Reading,
    pub took: Duration,
    pub last: LastDevice,
}

/// The device that a check opened last, and so the one on which it failed.
#[derive(Default)]
pub(super) struct LastDevice {
    pub label: Option<String>,
    pub trace: Option<Trace>,
}

impl LastDevice {
    /// Runs `body` on a fresh bench. With `record`, keeps a trace from time 0.
    pub fn run<T>(
        &mut self,
        target: &dyn Target,
        label: &str,
        record: bool,
        body: impl FnOnce(&mut Bench) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        *self = Self { label: Some(label.to_owned()), trace: None };
        let mut bench = Bench::unpowered(target, label)?;
        if record {
            bench.record();
        }
        let outcome = bench.power_on(true).and_then(|()| body(&mut bench)).and_then(|it| bench.conclude().map(|()| it));
        self.trace = record.then(|| bench.trace());
        outcome
    }
}

impl Attempt {
    /// With `record`, a check that runs on a bench leaves the trace of its last power-up.
    pub fn new(check: &Check, meter: Meter, record: bool) -> Self {
        Self::of(meter, |target, last| match &check.body {
            Body::OnBench(body) if check.skip_reason(target).is_none() => {
                let power_up = |_, (label, number): (&String, usize)| {
                    last.run(target, label, record, |bench| body(bench)).map_err(|failure| match number {
                        1 => failure,
                        _ => failure.during(format!("power-up {number} of {}", check.power_ups)),
                    })
                };
                check.labels().iter().zip(1..).try_fold(Verdict::Skip("no power-up".into()), power_up)
            }
            _ => check.run(target),
        })
    }

    pub fn of(meter: Meter, body: impl FnOnce(&dyn Target, &mut LastDevice) -> Outcome) -> Self {
        let (start, mut last) = (Instant::now(), LastDevice::default());
        let run = || body(&meter, &mut last);
        let end = match panic::catch_unwind(AssertUnwindSafe(run)) {
            Ok(outcome) => End::Judged(outcome),
            Err(cause) if cause.is::<OverLimit>() => End::TooLong,
            Err(cause) => {
                let text = cause.downcast_ref::<&str>().map(|text| (*text).to_owned());
                End::Panicked(text.or_else(|| cause.downcast_ref().cloned()).unwrap_or_default())
            }
        };
        Self { end, reading: meter.finish(), took: start.elapsed(), last }
    }

    /// The chip time that `check` needs on the model, standing in for `target`; `None` if that is over `limit`.
    pub fn rehearse(check: &Check, target: &dyn Target, limit: Time) -> Option<Time> {
        let model = Model(target.chip());
        let attempt = Self::new(check, Meter::new(&model, target, limit, Hangs::default()), false);
        (!matches!(attempt.end, End::TooLong)).then_some(attempt.reading.chip_time)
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
            End::TooLong => return None,
            End::Judged(Ok(Verdict::Pass(text))) => (Status::Pass, text.clone()),
            End::Judged(Ok(Verdict::Note(text))) => (Status::Note, text.clone()),
            End::Judged(Ok(Verdict::Skip(text))) => (Status::Skip, text.clone()),
            End::Judged(Err(failure)) => (Status::Fail, failure.to_string()),
            End::Panicked(text) => (Status::Fail, format!("could not run, through a bug in segbench: {text}")),
        };
        let mut result = CheckResult::new(&check.id, &check.name, status, message);
        result.index = index;
        result.label.clone_from(&self.last.label);
        result.source = check.rule.source(target.chip());
        result.chip_time_ns = self.reading.chip_time.as_ps() / 1000;
        result.seconds = self.took.as_millis() as f64 / 1000.0;
        result.output.clone_from(&self.reading.output);
        result.internal_error = matches!(self.end, End::Panicked(_)) || self.failure().is_some_and(|it| it.0.trouble);
        if let Some(failure) = self.failure() {
            result.explain(failure, check.rule);
        }
        Some(result)
    }
}
