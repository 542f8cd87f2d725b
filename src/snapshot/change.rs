//! What differs between two snapshots, in words.

use std::collections::BTreeMap;

use similar::{DiffTag, TextDiff};

use super::diff::PATIENCE;
use super::parts::{Line, Parts};
use crate::chip::Time;
use crate::report::count;
use crate::wave::{Chart, Curve};

/// How many things of a kind are named.
const NAMED: usize = 4;
/// An edge in the last so many columns may have been pushed out of the chart, or drawn in.
const END_OF_CHART: usize = 8;

#[derive(Default)]
pub(crate) struct Change {
    /// Other levels, pixels, data or events.
    behaviour: Vec<String>,
    /// The same things at other times.
    timing: Vec<String>,
    /// By how many thousandths each time that has changed is longer.
    pub(super) drifts: Vec<i64>,
}

impl Change {
    pub fn between(stored: &str, seen: &str) -> Self {
        let (old, new, mut change) = (Parts::of(stored), Parts::of(seen), Self::default());
        old.grids.iter().zip(&new.grids).for_each(|(old, new)| change.pixels(old, new));
        let mut times = change.lines(&old.lines, &new.lines);
        for (old, new) in old.charts.iter().zip(&new.charts) {
            times.push((old.span, new.span));
            change.chart(old, new);
        }
        if old.charts.len() != new.charts.len() {
            change.behaviour.push(format!(
                "it has {}, and had {}",
                count(new.charts.len(), "waveform"),
                old.charts.len()
            ));
        }
        change.times(&times);
        for (output, digests) in &old.digests {
            let pairs = digests.iter().zip(new.digests.get(output).into_iter().flatten());
            // A hash cannot tell an edge that has moved from one to another level.
            change.behaviour.extend(pairs.filter(|(old, new)| old != new).map(|(old, new)| match old.0 == new.0 {
                true => format!("{output} changes as often, but at other times or to other levels"),
                false => format!("{output} changes {}, and changed {}", count(new.0, "time"), count(old.0, "time")),
            }));
        }
        if change.sentences().next().is_none() {
            change.behaviour.push("the text differs".into());
        }
        change
    }

    pub fn is_of_timing(&self) -> bool {
        self.behaviour.is_empty()
    }

    pub fn sentences(&self) -> impl Iterator<Item = &String> {
        self.behaviour.iter().chain(&self.timing)
    }

    /// Returns the old and the new value of each time in the lines that say the same.
    fn lines(&mut self, old: &[Line], new: &[Line]) -> Vec<(Time, Time)> {
        let words = |lines| Vec::from_iter(<[Line]>::iter(lines).map(|line| line.words.as_str()));
        let (old_words, new_words) = (words(old), words(new));
        let quoted = |line: &Line| format!("`{}`", line.text.split_whitespace().collect::<Vec<_>>().join(" "));
        let (mut times, mut told, mut differing) = (Vec::new(), None, 0);
        for op in TextDiff::configure().timeout(PATIENCE).diff_slices(&old_words, &new_words).ops() {
            let (old, new) = (&old[op.old_range()], &new[op.new_range()]);
            if op.tag() == DiffTag::Equal {
                let figures = old.iter().zip(new).flat_map(|(old, new)| old.times.iter().zip(&new.times));
                times.extend(figures.filter_map(|(old, new)| old.zip(*new)));
                continue;
            }
            differing += old.len().max(new.len());
            told = told.or(match (old.first().map(quoted), new.first().map(quoted)) {
                (Some(old), Some(new)) => Some(format!("{old} is now {new}")),
                (old, new) => old.map(|old| format!("{old} is gone")).or(new.map(|new| format!("{new} is new"))),
            });
        }
        let more =
            if differing > 1 { format!(", and {} differ in all", count(differing, "line")) } else { String::new() };
        self.behaviour.extend(told.map(|told| told + &more));
        times
    }

