//! The channels of a file, whatever its format, at about five bytes an edge.

use super::channel::Channel;
use super::tape::{Tape, push_number, take_number};
use crate::chip::Time;

/// A slot and a level share a byte.
pub(crate) const MOST_SLOTS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Low,
    High,
    Floating,
    Unknown,
}

impl Level {
    /// From a value of Verilog or VHDL.
    pub fn of(symbol: u8) -> Option<Self> {
        match symbol.to_ascii_lowercase() {
            b'0' | b'l' => Some(Self::Low),
            b'1' | b'h' => Some(Self::High),
            b'z' => Some(Self::Floating),
            b'x' | b'u' | b'w' | b'-' => Some(Self::Unknown),
            _ => None,
        }
    }

    /// What the chip sees. Its inputs are pulled up, and an unknown level makes no edge.
    pub fn is_high(self, before: bool) -> bool {
        match self {
            Self::Low => false,
            Self::High | Self::Floating => true,
            Self::Unknown => before,
        }
    }
}

impl From<bool> for Level {
    fn from(high: bool) -> Self {
        if high { Self::High } else { Self::Low }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub time: Time,
    pub slot: usize,
    pub level: Level,
}

/// Times count from the first sample.
#[derive(Default)]
pub(crate) struct Recording {
    pub channels: Vec<Channel>,
    /// Where the changes of each channel are, if they were kept.
    pub slots: Vec<Option<usize>>,
    /// For each change its slot and level, then the picoseconds since the last, seven bits a byte.
    bytes: Vec<u8>,
    last_change: Time,
    /// Some slot goes back to `x`.
    pub has_unknowns: bool,
    /// When the file says that it leaves something out.
    pub interruptions: Vec<Time>,
    /// The slots that came as voltages, each with the one that parts its levels.
    pub thresholds: Vec<(usize, f64)>,
    /// The signals that were asked for beside the bus.
    pub tape: Tape,
    /// Whether a simulator wrote the file, unless it does not tell.
    pub simulated: Option<bool>,
    /// The first sample's time in the file, in picoseconds.
    pub origin: i128,
    pub length: Time,
    /// The sample period that the file states, or else its unit of time.
    pub period: Time,
    /// The file gives only the order of the changes.
    pub untimed: bool,
    pub warnings: Vec<String>,
}

impl Recording {
    pub fn changes(&self) -> Changes<'_> {
        Changes { bytes: &self.bytes, time: 0 }
    }

    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    #[inline]
    pub(super) fn push(&mut self, time: Time, slot: usize, level: Level) {
        self.bytes.push((slot as u8) << 2 | level as u8);
        push_number(&mut self.bytes, (time - std::mem::replace(&mut self.last_change, time)).as_ps());
        self.has_unknowns |= level == Level::Unknown;
    }

    /// Moves the changes into a recording of their own.
    pub(super) fn take_changes(&mut self) -> Self {
        self.last_change = Time::ZERO;
        Self { bytes: std::mem::take(&mut self.bytes), ..Self::default() }
    }
}

#[derive(Clone)]
pub(crate) struct Changes<'a> {
    bytes: &'a [u8],
    time: u64,
}

impl Changes<'_> {
    pub fn bytes_left(&self) -> usize {
        self.bytes.len()
    }

    /// The next change, if it comes at the same time as the last.
    #[inline]
    pub fn next_at_once(&mut self) -> Option<Change> {
        if self.bytes.get(1) == Some(&0) { self.next() } else { None }
    }
}

impl Iterator for Changes<'_> {
    type Item = Change;

    #[inline]
    fn next(&mut self) -> Option<Change> {
        let head = *self.bytes.split_off_first()?;
        self.time += take_number(&mut self.bytes);
        let level = [Level::Low, Level::High, Level::Floating, Level::Unknown][usize::from(head & 3)];
        Some(Change { time: Time::ps(self.time), slot: usize::from(head >> 2), level })
    }
}
