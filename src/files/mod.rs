//! Writing the user's files.

mod hash;
mod marks;
pub(crate) mod named;
mod temporary;

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

pub(crate) use hash::{hash, hash_of, hex};
pub(crate) use marks::Mark;
pub(crate) use temporary::{Draft, Scratch, exit_when_whole};

use crate::Error;

pub(crate) const STDOUT: &str = "/dev/stdout";
pub(crate) const NOWHERE: &str = "/dev/null";

/// Replaces `path` whole or not at all, and makes its folder if need be.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    write_with(path, |out| out.write_all(contents.as_ref()))
}

/// Like [`write`], for contents that are made piece by piece. A [stream](is_stream) is added to, and may be a closed pipe.
pub(crate) fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let draft = (!is_stream(path)).then(|| Draft::of(path)).transpose()?;
    let opened = match standard_stream(path) {
        Some(stream) => Ok(stream),
        None => File::options().append(true).open(draft.as_ref().map_or(path, Draft::path)),
    };
    let written = opened.and_then(|file| {
        let mut out = BufWriter::new(file);
        fill(&mut out)?;
        out.flush()
    });
    match written {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Error::io("write", path, cause)),
        _ => draft.map_or(Ok(()), Draft::publish),
    }
}

/// Whether `path` cannot be replaced: a device, a pipe, or a file that the shell has opened for us, such as a log.
pub(crate) fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| !found.is_file())
        || ["/dev/fd", "/proc/self/fd"].iter().any(|descriptors| path.starts_with(descriptors))
        || standard_stream(path).is_some()
}

/// Whether what is written to `path` comes out on standard output.
pub(crate) fn is_stdout(path: &Path) -> bool {
    path == STDOUT || (path != NOWHERE && opened_as(path, io::stdout()).is_some())
}

fn standard_stream(path: &Path) -> Option<File> {
    opened_as(path, io::stdout()).or_else(|| opened_as(path, io::stderr()))
}

/// A copy of `stream`, which shares its position, if `path` names its file.
fn opened_as(path: &Path, stream: impl AsFd) -> Option<File> {
    let (named, file) = (fs::metadata(path).ok()?, File::from(stream.as_fd().try_clone_to_owned().ok()?));
    file.metadata().is_ok_and(|open| (open.dev(), open.ino()) == (named.dev(), named.ino())).then_some(file)
}

/// One name for a file, however it was reached, and whether or not it exists yet.
pub(crate) fn identity(path: &Path) -> PathBuf {
    let mut real = PathBuf::new();
    for part in std::path::absolute(path).as_deref().unwrap_or(path).components() {
        if part == Component::ParentDir {
            real.pop();
        } else {
            real.push(part);
            real = fs::canonicalize(&real).unwrap_or(real);
        }
    }
    real
}

/// Whether `path` is a file with something in it.
pub(crate) fn has_contents(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|found| found.is_file() && found.len() > 0)
}

/// For a name that segbench has chosen in a folder of the user's.
pub(crate) fn ours_or_absent(path: &Path, mark: Mark) -> Result<(), Error> {
    if has_contents(path) && !mark.is_on(path) {
        let path = path.display();
        return Err(Error::new(format!("{path} is not segbench's to overwrite: move it, or give another --out")));
    }
    Ok(())
}

/// Removes what an earlier run wrote at `path`, so that it is not taken for this run's. Any other file stays.
pub(crate) fn withdraw(path: &Path, mark: Mark) {
    // A link stays a link, and a locked folder keeps its files. Such a file is emptied.
    if mark.is_on(path) && !is_stream(path) && (path.is_symlink() || fs::remove_file(path).is_err()) {
        let _ = File::create(path);
    }
}
