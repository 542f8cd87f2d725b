//! The watchdog.

use super::kit::*;
use super::time_base::is_unrelated;
use crate::chip::Hertz;

pub(super) fn checks(_: Chip) -> Vec<Check> {
    let at = |rate: Rate| {
        Check::new(T3, &rate.to_string().to_lowercase(), &format!("the watchdog at {rate}"), move |host| {
            times_out(host, rate)
        })
    };
    let mut checks: Vec<_> = Rate::ALL.into_iter().rev().map(at).collect();
    checks.extend([
        Check::new(T3, "on_osci", "the time-out on OSCI", |host| on_osci(host, &[F64, F128], true)).needs(OSCI),
        Check::new(T3, "mid_on_osci", "the time-out on OSCI, at F8 to F32", |host| {
            on_osci(host, &[F32, F16, F8], true)
        })
        .needs(OSCI),
        Check::new(T3, "slow_on_osci", "the time-out on OSCI, at F2 and F4", |host| on_osci(host, &[F4, F2], false))
            .needs(OSCI),
        Check::new(T3, "f1_on_osci", "the time-out on OSCI, at F1", |host| on_osci(host, &[F1], false)).needs(OSCI),
        Check::new(T3, "restarts", "the clears start the four periods afresh, whenever they come", restarts),
        Check::new(T3, "kept_alive", "CLR WDT in time keeps IRQ from falling", kept_alive),
        Check::new(T3, "at_wrap", "a CLR WDT that meets the end of a period is not lost", at_wrap),
        Check::new(T3, "phases", "CLR WDT acts at every phase of the four periods", clears_at_phases),
        Check::new(T3, "wdt_dis", "WDT DIS keeps IRQ from falling", wdt_dis),
        Check::new(T3, "steady", "traffic on the bus does not put off the time-out", undisturbed),
        Check::new(T3, "stays", "other commands leave the watchdog enabled, and at its rate", settings_stay),
        Check::new(T4, "sticky", "after a time-out IRQ stays low", sticky),
        Check::new(T4, "released", "CLR WDT and IRQ DIS release IRQ", released),
        Check::new(T4, "clr_timer", "CLR TIMER does not release IRQ", outlasts_clr_timer).needs(TIMER),
        Check::new(T4, "stays", "other commands do not release IRQ", outlasts_others),
        Check::new(T4, "long", "a time-out that is left alone lasts for seconds", left_alone),
        Check::new(T3, "again", "once cleared, the watchdog can time out again", again),
        Check::new(T5, "clr_wdt_alone", "the time-out after CLR WDT alone", clr_wdt_alone),
        Check::new(
            T5,
            "clr_timer_alone",
            "CLR TIMER drops a part of a period from the watchdog, and no whole one",
            clr_timer_alone,
        )
        .needs(TIMER),
    ]);
    checks.into_iter().map(|check| check.needs(IRQ).needs(WDT)).collect()
}

/// The slow rates take so long that they carry the display, the tone and traffic too.
fn times_out(host: &mut Host, rate: Rate) {
    host.start();
    run_out(host, rate);
    if rate > F16 {
        light_up(host, rate);
        run_out(host, rate);
    }
    host.send([IrqDis]);
    host.wait(COMMAND * 2);
}

fn light_up(host: &mut Host, rate: Rate) {
    host.fill(rate as u64);
    host.display(host.chip.full_mode());
    host.tone([Tone4k, Tone2k][rate as usize % 2]);
}

fn run_out(host: &mut Host, rate: Rate) {
    // The first two leave every output as it is for seconds: one with the bus idle, and one with traffic.
    if rate <= F2 && host.modes.source.value == Rc {
        light_up(host, rate);
    }
    host.watchdog(rate);
    let until = host.now + host.time_out_time();
    while rate == F2 && host.now + Time::ms(50) < until {
        host.traffic(COMMAND);
        host.wait(Time::ms(23));
    }
    if (F4..=F16).contains(&rate) {
        host.carry(until - host.now);
    }
    host.wait_until(until);
}

/// On `every` source, or on each in turn.
fn on_osci(host: &mut Host, rates: &[Rate], every: bool) {
    let sources = host.osci_sources();
    for &rate in rates {
        let turn = sources[rate as usize % sources.len()];
        for &source in sources.iter().filter(|&&source| every || source == turn) {
            host.start_on(source);
            run_out(host, rate);
        }
    }
}

fn restarts(host: &mut Host) {
    host.start();
    for tenths in [7, 14, 29, 37] {
        host.watchdog(F128);
        host.wait(host.fast(F128.period() * tenths / 10) - COMMAND);
        host.clear();
        host.wait(host.time_out_time());
    }
}

/// CLR WDT alone may give as little as three periods. A design that counts its clears is given hundreds.
fn kept_alive(host: &mut Host) {
    host.start();
    host.watchdog(F128);
    let intervals = [(5, host.fast(F128.period() * 11 / 4) - COMMAND), (270, Time::us(350))];
    for (count, interval) in intervals {
        for _ in 0..count {
            host.wait(interval);
            host.send([ClrWdt]);
        }
    }
    host.wait(host.time_out_time());
}

