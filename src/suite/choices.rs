//! Which notes there are, and what the reference chooses at each. That is found by playing the note on the model.

use super::{Calibration, Check, Memo, Role, Verdict, conformance};
use crate::check::Choice;
use crate::chip::{Chip, Feature, Rule};
use crate::model::Model;
use crate::pins::{Device, Failure, Target};

/// The model, asked only for the parts that a design has.
struct Likeness<'a>(Chip, &'a [Feature]);

impl Target for Likeness<'_> {
    fn chip(&self) -> Chip {
        self.0
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        Model(self.0).open(label)
    }

    fn without(&self) -> &[Feature] {
        self.1
    }
}

impl Check {
    /// The value of this note on a reference that lacks what the design lacks.
    pub fn reference_choice(&self, chip: Chip, without: &[Feature]) -> String {
        let (model, calibration) = (Likeness(chip, without), Memo::from(Ok(Calibration::of_reference(chip))));
        match self.run(&model, (&model, &calibration)) {
            Ok(Verdict::Chose(choice)) => choice.value,
            _ => Choice::UNKNOWN.to_owned(),
        }
    }
}

pub(crate) fn notes(chip: Chip) -> Vec<Check> {
    conformance::checks(chip).into_iter().filter(|check| check.role == Role::Note).collect()
}

/// The id of each note that tells a choice: on `chips`, on a built-in chip, or on a dump.
pub(crate) fn choice_ids(chips: &[Chip]) -> Vec<String> {
    let of_checks = Chip::built_in().chain(chips.iter().copied()).flat_map(notes).map(|check| check.id);
    of_checks.chain(Rule::ALL.iter().map(|rule| format!("{rule}.{}", Choice::DIFFERS))).collect()
}
