//! A target whose devices give back what a simulator has logged.

use std::collections::HashMap;
use std::sync::Arc;

use super::dictation::{Dictation, Scenario, Socket};
use super::results::Results;
use crate::chip::{Chip, Feature, Time};
use crate::pins::{Device, Event, Failure, Pads, Step, Target, Watch};
use crate::sim::{Legend, Log, Sim};

pub(super) struct Playback<'a> {
    socket: &'a Socket,
    scenarios: HashMap<String, Scenario>,
    results: &'a Results,
    legend: Arc<Legend>,
    /// `None` for a simulator that segbench does not run itself.
    sim: Option<Sim>,
}

impl<'a> Playback<'a> {
    pub fn new(socket: &'a Socket, dictation: Dictation, results: &'a Results, legend: &Legend) -> Self {
        let scenarios = dictation.scenarios.into_iter().map(|it| (it.label.clone(), it)).collect();
        Self { socket, scenarios, results, legend: Arc::new(legend.clone()), sim: results.simulator.parse().ok() }
    }
}

impl Target for Playback<'_> {
    fn chip(&self) -> Chip {
        self.socket.chip
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        let scenario = self.scenarios.get(label).ok_or_else(never_played)?;
        let (path, ending) = self.results.log(label)?;
        let log = Log::open(&path, &self.legend, scenario.length(), ending, self.sim.is_none());
        let (log, steps) = (log.map_err(|error| Failure::trouble(error.to_string()))?, Arc::clone(&scenario.steps));
        Ok(Box::new(Replay { log, steps, begun: 0, left: Time::ZERO, now: Time::ZERO, has_strayed: false }))
    }

    fn without(&self) -> &[Feature] {
        &self.socket.without
    }

    fn rc_tolerance(&self) -> f64 {
        self.socket.rc_tolerance
    }

    fn has_four_states(&self) -> bool {
        self.sim != Some(Sim::Verilator)
    }

    fn pads(&self) -> Pads {
        self.socket.pads
    }
}

fn never_played() -> Failure {
    Failure::trouble("the check asks for traffic that the exported bench did not play")
}

struct Replay {
    log: Log,
    /// What the simulator was given, how many of those have begun, and what is left of the last.
    steps: Arc<[Step]>,
    begun: usize,
    left: Time,
    now: Time,
    has_strayed: bool,
}

impl Replay {
    /// `None` unless the pins were so. How a caller cuts its time into steps does not matter.
    fn follow(&mut self, step: &Step) -> Option<()> {
        let end = self.now + step.hold;
        while self.now < end {
            while self.left == Time::ZERO {
                (self.left, self.begun) = (self.steps.get(self.begun)?.hold, self.begun + 1);
            }
            (self.steps[self.begun - 1].inputs == step.inputs).then_some(())?;
            let part = self.left.min(end - self.now);
            (self.now, self.left) = (self.now + part, self.left - part);
        }
        Some(())
    }
}

impl Device for Replay {
    /// It tells of every pin, watched or not. A second look after a failure strays from the scenario, and so ends here.
    fn play(&mut self, steps: &[Step], _: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        self.has_strayed |= !stop.is_empty() || steps.iter().try_for_each(|step| self.follow(step)).is_none();
        if self.has_strayed { Err(never_played()) } else { self.log.advance(self.now, events) }
    }

    fn conclude(&mut self) -> Result<(), Failure> {
        self.log.conclude()
    }

    fn finish(&mut self) -> String {
        self.log.finish()
    }
}
