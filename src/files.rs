//! Writing the user's files.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Error;

/// The path of every [`Draft`], so that an interrupt can remove them.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Replaces `path` whole or not at all, and makes its folder if need be.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    write_with(path, |out| out.write_all(contents.as_ref()))
}

/// Like [`write`], for contents that are made piece by piece.
pub(crate) fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    // A device or a pipe, such as /dev/stdout, cannot be replaced.
    let is_stream = fs::metadata(path).is_ok_and(|found| !found.is_file());
    let draft = (!is_stream).then(|| Draft::of(path)).transpose()?;
    let written = File::options().write(true).open(draft.as_ref().map_or(path, Draft::path)).and_then(|file| {
        let mut out = BufWriter::new(file);
        fill(&mut out)?;
        out.flush()
    });
    written.map_err(|cause| Error::io("write", path, cause))?;
    draft.map_or(Ok(()), Draft::publish)
}

/// Whether `path` is a file with `mark` near its start. Each kind of file that segbench writes has such a mark.
pub(crate) fn is_marked(path: &Path, mark: &str) -> bool {
    let mut start = Vec::new();
    path.is_file()
        && File::open(path).and_then(|file| file.take(512).read_to_end(&mut start)).is_ok()
        && memchr::memmem::find(&start, mark.as_bytes()).is_some()
}

/// For a name that segbench has chosen in a folder of the user's.
pub(crate) fn ours_or_absent(path: &Path, mark: &str) -> Result<(), Error> {
    if fs::metadata(path).is_ok_and(|found| found.is_file() && found.len() > 0) && !is_marked(path, mark) {
        let path = path.display();
        return Err(Error::new(format!("{path} is not segbench's to overwrite: move it, or give another --out")));
    }
    Ok(())
}

/// Ends the process, and leaves no file half-written.
pub(crate) fn exit_when_whole(status: i32) -> ! {
    let unfinished = drafts();
    unfinished.iter().for_each(|draft| discard(draft));
    std::process::exit(status)
}

fn discard(draft: &Path) {
    let _ = fs::remove_file(draft);
    // Verilator's FST writer keeps a second file until it is done.
    let _ = fs::remove_file(draft.with_added_extension("hier"));
}

/// A hidden file that takes the place of another once it is whole. Dropping it removes it.
pub(crate) struct Draft {
    path: PathBuf,
    /// As the user named it, and with links followed, so that a link stays a link.
    named: PathBuf,
    real: PathBuf,
}

impl Draft {
    /// An empty draft beside `path`, whose folder is made if need be.
    pub fn of(path: &Path) -> Result<Self, Error> {
        let make = || {
            let real = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
            let folder = real.parent().unwrap_or(&real);
            fs::create_dir_all(folder)?;
            let mut known = drafts();
            let file = tempfile::Builder::new().prefix(".segbench-").make_in(folder, |name| File::create_new(name))?;
            let draft = file.into_temp_path().keep()?;
            known.push(draft.clone());
            Ok(Self { path: draft, named: path.to_owned(), real })
        };
        make().map_err(|cause| Error::io("write", path, cause))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn publish(self) -> Result<(), Error> {
        let _no_exit_meanwhile = drafts();
        fs::rename(&self.path, &self.real).map_err(|cause| Error::io("write", &self.named, cause))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let mut known = drafts();
        discard(&self.path);
        known.retain(|draft| *draft != self.path);
    }
}
