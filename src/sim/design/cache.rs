//! Decides what has to be compiled.
//!
//! Everything in the cache is named by a digest of what it was made from, and appears whole, by a rename.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{env, io};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::compile::{Compiler, Recorder};
use super::links::Links;
use super::socket::{Direction, Plug, Port};
use super::verilate::{FLAGS, Findings, Front};
use super::{Design, Record, Sources};
use crate::{Error, files};

const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// Each folder of the cache that is cleaned, and how long an unused entry stays in it.
const KEPT_DAYS: [(&str, u32); 4] = [("scratch", 1), ("programs", 7), ("designs", 7), ("runtime", 30)];

/// A design's program, and what it was built from.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Built {
    pub program: PathBuf,
    pub recorder: Recorder,
    pub has_rc_clk: bool,
    pub findings: Findings,
    pub links: Links,
    /// The digest of each file that Verilator read.
    pub inputs: BTreeMap<PathBuf, Option<String>>,
    /// Which of the files that it could have found in their place exist.
    rivals: String,
}

/// `$SEGBENCH_CACHE`, or else a folder in the user's cache folder.
pub(crate) fn cache_folder() -> Result<PathBuf, Error> {
    let chosen = env::var_os("SEGBENCH_CACHE").filter(|path| !path.is_empty()).map(PathBuf::from);
    let folder = chosen.or_else(|| Some(dirs::cache_dir()?.join("segbench")));
    let folder = folder.ok_or_else(|| Error::new("there is no home folder for the cache: set SEGBENCH_CACHE"))?;
    std::path::absolute(&folder).map_err(|cause| unusable(&folder, cause))
}

/// The ports of the top module, whatever they are.
pub(super) fn ports(sources: &Sources) -> Result<Vec<Port>, Error> {
    Front::new(sources)?.ports(scratch()?.path())
}

pub(super) fn build(design: &Design, sources: &Sources) -> Result<Built, Error> {
    let compiler = Compiler::find()?;
    let recorder = match design.record {
        Record::Nothing => Recorder::Nothing,
        Record::Waves(_) => compiler.waves(),
        Record::Coverage(_) => Recorder::Coverage,
    };
    let socket = (design.chip, design.clock.is_some(), &design.without);
    let request = format!("{:?}", (&compiler.folder, FLAGS, env::current_dir().ok(), sources, socket, recorder));
    // The wrapper is part of the recipe, and its text is in that file.
    let entry = cache_folder()?.join("designs").join(digest([&*request, include_str!("socket.rs")]));

    let _one_at_a_time = lock(&entry)?;
    let stored = fs::read(&entry).ok().and_then(|text| serde_json::from_slice::<Built>(&text).ok());
    if let Some(built) = stored.filter(|built| built.is_current(sources)) {
        touch(&entry);
        touch(&built.program);
        return Ok(built);
    }

    prune();
    let (scratch, mut front) = (scratch()?, Front::new(sources)?);
    let (alone, wrapped) = (scratch.path().join("alone"), scratch.path().join("wrapped"));
    let started = modified(scratch.path());
    let ports = front.ports(&alone)?;
    let plug = Plug::fit(design, &ports)?;
    let inout = ports.iter().any(|port| port.name == "data" && port.direction == Direction::Inout);
    let findings =
        front.translate(&plug.wrapper(design.chip, sources, inout), recorder.verilator_options(), &wrapped)?;
    let inputs: BTreeMap<_, _> =
        front.inputs(&wrapped)?.into_iter().map(|path| (path.clone(), digest_of(&path))).collect();
    let now = Some(SystemTime::now());
    let edited_meanwhile = inputs.keys().map(|path| modified(path)).any(|time| started < time && time <= now);
    let rivals = rivals(sources, &inputs);

    let first = if compiler.has_runtime() { "" } else { ", and Verilator's runtime (only this once)" };
    (design.progress)(&format!("compiling {} for {}{first}", design.top, design.chip));
    let program = compiler.program(&wrapped, inout, recorder)?;
    let built =
        Built { program, recorder, has_rc_clk: plug.has("rc_clk"), findings, links: front.links, inputs, rivals };
    if let (false, Ok(text)) = (edited_meanwhile, serde_json::to_vec(&built)) {
        files::write(&entry, text)?;
    }
    Ok(built)
}

