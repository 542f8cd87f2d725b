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
    ///
    /// Each pin and level has a call of its own. So where `each` is inlined, what it asks of them is settled at compile time.
    #[inline(always)]
    pub fn between(time: Time, before: &Inputs, after: &Inputs, mut each: impl FnMut(&Self)) {
        let data = after.data != Drive::Low;
        let edge = |pin, high| Self { time, pin, high, bit: Some(data) };
        if after.cs_n != before.cs_n {
            each(&edge(Role::Cs, after.cs_n));
        }
        match (before.wr_n, after.wr_n) {
            (true, false) => each(&edge(Role::Wr, false)),
            (false, true) => each(&edge(Role::Wr, true)),
            _ => {}
        }
        match (before.rd_n, after.rd_n) {
            (true, false) => each(&edge(Role::Rd, false)),
            (false, true) => each(&edge(Role::Rd, true)),
            _ => {}
        }
        if data != (before.data != Drive::Low) {
            each(&edge(Role::Data, data));
        }
    }
}
