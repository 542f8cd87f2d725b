//! Chips as data, and the vocabulary that every other module speaks.

mod catalogue;
mod command;
mod feature;
mod file;
mod pixels;
mod rule;
mod spec;
mod subset;
#[cfg(test)]
mod tests;
mod time;
mod timing;

use std::fmt;

pub use catalogue::{Chip, Description};
pub use command::{Command, Mode, Rate};
pub use feature::Feature;
pub use pixels::Pixels;
pub(crate) use rule::Rule;
pub(crate) use spec::{Pattern, Spec};
pub(crate) use subset::Narrowing;
pub use time::{Hertz, Time};
pub(crate) use timing::Supply;
pub use timing::Timing;

/// The most that the pin record holds.
pub(crate) const MOST_SEGS: usize = 64;
pub(crate) const MOST_COMS: usize = 16;
pub(crate) const MOST_ADDRESS_BITS: usize = 8;

impl Chip {
    /// The name, in lower case.
    pub fn name(self) -> &'static str {
        &self.spec().name
    }

    /// The number of SEGs. Where the first has a number above 0, those below it count too.
    pub fn segs(self) -> usize {
        self.spec().segs
    }

    /// The number of COMs.
    pub fn coms(self) -> usize {
        self.spec().coms
    }

    /// The size of the RAM.
    pub fn nibbles(self) -> usize {
        let spec = self.spec();
        spec.segs * spec.coms / 4
    }

    /// The level of a COM or SEG pin at VLCD.
    pub(crate) fn vlcd(self) -> u8 {
        self.spec().modes[0].vlcd()
    }

    /// Whether the datasheet lists `command`.
    pub(crate) fn has(self, command: Command) -> bool {
        Command::decode(self, command.code()) == Some(command)
    }

    /// Whether BIAS and COM chooses the drive mode.
    pub(crate) fn has_bias_command(self) -> bool {
        self.spec().modes.len() > 1
    }

    /// The drive mode that shows the most of the RAM.
    pub(crate) fn full_mode(self) -> Mode {
        self.modes().iter().copied().max_by_key(|mode| (mode.coms(), mode.bias())).expect("a chip has a mode")
    }

    /// The commands that select OSCI, each with the frequency that it expects there.
    pub(crate) fn osci_sources(self) -> Vec<(Command, Hertz)> {
        let sources = [(Command::Xtal, Hertz::K32), (Command::Ext, self.spec().ext)];
        sources.into_iter().filter(|(command, _)| self.has(*command)).collect()
    }

    /// On a chip with no RC oscillator, the source that stands in for it, with its frequency.
    pub(crate) fn needed_osci(self) -> Option<(Command, Hertz)> {
        if self.has(Command::Rc) { None } else { self.osci_sources().into_iter().find(|it| !self.omits(it.0)) }
    }

    /// The source that the chip runs on unless a scenario is about another.
    pub(crate) fn usual_source(self) -> Command {
        self.needed_osci().map_or(Command::Rc, |source| source.0)
    }

    /// The name of the vendor's own command that has `code`.
    pub(crate) fn vendor_command(self, code: u8) -> Option<&'static str> {
        self.spec().vendor.iter().find(|(_, pattern)| pattern.fits(code)).map(|(name, _)| name.as_str())
    }

    /// S13: the reference's cell for `address`, in a frame that has counted up from `start`.
    pub(crate) fn cell_at(self, start: usize, address: usize) -> Option<usize> {
        let size = self.nibbles();
        let (span, steps) = (size.next_power_of_two(), address.saturating_sub(start));
        match start % span {
            first if first < size => Some((first + steps) % size),
            first => (first + steps).checked_sub(span).map(|past| past % size),
        }
    }

    /// Whether the two are one chip under two names.
    pub(crate) fn behaves_as(self, other: Self) -> bool {
        self.differences(other).iter().all(|(key, ..)| key.starts_with("packages."))
    }
}

impl fmt::Display for Chip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
