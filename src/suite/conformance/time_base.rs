//! The time base, and IRQ DIS.

use super::kit::*;
use Rule::*;

/// T6: the codes that gn1621's table prints for CLR TIMER, less those of TONE OFF and TONE ON.
const MISPRINTED_CLR_TIMER: [u8; 2] = [0x0a, 0x0b];

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let at = |rate: Rate| {
        let name = format!("the time base at {rate}");
        Check::new(T2, &rate.to_string().to_lowercase(), &name, move |bench| period(bench, rate))
    };
    let mut checks: Vec<_> = Rate::ALL.into_iter().rev().map(at).collect();
    checks.extend([
        Check::new(T2, "timer_dis", "TIMER DIS ends the pulses", timer_dis),
        Check::new(T2, "new_rate", "a new rate takes effect while the time base runs", new_rate),
        Check::new(T2, "stays", "other commands leave the time base's settings alone", settings_stay),
        Check::new(T2, "steady", "traffic on the bus does not disturb the time base", undisturbed),
        Check::new(T1, "time_base", "under IRQ DIS the time base leaves IRQ released", masked_time_base),
        Check::new(T1, "watchdog", "under IRQ DIS a time-out leaves IRQ released", masked_watchdog),
        Check::new(T1, "no_clock", "IRQ DIS releases IRQ even with no clock", masked_with_no_clock),
        Check::new(T5, "clr_timer", "CLR TIMER restarts the time base", clr_timer),
        Check::new(T5, "at_f1", "CLR TIMER restarts the time base at its slowest rate too", clr_timer_at_f1),
        note(T2, "duty", "the duty and the phase of the pulses", duty),
        note(T6, "code", "which codes are CLR TIMER", clr_timer_code),
    ]);
    checks.push(if chip.spec().independent_timers {
        Check::new(T5, "clr_wdt", "CLR WDT leaves the time base alone", clr_wdt_leaves_it)
    } else {
        Check::new(T5, "clr_wdt", "CLR WDT restarts the time base", clr_wdt_restarts_it)
    });
    checks.into_iter().map(|check| check.needs(IRQ)).collect()
}

/// OSCI allows the tighter limit. The slow rates are dear, and T3 tries each on RC, so here they have OSCI alone.
fn period(bench: &mut Bench, rate: Rate) -> Outcome {
    let mut measured = Vec::new();
    let mut measure = |bench: &mut Bench, pace: Pace, source: Command, periods: usize| {
        start_time_base(bench, rate)?;
        let period = irq(bench)?.pulses(rate, pace, periods).when(format!("time base at {rate} on {source}"))?;
        measured.push(format!("{period} on {source}"));
        Ok::<_, Failure>(())
    };
    let osci = sources(bench).first().copied().filter(|_| rate != F128);
    if rate >= F16 || osci.is_none() {
        let pace = start(bench)?;
        measure(bench, pace, Rc, if rate == F128 { 17 } else { 1 })?;
    }
    if let Some(source) = osci {
        let pace = start_on(bench, source)?;
        measure(bench, pace, source.0, 1)?;
    }
    pass(format!("a period of {}", measured.join(", ")))
}

fn timer_dis(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    start_time_base(bench, F128)?;
    // Once while IRQ is low, and once while it is likely to be released.
    for (delay, periods) in [(Time::ZERO, 5), (F128.period() * 3 / 4, 1)] {
        next_pulse(bench, F128, pace).when("after TIMER EN")?;
        bench.wait(delay)?;
        bench.command(TimerDis)?;
        released_for(bench, pace, periods).when("after TIMER DIS")?;
        bench.command(TimerEn)?;
    }
    pass("IRQ is released until TIMER EN")
}

