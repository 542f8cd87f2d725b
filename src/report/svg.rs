//! The geometry of a waveform and of a pixel grid. `templates/` turns it into SVG.

use std::fmt::Write;

use super::evidence::{COLUMNS, Grids, Lane, Waveform};
use crate::chip::Time;

const LANES_TOP: usize = 52;
const LANE_GAP: usize = 10;
/// Of a character in a frame's label.
const CHARACTER_WIDTH: usize = 7;

/// A waveform. One unit across is one column.
pub(super) struct Plot {
    pub height: usize,
    pub ticks: Vec<Tick>,
    pub frames: Vec<FrameBox>,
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
}

impl Plot {
    pub fn new(waveform: &Waveform, time_ns: Option<u64>) -> Self {
        let (from, to) = (waveform.from_ns, waveform.to_ns.max(waveform.from_ns.saturating_add(1)));
        let x = |ns: u64| ((ns.clamp(from, to) - from) as f64 / (to - from) as f64 * COLUMNS as f64) as usize;
        let in_view = waveform.frames.iter().filter(|frame| frame.end_ns >= from);
        let frames = in_view.map(|frame| {
            let width = x(frame.end_ns).saturating_sub(x(frame.start_ns)).max(2);
            let room = width.saturating_sub(8) / CHARACTER_WIDTH;
            let label = if room < 4 { "".into() } else { console::truncate_str(&frame.text, room, "…") };
            FrameBox { x: x(frame.start_ns), width, label: label.into_owned(), text: frame.text.clone() }
        });
        let mut y = LANES_TOP;
        let lanes = waveform.lanes.iter().map(|lane| {
            let height = if lane.top > 1 { 30 } else { 16 };
            let drawn = LanePath { pin: lane.pin.clone(), middle: y + height / 2, path: path(lane, y, height) };
            y += height + LANE_GAP;
            drawn
        });
        let lanes = lanes.collect();
        let ticks = ticks(from, to).into_iter().map(|(ns, label)| Tick { x: x(ns), label }).collect();
        Self { height: y, ticks, frames: frames.collect(), lanes, cursor: time_ns.map(x) }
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
    let y = |level: u32| top + height - (level as usize * height / usize::from(lane.top.max(1))).min(height);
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
