//! What a report says to someone who is to sign it: the choices, the waivers, and the evidence.

mod matrix;
mod page;
mod text;

use super::terms::Waiver;
use super::{CheckResult, Report, Status, count, printable};
use crate::check::Choice;

/// How many of the checks that needed a waiver are named.
const NAMED: usize = 6;

/// A note, on all the chips that gave it alike.
pub(super) struct Told<'a> {
    pub check: &'a CheckResult,
    /// Such as " [a, b]", unless that is all of them.
    pub chips: String,
}

pub(super) struct WaiverView<'a> {
    pub waiver: &'a Waiver,
    /// Which checks needed it.
    pub usage: String,
    /// The first breach that it covered.
    pub breach: Option<String>,
    /// The checks of other rules that its breaches left with nothing to judge by, if there are any.
    pub unjudged: Option<String>,
}

impl CheckResult {
    /// The id of the check that asks what this note tells.
    pub(crate) fn topic(&self) -> &str {
        super::terms::topic(&self.id)
    }

    pub(crate) fn is_untold(&self) -> bool {
        self.choice.as_deref() == Some(Choice::UNKNOWN)
    }

    /// Whether it has told a choice that is not the reference's.
    pub(super) fn differs(&self) -> bool {
        let pair = self.choice().zip(self.reference()).filter(|pair| pair.1 != Choice::UNKNOWN && !self.is_untold());
        pair.is_some_and(|(choice, reference)| !Choice::agree(choice, reference))
    }

    /// Whether it has failed by its choice alone, and breaks no must rule.
    pub(super) fn misses_pin(&self) -> bool {
        self.failed() && self.pinned.is_some()
    }

    pub(super) fn troubles_firmware(&self) -> bool {
        self.relied_on && self.differs()
    }

    /// One line for each waived rule that it saw broken.
    pub(crate) fn waiver_lines(&self) -> Vec<String> {
        let mut lines: Vec<_> = self.waived.iter().map(|it| format!("{} is waived: {}", it.rule, it.reason)).collect();
        lines.sort();
        lines.dedup();
        lines.iter().map(|line| printable(line)).collect()
    }
}

impl Report {
    /// The results that have a choice and are `wanted`.
    pub(super) fn told(&self, wanted: impl Fn(&CheckResult) -> bool) -> Vec<Told<'_>> {
        let mut groups = Vec::<(&CheckResult, Vec<&str>)>::new();
        for run in &self.runs {
            for check in run.checks.iter().filter(|check| check.choice.is_some() && wanted(check)) {
                match groups.iter_mut().find(|(it, _)| (&it.id, &it.message) == (&check.id, &check.message)) {
                    Some((_, chips)) => chips.push(&run.chip),
                    None => groups.push((check, vec![&run.chip])),
                }
            }
        }
        let named = |chips: Vec<&str>| match chips.len() < self.runs.len() {
            true => format!(" [{}]", chips.join(", ")),
            false => String::new(),
        };
        groups.into_iter().map(|(check, chips)| Told { check, chips: named(chips) }).collect()
    }

    /// The choices that are not the reference's: those on which real firmware relies, and the others.
    pub(super) fn differing(&self) -> (Vec<Told<'_>>, Vec<Told<'_>>) {
        self.told(CheckResult::differs).into_iter().partition(|it| it.check.relied_on)
    }

    pub(super) fn waivers(&self) -> Vec<WaiverView<'_>> {
        let view = |waiver| {
            let uses = Waiver::uses(waiver, self);
            let ids: Vec<_> = uses.iter().take(NAMED).map(|(check, _)| check.id.as_str()).collect();
            let usage = match uses.len() {
                0 => "not needed by the checks that ran".to_owned(),
                all if all > NAMED => format!("needed by {all} checks: {} and {} more", ids.join(", "), all - NAMED),
                all => format!("needed by {}: {}", count(all, "check"), ids.join(", ")),
            };
            let breach = uses.first().map(|(_, breach)| printable(breach.message.lines().next().unwrap_or_default()));
            let unjudged: Vec<_> = self.hidden_by(waiver).map(|check| check.id.as_str()).collect();
            let unjudged = (!unjudged.is_empty()).then(|| printable(&unjudged.join(", ")));
            WaiverView { waiver, usage: printable(&usage), breach, unjudged }
        };
        self.setup.terms.waivers.iter().map(view).collect()
    }

    /// The notes that `waiver` has left with no choice, and the checks of the rules that it has left with no verdict.
    pub(super) fn hidden_by(&self, waiver: &Waiver) -> impl Iterator<Item = &CheckResult> {
        self.runs.iter().flat_map(move |run| {
            let is_its = |it: &&CheckResult| it.status == Status::Waived && it.breaks.as_ref() == Some(&waiver.rule);
            let is_open = |it: &&CheckResult| it.is_untold() || matrix::status_of(run, it.rule()) == Status::Skip;
            run.checks.iter().filter(is_its).filter(|it| waiver.reaches(&it.id)).filter(is_open).collect::<Vec<_>>()
        })
    }

    /// The keys of `[expect]` that no result of the run has answered.
    pub(super) fn idle_pins(&self) -> Vec<&str> {
        let answers =
            |key: &str, it: &CheckResult| it.choice.is_some() && !it.is_untold() && super::Terms::names(key, &it.id);
        let keys = self.setup.terms.expect.keys().map(String::as_str);
        keys.filter(|key| !self.checks().any(|check| answers(key, check))).collect()
    }

    /// What the verdict must not be read without.
    pub(super) fn reservations(&self) -> String {
        let troubles = self.checks().filter(|check| check.troubles_firmware() && check.status != Status::Fail).count();
        let mut text = String::new();
        if self.total(Status::Waived) > 0 {
            text += &format!("; {} waived", self.total(Status::Waived));
        }
        if troubles > 0 {
            text += &format!("; {} that real firmware relies on", count(troubles, "differing choice"));
        }
        text
    }
}
