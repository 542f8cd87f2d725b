//! The fields of a frame, as the reference takes them, and what in it no datasheet describes.

use crate::chip::{Chip, Rule, Time};
use crate::monitor::Edge;
use crate::monitor::Role;
use crate::monitor::Shape;
use crate::pins::Id;

/// An address goes on counting past the end of the RAM. `from` is the first edge that belongs to the act.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Act {
    Open,
    Command {
        code: u8,
        from: Time,
    },
    Store {
        address: usize,
        nibble: u8,
        from: Time,
    },
    /// As RD rises. With `again`, the nibble has just been read under ID 101.
    Read {
        address: usize,
        bit: usize,
        again: bool,
        from: Time,
    },
    Stray {
        what: Stray,
        from: Time,
    },
    /// With the field that CS cut, and how many of its bits were in.
    Close {
        field: Field,
        bits: usize,
        from: Time,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stray {
    Rd,
    /// Fewer than four pulses on RD before a write.
    HalfRead,
    WrInRead,
}

/// A field of which some bits are in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Partial {
    /// A command that lacks only its ninth bit.
    Code(u8),
    /// With its newest bit, and which of D0 to D2 that is.
    Nibble { address: usize, bit: usize, level: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    Id,
    Command,
    Address,
    Nibble(usize),
    Reading(usize),
    /// After an ID that no datasheet lists.
    Ignored,
}

/// A low level on RD.
#[derive(Clone, Copy)]
struct RdLow {
    since: Time,
    /// It began where a read may come.
    reads: bool,
    /// It has met the host's bits.
    intrudes: bool,
}

#[derive(Clone)]
pub(crate) struct Serial {
    address_bits: usize,
    pub selected: bool,
    pub shape: Shape,
    wr_high: bool,
    /// DATA's last known level.
    data: bool,
    field: Field,
    /// How many bits of the field are in, their value with the first on top, and when the first came.
    count: usize,
    value: usize,
    from: Time,
    rd_low: Option<RdLow>,
    /// The pulses on RD since reading became possible, and when the first began.
    reads: usize,
    first_read: Time,
    /// Whether the nibbles of this frame are read before they are written.
    modifies: Option<bool>,
    was_read: bool,
    /// The frame has left what the datasheets describe (S14).
    pub undescribed: bool,
}

impl Serial {
    pub fn new(chip: Chip) -> Self {
        Self {
            address_bits: chip.spec().address_bits,
            selected: false,
            shape: Shape::default(),
            wr_high: true,
            data: true,
            field: Field::Id,
            count: 0,
            value: 0,
            from: Time::ZERO,
            rd_low: None,
            reads: 0,
            first_read: Time::ZERO,
            modifies: None,
            was_read: false,
            undescribed: false,
        }
    }

    /// Whether DATA is the chip's.
    pub fn is_reading(&self) -> bool {
        self.may_read() && (self.reads > 0 || self.rd_low.is_some_and(|low| low.reads))
    }

    /// Whether the chip may drive DATA: under ID 110, from the address on.
    pub fn is_addressed_for_reading(&self) -> bool {
        matches!(self.field, Field::Reading(_))
    }

    /// The rule of a read in this frame.
    pub fn read_rule(&self) -> Rule {
        if self.is_addressed_for_reading() { Rule::S6 } else { Rule::S7 }
    }

    /// The field that is coming in, and how many of its bits are in.
    pub fn field(&self) -> (Field, usize) {
        (self.field, self.count)
    }

    /// How many pulses on RD the field has had.
    pub fn reads(&self) -> usize {
        self.reads
    }

    /// Whether this frame's nibbles are read before they are written.
    pub fn modifies(&self) -> bool {
        self.modifies == Some(true)
    }

    pub fn partial(&self) -> Option<Partial> {
        match (self.field, self.count) {
            (Field::Command, 8) => Some(Partial::Code(self.value as u8)),
            (Field::Nibble(address), count @ 1..) => {
                Some(Partial::Nibble { address, bit: count - 1, level: self.value & 1 == 1 })
            }
            _ => None,
        }
    }

    /// The address and the bit that the present low level of RD asks for.
    pub fn asked_for(&self) -> Option<(usize, usize)> {
        match self.field {
            _ if !self.rd_low.is_some_and(|low| low.reads) => None,
            Field::Reading(start) => Some((start + self.reads / 4, self.reads % 4)),
            Field::Nibble(address) => Some((address, self.reads % 4)),
            _ => None,
        }
    }

    /// The bit that a rise of WR takes.
    #[inline]
    pub fn bit(&self, edge: &Edge) -> bool {
        edge.bit.unwrap_or(self.data)
    }

    /// Since when RD has been low under the host's bits, if it is.
    pub fn intruding_rd(&self) -> Option<Time> {
        self.rd_low.filter(|low| low.intrudes).map(|low| low.since)
    }

    #[inline(always)]
    pub fn step(&mut self, edge: &Edge) -> Option<Act> {
        let is_fall = self.selected && !edge.high && matches!(edge.pin, Role::Wr | Role::Rd);
        if is_fall && self.count == 0 && matches!(self.field, Field::Nibble(_)) && edge.pin == Role::Rd {
            self.undescribed |= !*self.modifies.get_or_insert(true) || self.reads >= 4;
        }
        self.was_read |= is_fall && self.reads > 0;
        let act = self.decode(edge);
        self.undescribed |= self.selected
            && (matches!(act, Some(Act::Stray { .. }))
                || self.field == Field::Ignored
                || self.intruding_rd().is_some());
        act
    }

    #[inline(always)]
    fn decode(&mut self, edge: &Edge) -> Option<Act> {
        let time = edge.time;
        match (edge.pin, edge.high) {
            (Role::Data, high) => self.data = high,
            (Role::Cs, false) => {
                (self.selected, self.shape, self.from) = (true, Shape::default(), time);
                (self.modifies, self.was_read, self.undescribed) = (None, false, false);
                return Some(Act::Open);
            }
            (Role::Cs, true) => return self.close(),
            (Role::Wr, high) => {
                self.wr_high = high;
                if self.selected && high {
                    return self.take(self.bit(edge), time);
                } else if matches!(self.field, Field::Nibble(_)) && matches!(std::mem::take(&mut self.reads), 1..4) {
                    return Some(Act::Stray { what: Stray::HalfRead, from: self.first_read });
                }
            }
            (Role::Rd, false) => {
                let reads = self.may_read();
                self.rd_low = Some(RdLow { since: time, reads, intrudes: self.selected && !reads });
            }
            (Role::Rd, true) => return self.end_pulse(),
            (Role::Irq | Role::Osci, _) => {}
        }
        None
    }

    pub fn close(&mut self) -> Option<Act> {
        let act = Act::Close { field: self.field, bits: self.count, from: self.from };
        (self.field, self.count, self.value, self.reads) = (Field::Id, 0, 0, 0);
        self.rd_low = self.rd_low.map(|low| RdLow { reads: false, ..low });
        std::mem::take(&mut self.selected).then_some(act)
    }

    fn may_read(&self) -> bool {
        self.is_addressed_for_reading() || matches!(self.field, Field::Nibble(_)) && self.count == 0 && self.wr_high
    }

    #[inline(always)]
    fn end_pulse(&mut self) -> Option<Act> {
        let RdLow { since: from, reads, intrudes } = self.rd_low.take()?;
        let (address, again) = match self.field {
            _ if !(reads && self.may_read()) => return intrudes.then_some(Act::Stray { what: Stray::Rd, from }),
            Field::Reading(start) => (start + self.reads / 4, false),
            Field::Nibble(address) => (address, self.reads >= 4),
            _ => return None,
        };
        if self.reads == 0 {
            self.first_read = from;
        }
        self.reads += 1;
        Some(Act::Read { address, bit: (self.reads - 1) % 4, again, from })
    }

    #[inline(always)]
    fn take(&mut self, bit: bool, time: Time) -> Option<Act> {
        self.shape.push(bit);
        if let Some(low) = &mut self.rd_low {
            low.intrudes = true;
        }
        let width = match self.field {
            Field::Id => 3,
            Field::Command => 9,
            Field::Address => self.address_bits,
            Field::Nibble(_) => 4,
            Field::Reading(_) => return Some(Act::Stray { what: Stray::WrInRead, from: time }),
            Field::Ignored => return None,
        };
        if self.count == 0 {
            self.from = time;
            if let Field::Nibble(_) = self.field {
                let was_read = std::mem::take(&mut self.was_read);
                self.undescribed |= *self.modifies.get_or_insert(was_read) != was_read;
            }
        }
        (self.value, self.count) = (self.value << 1 | usize::from(bit), self.count + 1);
        if self.count < width {
            return None;
        }
        self.count = 0;
        let (value, from) = (std::mem::take(&mut self.value), self.from);
        match (self.field, self.shape.id()) {
            (Field::Id, Some(Id::Command)) => self.field = Field::Command,
            (Field::Id, Some(_)) => self.field = Field::Address,
            (Field::Address, Some(Id::Read)) => self.field = Field::Reading(value),
            (Field::Address, _) => self.field = Field::Nibble(value),
            (Field::Command, _) => return Some(Act::Command { code: (value >> 1) as u8, from }),
            (Field::Nibble(address), _) => {
                self.field = Field::Nibble(address + 1);
                return Some(Act::Store { address, nibble: (value as u8).reverse_bits() >> 4, from });
            }
            _ => self.field = Field::Ignored,
        }
        None
    }
}
