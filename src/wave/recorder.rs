//! What a reader fills. Its errors say what is wrong, and the reader adds where.

use std::collections::HashMap;

use super::channel::{Channel, Kind, Source};
use super::recording::{Level, MOST_SLOTS, Recording};
use super::tape::{Slicer, Tape, UNIT, Value};
use crate::chip::Time;

/// About 1 GB of memory.
const MOST_EDGES: usize = 200_000_000;
/// Half of what `Time` holds, which leaves room to add to it.
const LONGEST: Time = Time::secs(100 * 86_400);
/// A voltage that becomes a level is kept when it has moved by this part of its swing.
const FINEST: i64 = 16;

/// What is worth keeping of a file.
pub(crate) struct Selection {
    /// Where the bus may be. None is a vector.
    pub channels: Vec<Channel>,
    /// Those among them to keep, the most important first.
    pub kept: Vec<usize>,
    /// For each lane of the tape, up to four bits from the least significant, or one real.
    pub lanes: Vec<Vec<Source>>,
}

pub(crate) type Select<'a> = &'a mut dyn FnMut(Vec<Channel>) -> Result<Selection, String>;

/// Where one bit of a variable goes.
#[derive(Clone, Copy)]
pub(crate) struct Tap {
    pub bit: u32,
    to: Target,
}

#[derive(Clone, Copy)]
enum Target {
    Slot(usize),
    /// A slot whose levels come from voltages.
    Sliced(usize),
    /// A lane, and the place in it.
    Lane(usize, usize),
}

impl Tap {
    pub fn takes_numbers(self) -> bool {
        !matches!(self.to, Target::Slot(_))
    }
}

struct Lane {
    bits: Vec<Level>,
    value: Value,
    taped: Value,
}

pub(crate) struct Recorder<'a> {
    pub recording: Recording,
    select: Select<'a>,
    started: bool,
    levels: [Level; MOST_SLOTS],
    /// By slot. A threshold is known only once the whole file is.
    voltages: Tape,
    last_voltages: [Value; MOST_SLOTS],
    lanes: Vec<Lane>,
    /// The lanes that were set at this instant. They go on the tape when it ends, with all their bits.
    touched: u128,
    edges: usize,
}

impl<'a> Recorder<'a> {
    pub fn new(select: Select<'a>) -> Self {
        let (recording, started, voltages, lanes, touched, edges) = Default::default();
        let (levels, last_voltages) = ([Level::Unknown; MOST_SLOTS], [Value::Unknown; MOST_SLOTS]);
        Self { recording, select, started, levels, voltages, last_voltages, lanes, touched, edges }
    }

    /// Returns the taps of each of the file's `count` variables.
    pub fn declare(&mut self, declared: Vec<Channel>, count: usize) -> Result<Vec<Vec<Tap>>, String> {
        let Selection { channels, kept, lanes } = (self.select)(declared)?;
        let (mut taps, mut slots) = (vec![Vec::new(); count], HashMap::new());
        for &Channel { source, kind, .. } in kept.into_iter().map(|index| &channels[index]) {
            let slot = slots.len();
            if slot < MOST_SLOTS && *slots.entry(source).or_insert(slot) == slot {
                let to = if kind == Kind::Real { Target::Sliced(slot) } else { Target::Slot(slot) };
                taps[source.0].push(Tap { bit: source.1, to });
            }
        }
        for (lane, sources) in lanes.iter().enumerate() {
            for (place, &(index, bit)) in sources.iter().enumerate() {
                taps[index].push(Tap { bit, to: Target::Lane(lane, place) });
            }
            let bits = vec![Level::Unknown; sources.len()];
            self.lanes.push(Lane { bits, value: Value::Unknown, taped: Value::Unknown });
        }
        self.recording.slots = channels.iter().map(|channel| slots.get(&channel.source).copied()).collect();
        self.recording.channels = channels;
        Ok(taps)
    }

    /// Moves on to `time`, in picoseconds.
    #[inline]
    pub fn at(&mut self, time: i128) -> Result<(), String> {
        if !std::mem::replace(&mut self.started, true) {
            self.recording.origin = time;
        }
        let since = time.saturating_sub(self.recording.origin);
        if since < self.recording.length.as_ps().into() {
            return Err("time goes backwards: sort the rows by time, or split the file into its recordings".into());
        } else if since > LONGEST.as_ps().into() {
            return Err("the time is over 100 days after the first: check its unit".into());
        } else if self.edges > MOST_EDGES {
            return Err(format!("over {} million edges, which is the limit: export a part", MOST_EDGES / 1_000_000));
        } else if self.touched != 0 && since > self.recording.length.as_ps().into() {
            self.tape_lanes();
        }
        self.recording.length = Time::ps(since as u64);
        Ok(())
    }

