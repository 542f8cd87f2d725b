//! `segbench explain`.

use super::{Ending, print};
use crate::chip::{Chip, Rule};
use crate::suite::conformance;
use crate::{Error, diagnose};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A rule such as T3, or the id of a check; with none, the rules are listed
    rule: Option<String>,
    /// Give the source and the checks for this chip alone
    #[arg(long = "chip", value_name = "NAME", value_delimiter = ',')]
    chips: Vec<Chip>,
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let named = if args.chips.is_empty() { Chip::built_in().collect() } else { args.chips };
    let chips_of = |rule: Rule| named.iter().copied().filter(|&chip| rule.applies_to(chip)).collect::<Vec<_>>();
    let Some(word) = args.rule else {
        let rules = Rule::ALL.iter().filter(|&&rule| !chips_of(rule).is_empty());
        print(rules.map(|rule| format!("{rule:4} {}\n", rule.title())).collect::<String>());
        return Ok(Ending::Passed);
    };
    let rule = Rule::of(&word.trim().to_uppercase()).ok_or_else(|| {
        Error::new(format!("`{word}` is not a rule: give one such as T3; `segbench explain` alone lists them"))
    })?;
    let chips = chips_of(rule);
    if chips.is_empty() {
        return Err(Error::new(format!("rule {rule} does not apply to {}: drop --chip to read it", named[0])));
    }
    let mut checks = Vec::<(String, String)>::new();
    for check in chips.iter().flat_map(|&chip| conformance::checks(chip)).chain(conformance::pad_checks()) {
        if check.rule == rule && checks.iter().all(|known| known.0 != check.id) {
            checks.push((check.id, check.name));
        }
    }
    print(diagnose::explain(rule, &chips, &checks));
    Ok(Ending::Passed)
}
