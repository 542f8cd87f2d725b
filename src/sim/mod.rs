//! The simulators: the reference RTL linked in, and a user's design compiled at run time by Verilator or Icarus Verilog.

/// The names and the text of files of the project, which an installed program has no checkout to read from.
macro_rules! embed {
    ($folder:literal: $($name:literal),*) => {
        [$(($name, include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/", $folder, "/", $name)))),*]
    };
}

#[cfg(feature = "linked")]
#[allow(unsafe_code)]
mod bridge;
mod cache;
mod child;
mod choice;
mod design;
mod icarus;
mod links;
mod portable;
mod reference;
mod simulator;
mod socket;
mod sources;
mod toolchain;
mod verilator;
mod verilog;

pub(crate) use cache::cache_folder;
pub use choice::Sim;
pub use design::Design;
pub(crate) use icarus::{Legend, write_batch};
pub(crate) use portable::{Ending, Log};
pub(crate) use reference::Reference;
pub use simulator::Simulator;
pub(crate) use socket::{Direction, Need, Port, SOCKET, width_of};
pub(crate) use sources::{FORWARDED, Sources};
pub(crate) use verilog::{Code, escaped};
