//! The results, as the JSON report stores them. A field may be added, with a default; none may change.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::evidence::{Grids, Reproducer, Waveform};
use super::{Cause, Coverage, Diagnosis, Measurement, Setup, Shard, Waived, count, printable};
use crate::Error;
use crate::chip::{Chip, Narrowing, Rule};
use crate::pins::Failure;

pub(super) const FORMAT: u32 = 1;
/// The message of a check that the user has skipped.
pub(crate) const SKIPPED: &str = "left out by --skip";

/// How a check ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// The design keeps the rule.
    Pass,
    /// The design breaks a rule, or its simulation stopped.
    #[default]
    Fail,
    /// The check needs a part that the design is without.
    Skip,
    /// The rule leaves a choice, and the message says which the design makes.
    Note,
    /// The check could not run, through trouble with the machine or the simulator or a bug in segbench.
    #[serde(rename = "no_verdict")]
    NoVerdict,
    /// The design breaks a rule, and a waiver accepts that.
    Waived,
}

impl Status {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Skip => "skip",
            Self::Note => "note",
            Self::NoVerdict => "no verdict",
            Self::Waived => "waived",
        }
    }

    /// Its class in a page's style sheet.
    pub(super) fn class(self) -> &'static str {
        if self == Self::NoVerdict { "unjudged" } else { self.word() }
    }
}

/// The result of one check.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct CheckResult {
    pub(crate) id: String,
    pub(crate) name: String,
    pub(crate) status: Status,
    pub(crate) message: String,
    /// Its place among the run's selected checks, in all shards.
    pub(crate) index: usize,
    /// Of the device that it opened last, where that is known. The design's dump is named after it.
    #[serde(skip)]
    pub(crate) label: Option<String>,
    pub(crate) source: String,
    pub(crate) chip_time_ns: u64,
    pub(crate) seconds: f64,
    /// Of a note: what the design does, what the reference does, and what the terms demand.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) choice: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) reference: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) pinned: Option<String>,
    /// Real firmware relies on the reference's choice.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) relied_on: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) waived: Vec<Waived>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) measurements: Vec<Measurement>,
    /// It is no check, but what the terms say of the whole run.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) of_terms: bool,
    /// What the design printed.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub(crate) output: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) expected: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) seen: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) time_ns: Option<u64>,
    /// The rule that was broken, if it is not the check's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) breaks: Option<String>,
    /// Set on a result that only stands for another check's failure, under the rule that it breaks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) seen_by: Option<String>,
    /// The check could not run, so it says nothing of the design.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) internal_error: bool,
    /// The machine or the simulator is to blame for that, and not segbench.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) trouble: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) rerun: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) vcd: Option<String>,
    /// The file with the design's inner signals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) dump: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) waveform: Option<Waveform>,
    /// The command that shows the waves in a viewer, with a marker at the failure.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) view: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) diagnosis: Option<Diagnosis>,
    /// The id of the failure that leads its group, if that is another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) fails_like: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) pixels: Option<Grids>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) script: Option<Reproducer>,
}

impl CheckResult {
    /// The rule, a dot and a name, such as `S5.successive`.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// What the check holds the design to.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How it ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// What was measured. The wording may change between versions.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What the design printed during the check.
    pub fn output(&self) -> &str {
        &self.output
    }

    /// Of a note, what the design does, as a short value that stays the same between versions.
    pub fn choice(&self) -> Option<&str> {
        self.choice.as_deref()
    }

    /// Of a note, the [`choice`](Self::choice) of the reference.
    pub fn reference(&self) -> Option<&str> {
        self.reference.as_deref()
    }

    /// Whether it was made from other results, and so is made anew when shards are merged.
    pub(super) fn is_derived(&self) -> bool {
        self.seen_by.is_some() || self.of_terms
    }

    pub(crate) fn new(id: &str, name: &str, status: Status, message: String) -> Self {
        Self { id: id.to_owned(), name: name.to_owned(), status, message, ..Self::default() }
    }

