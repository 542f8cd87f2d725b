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
    #[inline]
    pub fn between(time: Time, before: &Inputs, after: &Inputs, mut each: impl FnMut(&Self)) {
        let levels = |pins: &Inputs| [pins.cs_n, pins.wr_n, pins.rd_n, pins.data != Drive::Low];
        let (before, after) = (levels(before), levels(after));
        for (at, pin) in [Role::Cs, Role::Wr, Role::Rd, Role::Data].into_iter().enumerate() {
            if before[at] != after[at] {
                each(&Self { time, pin, high: after[at], bit: Some(after[3]) });
            }
        }
    }
}
