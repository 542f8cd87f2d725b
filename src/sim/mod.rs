//! Verilator: the reference RTL linked in, and a user's design compiled at run time.

#[allow(unsafe_code)]
mod bridge;
mod design;
mod reference;
mod toolchain;

pub use design::*;
pub(crate) use reference::Reference;
