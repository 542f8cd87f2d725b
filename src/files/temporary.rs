//! Files and folders that outlive neither their use nor an interrupt.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::identity;
use crate::Error;

/// The path of every [`Draft`] and [`Scratch`].
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the process, and leaves no file half-written and no temporary folder.
pub(crate) fn exit_when_whole(status: i32) -> ! {
    let known = unfinished();
    known.iter().for_each(|path| discard(path));
    std::process::exit(status)
}

fn discard(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
    // Verilator's FST writer keeps a second file until it is done.
    let _ = fs::remove_file(path.with_added_extension("hier"));
}

/// A path that is removed on a drop or an interrupt.
struct Temporary(PathBuf);

impl Temporary {
    fn new(make: impl FnOnce() -> io::Result<PathBuf>) -> io::Result<Self> {
        let mut known = unfinished();
        let path = make()?;
        known.push(path.clone());
        Ok(Self(path))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut known = unfinished();
        discard(&self.0);
        known.retain(|path| *path != self.0);
    }
}

/// A hidden file that takes the place of another once it is whole. Dropping it removes it.
pub(crate) struct Draft {
    file: Temporary,
    /// As the user named it, and with links followed, so that a link stays a link.
    named: PathBuf,
    real: PathBuf,
}

impl Draft {
    /// An empty draft beside `path`, whose folder is made if need be.
    pub fn of(path: &Path) -> Result<Self, Error> {
        let real = identity(path);
        let file = Temporary::new(|| {
            let folder = real.parent().unwrap_or(&real);
            fs::create_dir_all(folder)?;
            let file = tempfile::Builder::new().prefix(".segbench-").make_in(folder, |name| File::create_new(name))?;
            Ok(file.into_temp_path().keep()?)
        });
        Ok(Self { file: file.map_err(|cause| Error::io("write", path, cause))?, named: path.to_owned(), real })
    }

    pub fn path(&self) -> &Path {
        &self.file.0
    }

    pub fn publish(self) -> Result<(), Error> {
        let _no_exit_meanwhile = unfinished();
        fs::rename(self.path(), &self.real).map_err(|cause| Error::io("write", &self.named, cause))
    }
}

/// A folder to work in. Dropping it removes it.
pub(crate) struct Scratch(Temporary);

impl Scratch {
    /// In the system's folder for temporary files.
    pub fn new() -> Result<Self, Error> {
        let folder = std::env::temp_dir();
        Self::within(&folder, "segbench-").map_err(|cause| Error::io("write in", &folder, cause))
    }

    pub fn within(folder: &Path, prefix: &str) -> io::Result<Self> {
        Temporary::new(|| Ok(tempfile::Builder::new().prefix(prefix).tempdir_in(folder)?.keep())).map(Self)
    }

    pub fn path(&self) -> &Path {
        &self.0.0
    }
}
