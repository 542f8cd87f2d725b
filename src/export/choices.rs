//! A part's choices at the open rules, from an analyser's recording of the vector table.
//!
//! The recording is cut at each reset, and each piece is known by its traffic. The notes of `verify` then read the pieces
//! in place of simulations.

use std::collections::HashMap;

use super::Export;
use super::dictation::{Dictation, Scenario};
use crate::Error;
use crate::check::{Conditions, Scoreboard};
use crate::chip::{Feature, Rule, Time};
use crate::judge::Source;
use crate::monitor::{Edge, Role};
use crate::pins::{Drive, Failure, Inputs, Sample, Trace, Watch};
use crate::report::{CheckResult, count};
use crate::suite::{Check, Verdict};

/// A piece may be this much shorter than its scenario, as the player's clock may be fast.
const HASTE: f64 = 0.02;

/// What a piece and its scenario have in common, however slow the player is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Beat {
    /// `None` where the host does not drive DATA.
    Write(Option<bool>),
    Read,
    Close,
}

fn beats(inputs: impl Iterator<Item = Inputs>, has_rd: bool) -> Vec<Beat> {
    let (mut beats, mut before) = (Vec::new(), Inputs::IDLE);
    for after in inputs {
        Edge::between(Time::ZERO, &before, &after, |edge| {
            beats.extend(match edge.pin {
                _ if !after.rst_n || !edge.high || before.cs_n => None,
                Role::Cs => Some(Beat::Close),
                Role::Wr => Some(Beat::Write(edge.bit.filter(|_| after.data != Drive::Released))),
                Role::Rd => has_rd.then_some(Beat::Read),
                _ => None,
            });
        });
        before = after;
    }
    beats
}

/// The samples from one reset to the next, with time counted from the first.
struct Piece {
    samples: Vec<Sample>,
    length: Time,
}

impl Piece {
    fn judge(&self, conditions: Conditions) -> Result<(Scoreboard, Trace), Failure> {
        let (mut board, mut trace) = (Scoreboard::new(conditions), Trace::new(conditions.chip, self.samples[0]));
        board.compare_with_reference(Time::ZERO);
        for sample in &self.samples {
            board.sample(sample);
            trace.push(*sample);
        }
        board.advance(self.length);
        trace.end = self.length;
        let first = board.ledger().breaches.iter().min_by_key(|breach| breach.failure.0.time).map(|it| it.explained());
        first.map_or(Ok((board, trace)), Err)
    }
}

/// Gives each piece in turn. One with a gap in it is lost.
fn cut(source: &Source, mut each: impl FnMut(Piece)) {
    let (mut open, mut was_running, mut now) = (None::<(Time, Vec<Sample>)>, true, Time::ZERO);
    source.samples(|sample| {
        let Some((sample, _)) = sample else { return open = None };
        now = sample.time;
        if std::mem::replace(&mut was_running, sample.inputs.rst_n)
            && !sample.inputs.rst_n
            && let Some((start, samples)) = open.replace((now, Vec::new()))
        {
            each(Piece { samples, length: now - start });
        }
        open.iter_mut().for_each(|(start, samples)| samples.push(Sample { time: now - *start, ..*sample }));
    });
    open.into_iter().for_each(|(start, samples)| each(Piece { samples, length: now - start }));
}

/// For each scenario of `table` that `source` holds, its piece if that is `wanted`.
fn find<'a>(
    source: &Source,
    table: &[&'a Scenario],
    wanted: impl Fn(&Scenario) -> bool,
) -> HashMap<&'a str, Option<Piece>> {
    let has_rd = source.dump.bus.wire(Role::Rd).is_some();
    let profile = |it: &&Scenario| (beats(it.steps.iter().map(|step| step.inputs), has_rd), it.length());
    let (profiles, mut found, mut next) = (Vec::from_iter(table.iter().map(profile)), HashMap::new(), 0);
    cut(source, |piece| {
        let seen = beats(piece.samples.iter().map(|sample| sample.inputs), has_rd);
        let agrees = |pair| matches!(pair, (&Beat::Write(None), &Beat::Write(_))) || pair.0 == pair.1;
        let fits = |&at: &usize| {
            let (sent, length) = &profiles[at];
            sent.len() == seen.len() && piece.length >= length.scaled(1.0 - HASTE) && sent.iter().zip(&seen).all(agrees)
        };
        // Scenarios may differ in their waits alone, so the order tells them apart.
        if let Some(at) = (next..table.len()).chain(0..next).find(fits) {
            found.insert(table[at].name.as_str(), wanted(table[at]).then_some(piece));
            next = at + 1;
        }
    });
    found
}

