//! Commands that cross into the oscillator's domain, at every phase of its clock and close on each other's heels.

use super::{FAST, INSTANT, brisk, overclock, pick, random, scribble, ticks, undivided};
use crate::bench::Bench;
use crate::chip::Command::{self, *};
use crate::chip::Rate::{self, *};
use crate::chip::Rule::*;
use crate::chip::{Chip, Hertz, Time};
use crate::suite::lockstep::{Played, Scenario};

pub(super) fn all(chip: Chip) -> Vec<Scenario> {
    let on_source = |source: Command| {
        let name = format!("pairs_on_{}", source.to_string().to_lowercase());
        let title = format!("two commands from 0 to 3½ ticks apart, on {source}");
        Scenario::new(P5, &name, &title, move |bench| pairs(bench, source))
    };
    let mut all = vec![
        Scenario::new(P5, "switches", "sources switch while OSCI starts, stops and changes", switches),
        Scenario::new(P6, "while_stopped", "each command while the clock is stopped, in each way", while_stopped),
        Scenario::new(T2, "rate_changes", "each rate to each other, at many values of the divider", rate_changes),
        Scenario::new(T5, "clear_phases", "each clear at each tick around each wrap of the time base", clear_phases),
        Scenario::new(T9, "timer_noise", "enables, clears and rates in any order", timer_noise),
    ];
    all.extend([Rc, Ext, Xtal].into_iter().filter(|&source| chip.whole().takes(source)).map(on_source));
    all
}

/// Puts the ticks on three groups of pins.
fn show_ticks(bench: &mut Bench) -> Played {
    scribble(bench, &mut random())?;
    bench.commands([SysEn, LcdOn, ToneOn, TimerEn, IrqEn])
}

fn pairs(bench: &mut Bench, source: Command) -> Played {
    let (chip, mut random) = (bench.chip(), random());
    let (clock, nominal, other, rounds) = match source {
        Rc => (chip.spec().rc, chip.spec().rc, undivided(chip), 1),
        Ext => (FAST, chip.spec().ext, Rc, 3),
        _ => (FAST, Hertz::K32, Ext, 3),
    };
    let edges_per_tick = 2 * u64::from(nominal.get() / Hertz::K32.get());
    let edge = |number: u64| clock.cycles(number) / 2;
    bench.set_timing(INSTANT);
    bench.set_osci(Some(if source == Rc { Hertz::K32 } else { FAST }))?;
    bench.command(source)?;
    show_ticks(bench)?;

    // With the ticks that it takes to see the effect, if the next pair would hide it.
    let pairs = [
        (LcdOff, LcdOn, 5),
        (SysDis, SysEn, 5),
        (other, source, 5),
        (source, source, 5),
        (Command::Rate(F32), Command::Rate(F128), 5),
        (Command::Rate(F64), Command::Rate(F128), 135),
        (ClrTimer, ClrTimer, 135),
        (ClrWdt, ClrWdt, 135),
        (ClrTimer, ClrWdt, 135),
        (ClrWdt, ClrTimer, 135),
    ];
    let mut number = (bench.now().ratio(edge(1)) as u64) + 1;
    for (first, second, ticks) in pairs.repeat(rounds) {
        for quarters in 0..=14 {
            for (command, edges) in [(first, random.u64(..edges_per_tick)), (second, quarters * edges_per_tick / 4)] {
                // On an edge of the clock, just before it, or just after.
                number += edges;
                bench.wait_until(edge(number) + Time::ps(random.u64(..3)) - Time::ps(1))?;
                bench.command(command)?;
            }
            number += ticks * edges_per_tick;
        }
    }
    bench.wait_until(edge(number))
}

fn switches(bench: &mut Bench) -> Played {
    let mut random = random();
    brisk(bench);
    show_ticks(bench)?;
    let commands = [Rc, Rc, Ext, Ext, Xtal, Xtal, SysEn, SysEn, SysDis, LcdOn, LcdOn, LcdOff];
    for _ in 0..4_000 {
        match random.u8(..200) {
            0..40 => bench.set_osci(Hertz::new(pick(&mut random, &[0, 32_768, 262_144, 300_007, 1 << 20])))?,
            40 => bench.command(pick(&mut random, &[ClrTimer, ClrWdt]))?,
            _ => bench.command(pick(&mut random, &commands))?,
        }
        let longest = pick(&mut random, &[1, 3_000, 40_000, 400_000]);
        bench.wait(Time::ns(random.u64(..longest)))?;
    }
    Ok(())
}

fn while_stopped(bench: &mut Bench) -> Played {
    let chip = bench.chip();
    overclock(bench)?;
    show_ticks(bench)?;
    for command in Command::all() {
        for by_command in [true, false] {
            if by_command {
                bench.commands([SysDis, Rc])?;
            } else {
                bench.set_osci(None)?;
            }
            // Twice, since a clear that is under way must not be undone or prolonged.
            for _ in 0..2 {
                bench.command(command)?;
                ticks(bench, 10)?;
            }
            overclock(bench)?;
            ticks(bench, 140)?;
            bench.commands([Bias(chip.full_mode()), LcdOn, ToneOn, WdtDis, TimerEn, IrqEn, Command::Rate(F128)])?;
            ticks(bench, 170)?;
        }
    }
    Ok(())
}

fn rate_changes(bench: &mut Bench) -> Played {
    let mut random = random();
    overclock(bench)?;
    bench.commands([TimerEn, IrqEn])?;
    for (from, to) in Rate::ALL.repeat(3).into_iter().flat_map(|from| Rate::ALL.map(|to| (from, to))) {
        // The steps that the two rates took show in the next edge at F128.
        for rate in [from, to, F128] {
            bench.command(Command::Rate(rate))?;
            ticks(bench, 130 + random.u64(..128))?;
        }
    }
    Ok(())
}

fn clear_phases(bench: &mut Bench) -> Played {
    overclock(bench)?;
    bench.set_timing(INSTANT);
    bench.commands([WdtEn, IrqEn])?;
    for clear in [ClrTimer, ClrWdt] {
        for (half_periods, offset) in (1..=8).flat_map(|count| (0..6).map(move |offset| (count, offset))) {
            bench.commands([ClrTimer, ClrWdt])?;
            ticks(bench, 128 * half_periods - 2 + offset)?;
            bench.command(clear)?;
            ticks(bench, 1_030)?;
        }
    }
    Ok(())
}

fn timer_noise(bench: &mut Bench) -> Played {
    let mut random = random();
    overclock(bench)?;
    let switches = [TimerEn, TimerDis, WdtEn, WdtEn, WdtDis, IrqEn, IrqEn, IrqDis];
    for _ in 0..2_500 {
        let command = match random.u8(..16) {
            0 => ClrTimer,
            1 => ClrWdt,
            2 => Command::Rate(pick(&mut random, &Rate::ALL)),
            3..6 => Command::Rate(F128),
            _ => pick(&mut random, &switches),
        };
        bench.command(command)?;
        let longest = pick(&mut random, &[1, 4, 100, 500]);
        ticks(bench, random.u64(..longest))?;
    }
    Ok(())
}
