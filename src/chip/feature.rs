//! The parts that a design may leave out.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// A part of the chip that a design may leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Feature {
    /// RD, and driving DATA.
    Read,
    /// The buzzer.
    Tone,
    /// The time base and the watchdog.
    Irq,
    /// COM and SEG.
    Lcd,
    /// The crystal and the external clock.
    Osci,
}

impl Feature {
    pub(crate) const ALL: [Self; 5] = [Self::Read, Self::Tone, Self::Irq, Self::Lcd, Self::Osci];
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Feature {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|feature| feature.to_string().eq_ignore_ascii_case(text.trim()));
        found.ok_or_else(|| Error::new(format!("`{text}` is not a feature: choose from read, tone, irq, lcd and osci")))
    }
}
