//! Plain names for awkward paths. Verilator 5.006 cuts a path at a space, and every version expands a `$` in one.

use std::collections::BTreeMap;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::cache::digest;
use super::cache_folder;
use crate::Error;

/// From each link to the path that it stands for.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Links(BTreeMap<String, String>);

impl Links {
    /// A plain path to the same folder.
    pub fn folder(&mut self, path: &Path) -> Result<PathBuf, Error> {
        if is_plain(path) { Ok(path.to_owned()) } else { self.link(path, "folder") }
    }

    /// A plain path to the same file. Where only its folder is awkward, its neighbours stay beside it.
    pub fn file(&mut self, path: &Path) -> Result<PathBuf, Error> {
        match (path.parent(), path.file_name().map(Path::new)) {
            (Some(folder), Some(name)) if is_plain(name) => Ok(self.folder(folder)?.join(name)),
            (_, name) => {
                let name = name.unwrap_or(path).to_string_lossy();
                self.link(path, name.replace(|c| !is_plain_char(c), "_").trim_start_matches(['-', '+']))
            }
        }
    }

    fn link(&mut self, path: &Path, name: &str) -> Result<PathBuf, Error> {
        let target = std::path::absolute(path).map_err(|cause| Error::io("read", path, cause))?;
        let folder = cache_folder()?.join("links").join(digest([target.as_os_str().as_encoded_bytes()]));
        let link = folder.join(name);
        match fs::create_dir_all(&folder).and_then(|()| symlink(&target, &link)) {
            Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => return Err(Error::io("write", &link, cause)),
            _ => self.0.insert(link.display().to_string(), path.display().to_string()),
        };
        Ok(link)
    }

    /// `text` with the user's own paths.
    pub fn undo(&self, text: &str) -> String {
        self.0.iter().fold(text.to_owned(), |text, (link, path)| text.replace(link, path))
    }
}

fn is_plain_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || "/._-+,=@~".contains(c)
}

/// A path that starts with `-` or `+` would be an option.
fn is_plain(path: &Path) -> bool {
    path.to_str().is_some_and(|text| text.chars().all(is_plain_char) && !text.starts_with(['-', '+']))
}
