//! Holding results to the terms. Doing so twice changes nothing, so a shard and the merged report both do it.

use super::{Metric, Terms, Waived, Waiver};
use crate::check::Choice;
use crate::chip::Rule;
use crate::report::coverage::{Code, Share};
use crate::report::{CheckResult, Report, Run, SKIPPED, Status};

impl Terms {
    /// Settles each result of `run` by itself.
    pub(in crate::report) fn settle(&self, run: &mut Run, is_dump: bool) {
        run.checks.retain(|check| !check.is_derived());
        for check in &mut run.checks {
            // A dump is judged to its end in any case, and has one result for each rule.
            let broken = Rule::of(&check.id).filter(|_| is_dump && check.failed() && check.choice.is_none());
            if let Some(rule) = broken.filter(|rule| self.waived_in(&check.id).contains(rule)) {
                (check.status, check.waived) = (Status::Waived, vec![Waived::new(rule, check.headline())]);
            }
            for breach in &mut check.waived {
                let waiver = self.waivers.iter().find(|it| it.rule == breach.rule && it.reaches(&check.id));
                breach.reason = waiver.map(|waiver| waiver.reason.clone()).unwrap_or_default();
            }
            self.hold_to_pin(check);
        }
    }

    /// `check` as it will stand in a report, if it fails the run.
    pub(crate) fn failure(&self, check: &CheckResult) -> Option<CheckResult> {
        let mut check = check.clone();
        self.hold_to_pin(&mut check);
        (check.failed() || check.status == Status::Note && check.breaks.is_some()).then_some(check)
    }

    fn hold_to_pin(&self, check: &mut CheckResult) {
        // A note that met a breach has failed the run already.
        let (Status::Note, None, Some(choice), Some(reference)) =
            (check.status, &check.breaks, &check.choice, &check.reference)
        else {
            return;
        };
        let is_a_question = reference != Choice::UNKNOWN || !check.is_untold();
        let Some(pinned) = self.pin(&check.id, reference).filter(|_| is_a_question) else { return };
        check.pinned = Some(pinned.to_owned());
        if !check.is_untold() && Choice::agree(choice, pinned) {
            check.status = Status::Pass;
            return;
        }
        let whose = if pinned == reference { "the reference's choice" } else { "the pinned choice" };
        let cure = format!("to accept that, put \"{}\" = \"{choice}\" under [expect]", check.id);
        let cure = if check.is_untold() { String::new() } else { format!("\n{cure}") };
        check.message = format!("expected {whose} `{pinned}`, saw `{choice}`: {}{cure}", check.message);
        (check.status, check.expected, check.seen) = (Status::Fail, check.pinned.clone(), Some(choice.clone()));
    }
}

impl Run {
    /// Gives each rule with a waived breach a waived result, if it has none and has not failed.
    pub(in crate::report) fn show_waived_rules(&mut self) {
        let mut at = 0;
        while let Some(witness) = self.checks.get(at).cloned() {
            at += 1;
            for breach in witness.waived.iter().filter(|_| witness.seen_by.is_none()) {
                let tells =
                    |it: &CheckResult| matches!(it.status, Status::Fail | Status::Waived) && it.choice.is_none();
                let is_shown = self.checks.iter().any(|it| tells(it) && it.rule() == breach.rule);
                let Some((rule, chip)) =
                    Rule::of(&breach.rule).filter(|_| !is_shown).and_then(|it| Some((it, self.described()?)))
                else {
                    continue;
                };
                let message = format!("seen in {}: {}", witness.id, breach.message);
                let stand_in = CheckResult {
                    index: witness.index,
                    source: rule.source(chip),
                    seen_by: Some(witness.id.clone()),
                    waived: vec![breach.clone()],
                    ..CheckResult::new(&format!("{rule}.seen_elsewhere"), rule.title(), Status::Waived, message)
                };
                self.checks.insert(at, stand_in);
            }
        }
    }
}

impl Report {
    /// Adds the results that only the whole run can give: on its coverage, and on waivers that it did not need.
    pub(in crate::report) fn judge_whole(&mut self) {
        if self.is_partial() || self.setup.failed_fast {
            return;
        }
        let (terms, last, mut results) = (&self.setup.terms, self.runs.len().saturating_sub(1), Vec::new());
        for (&metric, &least) in &terms.min_coverage {
            let code = self.has_code_coverage().then(|| Code::of(self));
            let shares: Vec<_> = match metric {
                Metric::Functional => {
                    self.runs.iter().map(|run| Some(run.coverage.functional_share())).enumerate().collect()
                }
                Metric::Line => vec![(last, code.map(|code| code.line_share()))],
                Metric::Toggle => vec![(last, code.map(|code| code.toggle_share()))],
            };
            results.extend(shares.into_iter().map(|(at, share)| (at, coverage(metric, least, share))));
        }
        for (at, waiver) in terms.waivers.iter().enumerate().filter(|(_, waiver)| self.is_needless(waiver)) {
            let namesakes = terms.waivers[..at].iter().filter(|other| other.rule == waiver.rule).count();
            let number = if namesakes > 0 { format!("_{}", namesakes + 1) } else { String::new() };
            let message = format!("the waiver of {waiver} (\"{}\") was not needed: remove it", waiver.reason);
            let id = format!("waiver.{}{number}", waiver.rule);
            results.push((last, CheckResult::new(&id, "a full run needs each waiver", Status::Fail, message)));
        }
        for (at, result) in results {
            if let Some(run) = self.runs.get_mut(at) {
                let source = "the terms of the run".to_owned();
                run.checks.push(CheckResult { index: run.selected, source, of_terms: true, ..result });
            }
        }
    }

    /// Whether every check in which `waiver` holds has run to its end, and none saw its rule broken.
    fn is_needless(&self, waiver: &Waiver) -> bool {
        let setup = &self.setup;
        let needs_pads = Rule::of(&waiver.rule).is_some_and(Rule::needs_pads);
        let is_narrow = !setup.only.is_empty() || setup.some_chips || setup.dump.is_some() || needs_pads && !setup.pads;
        let is_cut_short = |check: &&CheckResult| match check.status {
            Status::Fail => check.choice.is_none() && check.seen_by.is_none(),
            Status::Skip => check.message == SKIPPED,
            status => status == Status::NoVerdict,
        };
        let not_exported = setup.export.iter().flat_map(|export| &export.not_exported);
        let left_out = self.runs.iter().flat_map(|run| &run.left_out).chain(not_exported);
        let mut missing = self.checks().filter(is_cut_short).map(|check| &check.id).chain(left_out);
        !is_narrow && waiver.uses(self).is_empty() && !missing.any(|id| waiver.reaches(id))
    }
}

fn coverage(metric: Metric, least: f64, share: Option<Share>) -> CheckResult {
    let wanted = format!("{} %", (least * 1e4).round() / 1e2);
    let (status, message) = match share {
        None => (Status::Skip, "lines and toggles were not counted in this run".to_owned()),
        // The margin is for the rounding of a percentage.
        Some(share) if share.of > 0 && share.hit as f64 >= least * share.of as f64 - 1e-9 => {
            (Status::Pass, format!("{} ({share})", share.percent()))
        }
        Some(share) => (Status::Fail, format!("expected at least {wanted}, saw {} ({share})", share.percent())),
    };
    let name = format!("{metric} coverage is at least {wanted}");
    CheckResult::new(&format!("coverage.{metric}"), &name, status, message)
}
