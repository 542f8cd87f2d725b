//! Frames: from commands and nibbles down to timed edges.

use super::Bench;
use crate::check::allowance::LET_GO;
use crate::chip::{Chip, Command, Mode, Time, Timing};
use crate::monitor::{Act, Edge, Field, Serial};
use crate::pins::{Drive, Event, Failure, Frame, Id, Inputs, Pulse};

/// What the next edge must wait for, and the little that the host must know of its own frames.
pub(super) struct LastEdges {
    chip: Chip,
    cs: Time,
    wr_fall: Time,
    wr_rise: Time,
    after_read: bool,
    /// When the queue samples DATA: at the end of each pulse on RD.
    pub samples: Vec<Time>,
    serial: Serial,
    /// When the chip must have let go of DATA, until the queue has passed that.
    pub let_go: Option<Time>,
    /// The last drive mode that a command chose, if the chip has a choice.
    pub mode: Option<Mode>,
}

impl LastEdges {
    pub fn new(chip: Chip) -> Self {
        let (cs, wr_fall, wr_rise, after_read, samples, let_go, mode) = Default::default();
        Self { chip, cs, wr_fall, wr_rise, after_read, samples, serial: Serial::new(chip), let_go, mode }
    }

    #[inline(always)]
    pub fn follow(&mut self, now: Time, before: &Inputs, after: &Inputs) {
        Edge::between(
            now,
            before,
            after,
            #[inline(always)]
            |edge| {
                let was_reading = self.serial.is_reading() || self.serial.is_addressed_for_reading();
                match self.serial.step(edge) {
                    Some(Act::Command { code, .. }) => {
                        if let Some(Command::Bias(mode)) = self.chip.spec().reference_command(code) {
                            self.mode = Command::decode(self.chip, code).map(|_| mode);
                        }
                    }
                    _ if was_reading && !self.serial.is_reading() => self.let_go = Some(now + LET_GO),
                    _ => {}
                }
            },
        );
    }

    /// Whether the read half of a read-modify-write is just complete.
    #[inline]
    fn turns_around(&self) -> bool {
        self.serial.reads() == 4 && matches!(self.serial.field(), (Field::Nibble(_), 0))
    }
}

impl Bench {
    /// Sends one command.
    pub fn command(&mut self, command: Command) -> Result<(), Failure> {
        self.commands([command])
    }

    /// Sends commands in one frame.
    pub fn commands(&mut self, commands: impl IntoIterator<Item = Command>) -> Result<(), Failure> {
        self.codes(commands.into_iter().map(Command::code))
    }

    /// Sends command codes, listed or not, in one frame.
    pub fn codes(&mut self, codes: impl IntoIterator<Item = u8>) -> Result<(), Failure> {
        self.frame(command_frame(codes)).map(drop)
    }

    /// Writes nibbles from `address` up, in one frame.
    pub fn write(&mut self, address: usize, nibbles: &[u8]) -> Result<(), Failure> {
        self.validate(address, nibbles)?;
        self.frame(write_frame(self.chip, address, nibbles)).map(drop)
    }

    /// Reads `count` nibbles from `address` up, in one frame.
    pub fn read(&mut self, address: usize, count: usize) -> Result<Vec<u8>, Failure> {
        self.validate(address, &[])?;
        Ok(Self::nibbles(&self.frame(read_frame(self.chip, address, count))?))
    }

    /// Read-modify-write from `address` up, in one frame. Returns the nibbles that were there.
    pub fn modify(&mut self, address: usize, nibbles: &[u8]) -> Result<Vec<u8>, Failure> {
        self.validate(address, nibbles)?;
        Ok(Self::nibbles(&self.frame(modify_frame(self.chip, address, nibbles))?))
    }

    /// Sends any pulses between CS falling and CS rising. Returns DATA after each pulse on RD.
    pub fn frame(&mut self, pulses: impl IntoIterator<Item = Pulse>) -> Result<Vec<bool>, Failure> {
        self.queue_frame(pulses);
        self.collect()
    }

    /// Lowers CS.
    pub fn select(&mut self) -> Result<(), Failure> {
        self.queue_select();
        self.flush()
    }

    /// Sends pulses, whether CS is low or high. Returns DATA after each pulse on RD.
    pub fn pulses(&mut self, pulses: impl IntoIterator<Item = Pulse>) -> Result<Vec<bool>, Failure> {
        self.queue_pulses(pulses);
        self.collect()
    }

