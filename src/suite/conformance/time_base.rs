//! The time base, IRQ DIS, and how the time base and the watchdog share IRQ.

use super::kit::*;
use crate::chip::Hertz;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let spec = chip.spec();
    let at = |rate: Rate| {
        Check::new(T2, &rate.to_string().to_lowercase(), &format!("the time base at {rate}"), move |host| {
            period(host, rate)
        })
    };
    let mut checks: Vec<_> = Rate::ALL.into_iter().rev().map(at).collect();
    checks.extend([
        Check::new(T2, "on_osci", "the time base on OSCI, at F16 to F128", fast_on_osci).needs(OSCI),
        Check::new(T2, "long", "the time base keeps its pace for seconds", long),
        Check::new(T2, "timer_dis", "TIMER DIS ends the pulses", |host| off_at_phases(host, TimerDis)),
        Check::new(T2, "new_rate", "a new rate takes effect while the time base runs", new_rate),
        Check::new(T2, "stays", "other commands leave the time base's settings alone", settings_stay),
        Check::new(T2, "steady", "traffic on the bus does not disturb the time base", undisturbed),
        Check::new(T1, "time_base", "under IRQ DIS the time base leaves IRQ released", masked_time_base).needs(TIMER),
        Check::new(T1, "watchdog", "under IRQ DIS a time-out leaves IRQ released", masked_watchdog).needs(WDT),
        Check::new(T1, "no_clock", "IRQ DIS releases IRQ even with no clock", masked_with_no_clock),
        Check::new(T5, "clr_timer", "CLR TIMER restarts the time base", |host| restarts(host, ClrTimer)),
        Check::new(T5, "at_f1", "CLR TIMER restarts the time base at its slowest rate too", clr_timer_at_f1),
        Check::new(
            T5,
            "phases",
            "a clear restarts the time base in any cycle, at any rate, on any source",
            clears_at_phases,
        ),
        match spec.independent_timers {
            true => Check::new(T5, "clr_wdt", "CLR WDT leaves the time base alone", clr_wdt_leaves_it).needs(WDT),
            false => {
                Check::new(T5, "clr_wdt", "CLR WDT restarts the time base", |host| restarts(host, ClrWdt)).needs(WDT)
            }
        },
        enables(
            T7,
            "wdt_en_last",
            "WDT EN takes IRQ from the time base",
            &[&[TimerEn, WdtEn], &[WdtEn, TimerEn, WdtEn]],
        ),
        enables(
            T7,
            "timer_en_last",
            "TIMER EN takes IRQ from the watchdog",
            &[&[WdtEn, TimerEn], &[TimerEn, WdtEn, TimerEn]],
        ),
        Check::new(T7, "timed_out", "TIMER EN takes IRQ from a time-out, and WDT EN from a pulse", taken_while_low),
        enables(
            T8,
            "time_base",
            "the watchdog's enables leave the time base on",
            &[&[TimerEn, WdtDis], &[TimerEn, WdtEn, WdtDis], &[WdtEn, TimerEn, WdtDis]],
        ),
        enables(
            T8,
            "watchdog",
            "the time base's enables leave the watchdog on",
            &[&[WdtEn, TimerDis], &[WdtEn, TimerEn, TimerDis], &[TimerEn, WdtEn, TimerDis]],
        ),
    ]);
    if spec.wdt_dis_ends_timer {
        checks.push(enables(
            T7,
            "wdt_dis",
            "WDT DIS also ends the time base's output",
            &[&[TimerEn, WdtDis], &[WdtEn, TimerEn, WdtDis]],
        ));
    }
    if chip.has(Xtal) && chip.has(Ext) {
        let slow_on_ext = |host: &mut Host| Rate::ALL[..4].iter().for_each(|&rate| period_on(host, Ext, rate));
        checks.push(
            Check::new(T2, "slow_on_ext", "the time base on EXT, at F1 to F8", slow_on_ext).needs(OSCI).needs(EXT),
        );
    }
    let needs = |check: Check| match check.rule {
        T1 => check,
        T7 | T8 => check.needs(TIMER).needs(WDT),
        _ => check.needs(TIMER),
    };
    checks
        .into_iter()
        .map(|mut check| {
            check.needs.insert(0, IRQ);
            needs(check)
        })
        .collect()
}

