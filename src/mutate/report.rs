//! The results of a mutation run, their JSON, and the joining of shards.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::Error;
use crate::report::{Setup, Shard};

const FORMAT: u32 = 1;
/// What tells this report from that of `verify`.
const KIND: &str = "mutation";

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Report {
    format: u32,
    kind: String,
    pub settings: Settings,
    pub shard: Option<Shard>,
    pub runs: Vec<Run>,
}

/// The shards of one run agree on all of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Settings {
    /// The design and its checks, as `verify` would report them.
    pub setup: Setup,
    /// The version of Yosys.
    pub yosys: String,
    pub count: usize,
    pub seed: u32,
    /// The numbers of the only mutants to run, if any.
    pub mutants: Vec<usize>,
    pub every_check: bool,
    /// The processor time of one attempt at a proof. With 0 there is none.
    pub proof_seconds: u32,
    /// In percent.
    pub min_score: Option<f64>,
}

/// One chip's mutants.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Run {
    pub chip: String,
    /// Over all shards. Less than `--count` if the design has no more places for a fault.
    pub drawn: usize,
    pub(super) conformance: Score,
    pub(super) lockstep: Score,
    pub(super) mutants: Vec<Record>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Record {
    pub number: usize,
    /// Empty where Yosys kept no place.
    pub file: String,
    pub line: usize,
    pub source: String,
    pub fault: String,
    pub conformance: Trial,
    pub lockstep: Trial,
}

/// What one suite made of one mutant.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Trial {
    #[serde(rename = "status")]
    pub fate: Fate,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub caught_by: Vec<Catch>,
    /// The checks that it passed, although its pins were not those of the design as it is.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub differs_in: Vec<String>,
    /// The notes that are not those of the design as it is.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<Catch>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Fate {
    Caught,
    Survived,
    /// Proved to have the design's pins, whatever the host does.
    Equivalent,
    /// Proved to have the design's pins on all traffic that must rules describe.
    Open,
    /// The suite has no checks in this run.
    #[default]
    Untried,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Catch {
    pub check: String,
    pub message: String,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Score {
    pub checks: usize,
    pub caught: usize,
    pub equivalent: usize,
    pub open: usize,
    pub survived: usize,
    /// The percentage caught of all mutants.
    pub raw: Option<f64>,
    /// The percentage caught of those with no proof.
    pub score: Option<f64>,
}

impl Score {
    fn new<'a>(checks: usize, trials: impl Iterator<Item = &'a Trial> + Clone) -> Self {
        let fates = [Fate::Caught, Fate::Equivalent, Fate::Open, Fate::Survived];
        let [caught, equivalent, open, survived] =
            fates.map(|fate| trials.clone().filter(|it| it.fate == fate).count());
        let percent = |of: usize| (of > 0).then(|| 100.0 * caught as f64 / of as f64);
        let (raw, score) = (percent(caught + equivalent + open + survived), percent(caught + survived));
        Self { checks, caught, equivalent, open, survived, raw, score }
    }
}

impl Record {
    pub fn trials(&self) -> [(&'static str, &Trial); 2] {
        [("conformance", &self.conformance), ("lockstep", &self.lockstep)]
    }
}

impl Run {
    /// `checks` counts those of conformance, then of lockstep.
    pub(super) fn new(chip: &str, drawn: usize, checks: [usize; 2], mutants: Vec<Record>) -> Self {
        Self {
            chip: chip.to_owned(),
            drawn,
            conformance: Score::new(checks[0], mutants.iter().map(|it| &it.conformance)),
            lockstep: Score::new(checks[1], mutants.iter().map(|it| &it.lockstep)),
            mutants,
        }
    }

    /// Of the suites that ran.
    pub(super) fn scores(&self) -> impl Iterator<Item = (&'static str, Score)> {
        [("conformance", self.conformance), ("lockstep", self.lockstep)].into_iter().filter(|(_, it)| it.checks > 0)
    }

