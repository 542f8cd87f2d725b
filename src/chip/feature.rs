//! The parts that a design may leave out.

use std::fmt;
use std::str::FromStr;

use super::Command;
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
    /// The time base's output: TIMER EN, TIMER DIS and CLR TIMER.
    Timer,
    /// The watchdog: WDT EN, WDT DIS and CLR WDT.
    Wdt,
    /// The source XTAL 32K.
    Xtal,
    /// The source EXT.
    Ext,
}

impl Feature {
    pub(crate) const ALL: [Self; 9] =
        [Self::Read, Self::Tone, Self::Irq, Self::Lcd, Self::Osci, Self::Timer, Self::Wdt, Self::Xtal, Self::Ext];

    /// The feature whose pin it shares with another.
    pub(crate) fn part_of(self) -> Option<Self> {
        match self {
            Self::Timer | Self::Wdt => Some(Self::Irq),
            Self::Xtal | Self::Ext => Some(Self::Osci),
            _ => None,
        }
    }

    /// Whether it is in `without`, itself or as a part of another.
    pub(crate) fn is_among(self, without: &[Self]) -> bool {
        without.contains(&self) || self.part_of().is_some_and(|whole| without.contains(&whole))
    }

    /// `without`, each once, and then each feature that it leaves no part of. `is_listed` tells the chip's commands.
    pub(super) fn completed(without: Vec<Self>, is_listed: impl Fn(Command) -> bool) -> Vec<Self> {
        let is_gone = |command: Command| !is_listed(command) || command.part().is_some_and(|it| without.contains(&it));
        let wholes = [(Self::Irq, [Command::TimerEn, Command::WdtEn]), (Self::Osci, [Command::Xtal, Command::Ext])];
        let emptied = wholes.into_iter().filter(|(_, parts)| parts.iter().copied().all(is_gone)).map(|whole| whole.0);
        let mut all = Vec::new();
        for feature in without.iter().copied().chain(emptied) {
            if !all.contains(&feature) {
                all.push(feature);
            }
        }
        all
    }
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
        let names = || Self::ALL.map(|feature| feature.to_string()).join(", ");
        found.ok_or_else(|| Error::new(format!("`{text}` is not a feature: choose from {}", names())))
    }
}
