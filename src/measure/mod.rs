//! Instruments: recorded pins, and what can be read from them.

mod dump;
mod frame;
mod glass;
mod text;
mod trace;

pub use frame::Pulse;
pub(crate) use frame::{Frame, Id};
pub(crate) use glass::{Glass, Scan, State};
pub(crate) use text::{Lane, chart, millis};
pub(crate) use trace::Sample;
pub use trace::{Edge, Trace};
