//! What a failure looked like, in a form small enough for the JSON report.

use serde::{Deserialize, Serialize};

use crate::chip::{Pixels, Time};
use crate::diagnose::Marks;
use crate::pins::{Failure, Pin, Sample, Trace, Watch};

pub(super) const COLUMNS: usize = 960;
/// A column in which a pin changes more than once.
pub(super) const BUSY: char = '*';
/// How many of the frames that led to a failure are listed.
const HISTORY: usize = 6;
const LONGEST_SCRIPT: usize = 40;
const LONGEST_FRAME_TEXT: usize = 160;

/// The script of a scenario that failed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Reproducer {
    pub path: String,
    pub text: String,
    /// The command that plays it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run: Option<String>,
    /// It was not shrunk.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub whole: bool,
}

impl Reproducer {
    /// Its text, less the lines that name the chip and the judge.
    pub fn traffic(&self) -> &str {
        let is_header = |line: &&str| line.starts_with("chip ") || line.starts_with("judge ");
        let header: usize = self.text.split_inclusive('\n').take_while(is_header).map(str::len).sum();
        Some(&self.text[header..]).filter(|rest| !rest.is_empty()).unwrap_or("# no traffic: it fails from power-on\n")
    }

    /// With no more of its text than a report has room for.
    pub fn abridged(self) -> Self {
        let lines = self.text.lines().count();
        if lines <= LONGEST_SCRIPT && self.text.len() <= LONGEST_SCRIPT * LONGEST_FRAME_TEXT {
            return self;
        }
        Self { text: format!("# {lines} lines, which are in the file\n"), ..self }
    }
}

/// The expected and the seen glass: a row for each COM, with `#` for a lit pixel and `.` for a dark one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Grids {
    pub expected: Vec<String>,
    pub seen: Vec<String>,
}

impl Grids {
    pub fn new(expected: &Pixels, seen: &Pixels) -> Self {
        let rows = |pixels: &Pixels| {
            let row = |com| (0..pixels.chip().segs()).map(move |seg| if pixels.is_lit(com, seg) { '#' } else { '.' });
            (0..pixels.chip().coms()).map(|com| row(com).collect()).collect()
        };
        Self { expected: rows(expected), seen: rows(seen) }
    }

    /// For each COM and SEG, whether the pixel should be lit, and whether it is.
    pub fn pairs(&self) -> Vec<Vec<(bool, bool)>> {
        let row = |(expected, seen): (&String, &String)| {
            expected.chars().zip(seen.chars()).map(|(expected, seen)| (expected == '#', seen == '#')).collect()
        };
        self.expected.iter().zip(&self.seen).map(row).collect()
    }
}

/// The pins that show a failure, over a span around it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Waveform {
    pub from_ns: u64,
    pub to_ns: u64,
    pub lanes: Vec<Lane>,
    /// Those in the span, and the last few before it.
    pub frames: Vec<FrameText>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Lane {
    pub pin: String,
    /// The highest level: 1, or that of VLCD for COM and SEG.
    pub top: u8,
    /// For each of equal columns, the level at its end as a hex digit, or [`BUSY`].
    pub levels: String,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub at_fault: bool,
    /// The levels that were due on it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub due: Vec<Due>,
    /// When an edge was due on it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub window: Option<Window>,
}

/// From one column to another.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Due {
    pub from: usize,
    pub to: usize,
    pub level: u8,
}

/// In columns, with the one that it is counted from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Window {
    pub since: usize,
    pub from: usize,
    pub to: usize,
    pub text: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct FrameText {
    pub start_ns: u64,
    pub end_ns: u64,
    pub text: String,
}

impl Waveform {
    pub fn around(trace: &Trace, failure: &Failure) -> Self {
        let time = failure.0.time.unwrap_or(trace.end()).clamp(trace.start(), trace.end());
        let marks = Marks::of(failure, trace);
        let (pins, changes) = pins_to_show(trace, failure, &marks);
        let (mut from, mut to) = span(trace, time, &pins, changes);
        if let Some(window) = &marks.window {
            let last = window.came.unwrap_or(time).max(window.to);
            let margin = (last - window.since) / 8;
            (from, to) =
                (from.min(window.since - margin).max(trace.start()), (last + margin).max(time).min(trace.end()));
        }
        let view = trace.between(from, to);
        let cs = (!pins.contains(&Pin::Cs)).then_some(Pin::Cs);
        let lanes = cs.into_iter().chain(pins).map(|pin| marked(lane(&view, pin), pin, &marks, (from, to))).collect();

        let begun = trace.frames.partition_point(|frame| frame.start <= time);
        let first = trace.frames.partition_point(|frame| frame.end < from).min(begun.saturating_sub(HISTORY));
        let frames = trace.frames[first.max(begun.saturating_sub(40))..].iter().take_while(|frame| frame.start <= to);
        let frames = frames.take(60).map(|frame| FrameText {
            start_ns: ns(frame.start),
            end_ns: ns(frame.end.min(trace.end())),
            text: console::truncate_str(&frame.describe(trace.chip), LONGEST_FRAME_TEXT, "…").into_owned(),
        });
        Self { from_ns: ns(from), to_ns: ns(to), lanes, frames: frames.collect() }
    }

