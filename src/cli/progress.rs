//! The progress of a run: its failures, and on a terminal a bar.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::chip::Time;
use crate::project::design::tell;
use crate::project::verify::LiveFailures;
use crate::report::CheckResult;
use crate::suite::runner::Progress;

pub(super) struct Bar {
    /// Its length is simulated time, which is closer to the wait than a count of checks.
    bar: ProgressBar,
    total: AtomicUsize,
    done: AtomicUsize,
    failed: AtomicUsize,
    live: LiveFailures,
}

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} [{bar:30}] {elapsed:>3} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        let bar = ProgressBar::new(1).with_style(style).with_message("planning").with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self { bar, total: 0.into(), done: 0.into(), failed: 0.into(), live: LiveFailures::default() }
    }
}

impl Progress for Bar {
    fn planned(&self, checks: usize, cost: Time) {
        self.total.store(checks, Ordering::Relaxed);
        self.bar.set_length(cost.as_ps());
        self.bar.set_message(format!("0 of {checks} checks"));
    }

    fn failed(&self, chip: &str, check: &CheckResult) {
        self.failed.fetch_add(1, Ordering::Relaxed);
        self.live.line(chip, check).inspect(|line| self.bar.suspend(|| tell(line)));
    }

    fn finished(&self, cost: Time) {
        let (done, total) = (self.done.fetch_add(1, Ordering::Relaxed) + 1, self.total.load(Ordering::Relaxed));
        let failed = match self.failed.load(Ordering::Relaxed) {
            0 => String::new(),
            failed => format!(", {failed} failed"),
        };
        self.bar.set_message(format!("{done} of {total} checks{failed}"));
        self.bar.inc(cost.as_ps());
    }
}
