//! What a picture of a failure must show: the pins at fault, and what was due on them.

use super::rate;
use crate::chip::{Rule, Time};
use crate::pins::{Failure, Length, Pin, Sample, Symptom, Trace, Watch};

/// Of pins that are at fault together, a picture shows this many.
const MOST_PINS: usize = 4;

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Marks {
    /// Each with the level that was due on it, if there is one.
    pub pins: Vec<(Pin, Option<u8>)>,
    /// When those levels were due.
    pub spans: Vec<(Time, Time)>,
    pub window: Option<Window>,
}

/// When an edge was due.
#[derive(Debug, PartialEq)]
pub(crate) struct Window {
    pub pin: Pin,
    /// The edge or the command that it is counted from.
    pub since: Time,
    pub from: Time,
    pub to: Time,
    /// When the edge came.
    pub came: Option<Time>,
}

impl Marks {
    pub fn of(failure: &Failure, trace: &Trace) -> Self {
        let Some(time) = failure.0.time else { return Self::default() };
        let (symptom, output) = (failure.symptom(), failure.0.pins);
        let pins = match output {
            _ if !failure.0.clue.pins.is_empty() => failure.0.clue.pins.clone(),
            Watch::DATA if symptom == Symptom::Contention => vec![(Pin::DataOe, Some(0))],
            Watch::IRQ if symptom == Symptom::IrqLow => vec![(Pin::Irq, Some(1))],
            Watch::IRQ if failure.0.rule == Some(Rule::T4) => vec![(Pin::Irq, Some(trace.level(Pin::Irq, time) ^ 1))],
            Watch::IRQ => vec![(Pin::Irq, None)],
            Watch::TONE => vec![(Pin::Bz, None), (Pin::BzN, None)],
            Watch::RC_EN => vec![(Pin::RcEn, None)],
            Watch::LCD if symptom == Symptom::NotBlank => off_the_common_level(trace, time),
            _ => Vec::new(),
        };
        // A frame may change what is due.
        let set = trace.frames.iter().rfind(|frame| frame.end <= time).map_or(trace.start(), |frame| frame.end);
        let until = trace.frames.iter().find(|frame| frame.start > time).map_or(trace.end(), |frame| frame.start);
        let spans = match output {
            Watch::DATA if symptom.is_of_ram() => vec![pulse_of_rd(trace, time)],
            Watch::DATA => vec![(time, change_after(trace, Pin::DataOe, time))],
            Watch::LCD if symptom != Symptom::NotBlank => like_phases(trace, time, (set, until)),
            _ => vec![(time, until)],
        };
        Self { pins, spans, window: window(failure, trace) }
    }
}

fn window(failure: &Failure, trace: &Trace) -> Option<Window> {
    let (Length { nominal, tolerance, .. }, measured) = (failure.0.clue.length?, rate::measure(failure, trace)?);
    let (from, to) = (measured.start + nominal - tolerance, measured.start + nominal + tolerance);
    let is_missed = measured.end.is_none_or(|end| !(from..=to).contains(&end));
    is_missed.then_some(Window { pin: measured.pin, since: measured.start, from, to, came: measured.end })
}

fn change_after(trace: &Trace, pin: Pin, time: Time) -> Time {
    trace.between(time, trace.end()).edges(pin).first().map_or(trace.end(), |edge| time + edge.after)
}

/// From the last fall of RD before `time` to the next one, or to the end of the frame.
fn pulse_of_rd(trace: &Trace, time: Time) -> (Time, Time) {
    let falls = trace.edges(Pin::Rd).into_iter().filter(|edge| edge.level == 0);
    let falls: Vec<_> = falls.map(|edge| trace.start() + edge.after).collect();
    let next = falls.partition_point(|&fall| fall < time);
    let fell = next.checked_sub(1).map_or(time, |last| falls[last]);
    let ends = [Pin::Cs, Pin::Wr].map(|pin| change_after(trace, pin, fell));
    (fell, falls.get(next).copied().into_iter().chain(ends).min().unwrap_or(time))
}

/// The stretches in which the COMs are as they are at `time`.
fn like_phases(trace: &Trace, time: Time, (from, to): (Time, Time)) -> Vec<(Time, Time)> {
    let (failed, coms) = (trace.at(time), trace.chip.coms());
    let is_alike = |sample: &Sample| (0..coms).all(|com| sample.outputs.com(com) == failed.outputs.com(com));
    let part = trace.between(from, to);
    part.spans().filter(|span| is_alike(span.0)).map(|(sample, end)| (sample.time, end)).collect()
}

/// The COMs and SEGs that are not at the level of most.
fn off_the_common_level(trace: &Trace, time: Time) -> Vec<(Pin, Option<u8>)> {
    let pins = Pin::all(trace.chip).filter(|pin| matches!(pin, Pin::Com(_) | Pin::Seg(_)));
    let levels: Vec<_> = pins.map(|pin| (pin, trace.level(pin, time))).collect();
    let shared_by = |level: &u8| levels.iter().filter(|it| it.1 == *level).count();
    let common = levels.iter().map(|it| it.1).max_by_key(shared_by);
    levels.iter().filter(|it| Some(it.1) != common).take(MOST_PINS).map(|it| (it.0, common)).collect()
}
