//! The serial interface.

use super::part::Part;
use crate::pins::{Drive, Inputs};

/// What a complete field asks of the rest of the chip.
pub(super) enum Request {
    Command(u8),
    Store { address: usize, nibble: u8 },
}

/// The field that the next bit belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Field {
    Id,
    Command,
    WriteAddress,
    ReadAddress,
    Nibble,
    Reading,
    /// After an ID that no datasheet lists.
    Ignored,
}

pub(super) struct Serial {
    part: Part,
    field: Field,
    /// How many bits of the field are in, and their value with the first on top.
    count: u8,
    bits: usize,
    address: usize,
    /// The bit of the nibble that RD gives next.
    next_out: u8,
    pub output: Drive,
}

impl Serial {
    pub fn new(part: Part) -> Self {
        Self { part, field: Field::Id, count: 0, bits: 0, address: 0, next_out: 0, output: Drive::Released }
    }

    /// The host's pins go from `old` to `new`.
    pub fn drive(&mut self, old: Inputs, new: Inputs, ram: &[u8]) -> Option<Request> {
        if new.cs_n {
            *self = Self::new(self.part);
            return None;
        }
        let request = if new.wr_n && !old.wr_n { self.take(new.data != Drive::Low) } else { None };
        let window = self.field == Field::Reading || self.field == Field::Nibble && self.count == 0 && new.wr_n;
        if !window || !self.part.has_read {
            (self.next_out, self.output) = (0, Drive::Released);
        } else if new.rd_n != old.rd_n && new.rd_n == self.part.spec.reads_on_rise {
            self.give(ram);
        }
        request
    }

    fn take(&mut self, bit: bool) -> Option<Request> {
        let width = match self.field {
            Field::Id => 3,
            Field::Command => 9,
            Field::WriteAddress | Field::ReadAddress => self.part.spec.address_bits as u8,
            Field::Nibble => 4,
            Field::Reading | Field::Ignored => return None,
        };
        self.bits = self.bits << 1 | usize::from(bit);
        self.count += 1;
        if self.count < width {
            return None;
        }
        self.count = 0;
        match (self.field, std::mem::take(&mut self.bits)) {
            (Field::Id, 0b100) => self.field = Field::Command,
            (Field::Id, 0b101) => self.field = Field::WriteAddress,
            (Field::Id, 0b110) => self.field = Field::ReadAddress,
            (Field::WriteAddress, bits) => (self.field, self.address) = (Field::Nibble, bits % self.span()),
            (Field::ReadAddress, bits) => (self.field, self.address) = (Field::Reading, bits % self.span()),
            (Field::Command, bits) => return Some(Request::Command((bits >> 1) as u8)),
            (Field::Nibble, bits) => {
                let is_there = self.address < self.part.nibbles;
                let store = Request::Store { address: self.address, nibble: (bits as u8).reverse_bits() >> 4 };
                self.move_on();
                return Some(store).filter(|_| is_there);
            }
            (Field::Id | Field::Reading | Field::Ignored, _) => self.field = Field::Ignored,
        }
        None
    }

    fn give(&mut self, ram: &[u8]) {
        self.output = (ram[self.address] >> self.next_out & 1 == 1).into();
        self.next_out = (self.next_out + 1) % 4;
        if self.next_out == 0 && self.field == Field::Reading {
            self.move_on();
        }
    }

    fn move_on(&mut self) {
        self.address = if self.address + 1 == self.part.nibbles { 0 } else { (self.address + 1) % self.span() };
    }

    /// How many addresses the bits that the chip keeps can tell apart. Those past the RAM hold 0.
    fn span(&self) -> usize {
        self.part.nibbles.next_power_of_two()
    }
}