    /// Takes the details of a failure in a check of `rule`.
    pub(crate) fn explain(&mut self, Failure(details): &Failure, rule: Rule) {
        if details.trouble {
            (self.status, self.internal_error, self.trouble) = (Status::NoVerdict, true, true);
            return;
        }
        self.expected.clone_from(&details.expected);
        self.seen.clone_from(&details.seen);
        self.time_ns = details.time.map(|time| time.as_ps() / 1000);
        self.breaks = details.rule.filter(|&broken| broken != rule).map(|broken| broken.to_string());
        self.pixels = details.pixels.as_ref().map(|(expected, seen)| Grids::new(expected, seen));
    }

    pub(crate) fn failed(&self) -> bool {
        self.status == Status::Fail && !self.internal_error
    }

    /// The first line of the message, safe to show.
    pub(crate) fn headline(&self) -> String {
        printable(self.message.lines().next().unwrap_or_default())
    }

    /// Who is to blame, if it has no verdict.
    pub(crate) fn cause(&self) -> &'static str {
        if self.trouble { "trouble with the machine or the simulator" } else { "a bug in segbench" }
    }

    /// A check that saw another rule broken says nothing against its own.
    pub(crate) fn blamed_rule(&self) -> &str {
        self.breaks.as_deref().unwrap_or(self.rule())
    }

    pub(super) fn rule(&self) -> &str {
        self.id.split('.').next().unwrap_or_default()
    }
}

/// The results on one chip.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Run {
    pub chip: String,
    /// The chip's package, drive modes and supply, where they were chosen.
    #[serde(flatten)]
    pub subset: Narrowing,
    /// The chip file, as it was named, and every key of it and of those that it is like.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chip_file: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub description: Option<toml::Table>,
    pub checks: Vec<CheckResult>,
    /// The ids that `--quick` or `--fail-fast` left out.
    #[serde(default)]
    pub left_out: Vec<String>,
    /// How many checks were selected, in all shards, with those left out.
    #[serde(default)]
    pub selected: usize,
    #[serde(default)]
    pub coverage: Coverage,
    /// Verilator's, where a check failed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
}

impl Run {
    pub fn new(chip: Chip, selected: usize) -> Self {
        let chip_file = chip.spec().file.is_some().then(|| chip.argument());
        let (subset, description) = (Narrowing::of(chip), chip_file.is_some().then(|| chip.to_table()));
        Self { chip: chip.to_string(), subset, chip_file, description, selected, ..Self::default() }
    }

    /// The chip, from the report alone. It is `None` if this version does not know it.
    pub(super) fn described(&self) -> Option<Chip> {
        let whole = match (&self.chip_file, &self.description) {
            (Some(path), Some(keys)) => Chip::from_text(path.as_ref(), &keys.to_string()).ok(),
            _ => Chip::built_in().find(|chip| chip.name() == self.chip),
        };
        self.subset.apply(whole?).ok()
    }

    /// Its path, and a hash of all that it describes.
    pub(super) fn chip_file_text(&self) -> Option<String> {
        let hash = Sha256::digest(self.description.as_ref()?.to_string());
        let hash: String = hash[..6].iter().map(|byte| format!("{byte:02x}")).collect();
        Some(format!("{} (description {hash})", self.chip_file.as_ref()?))
    }

    /// Such as "gn1621", or "gn1621 (sop16; 3 V)".
    fn chip_in_full(&self) -> String {
        let own = self.description.is_some().then_some("from a chip file");
        let notes: Vec<_> = own.into_iter().chain(self.subset.flags().map(|(_, value)| value.as_str())).collect();
        if notes.is_empty() { self.chip.clone() } else { format!("{} ({})", self.chip, notes.join("; ")) }
    }

    pub fn with(&self, status: Status) -> impl Iterator<Item = &CheckResult> {
        self.checks.iter().filter(move |check| check.status == status)
    }