fn new_rate(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    start_time_base(bench, F1)?;
    let mut old = F1;
    for rate in [F128, F32, F64] {
        bench.wait(Time::ms(3))?;
        bench.command(Rate(rate))?;
        // The period in which the rate changes may have any length that the two rates allow.
        let first = bench.now() + pace.latest(old.period().max(rate.period())) * 2;
        bench.wait(SETTLE)?;
        bench.wait_for_irq(true, first)?;
        bench.wait_for_irq(false, first)?;
        irq(bench)?.pulses(rate, pace, 1).when(format!("from {old} to {rate} with no clear"))?;
        old = rate;
    }
    pass("with no clear between")
}

fn about_timers(command: Command) -> bool {
    is_enable(command) || matches!(command, IrqEn | IrqDis | Rate(_) | ClrTimer | ClrWdt)
}

/// The codes that have nothing to do with time base and watchdog. Under T6, TONE OFF and TONE ON might; and a clock
/// switch may drop a few cycles even when its source is chosen again.
pub(super) fn unrelated(chip: Chip) -> Vec<u8> {
    let in_doubt = |command| command == Rc || (T6.applies_to(chip) && matches!(command, ToneOff | ToneOn));
    bystanders(chip, |command| about_timers(command) || in_doubt(command))
}

pub(super) fn is_enable(command: Command) -> bool {
    matches!(command, TimerEn | TimerDis | WdtEn | WdtDis)
}

/// The time base pulses at `rate`, once `commands` have been sent.
fn pulses_after(bench: &mut Bench, commands: &[Command], rate: Rate) -> Tried {
    send(bench, commands.iter().copied())?;
    pulses_after_clear(bench, rate, Pace::rc(bench)).when(format!("time base at {rate}"))
}

fn settings_stay(bench: &mut Bench) -> Outcome {
    let pace = Pace::rc(bench);
    for rate in [F64, F16] {
        let expect = |bench: &mut Bench| pulses_after(bench, &[WdtDis, TimerEn, IrqEn], rate);
        outlasts_all(bench, |command| matches!(command, Rate(_)), |bench| bench.command(Rate(rate)), expect)?;
    }
    let enabled = |bench: &mut Bench| pulses_after(bench, &[Rate(F128), IrqEn], F128);
    outlasts_all(bench, is_enable, |bench| start_time_base(bench, F128), enabled)?;
    let disabled = |bench: &mut Bench| {
        send(bench, [IrqEn, Rate(F128)])?;
        released_for(bench, pace, 4).when("with time base and watchdog disabled")
    };
    outlasts_all(bench, is_enable, |bench| send(bench, [TimerDis, WdtDis]), disabled)?;
    pass("the enable and the rate stay")
}

/// The next pulse comes one `period` after the one at `last`.
fn expect_next_pulse(bench: &mut Bench, rate: Rate, pace: Pace, last: Time, period: Time) -> Tried {
    let span = next_pulse(bench, rate, pace)? - last;
    if span.abs_diff(period) <= LATENCY {
        return Ok(());
    }
    Err(Failure::mismatch(format!("pulses {period} apart"), span).at(last + span, Watch::IRQ))
}

fn undisturbed(bench: &mut Bench) -> Outcome {
    let codes = unrelated(bench.chip());
    let pace = start(bench)?;
    start_time_base(bench, F32)?;
    let period = irq(bench)?.pulses(F32, pace, 1)?;
    let across = |bench: &mut Bench, act: &dyn Fn(&mut Bench) -> Tried| {
        let before = next_pulse(bench, F32, pace)?;
        act(bench)?;
        expect_next_pulse(bench, F32, pace, before, period)
    };
    across(bench, &|bench| traffic(bench, Time::ms(10))).when("with writes, reads and NORMAL between two pulses")?;
    unmoved_by(bench, &codes, |bench, codes| across(bench, &|bench| send_codes(bench, codes)))?;
    pass(format!("through writes, reads and {} other codes", codes.len()))
}