fn period(host: &mut Host, rate: Rate) {
    period_on(host, Rc, rate);
}

/// The slow rates take so long that they carry the display, the tone and traffic too.
fn period_on(host: &mut Host, source: Command, rate: Rate) {
    host.start_on(source);
    host.time_base(rate);
    match rate {
        F128 => host.wait(host.pulses_time(17)),
        F64 | F32 => host.wait(host.pulses_time(2)),
        _ => host.carry(host.pulses_time(1)),
    }
}

fn fast_on_osci(host: &mut Host) {
    for source in host.osci_sources() {
        for &rate in &Rate::ALL[4..] {
            host.start_on(source);
            host.time_base(rate);
            host.wait(host.pulses_time(1));
        }
    }
}

/// With the display and the tone off, and the bus idle: over 512 pulses, and 2¹⁷ base cycles.
fn long(host: &mut Host) {
    host.scene(Scene::Idle);
    host.send([IrqEn]);
    host.wait(host.slow(Time::ms(4100)));
}

/// While IRQ is low, and while it is released, whatever the duty.
fn off_at_phases(host: &mut Host, off: Command) {
    host.start();
    for step in 0..9 {
        host.time_base(F128);
        host.wait(host.period() * (9 + step) / 8);
        host.send([off]);
        host.wait(host.pulses_time(if step == 0 { 4 } else { 0 }));
        host.send(host.opposite(off));
        host.wait(host.pulses_time(0));
    }
}

/// With no clear between.
fn new_rate(host: &mut Host) {
    host.start();
    host.time_base(F16);
    for (step, rate) in (1..).zip([F128, F32, F64, F128]) {
        let old = host.period();
        host.wait(Time::ms(3) * step);
        host.send([Rate(rate)]);
        host.wait(old * 2 + host.pulses_time(2));
    }
}

fn settings_stay(host: &mut Host) {
    let is_enable = |command| matches!(command, TimerEn | TimerDis | WdtEn | WdtDis);
    for rate in [F64, F16] {
        host.start();
        host.send([Rate(rate)]);
        host.every_other_code(|command| matches!(command, Rate(_)));
        host.time_base(rate);
        host.wait(host.pulses_time(1));
    }
    for enables in [[WdtDis, TimerEn], [WdtDis, TimerDis]] {
        host.send(enables);
        host.every_other_code(is_enable);
        host.ensure([Rate(F128), IrqEn]);
        host.wait(COMMAND);
        host.clear();
        host.wait(host.time_out_time());
    }
}

/// The commands that have nothing to do with the timers or the clock.
pub(super) fn is_unrelated(command: Command) -> bool {
    command.feature().is_some_and(|feature| matches!(feature, Feature::Lcd | Feature::Tone))
        || matches!(command, SysEn | Normal)
}

fn undisturbed(host: &mut Host) {
    host.start();
    host.fill(90);
    host.time_base(F32);
    host.wait(host.pulses_time(1));
    host.each_traffic(host.period());
    host.about("among other commands");
    host.every_code(is_unrelated);
    host.wait(host.pulses_time(1));
}

fn masked_time_base(host: &mut Host) {
    let own = |command| matches!(command, IrqEn | IrqDis);
    off_at_phases(host, IrqDis);
    for switch in [IrqDis, IrqEn] {
        host.send([switch]);
        host.every_other_code(own);
        host.send([WdtDis, Rate(F128), TimerEn]);
        host.clear();
        host.traffic(host.pulses_time(1));
    }
}

fn masked_watchdog(host: &mut Host) {
    host.start();
    host.fill(90);
    host.watchdog(F128);
    host.send([IrqDis]);
    host.wait(host.time_out_time() * 2);
    host.about("with a time-out under IRQ DIS");
    host.traffic(COMMAND * 3);
    host.every_other_code(|command| matches!(command, IrqEn | ClrWdt));
    host.send([WdtEn, ClrTimer, ClrWdt]);
    host.wait(COMMAND);
}

