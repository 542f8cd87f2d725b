//! Reading JSON reports back, and joining shards.

use std::collections::HashSet;

use serde_json::Value;

use super::data::FORMAT;
use super::{Report, Run, Shard};
use crate::Error;

impl Report {
    /// `file` names the source in an error.
    pub(crate) fn from_json(file: &str, json: Value) -> Result<Self, Error> {
        if let Some(format) = json["format"].as_u64().filter(|&format| format > u64::from(FORMAT)) {
            return Err(Error::new(format!("{file} has format {format}, from a newer segbench: read it with that")));
        }
        serde_json::from_value(json)
            .map_err(|cause| Error::new(format!("{file} is not a report that `segbench verify --json` wrote: {cause}")))
    }

    /// Joins all the shards of one run, each with the name of its file, into the report that the whole run would give.
    pub(crate) fn merge(parts: Vec<(String, Self)>) -> Result<Self, Error> {
        let Some((first_file, first)) = parts.first() else { return Err(Error::new("there is nothing to merge")) };
        let shard = |(file, report): &(String, Self)| match report.shard {
            Some(shard) => Ok((file.clone(), shard)),
            None if parts.len() == 1 => Ok((file.clone(), Shard { number: 1, count: 1 })),
            None => {
                Err(Error::new(format!("{file} is a whole run, not a shard: merge only reports made with --shard")))
            }
        };
        let shards = parts.iter().map(shard).collect::<Result<Vec<_>, _>>()?;
        for (file, report) in &parts {
            let differing = first.traits().into_iter().zip(report.traits()).find(|(ours, theirs)| ours != theirs);
            if let Some(((what, ours), (_, theirs))) = differing {
                return Err(Error::new(format!(
                    "{first_file} and {file} differ in {what} ({ours} and {theirs}): merge the shards of one run"
                )));
            }
        }
        let is_other = |report: &Self| {
            !report.runs.iter().map(|run| &run.description).eq(first.runs.iter().map(|run| &run.description))
        };
        if let Some((file, _)) = parts.iter().find(|(_, report)| is_other(report)) {
            return Err(Error::new(format!(
                "{first_file} and {file} differ in the chip file: merge the shards of one run"
            )));
        }
        Shard::require_all(&shards)?;
        let runs = (0..first.runs.len()).map(|at| join(parts.iter().map(|(file, report)| (file, &report.runs[at]))));
        let mut setup = first.setup.clone();
        parts.iter().for_each(|(_, report)| setup.facts.absorb(&report.setup.facts));
        setup.failed_fast = parts.iter().any(|(_, report)| report.setup.failed_fast);
        Ok(Self::new(setup, None, runs.collect::<Result<_, _>>()?))
    }

    /// What the shards of one run have in common.
    fn traits(&self) -> [(&'static str, String); 14] {
        let setup = &self.setup;
        let selected: Vec<_> = self.runs.iter().map(|run| run.selected).collect();
        [
            ("the version of segbench", setup.version.clone()),
            ("what they judge", self.subject()),
            ("--seed", setup.seed.to_string()),
            ("--random", setup.random.to_string()),
            ("--quick", setup.quick.to_string()),
            ("--coverage", setup.coverage.to_string()),
            ("--pads", setup.pads.to_string()),
            ("--only", format!("{:?}", setup.only)),
            ("--skip", format!("{:?}", setup.skip)),
            ("--strict", setup.terms.strict.to_string()),
            ("their pins, waivers or minimum coverage", serde_json::to_string(&setup.terms).unwrap_or_default()),
            ("the scripts of `tests`", setup.tests_hash.clone().unwrap_or_default()),
            ("the design's sources or flags", setup.design_hash.clone().unwrap_or_default()),
            ("the number of checks", format!("{selected:?}")),
        ]
    }
}

fn join<'a>(parts: impl Iterator<Item = (&'a String, &'a Run)>) -> Result<Run, Error> {
    let (mut whole, mut ids) = (Run::default(), HashSet::new());
    for (at, (file, run)) in parts.enumerate() {
        let own = || run.checks.iter().filter(|check| !check.is_derived());
        if let Some(id) = own().map(|check| &check.id).chain(&run.left_out).find(|id| !ids.insert(*id)) {
            return Err(Error::new(format!(
                "{file} holds {id} of {}, as another shard does: run every shard with the same flags",
                run.chip
            )));
        }
        (whole.chip, whole.subset, whole.selected) = (run.chip.clone(), run.subset.clone(), run.selected);
        (whole.chip_file, whole.description) = (run.chip_file.clone(), run.description.clone());
        if at == 0 {
            whole.coverage.clone_from(&run.coverage)
        } else {
            whole.coverage.absorb(&run.coverage)
        }
        if whole.warnings.is_empty() {
            whole.warnings.clone_from(&run.warnings);
        }
        whole.checks.extend(own().cloned());
        whole.left_out.extend_from_slice(&run.left_out);
    }
    if ids.len() < whole.selected {
        return Err(Error::new(format!(
            "the shards hold only {} of the {} checks of {}: run every shard with the same flags",
            ids.len(),
            whole.selected,
            whole.chip
        )));
    }
    whole.checks.sort_by_key(|check| check.index);
    whole.left_out.sort();
    Ok(whole)
}
