//! The watchdog.

use super::kit::*;
use super::time_base::{is_enable, unrelated, usual_clr_timer};
use Rule::*;

pub(super) fn checks(_: Chip) -> Vec<Check> {
    let at = |rate: Rate| {
        let name = format!("the watchdog at {rate}");
        Check::new(T3, &rate.to_string().to_lowercase(), &name, move |bench| times_out(bench, rate))
    };
    let mut checks: Vec<_> = Rate::ALL.into_iter().rev().map(at).collect();
    checks.extend([
        Check::new(T3, "on_osci", "the time-out on OSCI", on_osci).needs(OSCI),
        Check::new(T3, "restarts", "the clears start the four periods afresh, whenever they come", restarts),
        Check::new(T3, "kept_alive", "CLR WDT in time keeps IRQ from falling", kept_alive),
        Check::new(T3, "at_wrap", "a CLR WDT that meets the end of a period is not lost", at_wrap),
        Check::new(T3, "wdt_dis", "WDT DIS keeps IRQ from falling", wdt_dis),
        Check::new(T3, "steady", "traffic on the bus does not put off the time-out", undisturbed),
        Check::new(T3, "stays", "other commands leave the watchdog enabled, and at its rate", settings_stay),
        Check::new(T4, "sticky", "after a time-out IRQ stays low", sticky),
        Check::new(T4, "released", "CLR WDT and IRQ DIS release IRQ", released),
        Check::new(T4, "clr_timer", "CLR TIMER does not release IRQ", outlasts_clr_timer),
        Check::new(T4, "stays", "other commands do not release IRQ", outlasts_others),
        Check::new(T3, "again", "once cleared, the watchdog can time out again", again),
        Check::new(T5, "clr_wdt_alone", "the time-out after CLR WDT alone", clr_wdt_alone),
        note(T4, "afterwards", "what WDT DIS, and IRQ EN with no clear, do after a time-out", afterwards),
        note(T9, "disabled", "whether the counters run while disabled", while_disabled),
    ]);
    checks.into_iter().map(|check| check.needs(IRQ)).collect()
}

fn expect_time_out(bench: &mut Bench, cleared: Time, rate: Rate, pace: Pace) -> Result<Time, Failure> {
    irq(bench)?.time_out(cleared, rate.time_out(), pace).when(format!("watchdog at {rate}"))
}

fn times_out(bench: &mut Bench, rate: Rate) -> Outcome {
    let pace = start(bench)?;
    let cleared = start_watchdog(bench, rate)?;
    let time = expect_time_out(bench, cleared, rate, pace)?;
    // A time-out at this rate is dear, so this one serves two more rules.
    stays_low(bench, SETTLE).when(format!("after a time-out at {rate}")).map_err(|miss| miss.under(T4))?;
    bench.command(IrqDis)?;
    let masked = irq(bench)?.irq_steady(Some(true), SETTLE);
    masked.when(format!("after a time-out at {rate} and IRQ DIS")).map_err(|miss| miss.under(T1))?;
    pass(format!("IRQ low after {time}"))
}

fn on_osci(bench: &mut Bench) -> Outcome {
    let mut measured = Vec::new();
    for source in sources(bench) {
        let pace = start_on(bench, source)?;
        let cleared = start_watchdog(bench, F64)?;
        let time = expect_time_out(bench, cleared, F64, pace).when(format!("on {}", source.0))?;
        measured.push(format!("{time} on {}", source.0));
    }
    pass(format!("at F64, IRQ low after {}", measured.join(", ")))
}

fn restarts(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    for tenths in [7, 14, 29, 37] {
        let first = start_watchdog(bench, F128)?;
        bench.wait_until(first + pace.earliest(F128.period() * tenths / 10))?;
        let cleared = clear(bench)?;
        let context = format!("cleared again after {}.{} periods", tenths / 10, tenths % 10);
        expect_time_out(bench, cleared, F128, pace).when(context)?;
    }
    pass("in each of the four periods")
}

