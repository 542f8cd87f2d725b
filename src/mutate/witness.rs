//! Notes what a check sees of the pins, so that a mutant that passes can still be known to differ.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

use crate::chip::{Chip, Feature};
use crate::pins::{Device, Event, Failure, Outputs, Step, Target, Watch};

pub(super) struct Witness<'a> {
    target: &'a dyn Target,
    seen: Arc<Mutex<DefaultHasher>>,
}

impl<'a> Witness<'a> {
    pub fn new(target: &'a dyn Target) -> Self {
        Self { target, seen: Arc::default() }
    }

    /// Of every event so far.
    pub fn digest(&self) -> u64 {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner).finish()
    }
}

impl Target for Witness<'_> {
    fn chip(&self) -> Chip {
        self.target.chip()
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        Ok(Box::new(Tap { device: self.target.open(label)?, seen: Arc::clone(&self.seen), powered: false }))
    }

    fn without(&self) -> &[Feature] {
        self.target.without()
    }

    fn has_own_oscillator(&self) -> bool {
        self.target.has_own_oscillator()
    }

    fn rc_tolerance(&self) -> f64 {
        self.target.rc_tolerance()
    }
}

struct Tap {
    device: Box<dyn Device>,
    seen: Arc<Mutex<DefaultHasher>>,
    /// The first call is the reset, before which the pins may be anything.
    powered: bool,
}

impl Device for Tap {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        let before = events.len();
        let end = self.device.play(steps, watch, stop, events)?;
        let first = if std::mem::replace(&mut self.powered, true) { before } else { events.len() };
        let mut seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        for Event { time, outputs } in events[first..].iter().chain([&end]) {
            let Outputs { com, seg, data, irq_n, bz, bz_n, rc_en, .. } = *outputs;
            (time, com, seg, [data as u8, irq_n.into(), bz.into(), bz_n.into(), rc_en.into()]).hash(&mut *seen);
        }
        Ok(end)
    }
}
