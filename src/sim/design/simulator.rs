//! A compiled design.

use std::path::PathBuf;

use super::Design;
use crate::chip::{Chip, Device, Failure, Feature, Target};
use crate::{Bench, Error};

/// A compiled [`Design`]. It is cheap to clone, and each bench on it is a fresh chip in a process of its own.
#[derive(Clone, Debug)]
pub struct Simulator {
    design: Design,
}

impl Simulator {
    pub(super) fn build(design: &Design) -> Result<Self, Error> {
        design.sources()?;
        Err(Error::new("not built yet"))
    }

    /// A fresh chip, just after power-on.
    pub fn bench(&self) -> Result<Bench, Failure> {
        Bench::open(self, "")
    }

    /// The same design with one more plusarg. Nothing is compiled.
    #[must_use]
    pub fn with_plusarg(&self, argument: impl Into<String>) -> Self {
        Self { design: self.design.clone().plusarg(argument) }
    }

    /// The waves or the coverage of the run named `label`, if the design records either.
    pub(crate) fn output_path(&self, _label: &str) -> Option<PathBuf> {
        None
    }
}

impl Target for Simulator {
    fn chip(&self) -> Chip {
        self.design.chip
    }

    fn open(&self, _label: &str) -> Result<Box<dyn Device>, Failure> {
        Err(Failure::stopped("not built yet"))
    }

    fn without(&self) -> &[Feature] {
        &self.design.without
    }

    fn rc_tolerance(&self) -> f64 {
        self.design.rc_tolerance
    }
}