    /// Returns the slot's bit if its level changes, and otherwise 0.
    #[inline]
    pub fn set(&mut self, tap: Tap, level: Level) -> u64 {
        match tap.to {
            Target::Slot(slot) => return u64::from(self.set_slot(slot, level)) << slot,
            Target::Sliced(_) => _ = self.measure(tap, Value::of(&[level])),
            Target::Lane(lane, place) => {
                self.lanes[lane].bits[place] = level;
                self.measure(tap, Value::of(&self.lanes[lane].bits));
            }
        }
        0
    }

    /// Returns whether that is a change.
    pub fn measure(&mut self, tap: Tap, value: Value) -> bool {
        match tap.to {
            Target::Slot(slot) => self.set_slot(slot, Level::Unknown),
            Target::Sliced(slot) => {
                let moved = match (self.last_voltages[slot], value) {
                    (Value::Number(old), Value::Number(new)) => {
                        (old - new).abs() > self.voltages.extent(slot).swing() / FINEST
                    }
                    (old, new) => old != new,
                };
                if moved {
                    self.last_voltages[slot] = value;
                    self.voltages.push(self.recording.length, slot, value);
                    self.edges += 1;
                }
                moved
            }
            Target::Lane(lane, _) => {
                self.touched |= 1 << lane;
                std::mem::replace(&mut self.lanes[lane].value, value) != value
            }
        }
    }

    /// The file leaves out what follows, until each signal has its next value.
    pub fn interrupt(&mut self, taps: &[Vec<Tap>]) {
        self.recording.interruptions.push(self.recording.length);
        taps.iter().flatten().for_each(|&tap| _ = self.set(tap, Level::Unknown));
    }

    #[inline]
    fn set_slot(&mut self, slot: usize, level: Level) -> bool {
        let changes = std::mem::replace(&mut self.levels[slot], level) != level;
        if changes {
            self.recording.push(self.recording.length, slot, level);
            self.edges += 1;
        }
        changes
    }

    fn tape_lanes(&mut self) {
        while self.touched != 0 {
            let index = self.touched.trailing_zeros() as usize;
            self.touched &= self.touched - 1;
            let lane = &mut self.lanes[index];
            if std::mem::replace(&mut lane.taped, lane.value) != lane.value {
                self.recording.tape.push(self.recording.length, index, lane.value);
                self.edges += 1;
            }
        }
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.recording.warnings.push(warning.into());
    }

    pub fn cut_short(&mut self, place: impl std::fmt::Display) {
        self.warn(format!("the file is truncated {place}; what comes before that is used"));
    }

    pub fn finish(mut self) -> Recording {
        self.tape_lanes();
        if !self.voltages.is_empty() {
            self.slice();
        }
        self.recording
    }

    /// Merges the levels of the voltages into those that came as levels.
    fn slice(&mut self) {
        let extents = (0..MOST_SLOTS).map(|slot| self.voltages.extent(slot));
        let widest = extents.clone().map(|extent| extent.swing()).max().unwrap_or(0);
        let mut slicers: Vec<_> = extents.clone().map(|extent| Slicer::new(extent, widest)).collect();
        for (slot, extent) in extents.enumerate().filter(|(_, extent)| extent.swing() > 0) {
            if (extent.low, extent.high) != (0, UNIT) {
                self.recording.thresholds.push((slot, slicers[slot].threshold as f64 / UNIT as f64));
            }
        }
        let digital = self.recording.take_changes();
        let (mut digital, mut levels) = (digital.changes().peekable(), [Level::Unknown; MOST_SLOTS]);
        for (time, slot, value) in self.voltages.changes() {
            while let Some(change) = digital.next_if(|change| change.time <= time) {
                self.recording.push(change.time, change.slot, change.level);
            }
            let level = slicers[slot].level(value);
            if std::mem::replace(&mut levels[slot], level) != level {
                self.recording.push(time, slot, level);
            }
        }
        digital.for_each(|change| self.recording.push(change.time, change.slot, change.level));
    }
}
