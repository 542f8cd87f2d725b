//! What was judged, and how.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::Terms;
use super::facts::Facts;
use crate::files::{hash, hash_of, hex};
use crate::{Design, Error, Sim, Simulator};

/// The shards of one run agree on all of it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Setup {
    /// Of segbench.
    pub version: String,
    /// The top module; `None` for the built-in chips.
    pub top: Option<String>,
    pub design_hash: Option<String>,
    /// Every file of the design that was read. Shards may differ in the paths and the line endings.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<Source>,
    /// `verilator` or `icarus`, where a design was compiled; or the simulator that ran an export.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulator: Option<String>,
    /// The design was taken for the whole chip. Otherwise its pads were not judged.
    pub pads: bool,
    pub only: Vec<String>,
    pub skip: Vec<String>,
    /// The settings name further chips, which were not judged.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub some_chips: bool,
    pub quick: bool,
    /// `--fail-fast` has stopped the run.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub failed_fast: bool,
    pub seed: u64,
    pub random: usize,
    /// The design was built with counters for line and toggle coverage.
    pub coverage: bool,
    /// The file that was judged in place of a design.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dump: Option<Dump>,
    /// The folder whose run was judged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub export: Option<Exported>,
    /// The user's scripts, with the files that they include, and one hash of them all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tests: Vec<Source>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tests_hash: Option<String>,
    pub terms: Terms,
    #[serde(flatten)]
    pub facts: Facts,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Exported {
    pub path: String,
    /// The ids of the selected checks that it lacks.
    pub not_exported: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Dump {
    pub path: String,
    pub pins: Vec<Found>,
    pub warnings: Vec<String>,
}

/// A pin, and the signal that was taken for it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Found {
    pin: String,
    signal: String,
}

impl Dump {
    pub fn pins_text(&self) -> String {
        self.pins.iter().map(|found| format!("{} = {}", found.pin, found.signal)).collect::<Vec<_>>().join(", ")
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Source {
    pub path: String,
    pub sha256: String,
}

impl Setup {
    pub fn new(design: Option<&Design>, only: &[String], quick: bool, seed: u64, random: usize) -> Result<Self, Error> {
        let (design_hash, sources) = design.map(identify).transpose()?.unzip();
        Ok(Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            top: design.map(|design| design.top.clone()),
            design_hash,
            sources: sources.unwrap_or_default(),
            pads: design.is_some_and(|design| design.pads),
            only: only.to_vec(),
            quick,
            seed,
            random,
            facts: Facts::of(design)?,
            ..Self::default()
        })
    }

    /// With the tools that have run `simulators`.
    pub fn run_by<'a>(mut self, simulators: impl IntoIterator<Item = &'a Simulator>) -> Self {
        for simulator in simulators {
            self.simulator.get_or_insert(simulator.sim().to_string());
            self.facts.absorb(&Facts { tools: simulator.tools(), ..Facts::default() });
        }
        self
    }

    pub fn with_tests(self, paths: &[PathBuf]) -> Result<Self, Error> {
        let mut hasher = Sha256::new();
        let tests = paths.iter().map(|path| take_in(path, &mut hasher)).collect::<Result<_, _>>()?;
        Ok(Self { tests, tests_hash: (!paths.is_empty()).then(|| hex(&hasher.finalize()[..6])), ..self })
    }

    /// Why some checks did not run.
    pub fn left_out_by(&self) -> &'static str {
        match (self.quick, self.failed_fast) {
            (true, true) => "left out by --quick or --fail-fast",
            (false, true) => "left out by --fail-fast",
            (_, false) => "left out by --quick",
        }
    }

    /// Says that the pads were not judged, if so. A dump's report says that rule by rule.
    pub fn unjudged_pads(&self) -> Option<String> {
        let cure = if self.top.is_some() {
            "give --pads if the design is the whole chip"
        } else {
            "the built-in RTL has none"
        };
        (!self.pads && self.dump.is_none()).then(|| format!("the pads were not judged (E1 to E3, and L8): {cure}"))
    }

    /// Which run was judged, if it was an export's, and what that lacks.
    pub fn export_text(&self) -> Option<String> {
        let (Exported { path, not_exported }, simulator) = (self.export.as_ref()?, self.simulator.as_ref()?);
        let lacking = if not_exported.is_empty() { "none".to_owned() } else { not_exported.join(", ") };
        Some(format!("the run of {path} under {simulator}; checks that could not be exported: {lacking}"))
    }

    /// The first source that is still there, from `folder`, and has other contents now.
    pub fn changed_source(&self, folder: &Path) -> Option<PathBuf> {
        let mut places =
            self.sources.iter().chain(&self.tests).map(|source| (folder.join(&source.path), &source.sha256));
        places.find(|(path, then)| path.is_file() && hash_of(path).is_ok_and(|now| now != **then)).map(|it| it.0)
    }

    pub fn of_dump(file: &Path, pins: &[(String, String)], warnings: Vec<String>) -> Result<Self, Error> {
        let path = file.display().to_string();
        // A pipe cannot be read again.
        let hash = file.is_file().then(|| hash_of(file)).transpose()?;
        let sources = hash.into_iter().map(|sha256| Source { path: path.clone(), sha256 }).collect();
        let pins = pins.iter().cloned().map(|(pin, signal)| Found { pin, signal }).collect();
        Ok(Self { sources, dump: Some(Dump { path, pins, warnings }), ..Self::new(None, &[], false, 0, 0)? })
    }
}

/// Adds a file to `hasher`, without its carriage returns.
fn take_in(path: &Path, hasher: &mut Sha256) -> Result<Source, Error> {
    let text = fs::read(path).map_err(|cause| Error::io("read", path, cause))?;
    text.split(|&byte| byte == b'\r').for_each(|piece| hasher.update(piece));
    Ok(Source { path: path.display().to_string(), sha256: hash(&text) })
}

/// A hash of the files that are read and of the flags, and those files. The hash holds no path and no line ending, which
/// differ between machines.
fn identify(design: &Design) -> Result<(String, Vec<Source>), Error> {
    let (sources, mut hasher, mut files) = (design.sources()?, Sha256::new(), Vec::new());
    for path in design.files_read()? {
        files.push(take_in(&path, &mut hasher)?);
    }
    let mut without = design.without.clone();
    without.sort_unstable();
    let flags = (sources.defines, sources.parameters, design.clock, without, design.rc_tolerance, &design.plusargs);
    hasher.update(format!("{flags:?}"));
    let sim = (design.sim != Sim::Auto).then(|| design.sim.to_string());
    sources.options.iter().chain(&sources.timescale).chain(&sim).for_each(|option| hasher.update(option));
    Ok((hex(&hasher.finalize()[..6]), files))
}
