//! A compiled design.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use super::cache::digest;
use super::child::Launch;
use super::choice::{self, Chosen, Program, Sim};
use super::design::{Design, Record};
use crate::Error;
use crate::chip::{Chip, Feature};
use crate::pins::{Device, Failure, Pads, Target};

/// The processor time, in milliseconds, that one instant may take before it counts as an endless loop.
pub(super) const PATIENCE: u32 = 1000;

/// A compiled [`Design`]. It is cheap to clone, and each bench on it is a fresh chip in a process of its own.
///
/// When the design ends, crashes or hangs, the bench's call returns a [`Failure`] with the reason.
#[derive(Clone, Debug)]
pub struct Simulator {
    design: Arc<Design>,
    program: Program,
    doubt: Option<Arc<Doubt>>,
    plusargs: Vec<String>,
    patience: u32,
}

/// Something in the design that Verilator may misread.
#[derive(Debug)]
struct Doubt {
    reason: String,
    /// Compiled at the first failure.
    on_icarus: OnceLock<Result<Program, Error>>,
}

impl Simulator {
    pub(super) fn build(design: &Design) -> Result<Self, Error> {
        let Chosen { program, doubt, read } = choice::build(design)?;
        let doubt = doubt.map(|reason| Arc::new(Doubt { reason, on_icarus: OnceLock::new() }));
        let plusargs = design.plusargs.clone();
        Ok(Self { design: Arc::new(Design { read, ..design.clone() }), program, doubt, plusargs, patience: PATIENCE })
    }

    /// The same design with one more plusarg, which wins over an earlier one of its name. Nothing is compiled.
    #[must_use]
    pub fn with_plusarg(&self, argument: impl Into<String>) -> Self {
        let mut simulator = self.clone();
        simulator.plusargs.insert(0, argument.into());
        simulator
    }

    /// The simulator that was chosen, so never [`Sim::Auto`].
    pub fn sim(&self) -> Sim {
        match self.program {
            Program::Verilator(_) => Sim::Verilator,
            Program::Icarus(_) => Sim::Icarus,
        }
    }

    /// The same design, given up ten times sooner in an endless loop: for one that is known to have such a loop.
    pub(crate) fn impatient(&self) -> Self {
        Self { patience: PATIENCE / 10, ..self.clone() }
    }

    /// The same design on Icarus, if a failure could come from the way Verilator reads it. With no Icarus to ask, such a
    /// failure is no verdict.
    pub(crate) fn second_opinion(&self) -> Option<Result<Self, Failure>> {
        let Doubt { reason, on_icarus } = self.doubt.as_deref()?;
        let built = on_icarus.get_or_init(|| {
            (self.design.progress)(&format!("what fails is tried again on Icarus, for {reason}"));
            Ok(choice::build(&Design::clone(&self.design).sim(Sim::Icarus))?.program)
        });
        Some(built.clone().map(|program| Self { program, doubt: None, patience: PATIENCE, ..self.clone() }).map_err(
            |error| {
                Failure::trouble(format!(
                    "it fails under Verilator, which may misread the design: {reason}\n{error}\n\
                 Give --sim verilator to take Verilator's verdict."
                ))
            },
        ))
    }

    /// Does `work` again on Icarus if its outcome `is_failure` and could come from the way Verilator reads the design.
    pub(crate) fn with_second_opinion<T>(
        &self,
        work: impl Fn(&Self) -> T,
        is_failure: impl FnOnce(&T) -> bool,
    ) -> Result<T, Failure> {
        let first = work(self);
        match is_failure(&first).then(|| self.second_opinion()).flatten() {
            Some(icarus) => Ok(work(&icarus?)),
            None => Ok(first),
        }
    }

    /// The name and the version of each simulator that has run it so far.
    pub(crate) fn tools(&self) -> Vec<String> {
        let second = self.doubt.iter().filter_map(|doubt| doubt.on_icarus.get()?.as_ref().ok());
        let name = |program: &Program| match program {
            Program::Verilator(_) => super::verilator::version(),
            Program::Icarus(program) => program.simulator(),
        };
        [&self.program].into_iter().chain(second).map(name).collect()
    }

    pub(crate) fn design(&self) -> &Design {
        &self.design
    }

    /// The simulator's warnings that may explain a failure.
    pub(crate) fn suspects(&self) -> &[String] {
        match &self.program {
            Program::Verilator(program) => program.suspects(),
            Program::Icarus(program) => program.suspects(),
        }
    }

    /// The waves or the coverage of the run named `label`, if the design records either. The file appears when the
    /// run's device is finished or dropped.
    pub(crate) fn output_path(&self, label: &str) -> Option<PathBuf> {
        let (folder, extension) = match (&self.design.record, &self.program) {
            (Record::Waves(folder) | Record::Coverage(folder), Program::Verilator(it)) => (folder, it.extension()?),
            (Record::Waves(folder), Program::Icarus(_)) => (folder, "fst"),
            _ => return None,
        };
        let name = label.replace(|c: char| !c.is_alphanumeric() && !"._-".contains(c), "_");
        Some(folder.join(format!("{}.{extension}", if name.is_empty() { "run" } else { &name })))
    }
}

/// Each run starts from a state of its own, and a rerun from the same. Verilator takes a positive `int`.
pub(super) fn seed_for(seed: u64, label: &str) -> u32 {
    let mixed = u32::from_str_radix(&digest([&seed.to_le_bytes(), label.as_bytes()])[..7], 16).unwrap_or_default();
    if seed == 0 { 0 } else { mixed + 1 }
}

impl Target for Simulator {
    fn chip(&self) -> Chip {
        self.design.chip
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        let record = self.output_path(label);
        let launch = Launch {
            seed: seed_for(self.design.seed, label),
            plusargs: self.plusargs.iter().map(|argument| format!("+{}", argument.trim_start_matches('+'))).collect(),
            patience: self.patience,
            record: record.as_deref(),
        };
        self.program.start(launch).map_err(|error| Failure::trouble(error.to_string()))
    }

    fn without(&self) -> &[Feature] {
        &self.design.without
    }

    fn rc_tolerance(&self) -> f64 {
        self.design.rc_tolerance
    }

    fn has_own_oscillator(&self) -> bool {
        !match &self.program {
            Program::Verilator(program) => program.takes_rc_clk(),
            Program::Icarus(program) => program.takes_rc_clk,
        }
    }

    fn has_four_states(&self) -> bool {
        self.sim() == Sim::Icarus
    }

    fn pads(&self) -> Pads {
        match &self.program {
            Program::Verilator(_) => Pads::empty(),
            Program::Icarus(program) => program.pads(),
        }
    }
}