    fn sizes(&self) -> [usize; 2] {
        [self.conformance.checks, self.lockstep.checks]
    }
}

impl Report {
    pub fn new(settings: Settings, shard: Option<Shard>, runs: Vec<Run>) -> Self {
        Self { format: FORMAT, kind: KIND.into(), settings, shard, runs }
    }

    pub fn is_in(json: &Value) -> bool {
        json["kind"] == KIND
    }

    /// A sentence for each score below the minimum. A shard has none: the merged report judges the whole.
    pub fn shortfalls(&self) -> Vec<String> {
        let Some(least) = self.settings.min_score.filter(|_| self.shard.is_none()) else { return Vec::new() };
        let scores = self.runs.iter().flat_map(|run| run.scores().map(move |(suite, it)| (&run.chip, suite, it)));
        let low = scores.filter(|(.., it)| it.score.is_some_and(|score| score < least));
        low.map(|(chip, suite, _)| format!("the score of {suite} on {chip} is below --min-score {least}")).collect()
    }

    /// Joins all the shards of one run, each with the name of its file.
    pub fn merge(parts: Vec<(String, Value)>) -> Result<Self, Error> {
        let parts = parts.into_iter().map(|(file, json)| Ok((Self::from_json(&file, json)?, file)));
        let parts = parts.collect::<Result<Vec<_>, Error>>()?;
        let Some((first, first_file)) = parts.first() else { return Err(Error::new("there is nothing to merge")) };
        let mut shards = Vec::new();
        for (report, file) in &parts {
            let whole = (parts.len() == 1).then_some(Shard { number: 1, count: 1 });
            let Some(shard) = report.shard.or(whole) else {
                return Err(Error::new(format!(
                    "{file} is a whole run, not a shard: merge only reports made with --shard"
                )));
            };
            let differing = first.traits().into_iter().zip(report.traits()).find(|(ours, theirs)| ours != theirs);
            if let Some(((what, ours), (_, theirs))) = differing {
                return Err(Error::new(format!(
                    "{first_file} and {file} differ in {what} ({ours} and {theirs}): merge the shards of one run"
                )));
            }
            shards.push((file.clone(), shard));
        }
        Shard::require_all(&shards)?;
        let join = |(at, run): (usize, &Run)| {
            let mut mutants: Vec<_> = parts.iter().flat_map(|(report, _)| report.runs[at].mutants.clone()).collect();
            mutants.sort_by_key(|mutant| mutant.number);
            Run::new(&run.chip, run.drawn, run.sizes(), mutants)
        };
        Ok(Self::new(first.settings.clone(), None, first.runs.iter().enumerate().map(join).collect()))
    }

    fn from_json(file: &str, json: Value) -> Result<Self, Error> {
        if !Self::is_in(&json) {
            return Err(Error::new(format!("{file} is not from `segbench mutate`: merge the shards of one run")));
        } else if let Some(format) = json["format"].as_u64().filter(|&format| format > u64::from(FORMAT)) {
            return Err(Error::new(format!("{file} has format {format}, from a newer segbench: merge it with that")));
        }
        serde_json::from_value(json)
            .map_err(|cause| Error::new(format!("{file} is not a report that `segbench mutate --json` wrote: {cause}")))
    }

    /// What the shards of one run have in common.
    fn traits(&self) -> [(&'static str, String); 8] {
        let Settings { setup, yosys, count, seed, mutants, every_check, proof_seconds, min_score } = &self.settings;
        let runs: Vec<_> = self.runs.iter().map(|run| (&run.chip, run.drawn, run.sizes())).collect();
        [
            ("the version of segbench", setup.version.clone()),
            ("the version of Yosys", yosys.clone()),
            ("the design's sources or flags", setup.design_hash.clone().unwrap_or("the reference".into())),
            ("--seed", seed.to_string()),
            ("--count", count.to_string()),
            ("--only, --quick or --random", format!("{:?}", (&setup.only, setup.quick, setup.seed, setup.random))),
            (
                "--mutant, --every-check, --proof-time or --min-score",
                format!("{:?}", (mutants, every_check, proof_seconds, min_score)),
            ),
            ("the chips, or their numbers of mutants and checks", format!("{runs:?}")),
        ]
    }
}
