//! Which checks a run has.

use std::path::Path;

use globset::GlobMatcher;

use crate::Error;
use crate::chip::{Chip, Rule};
use crate::report::matcher;
use crate::script::Judge;
use crate::suite::random::{Block, RandomBatch};
use crate::suite::{Check, conformance, lockstep};

/// The checks for one chip, in the order of the report.
pub(crate) struct CheckList {
    pub(super) entries: Vec<Entry>,
    /// The target is the reference RTL, which takes the very same simulated time as the model.
    pub(super) built_in: bool,
}

pub(super) struct Entry {
    pub check: Check,
    pub kind: Kind,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Conformance,
    /// It plays on the model anyway, or at length, so a rehearsal would be a large part of its cost.
    Scenario,
    Random(Block),
}

impl CheckList {
    /// A difference from the model leaves its waves under `out`.
    pub fn new(chip: Chip, built_in: bool, batch: RandomBatch, out: &Path) -> Result<Self, Error> {
        if batch.count > RandomBatch::MOST {
            let (count, most) = (batch.count, RandomBatch::MOST);
            return Err(Error::new(format!("{count} random scenarios are too many: take up to {most} of each seed")));
        }
        let mut check_list = Self::of(conformance::checks(chip), built_in);
        if built_in {
            check_list.extend(lockstep::checks_into(chip, Some(out)));
        }
        let blocks = Block::all(chip, if built_in { Judge::Model } else { Judge::Rules }, batch);
        check_list.entries.extend(blocks.into_iter().map(|it| Entry { check: it.check(), kind: Kind::Random(it) }));
        Ok(check_list)
    }

    pub fn of(checks: Vec<Check>, built_in: bool) -> Self {
        Self { entries: checks.into_iter().map(|check| Entry { check, kind: Kind::Conformance }).collect(), built_in }
    }

    /// Adds the checks that only a whole chip can pass, after the other directed ones.
    pub fn add_pads(&mut self) {
        let at = self.entries.iter().take_while(|entry| matches!(entry.kind, Kind::Conformance)).count();
        self.entries.splice(at..at, Self::of(conformance::pad_checks(), false).entries);
    }

    /// Adds scenarios. One whose id is taken gets a number.
    pub fn extend(&mut self, checks: impl IntoIterator<Item = Check>) {
        let mut taken: std::collections::HashSet<_> = self.ids().map(str::to_owned).collect();
        for mut check in checks {
            let id = check.id.clone();
            for number in 2.. {
                if taken.insert(check.id.clone()) {
                    break;
                }
                check.id = format!("{id}_{number}");
            }
            self.entries.push(Entry { check, kind: Kind::Scenario });
        }
    }

    /// Keeps the checks that match one of `globs`, or with none, all. A glob that matches on no chip is an error.
    pub fn select(check_lists: &mut [Self], globs: &[String]) -> Result<(), Error> {
        let matchers = Self::matchers(check_lists, "--only", globs)?;
        for check_list in check_lists.iter_mut().filter(|_| !globs.is_empty()) {
            check_list.entries.retain(|entry| matchers.iter().any(|glob| glob.is_match(&entry.check.id)));
        }
        Ok(())
    }

    /// The checks that match one of `globs` will be reported as skipped.
    pub fn skip(check_lists: &mut [Self], globs: &[String]) -> Result<(), Error> {
        let matchers = Self::matchers(check_lists, "--skip", globs)?;
        for entry in check_lists.iter_mut().flat_map(|check_list| &mut check_list.entries) {
            entry.check.is_skipped = matchers.iter().any(|glob| glob.is_match(&entry.check.id));
        }
        Ok(())
    }

    fn matchers(check_lists: &[Self], flag: &str, globs: &[String]) -> Result<Vec<GlobMatcher>, Error> {
        let ids = || check_lists.iter().flat_map(Self::ids);
        let checked = |glob: &String| match matcher(glob) {
            Ok(matcher) if ids().any(|id| matcher.is_match(id)) => Ok(matcher),
            Ok(_) => {
                Err(Error::new(format!("{flag} `{glob}` matches no check: {}", hint(flag, glob, ids().collect()))))
            }
            Err(cause) => Err(Error::new(format!("{flag} {cause}"))),
        };
        globs.iter().map(checked).collect()
    }

    pub fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        self.entries.retain(|entry| keep(&entry.check.id));
    }

    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        self.entries.iter().map(|entry| &entry.check)
    }

    fn ids(&self) -> impl Iterator<Item = &str> {
        self.checks().map(|check| check.id.as_str())
    }
}

fn hint(flag: &str, glob: &str, ids: Vec<&str>) -> String {
    let rule = Rule::of(&glob.to_uppercase());
    let likeness = |id: &str| strsim::normalized_levenshtein(&id.to_lowercase(), &glob.to_lowercase());
    let nearest = ids.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).filter(|id| likeness(id) > 0.6);
    let pad_checks = conformance::pad_checks();
    let needs_pads = matcher(glob).is_ok_and(|glob| pad_checks.iter().any(|check| glob.is_match(&check.id)));
    match (rule, nearest) {
        _ if glob.contains(',') && !glob.contains('{') => format!("give {flag} once for each glob"),
        _ if needs_pads => "the checks of E1 to E3 and L8 need --pads".to_owned(),
        (Some(rule), _) if !ids.iter().any(|id| Rule::of(id) == Some(rule)) => {
            format!("rule {rule} does not apply to this chip")
        }
        (_, Some(id)) => format!("did you mean `{id}`?"),
        (Some(rule), None) => format!("'{rule}.*' matches every check of that rule, and --list shows the ids"),
        (None, None) => "an id is a rule, a dot and a name, so try a glob such as 'S5.*'; --list shows the ids".into(),
    }
}
