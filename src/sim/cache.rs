//! The folder in which compiled things are kept.
//!
//! Everything in it is named by a digest of what it was made from, appears whole, by a rename, and is made again if it
//! has changed since.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, SystemTime};
use std::{env, io};

use etcetera::base_strategy::{BaseStrategy, choose_native_strategy};
use sha2::{Digest, Sha256};

use crate::files::Scratch;
use crate::{Error, files};

const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// Each folder of the cache that is cleaned, and how long an unused entry stays in it.
const KEPT_DAYS: [(&str, u32); 4] = [("scratch", 1), ("programs", 7), ("designs", 7), ("runtime", 30)];

/// `$SEGBENCH_CACHE`, or else a folder in the user's cache folder.
pub(crate) fn cache_folder() -> Result<PathBuf, Error> {
    let chosen = env::var_os("SEGBENCH_CACHE").filter(|path| !path.is_empty()).map(PathBuf::from);
    let folder = chosen.or_else(|| Some(choose_native_strategy().ok()?.cache_dir().join("segbench")));
    let folder = folder.ok_or_else(|| Error::new("there is no home folder for the cache: set SEGBENCH_CACHE"))?;
    std::path::absolute(&folder).map_err(|cause| unusable(&folder, cause))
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

/// Has `make` write a draft that becomes `path`, unless that is sound or another run is making it.
pub(super) fn once(path: &Path, make: impl FnOnce(&Path) -> Result<(), Error>) -> Result<(), Error> {
    let _one_at_a_time = lock(path)?;
    if is_sound(path) {
        return Ok(());
    }
    // A compiler may outlive a run that was killed, so no two runs share a draft.
    let scratch = scratch()?;
    let draft = scratch.path().join("draft");
    make(&draft)?;
    files::write(&path.with_added_extension("seal"), seal_of(&draft).map_err(|cause| unusable(&draft, cause))?)?;
    let _ = fs::remove_dir_all(path);
    fs::rename(&draft, path).map_err(|cause| unusable(path, cause))
}

/// Whether `path` is as [`once`] left it. It also marks it as in use.
pub(super) fn is_sound(path: &Path) -> bool {
    let seal = path.with_added_extension("seal");
    [path, &seal].into_iter().for_each(touch);
    seal_of(path).is_ok_and(|found| fs::read(seal).is_ok_and(|stored| stored == found.as_bytes()))
}

fn seal_of(path: &Path) -> io::Result<String> {
    let is_program = fs::metadata(path)?.permissions().mode() & 0o100 != 0;
    Ok(digest([fs::read(path)?, vec![is_program.into()]]))
}

/// Locks only save work, so a file system that has none does no harm.
pub(super) fn lock(path: &Path) -> Result<File, Error> {
    let folder = path.parent().unwrap_or(path);
    let file = fs::create_dir_all(folder).and_then(|()| File::create(path.with_added_extension("lock")));
    file.inspect(|file| drop(file.lock())).map_err(|cause| unusable(folder, cause))
}

pub(super) fn scratch() -> Result<Scratch, Error> {
    let folder = cache_folder()?.join("scratch");
    let made =
        fs::create_dir_all(&folder).and_then(|()| Scratch::within(&folder, &format!("{}.", digest(["scratch"]))));
    made.map_err(|cause| unusable(&folder, cause))
}

/// Runs a tool that writes into the folder `scratch`, its own temporary files too. It is an error if the tool was
/// killed or the disk is full, for some tools then report success, or blame the design.
pub(super) fn run_tool(command: &mut Command, scratch: &Path) -> Result<Output, Error> {
    let output = command.env("TMPDIR", scratch).output();
    let program = Path::new(command.get_program());
    let output = output.map_err(|cause| Error::io("run", program, cause))?;
    check_room(scratch).map_err(|cause| unusable(scratch.parent().unwrap_or(scratch), cause))?;
    // Verilator's program is run by a script, which reports a signal in words.
    let log = String::from_utf8_lossy(&output.stderr);
    if output.status.code().is_none() || [9, 15, 24, 25].iter().any(|it| log.contains(&format!("threw signal {it}."))) {
        let how =
            log.lines().find(|line| line.contains("threw signal")).map_or(output.status.to_string(), str::to_owned);
        return Err(Error::trouble(format!("{} was killed ({how})", program.display())));
    }
    Ok(output)
}

/// Fails if the disk of `folder` is all but full.
pub(super) fn check_room(folder: &Path) -> io::Result<()> {
    tempfile::tempfile_in(folder)?.write_all(&[0; 1 << 16])
}

fn unusable(path: &Path, cause: io::Error) -> Error {
    Error::new(format!("cannot write the cache at {}: {cause}; set SEGBENCH_CACHE to another folder", path.display()))
}

/// Marks an entry as in use.
pub(super) fn touch(path: &Path) {
    let _ = File::open(path).and_then(|file| file.set_modified(SystemTime::now()));
}

/// Removes what has not been used for long. Only names that are digests can be ours.
pub(super) fn prune() {
    let Ok(cache) = cache_folder() else { return };
    for (folder, days) in KEPT_DAYS {
        for path in fs::read_dir(cache.join(folder)).into_iter().flatten().flatten().map(|entry| entry.path()) {
            let stem = path.file_stem().unwrap_or_default().as_encoded_bytes();
            let ours = stem.len() == digest([""]).len() && stem.iter().all(u8::is_ascii_hexdigit);
            let age = fs::metadata(&path).and_then(|found| found.modified()).ok().and_then(|time| time.elapsed().ok());
            if ours && age.is_some_and(|age| age > DAY * days) {
                let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
            }
        }
    }
}
