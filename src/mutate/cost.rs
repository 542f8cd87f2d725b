//! What a check costs, from a rehearsal on the model. Unlike a timing, that is the same on every machine.

use std::sync::{Arc, Mutex, PoisonError};

use crate::Design;
use crate::chip::{Chip, Feature, Hertz, Time};
use crate::model::Model;
use crate::pins::{Device, Event, Failure, Step, Target, Watch};
use crate::suite::{Calibration, Check, Memo};

/// In cycles of a clock: starting a process, a round trip to it, and an event or a step that crosses the pipe.
const PROCESS: f64 = 10_000.0;
const CALL: f64 = 100.0;
const RECORD: f64 = 2.0;

#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub chip_time: Time,
    /// Of all clocks, with all other work counted as so many more.
    pub cycles: f64,
}

impl Cost {
    pub fn of(check: &Check, design: &Design) -> Self {
        let stand_in = StandIn { design, cost: Arc::default() };
        // A failure shows again on the design itself.
        let _ = check.run(&stand_in, (&stand_in, &Memo::from(Ok(Calibration::of_reference(design.chip)))));
        *stand_in.cost.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct StandIn<'a> {
    design: &'a Design,
    cost: Arc<Mutex<Cost>>,
}

impl Target for StandIn<'_> {
    fn chip(&self) -> Chip {
        self.design.chip
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        self.cost.lock().unwrap_or_else(PoisonError::into_inner).cycles += PROCESS;
        Ok(Box::new(Tally {
            model: Model(self.chip()).open(label)?,
            own_clock: self.design.clock.map_or(0, Hertz::get),
            rc: self.chip().spec().rc.get(),
            now: Time::ZERO,
            cost: Arc::clone(&self.cost),
        }))
    }

    fn without(&self) -> &[Feature] {
        &self.design.without
    }
}

struct Tally {
    model: Box<dyn Device>,
    own_clock: u32,
    rc: u32,
    now: Time,
    cost: Arc<Mutex<Cost>>,
}

impl Device for Tally {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        let end = self.model.play(steps, watch, stop, events)?;
        let spent = end.time - std::mem::replace(&mut self.now, end.time);
        let clocks =
            [self.own_clock, self.rc * u32::from(end.outputs.rc_en), steps.last().map_or(0, |it| it.inputs.osci_hz)];
        let mut cost = self.cost.lock().unwrap_or_else(PoisonError::into_inner);
        cost.chip_time += spent;
        cost.cycles += spent.as_secs_f64() * clocks.map(f64::from).iter().sum::<f64>();
        cost.cycles += CALL + RECORD * (steps.len() + events.len()) as f64;
        Ok(end)
    }
}
