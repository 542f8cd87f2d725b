//! What a run has exercised. `docs/checks.md` describes it.

mod code;

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use code::Counts;

use crate::Simulator;
use crate::check::bins::{self, Bin};
use crate::chip::Chip;
use crate::pins::{Device, Event, Failure, Step, Watch};
use crate::report::{Coverage, Group};

/// Adds up what was judged on the devices of one target, and what Verilator counted in them.
#[derive(Clone)]
pub(crate) struct Collector {
    chip: Chip,
    /// The target, if it was built with counters.
    counting: Option<Simulator>,
    totals: Arc<Mutex<Totals>>,
}

#[derive(Default)]
struct Totals {
    hit: HashSet<Bin>,
    counts: Counts,
}

impl Collector {
    pub fn new(chip: Chip, simulator: Option<&Simulator>) -> Self {
        let counts =
            |simulator: &&Simulator| simulator.output_path("").is_some_and(|it| it.extension() == Some("dat".as_ref()));
        Self { chip, counting: simulator.filter(counts).cloned(), totals: Arc::default() }
    }

    /// `device` was opened under `label`. It adds to the totals when it is finished.
    pub fn attach(&self, device: Box<dyn Device>, label: &str) -> Box<dyn Device> {
        match self.counting.as_ref().and_then(|simulator| simulator.output_path(label)) {
            None => device,
            counts => Box::new(Tap { device, counts, totals: Arc::clone(&self.totals) }),
        }
    }

    pub fn add(&self, hit: &HashSet<Bin>) {
        self.totals.lock().unwrap_or_else(PoisonError::into_inner).hit.extend(hit);
    }

    pub fn read(&self) -> Coverage {
        let totals = self.totals.lock().unwrap_or_else(PoisonError::into_inner);
        let (line, toggle) = totals.counts.points();
        let group = |(name, bins, missed): (&str, _, _)| Group { name: name.to_owned(), bins, missed };
        Coverage { functional: bins::groups(self.chip, &totals.hit).into_iter().map(group).collect(), line, toggle }
    }
}

struct Tap {
    device: Box<dyn Device>,
    /// Where the device leaves its counts.
    counts: Option<PathBuf>,
    totals: Arc<Mutex<Totals>>,
}

impl Device for Tap {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        self.device.play(steps, watch, stop, events)
    }

    fn conclude(&mut self) -> Result<(), Failure> {
        self.device.conclude()
    }

    fn finish(&mut self) -> String {
        let printed = self.device.finish();
        // A file for each of 10,000 scenarios would fill a disk. A design that was killed leaves none.
        let counts = self.counts.take().and_then(|path| fs::read(&path).inspect(|_| drop(fs::remove_file(&path))).ok());
        let mut totals = self.totals.lock().unwrap_or_else(PoisonError::into_inner);
        totals.counts.add(&String::from_utf8_lossy(&counts.unwrap_or_default()));
        printed
    }
}
