//! What the must rules say of the RAM.

use crate::chip::{Chip, Rule};
use crate::pins::{Failure, Frame, Id, Pulse, Watch};

/// A nibble is `None` until it is written, and again once an open rule has touched it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Ram {
    pub nibbles: Vec<Option<u8>>,
}

impl Ram {
    pub fn new(chip: Chip) -> Self {
        Self { nibbles: vec![None; chip.nibbles()] }
    }

    fn forget(&mut self) {
        self.nibbles.fill(None);
    }

    /// Follows the `pulses` after the address of a frame, and judges what they read.
    pub fn access(&mut self, frame: &Frame, id: Id, start: usize, pulses: &[Pulse]) -> Result<(), Failure> {
        let mut address = start;
        let mut read = frame.read.chunks(4);
        let mut outcome = Ok(());
        let mut runs = pulses.chunk_by(|a, b| (*a == Pulse::Read) == (*b == Pulse::Read)).peekable();
        while let Some(run) = runs.next() {
            let last = runs.peek().is_none();
            match (id, run[0] == Pulse::Read) {
                (Id::Read, true) => {
                    for (offset, bits) in read.by_ref().take(run.len().div_ceil(4)).enumerate() {
                        let known = &bits[..bits.len().min(run.len() - 4 * offset)];
                        outcome = outcome.and(self.compare(start + offset, known, Rule::S6));
                    }
                }
                (Id::Write, true) if run.len() == 4 || (last && run.len() < 4) => {
                    outcome = outcome.and(self.compare(address, read.next().unwrap_or_default(), Rule::S7));
                }
                (Id::Write, false) if last || run.len() % 4 == 0 => {
                    for bits in run.chunks(4) {
                        let value =
                            bits.iter().rfold(0, |value, pulse| value << 1 | u8::from(pulse.bit() == Some(true)));
                        match self.nibbles.get_mut(address) {
                            // S12: a cut nibble may or may not be stored.
                            Some(nibble) => *nibble = (bits.len() == 4).then_some(value),
                            // S13: past the end, anything may be.
                            None => self.forget(),
                        }
                        address += 1;
                    }
                }
                // S14.
                _ => {
                    self.forget();
                    break;
                }
            }
        }
        outcome.map_err(|failure| failure.at(frame.end, Watch::DATA))
    }

    fn compare(&self, address: usize, bits: &[bool], rule: Rule) -> Result<(), Failure> {
        let Some(&Some(expected)) = self.nibbles.get(address) else { return Ok(()) };
        let seen = bits.iter().rfold(0, |value, &bit| value << 1 | u8::from(bit));
        let expected = expected & ((1 << bits.len()) - 1);
        if seen == expected {
            return Ok(());
        }
        let part = if bits.len() < 4 { format!("the first {} bits of ", bits.len()) } else { String::new() };
        Err(Failure::mismatch(format!("{part}address {address} to read {expected:x}"), format!("{seen:x}")).under(rule))
    }
}
