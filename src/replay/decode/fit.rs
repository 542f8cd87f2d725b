//! Whether the traffic was meant for another chip.

use crate::chip::{Chip, Command, Feature, Rule};
use crate::monitor::{Grade, Shape};
use crate::pins::{Frame, Id};

/// The ways in which a frame can miss a chip, each with its rule and what the better chip has instead.
const MISFITS: [(Rule, &str); 3] = [
    (Rule::S5, "the frames that are cut here are whole with its address width"),
    (Rule::S13, "its RAM has the addresses that are past the end here"),
    (Rule::S14, "its datasheet lists the codes that are unlisted here"),
];

/// For each built-in chip and the capture's own, how often the traffic misses it in each way.
pub(super) struct Misfits {
    own: Chip,
    counts: Vec<(Chip, [usize; 3])>,
    codes: [usize; 256],
    has_reads: bool,
}

impl Misfits {
    pub fn new(own: Chip) -> Self {
        let own = own.whole();
        let chips = Chip::built_in().chain(own.spec().file.as_ref().map(|_| own));
        Self { own, counts: chips.map(|chip| (chip, [0; 3])).collect(), codes: [0; 256], has_reads: false }
    }

    pub fn command(&mut self, code: u8) {
        self.codes[usize::from(code)] += 1;
    }

    pub fn frame(&mut self, frame: &Frame, shape: Shape) {
        let Some(id @ (Id::Write | Id::Read)) = shape.id() else { return };
        self.has_reads |= id == Id::Read;
        for (chip, counts) in &mut self.counts {
            let width = chip.spec().address_bits;
            let bits = frame.pulses.iter().filter_map(|pulse| pulse.bit()).skip(3).take(width);
            let address = bits.fold(0, |address, bit| address << 1 | usize::from(bit));
            let data_bits = if id == Id::Read { frame.read.len() } else { shape.bits.saturating_sub(3 + width) };
            counts[0] += usize::from(shape.grade(width) != Grade::Whole);
            counts[1] += usize::from(address + data_bits / 4 > chip.nibbles());
        }
    }

    /// The rule that shows it, the chips, and why.
    pub fn better(self) -> Option<(Rule, Vec<Chip>, &'static str)> {
        let mut scores = self.counts;
        for (chip, counts) in &mut scores {
            let is_listed = |code| Command::decode(*chip, code).is_some() || chip.vendor_command(code).is_some();
            counts[2] = (0..=255).filter(|&code| self.codes[usize::from(code)] > 0 && !is_listed(code)).count();
            counts[2] += usize::from(self.has_reads && chip.lacks(Feature::Read));
        }
        let ours = scores.iter().find(|score| score.0 == self.own)?.1;
        let gain = |theirs: [usize; 3]| {
            let way = (0..3).find(|&way| theirs[way] * 4 < ours[way])?;
            // Drivers borrow each other's commands, so a code weighs less than the width of several addresses.
            let outweighs = |other: usize| way == 0 && other == 2 && ours[0] >= 2;
            (0..3).all(|other| theirs[other] <= ours[other] || outweighs(other)).then_some(way)
        };
        let (best, way) = scores.iter().filter_map(|score| Some((score.1, gain(score.1)?))).min()?;
        let chips = scores.iter().filter(|score| score.1 == best).map(|score| score.0).collect();
        Some((MISFITS[way].0, chips, MISFITS[way].1))
    }
}
