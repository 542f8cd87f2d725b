//! Snapshots as files: `CHIP/NAME.txt`, each under a line that gives its format.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::chip::Chip;
use crate::{Error, files, text};

const HEADING: &str = "segbench snapshot, format ";
const FORMAT: u32 = 1;
const MOST_MEBIBYTES: u64 = 64;
/// Ends the heading of a snapshot that no design of the user's gave.
const BUILT_IN: &str = ", of the built-in chip";

/// The snapshots of one chip.
pub(super) struct Store {
    pub folder: PathBuf,
    /// What is recorded now is the built-in chip.
    built_in: bool,
}

impl Store {
    pub fn new(root: &Path, chip: Chip, built_in: bool) -> Self {
        Self { folder: root.join(chip.name()), built_in }
    }

    /// The built-in chip may not replace a design's snapshots: that comes of forgetting the design's flags.
    pub fn allow_update(&self) -> Result<(), Error> {
        if self.built_in && self.names().iter().any(|name| !start(&self.path(name)).contains(BUILT_IN)) {
            return Err(Error::new(format!(
                "{} holds the snapshots of a design, and none is named now: give --top and its files, or another \
                 --snapshots for the built-in chip",
                self.folder.display()
            )));
        }
        Ok(())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(format!("{name}.txt"))
    }

    /// Any other file in a snapshot's place is an error, so that it is never overwritten.
    pub fn read(&self, name: &str) -> Result<Option<String>, Error> {
        let path = self.path(name);
        let refuse = |why: &str| Err(Error::new(format!("{} {why}", path.display())));
        if !path.try_exists().map_err(|cause| Error::io("read", &path, cause))? {
            return Ok(None);
        }
        match split(&text::read(&path, "a snapshot", MOST_MEBIBYTES)?) {
            Some((..=FORMAT, body)) => Ok(Some(body)),
            Some((format, _)) => refuse(&format!("has format {format}, from a newer segbench: upgrade this one")),
            None => refuse(&format!("does not start with `{HEADING}{FORMAT}`: restore it, or move it away")),
        }
    }

    pub fn write(&self, name: &str, body: &str) -> Result<(), Error> {
        let source = if self.built_in { BUILT_IN } else { "" };
        files::write(&self.path(name), format!("{HEADING}{FORMAT}{source}\n{body}"))
    }

    pub fn remove(&self, name: &str) -> Result<(), Error> {
        fs::remove_file(self.path(name)).map_err(|cause| Error::io("delete", &self.path(name), cause))
    }

    /// Every snapshot there, in order. The user's other files do not count.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let stems = entries.filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(".txt")?.to_owned()));
        let is_snapshot = |path: PathBuf| path.is_file() && split(&start(&path)).is_some();
        let mut names: Vec<_> = stems.filter(|name| is_snapshot(self.path(name))).collect();
        names.sort();
        names
    }
}

/// Enough of a file to hold a heading.
fn start(path: &Path) -> String {
    let mut text = String::new();
    let _ = File::open(path).and_then(|file| text::decoded(file.take(512)).read_to_string(&mut text));
    text
}

/// The format and the body.
fn split(text: &str) -> Option<(u32, String)> {
    let text = tidy(text);
    let (heading, body) = text.split_once('\n')?;
    Some((heading.strip_prefix(HEADING)?.trim_end_matches(BUILT_IN).parse().ok()?, body.to_owned()))
}

/// Without what Git or an editor may change: line ends, and blank space at the end of a line or around the text.
pub(super) fn tidy(text: &str) -> String {
    let text = text.replace("\r\n", "\n");
    text.trim_start_matches(['\r', '\n'])
        .trim_end()
        .split(['\r', '\n'])
        .flat_map(|line| [line.trim_end(), "\n"])
        .collect()
}
