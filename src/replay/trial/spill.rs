//! Writes past the last address, for a play that leaves their edges out.
//!
//! Some firmware starts every write at the highest address. With those nibbles merely dropped, nothing would be left in
//! which a broken design could differ. So they are written after their frame, to where the model puts them.

use super::play::Play;
use crate::chip::{Chip, Time};
use crate::monitor::Edge;
use crate::monitor::{Act, Serial};
use crate::pins::{Drive, Failure, Inputs};

/// Keeps the added frames clear of the capture's.
const MARGIN: Time = Time::us(10);

pub(super) struct Spill {
    /// Follows every edge, whether or not it is played.
    serial: Serial,
    /// By address. Empty while nothing is owed.
    owed: Vec<Option<u8>>,
    size: usize,
}

impl Spill {
    pub fn new(chip: Chip) -> Self {
        Self { serial: Serial::new(chip), owed: Vec::new(), size: chip.nibbles() }
    }

    pub fn follow(&mut self, edge: &Edge) {
        if let Some(Act::Store { address, nibble, .. }) = self.serial.step(edge)
            && address >= self.size
        {
            self.owed.resize(self.size, None);
            self.owed[address % self.size] = Some(nibble);
        }
    }

    /// Writes what is owed, if CS is high.
    pub fn settle(&mut self, play: &mut Play) -> Result<(), Failure> {
        if self.owed.is_empty() || play.predictor.serial.selected {
            return Ok(());
        }
        let (owed, pins) = (std::mem::take(&mut self.owed), play.pins);
        play.hold(MARGIN, Inputs { wr_n: true, rd_n: true, data: Drive::Released, ..pins });
        play.hold(MARGIN, play.pins);
        play.flush()?;
        let mut start = 0;
        for run in owed.split(Option::is_none) {
            let nibbles: Vec<_> = run.iter().flatten().copied().collect();
            if !run.is_empty() {
                play.bench.write(start, &nibbles)?;
            }
            start += run.len() + 1;
        }
        play.rejoin();
        play.idle.redraw(play.now.0);
        play.hold(MARGIN, pins);
        play.hold(MARGIN, pins);
        Ok(())
    }
}