    /// The frames that led up to `time_ns`.
    pub fn history(&self, time_ns: Option<u64>) -> &[FrameText] {
        let begun = self.frames.partition_point(|frame| frame.start_ns <= time_ns.unwrap_or(u64::MAX));
        &self.frames[begun.saturating_sub(HISTORY)..begun]
    }
}

fn ns(time: Time) -> u64 {
    time.as_ps() / 1000
}

/// The pins, and how many of their changes fit a picture.
fn pins_to_show(trace: &Trace, Failure(details): &Failure, marks: &Marks) -> (Vec<Pin>, usize) {
    let (mut pins, mut changes) = (Vec::new(), 0);
    let mut show = |wanted: bool, group: &[Pin], count: usize| {
        if wanted {
            pins.extend(group);
            changes = changes.max(count);
        }
    };
    let bus = details.pins.is_empty() || details.pins.contains(Watch::DATA);
    show(bus, &[Pin::Cs, Pin::Wr, Pin::Rd, Pin::Data, Pin::DataOe], 90);
    show(details.pins.contains(Watch::IRQ), &[Pin::Irq], 8);
    show(details.pins.contains(Watch::TONE), &[Pin::Bz, Pin::BzN], 24);
    show(details.pins.contains(Watch::RC_EN), &[Pin::RcEn], 8);
    let mut segs: Vec<_> = marks.pins.iter().map(|pin| pin.0).filter(|pin| matches!(pin, Pin::Seg(_))).collect();
    // One SEG shows the polarity where the COMs are at fault.
    segs.extend(segs.is_empty().then_some(Pin::Seg(0)));
    let glass: Vec<_> = (0..trace.chip.coms() as u8).map(Pin::Com).chain(segs).collect();
    show(details.pins.contains(Watch::LCD), &glass, 4 * trace.chip.coms());
    (pins, changes)
}

/// From `changes` changes of `pins` before `time`, or where they hold still from the last frames, to a little after.
fn span(trace: &Trace, time: Time, pins: &[Pin], changes: usize) -> (Time, Time) {
    let level = |pin: Pin, sample: &Sample| pin.level(&sample.inputs, &sample.outputs);
    let moves =
        trace.samples.windows(2).filter(|two| pins.iter().any(|&pin| level(pin, &two[0]) != level(pin, &two[1])));
    let moves: Vec<_> = moves.map(|two| two[1].time).collect();
    let past = moves.partition_point(|&moved| moved <= time);
    let mut frames = trace.frames.iter().rev().map(|frame| frame.start).filter(|&start| start <= time);
    let mut from = match past.checked_sub(changes) {
        Some(first) => moves[first],
        None => frames.clone().take(3).last().unwrap_or(trace.start()),
    };
    // A long pause would squeeze the bus into one column, so a picture of it starts after the last one.
    if pins.contains(&Pin::Wr) {
        let burst = frames.next().map_or(Time::MAX, |start| (time - start) * 4);
        let pause = moves[..past].windows(2).rev().find(|two| two[1] - two[0] > burst && two[1] < time);
        from = from.max(pause.map_or(from, |two| two[1]));
    }
    let width = (time - from).max(Time::us(20));
    let mut to = time + width / 4;
    // The failure may be dated at the start of what was watched.
    if past < changes && !pins.contains(&Pin::Wr) {
        to = to.max(moves.get(changes).copied().unwrap_or(Time::MAX));
    }
    let to = to.min(trace.end());
    ((from - (to - from) / 40).max(trace.start()), to)
}

fn lane(view: &Trace, pin: Pin) -> Lane {
    let width = (view.end() - view.start()).as_ps();
    let mut edges = view.edges(pin).into_iter().peekable();
    let mut level = view.level(pin, view.start());
    let column = |column: usize| {
        let end = Time::ps((u128::from(width) * column as u128 / COLUMNS as u128) as u64);
        let inside = std::iter::from_fn(|| edges.next_if(|edge| edge.after <= end));
        match inside.inspect(|edge| level = edge.level).count() {
            0 | 1 => char::from_digit(level.into(), 16).unwrap_or(BUSY),
            _ => BUSY,
        }
    };
    let top = if matches!(pin, Pin::Com(_) | Pin::Seg(_)) { view.chip.vlcd() } else { 1 };
    Lane { pin: pin.to_string(), top, levels: (1..=COLUMNS).map(column).collect(), ..Lane::default() }
}

fn marked(lane: Lane, pin: Pin, marks: &Marks, (from, to): (Time, Time)) -> Lane {
    let column = |time: Time| ((time.clamp(from, to) - from).ratio(to - from) * COLUMNS as f64).round() as usize;
    let fault = marks.pins.iter().find(|it| it.0 == pin);
    let spans = marks.spans.iter().filter(|span| span.0 <= to && span.1 >= from);
    let due = |level| spans.map(|span| Due { from: column(span.0), to: column(span.1), level }).collect();
    let window = marks.window.as_ref().filter(|window| window.pin == pin).map(|it| Window {
        since: column(it.since),
        from: column(it.from),
        to: column(it.to),
        text: format!("due after {} to {}", it.from - it.since, it.to - it.since),
    });
    let at_fault = fault.is_some() || window.is_some();
    Lane { at_fault, due: fault.and_then(|it| it.1).map_or(Vec::new(), due), window, ..lane }
}
