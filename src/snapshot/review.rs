//! What became of each snapshot of a run, for the terminal and as JUnit XML.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::change::{Change, named, usual_drift};
use super::diff::diff;
use crate::Error;
use crate::chip::Chip;
use crate::report::xml::{self, Case, Outcome, Suite};
use crate::report::{count, printable};
use crate::text::NOT_UTF_8;

/// What became of one snapshot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    NoVerdict,
    Failed,
    Changed,
    Missing,
    Recorded,
    Updated,
    Deleted,
    Stale,
    Same,
}

impl Fate {
    pub(super) fn word(self) -> &'static str {
        match self {
            Self::NoVerdict => "no verdict",
            Self::Failed => "failed",
            Self::Changed => "changed",
            Self::Missing => "missing",
            Self::Recorded => "recorded",
            Self::Updated => "updated",
            Self::Deleted => "deleted",
            Self::Stale => "stale",
            Self::Same => "unchanged",
        }
    }

    fn advice(self) -> Option<&'static str> {
        match self {
            Self::Failed => Some("A run that fails leaves its snapshot as it was."),
            Self::Changed => Some("In a diff, - is stored and + is the design now. Add --update to accept it."),
            Self::Missing => Some("Add --update to record what is missing, and commit it."),
            Self::Recorded => Some("Read the new snapshots, and commit them."),
            Self::Stale => Some("Nothing records a stale snapshot any more: --update --prune deletes it."),
            Self::NoVerdict | Self::Updated | Self::Deleted | Self::Same => None,
        }
    }

    fn outcome(self) -> Option<Outcome> {
        match self {
            Self::NoVerdict => Some(Outcome::Error),
            Self::Failed | Self::Changed | Self::Missing => Some(Outcome::Failure),
            Self::Deleted | Self::Stale => Some(Outcome::Skipped),
            Self::Recorded | Self::Updated | Self::Same => None,
        }
    }
}

pub(crate) struct Comparison {
    pub chip: Chip,
    pub name: String,
    pub path: PathBuf,
    pub fate: Fate,
    /// Why it failed, or has no verdict.
    pub reason: String,
    /// The stored text and the new one, if they differ.
    pub texts: Option<(String, String, Change)>,
}

impl Comparison {
    pub fn new(chip: Chip, name: &str, path: PathBuf, fate: Fate) -> Self {
        Self { chip, name: name.to_owned(), path, fate, reason: String::new(), texts: None }
    }

    pub fn changed(self, stored: String, seen: String) -> Self {
        let reason = if stored.contains(NOT_UTF_8) { "The stored file is not UTF-8: restore it.\n" } else { "" };
        let change = Change::between(&stored, &seen);
        Self { reason: reason.to_owned(), texts: Some((stored, seen, change)), ..self }
    }

    pub(super) fn change(&self) -> Option<&Change> {
        self.texts.as_ref().map(|texts| &texts.2)
    }

    /// A line for each thing that has changed.
    pub fn words(&self) -> String {
        let sentences = self.change().into_iter().flat_map(Change::sentences);
        printable(&sentences.map(|sentence| format!("  {sentence}\n")).collect::<String>())
    }

    pub fn diff(&self) -> String {
        self.texts.as_ref().map_or(String::new(), |(stored, seen, _)| diff(&printable(stored), &printable(seen)))
    }
}

#[derive(Default)]
pub(crate) struct Review(pub Vec<Comparison>);

impl Review {
    pub fn has(&self, outcome: Outcome) -> bool {
        self.0.iter().any(|entry| entry.fate.outcome() == Some(outcome))
    }

    /// Those whose behaviour has changed, and then those whose timing alone has.
    pub(super) fn changed(&self) -> [Vec<&Comparison>; 2] {
        let of_kind = |is_of_timing| {
            self.0.iter().filter(|it| it.change().is_some_and(|it| it.is_of_timing() == is_of_timing)).collect()
        };
        [false, true].map(of_kind)
    }

    pub fn has_changes(&self) -> bool {
        self.0.iter().any(|entry| entry.texts.is_some())
    }

    /// What has changed, in a sentence or two.
    pub(super) fn summary(&self) -> Vec<String> {
        let names = |entries: &[&Comparison]| named(&Vec::from_iter(entries.iter().map(|entry| &entry.name)));
        let [behaviour, timing] = self.changed();
        let drifts = timing.iter().filter_map(|entry| entry.change()).flat_map(|change| change.drifts.iter().copied());
        let drift = usual_drift(drifts).map_or(String::new(), |drift| format!(" Of those times, {drift}."));
        let [some, others] = [&behaviour, &timing].map(|entries| count(entries.len(), "snapshot"));
        let sentences = [
            names(&behaviour).map(|names| format!("Levels, pixels, data or events differ in {some}: {names}.")),
            names(&timing).map(|names| format!("Only times differ in {others}: {names}.{drift}")),
        ];
        sentences.into_iter().flatten().map(|sentence| printable(&sentence)).collect()
    }

    /// Unless `verbose`, a change of timing has its words and no diff.
    pub fn text(&self, verbose: bool) -> String {
        let mut text: String = self.summary().into_iter().map(|sentence| sentence + "\n").collect();
        text += if text.is_empty() { "" } else { "\n" };
        let is_folded = |entry: &Comparison| !verbose && entry.change().is_some_and(Change::is_of_timing);
        for entry in self.0.iter().filter(|entry| entry.fate != Fate::Same) {
            let details = if is_folded(entry) { String::new() } else { entry.diff() + &entry.reason };
            let gap = if details.is_empty() { "" } else { "\n" };
            text += &format!("{:<8} {}\n{}{details}{gap}", entry.fate.word(), entry.path.display(), entry.words());
        }
        let mut fates = BTreeMap::<Fate, usize>::new();
        self.0.iter().for_each(|entry| *fates.entry(entry.fate).or_default() += 1);
        let counts: Vec<_> = fates.iter().map(|(fate, count)| format!("{count} {}", fate.word())).collect();
        text += &format!("snapshots: {}\n", counts.join(", "));
        text.extend(fates.keys().filter_map(|fate| fate.advice()).flat_map(|advice| [advice, "\n"]));
        text + if self.0.iter().any(is_folded) { "--verbose shows the diffs of times too.\n" } else { "" }
    }

    pub fn write_junit(&self, path: &Path) -> Result<(), Error> {
        let case = |entry: &Comparison| Case {
            name: entry.name.clone(),
            class: format!("{}.snapshot", entry.chip),
            outcome: entry.fate.outcome(),
            kind: entry.fate.word().to_owned(),
            message: (entry.words() + &entry.reason).lines().next().unwrap_or(entry.fate.word()).trim().to_owned(),
            details: entry.words() + &entry.diff() + &entry.reason,
            ..Case::default()
        };
        let suite = |entries: &[Comparison]| Suite {
            name: format!("{} snapshots", entries[0].chip),
            cases: entries.iter().map(case).collect(),
            ..Suite::default()
        };
        xml::write(path, &self.0.chunk_by(|a, b| a.chip == b.chip).map(suite).collect::<Vec<_>>())
    }
}
