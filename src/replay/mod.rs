//! A recording of a bus: decoded, and played on a design. `docs/recordings.md` is the manual.

mod answer;
mod decode;
mod findings;
mod recorded;
mod replacement;
pub(crate) mod report;
#[cfg(test)]
mod tests;
mod trial;

use std::ops::Deref;
use std::path::Path;

pub(crate) use answer::Answer;
pub(crate) use decode::{Decoded, Picture};
pub(crate) use findings::Finding;
pub(crate) use replacement::Replacement;
pub(crate) use trial::{NOTHING_COMPARED, PATIENCE, Trial};

use crate::Error;
use crate::chip::Chip;
use crate::wave::{Bus, Hints, Progress};

/// A bus, and what its traffic means.
pub(crate) struct Capture {
    bus: Bus,
    pub decoded: Decoded,
}

impl Capture {
    pub fn load(path: &Path, chip: Chip, hints: &Hints, progress: Progress) -> Result<Self, Error> {
        let bus = Bus::load(path, chip, hints, progress)?;
        Ok(Self { decoded: decode::decode(&bus, progress), bus })
    }
}

impl Deref for Capture {
    type Target = Bus;
    fn deref(&self) -> &Bus {
        &self.bus
    }
}
