//! Snapshots as files: `CHIP/NAME.txt` under a line that gives its format, or insta's `CHIP/NAME.snap` with that line as
//! its description. Where there are both, insta's counts.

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

pub(crate) fn heading() -> String {
    format!("{HEADING}{FORMAT}")
}

/// The snapshots of one chip.
pub(crate) struct Store {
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
        self.of_insta(name).unwrap_or_else(|| self.folder.join(format!("{name}.txt")))
    }

    pub fn of_insta(&self, name: &str) -> Option<PathBuf> {
        Some(self.folder.join(format!("{name}.snap"))).filter(|path| path.is_file() && split(&start(path)).is_some())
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
        let start = tidy(&start(&self.path(name)));
        let header = insta_header(&start).map_or_else(|| format!("{}{source}\n", heading()), str::to_owned);
        files::write(&self.path(name), header + body)
    }

    pub fn remove(&self, name: &str) -> Result<(), Error> {
        let paths = ["snap", "txt"].map(|ending| self.folder.join(format!("{name}.{ending}")));
        let mut ours = paths.iter().filter(|path| path.is_file() && split(&start(path)).is_some());
        ours.try_for_each(|path| fs::remove_file(path).map_err(|cause| Error::io("delete", path, cause)))
    }

    /// Every snapshot there, in order. The user's other files do not count.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let stem = |name: &str| Some(name.strip_suffix(".txt").or(name.strip_suffix(".snap"))?.to_owned());
        let stems = entries.filter_map(|entry| stem(entry.file_name().to_str()?));
        let is_snapshot = |path: PathBuf| path.is_file() && split(&start(&path)).is_some();
        let mut names: Vec<_> = stems.filter(|name| is_snapshot(self.path(name))).collect();
        names.sort();
        names.dedup();
        names
    }
}

/// Enough of a file to hold a heading.
fn start(path: &Path) -> String {
    let mut text = String::new();
    let _ = File::open(path).and_then(|file| text::decoded(file.take(2048)).read_to_string(&mut text));
    text
}

/// With the lines of dashes around it.
fn insta_header(text: &str) -> Option<&str> {
    const END: &str = "\n---\n";
    Some(&text[..text.find(END).filter(|_| text.starts_with("---\n"))? + END.len()])
}

/// The format and the body.
fn split(text: &str) -> Option<(u32, String)> {
    let text = tidy(text);
    if let Some(header) = insta_header(&text) {
        let format = header.split_once(HEADING)?.1.split(['"', '\n']).next()?;
        return Some((format.parse().ok()?, text[header.len()..].to_owned()));
    }
    let (heading, body) = text.split_once('\n')?;
    Some((heading.strip_prefix(HEADING)?.trim_end_matches(BUILT_IN).parse().ok()?, body.to_owned()))
}

/// Without what Git or an editor may change: line ends, and blank space at the end of a line or around the text.
pub(crate) fn tidy(text: &str) -> String {
    let text = text.replace("\r\n", "\n");
    text.trim_start_matches(['\r', '\n'])
        .trim_end()
        .split(['\r', '\n'])
        .flat_map(|line| [line.trim_end(), "\n"])
        .collect()
}
