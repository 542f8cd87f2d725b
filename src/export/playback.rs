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
    /// By label.
    scenarios: HashMap<String, Vec<Scenario>>,
    results: &'a Results,
    legend: Arc<Legend>,
    /// `None` for a simulator that segbench does not run itself.
    sim: Option<Sim>,
}

impl<'a> Playback<'a> {
    pub fn new(socket: &'a Socket, dictation: Dictation, results: &'a Results, legend: &Legend) -> Self {
        let mut scenarios = HashMap::<_, Vec<_>>::new();
        dictation.scenarios.into_iter().for_each(|it| scenarios.entry(it.label.clone()).or_default().push(it));
        Self { socket, scenarios, results, legend: Arc::new(legend.clone()), sim: results.simulator.parse().ok() }
    }
}

impl Target for Playback<'_> {
    fn chip(&self) -> Chip {
        self.socket.chip
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        let replay = |scenario: &Scenario| {
            let (path, ending) = self.results.log(&scenario.name)?;
            let log = Log::open(&path, &self.legend, scenario.length(), ending, self.sim.is_none());
            let (log, steps) = (log.map_err(|error| Failure::trouble(error.to_string()))?, Arc::clone(&scenario.steps));
            Ok(Replay { log, steps, begun: 0, left: Time::ZERO, now: Time::ZERO })
        };
        let namesakes = self.scenarios.get(label).ok_or_else(never_played)?;
        Ok(Box::new(Replays { fitting: namesakes.iter().map(replay).collect::<Result<_, _>>()?, strayed: None }))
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

/// One simulation.
struct Replay {
    log: Log,
    /// What the simulator was given, how many of those have begun, and what is left of the last.
    steps: Arc<[Step]>,
    begun: usize,
    left: Time,
    now: Time,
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

/// The simulations of one label. They are alike for as long as their steps are, which then tell which is meant.
struct Replays {
    fitting: Vec<Replay>,
    /// The last that did not fit. A second look after a failure fits none.
    strayed: Option<Replay>,
}

impl Device for Replays {
    /// It tells of every pin, watched or not.
    fn play(&mut self, steps: &[Step], _: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        let strays = |replay: &mut Replay| !stop.is_empty() || steps.iter().any(|step| replay.follow(step).is_none());
        self.strayed = self.fitting.extract_if(.., strays).last().or(self.strayed.take());
        let (first, others) = self.fitting.split_first_mut().ok_or_else(never_played)?;
        // A log that has failed does so again if its turn comes.
        others.iter_mut().for_each(|other| _ = other.log.advance(other.now, &mut Vec::new()));
        first.log.advance(first.now, events)
    }

    fn conclude(&mut self) -> Result<(), Failure> {
        self.fitting.first_mut().ok_or_else(never_played)?.log.conclude()
    }

    fn finish(&mut self) -> String {
        self.fitting.first_mut().or(self.strayed.as_mut()).map_or_else(String::new, |replay| replay.log.finish())
    }
}
