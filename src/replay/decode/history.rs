//! The display over time, in a bounded number of pictures.

use crate::check::Predictor;
use crate::chip::{Chip, Command, Pixels, Time};

const MOST_PICTURES: usize = 240;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Picture {
    pub start: Time,
    pub end: Time,
    /// `None` where nothing was written.
    pub ram: Vec<Option<u8>>,
    /// How many COMs are scanned, or why none is.
    pub coms: usize,
    pub blank: Option<&'static str>,
}

impl Picture {
    /// `osci` says whether OSCI has a clock.
    pub(super) fn of(predictor: &Predictor, osci: bool, start: Time) -> Self {
        let modes = &predictor.modes;
        let blank = match (modes.running().value, modes.lcd.value) {
            (false, _) => Some("SYS DIS"),
            (_, false) => Some("LCD OFF"),
            _ => (modes.source.value != Command::Rc && !osci).then_some("no clock"),
        };
        Self { start, end: start, ram: predictor.memory.contents(), coms: modes.mode.value.coms(), blank }
    }

    /// The RAM's bit for a pixel, if it was written.
    pub fn bit(&self, chip: Chip, com: usize, seg: usize) -> Option<bool> {
        let (address, bit) = Pixels::cell(chip, com, seg);
        self.ram[address].map(|nibble| nibble >> bit & 1 == 1)
    }

    fn length(&self) -> Time {
        self.end - self.start
    }

    fn longer(self, other: Self) -> Self {
        if other.length() >= self.length() { other } else { self }
    }
}

/// Of each run of `stride` pictures it keeps the one that stood longest, and the stride doubles when the history is full.
pub(super) struct History {
    kept: Vec<Picture>,
    stride: usize,
    in_run: usize,
    pub current: Picture,
    pub total: usize,
}

impl History {
    pub fn new(first: Picture) -> Self {
        Self { kept: Vec::new(), stride: 1, in_run: 0, current: first, total: 1 }
    }

    pub fn show(&mut self, next: Picture) {
        let shown = &self.current;
        if (&shown.ram, shown.coms, shown.blank) == (&next.ram, next.coms, next.blank) {
            return;
        }
        self.total += 1;
        let done = Picture { end: next.start, ..std::mem::replace(&mut self.current, next) };
        let rival = self.kept.pop_if(|_| self.in_run > 0);
        self.kept.push(rival.into_iter().fold(done, |done, rival| rival.longer(done)));
        self.in_run = (self.in_run + 1) % self.stride;
        if self.kept.len() == MOST_PICTURES && self.in_run == 0 {
            self.kept = self.kept.chunks_exact(2).map(|pair| pair[0].clone().longer(pair[1].clone())).collect();
            self.stride *= 2;
        }
    }

    /// The last picture is always among them.
    pub fn finish(mut self, end: Time) -> Vec<Picture> {
        self.kept.push(Picture { end, ..self.current });
        self.kept
    }
}
