//! `run.sh`, and what it reads of an export.

use std::cmp::Reverse;

use super::dictation::Scenario;
use crate::{Design, Error};

pub(super) const RUN: &str = include_str!("../../shim/export/run.sh");

/// Plain `sh` has no arrays, so each list of words is a function that passes them on to a command.
pub(super) fn settings(lists: &[(&str, Vec<String>)]) -> Result<String, Error> {
    let mut text = "# For run.sh. `with_NAME COMMAND` runs COMMAND with those words after its own.\n".to_owned();
    for (name, words) in lists {
        let words = shlex::try_join(words.iter().map(String::as_str))
            .map_err(|_| Error::new(format!("the {name} hold a NUL, which no command line can: remove it")))?;
        text += &format!("with_{name}() {{ \"$@\" {words}; }}\n");
    }
    Ok(text)
}

/// The name and the seed of each, the longest first.
pub(super) fn queue(scenarios: &[Scenario], design: &Design) -> String {
    let mut queue = Vec::from_iter(scenarios);
    queue.sort_by_cached_key(|scenario| Reverse(scenario.length()));
    queue.iter().map(|scenario| format!("{} {}\n", scenario.name, design.seed_of(&scenario.label))).collect()
}
