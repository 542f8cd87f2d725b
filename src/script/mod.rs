//! Scenarios as plain text. `docs/scripts.md` defines the language.

mod action;
mod expect;
mod play;
mod print;
mod timing;

pub(crate) use action::{Action, Bits, Code, Expectation, Pattern, Setting, When};
pub(crate) use play::Seen;
pub(crate) use timing::TimingChange;

use crate::bench::Bench;
use crate::chip::{Chip, Failure};

/// A scenario in the language of `segbench run`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Script {
    /// The `chip` line.
    pub(crate) chip: Option<Chip>,
    /// The `judge` line.
    pub(crate) judge: Option<Judge>,
    pub(crate) actions: Vec<Action>,
}

/// Who judges a script, beside its own expectations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Judge {
    /// The golden model, edge for edge.
    Model,
    /// The must rules.
    Rules,
}

impl Script {
    pub(crate) fn new(chip: Option<Chip>, judge: Option<Judge>, actions: Vec<Action>) -> Self {
        Self { chip, judge, actions }
    }

    /// Does each action in turn, up to the first unmet expectation.
    pub fn run(&self, bench: &mut Bench) -> Result<(), Failure> {
        self.actions.iter().try_for_each(|action| action.play(bench).map(drop))
    }
}
