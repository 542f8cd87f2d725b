//! The socket's pins. `Drive`, `Inputs` and `Outputs` have the layout of their twins in `shim/wire.h`.

use std::fmt;

use super::Open;
use crate::chip::{Chip, MOST_COMS, MOST_SEGS};

/// What one side does to DATA.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Drive {
    /// Drives 0.
    Low = 0,
    /// Drives 1.
    High = 1,
    /// Lets go. With nobody driving, the pull-up gives 1.
    #[default]
    Released = 2,
}

impl From<bool> for Drive {
    fn from(level: bool) -> Self {
        if level { Self::High } else { Self::Low }
    }
}

/// The pins that the host controls.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(C)]
pub(crate) struct Inputs {
    /// The frequency at OSCI, or 0 while it is idle.
    pub osci_hz: u32,
    pub rst_n: bool,
    pub cs_n: bool,
    pub wr_n: bool,
    pub rd_n: bool,
    pub data: Drive,
    /// Such a pin is also high, or released, above. That is all that two states can show, so the twin has padding here.
    pub open: Open,
}

impl Inputs {
    pub const IDLE: Self = Self {
        osci_hz: 0,
        rst_n: true,
        cs_n: true,
        wr_n: true,
        rd_n: true,
        data: Drive::Released,
        open: Open::empty(),
    };

    /// The pins whose level no pull-up would give.
    pub fn driven(&self) -> Open {
        let pins = [!self.cs_n, !self.wr_n, !self.rd_n, self.data != Drive::Released];
        Open::all().iter().zip(pins).filter_map(|(pin, is_driven)| is_driven.then_some(pin)).collect()
    }
}

/// The pins that the chip controls. Bits of `com` and `seg` beyond the chip's pins are 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub(crate) struct Outputs {
    /// COM*k* in bits `4k+3:4k`, in twelfths of VLCD, or in tenths where the bias is 1/5.
    pub com: u64,
    /// Likewise, eight pins a word.
    pub seg: [u32; 8],
    pub data: Drive,
    pub irq_n: bool,
    pub bz: bool,
    pub bz_n: bool,
    pub rc_en: bool,
    pub vague: Vague,
}

bitflags::bitflags! {
    /// What two states cannot say of the outputs. A two-state simulator leaves it empty.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[repr(transparent)]
    pub(crate) struct Vague: u8 {
        /// DATA is `x`.
        const DATA = 1;
        /// IRQ is `x`.
        const IRQ = 2;
        /// BZ or /BZ is `x` or `z`.
        const TONE = 4;
        /// The levels [`FLOATING`] and [`UNKNOWN`] of COM and SEG mean `z` and `x`.
        const LCD = 8;
        /// `data` is the level of the net, and nobody knows who drives it.
        const DRIVER = 16;
        /// The chip drives IRQ high, and has not merely let go of it.
        const IRQ_DRIVEN_HIGH = 32;
        /// An input that is left open is low.
        const OPEN_LOW = 64;
        /// An input that is left open is `z` or `x`.
        const OPEN_FLOATS = 128;
    }
}

/// Under [`Vague::LCD`], a COM or SEG pin that nothing drives.
pub(crate) const FLOATING: u8 = 14;
/// Under [`Vague::LCD`], a COM or SEG pin that is `x`, or shorted to two levels.
pub(crate) const UNKNOWN: u8 = 15;

impl Outputs {
    pub fn com(&self, index: usize) -> u8 {
        (self.com >> (4 * index)) as u8 & 0xf
    }

    pub fn seg(&self, index: usize) -> u8 {
        (self.seg[index / 8] >> (4 * (index % 8))) as u8 & 0xf
    }

    /// The groups of pins in which the two differ.
    pub fn changes(&self, other: &Self) -> Watch {
        let mut changed = Watch::empty();
        changed.set(Watch::DATA, self.data != other.data);
        changed.set(Watch::IRQ, self.irq_n != other.irq_n);
        changed.set(Watch::TONE, (self.bz, self.bz_n) != (other.bz, other.bz_n));
        changed.set(Watch::LCD, (self.com, self.seg) != (other.com, other.seg));
        changed.set(Watch::RC_EN, self.rc_en != other.rc_en);
        changed
    }
}

bitflags::bitflags! {
    /// Groups of outputs.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub(crate) struct Watch: u8 {
        const DATA = 1;
        const IRQ = 2;
        const TONE = 4;
        const LCD = 8;
        const RC_EN = 16;
    }
}

/// A pin whose level a trace holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Pin {
    /// /CS.
    Cs,
    /// /WR.
    Wr,
    /// /RD.
    Rd,
    /// The DATA net, whoever drives it.
    Data,
    /// 1 while the chip drives DATA.
    DataOe,
    /// /IRQ: 0 while the chip pulls it low.
    Irq,
    /// BZ.
    Bz,
    /// /BZ.
    BzN,
    /// 1 while the chip asks for its RC oscillator.
    RcEn,
    /// A COM pin, in twelfths of VLCD, or in tenths where the bias is 1/5.
    Com(u8),
    /// A SEG pin, likewise.
    Seg(u8),
}

impl Pin {
    /// Every pin of `chip`.
    pub(crate) fn all(chip: Chip) -> impl Iterator<Item = Self> {
        Self::among(chip.coms(), chip.segs())
    }

    /// Every pin of any chip.
    pub(crate) fn any() -> impl Iterator<Item = Self> {
        Self::among(MOST_COMS, MOST_SEGS)
    }

    fn among(coms: usize, segs: usize) -> impl Iterator<Item = Self> {
        use Pin::*;
        let digital = [Cs, Wr, Rd, Data, DataOe, Irq, Bz, BzN, RcEn];
        digital.into_iter().chain((0..coms as u8).map(Com)).chain((0..segs as u8).map(Seg))
    }

    /// 0 or 1; for COM and SEG, twelfths or tenths of VLCD. A pin that no chip has reads 0.
    pub(crate) fn level(self, inputs: &Inputs, outputs: &Outputs) -> u8 {
        match self {
            Self::Cs => inputs.cs_n.into(),
            Self::Wr => inputs.wr_n.into(),
            Self::Rd => inputs.rd_n.into(),
            Self::Data => (inputs.data != Drive::Low && outputs.data != Drive::Low).into(),
            Self::DataOe => (outputs.data != Drive::Released).into(),
            Self::Irq => outputs.irq_n.into(),
            Self::Bz => outputs.bz.into(),
            Self::BzN => outputs.bz_n.into(),
            Self::RcEn => outputs.rc_en.into(),
            Self::Com(index) if usize::from(index) < MOST_COMS => outputs.com(index.into()),
            Self::Seg(index) if usize::from(index) < MOST_SEGS => outputs.seg(index.into()),
            Self::Com(_) | Self::Seg(_) => 0,
        }
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cs => f.pad("CS"),
            Self::Wr => f.pad("WR"),
            Self::Rd => f.pad("RD"),
            Self::Data => f.pad("DATA"),
            Self::DataOe => f.pad("DATA_OE"),
            Self::Irq => f.pad("IRQ"),
            Self::Bz => f.pad("BZ"),
            Self::BzN => f.pad("BZ_N"),
            Self::RcEn => f.pad("RC_EN"),
            Self::Com(index) => f.pad(&format!("COM{index}")),
            Self::Seg(index) => f.pad(&format!("SEG{index}")),
        }
    }
}
