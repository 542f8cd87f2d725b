//! The glass.

use std::fmt;

use super::{Chip, MOST_COMS};

/// Which pixels are lit. It prints as a grid.
#[derive(Clone, PartialEq, Eq)]
pub struct Pixels {
    chip: Chip,
    /// For each COM, SEG*k* in bit *k*.
    rows: [u64; MOST_COMS],
}

impl Pixels {
    /// What `ram` shows under rule L1, from address 0, with every COM in use.
    pub fn from_ram(chip: Chip, ram: &[u8]) -> Self {
        Self::from_fn(chip, |com, seg| {
            let (address, bit) = Self::cell(chip, com, seg);
            ram.get(address).is_some_and(|nibble| nibble >> bit & 1 == 1)
        })
    }

    /// Whether the pixel is lit. One that the chip lacks is not.
    pub fn is_lit(&self, com: usize, seg: usize) -> bool {
        com < self.chip.coms() && seg < self.chip.segs() && self.rows[com] >> seg & 1 == 1
    }

    pub(crate) fn from_fn(chip: Chip, mut lit: impl FnMut(usize, usize) -> bool) -> Self {
        let mut rows = [0; MOST_COMS];
        for (com, seg) in Self::places(chip) {
            rows[com] |= u64::from(lit(com, seg)) << seg;
        }
        Self { chip: chip.whole(), rows }
    }

    pub(crate) fn chip(&self) -> Chip {
        self.chip
    }

    /// Every (COM, SEG).
    pub(crate) fn places(chip: Chip) -> impl Iterator<Item = (usize, usize)> {
        (0..chip.segs()).flat_map(move |seg| (0..chip.coms()).map(move |com| (com, seg)))
    }

    /// The address and the bit that hold a pixel.
    pub(crate) fn cell(chip: Chip, com: usize, seg: usize) -> (usize, usize) {
        (seg * chip.coms() / 4 + com / 4, com % 4)
    }

    /// The RAM that would show these pixels.
    pub(crate) fn to_ram(&self) -> Vec<u8> {
        let mut ram = vec![0; self.chip.nibbles()];
        for (com, seg) in Self::places(self.chip) {
            let (address, bit) = Self::cell(self.chip, com, seg);
            ram[address] |= u8::from(self.is_lit(com, seg)) << bit;
        }
        ram
    }

    /// A grid with one character for each (COM, SEG), under a ruler of SEG numbers.
    pub(crate) fn grid(chip: Chip, mark: impl Fn(usize, usize) -> char) -> String {
        let groups = || (0..chip.segs()).step_by(8);
        let ruler: String = groups().map(|seg| format!(" {seg:<8}")).collect();
        let width = format!("COM{} ", chip.coms() - 1).len();
        let mut text = format!("{:width$}{}\n", "SEG", ruler.trim_end());
        for com in 0..chip.coms() {
            text += &format!("{:width$}", format!("COM{com}"));
            for first in groups() {
                text.push(' ');
                text.extend((first..chip.segs().min(first + 8)).map(|seg| mark(com, seg)));
            }
            text.push('\n');
        }
        text
    }
}

impl fmt::Display for Pixels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Self::grid(self.chip, |com, seg| if self.is_lit(com, seg) { '#' } else { '.' }))
    }
}

impl fmt::Debug for Pixels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}