fn kept_alive(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    start_watchdog(bench, F128)?;
    // CLR WDT alone may give as little as three periods.
    let interval = pace.earliest(F128.period() * 11 / 4) - SETTLE;
    for _ in 0..5 {
        irq(bench)?.irq_steady(Some(true), interval).when("with CLR WDT every 2.75 periods")?;
        bench.command(ClrWdt)?;
    }
    pass("IRQ stays released")
}

/// Sweeps CLR WDT across the end of the second period, by half a base cycle. One that counts gives four more, or on
/// hg1622b three at least.
fn at_wrap(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    start_time_base(bench, F128)?;
    bench.wait(SETTLE)?;
    let period = irq(bench)?.pulses(F128, pace, 4)?;
    let (cycle, separate) = (period / 256, bench.chip().spec().independent_timers);
    start_watchdog(bench, F128)?;
    for halves in 0..=16 {
        // Each frame takes as long as the next, so their starts are as far apart as their last bits.
        let first = bench.now();
        send(bench, separate.then_some(ClrTimer).into_iter().chain([ClrWdt]))?;
        bench.wait_until(first + period * 2 - cycle * 4 + cycle * halves / 2)?;
        bench.command(ClrWdt)?;
        let context = format!("with CLR WDT {} base cycles after the clears", 508.0 + halves as f64 / 2.0);
        irq(bench)?.irq_steady(Some(true), period * if separate { 9 } else { 13 } / 4).when(context)?;
    }
    pass("within four base cycles of it, on either side")
}

fn wdt_dis(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    start_watchdog(bench, F128)?;
    bench.wait(F128.period())?;
    bench.command(WdtDis)?;
    released_for(bench, pace, 8).when("after WDT DIS")?;
    pass("IRQ stays released")
}

fn undisturbed(bench: &mut Bench) -> Outcome {
    let codes = [unrelated(bench.chip()), IrqEn.codes(bench.chip())].concat();
    let pace = start(bench)?;
    let across = |bench: &mut Bench, act: &dyn Fn(&mut Bench) -> Tried| {
        let cleared = start_watchdog(bench, F64)?;
        bench.wait(pace.earliest(F64.period() * 5 / 4))?;
        act(bench)?;
        expect_time_out(bench, cleared, F64, pace).map(drop)
    };
    across(bench, &|bench| traffic(bench, Time::ms(10))).when("with writes, reads and NORMAL meanwhile")?;
    unmoved_by(bench, &codes, |bench, codes| across(bench, &|bench| send_codes(bench, codes)))?;
    pass(format!("through writes, reads and {} other codes", codes.len()))
}

fn settings_stay(bench: &mut Bench) -> Outcome {
    let pace = Pace::rc(bench);
    let times_out_after = |bench: &mut Bench, commands: &[Command], rate| {
        send(bench, commands.iter().copied())?;
        let cleared = clear(bench)?;
        expect_time_out(bench, cleared, rate, pace).map(drop)
    };
    let set = |bench: &mut Bench| start_watchdog(bench, F64).map(drop);
    let count = outlasts_all(bench, is_enable, set, |bench| times_out_after(bench, &[Rate(F128), IrqEn], F128))?;
    let at_its_rate = |bench: &mut Bench| times_out_after(bench, &[TimerDis, WdtEn, IrqEn], F64);
    outlasts_all(bench, |command| matches!(command, Rate(_)), set, at_its_rate)?;
    pass(format!("{count} other codes"))
}

fn stays_low(bench: &mut Bench, duration: Time) -> Tried {
    irq(bench)?.irq_steady(Some(false), duration)
}

fn sticky(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    time_out(bench, pace)?;
    stays_low(bench, F128.time_out() * 9 / 2).when("after a time-out")?;
    pass("for 18 periods")
}

