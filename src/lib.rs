//! A conformance bench for Verilog clones of HT162x-style segment-LCD drivers.
//!
//! With a `segbench.toml` that names the design, this is a whole test program. It has a test for each check and each
//! snapshot; see [`tests!`].
//!
//! ```no_run
//! segbench::tests!();
//! ```
//!
//! For cases of your own, a [`Design`] builds into a [`Simulator`], and each [`Bench`] on that is a fresh chip. Here the
//! built-in RTL stands in for your design:
//!
//! ```
//! use segbench::{Bench, Chip, Command::*};
//!
//! let mut bench = Bench::reference(Chip::Gn1621)?; // or: Design::from_settings()?.build()?.bench()?
//! bench.judge_rules(); // any call now fails if a pin breaks a rule
//! bench.commands([SysEn, Bias(segbench::Mode::new(3, 4).unwrap()), LcdOn])?;
//! bench.write(5, &[0b0100])?;
//! assert_eq!(bench.read(5, 1)?, [0b0100]);
//! assert!(bench.pixels()?.is_lit(2, 5));
//! # Ok::<(), segbench::Failure>(())
//! ```
//!
//! A bench also plays a [`Script`], or an `embedded-hal` driver through a [`Board`]. [`Suite`] runs the checks on a
//! simulator, and a [`Recording`] gets the same verdict on a dump from any other bench.
//!
//! | Feature, on by default | Adds |
//! |---|---|
//! | `harness` | [`tests!`] and [`Design::from_settings`] |
//! | `linked` | The reference as five chips, compiled into the library. Without it, each is compiled when first needed. |
//! | `cli` | The program `segbench` |

#![deny(unsafe_code)]
#![warn(missing_docs)]
// Much is there for the program alone. The default build holds all of it to these lints.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod bench;
mod check;
mod chip;
#[cfg(feature = "cli")]
mod cli;
mod diagnose;
mod error;
#[cfg(feature = "cli")]
mod export;
mod files;
#[cfg(feature = "harness")]
#[doc(hidden)]
pub mod harness;
mod judge;
mod model;
mod monitor;
#[cfg(feature = "cli")]
mod mutate;
mod pins;
#[cfg(any(feature = "cli", feature = "harness"))]
mod project;
mod replay;
mod report;
mod script;
mod sim;
mod snapshot;
mod suite;
mod text;
mod wave;

pub use bench::{Batch, Bench, Board, ControlPin, DataPin, Delay, IrqPin};
pub use chip::{Chip, Command, Description, Feature, Hertz, Mode, Pixels, Rate, Time, Timing};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use judge::Recording;
pub use pins::{Drive, Edge, Failure, Pin, Pulse, Trace};
pub use report::{CheckResult, Report, Status, Terms};
pub use script::Script;
pub use sim::{Design, Sim, Simulator};
pub use suite::Suite;
