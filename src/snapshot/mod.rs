//! Snapshots of a user's design: recording them, storing them, and telling what has changed.

mod cases;
mod change;
mod diff;
mod page;
mod parts;
mod review;
mod store;
#[cfg(test)]
mod tests;

pub(crate) use cases::{Case, Named, SEED, Unrecorded, load, select};
pub(crate) use review::{Comparison, Fate, Review};
pub(crate) use store::{Store, heading};
