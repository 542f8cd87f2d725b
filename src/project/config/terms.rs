//! `[expect]`, `[[waivers]]` and `min_coverage`, as they are written.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;
use serde::de::{self, Deserializer};
use toml::{Spanned, Value};

use super::values::{Many, Percent, Text};
use crate::chip::Chip;
use crate::report::{Metric, Terms, Waiver};
use crate::suite::choices::choice_ids;

pub(super) type Pins = BTreeMap<Spanned<String>, Value>;
/// What is wrong, and where.
type Problem = (Range<usize>, String);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WaiverEntry {
    rule: Spanned<String>,
    #[serde(default)]
    checks: Many<String>,
    #[serde(default)]
    reason: String,
}

/// A functional coverage, or a table with any of the three kinds.
#[derive(Default)]
pub(super) struct Minimums(BTreeMap<Metric, f64>);

impl<'de> Deserialize<'de> for Minimums {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let table = match Value::deserialize(from)? {
            Value::Table(table) => table,
            single => toml::Table::from_iter([(Metric::Functional.to_string(), single)]),
        };
        let shares: BTreeMap<Metric, Text<Percent>> = table.try_into().map_err(|it| de::Error::custom(it.message()))?;
        Ok(Self(shares.into_iter().map(|(metric, share)| (metric, share.0.0)).collect()))
    }
}

pub(super) fn read(
    chips: &[Chip],
    strict: bool,
    pins: &Pins,
    waivers: Vec<WaiverEntry>,
    Minimums(min_coverage): Minimums,
) -> Result<Terms, Problem> {
    let mut terms = Terms { strict, min_coverage, ..Terms::default() };
    let notes = if pins.is_empty() { Vec::new() } else { choice_ids(chips) };
    for (key, value) in pins {
        // With no quotes, TOML reads `L3.waveform` as a table `L3`.
        let entries = match value {
            Value::Table(table) => table.iter().map(|(name, value)| (format!("{key}.{name}"), value)).collect(),
            _ => vec![(key.to_string(), value)],
        };
        for (id, value) in entries {
            let choice = match value.as_str() {
                _ if super::is_setting(&id) => Err(format!("`{id}` is a setting: move it above the first [table]")),
                Some(choice) => Terms::check_pin(&id, choice, &notes).map(|()| choice),
                None => Err(format!("the choice of `{id}` must be a string, such as \"reference\"")),
            };
            terms.expect.insert(id, choice.map_err(|why| (key.span(), why))?.to_owned());
        }
    }
    for WaiverEntry { rule, checks, reason } in waivers {
        let waiver = Waiver::new(rule.get_ref(), checks.0, reason);
        waiver.validate().map_err(|why| (rule.span(), why))?;
        terms.waivers.push(waiver);
    }
    Ok(terms)
}
