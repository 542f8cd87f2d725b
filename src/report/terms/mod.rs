//! What a user adds to the rules, and takes from them. `docs/sign-off.md` is the manual.

mod apply;
mod waiver;

use std::collections::BTreeMap;
use std::fmt;

use globset::{GlobBuilder, GlobMatcher};
use serde::{Deserialize, Serialize};
pub(crate) use waiver::{Waived, Waiver};

use crate::Error;
use crate::chip::Rule;

/// What a pin may say in place of a choice.
const REFERENCE: &str = "reference";
pub(super) const ANY: &str = "any";

/// The terms on which a design passes, beside the must rules: pinned choices, waivers and a minimum coverage.
///
/// ```no_run
/// use segbench::{Chip, Design, Suite, Terms};
///
/// let terms = Terms::new().strict().expect("L3.waveform", "type-b,upward").waive("B2", "no buzzer on this board");
/// let simulator = Design::new(Chip::Gn1621, "socket").file_list("rtl/clone.f").build()?;
/// Suite::new(&simulator).terms(terms).run()?.assert_passed();
/// # Ok::<(), segbench::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[must_use]
pub struct Terms {
    pub(crate) strict: bool,
    /// By a note's id, or by a glob.
    pub(crate) expect: BTreeMap<String, String>,
    pub(crate) waivers: Vec<Waiver>,
    /// As fractions.
    pub(crate) min_coverage: BTreeMap<Metric, f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Metric {
    Functional,
    Line,
    Toggle,
}

impl Metric {
    pub const ALL: [Self; 3] = [Self::Functional, Self::Line, Self::Toggle];
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl Terms {
    /// The must rules, and no more.
    pub fn new() -> Self {
        Self::default()
    }

    /// Pins every choice that has no pin of its own to the reference's.
    pub fn strict(mut self) -> Self {
        self.strict = true;
        self
    }

    /// Pins the notes whose id matches `glob` to a choice, to `"reference"`, or to `"any"`.
    pub fn expect(mut self, glob: impl Into<String>, choice: impl Into<String>) -> Self {
        self.expect.insert(glob.into(), choice.into());
        self
    }

    /// Accepts breaches of `rule`, such as `"B2"`, in any check.
    pub fn waive(mut self, rule: &str, reason: impl Into<String>) -> Self {
        self.waivers.push(Waiver::new(rule, Vec::new(), reason.into()));
        self
    }

    /// Accepts breaches of `rule` in the checks whose id matches `glob`.
    pub fn waive_in(mut self, rule: &str, glob: impl Into<String>, reason: impl Into<String>) -> Self {
        self.waivers.push(Waiver::new(rule, vec![glob.into()], reason.into()));
        self
    }

    /// The least functional coverage that passes, as a fraction.
    pub fn min_coverage(mut self, fraction: f64) -> Self {
        self.min_coverage.insert(Metric::Functional, fraction);
        self
    }

    /// `notes` gives the id of every note that there can be.
    pub(crate) fn validate(&self, notes: impl FnOnce() -> Vec<String>) -> Result<(), Error> {
        let notes = if self.expect.is_empty() { Vec::new() } else { notes() };
        let pins = self.expect.iter().map(|(key, choice)| Self::check_pin(key, choice, &notes));
        pins.chain(self.waivers.iter().map(Waiver::validate)).collect::<Result<(), _>>().map_err(Error::new)?;
        match self.min_coverage.values().find(|least| !(0.0..=1.0).contains(*least)) {
            Some(least) => Err(Error::new(format!("{least} is not a coverage: give a fraction from 0 to 1"))),
            None => Ok(()),
        }
    }

    pub(crate) fn check_pin(key: &str, choice: &str, notes: &[String]) -> Result<(), String> {
        let (glob, lower) = (matcher(key)?, key.to_lowercase());
        if choice.trim().is_empty() {
            return Err(format!("`{key}` is pinned to nothing: give a choice, \"{REFERENCE}\" or \"{ANY}\""));
        } else if lower.starts_with("s5.replay_") || notes.iter().any(|id| glob.is_match(id) || topic(key) == id) {
            return Ok(());
        }
        let likeness = |id: &&String| strsim::normalized_levenshtein(&id.to_lowercase(), &lower);
        let cure = match notes.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|id| likeness(id) > 0.6)
        {
            Some(id) => format!("did you mean `{id}`?"),
            None => "only an open rule can be pinned, by the id of its note, such as `L3.waveform`".to_owned(),
        };
        Err(format!("`{key}` names no note: {cure}"))
    }

    /// The rules whose breaches are waived in the check `id`.
    pub(crate) fn waived_in(&self, id: &str) -> Vec<Rule> {
        self.waivers.iter().filter(|waiver| waiver.reaches(id)).filter_map(|waiver| Rule::of(&waiver.rule)).collect()
    }

    /// The choice to which a note is pinned, if any. Its own id wins over a glob, and a longer glob over a shorter.
    fn pin<'a>(&'a self, id: &str, reference: &'a str) -> Option<&'a str> {
        let rank = |key: &String| (!is_glob(key), key.len());
        let entry = self.expect.iter().filter(|(key, _)| Self::names(key, id)).max_by_key(|(key, _)| rank(key));
        match entry.map(|(_, choice)| choice.trim()).or(self.strict.then_some(REFERENCE))? {
            choice if choice.eq_ignore_ascii_case(ANY) => None,
            choice if choice.eq_ignore_ascii_case(REFERENCE) => Some(reference),
            choice => Some(choice),
        }
    }

    /// Whether the key of a pin is for the note `id`.
    pub(super) fn names(key: &str, id: &str) -> bool {
        matcher(key).is_ok_and(|glob| glob.is_match(id) || glob.is_match(topic(id)))
    }
}

/// The id of the check that asks what the note `id` tells.
pub(super) fn topic(id: &str) -> &str {
    if id == "T6.misprint" { "T6.code" } else { id }
}

fn is_glob(key: &str) -> bool {
    key.contains(['*', '?', '[', '{'])
}

/// For the ids of checks, in any letter case.
pub(crate) fn matcher(glob: &str) -> Result<GlobMatcher, String> {
    let built = GlobBuilder::new(glob.trim()).case_insensitive(true).build();
    built.map(|glob| glob.compile_matcher()).map_err(|cause| format!("`{glob}` is not a glob: {}", cause.kind()))
}
