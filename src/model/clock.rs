//! From the bench's clocks to ticks, by arithmetic on the grid of their edges.

use super::part::Part;
use crate::chip::Time;

const PS_PER_SECOND: u128 = 1_000_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Rc,
    Xtal,
    Ext,
}

/// The rising edges of a clock of so many hertz, numbered from 1.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Grid(u32);

impl Grid {
    fn rise(self, number: u64) -> Time {
        let ps = u128::from(2 * number - 1) * PS_PER_SECOND / (2 * u128::from(self.0));
        Time::ps(ps.try_into().unwrap_or(u64::MAX))
    }

    /// Up to and including `time`.
    fn rises_until(self, time: Time) -> u64 {
        let edges = ((u128::from(time.as_ps()) + 1) * 2 * u128::from(self.0) - 1) / PS_PER_SECOND;
        (edges as u64).div_ceil(2)
    }
}

pub(super) struct Clock {
    part: Part,
    wanted: Option<Source>,
    /// The clock of the wanted source, if it has one.
    grid: Option<Grid>,
    /// The last rise of the grid that `swallow` and `prescaler` account for.
    counted: u64,
    swallow: bool,
    prescaler: u64,
    /// No tick comes before this. It spares most steps of a frame a division.
    next_tick: Time,
}

impl Clock {
    pub fn new(part: Part) -> Self {
        Self { part, wanted: None, grid: None, counted: 0, swallow: false, prescaler: 0, next_tick: Time::MAX }
    }

    /// Follows the choice of source and the clock at OSCI. Every tick up to `now` has been taken.
    pub fn select(&mut self, now: Time, wanted: Option<Source>, osci_hz: u32) {
        let grid = wanted.and_then(|source| match source {
            Source::Rc => Some(Grid(if self.part.fast_rc { 262_144 } else { 32_768 })),
            Source::Xtal | Source::Ext => (osci_hz != 0).then_some(Grid(osci_hz)),
        });
        if (wanted, grid) == (self.wanted, self.grid) {
            return;
        }
        if let Some(old) = self.grid {
            self.count_to(old.rises_until(now));
        }
        self.swallow |= wanted != self.wanted;
        (self.wanted, self.grid) = (wanted, grid);
        self.counted = grid.map_or(0, |grid| grid.rises_until(now));
        self.next_tick = self.time_of(1);
    }

    /// How many ticks are yet to be taken, up to and including `time`.
    pub fn ticks_until(&self, time: Time) -> u64 {
        match self.grid {
            Some(grid) if time >= self.next_tick => {
                grid.rises_until(time).checked_sub(self.rise_of(1)).map_or(0, |more| 1 + more / self.rises_per_tick())
            }
            _ => 0,
        }
    }

    /// When the `nth` tick from here comes.
    pub fn time_of(&self, nth: u64) -> Time {
        self.grid.map_or(Time::MAX, |grid| grid.rise(self.rise_of(nth)))
    }

    pub fn take(&mut self, ticks: u64) {
        self.count_to(self.rise_of(ticks));
        self.next_tick = self.time_of(1);
    }

    fn rises_per_tick(&self) -> u64 {
        match self.wanted {
            Some(Source::Rc) if self.part.fast_rc => 8,
            Some(Source::Ext) if self.part.fast_ext => 8,
            _ => 1,
        }
    }

    fn rise_of(&self, nth: u64) -> u64 {
        let per_tick = self.rises_per_tick();
        self.counted + u64::from(self.swallow) + nth * per_tick - self.prescaler % per_tick
    }

    fn count_to(&mut self, rise: u64) {
        if rise > self.counted {
            self.prescaler = (self.prescaler + rise - self.counted - u64::from(self.swallow)) % 8;
            (self.counted, self.swallow) = (rise, false);
        }
    }
}
