//! What the RAM must hold, and the two ways of seeing it.

use super::*;
use crate::suite::scope;

/// Nibbles with no regularity that a fault could hide behind.
pub fn pattern(chip: Chip, seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..chip.nibbles()).map(|_| random.u8(..16)).collect()
}

pub fn inverse(nibbles: &[u8]) -> Vec<u8> {
    nibbles.iter().map(|nibble| nibble ^ 0xf).collect()
}

pub struct Memory {
    /// `None` where an open rule has had a hand in it.
    nibbles: Vec<Option<u8>>,
    /// What the display was last seen to show.
    shown: Vec<Option<u8>>,
}

impl Memory {
    pub fn unknown(chip: Chip) -> Self {
        Self { nibbles: vec![None; chip.nibbles()], shown: Vec::new() }
    }

    /// Writes the whole RAM.
    pub fn holding(bench: &mut Bench, nibbles: &[u8]) -> Result<Self, Failure> {
        let mut memory = Self::unknown(bench.chip());
        memory.write(bench, 0, nibbles)?;
        Ok(memory)
    }

    pub fn patterned(bench: &mut Bench, seed: u64) -> Result<Self, Failure> {
        Self::holding(bench, &pattern(bench.chip(), seed))
    }

    pub fn write(&mut self, bench: &mut Bench, address: usize, nibbles: &[u8]) -> Tried {
        self.assume(address, nibbles);
        bench.write(address, nibbles)
    }

    /// Takes note of a write that was sent some other way.
    pub fn assume(&mut self, address: usize, nibbles: &[u8]) {
        self.nibbles[address..].iter_mut().zip(nibbles).for_each(|(cell, &nibble)| *cell = Some(nibble));
    }

    pub fn nibbles(&self) -> &[Option<u8>] {
        &self.nibbles
    }

    pub fn forget(&mut self, address: usize) {
        self.nibbles[address] = None;
    }

    /// Nibbles that differ in every bit from those that are there.
    pub fn flipped(&self, address: usize, count: usize) -> Vec<u8> {
        self.nibbles[address..][..count].iter().map(|nibble| nibble.unwrap_or(0) ^ 0xf).collect()
    }

    /// Changes every bit of `count` nibbles.
    pub fn flip(&mut self, bench: &mut Bench, address: usize, count: usize) -> Tried {
        let nibbles = self.flipped(address, count);
        self.write(bench, address, &nibbles)
    }

    /// Flips `count` nibbles by read-modify-write, and judges what that reads.
    pub fn modify(&mut self, bench: &mut Bench, address: usize, count: usize) -> Tried {
        let nibbles = self.flipped(address, count);
        let old = bench.modify(address, &nibbles)?;
        self.compare(bench, address, &old).when(format!("in a read-modify-write from address {address}"))?;
        self.assume(address, &nibbles);
        Ok(())
    }

    /// Judges the whole RAM: by reading it, or in a design that cannot be read, by starting the display.
    pub fn expect(&mut self, bench: &mut Bench) -> Tried {
        if bench.has(Feature::Read) { self.expect_read(bench, 0, self.nibbles.len()) } else { self.expect_shown(bench) }
    }

    pub fn expect_read(&self, bench: &mut Bench, address: usize, count: usize) -> Tried {
        let seen = bench.read(address, count)?;
        self.compare(bench, address, &seen)
    }

    /// Judges the nibbles that the last frame has read.
    pub fn compare(&self, bench: &Bench, start: usize, seen: &[u8]) -> Tried {
        let pairs = (start..).zip(&self.nibbles[start..]).zip(seen);
        let mut wrong = pairs.filter_map(|((at, due), seen)| due.filter(|due| due != seen).map(|due| (at, due, seen)));
        let Some((address, due, seen)) = wrong.next() else { return Ok(()) };
        let others = match wrong.count() {
            0 => String::new(),
            count => format!("; wrong addresses: {}", count + 1),
        };
        let failure = Failure::mismatch(format!("address {address} to read {due:x}"), format!("{seen:x}{others}"));
        Err(failure.at(bench.read_time(4 * (address - start) + 3), Watch::DATA))
    }

    /// Starts the display on RC, and judges every pixel.
    pub fn expect_shown(&mut self, bench: &mut Bench) -> Tried {
        send(bench, [Rc, SysEn])?;
        start_display(bench)?;
        self.expect_on_display(bench)
    }

    /// Judges every pixel of a display that is on.
    pub fn expect_on_display(&mut self, bench: &mut Bench) -> Tried {
        let (since, mut scope) = (bench.now() + LATENCY, lcd(bench)?);
        // A picture that is new cannot be a stale one, so once it shows there is no need to wait out two scans.
        let is_new =
            self.shown.iter().zip(&self.nibbles).any(|(old, new)| old.is_some() && new.is_some() && old != new);
        self.shown.clone_from(&self.nibbles);
        if is_new && scope::shows(&scope.scan(since, 0, 1)?, &self.nibbles).is_ok() {
            return Ok(());
        }
        scope::shows(&scope.scan(since, 2, 1)?, &self.nibbles)
    }

    /// What the RAM holds, whatever that is.
    pub fn look(bench: &mut Bench) -> Result<Vec<u8>, Failure> {
        if bench.has(Feature::Read) {
            return bench.read(0, bench.chip().nibbles());
        }
        start(bench)?;
        start_display(bench)?;
        Ok(settled_scans(bench, 1)?.pixels().to_ram())
    }
}
