//! A compiled design.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{self, Command};
use std::sync::Arc;

use super::cache::{self, Built, digest};
use super::process::Process;
use super::{Design, Record};
use crate::Error;
use crate::chip::{Chip, Feature, Hertz};
use crate::files::Draft;
use crate::pins::{Device, Failure, Target};

/// The processor time, in milliseconds, that one instant may take before it counts as an endless loop.
const PATIENCE: u32 = 1000;

/// A compiled [`Design`]. It is cheap to clone, and each bench on it is a fresh chip in a process of its own.
///
/// When the design ends, crashes or hangs, the bench's call returns a [`Failure`] with the reason.
#[derive(Clone, Debug)]
pub struct Simulator {
    design: Arc<Design>,
    built: Arc<Built>,
    /// Where `$readmem` looks, after the working folder.
    memory_folders: Arc<[PathBuf]>,
    plusargs: Vec<String>,
    patience: u32,
}

impl Simulator {
    pub(super) fn build(design: &Design) -> Result<Self, Error> {
        let sources = design.sources()?;
        let built = cache::build(design, &sources)?;
        built.findings.warnings.iter().for_each(|warning| (design.progress)(&format!("warning: {warning}")));

        let here = env::current_dir().unwrap_or_default();
        let named = design.home.iter().chain(&sources.include_dirs).map(PathBuf::as_path);
        let files = sources.lists.iter().chain(&sources.files).chain(built.inputs.keys());
        let mut folders = Vec::new();
        for folder in named.chain(files.filter_map(|file| file.parent())).map(|folder| here.join(folder)) {
            if !folders.contains(&folder) {
                folders.push(folder);
            }
        }
        let plusargs = design.plusargs.clone();
        Ok(Self {
            design: Arc::new(design.clone()),
            built: Arc::new(built),
            memory_folders: folders.into(),
            plusargs,
            patience: PATIENCE,
        })
    }

    /// The same design with one more plusarg, which wins over an earlier one of its name. Nothing is compiled.
    #[must_use]
    pub fn with_plusarg(&self, argument: impl Into<String>) -> Self {
        let mut simulator = self.clone();
        simulator.plusargs.insert(0, argument.into());
        simulator
    }

    /// The same design, given up ten times sooner in an endless loop: for one that is known to have such a loop.
    pub(crate) fn impatient(&self) -> Self {
        Self { patience: PATIENCE / 10, ..self.clone() }
    }

    pub(crate) fn design(&self) -> &Design {
        &self.design
    }

    /// Verilator's warnings that may explain a failure.
    pub(crate) fn suspects(&self) -> &[String] {
        &self.built.findings.suspects
    }

    /// The waves or the coverage of the run named `label`, if the design records either. The file appears when the
    /// run's device is finished or dropped.
    pub(crate) fn output_path(&self, label: &str) -> Option<PathBuf> {
        let (Record::Waves(folder) | Record::Coverage(folder)) = &self.design.record else { return None };
        let name = label.replace(|c: char| !c.is_alphanumeric() && !"._-".contains(c), "_");
        Some(folder.join(format!(
            "{}.{}",
            if name.is_empty() { "run" } else { &name },
            self.built.recorder.extension()?
        )))
    }

    fn start(&self, label: &str) -> Result<Process, Error> {
        let record = self.output_path(label).map(|path| Draft::of(&path)).transpose()?;
        let rc_hz = if self.built.has_rc_clk { self.design.chip.spec().rc.get() } else { 0 };
        let seed = seed_for(self.design.seed, label);
        let mut command = Command::new(&self.built.program);
        let clk_hz = self.design.clock.map_or(0, Hertz::get);
        command.args([process::id(), rc_hz, clk_hz, seed, self.patience].map(|it| it.to_string()));
        command.arg(record.as_ref().map_or(Path::new(""), Draft::path)).args(self.memory_folders.iter());
        command.args(self.plusargs.iter().map(|argument| format!("+{}", argument.trim_start_matches('+'))));
        Process::start(command, self.built.clone(), record)
            .map_err(|cause| Error::io("run", &self.built.program, cause))
    }
}

/// Each run starts from a state of its own, and a rerun from the same. Verilator takes a positive `int`.
fn seed_for(seed: u64, label: &str) -> u32 {
    let mixed = u32::from_str_radix(&digest([&seed.to_le_bytes(), label.as_bytes()])[..7], 16).unwrap_or_default();
    if seed == 0 { 0 } else { mixed + 1 }
}

impl Target for Simulator {
    fn chip(&self) -> Chip {
        self.design.chip
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        Ok(Box::new(self.start(label).map_err(|error| Failure::stopped(error.to_string()))?))
    }

    fn without(&self) -> &[Feature] {
        &self.design.without
    }

    fn rc_tolerance(&self) -> f64 {
        self.design.rc_tolerance
    }
}
