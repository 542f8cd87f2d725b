//! Every pixel, and changes in the middle of a scan.

use super::{INSTANT, overclock, random, read_all, scribble, tick_rate, ticks};
use crate::bench::Bench;
use crate::chip::Command::*;
use crate::chip::Rule::*;
use crate::chip::{Chip, Hertz, Pixels};
use crate::suite::lockstep::{Played, Scenario};

pub(super) fn all() -> Vec<Scenario> {
    vec![
        Scenario::new(L1, "every_pixel", "patterns that tell each pixel from every other", every_pixel),
        Scenario::new(L4, "slow_and_fast", "the scan follows OSCI at any frequency", slow_and_fast),
        Scenario::new(L6, "write_phases", "a write at each tick around the start of each half slot", write_phases),
        Scenario::new(L7, "mode_changes", "each mode to each other, around the start of each half slot", mode_changes),
    ]
}

/// In ticks.
fn half_slot(chip: Chip) -> u64 {
    chip.spec().reference_slot() / 2
}

fn scan(chip: Chip) -> u64 {
    2 * chip.coms() as u64 * half_slot(chip)
}

fn every_pixel(bench: &mut Bench) -> Played {
    let chip = bench.chip();
    overclock(bench)?;
    for &mode in chip.modes() {
        bench.commands([Bias(mode), LcdOn])?;
        for (bit, level) in
            (0..(chip.segs() * chip.coms()).next_power_of_two().ilog2()).flat_map(|bit| [(bit, 0), (bit, 1)])
        {
            let pattern = Pixels::from_fn(chip, |com, seg| (seg * chip.coms() + com) >> bit & 1 == level);
            bench.write(0, &pattern.to_ram())?;
            ticks(bench, scan(chip))?;
        }
    }
    read_all(bench)
}

fn slow_and_fast(bench: &mut Bench) -> Played {
    let chip = bench.chip();
    overclock(bench)?;
    scribble(bench, &mut random())?;
    bench.commands([Bias(chip.full_mode()), LcdOn])?;
    [22_000, 40_000, 1_000_003].into_iter().filter_map(Hertz::new).try_for_each(|hertz| {
        bench.set_osci(Some(hertz))?;
        bench.wait(hertz.cycles(2 * scan(chip)))
    })
}

/// Starts the scan afresh, and waits until `early` half ticks before the half slot `half` is due.
fn approach(bench: &mut Bench, half: u64, early: u64) -> Played {
    bench.commands([LcdOff, LcdOn])?;
    let rate = tick_rate(bench.chip());
    bench.wait(rate.cycles(3 + half * half_slot(bench.chip())) - rate.cycles(early) / 2)
}

fn write_phases(bench: &mut Bench) -> Played {
    let (chip, mut random) = (bench.chip(), random());
    overclock(bench)?;
    bench.set_timing(INSTANT);
    bench.command(Bias(chip.full_mode()))?;
    for (half, early) in (0..=2 * chip.coms() as u64).flat_map(|half| (0..5).map(move |early| (half, early))) {
        approach(bench, half, early)?;
        bench.write(chip.spec().first_seg + usize::from(random.u8(..16)), &[(); 8].map(|()| random.u8(..16)))?;
        ticks(bench, 2 * half_slot(chip))?;
    }
    Ok(())
}

fn mode_changes(bench: &mut Bench) -> Played {
    let (chip, mut random) = (bench.chip(), random());
    overclock(bench)?;
    scribble(bench, &mut random)?;
    bench.set_timing(INSTANT);
    for &from in chip.modes() {
        // 0010 ab0c, with ab = 11 too.
        for to in (0..8).map(|abc| 0x20 | abc >> 1 << 2 | abc & 1) {
            for half in 0..=2 * from.coms() as u64 {
                bench.command(Bias(from))?;
                ticks(bench, 2)?;
                approach(bench, half, random.u64(..9))?;
                bench.codes([to])?;
                ticks(bench, 3 * half_slot(chip) + 5)?;
            }
        }
    }
    Ok(())
}
