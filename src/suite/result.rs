//! From how a check ended to its entry in a report.

use super::check::output_of;
use super::{Check, Role, Verdict};
use crate::check::Choice;
use crate::chip::{Chip, Feature};
use crate::pins::Failure;
use crate::report::{CheckResult, Status, Waived};

impl Check {
    /// With no more than what is known before it runs.
    pub fn blank_result(&self, chip: Chip, status: Status, message: String) -> CheckResult {
        let source = if let Role::Script(file) = &self.role { file.clone() } else { self.rule.source(chip) };
        CheckResult { source, ..CheckResult::new(&self.id, &self.name, status, message) }
    }

    /// Gives a note its choice, and the reference's.
    pub fn tell_choice(&self, result: &mut CheckResult, verdict: &Verdict, chip: Chip, without: &[Feature]) {
        let (choice, reference) = match verdict {
            Verdict::Pass(_) | Verdict::Skip(_) => return,
            Verdict::Note(_) => (Choice::DIFFERS, Choice::SAME.to_owned()),
            Verdict::Chose(choice) => (&*choice.value, self.reference_choice(chip, without)),
            Verdict::Untold(_) => (Choice::UNKNOWN, self.reference_choice(chip, without)),
        };
        (result.choice, result.reference) = (Some(choice.to_owned()), Some(reference));
        // A capture is real firmware.
        result.relied_on = self.is_relied_on || matches!(verdict, Verdict::Note(_));
    }

    /// Lists the `breaches` that waivers covered. The check counts as waived if they leave its own question open.
    pub fn tell_waived(&self, result: &mut CheckResult, breaches: &[Failure], without: &[Feature]) {
        result.waived = breaches.iter().filter_map(|it| Some(Waived::new(it.0.rule?, it.to_string()))).collect();
        let own = breaches.iter().find(|it| it.0.rule == self.own_rule());
        let telling = match (result.status, &self.role, &self.body) {
            (Status::Fail | Status::NoVerdict, ..) => None,
            // It has met a breach that is not waived, too.
            _ if result.breaks.is_some() => None,
            (_, Role::Note, _) => self.spoiler(breaches, without).or(own.filter(|_| result.is_untold())),
            (Status::Pass, _, super::Body::Directed(..)) => own,
            (Status::Note, ..) => None,
            _ => own.or(breaches.first()),
        };
        let Some(breach) = telling else { return };
        (result.status, result.message) = (Status::Waived, breach.to_string());
        result.breaks = breach.0.rule.filter(|&rule| Some(rule) != self.own_rule()).map(|rule| rule.to_string());
        if let Some(choice) = &mut result.choice {
            (*choice, result.message) = (Choice::UNKNOWN.to_owned(), format!("could not tell: {breach}"));
        }
    }

    /// A breach on the output by which this note tells its choice. Nothing there can be told from the breach.
    fn spoiler<'a>(&self, breaches: &'a [Failure], without: &[Feature]) -> Option<&'a Failure> {
        let hiding = || breaches.iter().filter(|breach| !breach.0.clue.hides_nothing);
        let on = |feature| hiding().find(|breach| breach.0.pins.intersects(output_of(feature)));
        self.needs.iter().find_map(|group| {
            let mut present = group.iter().filter(|feature| !feature.is_among(without)).map(on);
            // A note that asks whether anything changes watches every output. Any other uses the first that there is.
            let watches_all = group.contains(&Feature::Read) && group.contains(&Feature::Irq);
            if watches_all { present.reduce(Option::and).flatten() } else { present.next().flatten() }
        })
    }
}