fn masked_time_base(bench: &mut Bench) -> Outcome {
    let (pace, own) = (Pace::rc(bench), |command| matches!(command, IrqEn | IrqDis));
    let time_base = [WdtDis, Rate(F128), TimerEn];
    let mask = |bench: &mut Bench| {
        start_time_base(bench, F128)?;
        next_pulse(bench, F128, pace).when("before IRQ DIS")?;
        bench.command(IrqDis)
    };
    outlasts_all(bench, own, mask, |bench| {
        send(bench, time_base)?;
        released_for(bench, pace, 2).when("under IRQ DIS")
    })?;
    let unmasked = |bench: &mut Bench| {
        send(bench, time_base)?;
        next_pulse(bench, F128, pace).map(drop).when("under IRQ EN")
    };
    outlasts_all(bench, own, |bench| bench.command(IrqEn), unmasked)?;
    pass("released until IRQ EN, whatever other command comes")
}

fn masked_watchdog(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    start_watchdog(bench, F128)?;
    bench.command(IrqDis)?;
    released_for(bench, pace, 9).when("with the watchdog running out under IRQ DIS")?;
    pass("released through two time-outs")
}

fn masked_with_no_clock(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    time_out(bench, pace)?;
    bench.command(SysDis)?;
    bench.wait(SETTLE)?;
    bench.command(IrqDis)?;
    irq(bench)?.irq_steady(Some(true), SETTLE).when("after a time-out, SYS DIS and IRQ DIS")?;
    pass("released under SYS DIS")
}

/// How far `time` is from `due`, give or take whole periods.
fn phase_error(time: Time, due: Time, period: Time) -> Time {
    let error = Time::ps(time.abs_diff(due).as_ps() % period.as_ps());
    error.min(period - error)
}

/// Sends `restart` at `tries` phases of a period, and expects the next pulse at the same delay each time. Returns that.
pub(super) fn restarts_time_base(
    bench: &mut Bench,
    pace: Pace,
    rate: Rate,
    tries: u64,
    restart: impl Fn(&mut Bench) -> Tried,
) -> Result<Time, Failure> {
    start_time_base(bench, rate)?;
    let period = irq(bench)?.pulses(rate, pace, 1)?;
    // A clear leaves the divider as it is, which is worth one step of the counter.
    let tolerance = period / 128 + LATENCY;
    let mut first = None;
    for attempt in 0..tries {
        // Seven of these give each stage of the counter both values.
        bench.wait(period * (attempt * 3 % 7 + 1) * 35 / 256)?;
        restart(bench)?;
        let cleared = bench.last_bit();
        bench.wait(LATENCY)?;
        let delay = next_pulse(bench, rate, pace)? - cleared;
        let due = *first.get_or_insert(delay);
        if phase_error(delay, due, period) > tolerance {
            let expected = format!("the next pulse after {due}, as when the command came at another phase");
            return Err(Failure::mismatch(expected, delay)
                .during(format!("at {rate}"))
                .at(cleared + delay, Watch::IRQ));
        }
    }
    Ok(first.unwrap_or_default())
}

/// The codes of CLR TIMER on this device, the usual one last.
pub(super) fn clr_timer_codes(bench: &mut Bench, pace: Pace) -> Result<Vec<u8>, Failure> {
    let clears = |bench: &mut Bench, code: u8| restarts_time_base(bench, pace, F128, 2, |it| it.codes([code])).holds();
    let misprinted =
        T6.applies_to(bench.chip()) && !clears(bench, ClrTimer.code())? && clears(bench, MISPRINTED_CLR_TIMER[1])?;
    Ok(if misprinted { MISPRINTED_CLR_TIMER.to_vec() } else { ClrTimer.codes(bench.chip()) })
}

pub(super) fn usual_clr_timer(bench: &mut Bench, pace: Pace) -> Result<u8, Failure> {
    Ok(clr_timer_codes(bench, pace)?.pop().unwrap_or(ClrTimer.code()))
}

fn restarts_on(bench: &mut Bench, pace: Pace, code: u8) -> Outcome {
    let delay = restarts_time_base(bench, pace, F64, 7, |bench| bench.codes([code]));
    pass(format!("at F64 the next pulse comes after {}", delay.when(format!("after {}", named(bench.chip(), code)))?))
}

