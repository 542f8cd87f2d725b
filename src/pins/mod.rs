//! The pins: their levels, their samples over time, and the devices that have them.

mod clue;
mod device;
mod failure;
mod frame;
mod glass;
mod levels;
mod pads;
mod trace;

pub(crate) use clue::{Clue, Length, Symptom};
pub(crate) use device::{Device, Event, RC_TOLERANCE, Step, Target};
pub use failure::Failure;
pub use frame::Pulse;
pub(crate) use frame::{Frame, Id};
pub(crate) use glass::{Glass, SETTLING, Scan};
pub use levels::{Drive, Pin};
pub(crate) use levels::{FLOATING, Inputs, Outputs, UNKNOWN, Vague, Watch};
pub(crate) use pads::{Open, Pads};
pub(crate) use trace::Sample;
pub use trace::{Edge, Trace};
