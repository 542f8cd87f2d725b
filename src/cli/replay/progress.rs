//! The progress bar. It shows only on a terminal, and only once there is something to wait for.

use std::cell::{Cell, OnceCell};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::wave::Progress;

const QUIET: Duration = Duration::from_millis(100);

pub(in crate::cli) struct Bar {
    start: Instant,
    stage: Cell<&'static str>,
    shown: OnceCell<ProgressBar>,
}

impl Bar {
    pub fn during<T>(work: impl FnOnce(Progress) -> T) -> T {
        let bar = Self { start: Instant::now(), stage: Cell::new(""), shown: OnceCell::new() };
        work(&|stage, done, total| bar.update(stage, done, total))
    }

    fn update(&self, stage: &'static str, done: u64, total: u64) {
        if self.shown.get().is_none() && self.start.elapsed() < QUIET {
            return;
        }
        let bar = self.shown.get_or_init(|| ProgressBar::no_length().with_finish(ProgressFinish::AndClear));
        if self.stage.replace(stage) != stage {
            let template =
                if total > 0 { "{msg:10} [{bar:40}] {percent:>3}% {elapsed}" } else { "{msg} {spinner} {elapsed}" };
            bar.set_style(ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> "));
            bar.set_length(total.max(1));
            bar.set_message(stage);
        }
        bar.set_position(done);
    }
}