fn clr_timer(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    let code = usual_clr_timer(bench, pace)?;
    restarts_on(bench, pace, code)
}

/// In a design that taps one long counter, only F1 reaches the top stage.
fn clr_timer_at_f1(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    let code = usual_clr_timer(bench, pace)?;
    start_time_base(bench, F1)?;
    let first_pulse = |bench: &mut Bench| {
        bench.codes([code])?;
        let cleared = bench.last_bit();
        bench.wait(SETTLE)?;
        Ok::<_, Failure>((cleared, next_pulse(bench, F1, pace)? - cleared))
    };
    let (cleared, due) = first_pulse(bench)?;
    let late = cleared + pace.latest(F1.period() * 9 / 16);
    bench.wait_until(if late > bench.now() { late } else { bench.now() + F1.period() * 9 / 16 })?;
    let (cleared, seen) = first_pulse(bench)?;
    // A pulse at the very start of a period may be caught one time and missed the other.
    if seen.abs_diff(due) > F1.period() / 64 && !pace.admits(F1.period(), seen.abs_diff(due)) {
        let expected = format!("the next pulse after {due}, as when the command came early in a period");
        return Err(Failure::mismatch(expected, seen).during("after CLR TIMER at F1").at(cleared + seen, Watch::IRQ));
    }
    pass(format!("the next pulse comes after {due}"))
}

fn clr_wdt_restarts_it(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    restarts_on(bench, pace, ClrWdt.code())
}

fn clr_wdt_leaves_it(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    start_time_base(bench, F128)?;
    let period = irq(bench)?.pulses(F128, pace, 1)?;
    for (eighths, commands) in [(1, &[ClrWdt][..]), (6, &[ClrWdt]), (3, &[WdtEn, ClrWdt, WdtDis])] {
        let before = next_pulse(bench, F128, pace)?;
        bench.wait(period * eighths / 8)?;
        send(bench, commands.iter().copied())?;
        bench.wait(LATENCY)?;
        expect_next_pulse(bench, F128, pace, before, period).when(format!("{} between two pulses", after(commands)))?;
    }
    // Only at a slower rate is there a divider before the counter, and only many clears of it add up to a delay.
    start_time_base(bench, F32)?;
    let period = irq(bench)?.pulses(F32, pace, 1)?;
    let before = next_pulse(bench, F32, pace)?;
    send(bench, [ClrWdt; 40])?;
    expect_next_pulse(bench, F32, pace, before, period).when("at F32, with 40 CLR WDT between two pulses")?;
    pass("the pulses keep their phase")
}

fn clr_timer_code(bench: &mut Bench) -> Result<String, Failure> {
    let pace = start(bench)?;
    let code = usual_clr_timer(bench, pace)?;
    restarts_time_base(bench, pace, F128, 2, |bench| bench.codes([code]))?;
    Ok(if code == ClrTimer.code() {
        "0C and 0D, as on the HT1621".to_owned()
    } else {
        "0A and 0B, after the misprint 0000 10XX in the GN1621 datasheet; the HT1621 has 0C and 0D".to_owned()
    })
}

fn duty(bench: &mut Bench) -> Result<String, Failure> {
    let pace = start(bench)?;
    start_time_base(bench, F64)?;
    bench.command(if bench.chip().spec().independent_timers { ClrTimer } else { ClrWdt })?;
    let cleared = bench.last_bit();
    bench.wait(LATENCY)?;
    let fall = next_pulse(bench, F64, pace)?;
    let rise = bench.wait_for_irq(true, fall + F64.period() * 2)?.unwrap_or(bench.now());
    let period = next_pulse(bench, F64, pace)? - fall;
    let percent = |time: Time| (time.ratio(period) * 100.0).round();
    let (low, phase) = (percent(rise - fall), percent(fall - cleared) % 100.0);
    Ok(format!("IRQ is low for {low} % of a period, and falls {phase} % of a period after a clear"))
}
