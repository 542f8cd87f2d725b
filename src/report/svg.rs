//! The geometry of a waveform and of a pixel grid. `templates/` turns it into SVG.

use std::fmt::Write;

use super::evidence::{COLUMNS, Due, Grids, Lane, Waveform};
use crate::chip::Time;

const LANES_TOP: usize = 52;
const LANE_GAP: usize = 10;
/// Of a character in a frame's label.
const CHARACTER_WIDTH: usize = 7;
/// A frame that has no room for so many characters is labelled below itself, in one of a few rows.
const SHORTEST_LABEL: usize = 16;
const LONGEST_CALLOUT: usize = 60;
const ROW: usize = 13;
const MOST_ROWS: usize = 6;

/// A waveform. One unit across is one column.
pub(super) struct Plot {
    pub height: usize,
    pub ticks: Vec<Tick>,
    pub frames: Vec<FrameBox>,
    pub callouts: Vec<Callout>,
    pub lanes: Vec<LanePath>,
    /// Where the failure showed.
    pub cursor: Option<usize>,
}

pub(super) struct Tick {
    pub x: usize,
    pub label: String,
}

pub(super) struct FrameBox {
    pub x: usize,
    pub width: usize,
    /// As much of `text` as fits.
    pub label: String,
    pub text: String,
}

pub(super) struct LanePath {
    pub pin: String,
    pub middle: usize,
    pub path: String,
    pub at_fault: bool,
    /// The levels that were due, as a path.
    pub due: String,
    pub window: Option<WindowBox>,
}

/// When an edge was due, with a rule from where that is counted.
pub(super) struct WindowBox {
    pub x: usize,
    pub width: usize,
    pub y: usize,
    pub height: usize,
    pub since: usize,
    pub text: String,
}

/// The label of frames that are too narrow to hold it.
pub(super) struct Callout {
    pub x: usize,
    pub y: usize,
    /// The text ends at `x`, for want of room after it.
    pub is_flipped: bool,
    pub text: String,
}

impl LanePath {
    fn new(lane: &Lane, top: usize, height: usize) -> Self {
        let due = |it: &Due| {
            let (from, to) = (it.from.min(COLUMNS), it.to.min(COLUMNS));
            format!("M{from} {}H{}", height_of(lane, it.level.into(), top, height), to.max(from + 3))
        };
        let window = lane.window.as_ref().map(|it| WindowBox {
            x: it.from.min(COLUMNS),
            width: it.to.saturating_sub(it.from).clamp(3, COLUMNS),
            y: top - 5,
            height: height + 8,
            since: it.since,
            text: it.text.clone(),
        });
        let (pin, path, due) = (lane.pin.clone(), path(lane, top, height), lane.due.iter().map(due).collect());
        Self { pin, middle: top + height / 2, path, at_fault: lane.at_fault, due, window }
    }
}

/// Frames that are close together share one. The last get the first rows, so that no line crosses an earlier label.
fn callouts(frames: &[FrameBox]) -> Vec<Callout> {
    let bare: Vec<_> = frames.iter().filter(|frame| frame.label.is_empty()).collect();
    let mut taken = [const { Vec::<(usize, usize)>::new() }; MOST_ROWS];
    let callout = |run: &[&FrameBox]| {
        let all = run.iter().map(|frame| frame.text.as_str()).collect::<Vec<_>>().join("; ");
        // The last frames are the nearest to the failure.
        let text = match all.char_indices().rev().nth(LONGEST_CALLOUT) {
            Some((cut, _)) if run.len() > 1 => format!("…{}", &all[cut..]),
            _ => console::truncate_str(&all, LONGEST_CALLOUT, "…").into_owned(),
        };
        let (x, width) = (run[0].x, text.chars().count() * CHARACTER_WIDTH + 8);
        let is_flipped = x + width > COLUMNS + 36;
        let span = if is_flipped { (x.saturating_sub(width), x) } else { (x, x + width) };
        let row = taken.iter().position(|row| row.iter().all(|other| other.1 < span.0 || other.0 > span.1))?;
        taken[row].push(span);
        Some(Callout { x, y: LANES_TOP + 4 + row * ROW, is_flipped, text })
    };
    bare.chunk_by(|a, b| b.x <= a.x + a.width + 4).rev().filter_map(callout).collect()
}

