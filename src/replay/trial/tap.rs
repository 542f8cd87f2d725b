//! A probe between the bench and a device, which misses no edge of DATA or IRQ whatever the bench is doing.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::chip::{Chip, Feature, Time};
use crate::pins::{Device, Drive, Event, Failure, Step, Target, Watch};
use crate::replay::decode::irq::Wave;

#[derive(Default)]
pub(super) struct Log {
    pub irq: Wave,
    data: Vec<(Time, Drive)>,
}

impl Log {
    pub fn data_before(&self, time: Time) -> Drive {
        self.data[..self.data.partition_point(|change| change.0 < time)]
            .last()
            .map_or(Drive::Released, |change| change.1)
    }

    pub fn forget_data_before(&mut self, time: Time) {
        self.data.drain(..self.data.partition_point(|change| change.0 < time).saturating_sub(1));
    }
}

#[derive(Clone, Default)]
pub(super) struct Tap(Arc<Mutex<Log>>);

impl Tap {
    pub fn log(&self) -> MutexGuard<'_, Log> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A target, or one of its devices.
pub(super) struct Tapped<T>(pub T, pub Tap);

impl Target for Tapped<&dyn Target> {
    fn chip(&self) -> Chip {
        self.0.chip()
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        Ok(Box::new(Tapped(self.0.open(label)?, self.1.clone())))
    }

    fn without(&self) -> &[Feature] {
        self.0.without()
    }

    fn rc_tolerance(&self) -> f64 {
        self.0.rc_tolerance()
    }
}

impl Device for Tapped<Box<dyn Device>> {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        let known = events.len();
        let end = self.0.play(steps, watch | Watch::DATA | Watch::IRQ, stop, events)?;
        let mut log = self.1.log();
        for &Event { time, outputs } in events[known..].iter().chain([&end]) {
            log.irq.set(time, outputs.irq_n);
            if log.data.last().is_none_or(|last| last.1 != outputs.data) {
                log.data.push((time, outputs.data));
            }
        }
        Ok(end)
    }

    fn finish(&mut self) -> String {
        self.0.finish()
    }
}
