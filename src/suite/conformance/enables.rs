//! T7 and T8: how the time base and the watchdog share IRQ.

use super::kit::*;
use Rule::*;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let mut checks = vec![
        Check::new(T7, "wdt_en_last", "WDT EN takes IRQ from the time base", watchdog_takes_over),
        Check::new(T7, "timer_en_last", "TIMER EN takes IRQ from the watchdog", time_base_takes_over),
        Check::new(T8, "time_base", "the watchdog's enables leave the time base on", time_base_is_independent),
        Check::new(T8, "watchdog", "the time base's enables leave the watchdog on", watchdog_is_independent),
        note(T7, "disables", "what disabling one does to the other", disables),
        note(T8, "both", "what IRQ does with both enabled", both),
    ];
    if chip.spec().wdt_dis_ends_timer {
        checks.push(Check::new(T7, "wdt_dis", "WDT DIS also ends the time base's output", wdt_dis_ends_it));
    }
    checks.into_iter().map(|check| check.needs(IRQ)).collect()
}

/// Clears both counters, sends `enables`, and returns when it cleared.
fn enable(bench: &mut Bench, enables: &[Command]) -> Result<Time, Failure> {
    send(bench, [TimerDis, WdtDis, Rate(F128), IrqEn])?;
    clear(bench)?;
    // A design may stop its counters while they are disabled, so the time counts from a second clear.
    send(bench, enables.iter().copied())?;
    clear(bench)
}

fn times_out_after(bench: &mut Bench, pace: Pace, enables: &[Command]) -> Tried {
    let cleared = enable(bench, enables)?;
    irq(bench)?.time_out(cleared, F128.time_out(), pace).map(drop).when(after(enables))
}

/// For longer than a time-out takes.
fn pulses_after(bench: &mut Bench, pace: Pace, enables: &[Command]) -> Tried {
    enable(bench, enables)?;
    irq(bench)?.pulses(F128, pace, 6).map(drop).when(after(enables))
}

fn watchdog_takes_over(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    times_out_after(bench, pace, &[TimerEn, WdtEn])?;
    times_out_after(bench, pace, &[WdtEn, TimerEn, WdtEn])?;
    pass("no pulse, then a time-out")
}

fn time_base_takes_over(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    pulses_after(bench, pace, &[WdtEn, TimerEn])?;
    pulses_after(bench, pace, &[TimerEn, WdtEn, TimerEn])?;
    pass("pulses, and no time-out")
}

fn wdt_dis_ends_it(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    enable(bench, &[TimerEn, WdtDis])?;
    released_for(bench, pace, 2).when(after(&[TimerEn, WdtDis]))?;
    pass("IRQ is released")
}

fn time_base_is_independent(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    for enables in [&[TimerEn, WdtDis][..], &[TimerEn, WdtEn, WdtDis], &[WdtEn, TimerEn, WdtDis]] {
        pulses_after(bench, pace, enables)?;
    }
    pass("the pulses go on after WDT DIS")
}

fn watchdog_is_independent(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    for enables in [&[WdtEn, TimerDis][..], &[WdtEn, TimerEn, TimerDis], &[TimerEn, WdtEn, TimerDis]] {
        times_out_after(bench, pace, enables)?;
    }
    pass("the watchdog times out after TIMER DIS")
}

fn disables(bench: &mut Bench) -> Result<String, Failure> {
    let pace = start(bench)?;
    let watchdog =
        times_out_after(bench, pace, &[WdtEn, TimerDis]).either("leaves the watchdog on", "ends the watchdog")?;
    let mut text = format!("TIMER DIS {watchdog}");
    if !bench.chip().spec().wdt_dis_ends_timer {
        enable(bench, &[TimerEn, WdtDis])?;
        text += "; WDT DIS ";
        text += &next_pulse(bench, F128, pace).either("leaves the time base on", "ends the time base's output")?;
    }
    Ok(text)
}

fn both(bench: &mut Bench) -> Result<String, Failure> {
    let pace = start(bench)?;
    let cleared = enable(bench, &[TimerEn, WdtEn])?;
    let pulses = irq(bench)?.pulses(F128, pace, 1).holds()?;
    bench.wait_until(cleared + pace.latest(F128.time_out()))?;
    let times_out = irq(bench)?.irq_steady(Some(false), pace.latest(F128.period())).holds()?;
    Ok(match (pulses, times_out) {
        (true, true) => "either pulls IRQ low",
        (true, false) => "only the time base pulls IRQ low",
        (false, true) => "only the watchdog pulls IRQ low",
        (false, false) => "neither pulls IRQ low",
    }
    .to_owned())
}
