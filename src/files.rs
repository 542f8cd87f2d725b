//! Writing the user's files.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::{PoisonError, RwLock};

use crate::Error;

/// Held for reading while a file is being written, so that an interrupt can wait for it.
static WRITING: RwLock<()> = RwLock::new(());

/// Replaces `path` whole or not at all, and makes its folder if need be.
pub(crate) fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    write_with(path, |out| out.write_all(contents.as_ref()))
}

/// Like [`write`], for contents that are made piece by piece.
pub(crate) fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let _writing = WRITING.read().unwrap_or_else(PoisonError::into_inner);
    replace(path, fill).map_err(|cause| Error::io("write", path, cause))
}

/// Ends the process, once no file is half-written.
pub(crate) fn exit_when_whole(status: i32) -> ! {
    let _nobody_writes = WRITING.write();
    std::process::exit(status)
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &fs::File| {
        let mut out = BufWriter::new(file);
        fill(&mut out)?;
        out.flush()
    };
    // A device or a pipe, such as /dev/stdout, cannot be replaced.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fill(&fs::OpenOptions::new().write(true).open(path)?);
    }
    // A link stays a link.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    let draft = tempfile::Builder::new().prefix(".segbench-").make_in(folder, |name| fs::File::create_new(name))?;
    fill(draft.as_file())?;
    draft.persist(&path).map(drop).map_err(|failed| failed.error)
}