impl Export {
    /// A result for each note of the export, and a warning if the recording lacks a part of the table.
    pub fn choices(&self, source: &Source) -> Result<(Vec<CheckResult>, Option<String>), Error> {
        let check_list = self.check_list()?;
        let Dictation { scenarios, notes, .. } = self.dictation(&check_list)?;
        let by_name: HashMap<_, _> = scenarios.iter().map(|it| (&it.name, it)).collect();
        let table: Vec<_> = self.manifest.vectors.iter().filter_map(|name| by_name.get(name).copied()).collect();
        let found = find(source, &table, |scenario| notes.contains(&scenario.check));

        let calibration = self.manifest.calibration();
        let conditions = Conditions { from_power_on: true, misprint: Some(calibration.misprint), ..source.conditions };
        let piece = |label: &str, _| match found.get(label) {
            Some(Some(piece)) => piece.judge(conditions),
            _ => Err(Failure::trouble("the recording lacks its scenario")),
        };
        let tell = |check: &Check| {
            let outcome = match self.obstacle(check, &conditions) {
                Some(reason) => Ok(Verdict::Skip(reason)),
                None => check.run_by_proxy(&self.socket, calibration, &piece),
            };
            let verdict = outcome.unwrap_or_else(|lack| Verdict::Skip(lack.to_string()));
            let (status, message) = verdict.result();
            let mut result = check.blank_result(self.chip(), status, message);
            check.tell_choice(&mut result, &verdict, self.chip(), self.without());
            result
        };
        let warning = table.iter().find(|it| !found.contains_key(it.name.as_str())).map(|first| {
            let cure = if found.is_empty() {
                "; they are known by their resets, so record that pin, or see --rst"
            } else {
                ""
            };
            let all = count(table.len(), "scenario");
            format!("the recording holds {} of the table's {all}, and lacks {} first{cure}", found.len(), first.name)
        });
        Ok((check_list.checks().filter(|check| notes.contains(&check.id)).map(tell).collect(), warning))
    }

    /// Why a recording cannot answer `check`. A pin that it lacks would pass for one that stands still.
    fn obstacle(&self, check: &Check, seen: &Conditions) -> Option<String> {
        let whole = Conditions::of(&self.socket);
        let shows = |feature| match feature {
            Feature::Read => seen.outputs.contains(Watch::DATA),
            Feature::Irq | Feature::Timer | Feature::Wdt => seen.outputs.contains(Watch::IRQ),
            Feature::Tone => seen.outputs.contains(Watch::TONE) && seen.has_bz_n == whole.has_bz_n,
            Feature::Lcd => seen.outputs.contains(Watch::LCD) && (seen.coms, seen.segs) == (whole.coms, whole.segs),
            Feature::Osci | Feature::Xtal | Feature::Ext => seen.osci,
        };
        // Reads tell of the RAM as well as the display does.
        let is_spare =
            |group: &[_], feature| feature == Feature::Lcd && group.contains(&Feature::Read) && shows(Feature::Read);
        let mut needed = check.needs.iter().flat_map(|group| group.iter().copied().filter(|&it| !is_spare(group, it)));
        match (check.rule, needed.find(|feature| !feature.is_among(self.without()) && !shows(*feature))) {
            (Rule::S8, _) => Some("a recording does not show who drives DATA".to_owned()),
            (Rule::S10, _) => Some("a player need not keep to the timing that it asks about".to_owned()),
            (_, lacking) => {
                lacking.map(|it| format!("the recording lacks pins of `{it}`: record them, or export --without {it}"))
            }
        }
    }
}
