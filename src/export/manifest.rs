//! `export.json`: what `judge` must know of an export. A field may be added, with a default; none may change.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::dictation::Socket;
use crate::chip::{Chip, Hertz, Narrowing, Time};
use crate::pins::Pads;
use crate::report::Setup;
use crate::sim::Legend;
use crate::suite::{Calibration, Test};
use crate::{Error, text};

pub(super) const FILE: &str = "export.json";
/// Of the whole folder, with what `run.sh` leaves in it.
const FORMAT: u32 = 1;
const KIND: &str = "segbench export";
const MOST_MEBIBYTES: u64 = 64;

#[derive(Serialize, Deserialize)]
pub(super) struct Head {
    kind: String,
    format: u32,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Manifest {
    #[serde(flatten)]
    pub head: Head,
    pub chip: String,
    /// Its chip file, as it was named and as one whole text, unless it is built in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chip_file: Option<(PathBuf, String)>,
    #[serde(default)]
    pub subset: Narrowing,
    pub without: Vec<String>,
    pub rc_tolerance: f64,
    /// The bits of [`Pads`].
    pub pads: u8,
    /// The [`Calibration`] that the scenarios suit.
    pub misprint: bool,
    pub scan_ps: Option<u64>,
    #[serde(default)]
    pub rc_hz: Option<u32>,
    pub setup: Setup,
    /// The flags that named the design, and the folder in which they and the paths of `setup` start.
    pub flags: String,
    pub home: String,
    /// All that were selected, in the order of the report.
    pub checks: Vec<Entry>,
    /// The names of the vector table's scenarios, in its order.
    pub vectors: Vec<String>,
    pub legend: Legend,
    /// The user's scripts.
    #[serde(default)]
    pub tests: Vec<Test>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Entry {
    pub id: String,
    pub name: String,
    pub fate: Fate,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Fate {
    Exported,
    /// By `--quick`.
    LeftOut,
    NotExported,
    /// By `--skip`.
    Skipped,
}

impl Head {
    pub fn new() -> Self {
        Self { kind: KIND.to_owned(), format: FORMAT }
    }

    /// With the whole text, if `folder` is an export of any format.
    pub fn of(folder: &Path) -> Option<(Self, String)> {
        let path = Some(folder.join(FILE)).filter(|path| path.is_file())?;
        let text = text::read(&path, "an export's manifest", MOST_MEBIBYTES).ok()?;
        serde_json::from_str(&text).ok().filter(|head: &Self| head.kind == KIND).map(|head| (head, text))
    }
}

impl Manifest {
    pub fn read(folder: &Path) -> Result<Self, Error> {
        let shown = folder.display();
        match Head::of(folder) {
            None => Err(Error::new(format!(
                "{shown} has no whole {FILE} of segbench's: give the folder that `segbench export --out` wrote"
            ))),
            Some((Head { format, .. }, _)) if format != FORMAT => {
                Err(Error::new(format!("{shown} has format {format}, from another segbench: judge it with that")))
            }
            Some((_, text)) => serde_json::from_str(&text).map_err(|cause| {
                Error::new(format!("{} is damaged ({cause}): export again", folder.join(FILE).display()))
            }),
        }
    }

    pub fn socket(&self) -> Result<Socket, Error> {
        let without = self.without.iter().map(|name| name.parse()).collect::<Result<_, _>>()?;
        let pads = Pads::from_bits_truncate(self.pads);
        let chip =
            self.chip_file.as_ref().map_or_else(|| self.chip.parse(), |(path, text)| Chip::from_text(path, text));
        Ok(Socket { chip: self.subset.apply(chip?)?, without, rc_tolerance: self.rc_tolerance, pads })
    }

    pub fn calibration(&self) -> Calibration {
        Calibration { misprint: self.misprint, scan: self.scan_ps.map(Time::ps), rc: self.rc_hz.and_then(Hertz::new) }
    }

    pub fn ids(&self, fate: Fate) -> Vec<String> {
        self.checks.iter().filter(|entry| entry.fate == fate).map(|entry| entry.id.clone()).collect()
    }
}
