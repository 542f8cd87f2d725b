//! The channels of a file, whatever its format, at about five bytes an edge.

use std::collections::HashMap;

use crate::chip::Time;

/// A slot and a level share a byte.
pub(crate) const MOST_SLOTS: usize = 64;
/// About 1 GB of memory.
const MOST_EDGES: usize = 200_000_000;
/// Half of what `Time` holds, which leaves room to add to it.
const LONGEST: Time = Time::secs(100 * 86_400);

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

/// A one-bit signal of the file.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    /// With its scopes, joined by dots.
    pub name: String,
    /// How many bytes of the name are scopes.
    pub scope: usize,
    /// Channels with the same source are one net.
    pub source: (usize, u32),
}

impl Channel {
    pub fn plain(name: &str, index: usize) -> Self {
        Self { name: name.to_owned(), scope: 0, source: (index, 0) }
    }

    /// One channel for a wire, and one for each bit of a vector that may be a port of a microcontroller.
    pub fn add_variable(all: &mut Vec<Self>, scope: &str, name: &str, index: usize, width: u32, lowest: i64) {
        let channel =
            |name: &str, bit| Self { name: format!("{scope}{name}"), scope: scope.len(), source: (index, bit) };
        if width == 1 {
            all.push(channel(name, 0));
        } else if width <= 32 && all.len() < 4096 {
            all.extend((0..width).map(|bit| channel(&format!("{name}[{}]", lowest.saturating_add(bit.into())), bit)));
        }
    }

    pub fn own_name(&self) -> &str {
        &self.name[self.scope..]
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
        let head = *self.bytes.first()?;
        let mut used = 1;
        loop {
            let byte = self.bytes[used];
            self.time += u64::from(byte & 0x7f) << (7 * (used - 1));
            used += 1;
            if byte < 0x80 {
                break;
            }
        }
        self.bytes = &self.bytes[used..];
        let level = [Level::Low, Level::High, Level::Floating, Level::Unknown][usize::from(head & 3)];
        Some(Change { time: Time::ps(self.time), slot: usize::from(head >> 2), level })
    }
}

/// Picks the channels that are worth keeping, the most important first.
pub(crate) type Keep<'a> = &'a dyn Fn(&[Channel]) -> Result<Vec<usize>, String>;

/// What a reader fills. Its errors say what is wrong, and the reader adds where.
pub(crate) struct Recorder<'a> {
    pub recording: Recording,
    keep: Keep<'a>,
    started: bool,
    last_change: Time,
    levels: [Level; MOST_SLOTS],
    edges: usize,
}

impl<'a> Recorder<'a> {
    pub fn new(keep: Keep<'a>) -> Self {
        let (recording, levels) = (Recording::default(), [Level::Unknown; MOST_SLOTS]);
        Self { recording, keep, started: false, last_change: Time::ZERO, levels, edges: 0 }
    }

    /// Returns the source of each slot.
    pub fn declare(&mut self, channels: Vec<Channel>) -> Result<Vec<(usize, u32)>, String> {
        let (mut sources, mut slots) = (Vec::new(), HashMap::new());
        for source in (self.keep)(&channels)?.into_iter().map(|index| channels[index].source) {
            if sources.len() < MOST_SLOTS && !slots.contains_key(&source) {
                slots.insert(source, sources.len());
                sources.push(source);
            }
        }
        self.recording.slots = channels.iter().map(|channel| slots.get(&channel.source).copied()).collect();
        self.recording.channels = channels;
        Ok(sources)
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
        }
        self.recording.length = Time::ps(since as u64);
        Ok(())
    }

    /// Returns whether that is a change.
    #[inline]
    pub fn set(&mut self, slot: usize, level: Level) -> bool {
        if std::mem::replace(&mut self.levels[slot], level) == level {
            return false;
        }
        let Recording { bytes, length, .. } = &mut self.recording;
        let mut gap = (*length - std::mem::replace(&mut self.last_change, *length)).as_ps();
        bytes.push((slot as u8) << 2 | level as u8);
        while gap >= 0x80 {
            bytes.push(gap as u8 | 0x80);
            gap >>= 7;
        }
        bytes.push(gap as u8);
        self.edges += 1;
        true
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.recording.warnings.push(warning.into());
    }

    pub fn cut_short(&mut self, place: impl std::fmt::Display) {
        self.warn(format!("the file is truncated {place}; what comes before that is used"));
    }
}
