//! Scenarios as plain text. `docs/scripts.md` defines the language.

mod action;
mod expect;
mod fit;
mod names;
mod parse;
mod play;
mod print;
mod reader;
mod source;
#[cfg(test)]
mod tests;
mod timing;
mod transcript;
mod waves;
mod words;

use std::ops::Range;
use std::path::Path;
use std::str::FromStr;

pub(crate) use action::{Action, Bits, Code, Expectation, Pattern, Setting, When};
pub(crate) use play::{Player, Seen};
pub(crate) use source::Source;
pub(crate) use timing::TimingChange;
pub(crate) use transcript::Transcript;

use crate::Error;
use crate::bench::Bench;
use crate::chip::Chip;
use crate::pins::Failure;

/// A scenario in the language of `segbench run`.
///
/// ```
/// use segbench::{Bench, Chip, Script};
///
/// let script: Script = "write 30: 3 a\nread 30: 3 a".parse()?;
/// script.run(&mut Bench::reference(Chip::Gn1621)?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
        // A line can name only a built-in chip.
        Self { chip: chip.map(Chip::whole).filter(|chip| chip.spec().file.is_none()), judge, actions }
    }

    /// Reads a file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Source::load(path.as_ref())?.script)
    }

    /// Does each action in turn, up to the first unmet expectation.
    ///
    /// A script that the chip cannot run, or that has a `judge` line or a power cycle, fails before its first action.
    /// Those need the command line, or [`Suite::test`](crate::Suite::test).
    pub fn run(&self, bench: &mut Bench) -> Result<(), Failure> {
        let chip = bench.chip();
        if self.judge.is_some() {
            return Err(Failure::new("a script with a `judge` line needs `segbench run`"));
        }
        if self.actions.contains(&Action::PowerCycle) {
            return Err(Failure::new("a bench is one power-up, so a script with a power cycle needs `Suite::test`"));
        }
        if !self.is_for(chip) {
            return Err(Failure::new(format!("the script's `chip` line does not name {chip}")));
        }
        if let Some(misfit) = self.misfit(chip, |feature| bench.has(feature)) {
            return Err(Failure::new(format!("{}: {}", misfit.message, misfit.help)));
        }
        self.play(bench)
    }

    /// Like [`Script::run`], whatever its header lines say, and with no limits.
    pub(crate) fn play(&self, bench: &mut Bench) -> Result<(), Failure> {
        self.play_span(bench, 0..self.actions.len())
    }

    /// The actions of each power-up, which gets a fresh device. Each but the first starts with its power cycle.
    pub(crate) fn power_ups(&self) -> Vec<Range<usize>> {
        let cycles = || (1..self.actions.len()).filter(|&at| self.actions[at] == Action::PowerCycle);
        [0].into_iter().chain(cycles()).zip(cycles().chain([self.actions.len()])).map(|(from, to)| from..to).collect()
    }

    pub(crate) fn play_span(&self, bench: &mut Bench, span: Range<usize>) -> Result<(), Failure> {
        let mut play = |action: &Action| action.play(bench).map_err(|failure| failure.during(format!("`{action}`")));
        self.actions[span].iter().try_for_each(|action| play(action).map(drop))
    }

    /// Whether its `chip` line, if it has one, names a chip that behaves as `chip` does.
    pub(crate) fn is_for(&self, chip: Chip) -> bool {
        self.chip.is_none_or(|own| own.behaves_as(chip))
    }
}

impl FromStr for Script {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        Ok(Source::parse("script".to_owned(), text)?.script)
    }
}
