//! A period or a time-out of the wrong length.

use super::Shape;
use crate::chip::Time;
use crate::pins::{Failure, Length, Pin, Symptom, Trace};

/// How near a ratio must be to a round one. An RC oscillator that passes is this far off.
const NEAR: f64 = 0.06;
/// How far a steady period may be from the first. One base cycle is an eighth of the shortest.
const JITTER: f64 = 0.15;

/// How long to watch on after `failure`, to see the edges that were late.
pub(crate) fn epilogue(failure: &Failure) -> Time {
    match (failure.symptom(), failure.0.clue.length) {
        (Symptom::TimeOut, Some(Length { nominal, .. })) => nominal * 9 / 8,
        (Symptom::TimeBase, Some(Length { nominal, .. })) => (nominal * 7).min(Time::ms(150)).max(nominal * 5 / 4),
        (Symptom::Pitch | Symptom::Overlap, _) => Time::ms(10),
        (Symptom::WrongBit, _) => Time::ZERO,
        // A picture goes on a little past its failure.
        _ => Time::ms(2),
    }
}

/// The span whose length is wrong.
pub(super) struct Measured {
    pub pin: Pin,
    pub start: Time,
    /// `None` if the trace ends first.
    pub end: Option<Time>,
    /// The periods after it.
    later: Vec<Time>,
}

pub(super) fn measure(failure: &Failure, trace: &Trace) -> Option<Measured> {
    let (time, length) = (failure.0.time?, failure.0.clue.length?);
    let pin = match failure.symptom() {
        Symptom::ScanRate => {
            return Some(Measured { pin: Pin::Com(0), start: length.since?, end: Some(time), later: Vec::new() });
        }
        Symptom::TimeBase | Symptom::TimeOut => Pin::Irq,
        Symptom::Pitch => Pin::Bz,
        _ => return None,
    };
    let edges = trace.edges(pin).into_iter().filter(|edge| edge.level == 0).map(|edge| trace.start() + edge.after);
    // The next frame may change the rate, and the last one may have set it.
    let until = trace.frames.iter().map(|frame| frame.start).find(|&start| start > time).unwrap_or(Time::MAX);
    let falls: Vec<_> = edges.take_while(|&fall| fall <= until).collect();
    let due = falls.partition_point(|&fall| fall < time);
    if let Some(start) = length.since {
        return Some(Measured { pin, start, end: falls.get(due).copied(), later: Vec::new() });
    }
    let set = trace.frames.iter().rfind(|frame| frame.end <= time).map_or(Time::ZERO, |frame| frame.end);
    let first = due.checked_sub(1).filter(|&last| falls[last] > set || falls.len() < due + 2).unwrap_or(due);
    let (start, end) = (*falls.get(first)?, falls.get(first + 1).copied());
    Some(Measured { pin, start, end, later: falls[first + 1..].windows(2).map(|two| two[1] - two[0]).collect() })
}

pub(super) fn shape(failure: &Failure, trace: &Trace) -> Option<Shape> {
    let (Length { nominal, tolerance, .. }, symptom) = (failure.0.clue.length?, failure.symptom());
    let Measured { start, end, later, .. } = measure(failure, trace)?;
    let seen = end? - start;
    if seen.abs_diff(nominal) <= tolerance {
        return None;
    }
    let steady = later.iter().take_while(|period| (period.ratio(seen) - 1.0).abs() <= JITTER).count();
    let ratio = later[..steady].iter().chain([&seen]).map(|it| it.ratio(nominal)).sum::<f64>() / (steady + 1) as f64;
    if let Some(next) = later.first().filter(|_| steady == 0) {
        let is_gap = is_near(ratio, 2.0) && is_near(next.ratio(nominal), 1.0);
        return is_gap.then(|| Shape::text("one pulse is missing, and the next come on time"));
    }
    // One period was off, and the rate is right.
    if (ratio - 1.0).abs() <= tolerance.ratio(nominal) {
        return None;
    }
    let text = if symptom == Symptom::TimeOut { time_out_shape(ratio) } else { rate_shape(ratio, symptom) };
    Some(Shape { ratio: Some(ratio), ..Shape::text(text) })
}

fn is_near(ratio: f64, round: f64) -> bool {
    (ratio / round - 1.0).abs() <= NEAR
}

/// `ratio` is the time-out over four periods of the time base.
pub(crate) fn time_out_shape(ratio: f64) -> String {
    const NUMBERS: [&str; 9] = ["half a", "one", "two", "three", "four", "five", "six", "seven", "eight"];
    let (periods, halves) = (ratio * 4.0, (ratio * 8.0).round() as usize);
    match NUMBERS.get(halves / 2) {
        Some(number) if halves > 0 && halves != 8 && (periods - halves as f64 / 2.0).abs() <= 0.12 => {
            let half = if halves % 2 == 1 && halves > 1 { " and a half" } else { "" };
            format!("{number}{half} period{} for four", if halves > 2 { "s" } else { "" })
        }
        _ => format!("{periods:.2} periods for four"),
    }
}

fn rate_shape(ratio: f64, symptom: Symptom) -> String {
    let tap = match symptom {
        Symptom::Pitch => "the other pitch, or the next stage of the divider",
        _ => "the next stage of the divider",
    };
    let way = if ratio < 1.0 { "fast" } else { "slow" };
    match [2.0, 4.0, 8.0, 16.0].into_iter().find(|&factor| is_near(ratio.max(1.0 / ratio), factor)) {
        Some(2.0) => format!("the rate is {}, as from {tap}", if ratio < 1.0 { "doubled" } else { "halved" }),
        Some(8.0) => format!("the rate is 8 times too {way}, as if 256 kHz and 32 kHz were mixed up"),
        Some(factor) => format!("the rate is {factor} times too {way}, as from another stage of the divider"),
        None => format!("the rate is {:.1} % too {way}", (1.0 / ratio - 1.0).abs() * 100.0),
    }
}
