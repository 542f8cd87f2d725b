//! Scenarios that are too long to read: they try every code, cell, cut and phase against the model.
//!
//! Neither the reference nor the model has a top speed, so most run OSCI or the bus far faster than a datasheet allows.
//! That puts several commands between two ticks, and keeps each sweep within the simulated time of a quick run.

mod bus;
mod codes;
mod display;
mod phases;
mod reset;

use fastrand::Rng;

use super::{Played, Scenario};
use crate::bench::Bench;
use crate::chip::{Chip, Command, Feature, Hertz, Time, Timing};

pub(super) fn all(chip: Chip) -> Vec<Scenario> {
    [reset::all(), bus::all(), display::all(), phases::all(chip), codes::all()].into_iter().flatten().collect()
}

/// The clock at OSCI under [`overclock`].
const FAST: Hertz = Hertz::new(1 << 20).unwrap();

/// Every edge of a frame comes at one instant, so a command acts exactly when it is sent.
const INSTANT: Timing = bus_timing(Time::ZERO);

/// Makes a whole command take a fifth of a tick under [`overclock`].
///
/// The bench's watch for contention assumes a datasheet's hold time, so it ends; lockstep judges `data_oe` anyway.
fn brisk(bench: &mut Bench) {
    bench.set_timing(bus_timing(Time::ns(10)));
    bench.allow_contention();
}

const fn bus_timing(level: Time) -> Timing {
    let half = Time::ps(level.as_ps() / 2);
    Timing {
        wr_low: level,
        wr_high: level,
        rd_low: level,
        rd_high: level,
        cs_high: level,
        cs_setup: level,
        cs_hold: level,
        data_setup: half,
        data_hold: half,
        ..Timing::RELAXED
    }
}

/// The source on which every cycle at OSCI is a tick: the cheapest to simulate.
fn undivided(chip: Chip) -> Command {
    if chip.has(Command::Xtal) { Command::Xtal } else { Command::Ext }
}

/// Runs the chip from a [`FAST`] clock, with a [`brisk`] bus.
fn overclock(bench: &mut Bench) -> Played {
    brisk(bench);
    bench.set_osci(Some(FAST))?;
    bench.commands([undivided(bench.chip()), Command::SysEn])
}

/// Waits under [`overclock`].
fn ticks(bench: &mut Bench, count: u64) -> Played {
    bench.wait(tick_rate(bench.chip()).cycles(count))
}

/// Under [`overclock`]. Not every chip has a source that is undivided, or an OSCI at all.
fn tick_rate(chip: Chip) -> Hertz {
    match undivided(chip) {
        _ if chip.whole().lacks(Feature::Osci) => Hertz::K32,
        Command::Ext if chip.spec().ext == Hertz::K256 => const { Hertz::new(FAST.get() / 8).unwrap() },
        _ => FAST,
    }
}

/// A fixed seed: a sweep is the same on every run.
fn random() -> Rng {
    Rng::with_seed(1621)
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.u32(..choices.len() as u32) as usize]
}

/// Fills the RAM with noise.
fn scribble(bench: &mut Bench, random: &mut Rng) -> Played {
    let noise: Vec<_> = (0..bench.chip().nibbles()).map(|_| random.u8(..16)).collect();
    bench.write(0, &noise)
}

/// Brings the whole RAM onto DATA.
fn read_all(bench: &mut Bench) -> Played {
    bench.read(0, bench.chip().nibbles()).map(drop)
}
