//! The checks, and what runs them.

#[cfg(test)]
mod any_chip;
mod calibration;
mod check;
pub(crate) mod choices;
pub(crate) mod conformance;
pub(crate) mod coverage;
mod driver;
pub(crate) mod lockstep;
mod look;
mod play;
pub(crate) mod random;
mod result;
pub(crate) mod runner;
mod scenario;
mod session;
mod shrink;
mod user;
#[cfg(test)]
mod without;

pub(crate) use calibration::{Calibration, Memo};
pub(crate) use check::{Body, Check, Outcome, Role, Verdict};
pub(crate) use driver::ScriptDriver;
pub(crate) use play::play_script;
pub use runner::Suite;
pub(crate) use session::Session;
pub(crate) use user::{Test, Tests};