impl Built {
    fn is_current(&self, sources: &Sources) -> bool {
        self.program.exists()
            && self.inputs.iter().all(|(path, digest)| digest_of(path) == *digest)
            && rivals(sources, &self.inputs) == self.rivals
    }
}

/// A file that Verilator found by searching is replaced by a new namesake in a folder that it searches earlier.
fn rivals(sources: &Sources, inputs: &BTreeMap<PathBuf, Option<String>>) -> String {
    let folders: Vec<_> =
        sources.include_dirs.iter().chain(&sources.library_dirs).cloned().chain([PathBuf::new()]).collect();
    let mut present = Vec::new();
    for input in inputs.keys().filter(|input| !sources.files.contains(input)) {
        let parts: Vec<_> = input.iter().collect();
        let mut names: Vec<PathBuf> =
            (1..parts.len().max(2)).map(|count| parts[parts.len() - count..].iter().collect()).collect();
        let extensions = sources.extensions.iter().map(|it| it.trim_start_matches('.')).chain(["v", "sv"]);
        names.extend(extensions.map(|extension| Path::new(parts[parts.len() - 1]).with_extension(extension)));
        present
            .extend(folders.iter().flat_map(|folder| names.iter().map(|name| u8::from(folder.join(name).is_file()))));
    }
    digest([present])
}

/// A name for contents, safe to use for a file.
pub(super) fn digest<Part: AsRef<[u8]>>(parts: impl IntoIterator<Item = Part>) -> String {
    let mut hash = Sha256::new();
    for part in parts {
        hash.update(part.as_ref().len().to_le_bytes());
        hash.update(part);
    }
    hash.finalize()[..12].iter().map(|byte| format!("{byte:02x}")).collect()
}

fn digest_of(path: &Path) -> Option<String> {
    fs::read(path).ok().map(|contents| digest([contents]))
}

/// Has `make` write a draft that becomes `path`, unless that exists or another run is making it.
pub(super) fn once(path: &Path, make: impl FnOnce(&Path) -> Result<(), Error>) -> Result<(), Error> {
    let _one_at_a_time = lock(path)?;
    if path.exists() {
        touch(path);
        return Ok(());
    }
    // A compiler may outlive a run that was killed, so no two runs share a draft.
    let scratch = scratch()?;
    let draft = scratch.path().join("draft");
    make(&draft)?;
    fs::rename(&draft, path).map_err(|cause| unusable(path, cause))
}

/// Locks only save work, so a file system that has none does no harm.
fn lock(path: &Path) -> Result<File, Error> {
    let folder = path.parent().unwrap_or(path);
    let file = fs::create_dir_all(folder).and_then(|()| File::create(path.with_added_extension("lock")));
    file.inspect(|file| drop(file.lock())).map_err(|cause| unusable(folder, cause))
}

fn scratch() -> Result<tempfile::TempDir, Error> {
    let folder = cache_folder()?.join("scratch");
    let prefix = format!("{}.", digest(["scratch"]));
    let made = fs::create_dir_all(&folder).and_then(|()| tempfile::Builder::new().prefix(&prefix).tempdir_in(&folder));
    made.map_err(|cause| unusable(&folder, cause))
}

fn unusable(path: &Path, cause: io::Error) -> Error {
    Error::new(format!("cannot write the cache at {}: {cause}; set SEGBENCH_CACHE to another folder", path.display()))
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::metadata(path).and_then(|found| found.modified()).ok()
}

/// Marks an entry as in use.
pub(super) fn touch(path: &Path) {
    let _ = File::open(path).and_then(|file| file.set_modified(SystemTime::now()));
}

/// Removes what has not been used for long. Only names that are digests can be ours.
fn prune() {
    let Ok(cache) = cache_folder() else { return };
    for (folder, days) in KEPT_DAYS {
        for path in fs::read_dir(cache.join(folder)).into_iter().flatten().flatten().map(|entry| entry.path()) {
            let stem = path.file_stem().unwrap_or_default().as_encoded_bytes();
            let ours = stem.len() == digest([""]).len() && stem.iter().all(u8::is_ascii_hexdigit);
            if ours && modified(&path).and_then(|time| time.elapsed().ok()).is_some_and(|age| age > DAY * days) {
                let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
            }
        }
    }
}
