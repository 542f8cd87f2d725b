//! A breach that the user accepts, and why.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::matcher;
use crate::chip::Rule;
use crate::report::{CheckResult, Report};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Waiver {
    pub rule: String,
    /// Globs. With none, it holds in every check.
    #[serde(default)]
    pub checks: Vec<String>,
    pub reason: String,
}

/// The first breach of a waived rule on one output, in one check.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Waived {
    pub rule: String,
    pub message: String,
    /// That of the waiver.
    #[serde(default)]
    pub reason: String,
}

impl Waived {
    pub fn new(rule: Rule, message: String) -> Self {
        Self { rule: rule.to_string(), message, reason: String::new() }
    }
}

impl Waiver {
    pub fn new(rule: &str, checks: Vec<String>, reason: String) -> Self {
        Self { rule: rule.trim().to_uppercase(), checks, reason: reason.trim().to_owned() }
    }

    pub fn validate(&self) -> Result<(), String> {
        let name = &self.rule;
        match Rule::of(name) {
            None => Err(format!("`{name}` is not a rule: give the number of one, such as B2")),
            Some(rule) if name.contains('.') => {
                Err(format!("`{name}` is not a rule: write {rule} as the rule, and the id under `checks`"))
            }
            Some(rule) if rule.wording().must.is_none() => {
                Err(format!("{rule} is open, so there is no breach to waive: pin its choice under [expect]"))
            }
            Some(_) if self.reason.is_empty() => Err(format!("the waiver of {name} has no reason: say why it is safe")),
            Some(_) => self.checks.iter().try_for_each(|glob| matcher(glob).map(drop)),
        }
    }

    /// Whether it holds in the check `id`.
    pub fn reaches(&self, id: &str) -> bool {
        self.checks.is_empty() || self.checks.iter().any(|glob| matcher(glob).is_ok_and(|glob| glob.is_match(id)))
    }

    /// The checks of `report` that needed it, each with its breach. Those of its own rule come first.
    pub fn uses<'a>(&self, report: &'a Report) -> Vec<(&'a CheckResult, &'a Waived)> {
        let used = |check: &'a CheckResult| Some((check, check.waived.iter().find(|it| it.rule == self.rule)?));
        let mut uses: Vec<_> = report.checks().filter(|check| check.seen_by.is_none()).filter_map(used).collect();
        uses.retain(|(check, _)| self.reaches(&check.id));
        uses.sort_by_key(|(check, _)| check.rule() != self.rule);
        uses
    }
}

/// Such as "B2" and "B2 in B2.*".
impl fmt::Display for Waiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scope = if self.checks.is_empty() { String::new() } else { format!(" in {}", self.checks.join(" ")) };
        write!(f, "{}{scope}", self.rule)
    }
}
