//! Writes an export.

use std::collections::HashSet;
use std::env;
use std::path::{Path, PathBuf};

use super::dictation::{Dictation, Socket};
use super::folder::Writer;
use super::manifest::{self, Entry, Fate, Head, Manifest};
use super::script;
use super::vectors::Table;
use crate::chip::{Feature, Hertz, Narrowing, Time};
use crate::report::{Setup, Terms};
use crate::sim::Reference;
use crate::suite::runner::{CheckList, RandomBatch, Subject};
use crate::suite::{Calibration, Test};
use crate::{Design, Error, files};

const README: &str = include_str!("../../shim/export/README.txt");

/// What is to be exported.
pub(crate) struct Order<'a> {
    pub design: Design,
    pub is_built_in: bool,
    /// As they named the design.
    pub flags: &'a str,
    /// If the design is not to be simulated here: whether it has CLR TIMER on the misprinted codes.
    pub unchecked: Option<bool>,
    /// The selected checks, and what selected them.
    pub check_list: CheckList,
    pub only: &'a [String],
    pub skip: &'a [String],
    /// The user's scripts among them, and their files.
    pub tests: (Vec<Test>, Vec<PathBuf>),
    pub terms: Terms,
    pub some_chips: bool,
    pub quick: bool,
    pub batch: RandomBatch,
}

/// What was exported.
pub(crate) struct Summary {
    pub checks: usize,
    pub scenarios: usize,
    pub chip_time: Time,
    pub left_out: usize,
    pub not_exported: Vec<String>,
    pub rows: usize,
}

impl Order<'_> {
    /// Nothing in `folder` changes unless all else has gone well. None of `inputs` changes at all.
    pub fn write(self, folder: &Path, inputs: &[PathBuf]) -> Result<Summary, Error> {
        Writer::check(folder, &[inputs, &self.design.files_read()?].concat())?;
        let calibration = self.calibration()?;
        let Self { design, mut check_list, batch, .. } = self;
        let portable = design.portable(self.unchecked.is_none())?;
        let (chip, without, rc_tolerance) = (design.chip, design.without.clone(), design.rc_tolerance);
        let socket = Socket { chip, without, rc_tolerance, pads: portable.pads };

        let selected: Vec<_> = check_list.checks().map(|check| (check.id.clone(), check.name.clone())).collect();
        let skipped: HashSet<_> = check_list.checks().filter(|it| it.is_skipped).map(|it| it.id.clone()).collect();
        check_list.retain(|id| !skipped.contains(id));
        let Dictation { mut scenarios, refused, .. } = Dictation::of(&check_list, &socket, calibration);
        check_list.retain(|id| !refused.contains(id));
        let slow = if self.quick { Subject::new(&socket, check_list).slow_checks() } else { HashSet::new() };
        scenarios.retain(|scenario| !slow.contains(&scenario.check));
        if scenarios.is_empty() {
            return Err(Error::new(
                "there is no scenario to export, as each check is skipped, too slow or needs the model beside it: \
                 widen --only, or drop --quick or --without",
            ));
        }
        let table = Table::new(&scenarios, calibration.conditions(&socket));
        let entry = |(id, name)| match () {
            () if skipped.contains(&id) => Entry { id, name, fate: Fate::Skipped },
            () if refused.contains(&id) => Entry { id, name, fate: Fate::NotExported },
            () if slow.contains(&id) => Entry { id, name, fate: Fate::LeftOut },
            () => Entry { id, name, fate: Fate::Exported },
        };
        let named = (!self.is_built_in).then_some(&design);
        let setup = Setup::new(named, self.only, self.quick, batch.seed, batch.count)?.with_tests(&self.tests.1)?;
        let facts = setup.facts.judged(&socket.without, rc_tolerance);
        let manifest = Manifest {
            head: Head::new(),
            chip: chip.to_string(),
            chip_file: chip.spec().file.clone().map(|path| (path, chip.to_file())),
            subset: Narrowing::of(chip),
            without: socket.without.iter().map(Feature::to_string).collect(),
            rc_tolerance,
            pads: socket.pads.bits(),
            misprint: calibration.misprint,
            scan_ps: calibration.scan.map(Time::as_ps),
            rc_hz: calibration.rc.map(Hertz::get),
            setup: Setup { skip: self.skip.to_vec(), terms: self.terms, some_chips: self.some_chips, facts, ..setup },
            tests: self.tests.0,
            flags: self.flags.to_owned(),
            home: env::current_dir().unwrap_or_default().display().to_string(),
            checks: selected.into_iter().map(entry).collect(),
            vectors: table.names(),
            legend: portable.legend,
        };
        let json = serde_json::to_string_pretty(&manifest).map_err(|cause| Error::new(cause.to_string()))?;
        let settings = script::settings(&portable.settings)?;

        let mut writer = Writer::new(folder)?;
        // It goes first, as it marks the folder as an export.
        writer.add(manifest::FILE, json + "\n")?;
        writer.add("design/settings.sh", settings)?;
        writer.add("scenarios/queue.txt", script::queue(&scenarios, &design))?;
        portable.files.iter().try_for_each(|(name, text)| writer.add(name, text))?;
        scenarios.iter().try_for_each(|scenario| writer.add(&scenario.file(), scenario.text()))?;
        files::write(&folder.join("run.sh"), script::RUN)?;
        files::write(&folder.join("README.txt"), README)?;
        table.write(&folder.join("vectors"))?;
        writer.finish()?;
        Ok(Summary {
            checks: manifest.ids(Fate::Exported).len(),
            scenarios: scenarios.len(),
            chip_time: scenarios.iter().fold(Time::ZERO, |sum, scenario| sum + scenario.length()),
            left_out: slow.len(),
            not_exported: manifest.ids(Fate::NotExported),
            rows: table.rows(),
        })
    }

    fn calibration(&self) -> Result<Calibration, Error> {
        self.design.check_settings()?;
        match self.unchecked {
            Some(misprint) => Ok(Calibration { misprint, ..Calibration::UNKNOWN }),
            None if self.is_built_in => Calibration::measure(&Reference(self.design.chip)).map_err(Error::trouble),
            None => {
                let cure = "If only the simulator on the other machine can take the design, give --unchecked.";
                let simulator = self.design.build().map_err(|error| Error::new(format!("{error}\n{cure}")))?;
                Calibration::measure(&simulator).map_err(Error::trouble)
            }
        }
    }
}
