//! Comparing two runs on one chip.

use std::collections::{BTreeMap, BTreeSet};

use super::{Change, Diff};
use crate::check::Choice;
use crate::chip::Rule;
use crate::report::{CheckResult, Measurement, Run, Status};

pub(super) struct Pair<'a> {
    pub a: &'a Run,
    pub b: &'a Run,
    /// One is of a dump, whose traffic is its own. Then only rules and quantities can be compared, and not checks.
    pub by_rule: bool,
    /// Both were asked for the same checks, so one that is missing has gone.
    pub is_same_selection: bool,
    pub drift: f64,
}

/// What a run has found on one subject.
type Found<'a, T> = BTreeMap<String, (T, &'a CheckResult)>;

/// The keys of both, in the order of the rules.
fn keys<T>(a: &Found<T>, b: &Found<T>) -> Vec<String> {
    let mut keys = Vec::from_iter(a.keys().chain(b.keys()).cloned().collect::<BTreeSet<_>>());
    keys.sort_by_cached_key(|key| (Rule::of(key).is_none(), Rule::of(key)));
    keys
}

impl<'a> Pair<'a> {
    pub fn compare(&self, diff: &mut Diff) {
        self.compare_verdicts(diff);
        self.compare_choices(diff);
        self.compare_measurements(diff);
    }

    fn change(&self, id: &str, a: impl ToString, b: impl ToString, detail: String) -> Change {
        Change { chip: self.b.chip.clone(), id: id.to_owned(), a: a.to_string(), b: b.to_string(), detail }
    }

    fn verdicts(&self, run: &'a Run) -> Found<'a, Status> {
        // A pin is the user's demand, and no finding: the choice is compared instead.
        let status = |it: &CheckResult| if it.pinned.is_some() { Status::Note } else { it.status };
        if !self.by_rule {
            return run.checks.iter().map(|check| (check.id.clone(), (status(check), check))).collect();
        }
        let mut found = Found::new();
        for worse in [Status::Pass, Status::Waived, Status::Fail] {
            let checks =
                run.checks.iter().rev().filter(|it| status(it) == worse && Rule::of(it.blamed_rule()).is_some());
            found.extend(checks.map(|check| (check.blamed_rule().to_owned(), (worse, check))));
        }
        found
    }

    fn compare_verdicts(&self, diff: &mut Diff) {
        let (a, b) = (self.verdicts(self.a), self.verdicts(self.b));
        let is_breach = |status: &Status| matches!(status, Status::Fail | Status::Waived);
        for id in keys(&a, &b) {
            let (ours, theirs) = (a.get(&id), b.get(&id));
            let statuses = [ours, theirs].map(|found| found.map(|it| it.0));
            // A breach that is new, or gone, counts even if the other run did not look.
            let counts = self.is_same_selection || statuses.iter().flatten().any(is_breach);
            match statuses {
                [Some(_), None] if !counts => diff.only_in_a.push(id),
                [None, Some(_)] if !counts => diff.only_in_b.push(id),
                [before, after] => {
                    diff.compared.verdicts += 1;
                    let telling = [theirs, ours].into_iter().flatten().find(|found| found.0 != Status::Pass);
                    let detail = telling.map(|found| found.1.headline()).unwrap_or_default();
                    let word = |status: Option<Status>| status.map_or("not judged", Status::word);
                    diff.verdicts
                        .extend((before != after).then(|| self.change(&id, word(before), word(after), detail)));
                }
            }
        }
    }

    fn compare_choices(&self, diff: &mut Diff) {
        let choices = |run: &'a Run| -> Found<'a, &str> {
            let told = run.checks.iter().filter(|check| !check.is_untold());
            told.filter_map(|check| Some((check.topic().to_owned(), (check.choice()?, check)))).collect()
        };
        let (a, b) = (choices(self.a), choices(self.b));
        for id in keys(&a, &b) {
            // A dump has this note only where it is unlike the reference. Any such note of the same rule answers it.
            let implied = |run: &Run| {
                let (rule, _) = id.split_once('.').filter(|(_, name)| *name == Choice::DIFFERS)?;
                let differs = run.checks.iter().any(|check| check.rule() == rule && check.differs());
                Some(if differs { Choice::DIFFERS } else { "no difference seen" })
            };
            let value = |found: &Found<&'a str>, run| found.get(&id).map(|it| it.0).or_else(|| implied(run));
            match (value(&a, self.a), value(&b, self.b)) {
                (Some(before), Some(after)) => {
                    diff.compared.choices += 1;
                    let detail = b.get(&id).or(a.get(&id)).map(|it| it.1.headline()).unwrap_or_default();
                    diff.choices
                        .extend((!Choice::agree(before, after)).then(|| self.change(&id, before, after, detail)));
                }
                // Between two runs of checks, the verdicts have told of it.
                _ if !self.by_rule => {}
                (Some(_), None) => diff.only_in_a.push(id),
                (None, _) => diff.only_in_b.push(id),
            }
        }
    }

    /// By check and name; or by name alone, the most exact of each.
    fn measurements(&self, run: &'a Run) -> Found<'a, &'a Measurement> {
        let mut all: Vec<_> = run.checks.iter().flat_map(|it| it.measurements.iter().map(move |m| (m, it))).collect();
        // A scenario may drive OSCI off its nominal rate, and so may a board.
        all.retain(|(measurement, _)| !self.by_rule || measurement.name.ends_with(" on RC"));
        all.sort_by_key(|(measurement, _)| std::cmp::Reverse(measurement.uncertainty_ns));
        let key = |it: &Measurement, check: &CheckResult| match self.by_rule {
            true => it.name.clone(),
            false => format!("{}: {}", check.id, it.name),
        };
        all.into_iter().map(|(measurement, check)| (key(measurement, check), (measurement, check))).collect()
    }

    fn compare_measurements(&self, diff: &mut Diff) {
        let (a, b) = (self.measurements(self.a), self.measurements(self.b));
        for id in keys(&a, &b) {
            let Some(((before, _), (after, _))) = a.get(&id).zip(b.get(&id)) else { continue };
            diff.compared.measurements += 1;
            let (from, to) = (before.value_ns as f64, after.value_ns as f64);
            // The same traffic is measured in the same way, so its errors cancel.
            let doubt = if self.by_rule { before.uncertainty_ns.saturating_add(after.uncertainty_ns) } else { 0 };
            if (to - from).abs() > from * self.drift + doubt as f64 {
                let detail = format!("{:+.2} %", (to / from - 1.0) * 100.0);
                diff.measurements.push(self.change(&id, before.value(), after.value(), detail));
            }
        }
    }
}
