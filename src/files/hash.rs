//! SHA-256, as `sha256sum` prints it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use sha2::{Digest, Sha256};

use crate::Error;

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) fn hash(contents: impl AsRef<[u8]>) -> String {
    hex(&Sha256::digest(contents))
}

/// In blocks, since a dump may be larger than the memory.
pub(crate) fn hash_of(path: &Path) -> Result<String, Error> {
    let unreadable = |cause| Error::io("read", path, cause);
    let (mut file, mut hasher, mut block) = (File::open(path).map_err(unreadable)?, Sha256::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut block).map_err(unreadable)? {
            0 => return Ok(hex(&hasher.finalize())),
            length => hasher.update(&block[..length]),
        }
    }
}
