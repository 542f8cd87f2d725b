//! One run of one check.

use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

use super::meter::{Hangs, Meter, OverLimit, Reading};
use crate::bench::Bench;
use crate::chip::{Failure, Target, Time};
use crate::measure::Trace;
use crate::model::Model;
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
    pub trace: Option<Trace>,
}

impl Attempt {
    /// With `record`, a check that runs on one bench leaves a trace from time 0.
    pub fn new(check: &Check, meter: Meter, record: bool) -> Self {
        let (start, mut trace) = (Instant::now(), None);
        let run = || match &check.body {
            Body::OnBench(body) if check.skip_reason(&meter).is_none() => {
                let mut bench = Bench::unpowered(&meter, &check.id)?;
                if record {
                    bench.record();
                }
                let outcome = bench.power_on(true).and_then(|()| body(&mut bench));
                trace = record.then(|| bench.trace());
                outcome
            }
            _ => check.run(&meter),
        };
        let end = match panic::catch_unwind(AssertUnwindSafe(run)) {
            Ok(outcome) => End::Judged(outcome),
            Err(cause) if cause.is::<OverLimit>() => End::TooLong,
            Err(cause) => {
                let text = cause.downcast_ref::<&str>().map(|text| (*text).to_owned());
                End::Panicked(text.or_else(|| cause.downcast_ref().cloned()).unwrap_or_default())
            }
        };
        Self { end, reading: meter.finish(), took: start.elapsed(), trace }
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
        result.source = check.rule.source(target.chip());
        result.chip_time_ns = self.reading.chip_time.as_ps() / 1000;
        result.seconds = self.took.as_millis() as f64 / 1000.0;
        result.output.clone_from(&self.reading.output);
        result.internal_error = matches!(self.end, End::Panicked(_));
        if let Some(failure) = self.failure() {
            result.explain(failure, check.rule);
        }
        Some(result)
    }
}
