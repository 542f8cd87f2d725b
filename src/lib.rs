//! A conformance bench for Verilog clones of HT162x-style segment-LCD drivers.
//!
//! A [`Design`] builds into a [`Simulator`]. [`Suite`] holds that to the rules, and a [`Bench`] on it runs scenarios of
//! your own: by its methods, from a [`Script`], or through a [`Board`] from an `embedded-hal` driver.
//! [`Bench::reference`] gives the built-in RTL instead.

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod bench;
mod capture;
mod chip;
mod cli;
mod error;
mod files;
mod measure;
mod model;
mod report;
mod script;
mod sim;
mod suite;

pub use bench::{Bench, Board, ControlPin, DataPin, Delay, IrqPin};
pub use chip::{Chip, Command, Drive, Failure, Feature, Hertz, Mode, Pin, Pixels, Rate, Time, Timing};
#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use measure::{Edge, Pulse, Trace};
pub use report::{CheckResult, Report, Status};
pub use script::Script;
pub use sim::{Design, Simulator};
pub use suite::Suite;
