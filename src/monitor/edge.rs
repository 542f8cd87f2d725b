//! One edge of one pin of the bus.

use std::fmt;

use crate::chip::Time;
use crate::pins::{Drive, Inputs};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Cs,
    Wr,
    Data,
    Rd,
    Irq,
    Osci,
}

impl Role {
    pub const ALL: [Self; 6] = [Self::Cs, Self::Wr, Self::Data, Self::Rd, Self::Irq, Self::Osci];
    pub const NEEDED: [Self; 3] = [Self::Cs, Self::Wr, Self::Data];

    pub fn is_needed(self) -> bool {
        Self::NEEDED.contains(&self)
    }

    /// As a flag and as a key.
    pub fn word(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.word().to_uppercase())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    /// Time 0 has the edges from an idle bus to the first sample.
    pub time: Time,
    pub pin: Role,
    pub high: bool,
    /// What DATA carries for this edge: the bit of a rise of WR or RD. `None` if the file has an `x` there.
    pub bit: Option<bool>,
}

impl Edge {
    /// The edges that lead from one set of inputs to the next. The two keep the contract of a step.
    #[inline(always)]
    pub fn between(time: Time, before: &Inputs, after: &Inputs, mut each: impl FnMut(&Self)) {
        const PINS: [Role; 4] = [Role::Cs, Role::Wr, Role::Rd, Role::Data];
        // As bits of a word: a search through arrays of flags takes as long as all the decoding.
        let levels = |pins: &Inputs| {
            u32::from(pins.cs_n)
                | u32::from(pins.wr_n) << 1
                | u32::from(pins.rd_n) << 2
                | u32::from(pins.data != Drive::Low) << 3
        };
        let after = levels(after);
        let mut changed = levels(before) ^ after;
        while changed != 0 {
            let at = changed.trailing_zeros();
            changed &= changed - 1;
            each(&Self {
                time,
                pin: PINS[at as usize % PINS.len()],
                high: after >> at & 1 == 1,
                bit: Some(after >> 3 == 1),
            });
        }
    }
}