    fn pixels(&mut self, old: &[Vec<bool>], new: &[Vec<bool>]) {
        for (is_lit, word) in [(true, "lit"), (false, "dark")] {
            let of_row = |(com, (old, new)): (usize, (&Vec<bool>, &Vec<bool>))| {
                let turned = (0..old.len().min(new.len())).filter(|&seg| old[seg] != is_lit && new[seg] == is_lit);
                Vec::from_iter(turned.map(|seg| format!("COM{com}/SEG{seg}")))
            };
            let turned: Vec<_> = old.iter().zip(new).enumerate().flat_map(of_row).collect();
            self.behaviour.extend(named(&turned).map(|pixels| format!("now {word}: {pixels}")));
        }
    }

    fn chart(&mut self, old: &Chart, new: &Chart) {
        let only_in = |one: &Chart, other: &Chart| {
            let pins = one.curves.iter().map(|curve| &curve.pin);
            named(&Vec::from_iter(pins.filter(|&pin| other.curves.iter().all(|it| it.pin != *pin))))
        };
        self.behaviour.extend(only_in(old, new).map(|pins| format!("no longer drawn: {pins}")));
        self.behaviour.extend(only_in(new, old).map(|pins| format!("newly drawn: {pins}")));
        let (mut moved, mut reshaped, mut furthest) = (Vec::new(), Vec::new(), 0);
        for old in &old.curves {
            match new.curves.iter().find(|new| new.pin == old.pin && *new != old).map(|new| shift(old, new)) {
                Some(Some(columns)) => {
                    moved.push(&old.pin);
                    furthest = furthest.max(columns);
                }
                Some(None) => reshaped.push(&old.pin),
                None => {}
            }
        }
        self.behaviour.extend(named(&reshaped).map(|pins| format!("other edges or levels on {pins}")));
        let by = new.span * furthest.max(1) as u64 / Chart::COLUMNS as u64;
        self.timing
            .extend(named(&moved).map(|pins| format!("edges of {pins} moved in the waveform, by up to about {by}")));
    }

    fn times(&mut self, times: &[(Time, Time)]) {
        let changed: Vec<_> = times.iter().filter(|(old, new)| old != new).collect();
        let Some(furthest) = changed.iter().map(|(old, new)| old.abs_diff(*new)).max() else { return };
        let lengths = changed.iter().filter(|(old, _)| *old != Time::ZERO);
        self.drifts = lengths.map(|(old, new)| (new.ratio(*old) * 1e3).round() as i64 - 1000).collect();
        let usual = usual_drift(self.drifts.iter().copied()).map_or(String::new(), |drift| format!("; {drift}"));
        self.timing.push(format!("{} changed, by up to {furthest}{usual}", count(changed.len(), "time")));
    }
}

/// The most columns by which an edge has moved, if the pin takes the same levels in the same order.
fn shift(old: &Curve, new: &Curve) -> Option<usize> {
    let (pairs, shared) = (|| old.steps.iter().zip(&new.steps), old.steps.len().min(new.steps.len()));
    let mut unmatched = old.steps[shared..].iter().chain(&new.steps[shared..]);
    let is_alike = pairs().all(|(old, new)| old.1 == new.1) && unmatched.all(|it| it.0 + END_OF_CHART > Chart::COLUMNS);
    pairs().map(|(old, new)| old.0.abs_diff(new.0)).max().filter(|_| is_alike)
}

/// Such as "12 are 2.0 % shorter", if several times have changed by one factor, as they do when a clock has another rate.
pub(super) fn usual_drift(drifts: impl Iterator<Item = i64>) -> Option<String> {
    let mut counts = BTreeMap::<i64, usize>::new();
    drifts.filter(|&drift| drift != 0).for_each(|drift| *counts.entry(drift).or_default() += 1);
    let (drift, number) = counts.into_iter().max_by_key(|it| it.1).filter(|it| it.1 >= 3)?;
    Some(format!("{number} are {:.1} % {}", drift.abs() as f64 / 10.0, if drift < 0 { "shorter" } else { "longer" }))
}

/// The first few, and a count of the others.
pub(super) fn named(items: &[impl AsRef<str>]) -> Option<String> {
    let first = items.iter().take(NAMED).map(|item| item.as_ref().to_owned()).reduce(|all, one| all + ", " + &one)?;
    Some(if items.len() > NAMED { format!("{first} and {} more", items.len() - NAMED) } else { first })
}
