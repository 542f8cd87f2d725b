//! From bytes to text, for every file that a user saves.

pub(crate) mod typed;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::Error;

/// What a byte that is not UTF-8 becomes.
pub(crate) const NOT_UTF_8: char = char::REPLACEMENT_CHARACTER;

/// The signs that scripts and settings also take as one byte. With U+FFFD for both, `5µs` would read as `5 s` does.
const SIGNS: [(u8, char); 6] = [(0xb5, 'µ'), (0xa0, '\u{a0}'), (0x91, '‘'), (0x92, '’'), (0x96, '–'), (0x97, '—')];

/// UTF-8, or what a byte-order mark says. Any other byte becomes U+FFFD, so that it matters only where it is used.
pub(crate) fn decoded(bytes: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().encoding(Some(encoding_rs::UTF_8)).bom_override(true).build(bytes)
}

/// A whole file of at most `mebibytes`. `kind` says what it was given as, such as "a script".
pub(crate) fn read(path: &Path, kind: &str, mebibytes: u64) -> Result<String, Error> {
    let mut text = String::new();
    within_limit(path, kind, mebibytes, |file| decoded(file).read_to_string(&mut text))?;
    Ok(text)
}

/// Like [`read`], for a file that is typed by hand. It may hold [`SIGNS`].
pub(crate) fn read_typed(path: &Path, kind: &str, mebibytes: u64) -> Result<String, Error> {
    crate::files::named::note(path);
    let mut bytes = Vec::new();
    within_limit(path, kind, mebibytes, |file| {
        DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(file).read_to_end(&mut bytes)
    })?;
    let sign = |byte: &u8| SIGNS.iter().find(|sign| sign.0 == *byte).map_or(NOT_UTF_8, |sign| sign.1);
    let characters = bytes.utf8_chunks().flat_map(|run| run.valid().chars().chain(run.invalid().iter().map(sign)));
    Ok(characters.collect())
}

fn within_limit(
    path: &Path,
    kind: &str,
    mebibytes: u64,
    read: impl FnOnce(&mut dyn Read) -> io::Result<usize>,
) -> Result<(), Error> {
    let (limit, unreadable) = (mebibytes << 20, |cause| Error::io("read", path, cause));
    let mut file = File::open(path).map_err(unreadable)?.take(limit + 1);
    // A pipe or a device tells no length, so only reading it shows that it is too long.
    if file.get_ref().metadata().map_err(unreadable)?.len() <= limit {
        read(&mut file).map_err(unreadable)?;
        if file.limit() > 0 {
            return Ok(());
        }
    }
    Err(Error::new(format!("{} is over {mebibytes} MiB, the limit for {kind}: is it the right file?", path.display())))
}
