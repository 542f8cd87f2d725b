//! The folder of an export: taking it without harming a user's files, and telling whether it has changed since.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use super::manifest::{self, Head};
use crate::files::{self, identity};
use crate::report::printable;
use crate::{Error, text};

/// In the format of `sha256sum`. It is written last, so an export that was cut short has none.
const SUMS: &str = "SHA256SUMS";
/// What these hold is replaced by the next export.
const OWN_FOLDERS: [&str; 6] = ["design", "memory", "scenarios", "verilator", "results", "work"];
const MOST_MEBIBYTES: u64 = 64;

/// The hash of each file that bears on the verdict.
#[derive(Default)]
pub(super) struct Sums {
    by_name: BTreeMap<String, String>,
    /// The hash of the list, by which a run names its export.
    pub stamp: String,
}

impl Sums {
    /// Fails unless every file is as the list has it.
    pub fn checked(folder: &Path) -> Result<Self, Error> {
        let (path, cure) = (folder.join(SUMS), "export again, and copy the whole folder as it is");
        let list =
            text::read(&path, "a list of files", MOST_MEBIBYTES).map_err(|it| Error::new(format!("{it}: {cure}")))?;
        let entries = list.lines().filter_map(|line| line.split_once("  "));
        let by_name: BTreeMap<_, _> = entries.map(|(hash, name)| (name.to_owned(), hash.to_owned())).collect();
        let is_intact = |name: &&str| {
            let path = folder.join(name);
            path.is_file() && files::hash_of(&path).is_ok_and(|hash| by_name.get(*name) == Some(&hash))
        };
        let changed = by_name.keys().map(String::as_str).chain([manifest::FILE]).find(|name| !is_intact(name));
        match changed {
            Some(name) => Err(Error::new(format!(
                "{} is missing, or is not as it was exported, so a run would be of other sources: {cure}",
                folder.join(printable(name)).display()
            ))),
            None => Ok(Self { by_name, stamp: files::hash(list) }),
        }
    }

    pub fn of(&self, name: &str) -> Option<&String> {
        self.by_name.get(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str)
    }
}

/// A folder that is being written.
pub(super) struct Writer<'a> {
    folder: &'a Path,
    sums: Sums,
}

impl<'a> Writer<'a> {
    /// Fails unless `folder` is new, empty or an earlier export, and holds none of `inputs` where an export goes.
    pub fn check(folder: &Path, inputs: &[PathBuf]) -> Result<(), Error> {
        let refuse = |why: &str| Err(Error::new(format!("--out {} {why}: give a new folder", folder.display())));
        let is_empty = match fs::read_dir(folder) {
            _ if folder.as_os_str().is_empty() => return refuse("is no name"),
            Ok(mut entries) => entries.next().is_none(),
            Err(cause) if cause.kind() == ErrorKind::NotFound => true,
            Err(cause) if cause.kind() == ErrorKind::NotADirectory => return refuse("is a file"),
            Err(cause) => return Err(Error::io("read", folder, cause)),
        };
        let own = OWN_FOLDERS.map(|name| identity(folder).join(name));
        match inputs.iter().find(|path| own.iter().any(|own| identity(path).starts_with(own))) {
            _ if !is_empty && Head::of(folder).is_none() => refuse("holds files, and is no export of segbench's"),
            Some(input) => refuse(&format!("would overwrite your file {}", input.display())),
            None => Ok(()),
        }
    }

    /// Removes an earlier export, and its results.
    pub fn new(folder: &'a Path) -> Result<Self, Error> {
        let removals = OWN_FOLDERS.into_iter().map(|name| (name, fs::remove_dir_all(folder.join(name))));
        for (name, removal) in [(SUMS, fs::remove_file(folder.join(SUMS)))].into_iter().chain(removals) {
            if let Some(cause) = removal.err().filter(|cause| cause.kind() != ErrorKind::NotFound) {
                return Err(Error::io("remove", &folder.join(name), cause));
            }
        }
        Ok(Self { folder, sums: Sums::default() })
    }

    /// Writes a file that bears on the verdict.
    pub fn add(&mut self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        self.sums.by_name.insert(name.to_owned(), files::hash(&contents));
        files::write(&self.folder.join(name), contents)
    }

    pub fn finish(self) -> Result<(), Error> {
        let lines = self.sums.by_name.iter().map(|(name, hash)| format!("{hash}  {name}\n"));
        files::write(&self.folder.join(SUMS), lines.collect::<String>())
    }
}
