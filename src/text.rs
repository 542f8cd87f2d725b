//! From bytes to text, for every file that a user saves.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::Error;

/// UTF-8, or what a byte-order mark says. Any other byte becomes U+FFFD, so that it matters only where it is used.
pub(crate) fn decoded(bytes: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().encoding(Some(encoding_rs::UTF_8)).bom_override(true).build(bytes)
}

/// A whole file of at most `mebibytes`. `kind` says what it was given as, such as "a script".
pub(crate) fn read(path: &Path, kind: &str, mebibytes: u64) -> Result<String, Error> {
    let (mut text, limit) = (String::new(), mebibytes << 20);
    let mut file = File::open(path).map_err(|cause| Error::io("read", path, cause))?.take(limit + 1);
    decoded(&mut file).read_to_string(&mut text).map_err(|cause| Error::io("read", path, cause))?;
    if file.limit() == 0 {
        let path = path.display();
        return Err(Error::new(format!("{path} is over {mebibytes} MiB, the limit for {kind}: is it the right file?")));
    }
    Ok(text)
}