fn masked_with_no_clock(host: &mut Host) {
    for stop in [SysDis].into_iter().chain(host.osci_sources()) {
        for pulses in [false, true, true] {
            host.start();
            if pulses {
                host.time_base(F128)
            } else {
                host.time_out()
            }
            host.wait(host.period() * (host.now.as_ps() % 7 + 1) / 8);
            host.stop_by(stop);
            host.send([IrqDis]);
            host.wait(host.pulses_time(0));
        }
    }
}

/// Seven of these phases give each stage of the counter both values.
fn restarts(host: &mut Host, clear: Command) {
    host.start();
    host.time_base(F64);
    for step in 0..8 {
        host.wait(host.pulses_time(0) + F64.period() * (step * 3 % 7 + 1) * 35 / 256);
        host.send([clear]);
    }
    host.wait(host.pulses_time(0));
}

/// In a design that taps one long counter, only F1 reaches the top stage.
fn clr_timer_at_f1(host: &mut Host) {
    host.start();
    host.time_base(F1);
    host.carry(host.period() * 25 / 16);
    host.send([ClrTimer]);
    host.carry(host.pulses_time(0));
}

fn clears_at_phases(host: &mut Host) {
    let clears = if host.chip.spec().independent_timers { &[ClrTimer][..] } else { &[ClrTimer, ClrWdt] };
    for (source, rate) in host.sources().into_iter().cycle().zip([F32, F16, F8, F128, F64, F32]) {
        host.start_on(source);
        host.time_base(rate);
        for (sixteenths, &clear) in [23, 30].into_iter().zip(clears.iter().cycle()) {
            host.wait(host.period() * sixteenths / 16);
            host.send([clear]);
        }
        host.wait(host.pulses_time(0));
    }
    // Across the middle and the end of a period, by half a cycle. Only on OSCI does the host know where those are.
    host.start_on(host.sources()[host.sources().len() - 1]);
    host.time_base(F128);
    for (step, &clear) in (0..28).zip(clears.iter().cycle()) {
        let frame = Time::us(100);
        host.wait(Hertz::K32.cycles(2 * (384 + step / 14 * 128) + step % 14 - 4) / 2 - frame);
        host.send([clear]);
    }
    host.wait(host.pulses_time(0));
}

fn clr_wdt_leaves_it(host: &mut Host) {
    host.start();
    host.time_base(F128);
    for eighths in [1, 6, 3] {
        host.wait(host.pulses_time(1) + host.period() * eighths / 8);
        host.send([ClrWdt]);
    }
    host.wait(host.pulses_time(0));
    host.send([WdtEn]);
    host.wait(host.time_out_time() + host.period() / 3);
    host.send([ClrWdt, WdtDis]);
    // Only at a slower rate is there a divider before the counter, and only many clears of it add up to a delay.
    host.wait(host.pulses_time(1));
    host.time_base(F32);
    host.wait(host.pulses_time(1));
    host.send([ClrWdt; 40]);
    host.wait(host.pulses_time(0));
    host.send([ClrTimer]);
    host.wait(host.pulses_time(0));
}

/// Each list of enables, from both disabled, for longer than a time-out takes.
fn enables(rule: Rule, id: &str, name: &str, lists: &'static [&[Command]]) -> Check {
    Check::new(rule, id, name, move |host| {
        host.start();
        for &list in lists {
            host.about(format_args!("after {}", list.iter().map(Command::to_string).collect::<Vec<_>>().join(", ")));
            host.send([TimerDis, WdtDis, Rate(F128), IrqEn]);
            host.clear();
            host.send(list.iter().copied());
            host.wait(COMMAND);
            host.clear();
            host.wait(host.time_out_time() + host.pulses_time(1));
        }
    })
}

fn taken_while_low(host: &mut Host) {
    host.start();
    for step in 0..4 {
        host.time_out();
        host.send([TimerEn]);
        host.wait(host.pulses_time(1));
        host.clear();
        host.wait(host.period() * (2 * step + 1) / 8);
        host.send([WdtEn]);
        host.wait(host.time_out_time());
    }
}
