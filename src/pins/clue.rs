//! What a checker knows of a breach beside its words. Diagnosis and pictures start from it.

use serde::{Deserialize, Serialize};

use super::{Failure, Pin};
use crate::chip::{Command, Time};

/// How a fault shows at the pins. One fault tends to give one symptom, under whichever rule it is seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Symptom {
    /// The simulation ended, crashed or hung.
    Stopped,
    Contention,
    /// A bit of the RAM shows wrong, and no second look has told more.
    WrongBit,
    /// Only reads show it wrong.
    WrongRead,
    /// Only the display does.
    WrongPixel,
    /// Both do.
    WrongRam,
    LateWrite,
    Flicker,
    Levels,
    NoScan,
    NotBlank,
    ScanRate,
    IrqLow,
    TimeBase,
    TimeOut,
    NoTone,
    NoRest,
    Pitch,
    /// BZ and /BZ are alike in a tone.
    Overlap,
    /// The rule and the output say all that is known.
    #[default]
    #[serde(other)]
    Other,
}

impl Symptom {
    pub fn is_of_ram(self) -> bool {
        matches!(self, Self::WrongBit | Self::WrongRead | Self::WrongPixel | Self::WrongRam)
    }

    /// Whether an output that should rest does not.
    pub fn is_of_rest(self) -> bool {
        matches!(self, Self::NotBlank | Self::IrqLow | Self::NoRest)
    }

    /// Whether a divider of the base clock gives what was wrong.
    pub fn is_of_rate(self) -> bool {
        matches!(self, Self::ScanRate | Self::TimeBase | Self::TimeOut | Self::Pitch)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Clue {
    pub symptom: Symptom,
    /// It is waived, and all else on its output shows as it would without it.
    pub hides_nothing: bool,
    /// The pins at fault, each with the level that it should have had, if there is one.
    pub pins: Vec<(Pin, Option<u8>)>,
    pub length: Option<Length>,
    /// It is a wrong rate, and the chip was not on its own oscillator.
    pub on_osci: bool,
}

/// A period or a time-out, as the rule gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Length {
    pub nominal: Time,
    pub tolerance: Time,
    /// When it began, if the pin's own edges do not tell.
    pub since: Option<Time>,
}

impl Failure {
    /// Names the symptom, unless one is named already.
    pub(crate) fn showing(mut self, symptom: Symptom) -> Self {
        if self.0.clue.symptom == Symptom::Other {
            self.0.clue.symptom = symptom;
        }
        self
    }

    /// Names a pin at fault, and the level that was due on it.
    pub(crate) fn on(mut self, pin: Pin, due: impl Into<Option<u8>>) -> Self {
        self.0.clue.pins.push((pin, due.into()));
        self
    }

    /// Gives the length that was due, with its tolerance as a fraction.
    pub(crate) fn lasting(mut self, nominal: Time, tolerance: f64, since: Option<Time>) -> Self {
        self.0.clue.length = Some(Length { nominal, tolerance: nominal.scaled(tolerance), since });
        self
    }

    /// Names the source on which a rate was wrong.
    pub(crate) fn clocked_by(mut self, source: Command) -> Self {
        self.0.clue.on_osci = source != Command::Rc;
        self
    }

    pub(crate) fn symptom(&self) -> Symptom {
        if self.0.stopped { Symptom::Stopped } else { self.0.clue.symptom }
    }
}