    /// Raises CS, and lets go of DATA.
    pub fn deselect(&mut self) -> Result<(), Failure> {
        self.queue_deselect();
        self.flush()
    }

    /// When WR last rose: the moment at which the last command acted.
    pub(crate) fn last_bit(&self) -> Time {
        self.edges.wr_rise
    }

    /// When the last frame ended, unless one is open.
    pub(crate) fn last_frame_end(&self) -> Option<Time> {
        self.inputs.cs_n.then_some(self.edges.cs)
    }

    /// Whole nibbles, from bits with D0 first.
    pub(super) fn nibbles(bits: &[bool]) -> Vec<u8> {
        bits.chunks_exact(4).map(|bits| bits.iter().rfold(0, |nibble, &bit| nibble << 1 | u8::from(bit))).collect()
    }

    pub(super) fn validate(&self, address: usize, nibbles: &[u8]) -> Result<(), Failure> {
        let bits = self.chip.spec().address_bits;
        if address >> bits != 0 {
            return Err(Failure::new(format!(
                "address {address} does not fit the {bits} address bits of {}",
                self.chip
            )));
        }
        match nibbles.iter().find(|&&nibble| nibble > 0xf) {
            Some(wide) => Err(Failure::new(format!("{wide:#x} is not a nibble: give four bits for each address"))),
            None => Ok(()),
        }
    }

    pub(super) fn queue_frame(&mut self, pulses: impl IntoIterator<Item = Pulse>) {
        self.queue_select();
        self.queue_pulses(pulses);
        self.queue_deselect();
    }

    fn queue_select(&mut self) {
        if !self.inputs.cs_n {
            return;
        }
        let Timing { cs_high, cs_hold, cs_setup, wr_low, wr_high, wr_low_at_select, .. } = self.timing;
        if self.inputs.wr_n == wr_low_at_select {
            self.advance(self.edges.cs + cs_hold);
            if wr_low_at_select {
                self.advance(self.edges.wr_rise + wr_high);
                self.lower_wr();
            } else {
                self.advance(self.edges.wr_fall + wr_low);
                self.raise_wr();
            }
        }
        self.advance((self.edges.cs + cs_high).max(self.edges.wr_rise.max(self.edges.wr_fall) + cs_setup));
        self.change(|pins| pins.cs_n = false);
        self.edges.cs = self.now;
        if let Some(frames) = &mut self.frames {
            frames.push(Frame { start: self.now, end: Time::MAX, ..Frame::default() });
        }
    }

    fn queue_deselect(&mut self) {
        let Timing { cs_hold, data_hold, wr_high, wr_low_at_deselect, .. } = self.timing;
        if wr_low_at_deselect && self.inputs.wr_n && !self.edges.after_read {
            self.end_hold(Drive::Released);
            self.advance((self.edges.wr_rise + wr_high).max(self.edges.cs + self.timing.cs_setup));
            self.lower_wr();
        }
        let rise = self.edges.wr_rise.max(self.edges.wr_fall).max(self.edges.cs) + cs_hold;
        if self.edges.wr_rise + data_hold <= rise {
            self.end_hold(Drive::Released);
        }
        self.advance(rise);
        self.change(|pins| pins.cs_n = true);
        self.edges.cs = self.now;
        let now = self.now;
        if let Some(frame) = self.open_frame() {
            frame.end = now;
        }
        self.end_hold(Drive::Released);
    }

    fn queue_pulses(&mut self, pulses: impl IntoIterator<Item = Pulse>) {
        pulses.into_iter().for_each(|pulse| {
            match pulse {
                Pulse::Write(bit) => self.queue_write(bit.into()),
                Pulse::Blank => self.queue_write(Drive::Released),
                Pulse::Read => self.queue_read(),
            }
            if let Some(frame) = self.open_frame() {
                frame.pulses.push(pulse);
            }
        });
    }

    #[inline]
    fn queue_write(&mut self, data: Drive) {
        let Timing { wr_low, wr_high, cs_setup, data_setup, data_hold, scramble, .. } = self.timing;
        let turns_around = self.edges.turns_around();
        if self.inputs.wr_n {
            if scramble {
                self.end_hold((self.inputs.data == Drive::Low).into());
            }
            let fall = (self.edges.wr_rise + wr_high).max(self.edges.cs + cs_setup);
            if data_setup > wr_low && !turns_around {
                let lead = data_setup - wr_low;
                self.advance((fall - lead).max(self.edges.wr_rise + data_hold));
                self.drive(data);
                self.advance(self.now + lead);
            }
            self.advance(fall);
            self.lower_wr();
        }
        // DATA comes as late as it may, which leaves a chip that has just been read the most time to let go.
        let mut rise = self.edges.wr_fall.max(self.edges.cs) + wr_low;
        if data != self.inputs.data {
            self.advance((rise - data_setup).max(self.edges.wr_rise + data_hold));
            self.drive(data);
            rise = rise.max(self.now + data_setup);
        }
        self.advance(rise);
        self.raise_wr();
        self.edges.after_read = false;
    }

