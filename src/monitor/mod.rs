//! The one decoder of the bus: from edges to commands, stores and reads.

mod edge;
mod serial;
mod shape;
mod timing;

pub(crate) use edge::{Edge, Role};
pub(crate) use serial::{Act, Field, Partial, Serial, Stray};
pub(crate) use shape::{Grade, Shape};
pub(crate) use timing::{Resolution, Stopwatch};
