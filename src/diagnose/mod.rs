//! From a breach and its trace to what a person needs to mend it. It judges nothing, and changes no verdict.

mod blame;
mod explain;
mod marks;
mod ram;
mod rate;
mod suspects;
#[cfg(test)]
mod tests;

pub(crate) use blame::{blame, lost_write};
pub(crate) use explain::{explain, sentence};
pub(crate) use marks::Marks;
pub(crate) use rate::{epilogue, time_out_shape};
pub(crate) use suspects::suspects;

use crate::pins::{Failure, Pin, Symptom, Trace};

/// What the evidence looks like.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Shape {
    /// Only where it has a known shape.
    pub text: Option<String>,
    /// A period or a time-out that is steadily wrong, over its nominal length.
    pub ratio: Option<f64>,
    /// The pins show what was in the RAM before the last write.
    pub is_lost_write: bool,
    /// The display shows the RAM, but on other pixels.
    pub is_of_map: bool,
}

impl Shape {
    /// `trace` goes on past the failure for as long as it can.
    pub fn of(failure: &Failure, trace: &Trace) -> Self {
        match failure.symptom() {
            symptom if symptom.is_of_ram() => ram::shape(failure, trace),
            symptom if symptom.is_of_rate() => rate::shape(failure, trace),
            Symptom::Overlap => in_phase(failure, trace),
            _ => None,
        }
        .unwrap_or_default()
    }

    fn text(text: impl Into<String>) -> Self {
        Self { text: Some(text.into()), ..Self::default() }
    }
}

fn in_phase(failure: &Failure, trace: &Trace) -> Option<Shape> {
    let after = trace.between(failure.0.time?, trace.end());
    match [Pin::Bz, Pin::BzN].map(|pin| after.edges(pin)) {
        [bz, bz_n] if bz.len() > 2 && bz == bz_n => Some(Shape::text("/BZ is a copy of BZ, not its inverse")),
        [bz, bz_n] if bz.len() > 2 && bz_n.is_empty() => Some(Shape::text("only BZ moves, and /BZ stands still")),
        _ => None,
    }
}
