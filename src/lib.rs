//! A conformance bench for Verilog clones of HT162x-style segment-LCD drivers.

#![deny(unsafe_code)]
#![warn(missing_docs)]
#![allow(dead_code, unused_imports)]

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

pub use bench::*;
pub use chip::{Chip, Command, Drive, Failure, Feature, Hertz, Mode, Pin, Pixels, Rate, Time, Timing};
#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use measure::{Edge, Pulse, Trace};
pub use report::*;
pub use script::*;
pub use sim::*;
pub use suite::*;
