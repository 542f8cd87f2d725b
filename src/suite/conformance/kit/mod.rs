//! What the checks share: set-ups, and ways of seeing that a frame has acted.

mod memory;
mod scene;
mod setup;
mod traffic;
mod witness;

use std::fmt::Display;

pub(super) use memory::{Memory, inverse, pattern};
pub(super) use scene::{Scene, bystanders, outlasts_all, unmoved_by};
pub(super) use setup::*;
pub(super) use traffic::{during_traffic, keeps_pace, traffic, traffic_pattern};
pub(super) use witness::Witness;

pub(super) use crate::bench::Bench;
pub(super) use crate::chip::Command::{self, *};
pub(super) use crate::chip::Rate::{self, *};
pub(super) use crate::chip::{Chip, Feature, Rule, Time};
pub(super) use crate::pins::{Failure, Id, Pulse, Watch};
pub(super) use crate::suite::scope::{LATENCY, Pace, Pitch, SETTLE, Scope};
pub(super) use crate::suite::{Check, Outcome, Verdict};

pub(super) type Tried = Result<(), Failure>;

pub(super) const READ: &[Feature] = &[Feature::Read];
pub(super) const LCD: &[Feature] = &[Feature::Lcd];
pub(super) const IRQ: &[Feature] = &[Feature::Irq];
pub(super) const TONE: &[Feature] = &[Feature::Tone];
pub(super) const OSCI: &[Feature] = &[Feature::Osci];
/// Either shows what the RAM holds.
pub(super) const RAM: &[Feature] = &[Feature::Read, Feature::Lcd];

pub(super) fn pass(measured: impl Display) -> Outcome {
    Ok(Verdict::Pass(measured.to_string()))
}

/// A check of an open rule: it says what the device does, and fails only if the simulation stops.
pub(super) fn note(
    rule: Rule,
    id: &str,
    name: &str,
    look: impl Fn(&mut Bench) -> Result<String, Failure> + Send + Sync + 'static,
) -> Check {
    Check::new(rule, id, name, move |bench| as_note(look(bench)))
}

pub(super) fn as_note(seen: Result<String, Failure>) -> Outcome {
    match seen {
        Ok(text) => Ok(Verdict::Note(text)),
        Err(failure) if failure.0.stopped => Err(failure),
        Err(failure) => Ok(Verdict::Note(format!("could not tell: {failure}"))),
    }
}

/// For the result of an expectation.
pub(super) trait Expected<T>: Sized {
    /// Says what was being done.
    fn when(self, context: impl Display) -> Result<T, Failure>;

    /// The failure as a value, unless the simulation has stopped.
    fn miss(self) -> Result<Option<Failure>, Failure>;

    fn holds(self) -> Result<bool, Failure> {
        Ok(self.miss()?.is_none())
    }

    /// One text if it holds, and the other if not.
    fn either(self, held: &str, missed: &str) -> Result<String, Failure> {
        Ok(if self.holds()? { held } else { missed }.to_owned())
    }
}

impl<T> Expected<T> for Result<T, Failure> {
    fn when(self, context: impl Display) -> Self {
        self.map_err(|failure| failure.during(context))
    }

    fn miss(self) -> Result<Option<Failure>, Failure> {
        match self {
            Err(failure) if failure.0.stopped => Err(failure),
            other => Ok(other.err()),
        }
    }
}

/// The nine bits of a command.
pub(super) fn command_bits(code: u8, ninth: bool) -> impl Iterator<Item = Pulse> + Clone {
    Pulse::bits(usize::from(code) << 1 | usize::from(ninth), 9)
}

/// A frame with one command.
pub(super) fn command_frame(code: u8) -> Vec<Pulse> {
    Id::Command.pulses().chain(command_bits(code, false)).collect()
}

pub(super) fn write_frame(chip: Chip, address: usize, nibbles: &[u8]) -> Vec<Pulse> {
    Id::Write.at(chip, address).chain(nibbles.iter().copied().flat_map(Pulse::nibble)).collect()
}

pub(super) fn read_frame(chip: Chip, address: usize, count: usize) -> Vec<Pulse> {
    Id::Read.at(chip, address).chain(std::iter::repeat_n(Pulse::Read, 4 * count)).collect()
}

/// Such as "after TIMER EN, WDT DIS".
pub(super) fn after(commands: &[Command]) -> String {
    format!("after {}", commands.iter().map(Command::to_string).collect::<Vec<_>>().join(", "))
}

/// Such as "3 a 5".
pub(super) fn hex(nibbles: &[u8]) -> String {
    nibbles.iter().map(|nibble| format!("{nibble:x}")).collect::<Vec<_>>().join(" ")
}

/// Such as "LCD ON (code 03)".
pub(super) fn named(chip: Chip, code: u8) -> String {
    Command::decode(chip, code).map_or(format!("code {code:02X}"), |command| format!("{command} (code {code:02X})"))
}
