//! The time base, the watchdog and /IRQ.

use super::frames;
use crate::bench::Bench;
use crate::chip::Command::{self, *};
use crate::chip::Feature::{Irq, Timer, Wdt};
use crate::chip::Rate::{self, *};
use crate::chip::Rule::*;
use crate::chip::Time;
use crate::suite::lockstep::{Played, Scenario, View};

/// Running at F128, with both outputs off.
const READY: &[Command] = &[SysEn, Command::Rate(F128), TimerDis, WdtDis];

/// The slow rates stand apart, so that a quick run keeps the others.
pub(super) fn all() -> Vec<Scenario> {
    let all = [
        Scenario::new(T1, "irq_dis", "the time base on IRQ, under IRQ EN, IRQ DIS and IRQ EN", irq_dis).view(View::Irq),
        Scenario::new(T2, "f16_to_f128", "the time base at F16 to F128", |bench| time_base(bench, &Rate::ALL[4..])),
        Scenario::new(T2, "f1_to_f8", "the time base at F1 to F8", |bench| time_base(bench, &Rate::ALL[..4])),
        Scenario::new(T3, "f32_to_f128", "the watchdog at F32 to F128", |bench| watchdog(bench, &Rate::ALL[5..])),
        Scenario::new(T3, "f1_to_f16", "the watchdog at F1 to F16", |bench| watchdog(bench, &Rate::ALL[..5])),
        Scenario::new(T4, "time_out", "what releases IRQ after a time-out", time_out),
        Scenario::new(T5, "clears", "CLR TIMER and CLR WDT on the time base, then on the watchdog", clears),
        Scenario::new(T7, "enables", "the later enable owns IRQ", enables),
        Scenario::new(T8, "enables", "the two enables are independent", enables),
        Scenario::new(T9, "disabled", "whether the counters run before they are enabled", disabled),
    ];
    let needs = |scenario: Scenario| match scenario.rule {
        T1 | T2 => scenario.needs(&[Irq, Timer]),
        T3 | T4 => scenario.needs(&[Irq, Wdt]),
        _ => scenario.needs(&[Irq, Timer, Wdt]),
    };
    all.into_iter().map(needs).collect()
}

fn irq_dis(bench: &mut Bench) -> Played {
    frames(bench, &[(READY, 0), (&[ClrTimer, TimerEn, IrqEn], 5_000), (&[IrqDis], 20_000), (&[IrqEn], 24_000)])
}

fn time_base(bench: &mut Bench, rates: &[Rate]) -> Played {
    frames(bench, &[(READY, 0), (&[ClrTimer, TimerEn, IrqEn], 0)])?;
    rates.iter().rev().try_for_each(|&rate| {
        bench.commands([Command::Rate(rate), ClrTimer])?;
        bench.wait(rate.period().scaled(1.25))
    })
}

fn watchdog(bench: &mut Bench, rates: &[Rate]) -> Played {
    frames(bench, &[(READY, 0), (&[ClrTimer, ClrWdt, WdtEn, IrqEn], 0)])?;
    rates.iter().rev().try_for_each(|&rate| {
        bench.commands([Command::Rate(rate), ClrTimer, ClrWdt])?;
        bench.wait(rate.time_out().scaled(1.06))
    })
}

fn time_out(bench: &mut Bench) -> Played {
    frames(bench, &[(READY, 0), (&[ClrTimer, ClrWdt, WdtEn, IrqEn], 100_000)])?;
    [ClrTimer, IrqDis, IrqEn, WdtDis, WdtEn, ClrWdt].into_iter().try_for_each(|command| {
        bench.command(command)?;
        bench.wait(Time::ms(10))
    })
}

fn clears(bench: &mut Bench) -> Played {
    frames(
        bench,
        &[
            (READY, 0),
            (&[ClrTimer, TimerEn, IrqEn], 5_000),
            (&[ClrTimer], 5_000),
            (&[ClrWdt], 5_000),
            (&[TimerDis, ClrTimer, ClrWdt, WdtEn], 20_000),
            (&[ClrWdt], 35_000),
            (&[ClrTimer, ClrWdt], 20_000),
            (&[ClrTimer], 35_000),
        ],
    )
}

/// After a time-out the watchdog shows as a steady low, and the time base as a square wave.
fn enables(bench: &mut Bench) -> Played {
    frames(bench, &[(READY, 0), (&[ClrTimer, ClrWdt, WdtEn, IrqEn], 34_000)])?;
    let commands = [TimerEn, WdtDis, TimerEn, WdtEn, TimerDis, WdtDis, TimerEn, TimerDis];
    commands.into_iter().try_for_each(|command| frames(bench, &[(&[command], 15_525)]))
}

fn disabled(bench: &mut Bench) -> Played {
    frames(bench, &[(READY, 0), (&[ClrTimer, ClrWdt, IrqEn], 2_000), (&[TimerEn], 8_000), (&[TimerDis], 10_000)])?;
    frames(bench, &[(&[WdtEn], 35_000)])
}
