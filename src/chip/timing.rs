//! Bus timing.

use std::fmt;
use std::str::FromStr;

use super::spec::Bus;
use super::{Chip, Time};
use crate::Error;

/// How the host times the serial pins. Start from a preset and change fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// WR low.
    pub wr_low: Time,
    /// WR high.
    pub wr_high: Time,
    /// RD low.
    pub rd_low: Time,
    /// RD high.
    pub rd_high: Time,
    /// CS high between frames.
    pub cs_high: Time,
    /// From CS falling to the first edge of WR.
    pub cs_setup: Time,
    /// From the last edge of WR to CS rising.
    pub cs_hold: Time,
    /// From DATA changing to WR rising.
    pub data_setup: Time,
    /// From WR rising to DATA changing.
    pub data_hold: Time,
    /// WR is low when CS falls.
    pub wr_low_at_select: bool,
    /// WR is low when CS rises, unless the frame ends in a read.
    pub wr_low_at_deselect: bool,
    /// DATA flips as soon as its hold time is over, so that it is valid no longer than promised.
    pub scramble: bool,
}

impl Timing {
    /// Well inside every chip's limits at any supply. The default.
    pub const RELAXED: Self = Self {
        wr_low: Time::us(4),
        wr_high: Time::us(4),
        rd_low: Time::us(8),
        rd_high: Time::us(8),
        cs_high: Time::us(8),
        cs_setup: Time::us(4),
        cs_hold: Time::us(4),
        data_setup: Time::us(2),
        data_hold: Time::us(2),
        wr_low_at_select: false,
        wr_low_at_deselect: false,
        scramble: false,
    };

    /// WR and RD at 4 kHz.
    pub const SLOWEST: Self = Self {
        wr_low: Time::us(125),
        wr_high: Time::us(125),
        rd_low: Time::us(125),
        rd_high: Time::us(125),
        cs_high: Time::us(125),
        cs_setup: Time::us(125),
        cs_hold: Time::us(125),
        data_setup: Time::us(60),
        data_hold: Time::us(60),
        ..Self::RELAXED
    };

    /// Every limit of rule S10 at once, at 5 V.
    pub fn fastest(chip: Chip) -> Self {
        Supply::V5.limits(chip)
    }

    /// Every limit of rule S10 at once, at 3 V.
    pub fn fastest_at_3v(chip: Chip) -> Self {
        Supply::V3.limits(chip)
    }

    /// Whether none of its times is shorter than in `limits`.
    pub(crate) fn keeps(&self, limits: &Self) -> bool {
        self.at_least(*limits) == *self
    }

    /// With each time made as long as in `limits`, where it is shorter.
    pub(crate) fn at_least(self, limits: Self) -> Self {
        Self {
            wr_low: self.wr_low.max(limits.wr_low),
            wr_high: self.wr_high.max(limits.wr_high),
            rd_low: self.rd_low.max(limits.rd_low),
            rd_high: self.rd_high.max(limits.rd_high),
            cs_high: self.cs_high.max(limits.cs_high),
            cs_setup: self.cs_setup.max(limits.cs_setup),
            cs_hold: self.cs_hold.max(limits.cs_hold),
            data_setup: self.data_setup.max(limits.data_setup),
            data_hold: self.data_hold.max(limits.data_hold),
            ..self
        }
    }
}

impl Default for Timing {
    fn default() -> Self {
        Self::RELAXED
    }
}

/// Which column of the datasheet's timing holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Supply {
    V3,
    #[default]
    V5,
}

impl Supply {
    #[inline]
    pub fn bus(self, chip: Chip) -> &'static Bus {
        &chip.spec().buses[self as usize]
    }

    pub fn limits(self, chip: Chip) -> Timing {
        self.bus(chip).fastest
    }
}

/// Anything under 4.5 V takes the limits at 3 V.
impl FromStr for Supply {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        match text.trim().trim_end_matches(['v', 'V']).trim().replace([',', 'v', 'V'], ".").parse() {
            Ok(2.0..4.5) => Ok(Self::V3),
            Ok(4.5..=6.0) => Ok(Self::V5),
            _ => Err(Error::new(format!("`{text}` is not a supply voltage: write 3, 3.3 or 5"))),
        }
    }
}

impl fmt::Display for Supply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::V3 { "3 V" } else { "5 V" })
    }
}
