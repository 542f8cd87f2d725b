//! Plain names for awkward paths. Verilator 5.006 cuts a path at a space, every version expands a `$` in one, and Icarus
//! opens only ASCII paths.

use std::collections::BTreeMap;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::cache::digest;
use super::cache_folder;
use crate::Error;

/// From each link to the path that it stands for.
#[derive(Clone, Debug, Default)]
pub(super) struct Links(BTreeMap<PathBuf, PathBuf>);

impl Links {
    /// An absolute, plain path to the same folder.
    pub fn folder(&mut self, path: &Path) -> Result<PathBuf, Error> {
        let path = absolute(path)?;
        if is_plain(&path) { Ok(path) } else { self.link(path, "folder") }
    }

    /// An absolute path to the same file that an `` `include `` can hold. Its neighbours stay beside it, unless its own
    /// name has to change.
    pub fn file(&mut self, path: &Path) -> Result<PathBuf, Error> {
        let is_awkward = |c: char| c.is_control() || "\"$\\`".contains(c) || c == char::REPLACEMENT_CHARACTER;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        match path.parent() {
            Some(folder) if !name.contains(is_awkward) => Ok(self.folder(folder)?.join(&*name)),
            _ => self.link(absolute(path)?, &name.replace(is_awkward, "_")),
        }
    }

    /// The path that `path` stands for.
    pub fn target(&self, path: &Path) -> PathBuf {
        let mut targets = self.0.iter().filter_map(|(link, target)| Some(target.join(path.strip_prefix(link).ok()?)));
        targets.next().map_or_else(|| path.to_owned(), |target| target.components().collect())
    }

    fn link(&mut self, target: PathBuf, name: &str) -> Result<PathBuf, Error> {
        let folder = cache_folder()?.join("links").join(digest([target.as_os_str().as_encoded_bytes()]));
        let link = folder.join(name);
        // A copy of the cache may have turned the link into a copy of its target.
        if link.symlink_metadata().is_ok() && fs::read_link(&link).ok().as_ref() != Some(&target) {
            let _ = fs::remove_file(&link).or_else(|_| fs::remove_dir_all(&link));
        }
        match fs::create_dir_all(&folder).and_then(|()| symlink(&target, &link)) {
            Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => return Err(Error::io("write", &link, cause)),
            _ => self.0.insert(link.clone(), target),
        };
        Ok(link)
    }
}

fn absolute(path: &Path) -> Result<PathBuf, Error> {
    let found = std::path::absolute(Path::new(".").join(path)).map_err(|cause| Error::io("read", path, cause))?;
    Ok(found.components().collect())
}

pub(super) fn is_plain_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"/._-+,=@".contains(&byte)
}

fn is_plain(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().iter().copied().all(is_plain_byte)
}
