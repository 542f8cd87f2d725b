//! A picture of each breach, from a second pass that keeps only a window of the dump.

use std::collections::VecDeque;

use crate::chip::{Chip, Time};
use crate::diagnose::Shape;
use crate::monitor::{Act, Edge, Role, Serial};
use crate::pins::{Drive, Failure, Frame, Inputs, Pin, Pulse, Sample, Trace, Vague};
use crate::report::Waveform;
use crate::wave::{Dump, mark_unknown};

/// How many samples are kept before a breach, and after it.
const BEFORE: usize = 8192;
const AFTER: usize = 2048;
const MOST_FRAMES: usize = 64;
const MOST_PULSES: usize = 2048;

/// A frame, and which of its read bits were `x`.
type Seen = (Frame, Vec<usize>);

/// The last samples and frames.
struct Window {
    chip: Chip,
    samples: VecDeque<Sample>,
    frames: VecDeque<Seen>,
    serial: Serial,
    /// The last read bit is still to come, since this chip gives it after RD rises.
    awaits_bit: bool,
}

impl Window {
    fn push(&mut self, sample: &Sample) {
        let before = self.samples.back().map_or(Inputs::IDLE, |last| last.inputs);
        Edge::between(sample.time, &before, &sample.inputs, |edge| self.follow(edge));
        // On one net, nothing shows that the chip drives.
        let mut shown = *sample;
        if shown.outputs.vague.contains(Vague::DRIVER) {
            shown.outputs.data = Drive::Released;
        }
        if self.samples.len() == BEFORE + AFTER {
            self.samples.pop_front();
        }
        self.samples.push_back(shown);
    }

    fn follow(&mut self, edge: &Edge) {
        if edge.pin != Role::Data && std::mem::take(&mut self.awaits_bit) {
            self.take_bit();
        }
        let act = self.serial.step(edge);
        if act == Some(Act::Open) {
            self.frames.drain(..self.frames.len().saturating_sub(MOST_FRAMES));
            self.frames.push_back((Frame { start: edge.time, end: Time::MAX, ..Frame::default() }, Vec::new()));
        }
        let Some((frame, _)) = self.frames.back_mut().filter(|it| it.0.end == Time::MAX) else { return };
        match act {
            Some(Act::Close { .. }) => frame.end = edge.time,
            _ if frame.pulses.len() >= MOST_PULSES => {}
            Some(Act::Read { again: false, .. }) if self.chip.spec().reads_on_fall => self.take_bit(),
            Some(Act::Read { again: false, .. }) => self.awaits_bit = true,
            _ if edge.pin == Role::Wr && edge.high => frame.pulses.push(Pulse::Write(self.serial.bit(edge))),
            _ => {}
        }
    }

    /// Takes DATA as it was before this instant's edge.
    fn take_bit(&mut self) {
        let (Some((frame, unknown)), Some(last)) = (self.frames.back_mut(), self.samples.back()) else { return };
        unknown.extend(last.outputs.vague.contains(Vague::DATA).then_some(frame.read.len()));
        frame.pulses.push(Pulse::Read);
        frame.read.push(Pin::Data.level(&last.inputs, &last.outputs) == 1);
    }

    /// `before` are the frames as they were at the failure.
    fn picture(&self, before: &VecDeque<Seen>, failure: &Failure) -> (Waveform, Shape) {
        let mut trace = Trace::new(self.chip, self.samples[0]);
        self.samples.iter().for_each(|&sample| trace.push(sample));
        let is_gone = |frame: &&Seen| self.frames.front().is_some_and(|first| frame.0.start < first.0.start);
        let frames = || before.iter().filter(is_gone).chain(&self.frames);
        trace.frames = frames().map(|it| it.0.clone()).collect();
        let mut picture = Waveform::around(&trace, failure);
        for shown in &mut picture.frames {
            let seen = frames().find(|it| it.0.start.as_ps() / 1000 == shown.start_ns);
            seen.into_iter().for_each(|(frame, unknown)| mark_unknown(&mut shown.text, frame, unknown));
        }
        (picture, Shape::of(failure, &trace))
    }
}

/// A picture and a shape for each of `failures`, with times since the first sample.
pub(super) fn pictures(dump: &Dump, failures: &[Failure]) -> Vec<(Waveform, Shape)> {
    if failures.is_empty() {
        return Vec::new();
    }
    let chip = dump.bus.chip;
    let mut window = Window {
        chip,
        samples: VecDeque::new(),
        frames: VecDeque::new(),
        serial: Serial::new(chip),
        awaits_bit: false,
    };
    // For each failure: the frames that led to it and the samples since, and then its picture.
    let mut passed = vec![None::<(VecDeque<Seen>, usize)>; failures.len()];
    let mut drawn = vec![None; failures.len()];
    dump.samples(|sample| {
        let Some(sample) = sample.filter(|_| drawn.iter().any(Option::is_none)) else { return };
        for (index, failure) in failures.iter().enumerate().filter(|it| it.1.0.time < Some(sample.time)) {
            let (frames, since) = passed[index].get_or_insert_with(|| (window.frames.clone(), 0));
            *since += 1;
            if *since == AFTER {
                drawn[index] = Some(window.picture(frames, failure));
            }
        }
        window.push(sample);
    });
    let at_the_end = |index: usize| {
        let frames = passed[index].as_ref().map_or(&window.frames, |it| &it.0);
        window.picture(frames, &failures[index])
    };
    drawn.into_iter().enumerate().map(|(index, picture)| picture.unwrap_or_else(|| at_the_end(index))).collect()
}
