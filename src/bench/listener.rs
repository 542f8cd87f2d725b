//! Follows the host's own bits, for the little that the bench must know of a frame.

use crate::chip::{Chip, Command, Mode};
use crate::pins::Id;

pub(super) struct Listener {
    chip: Chip,
    count: usize,
    shift: usize,
    id: Option<Id>,
    /// Pulses on RD since the last bit.
    reads: usize,
    /// The last drive mode that a command chose, if the chip has a choice.
    pub mode: Option<Mode>,
}

impl Listener {
    pub fn new(chip: Chip) -> Self {
        Self { chip, count: 0, shift: 0, id: None, reads: 0, mode: None }
    }

    pub fn deselect(&mut self) {
        (self.count, self.shift, self.id, self.reads) = (0, 0, None, 0);
    }

    pub fn take_read(&mut self) {
        self.reads += 1;
    }

    /// Whether the read half of a read-modify-write is just complete.
    #[inline]
    pub fn turns_around(&self) -> bool {
        let data_bits = || self.count.checked_sub(3 + self.chip.spec().address_bits);
        self.reads == 4 && self.id == Some(Id::Write) && data_bits().is_some_and(|bits| bits % 4 == 0)
    }

    /// Returns true if the bit completes the address of a read.
    #[inline]
    pub fn take(&mut self, bit: bool) -> bool {
        self.count += 1;
        self.reads = 0;
        self.shift = self.shift << 1 | usize::from(bit);
        match self.id {
            None if self.count == 3 => self.id = Id::from_bits(self.shift),
            // Only codes 0010 XXXX choose a mode.
            Some(Id::Command) if self.count % 9 == 3 && self.shift >> 5 & 0xf == 0b0010 => {
                self.mode = match Command::decode(self.chip, (self.shift >> 1) as u8) {
                    Some(Command::Bias(mode)) => Some(mode),
                    _ => None,
                };
            }
            Some(Id::Read) => return self.count == 3 + self.chip.spec().address_bits,
            _ => {}
        }
        false
    }
}
