//! The serial interface and the RAM.

use fastrand::Rng;

use super::{brisk, overclock, pick, random, read_all, scribble};
use crate::bench::Bench;
use crate::chip::Command::{self, *};
use crate::chip::Rule::*;
use crate::chip::{Chip, Time, Timing};
use crate::pins::{Drive, Id, Inputs, Pulse};
use crate::suite::lockstep::{Played, Scenario};

pub(super) fn all() -> Vec<Scenario> {
    vec![
        Scenario::new(S1, "cuts", "each kind of frame, cut after each pulse and finished with CS high", cuts),
        Scenario::new(S2, "idle_levels", "WR high or low as CS falls and rises", idle_levels),
        Scenario::new(S3, "ids", "each kind of frame under all eight IDs", ids),
        Scenario::new(S5, "march", "a march over every cell, by writes, reads and read-modify-write", march),
        Scenario::new(S8, "pin_noise", "WR, RD and DATA change in any order, in every field", pin_noise),
        Scenario::new(S9, "ram_outlasts", "the RAM after each code, with no clock", ram_outlasts),
        Scenario::new(S10, "timings", "the fastest and the slowest bus, while the display scans", timings),
        Scenario::new(S13, "wraps", "every value of the address bits, and frames that go twice round", wraps),
    ]
}

/// A frame of each kind, with random fields. The commands show at once on `rc_en`.
fn samples(chip: Chip, random: &mut Rng) -> [Vec<Pulse>; 4] {
    let code = |command: Command| Pulse::bits(usize::from(command.code()) << 1 | 1, 9);
    let [first, second] = [(); 2].map(|()| Pulse::nibble(random.u8(..16)));
    let reads = [Pulse::Read; 4];
    [
        Id::Command.pulses().chain([SysEn, SysDis, SysEn].into_iter().flat_map(code)).collect(),
        Id::Write.at(chip, 5).chain(first).chain(second).collect(),
        Id::Write.at(chip, 6).chain([reads, first, reads, second].concat()).collect(),
        Id::Read.at(chip, 5).chain(reads).chain(reads).collect(),
    ]
}

/// Shows what a sample did, and undoes its commands.
fn after_sample(bench: &mut Bench) -> Played {
    bench.read(4, 5)?;
    bench.command(SysDis)
}

fn cuts(bench: &mut Bench) -> Played {
    let mut random = random();
    brisk(bench);
    scribble(bench, &mut random)?;
    for cut in 0..=30 {
        for frame in samples(bench.chip(), &mut random).iter().filter(|frame| cut <= frame.len()) {
            bench.frame(frame[..cut].iter().copied())?;
            bench.pulses(frame[cut..].iter().copied())?;
            after_sample(bench)?;
        }
    }
    read_all(bench)
}

fn idle_levels(bench: &mut Bench) -> Played {
    let mut random = random();
    for (wr_low_at_select, wr_low_at_deselect) in [(false, true), (true, false), (true, true), (false, false)] {
        bench.set_timing(Timing { wr_low_at_select, wr_low_at_deselect, scramble: true, ..Timing::RELAXED });
        for frame in samples(bench.chip(), &mut random) {
            // One pulse short, so that a stray edge at either end would complete a field.
            for length in [frame.len() - 1, frame.len()] {
                bench.frame(frame[..length].iter().copied())?;
                after_sample(bench)?;
            }
        }
    }
    Ok(())
}

fn ids(bench: &mut Bench) -> Played {
    let mut random = random();
    brisk(bench);
    scribble(bench, &mut random)?;
    for id in 0..8 {
        // A whole frame after some padding shows a chip that starts to listen again.
        for skip in (0..=16).map(Some).chain([None]) {
            for frame in samples(bench.chip(), &mut random) {
                let (padding, body) = skip.map_or((0, &frame[3..]), |padding| (padding, &frame[..]));
                bench.frame(Pulse::bits(id, 3).chain(Pulse::bits(0, padding)).chain(body.iter().copied()))?;
                after_sample(bench)?;
            }
        }
        read_all(bench)?;
    }
    Ok(())
}

fn march(bench: &mut Bench) -> Played {
    let size = bench.chip().nibbles();
    brisk(bench);
    for background in [0x0, 0x5, 0x3] {
        bench.write(0, &vec![background; size])?;
        for nibble in [background ^ 0xf, background] {
            bench.modify(0, &vec![nibble; size])?;
        }
        for nibble in [background ^ 0xf, background] {
            for address in (0..size).rev() {
                bench.read(address, 1)?;
                bench.write(address, &[nibble])?;
            }
        }
        read_all(bench)?;
    }
    Ok(())
}

fn pin_noise(bench: &mut Bench) -> Played {
    let mut random = random();
    overclock(bench)?;
    scribble(bench, &mut random)?;
    for round in 0..600 {
        let id = pick(&mut random, &[Id::Command, Id::Write, Id::Write, Id::Read]);
        let header = id.at(bench.chip(), random.u8(..).into()).take(pick(&mut random, &[0, 3, 8, 10, 10, 10]));
        bench.select()?;
        bench.pulses(header)?;
        let mut pins = bench.inputs();
        let mut changes = Vec::new();
        let wr_share = pick(&mut random, &[2, 6, 12]);
        for _ in 0..random.u8(..120) {
            match random.u8(..20) {
                0 if random.u8(..8) == 0 => pins.cs_n ^= true,
                0..4 => pins.data = pick(&mut random, &[Drive::Low, Drive::Low, Drive::High, Drive::Released]),
                draw if draw < 4 + wr_share => pins.wr_n ^= true,
                _ => pins.rd_n ^= true,
            }
            changes.push(pins);
        }
        pins.cs_n = true;
        changes.extend([pins, Inputs { rd_n: true, ..pins }, Inputs { rd_n: true, wr_n: true, ..pins }]);
        let start = bench.now();
        bench.set_pins((1..).map(|step| start + Time::ns(20) * step).zip(changes))?;
        bench.deselect()?;
        if round % 20 == 19 {
            read_all(bench)?;
        }
    }
    Ok(())
}

fn ram_outlasts(bench: &mut Bench) -> Played {
    let mut random = random();
    brisk(bench);
    (0..8).try_for_each(|group| {
        scribble(bench, &mut random)?;
        bench.codes((0..32).map(|code| group << 5 | code))?;
        read_all(bench)
    })
}

fn timings(bench: &mut Bench) -> Played {
    let (chip, mut random) = (bench.chip(), random());
    bench.command(LcdOn)?;
    for timing in [Timing::fastest(chip), Timing::fastest_at_3v(chip), Timing::SLOWEST] {
        bench.set_timing(timing);
        for frame in samples(chip, &mut random) {
            bench.frame(frame)?;
        }
        bench.read(4, 5)?;
    }
    Ok(())
}

fn wraps(bench: &mut Bench) -> Played {
    let (chip, mut random) = (bench.chip(), random());
    let mut noise = |count: usize| (0..count).map(|_| random.u8(..16)).collect::<Vec<_>>();
    brisk(bench);
    for address in 0..1 << chip.spec().address_bits {
        bench.write(address, &noise(2))?;
        bench.modify(address, &noise(2))?;
        bench.read(address, 3)?;
    }
    let (start, twice) = (chip.nibbles() - 3, 2 * chip.nibbles() + 5);
    read_all(bench)?;
    bench.write(start, &noise(twice))?;
    bench.modify(start, &noise(twice))?;
    bench.read(start, twice).map(drop)
}
