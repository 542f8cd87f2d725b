//! Many frames at a time. The design plays one part of them while the host judges the last part and times the next.

use std::mem;

use super::Bench;
use super::bus::{command_frame, levels_before, modify_frame, read_frame, write_frame};
use crate::chip::{Command, Time};
use crate::pins::{Failure, Pulse, Step, Watch};

/// The steps of one part. The design idles while the first is timed and while the last is judged.
const PART: usize = 8192;

/// Frames that are sent without waiting for the chip. [`Bench::batch`] lends one.
pub struct Batch<'a> {
    bench: &'a mut Bench,
    /// What the device is playing, and when DATA is read in that.
    steps: Vec<Step>,
    samples: Vec<Time>,
    bits: Vec<bool>,
    /// The nibbles of each read.
    lengths: Vec<usize>,
}

impl Bench {
    /// Sends the frames of `traffic`, and returns what each of its reads and read-modify-writes read.
    ///
    /// The pins do just what they do for single calls, but a user's design runs them faster. A failure may come back some
    /// frames late.
    ///
    /// ```
    /// # use segbench::{Bench, Chip};
    /// # let mut bench = Bench::reference(Chip::Gn1621)?;
    /// let reads = bench.batch(|bus| (0..16).try_for_each(|nibble| {
    ///     bus.write(7, &[nibble])?;
    ///     bus.read(7, 1)
    /// }))?;
    /// assert_eq!(reads[9], [9]);
    /// # Ok::<(), segbench::Failure>(())
    /// ```
    pub fn batch(&mut self, traffic: impl FnOnce(&mut Batch) -> Result<(), Failure>) -> Result<Vec<Vec<u8>>, Failure> {
        let (steps, samples, bits, lengths) = Default::default();
        let mut batch = Batch { bench: self, steps, samples, bits, lengths };
        // Whatever has failed, the bench is left with nothing queued or under way.
        [traffic(&mut batch), batch.turn(), batch.turn()].into_iter().collect::<Result<(), _>>()?;
        let mut nibbles = Self::nibbles(&batch.bits).into_iter();
        Ok(batch.lengths.iter().map(|&length| nibbles.by_ref().take(length).collect()).collect())
    }
}

impl Batch<'_> {
    /// Like [`Bench::commands`].
    pub fn commands(&mut self, commands: impl IntoIterator<Item = Command>) -> Result<(), Failure> {
        self.frame(command_frame(commands.into_iter().map(Command::code)))
    }

    /// Like [`Bench::write`].
    pub fn write(&mut self, address: usize, nibbles: &[u8]) -> Result<(), Failure> {
        self.bench.validate(address, nibbles)?;
        self.frame(write_frame(self.bench.chip, address, nibbles))
    }

    /// Like [`Bench::read`].
    pub fn read(&mut self, address: usize, count: usize) -> Result<(), Failure> {
        self.bench.validate(address, &[])?;
        self.lengths.push(count);
        self.frame(read_frame(self.bench.chip, address, count))
    }

    /// Like [`Bench::modify`].
    pub fn modify(&mut self, address: usize, nibbles: &[u8]) -> Result<(), Failure> {
        self.bench.validate(address, nibbles)?;
        self.lengths.push(nibbles.len());
        self.frame(modify_frame(self.bench.chip, address, nibbles))
    }

    fn frame(&mut self, pulses: impl IntoIterator<Item = Pulse>) -> Result<(), Failure> {
        // A recording keeps with each frame what it has read.
        if self.bench.frames.is_some() {
            return self.bench.frame(pulses).map(|bits| self.bits.extend(bits));
        }
        self.bench.queue_frame(pulses);
        if self.bench.queue.len() < PART { Ok(()) } else { self.turn() }
    }

    /// Hands over the next part, and only then waits for the one that is under way and judges it.
    fn turn(&mut self) -> Result<(), Failure> {
        let (watch, bench) = (self.bench.watched(), &mut *self.bench);
        let Some(device) = &mut bench.device else { return Ok(()) };
        bench.events.clear();
        if !bench.queue.is_empty() {
            device.announce(&bench.queue, watch);
        }
        let end = (!self.steps.is_empty()).then(|| device.play(&self.steps, watch, Watch::empty(), &mut bench.events));
        self.bits.extend(levels_before(self.samples.drain(..), bench.played.outputs.data, &bench.events));
        let seen = end.map_or(Ok(()), |end| end.map(|end| bench.take_in(&self.steps, end)));
        self.steps.clear();
        mem::swap(&mut self.steps, &mut bench.queue);
        mem::swap(&mut self.samples, &mut bench.edges.samples);
        seen.and_then(|()| bench.raise())
    }
}
