//! One scenario on a target and on the model, and the report of their first difference.

use std::path::Path;

use super::journal::{abridged, describe};
use crate::bench::Bench;
use crate::chip::Time;
use crate::model::Model;
use crate::pins::{Failure, Inputs, Pin, Target, Trace, Watch};
use crate::wave::{Lane, chart, millis};

/// How many frames a report lists.
const FRAMES: usize = 8;

/// What the host does, from just after power-on. It must do the same each time that it sees the same.
pub(crate) type Stimulus<'a> = dyn Fn(&mut Bench) -> Result<(), Failure> + 'a;

/// Runs `scenario` on `target` and on the model, and returns the trace if every output edge agrees.
///
/// A mismatch writes both traces as VCD into `out`, if given. It comes before any failure of the scenario itself, being
/// the earlier and the more exact of the two.
pub(crate) fn compare_into(
    target: &dyn Target,
    label: &str,
    out: Option<&Path>,
    scenario: &Stimulus,
) -> Result<Trace, Failure> {
    let (seen, on_target) = record(target, label, scenario)?;
    let (expected, on_model) = record(&Model(target.chip()), label, scenario)?;
    let pair = Pair { expected: &expected, seen: &seen };
    if let Some(time) = pair.first_difference() {
        let mut failure = pair.report(time);
        if let Some(folder) = out {
            failure.0.message += &pair.save(folder, label);
        }
        return Err(failure);
    }
    on_target?;
    on_model.map_err(|failure| failure.during("on the model"))?;
    Ok(seen)
}

/// The trace as far as the scenario came, and how it ended.
fn record(target: &dyn Target, label: &str, scenario: &Stimulus) -> Result<(Trace, Result<(), Failure>), Failure> {
    let mut bench = Bench::open(target, label)?;
    bench.record();
    let ended = scenario(&mut bench);
    Ok((bench.trace(), ended))
}

struct Pair<'a> {
    expected: &'a Trace,
    seen: &'a Trace,
}

impl Pair<'_> {
    fn end(&self) -> Time {
        self.expected.end().min(self.seen.end())
    }

    /// Up to their first difference the host does the same on both, so their samples pair off.
    fn first_difference(&self) -> Option<Time> {
        let (expected, seen) = (&self.expected.samples, &self.seen.samples);
        let same = expected.iter().zip(seen).take_while(|(a, b)| a == b).count();
        let times = expected[same..].iter().take(1).chain(seen[same..].iter().take(1)).map(|sample| sample.time);
        times.min().filter(|&time| time <= self.end())
    }

    /// What the chip alone does to `pin`: the model's level, then the target's.
    fn levels(&self, pin: Pin, time: Time) -> [u8; 2] {
        [self.expected, self.seen].map(|trace| pin.level(&Inputs::IDLE, &trace.at(time).outputs))
    }

    fn differs(&self, pin: Pin, time: Time) -> bool {
        let [expected, seen] = self.levels(pin, time);
        expected != seen
    }

    /// When `pin` next agrees.
    fn agreement(&self, pin: Pin, from: Time) -> Option<Time> {
        let first_on = |trace: &Trace| {
            let times = trace.samples.iter().map(|sample| sample.time);
            times.filter(|&time| time > from && time <= self.end()).find(|&time| !self.differs(pin, time))
        };
        [self.expected, self.seen].into_iter().filter_map(first_on).min()
    }

    fn report(&self, time: Time) -> Failure {
        let mut pins: Vec<_> = Pin::all(self.seen.chip).filter(|&pin| self.differs(pin, time)).collect();
        // Who drives DATA is the cause, and its level the effect.
        pins.sort_by_key(|&pin| pin != Pin::DataOe);
        let Some((&pin, others)) = pins.split_first() else {
            return Failure::new(format!("the scenario is not repeatable: the host's pins differ at {time}"));
        };
        let [expected, seen] = self.levels(pin, time);
        let agreement = self.agreement(pin, time);
        let lasting = agreement.map_or("to the end".to_owned(), |end| format!("for {}", end - time));
        let groups = self.expected.at(time).outputs.changes(&self.seen.at(time).outputs);
        let mut failure = Failure::mismatch(format!("{pin} = {expected}"), format!("{pin} = {seen} {lasting}"))
            .during(format!("{pin} differs from the model at {} ms", millis(time)))
            .at(time, groups);

        let text = &mut failure.0.message;
        if !others.is_empty() {
            let names: Vec<_> = others.iter().map(Pin::to_string).collect();
            *text += &format!("\nat the same instant: {}", abridged(&names.join(" ")));
        }
        *text += &format!("\n\n{}", self.waveforms(pin, time, agreement, groups));
        *text += &format!("\n{}", self.frames(time));
        failure
    }

    /// The scale follows the length of the difference, so that an edge one tick late shows as well as a wrong second.
    fn waveforms(&self, pin: Pin, time: Time, agreement: Option<Time>, groups: Watch) -> String {
        let reach = (agreement.unwrap_or(self.end()) - time).max(Time::ns(10)) * 6;
        let (from, to) = ((time - reach).max(self.seen.start()), (time + reach).min(self.end()));
        let on_bus = self.seen.frames.iter().any(|frame| (frame.start..=frame.end).contains(&time));
        let bus: &[Pin] = if on_bus || groups.contains(Watch::DATA) { &[Pin::Cs, Pin::Wr, Pin::Rd] } else { &[] };
        let mut lanes: Vec<_> = bus.iter().map(|&pin| Lane { label: pin.to_string(), trace: self.seen, pin }).collect();
        lanes.push(Lane { label: format!("{pin} model"), trace: self.expected, pin });
        lanes.push(Lane { label: format!("{pin} RTL"), trace: self.seen, pin });
        chart(&lanes, from, to, Some(time))
    }

    fn frames(&self, time: Time) -> String {
        let frames = &self.seen.frames[..self.seen.frames.partition_point(|frame| frame.start <= time)];
        let hidden = frames.len().saturating_sub(FRAMES);
        let mut text = match (frames.len(), hidden) {
            (0, _) => "no frame came before it".to_owned(),
            (_, 0) => "the frames that led there:".to_owned(),
            (count, _) => format!("the last {FRAMES} of the {count} frames that led there:"),
        };
        for frame in &frames[hidden..] {
            text += &format!("\n{:>14} ms  {}", millis(frame.start), describe(frame, self.seen.chip));
        }
        text
    }

    /// Returns lines that say where the files are, or why they are not.
    fn save(&self, folder: &Path, label: &str) -> String {
        let name = label.replace(|c: char| !c.is_ascii_alphanumeric() && !"._-".contains(c), "_");
        let save = |(side, trace): (&str, &Trace)| {
            let path = folder.join(trace.chip.name()).join(format!("{name}.{side}.vcd"));
            match trace.write_vcd(&path) {
                Ok(()) => format!("\nwaves: {}", path.display()),
                Err(error) => format!("\nno waves: {error}"),
            }
        };
        [("model", self.expected), ("rtl", self.seen)].map(save).concat()
    }
}