    pub(super) fn causes(&self) -> Vec<Cause<'_>> {
        Cause::all(self.with(Status::Fail))
    }

    /// Cause by cause, each with the failure that tells the most first.
    pub(super) fn failures(&self) -> Vec<&CheckResult> {
        self.causes().iter().flat_map(|cause| [vec![cause.lead()], cause.others()].concat()).collect()
    }

    /// Has each failure point to the one that leads its group.
    fn name_groups(&mut self) {
        let follow =
            |cause: &Cause| Vec::from_iter(cause.others().iter().map(|it| (it.id.clone(), cause.lead().id.clone())));
        let mut leads: HashMap<_, _> = self.causes().iter().flat_map(follow).collect();
        self.checks.iter_mut().for_each(|check| check.fails_like = leads.remove(&check.id));
    }

    /// A check that could not run has no verdict, and its lines and toggles are missing from the counts.
    fn set_aside_unjudged(&mut self) {
        for check in self.checks.iter_mut().filter(|check| check.internal_error) {
            check.status = Status::NoVerdict;
            (self.coverage.line, self.coverage.toggle) = Default::default();
        }
    }

    /// Gives each rule that was seen broken a failing result, if it has none.
    fn assign_blame(&mut self) {
        let mut at = 0;
        while let Some(witness) = self.checks.get(at) {
            at += 1;
            let Some((rule, chip)) =
                witness.breaks.as_deref().and_then(Rule::of).and_then(|it| Some((it, self.described()?)))
            else {
                continue;
            };
            let is_of_rule = |check: &CheckResult| Rule::of(&check.id) == Some(rule) && check.choice.is_none();
            if witness.status != Status::Waived && !self.with(Status::Fail).any(is_of_rule) {
                let message = format!("seen in {}: {}", witness.id, witness.message);
                let stand_in = CheckResult {
                    index: witness.index,
                    source: rule.source(chip),
                    seen_by: Some(witness.id.clone()),
                    rerun: witness.rerun.clone(),
                    diagnosis: witness.diagnosis.clone(),
                    ..CheckResult::new(&format!("{rule}.seen_elsewhere"), rule.title(), Status::Fail, message)
                };
                self.checks.insert(at, stand_in);
            }
        }
    }
}

/// The results of a run of the suite. It prints as `segbench verify` does.
#[derive(Clone, Serialize, Deserialize)]
#[must_use = "a report may hold failures: call `assert_passed`, or look at its checks"]
pub struct Report {
    pub(super) format: u32,
    #[serde(default)]
    pub(crate) setup: Setup,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) shard: Option<Shard>,
    pub(crate) runs: Vec<Run>,
}

/// What a report comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Summary {
    Passed,
    Failed,
    /// No check of a must rule ran.
    NothingChecked,
    /// A check could not run.
    Broken,
}

impl Report {
    /// Every result, the most basic check first.
    pub fn checks(&self) -> impl Iterator<Item = &CheckResult> {
        self.runs.iter().flat_map(|run| &run.checks)
    }

    /// The results that failed, the most basic check first.
    pub fn failures(&self) -> impl Iterator<Item = &CheckResult> {
        self.runs.iter().flat_map(Run::failures)
    }

    /// Whether something was judged, every check could run, and none failed.
    pub fn passed(&self) -> bool {
        self.summary() == Summary::Passed
    }

    /// Fails a test, with the report as its message.
    ///
    /// # Panics
    /// Unless the run [`passed`](Self::passed).
    #[track_caller]
    pub fn assert_passed(&self) {
        assert!(self.passed(), "\n{self}");
    }

    /// Writes the report as JSON.
    pub fn write_json(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        super::write_json(path.as_ref(), self)
    }

    pub(crate) fn new(setup: Setup, shard: Option<Shard>, mut runs: Vec<Run>) -> Self {
        runs.iter_mut().for_each(Run::set_aside_unjudged);
        runs.iter_mut().for_each(|run| setup.terms.settle(run, setup.dump.is_some()));
        runs.iter_mut().for_each(Run::assign_blame);
        runs.iter_mut().for_each(Run::show_waived_rules);
        runs.iter_mut().for_each(Run::name_groups);
        let mut report = Self { format: FORMAT, setup, shard, runs };
        report.judge_whole();
        report
    }

