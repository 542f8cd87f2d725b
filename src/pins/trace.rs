//! A recording of every pin. Text, VCD and HTML are views of it.

use super::Frame;
use crate::chip::{Chip, Time};
use crate::pins::{Inputs, Outputs, Pin};

/// Every pin from an instant on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sample {
    pub time: Time,
    pub inputs: Inputs,
    pub outputs: Outputs,
}

/// A change of one pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// How long after the start of the recording.
    pub after: Time,
    /// The new level: 0 or 1, or for COM and SEG twelfths of VLCD (tenths where the bias is 1/5).
    pub level: u8,
}

/// The pins over a span of time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    pub(crate) chip: Chip,
    /// Never empty. Times rise strictly, and each sample differs from the one before.
    pub(crate) samples: Vec<Sample>,
    pub(crate) end: Time,
    /// What the bench sent.
    pub(crate) frames: Vec<Frame>,
}

impl Trace {
    pub(crate) fn new(chip: Chip, first: Sample) -> Self {
        Self { chip, samples: vec![first], end: first.time, frames: Vec::new() }
    }

    /// Of several samples at one instant, the last counts.
    pub(crate) fn push(&mut self, sample: Sample) {
        self.samples.pop_if(|last| last.time == sample.time);
        if self.samples.last().is_none_or(|last| last.inputs != sample.inputs || last.outputs != sample.outputs) {
            self.samples.push(sample);
        }
        self.end = sample.time;
    }

    /// When the recording started.
    pub fn start(&self) -> Time {
        self.samples[0].time
    }

    /// When it ended.
    pub fn end(&self) -> Time {
        self.end
    }

    /// The level of `pin` at `time`, after any change at that instant.
    pub fn level(&self, pin: Pin, time: Time) -> u8 {
        let sample = self.at(time);
        pin.level(&sample.inputs, &sample.outputs)
    }

    /// Every change of `pin`.
    pub fn edges(&self, pin: Pin) -> Vec<Edge> {
        let level = |sample: &Sample| pin.level(&sample.inputs, &sample.outputs);
        let changes = self.samples.windows(2).filter(|pair| level(&pair[0]) != level(&pair[1]));
        changes.map(|pair| Edge { after: pair[1].time - self.start(), level: level(&pair[1]) }).collect()
    }

    /// The part between two instants, as far as it was recorded.
    pub fn between(&self, from: Time, to: Time) -> Self {
        let from = from.clamp(self.start(), self.end);
        let end = to.clamp(from, self.end);
        let mut samples = self.samples[self.index(from)..=self.index(end)].to_vec();
        samples[0].time = from;
        let frames = self.frames.iter().filter(|frame| frame.end >= from && frame.start <= end).cloned().collect();
        Self { chip: self.chip, samples, end, frames }
    }

    pub(crate) fn at(&self, time: Time) -> &Sample {
        &self.samples[self.index(time)]
    }

    fn index(&self, time: Time) -> usize {
        self.samples.partition_point(|sample| sample.time <= time).saturating_sub(1)
    }

    /// Each sample, with the time at which it ends.
    pub(crate) fn spans(&self) -> impl Iterator<Item = (&Sample, Time)> {
        self.samples.iter().zip(self.samples[1..].iter().map(|next| next.time).chain([self.end]))
    }
}
