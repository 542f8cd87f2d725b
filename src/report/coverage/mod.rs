//! Coverage, as the JSON report stores it.

mod code;
mod text;

use std::fmt;

pub(super) use code::Code;
use serde::{Deserialize, Serialize};

/// Of one chip.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Coverage {
    pub functional: Vec<Group>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub line: Vec<Point>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub toggle: Vec<Point>,
}

/// Bins of one kind.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Group {
    pub name: String,
    pub bins: usize,
    pub missed: Vec<String>,
}

/// One of Verilator's counters.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Point {
    pub file: String,
    pub line: u32,
    pub column: u32,
    /// The kind of branch, or the bit of a signal.
    pub name: String,
    /// The lines that run with it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub block: Vec<u32>,
    pub count: u64,
}

impl Coverage {
    /// Adds another shard of the same run.
    pub(super) fn absorb(&mut self, other: &Self) {
        for (ours, theirs) in self.functional.iter_mut().zip(&other.functional) {
            ours.missed.retain(|bin| theirs.missed.contains(bin));
        }
        self.line = Point::summed([&self.line[..], &other.line].concat());
        self.toggle = Point::summed([&self.toggle[..], &other.toggle].concat());
    }

    pub(super) fn functional_share(&self) -> Share {
        self.functional.iter().map(Group::share).sum()
    }
}

impl Group {
    pub(super) fn share(&self) -> Share {
        Share { hit: self.bins.saturating_sub(self.missed.len()), of: self.bins }
    }
}

impl Point {
    /// In the order of the source, with one for each place.
    pub fn summed(mut points: Vec<Self>) -> Vec<Self> {
        points.sort_unstable();
        points.dedup_by(|next, kept| {
            let same =
                (&next.file, next.line, next.column, &next.name) == (&kept.file, kept.line, kept.column, &kept.name);
            if same {
                kept.count = kept.count.saturating_add(next.count);
                kept.block.append(&mut next.block);
                kept.block.sort_unstable();
                kept.block.dedup();
            }
            same
        });
        points
    }
}

/// It prints as "12 of 16".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Share {
    pub hit: usize,
    pub of: usize,
}

impl Share {
    /// Rounded down, so that 100 % means all.
    pub fn percent(self) -> String {
        match (self.hit as u128 * 1000).checked_div(self.of as u128) {
            Some(tenths) => format!("{}.{} %", tenths / 10, tenths % 10),
            None => "-".to_owned(),
        }
    }
}

impl std::iter::Sum for Share {
    fn sum<I: Iterator<Item = Self>>(shares: I) -> Self {
        shares.fold(Self::default(), |a, b| Self { hit: a.hit.saturating_add(b.hit), of: a.of.saturating_add(b.of) })
    }
}

impl fmt::Display for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{} of {}", self.hit, self.of))
    }
}
