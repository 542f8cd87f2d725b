//! Stands between one check and its target: counts simulated time, and keeps what the design prints.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::panic;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::Halt;
use crate::chip::{Chip, Feature, Time};
use crate::pins::{Device, Event, Failure, Pads, Step, Target, Watch};
use crate::suite::coverage::Collector;

/// The most text that one check keeps.
const MOST_OUTPUT: usize = 64 * 1024;
/// A simulation that took this long to stop has hung; one that crashes costs nothing to try again.
const HANG: Duration = Duration::from_millis(900);
/// How many calls of a device are remembered. Checks share only their first few.
const OPENING: usize = 4;

/// What a check unwinds with when it passes its limit. A `Failure` would not do: a check may act on one.
pub(super) struct OverLimit;

/// The openings on which a target has hung. Its devices are identical, so it would hang on each again.
#[derive(Clone, Default)]
pub(super) struct Hangs(Arc<Mutex<HangLog>>);

#[derive(Default)]
struct HangLog {
    count: usize,
    by_opening: HashMap<u64, Failure>,
}

impl Hangs {
    pub fn count(&self) -> usize {
        lock(&self.0).count
    }
}

/// Over all the devices that the check opened.
#[derive(Default)]
pub(super) struct Reading {
    pub chip_time: Time,
    pub output: String,
}

pub(super) struct Meter<'a> {
    target: &'a dyn Target,
    /// The target whose features and tolerance the check sees.
    like: &'a dyn Target,
    limit: Time,
    halt: Halt,
    hangs: Hangs,
    reading: Arc<Mutex<Reading>>,
    collector: Option<&'a Collector>,
}

impl<'a> Meter<'a> {
    pub fn new(target: &'a dyn Target, like: &'a dyn Target, limit: Time, hangs: Hangs) -> Self {
        Self { target, like, limit, halt: Halt::default(), hangs, reading: Arc::default(), collector: None }
    }

    /// Its devices stop with the run, and count towards the coverage of `collector`.
    pub fn in_run(self, collector: Option<&'a Collector>, halt: &Halt) -> Self {
        Self { collector, halt: halt.clone(), ..self }
    }

    pub fn finish(self) -> Reading {
        std::mem::take(&mut lock(&self.reading))
    }
}

impl Target for Meter<'_> {
    fn chip(&self) -> Chip {
        self.target.chip()
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        let mut probe = Probe {
            device: None,
            now: Time::ZERO,
            calls: 0,
            opening: DefaultHasher::new(),
            limit: self.limit,
            halt: self.halt.clone(),
            hangs: self.hangs.clone(),
            reading: Arc::clone(&self.reading),
        };
        probe.charge(Time::ZERO, Time::ZERO);
        let device = probe.unless_known_to_hang(&[], |_| self.target.open(label))?;
        probe.device = Some(self.collector.iter().fold(device, |device, collector| collector.attach(device, label)));
        Ok(Box::new(probe))
    }

    fn without(&self) -> &[Feature] {
        self.like.without()
    }

    fn rc_tolerance(&self) -> f64 {
        self.like.rc_tolerance()
    }

    fn has_four_states(&self) -> bool {
        self.target.has_four_states()
    }

    fn pads(&self) -> Pads {
        self.like.pads()
    }
}

struct Probe {
    /// Until it is finished.
    device: Option<Box<dyn Device>>,
    now: Time,
    calls: usize,
    opening: DefaultHasher,
    limit: Time,
    halt: Halt,
    hangs: Hangs,
    reading: Arc<Mutex<Reading>>,
}

impl Probe {
    fn unless_known_to_hang<T>(
        &mut self,
        steps: &[Step],
        call: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        self.calls += 1;
        let opening = (self.calls <= OPENING).then(|| {
            self.calls.hash(&mut self.opening);
            for Step { hold, inputs: pins } in steps {
                (hold, pins).hash(&mut self.opening);
            }
            self.opening.finish()
        });
        if let Some(failure) = opening.and_then(|key| lock(&self.hangs.0).by_opening.get(&key).cloned()) {
            return Err(failure);
        }
        let start = Instant::now();
        call(self).inspect_err(|failure| {
            if failure.0.stopped && start.elapsed() >= HANG {
                let mut log = lock(&self.hangs.0);
                log.count += 1;
                log.by_opening.extend(opening.map(|key| (key, failure.clone())));
            }
        })
    }

    /// Adds `spent` to the reading, and unwinds if that and `coming` pass the limit.
    fn charge(&self, spent: Time, coming: Time) {
        let total = {
            let mut reading = lock(&self.reading);
            reading.chip_time += spent;
            reading.chip_time
        };
        if total + coming > self.limit || self.halt.is_raised() {
            panic::resume_unwind(Box::new(OverLimit));
        }
    }
}

impl Device for Probe {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        if stop.is_empty() && self.limit != Time::MAX {
            self.charge(Time::ZERO, steps.iter().fold(Time::ZERO, |sum, step| sum + step.hold));
        }
        let end = self.unless_known_to_hang(steps, |probe| match &mut probe.device {
            Some(device) => device.play(steps, watch, stop, events),
            None => Err(Failure::stopped("the simulation has ended")),
        })?;
        let spent = end.time - std::mem::replace(&mut self.now, end.time);
        self.charge(spent, Time::ZERO);
        Ok(end)
    }

    fn conclude(&mut self) -> Result<(), Failure> {
        self.device.as_mut().map_or(Ok(()), |device| device.conclude())
    }

    fn finish(&mut self) -> String {
        let text = self.device.take().map(|mut device| device.finish()).unwrap_or_default();
        let output = &mut lock(&self.reading).output;
        *output += &text;
        // The end tells the most: it is next to the failure.
        if output.len() > MOST_OUTPUT {
            let cut = output.ceil_char_boundary(output.len() - MOST_OUTPUT / 2);
            output.replace_range(output.floor_char_boundary(MOST_OUTPUT / 4)..cut, "\n[text left out]\n");
        }
        text
    }
}

impl Drop for Probe {
    fn drop(&mut self) {
        self.finish();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