    /// The chip and the id of each check that has failed.
    pub(crate) fn failed_checks(&self) -> impl Iterator<Item = (String, String)> {
        let runs = self.runs.iter();
        runs.flat_map(|run| run.checks.iter().filter(|it| it.failed()).map(|it| (run.chip.clone(), it.id.clone())))
    }

    pub(crate) fn summary(&self) -> Summary {
        let judges = |check: &CheckResult| matches!(check.status, Status::Pass | Status::Waived) && !check.of_terms;
        if self.total(Status::NoVerdict) > 0 {
            Summary::Broken
        } else if self.failures().next().is_some() {
            Summary::Failed
        } else if !self.checks().any(judges) && !self.asks_only_for_notes() {
            Summary::NothingChecked
        } else {
            Summary::Passed
        }
    }

    /// Whether `--only` chose open rules alone, and each has its note. Such a run asks what the design does, and is told.
    fn asks_only_for_notes(&self) -> bool {
        let noted: HashSet<_> = self.checks().filter(|it| it.status == Status::Note).map(CheckResult::rule).collect();
        let left_out = self.runs.iter().flat_map(|run| &run.left_out).filter_map(|id| id.split('.').next());
        let mut chosen = self.checks().map(CheckResult::rule).chain(left_out);
        !self.setup.only.is_empty() && !noted.is_empty() && chosen.all(|rule| noted.contains(rule))
    }

    /// One of several shards may get nothing to judge. The merged report judges the whole.
    pub(crate) fn is_partial(&self) -> bool {
        self.shard.is_some_and(|shard| shard.count > 1)
    }

    /// Whether lines and toggles were counted, in every check.
    pub(crate) fn has_code_coverage(&self) -> bool {
        self.setup.coverage && self.summary() != Summary::Broken
    }

    pub(super) fn total(&self, status: Status) -> usize {
        self.checks().filter(|check| check.status == status).count()
    }

    /// What was judged, such as "my_top as gn1621".
    pub(super) fn subject(&self) -> String {
        let chips = self.runs.iter().map(Run::chip_in_full).collect::<Vec<_>>().join(", ");
        match self.setup.top.as_ref().or(self.setup.dump.as_ref().map(|dump| &dump.path)) {
            Some(top) => format!("{top} as {chips}"),
            None => format!("built-in {chips}"),
        }
    }

    /// The verdict, and a sentence that says how far it reaches.
    pub(super) fn verdict(&self) -> (&'static str, String) {
        let ran = count(self.checks().count() - self.total(Status::Skip), "check");
        let (word, mut text) = match self.summary() {
            Summary::Passed => ("PASSED", format!("{ran} ran and none failed")),
            Summary::Failed => ("FAILED", format!("{} of {ran} failed", self.total(Status::Fail))),
            Summary::NothingChecked if self.total(Status::Note) == 0 => ("NOTHING CHECKED", "no check ran".to_owned()),
            Summary::NothingChecked => ("NOTHING CHECKED", format!("{ran} ran, for notes alone")),
            Summary::Broken => ("NO VERDICT", format!("{} of {ran} could not run", self.total(Status::NoVerdict))),
        };
        let left_out = self.runs.iter().map(|run| run.left_out.len()).sum();
        let failed = if self.summary() == Summary::Broken { self.total(Status::Fail) } else { 0 };
        let others = [(failed, "failed"), (self.total(Status::Skip), "skipped"), (left_out, self.setup.left_out_by())];
        for (number, fate) in others {
            if number > 0 {
                text += &format!("; {number} {fate}");
            }
        }
        text += &self.reservations();
        if !self.setup.only.is_empty() {
            text += &format!("; only {}", self.setup.only.join(" "));
        }
        if let Some(shard) = self.shard {
            text += &format!("; shard {shard}");
        }
        (word, text)
    }
}
