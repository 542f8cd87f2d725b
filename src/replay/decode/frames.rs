//! The frames in words.

use crate::chip::{Chip, Time};
use crate::monitor::{Grade, Shape};
use crate::pins::{Frame, Id, Pulse};
use crate::wave::mark_unknown;

/// One string holds them all, since there may be millions.
#[derive(Default)]
pub(crate) struct FrameLog {
    text: String,
    /// When each starts, and where its text ends.
    entries: Vec<(Time, usize)>,
}

impl FrameLog {
    pub(super) fn push(&mut self, start: Time, text: &str) {
        self.text += text;
        self.entries.push((start, self.text.len()));
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[cfg(test)]
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Time, &str)> {
        let mut from = 0;
        self.entries.iter().map(move |&(start, to)| (start, &self.text[std::mem::replace(&mut from, to)..to]))
    }
}

/// `unknown` are the bits read that were `x`, by their number in the frame.
pub(super) fn describe(chip: Chip, frame: &Frame, shape: Shape, unknown: &[usize]) -> String {
    let mut text = frame.describe(chip);
    mark_unknown(&mut text, frame, unknown);
    match shape.bits.saturating_sub(3 + chip.spec().address_bits) {
        strays @ 1.. if shape.id() == Some(Id::Read) => format!("{text} ({strays} more on WR)"),
        _ => text,
    }
}

/// The two narrowest pulses on WR in a frame.
#[derive(Clone, Copy)]
pub(super) struct Runt {
    pub width: Time,
    pub time: Time,
    /// Among the frame's pulses.
    index: usize,
    runner_up: Time,
}

impl Runt {
    pub const NONE: Self = Self { width: Time::MAX, time: Time::ZERO, index: 0, runner_up: Time::MAX };

    /// A level of WR from `since` to `now`, next to the rise that gave pulse `index`.
    #[inline]
    pub fn see(&mut self, since: Time, now: Time, index: usize) {
        let width = now - since;
        if width < self.width {
            let runner_up = if index == self.index { self.runner_up } else { self.width };
            *self = Self { width, time: since, index, runner_up };
        } else if index.abs_diff(self.index) > 1 {
            self.runner_up = self.runner_up.min(width);
        }
    }

    /// What the frame would be without the pulse, if that is far narrower than the others and all that spoils it.
    pub fn without(&self, chip: Chip, frame: &Frame, shape: Shape) -> Option<String> {
        let is_whole = |shape: Shape| shape.grade(chip.spec().address_bits) == Grade::Whole;
        if is_whole(shape)
            || self.width * 2 >= self.runner_up
            || !matches!(frame.pulses.get(self.index)?, Pulse::Write(_))
        {
            return None;
        }
        let mut mended = frame.clone();
        mended.pulses.remove(self.index);
        is_whole(mended.pulses.iter().filter_map(|pulse| pulse.bit()).collect()).then(|| mended.describe(chip))
    }
}
