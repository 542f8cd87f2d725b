//! Compiles mutants, many to a program.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::draw::{Mutant, SELECT, plant};
use super::netlist::{Netlist, TOP};
use super::verilog::{self, STATE};
use super::yosys::Yosys;
use crate::chip::{Chip, Feature};
use crate::files::Scratch;
use crate::pins::{Device, Failure, Target};
use crate::{Design, Error, Simulator, files};

/// The most mutants in one program. Each one that is off still costs a little at each clock edge.
const BATCH: usize = 250;

/// Neighbours share a program, so that faults in busy logic slow as few others as can be.
pub(super) fn batches(mutants: &[Mutant]) -> Vec<Vec<&Mutant>> {
    let mut sorted: Vec<_> = mutants.iter().collect();
    sorted.sort_by_key(|mutant| mutant.place);
    let size = sorted.len().div_ceil(sorted.len().div_ceil(BATCH).max(1));
    sorted.chunks(size.max(1)).map(<[_]>::to_vec).collect()
}

pub(super) fn build(yosys: &Yosys, design: &Design, netlist: &Netlist, batch: &[&Mutant]) -> Result<Simulator, Error> {
    let scratch = Scratch::new()?;
    let path = scratch.path().join("mutants.v");
    files::write(&path, verilog::write(&plant(yosys, netlist, batch)?)?)?;
    design.with_no_sources(TOP).file(path).on_progress(|_| ()).build()
}

/// One mutant of a program, or with the number 0, none.
pub(super) struct Planted(Simulator);

impl Planted {
    pub fn new(program: &Simulator, number: usize) -> Self {
        Self(program.with_plusarg(format!("{SELECT}={number}")))
    }

    pub fn unmutated(&self) -> Self {
        Self::new(&self.0, 0)
    }
}

impl Target for Planted {
    fn chip(&self) -> Chip {
        self.0.chip()
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        let (seed, mut hasher) = (self.0.design().seed, DefaultHasher::new());
        (seed, label).hash(&mut hasher);
        let state = if seed == 0 { 0 } else { hasher.finish() >> 1 };
        self.0.with_plusarg(format!("{STATE}={state}")).open(label)
    }

    fn without(&self) -> &[Feature] {
        self.0.without()
    }

    fn has_own_oscillator(&self) -> bool {
        self.0.has_own_oscillator()
    }

    fn rc_tolerance(&self) -> f64 {
        self.0.rc_tolerance()
    }
}