fn released(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    for release in [ClrWdt, IrqDis] {
        time_out(bench, pace)?;
        bench.command(release)?;
        released_for(bench, pace, 1).when(format!("after a time-out and {release}"))?;
    }
    pass("either does")
}

fn outlasts_clr_timer(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    let code = usual_clr_timer(bench, pace)?;
    time_out(bench, pace)?;
    bench.codes([code])?;
    stays_low(bench, F128.period() * 2).when("after a time-out and CLR TIMER")?;
    pass("IRQ stays low")
}

fn outlasts_others(bench: &mut Bench) -> Outcome {
    let chip = bench.chip();
    let rates = Rate::ALL.into_iter().flat_map(|rate| Rate(rate).codes(chip));
    // T8: only where the enables are independent does a rule cover TIMER DIS.
    let others = chip.spec().independent_timers.then_some(TimerDis).into_iter().chain([WdtEn, IrqEn, SysDis]);
    let codes: Vec<_> = unrelated(chip).into_iter().chain(rates).chain(others.map(Command::code)).collect();
    let pace = start(bench)?;
    unmoved_by(bench, &codes, |bench, codes| {
        time_out(bench, pace)?;
        traffic(bench, SETTLE)?;
        send_codes(bench, codes)?;
        bench.wait(SETTLE)?;
        bench.command(SysEn)?;
        stays_low(bench, SETTLE * 2).when("after a time-out")
    })?;
    pass(format!("IRQ stays low through writes, reads and {} codes", codes.len()))
}

fn again(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    time_out(bench, pace)?;
    for count in 2..=3 {
        bench.wait(F128.period() * count * 3 / 5)?;
        let cleared = clear(bench)?;
        expect_time_out(bench, cleared, F128, pace).when(format!("time-out {count}, with only the clears between"))?;
    }
    pass("three times")
}

fn clr_wdt_alone(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?.after_command();
    let longest = F128.time_out();
    let shortest = if bench.chip().spec().independent_timers { longest - F128.period() } else { longest };
    for tenths in [13, 18] {
        start_watchdog(bench, F128)?;
        bench.wait(F128.period() * tenths / 10)?;
        bench.command(ClrWdt)?;
        let cleared = bench.last_bit();
        let low = irq(bench)?.first_low(cleared, cleared + pace.latest(longest))?;
        if low.is_none_or(|after| after < pace.earliest(shortest)) {
            let least = if shortest < longest { format!("{shortest} to ") } else { String::new() };
            let seen = low.map_or("it still released".to_owned(), |after| after.to_string());
            let failure = Failure::mismatch(format!("IRQ low after {least}{}", pace.show(longest)), seen);
            return Err(failure.during("after CLR WDT alone at F128").at(bench.now(), Watch::IRQ));
        }
    }
    pass(if shortest < longest { "three to four periods" } else { "four periods" })
}

fn afterwards(bench: &mut Bench) -> Result<String, Failure> {
    let pace = start(bench)?;
    time_out(bench, pace)?;
    bench.command(WdtDis)?;
    let wdt_dis = stays_low(bench, SETTLE).either("leaves IRQ low", "releases IRQ")?;
    time_out(bench, pace)?;
    bench.command(IrqDis)?;
    bench.wait(SETTLE)?;
    bench.command(IrqEn)?;
    let irq_en = stays_low(bench, SETTLE).either("pull it low again", "leave it released")?;
    Ok(format!("WDT DIS {wdt_dis}; IRQ DIS and IRQ EN {irq_en}"))
}

fn while_disabled(bench: &mut Bench) -> Result<String, Failure> {
    let pace = start(bench)?;
    send(bench, [TimerDis, WdtDis, Rate(F128), IrqEn])?;
    let cleared = clear(bench)?;
    bench.wait(F128.period() * 5 / 2)?;
    bench.command(WdtEn)?;
    let counted = irq(bench)?.time_out(cleared, F128.time_out(), pace);
    counted.either("they run: the time-out counts from the clears", "the watchdog does not count until WDT EN")
}
