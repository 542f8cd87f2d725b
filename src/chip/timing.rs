//! Bus timing.

use std::fmt;
use std::str::FromStr;

use super::{Chip, Family, Time};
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
        Self::limits(chip, 1670, 3340)
    }

    /// Every limit of rule S10 at once, at 3 V.
    pub fn fastest_at_3v(chip: Chip) -> Self {
        Self::limits(chip, 3340, 6670)
    }

    /// Whether none of its times is shorter than in `limits`.
    pub(crate) fn keeps(&self, limits: &Self) -> bool {
        let times = |it: &Self| {
            [
                it.wr_low,
                it.wr_high,
                it.rd_low,
                it.rd_high,
                it.cs_high,
                it.cs_setup,
                it.cs_hold,
                it.data_setup,
                it.data_hold,
            ]
        };
        times(self).into_iter().zip(times(limits)).all(|(time, least)| time >= least)
    }

    /// The widths of WR and RD depend on the supply on two of the chips only.
    fn limits(chip: Chip, wr_ns: u64, rd_ns: u64) -> Self {
        let (wr, rd, cs_high) = match chip.family() {
            Family::Gn1621 | Family::Hg1622b => (wr_ns, rd_ns, 250),
            Family::Sg1622 | Family::Sl6408 => (350, 350, 50),
        };
        Self {
            wr_low: Time::ns(wr),
            wr_high: Time::ns(wr),
            rd_low: Time::ns(rd),
            rd_high: Time::ns(rd),
            cs_high: Time::ns(cs_high),
            cs_setup: Time::ns(100),
            cs_hold: Time::ns(100),
            data_setup: Time::ns(120),
            data_hold: Time::ns(120),
            scramble: true,
            ..Self::RELAXED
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
    pub fn limits(self, chip: Chip) -> Timing {
        match self {
            Self::V3 => Timing::fastest_at_3v(chip),
            Self::V5 => Timing::fastest(chip),
        }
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