    #[inline]
    fn queue_read(&mut self) {
        let Timing { rd_low, rd_high, wr_high, cs_setup, .. } = self.timing;
        self.end_hold(Drive::Released);
        self.advance((self.edges.wr_rise + wr_high).max(self.edges.cs + cs_setup));
        for (level, width) in [(false, rd_low), (true, rd_high)] {
            self.change(|pins| pins.rd_n = level);
            self.advance(self.now + width);
        }
        self.edges.samples.push(self.now);
        self.edges.after_read = true;
    }

    #[inline]
    fn drive(&mut self, data: Drive) {
        match self.queue.last_mut() {
            // WR has just fallen, so one evaluation serves both.
            Some(step) if step.hold == Time::ZERO && !step.inputs.wr_n && self.edges.wr_fall == self.now => {
                self.inputs.data = data;
                step.inputs = self.inputs;
            }
            _ => self.change(|pins| pins.data = data),
        }
    }

    /// If the host drives DATA, changes it to `next` once the hold time is over.
    #[inline]
    fn end_hold(&mut self, next: Drive) {
        if self.inputs.data != Drive::Released {
            self.advance(self.edges.wr_rise + self.timing.data_hold);
            self.change(|pins| pins.data = next);
        }
    }

    #[inline]
    fn lower_wr(&mut self) {
        self.change(|pins| pins.wr_n = false);
        self.edges.wr_fall = self.now;
    }

    #[inline]
    fn raise_wr(&mut self) {
        self.change(|pins| pins.wr_n = true);
        self.edges.wr_rise = self.now;
    }

    #[inline]
    fn open_frame(&mut self) -> Option<&mut Frame> {
        self.frames.as_mut()?.last_mut().filter(|frame| frame.end == Time::MAX)
    }

    /// Plays the queue, and returns what its pulses on RD read.
    fn collect(&mut self) -> Result<Vec<bool>, Failure> {
        let (start, drive) = (self.played.time, self.played.outputs.data);
        let played = self.flush();
        let bits: Vec<_> = levels_before(self.edges.samples.drain(..), drive, &self.events).collect();
        if let Some(frame) = self.frames.as_mut().and_then(|frames| frames.last_mut()).filter(|last| last.end > start) {
            frame.read.extend(&bits);
        }
        played.map(|()| bits)
    }
}

/// DATA just before each of `times`, where the chip starts with `drive`.
pub(super) fn levels_before(
    times: impl Iterator<Item = Time>,
    mut drive: Drive,
    events: &[Event],
) -> impl Iterator<Item = bool> {
    let mut events = events.iter().peekable();
    times.map(move |time| {
        while let Some(event) = events.next_if(|event| event.time < time) {
            drive = event.outputs.data;
        }
        drive != Drive::Low
    })
}

pub(super) fn command_frame(codes: impl IntoIterator<Item = u8>) -> impl Iterator<Item = Pulse> {
    Id::Command.pulses().chain(codes.into_iter().flat_map(|code| Pulse::bits(usize::from(code) << 1, 9)))
}

pub(crate) fn write_frame(chip: Chip, address: usize, nibbles: &[u8]) -> impl Iterator<Item = Pulse> {
    Id::Write.at(chip, address).chain(nibbles.iter().copied().flat_map(Pulse::nibble))
}

pub(super) fn read_frame(chip: Chip, address: usize, count: usize) -> impl Iterator<Item = Pulse> {
    Id::Read.at(chip, address).chain(std::iter::repeat_n(Pulse::Read, 4 * count))
}

pub(super) fn modify_frame(chip: Chip, address: usize, nibbles: &[u8]) -> impl Iterator<Item = Pulse> {
    let fields = nibbles.iter().flat_map(|&nibble| [[Pulse::Read; 4], Pulse::nibble(nibble)]).flatten();
    Id::Write.at(chip, address).chain(fields)
}
