//! One edge of one pin of the bus.

use std::fmt;

use crate::chip::Time;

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
