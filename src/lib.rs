//! A conformance bench for Verilog clones of HT162x-style segment-LCD drivers.
//!
//! A [`Design`] builds into a [`Simulator`]. [`Suite`] holds that to the rules, and a [`Bench`] on it runs scenarios of
//! your own: by its methods, from a [`Script`], or through a [`Board`] from an `embedded-hal` driver.
//! [`Bench::reference`] gives the built-in RTL instead. A [`Recording`] gets the same verdict on a dump from any other bench.

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod bench;
mod check;
mod chip;
mod cli;
mod diagnose;
mod error;
mod export;
mod files;
mod judge;
mod model;
mod monitor;
mod mutate;
mod pins;
mod replay;
mod report;
mod script;
mod sim;
mod suite;
mod text;
mod wave;

pub use bench::{Bench, Board, ControlPin, DataPin, Delay, IrqPin};
pub use chip::{Chip, Command, Description, Feature, Hertz, Mode, Pixels, Rate, Time, Timing};
#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use judge::Recording;
pub use pins::{Drive, Edge, Failure, Pin, Pulse, Trace};
pub use report::{CheckResult, Report, Status, Terms};
pub use script::Script;
pub use sim::{Design, Sim, Simulator};
pub use suite::Suite;
