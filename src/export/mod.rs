//! The bench as a folder that needs only a simulator, or a few pins; and the verdict on what comes back.
//! `docs/simulators.md` is the manual.
//!
//! A scenario is open-loop, so its steps can be written down before it runs. The verdict then comes from the same checks
//! and the same runner as that of `verify`, on a target that gives back what the simulator has logged.

mod choices;
mod dictation;
mod folder;
mod manifest;
mod playback;
mod results;
mod script;
mod vectors;
mod write;

use std::path::{Path, PathBuf};

use dictation::{Dictation, Socket};
use folder::Sums;
use manifest::{Fate, Manifest};
use playback::Playback;
use results::Results;
pub(crate) use write::Order;

use crate::Error;
use crate::chip::{Chip, Feature, Rule};
use crate::files;
use crate::report::{CheckResult, Exported, Report, Run, SKIPPED, Setup, Status, today};
use crate::suite::Test;
use crate::suite::runner::{self, CheckList, Options, Progress, RandomBatch, Subject};

/// A folder that `segbench export` has written, and that is as it was then.
pub(crate) struct Export {
    folder: PathBuf,
    sums: Sums,
    manifest: Manifest,
    socket: Socket,
}

impl Export {
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let manifest = Manifest::read(folder)?;
        let sums = Sums::checked(folder)?;
        Ok(Self { folder: folder.to_owned(), sums, socket: manifest.socket()?, manifest })
    }

    pub fn chip(&self) -> Chip {
        self.socket.chip
    }

    pub fn without(&self) -> &[Feature] {
        &self.socket.without
    }

    pub fn has_pads(&self) -> bool {
        self.manifest.setup.pads
    }

    pub fn rc_tolerance(&self) -> f64 {
        self.socket.rc_tolerance
    }

    /// The flags that named the design, and its seed.
    pub fn design_flags(&self) -> (&str, u64) {
        (&self.manifest.flags, self.manifest.setup.seed)
    }

    /// As it was when it was exported.
    pub fn setup(&self) -> &Setup {
        &self.manifest.setup
    }

    pub fn files(&self) -> Vec<PathBuf> {
        self.sums.names().map(|name| self.folder.join(name)).collect()
    }

    /// One of the design's own files that is still where it was, and is no longer as it was exported.
    pub fn changed_source(&self) -> Option<PathBuf> {
        self.manifest.setup.changed_source(Path::new(&self.manifest.home))
    }

    /// Judges what `run.sh` has left in the folder. `finish` may add to the results.
    pub fn judge(
        &self,
        options: &Options,
        progress: &dyn Progress,
        finish: impl FnOnce(&mut Run),
    ) -> Result<Report, Error> {
        let results = Results::read(&self.folder, &self.sums)?;
        let check_list = self.check_list()?;
        let target = Playback::new(&self.socket, self.dictation(&check_list)?, &results, &self.manifest.legend);
        let subject = Subject::recorded(&target, check_list, self.manifest.calibration());
        let mut run = runner::run(&[subject], options, progress)?.remove(0);
        let not_exported = self.add_the_rest(&mut run);
        finish(&mut run);
        let export = Some(Exported { path: self.folder.display().to_string(), not_exported });
        let (version, simulator) = (env!("CARGO_PKG_VERSION").to_owned(), Some(results.simulator.clone()));
        let mut setup =
            Setup { version, simulator, export, terms: options.terms.clone(), ..self.manifest.setup.clone() };
        setup.facts.date = today();
        Ok(Report::new(setup, None, vec![run]))
    }

    /// The checks that were exported.
    fn check_list(&self) -> Result<CheckList, Error> {
        let Setup { seed, random: count, pads, .. } = self.manifest.setup;
        let mut check_list = CheckList::new(self.chip(), false, RandomBatch { seed, count }, Path::new(""))?;
        if pads {
            check_list.add_pads();
        }
        check_list.extend(self.manifest.tests.iter().cloned().map(Test::check));
        let ids = self.manifest.ids(Fate::Exported);
        check_list.retain(|id| ids.iter().any(|it| it == id));
        if check_list.checks().map(|check| &check.id).eq(&ids) {
            Ok(check_list)
        } else {
            Err(self.of_another_version())
        }
    }

    /// The scenarios of `check_list`, which must be those in the folder.
    fn dictation(&self, check_list: &CheckList) -> Result<Dictation, Error> {
        let dictation = Dictation::of(check_list, &self.socket, self.manifest.calibration());
        let is_there = |it: &dictation::Scenario| self.sums.of(&it.file()) == Some(&files::hash(it.text()));
        if dictation.scenarios.iter().all(is_there) { Ok(dictation) } else { Err(self.of_another_version()) }
    }

    fn of_another_version(&self) -> Error {
        Error::new(format!(
            "{} has other scenarios than this segbench: judge it with the segbench that exported it ({}), or export \
             and run it again",
            self.folder.display(),
            crate::report::printable(&self.manifest.setup.version)
        ))
    }

    /// Puts the checks that did not run in their places. Returns the ids of those that could not be exported.
    fn add_the_rest(&self, run: &mut Run) -> Vec<String> {
        let mut judged = std::mem::take(&mut run.checks).into_iter();
        for (index, entry) in self.manifest.checks.iter().enumerate() {
            let skipped = || {
                let reason = match Rule::of(&entry.id) {
                    _ if entry.fate == Fate::Skipped => SKIPPED,
                    Some(_) => "not exported, for it compares the design with the model as it runs; `verify` has it",
                    None => "not exported, for the script waits on what the design does; `verify` has it",
                };
                let source = Rule::of(&entry.id).map(|rule| rule.source(self.chip())).unwrap_or_default();
                CheckResult { source, ..CheckResult::new(&entry.id, &entry.name, Status::Skip, reason.to_owned()) }
            };
            let result = match entry.fate {
                Fate::Exported => judged.next(),
                Fate::NotExported | Fate::Skipped => Some(skipped()),
                Fate::LeftOut => None,
            };
            run.checks.extend(result.map(|result| CheckResult { index, ..result }));
        }
        (run.left_out, run.selected) = (self.manifest.ids(Fate::LeftOut), self.manifest.checks.len());
        self.manifest.ids(Fate::NotExported)
    }
}
