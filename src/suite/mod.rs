//! The checks, and what runs them.

mod check;
pub(crate) mod conformance;
pub(crate) mod coverage;
pub(crate) mod lockstep;
pub(crate) mod random;
pub(crate) mod runner;
pub(crate) mod scope;
pub(crate) mod scoreboard;

pub(crate) use check::{Body, Check, Outcome, Verdict};
pub use runner::Suite;
