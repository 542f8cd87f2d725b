//! Constrained-random scenarios. `docs/checks.md` describes them.

mod generate;
mod theme;
pub(super) mod timing;

use generate::Generator;
use theme::Theme;

use super::scenario::Scenario;
use super::{Check, Outcome, Session, Verdict};
use crate::chip::{Chip, Time};
use crate::script::Judge;

/// The most scenarios in one check. A result for each would drown the report, and grow with the run.
const BLOCK: usize = 50;
/// About what a scenario takes.
const CHIP_TIME: Time = Time::ms(150);

/// The random scenarios of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RandomBatch {
    pub seed: u64,
    pub count: usize,
}

impl RandomBatch {
    pub const DEFAULT: Self = Self { seed: 1, count: 24 };
    /// Days of work for one machine.
    pub const MOST: usize = 10_000_000;
}

/// The scenarios of `batch` as checks, which neither shrink a failure nor write a file.
pub(crate) fn checks(chip: Chip, judge: Judge, batch: RandomBatch) -> Vec<Check> {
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
    pub fn all(chip: Chip, judge: Judge, batch: RandomBatch) -> Vec<Self> {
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
        Check::free(self.theme.rule, &id, &name, move |session| self.play(session)).needs(self.theme.needs)
    }

    pub fn cost(self) -> Time {
        CHIP_TIME * self.count as u64
    }

    fn numbers(self) -> impl Iterator<Item = usize> {
        (self.first..).step_by(self.stride).take(self.count)
    }

    /// The label of each of its scenarios.
    pub fn labels(self) -> impl Iterator<Item = String> {
        self.numbers().map(move |number| label(self.seed, number))
    }

    /// Stops at the first scenario that fails.
    fn play(self, session: &mut Session) -> Outcome {
        let scenarios = Generator::new(session.target, self.judge, self.theme);
        let mut lines = 0;
        for number in self.numbers() {
            let scenario = Scenario::new(scenarios.draw(self.seed, number));
            lines += scenario.actions.len();
            session.context = Some(format!("scenario {number} of seed {}", self.seed));
            let played = session.play_before(self.judge, &label(self.seed, number), &scenario, None);
            played.map_err(|failure| session.in_context(failure))?;
        }
        let plural = if self.count == 1 { "" } else { "s" };
        Ok(Verdict::Pass(format!("{} scenario{plural} of seed {}, {lines} actions in all", self.count, self.seed)))
    }
}

fn label(seed: u64, number: usize) -> String {
    format!("random-{seed}-{number}")
}

#[cfg(test)]
mod tests;
