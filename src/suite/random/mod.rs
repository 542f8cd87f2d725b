//! Constrained-random scenarios, and the shrinking of one that fails. `docs/random.md` describes them.

mod generate;
mod shrink;
mod theme;
mod timing;

use std::path::Path;

use generate::Generator;
use theme::Theme;

use super::scoreboard::Referee;
use super::{Check, Outcome, Verdict, lockstep};
use crate::bench::Bench;
use crate::chip::{Chip, Time};
use crate::pins::{Failure, Target};
use crate::script::{Action, Judge, Script};

/// The most scenarios in one check. A result for each would drown the report, and grow with the run.
const BLOCK: usize = 50;
/// About what a scenario takes.
const CHIP_TIME: Time = Time::ms(100);

/// The random scenarios of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Batch {
    pub seed: u64,
    pub count: usize,
}

impl Batch {
    pub const DEFAULT: Self = Self { seed: 1, count: 24 };
    /// Days of work for one machine.
    pub const MOST: usize = 10_000_000;
}

/// The scenarios of `batch` as checks, which neither shrink a failure nor write a file.
pub(crate) fn checks(chip: Chip, judge: Judge, batch: Batch) -> Vec<Check> {
    Block::all(chip, judge, batch).into_iter().map(Block::check).collect()
}

/// The scenarios of one check, which share a theme. Themes take turns, so a larger batch holds each smaller one.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    judge: Judge,
    theme: &'static Theme,
    seed: u64,
    /// Among the blocks of its theme, from 1.
    number: usize,
    /// The scenarios' numbers.
    first: usize,
    stride: usize,
    count: usize,
}

impl Block {
    pub fn all(chip: Chip, judge: Judge, batch: Batch) -> Vec<Self> {
        let themes = Theme::all(chip);
        let stride = themes.len();
        let blocks = |(theme, start): (&'static Theme, usize)| {
            (start..=batch.count).step_by(stride * BLOCK).zip(1..).map(move |(first, number)| {
                let count = ((batch.count - first) / stride + 1).min(BLOCK);
                Self { judge, theme, seed: batch.seed, number, first, stride, count }
            })
        };
        themes.into_iter().zip(1..).flat_map(blocks).collect()
    }

    pub fn check(self) -> Check {
        let keeps = if self.judge == Judge::Model { "agrees with the model" } else { "keeps the must rules" };
        let (id, name) = (format!("random_{}", self.number), format!("random traffic, {}, {keeps}", self.theme.title));
        Check::on_target(self.theme.rule, &id, &name, move |target| self.play(target, &mut None))
            .needs(self.theme.needs)
    }

    pub fn cost(self) -> Time {
        CHIP_TIME * self.count as u64
    }

    fn numbers(self) -> impl Iterator<Item = usize> {
        (self.first..).step_by(self.stride).take(self.count)
    }

    /// The [label](Scenario::label) of each of its scenarios.
    pub fn labels(self) -> impl Iterator<Item = String> {
        self.numbers().map(move |number| label(self.seed, number))
    }

    /// Stops at the first scenario that fails, and leaves that in `failed`.
    pub fn play(self, target: &dyn Target, failed: &mut Option<(Scenario, Fault)>) -> Outcome {
        let scenarios = Generator::new(target, self.judge, self.theme);
        let mut lines = 0;
        for number in self.numbers() {
            let actions = scenarios.draw(self.seed, number);
            let scenario = Scenario { chip: target.chip(), judge: self.judge, seed: self.seed, number, actions };
            lines += scenario.actions.len();
            if let Err(fault) = scenario.play(target, None) {
                let failure = scenario.explain(fault.clone());
                *failed = Some((scenario, fault));
                return Err(failure);
            }
        }
        let plural = if self.count == 1 { "" } else { "s" };
        Ok(Verdict::Pass(format!("{} scenario{plural} of seed {}, {lines} actions in all", self.count, self.seed)))
    }
}

fn label(seed: u64, number: usize) -> String {
    format!("random-{seed}-{number}")
}

#[derive(Clone)]
pub(crate) struct Scenario {
    chip: Chip,
    pub judge: Judge,
    seed: u64,
    number: usize,
    actions: Vec<Action>,
}

/// How a scenario failed.
#[derive(Clone)]
pub(crate) struct Fault {
    pub failure: Failure,
    /// How many actions had begun, where that is known.
    begun: Option<usize>,
}

impl Scenario {
    /// It takes part in choosing a design's state at power-on, as the name of a script does in `segbench run`.
    pub fn label(&self) -> String {
        label(self.seed, self.number)
    }

    pub fn script(&self) -> Script {
        Script::new(Some(self.chip), Some(self.judge), self.actions.clone())
    }

    /// A difference from the model leaves the waves of both in `out`, if given.
    pub fn play(&self, target: &dyn Target, out: Option<&Path>) -> Result<(), Fault> {
        match self.judge {
            Judge::Model => {
                let stimulus = |bench: &mut Bench| self.actions.iter().try_for_each(|it| it.play(bench).map(drop));
                let compared = lockstep::compare_into(target, &self.label(), out, &stimulus);
                compared.map(drop).map_err(|failure| Fault { failure, begun: None })
            }
            Judge::Rules => {
                let opened = Bench::open(target, &self.label());
                self.play_by_the_rules(&mut opened.map_err(|failure| Fault { failure, begun: Some(0) })?)
            }
        }
    }

    pub fn play_by_the_rules(&self, bench: &mut Bench) -> Result<(), Fault> {
        let mut referee = Referee::default();
        self.actions.iter().zip(1..).try_for_each(|(action, begun)| {
            referee.play(bench, action).map(drop).map_err(|failure| Fault { failure, begun: Some(begun) })
        })
    }

    pub fn explain(&self, fault: Fault) -> Failure {
        fault.failure.during(format_args!("scenario {} of seed {}", self.number, self.seed))
    }

    /// The shortest that was found to fail under the same rule. With no `patience`, it only drops what never ran.
    pub fn shrink(self, fault: &Fault, target: &dyn Target, patience: bool) -> Self {
        let kind = |fault: &Fault| (fault.failure.0.rule, fault.failure.0.stopped);
        let fails_within = |actions: &[Action]| {
            let again = Self { actions: actions.to_vec(), ..self }.play(target, None).err()?;
            (kind(&again) == kind(fault)).then(|| again.begun.unwrap_or(actions.len()))
        };
        let ran = self.actions[..fault.begun.unwrap_or(self.actions.len())].to_vec();
        Self { actions: if patience { shrink::shrink(self.chip, ran, fails_within) } else { ran }, ..self }
    }
}

#[cfg(test)]
mod tests;
