//! A scenario is stimulus, as data: the lines of a script, and what each part of it is about.

use crate::chip::{Chip, Rule, Time};
use crate::script::{Action, Judge, Script};

#[derive(Clone, Debug, Default)]
pub(crate) struct Scenario {
    pub actions: Vec<Action>,
    pub sections: Vec<Section>,
    /// CS is low from power-on to the end of the first frame.
    pub starts_selected: bool,
    /// Only a breach of the check's own rule ends it.
    pub plays_on: bool,
    /// It is a user's script, whose lines may expect something.
    pub expects: bool,
    /// Its simulated time, if a host has written it.
    pub end: Time,
}

#[derive(Clone, Debug)]
pub(crate) struct Section {
    /// Its first action.
    pub start: usize,
    /// What the host does in it, for the front of a message.
    pub text: String,
    /// The rule that a wrong bit of the RAM is put down to, if not the check's own.
    pub rule: Option<Rule>,
}

impl Scenario {
    pub fn new(actions: Vec<Action>) -> Self {
        Self { actions, ..Self::default() }
    }

    pub fn section(&self, action: usize) -> Option<&Section> {
        self.sections.iter().rfind(|section| section.start <= action)
    }

    pub fn script(&self, chip: Chip, judge: Judge) -> Script {
        Script::new(Some(chip), Some(judge), self.actions.clone())
    }
}
