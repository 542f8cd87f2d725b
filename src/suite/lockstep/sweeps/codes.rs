//! All 256 codes, from three states. Between them, each setting and each clear would show if a code touched it.

use super::{overclock, random, scribble, tick_rate, ticks, undivided};
use crate::bench::Bench;
use crate::chip::Command::{self, *};
use crate::chip::Rate::{F8, F128};
use crate::chip::Rule::{S4, T6};
use crate::chip::{Feature, Mode};
use crate::pins::{Id, Pulse};
use crate::suite::lockstep::{Played, Scenario};

pub(super) fn all() -> Vec<Scenario> {
    let every = |name, title, probe| Scenario::new(S4, name, title, move |bench| each(bench, 0..=255, probe));
    vec![
        every("codes_all_on", "all 256 codes, with everything on", all_on as Probe),
        every("codes_all_off", "all 256 codes, with everything off but the clock", all_off),
        every("codes_stopped", "all 256 codes, with the clock stopped after a time-out", stopped),
        Scenario::new(T6, "clear_codes", "0A to 0F on a running time base", |bench| each(bench, 0x0a..=0x0f, all_on)),
    ]
}

type Probe = fn(&mut Bench, u8) -> Played;

fn each(bench: &mut Bench, mut codes: impl Iterator<Item = u8>, probe: Probe) -> Played {
    overclock(bench)?;
    scribble(bench, &mut random())?;
    codes.try_for_each(|code| probe(bench, code))
}

/// Sends `commands` with the clock running. A chip that has no BIAS ignores it.
fn prepare(bench: &mut Bench, commands: &[Command]) -> Played {
    bench.commands([undivided(bench.chip()), SysEn].iter().chain(commands).copied())
}

/// A time-out, with the watchdog's output left on.
fn time_out(bench: &mut Bench) -> Played {
    prepare(bench, &[ToneOff, Rate(F128), TimerDis, WdtEn, IrqEn])?;
    if bench.chip().whole().lacks(Feature::Wdt) {
        return Ok(());
    }
    bench.wait_for_irq(false, bench.now() + tick_rate(bench.chip()).cycles(2_100)).map(drop)
}

/// A wrong rate or clear shifts the time base for good, so one edge at F128 shows it.
fn all_on(bench: &mut Bench, code: u8) -> Played {
    prepare(bench, &[Bias(Mode::SELECTABLE[5]), LcdOn, Tone2k, ToneOn, WdtDis, TimerEn, IrqEn, Rate(F8)])?;
    // Here the ignored ninth bit is 1.
    bench.frame(Id::Command.pulses().chain(Pulse::bits(usize::from(code) << 1 | 1, 9)))?;
    ticks(bench, 131)?;
    // RC shows a SYS DIS, which EXT hides.
    bench.command(Rc)?;
    prepare(bench, &[ToneOff, Rate(F128)])?;
    ticks(bench, 260)
}

fn all_off(bench: &mut Bench, code: u8) -> Played {
    time_out(bench)?;
    bench.commands([Bias(Mode::SELECTABLE[0]), LcdOff, Tone4k, ToneOff, WdtDis])?;
    ticks(bench, 3)?;
    bench.codes([code])?;
    ticks(bench, 137)?;
    prepare(bench, &[ToneOn, LcdOn, TimerEn, Rate(F128)])?;
    ticks(bench, 12)?;
    bench.command(ToneOff)?;
    ticks(bench, 200)
}

fn stopped(bench: &mut Bench, code: u8) -> Played {
    for irq in [IrqEn, IrqDis] {
        time_out(bench)?;
        bench.commands([SysDis, Rc, LcdOn, ToneOn, irq])?;
        bench.codes([code])?;
        bench.commands([IrqEn, SysEn])?;
        ticks(bench, 4)?;
    }
    Ok(())
}