fn height_of(lane: &Lane, level: u32, top: usize, height: usize) -> usize {
    top + height - (level as usize * height / usize::from(lane.top.max(1))).min(height)
}

impl Plot {
    pub fn new(waveform: &Waveform, time_ns: Option<u64>) -> Self {
        let (from, to) = (waveform.from_ns, waveform.to_ns.max(waveform.from_ns.saturating_add(1)));
        let x = |ns: u64| ((ns.clamp(from, to) - from) as f64 / (to - from) as f64 * COLUMNS as f64) as usize;
        let in_view = waveform.frames.iter().filter(|frame| frame.end_ns >= from);
        let frames = in_view.map(|frame| {
            let width = x(frame.end_ns).saturating_sub(x(frame.start_ns)).max(2);
            let room = width.saturating_sub(8) / CHARACTER_WIDTH;
            let fits = room >= frame.text.chars().count().min(SHORTEST_LABEL);
            let label = if fits { console::truncate_str(&frame.text, room, "…") } else { "".into() };
            FrameBox { x: x(frame.start_ns), width, label: label.into_owned(), text: frame.text.clone() }
        });
        let frames: Vec<_> = frames.collect();
        let callouts = callouts(&frames);
        let mut y = callouts.iter().map(|it| it.y + LANE_GAP).max().unwrap_or(LANES_TOP);
        let lanes = waveform.lanes.iter().map(|lane| {
            let height = if lane.top > 1 { 30 } else { 16 };
            y += if lane.window.is_some() { ROW + 4 } else { 0 };
            let drawn = LanePath::new(lane, y, height);
            y += height + LANE_GAP;
            drawn
        });
        let lanes = lanes.collect();
        let ticks = ticks(from, to).into_iter().map(|(ns, label)| Tick { x: x(ns), label }).collect();
        Self { height: y, ticks, frames, callouts, lanes, cursor: time_ns.map(x) }
    }
}

/// Round times, labelled with just the digits that tell them apart.
fn ticks(from: u64, to: u64) -> Vec<(u64, String)> {
    let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|factor| factor * 10_u64.pow(power)));
    let step = steps.find(|step| (to - from) / step < 8).unwrap_or(u64::MAX);
    let (power, unit) = if Time::ns(to) >= Time::secs(1) { (9_u32, "s") } else { (6, "ms") };
    let digits = power.saturating_sub(step.ilog10()) as usize;
    let label = |ns: u64| (ns, format!("{:.digits$} {unit}", ns as f64 / 10_f64.powi(power as i32)));
    (from.div_ceil(step)..=to / step).map(|number| label(number * step)).collect()
}

fn path(lane: &Lane, top: usize, height: usize) -> String {
    let y = |level: u32| height_of(lane, level, top, height);
    let (mut path, mut last) = (String::new(), None);
    for (x, column) in lane.levels.chars().enumerate() {
        let level = column.to_digit(16);
        if path.is_empty() {
            let _ = write!(path, "M0 {}", y(level.unwrap_or(0)));
        }
        let _ = match level {
            None => write!(path, "H{x}V{top}V{}", top + height),
            Some(level) if last != Some(level) => write!(path, "H{x}V{}", y(level)),
            Some(_) => Ok(()),
        };
        last = level;
    }
    format!("{path}H{}", lane.levels.len())
}

/// The glass, as expected or as seen.
pub(super) struct Panel {
    pub title: &'static str,
    pub coms: usize,
    pub segs: usize,
    pub cells: Vec<Cell>,
}

pub(super) struct Cell {
    pub com: usize,
    pub seg: usize,
    pub lit: bool,
    pub wrong: bool,
}

impl Panel {
    pub fn pair(grids: &Grids) -> Vec<Self> {
        let rows = grids.pairs();
        let panel = |title, as_seen: bool| {
            let cells = rows.iter().enumerate().flat_map(|(com, row)| {
                row.iter().enumerate().map(move |(seg, &(expected, seen))| Cell {
                    com,
                    seg,
                    lit: if as_seen { seen } else { expected },
                    wrong: as_seen && expected != seen,
                })
            });
            Self { title, coms: rows.len(), segs: rows.first().map_or(0, Vec::len), cells: cells.collect() }
        };
        vec![panel("Expected", false), panel("Seen, with wrong pixels marked", true)]
    }
}
