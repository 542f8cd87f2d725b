//! What a run has exercised. `docs/coverage.md` describes it.

mod bins;
mod code;
mod decoder;

use std::collections::HashSet;
use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use bins::Bin;
use code::Counts;
use decoder::Decoder;

use crate::Simulator;
use crate::chip::Chip;
use crate::pins::{Device, Event, Failure, Step, Watch};
use crate::report::Coverage;

/// Adds up what the devices of one target were sent, and what Verilator counted in them.
#[derive(Clone)]
pub(crate) struct Gauge {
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

impl Gauge {
    pub fn new(chip: Chip, simulator: Option<&Simulator>) -> Self {
        let counts =
            |simulator: &&Simulator| simulator.output_path("").is_some_and(|it| it.extension() == Some("dat".as_ref()));
        Self { chip, counting: simulator.filter(counts).cloned(), totals: Arc::default() }
    }

    /// `device` was opened under `label`. It adds to the totals when it is finished.
    pub fn attach(&self, device: Box<dyn Device>, label: &str) -> Box<dyn Device> {
        let counts = self.counting.as_ref().and_then(|simulator| simulator.output_path(label));
        Box::new(Tap { device, decoder: Decoder::new(self.chip), counts, totals: Arc::clone(&self.totals) })
    }

    pub fn read(&self) -> Coverage {
        let totals = self.totals.lock().unwrap_or_else(PoisonError::into_inner);
        let (line, toggle) = totals.counts.points();
        Coverage { functional: bins::groups(self.chip, &totals.hit), line, toggle }
    }
}

struct Tap {
    device: Box<dyn Device>,
    decoder: Decoder,
    /// Where the device leaves its counts.
    counts: Option<PathBuf>,
    totals: Arc<Mutex<Totals>>,
}

impl Device for Tap {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        let end = self.device.play(steps, watch, stop, events)?;
        steps.iter().for_each(|step| self.decoder.take(step.inputs));
        Ok(end)
    }

    fn conclude(&mut self) -> Result<(), Failure> {
        self.device.conclude()
    }

    fn finish(&mut self) -> String {
        let printed = self.device.finish();
        // A file for each of 10,000 scenarios would fill a disk. A design that was killed leaves none.
        let counts = self.counts.take().and_then(|path| fs::read(&path).inspect(|_| drop(fs::remove_file(&path))).ok());
        let mut totals = self.totals.lock().unwrap_or_else(PoisonError::into_inner);
        totals.hit.extend(self.decoder.hit.drain());
        totals.counts.add(&String::from_utf8_lossy(&counts.unwrap_or_default()));
        printed
    }
}