/// Sweeps CLR WDT across the end of a period, by half a cycle. Only on OSCI does the host know where that is.
fn at_wrap(host: &mut Host) {
    let frames = Time::us(if host.chip.spec().independent_timers { 208 } else { 100 });
    host.start_on(host.sources()[host.sources().len() - 1]);
    for (periods, halves) in (1..=4).flat_map(|periods| (0..14).map(move |halves| (periods, halves))) {
        host.watchdog(F128);
        host.wait(Hertz::K32.cycles(512 * periods + halves - 4) / 2 - frames);
        host.send([ClrWdt]);
        host.wait(host.period() * 13 / 4);
    }
    host.wait(host.time_out_time());
}

/// Each clear is followed by over three periods, in which any count that it has left shows. Those waits sweep the last period.
fn clears_at_phases(host: &mut Host) {
    host.start_on(host.sources()[host.sources().len() - 1]);
    host.watchdog(F128);
    for step in 0..24 {
        for forty_eighths in [6 * step + 3, 147 + 2 * step, 160] {
            host.wait(F128.period() * forty_eighths / 48 - Time::us(150));
            host.send([ClrWdt]);
            host.send(host.chip.spec().independent_timers.then_some(ClrTimer));
        }
    }
    host.wait(host.time_out_time());
}

fn wdt_dis(host: &mut Host) {
    host.start();
    for tenths in [3, 14, 25, 33] {
        host.watchdog(F128);
        host.wait(host.fast(F128.period() * tenths / 10) - COMMAND);
        host.send([WdtDis]);
        host.wait(host.time_out_time() * 3 / 2);
    }
}

fn undisturbed(host: &mut Host) {
    host.start();
    host.fill(90);
    host.watchdog(F64);
    host.each_traffic(host.period());
    host.wait(host.period() / 4 + COMMAND * 3);
    host.about("among other commands");
    host.clear();
    host.wait(host.period() * 5 / 4);
    host.every_code(|command| is_unrelated(command) || matches!(command, IrqEn | WdtEn | Rate(F64)));
    host.wait(host.period() * 3);
}

fn settings_stay(host: &mut Host) {
    host.start();
    host.watchdog(F64);
    host.every_other_code(|command| matches!(command, TimerEn | TimerDis | WdtEn | WdtDis));
    host.watchdog(F128);
    host.wait(host.time_out_time());
    host.send([Rate(F64)]);
    host.every_other_code(|command| matches!(command, Rate(_)));
    host.watchdog(F64);
    host.wait(host.time_out_time());
}

fn sticky(host: &mut Host) {
    host.start();
    host.time_out();
    host.wait(F128.time_out() * 9 / 2);
}

/// With a display and a tone that have by then run for over 2¹⁸ base cycles.
fn left_alone(host: &mut Host) {
    host.scene(Scene::Busy);
    host.time_out();
    host.wait(host.slow(Time::ms(4050)));
    host.about("with CS resting low after a command");
    host.select();
    host.pulses(command_frame(SysEn.code()));
    host.wait(host.slow(Time::ms(4050)));
    host.pulses(command_bits(ClrWdt.code(), false));
    host.wait(host.time_out_time());
}

/// At once, and after the watchdog's stages have gone on for up to a whole turn.
fn released(host: &mut Host) {
    host.start();
    for (release, periods) in [ClrWdt, IrqDis, ClrWdt, ClrWdt, ClrWdt].into_iter().zip(0..) {
        host.time_out();
        host.wait(host.period() * periods * 4 / 5);
        host.send([release]);
        host.wait(host.period() * 2);
    }
}

fn outlasts_clr_timer(host: &mut Host) {
    host.start();
    host.time_out();
    for code in host.codes(ClrTimer).repeat(3) {
        host.spell(ClrTimer, code, false);
        host.wait(host.period() * 7 / 5);
    }
}

fn outlasts_others(host: &mut Host) {
    host.start();
    host.fill(90);
    host.time_out();
    host.each_traffic(COMMAND * 2);
    host.about("after a time-out, among other commands");
    // T8: only where the enables are independent does a rule cover TIMER DIS.
    let independent = host.chip.spec().independent_timers;
    host.every_other_code(|command| {
        matches!(command, ClrWdt | IrqDis | WdtDis | TimerEn) || command == TimerDis && !independent
    });
    host.send([Rate(F128)]);
    host.wait(host.time_out_time());
}

fn again(host: &mut Host) {
    host.start();
    host.time_out();
    for count in 2..=5 {
        host.wait(F128.period() * count * 3 / 5);
        host.clear();
        host.wait(host.time_out_time());
    }
}

fn clr_wdt_alone(host: &mut Host) {
    host.start();
    for tenths in [13, 18, 27] {
        host.watchdog(F128);
        host.wait(F128.period() * tenths / 10);
        host.send([ClrWdt]);
        host.wait(host.time_out_time());
    }
}

/// In each half of each period, where the top stage of the time base is clear and where it is set.
fn clr_timer_alone(host: &mut Host) {
    host.start();
    for sixteenths in [11, 21, 27, 38, 43, 54] {
        host.watchdog(F128);
        host.wait(F128.period() * sixteenths / 16);
        host.send([ClrTimer]);
        host.wait(host.time_out_time() - F128.period() * (sixteenths / 16));
    }
}
