//! Each power-on value, made visible. A simulator may start a register at that very value, so they follow a reset of a
//! chip that was in another state.

use fastrand::Rng;

use super::{FAST, brisk, overclock, pick, random, read_all, ticks, undivided};
use crate::bench::Bench;
use crate::chip::Command::{self, *};
use crate::chip::Rate::{F1, F128};
use crate::chip::Rule::{P1, P2};
use crate::chip::Time;
use crate::pins::{Drive, Id, Inputs, Pulse};
use crate::suite::lockstep::{Played, Scenario};

pub(super) fn all() -> Vec<Scenario> {
    vec![
        Scenario::new(P1, "settings", "each setting and counter after a reset", settings),
        Scenario::new(P2, "interface", "the RAM and the first frame after a reset with CS low", interface),
    ]
}

/// Moves all that it can away from its power-on value.
fn soil(bench: &mut Bench, random: &mut Rng) -> Played {
    let chip = bench.chip();
    overclock(bench)?;
    bench.write(0, &vec![0xf; chip.nibbles()])?;
    bench.commands([Bias(chip.full_mode()), LcdOn, Tone2k, ToneOn, IrqEn, Rate(F128)])?;
    bench.commands(pick(random, &[[TimerEn, WdtEn], [WdtEn, TimerEn]]))?;
    ticks(bench, 1_030 + random.u64(..1_024))?;
    bench.commands([Rate(F1), pick(random, &[Rc, Ext, Xtal])])?;
    ticks(bench, random.u64(..100))?;
    bench.command(pick(random, &[ClrTimer, ClrWdt, Normal, Normal]))
}

/// A pulse on `rst_n` that is shorter than any clock's cycle, or one with a command under it.
fn reset(bench: &mut Bench, random: &mut Rng) -> Played {
    bench.set_pins([(bench.now(), Inputs { rst_n: false, data: Drive::Released, ..bench.inputs() })])?;
    bench.wait(Time::ns(10))?;
    if random.bool() {
        bench
            .pulses(Id::Command.pulses().chain(Pulse::bits(usize::from(SysEn.code()) << 1, 9)).chain([Pulse::Read]))?;
        ticks(bench, 70)?;
    }
    bench.set_pins([(bench.now(), Inputs { rst_n: true, ..bench.inputs() })])
}

fn settings(bench: &mut Bench) -> Played {
    let (source, mut random) = (undivided(bench.chip()), random());
    // Each shows the defaults that it does not set, from the very first tick.
    let reveals: [&[Command]; 6] = [
        &[LcdOn, ToneOn, TimerEn, IrqEn, SysEn],
        &[LcdOn, ToneOn, TimerEn, IrqEn, source, SysEn],
        &[WdtEn, IrqEn, source, SysEn],
        &[IrqEn, source, SysEn],
        &[TimerEn, source, SysEn],
        &[LcdOn, ToneOn, Ext],
    ];
    brisk(bench);
    bench.set_osci(Some(FAST))?;
    for commands in reveals.repeat(6) {
        ticks(bench, 40)?;
        bench.commands(commands.iter().copied())?;
        ticks(bench, if commands.contains(&source) { 1_100 } else { 5_000 })?;
        soil(bench, &mut random)?;
        reset(bench, &mut random)?;
    }
    Ok(())
}

fn interface(bench: &mut Bench) -> Played {
    let (chip, mut random) = (bench.chip(), random());
    brisk(bench);
    read_all(bench)?;
    for (id, tail) in [(Id::Read, Pulse::Read), (Id::Write, Pulse::Read), (Id::Write, Pulse::Write(true))] {
        for length in [2, 7, 12, 13] {
            bench.write(0, &vec![0xf; chip.nibbles()])?;
            bench.select()?;
            bench.pulses(id.at(chip, 0x7f).chain([tail; 4]).take(length))?;
            reset(bench, &mut random)?;
            read_all(bench)?;
        }
    }
    Ok(())
}
