//! The state at power-on. Each scenario sends all that it takes for a default to show, and never the default itself.

use super::kit::*;

/// A register with no reset starts at random, so it has the right value in all of these once in 1,024 runs.
const POWER_UPS: usize = 10;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let (spec, parts) = (chip.spec(), switched(chip));
    let default = |id: &str, command: Command, build: fn(&mut Host)| {
        let build = move |host: &mut Host| {
            host.about(format_args!("with no {command} since power-on"));
            build(host);
        };
        Check::new(P1, id, &format!("the chip starts with {command}"), build).with_power_ups(POWER_UPS)
    };
    let checks = [
        (chip.has(Rc), default("rc", Rc, rc).needs(parts)),
        (spec.starts_stopped && chip.has(Rc), default("sys_dis", SysDis, sys_dis).needs(parts)),
        (true, default("lcd_off", LcdOff, |host| run(host, [], Time::ms(8))).needs(LCD)),
        (chip.has(ToneOff), default("tone_off", ToneOff, tone_off).needs(TONE)),
        (true, default("irq_dis", IrqDis, irq_dis).needs(IRQ)),
        (
            true,
            default("f128", Rate(F128), |host| {
                let enable = if host.has(Feature::Timer) { TimerEn } else { WdtEn };
                run(host, [WdtDis, enable, IrqEn, ClrTimer, ClrWdt], host.pulses_time(1))
            })
            .needs(IRQ),
        ),
        (
            spec.timers_start_disabled,
            default("timer_dis", TimerDis, |host| run(host, [IrqEn], host.pulses_time(0))).needs(TIMER),
        ),
        (spec.timers_start_disabled, default("wdt_dis", WdtDis, wdt_dis).needs(WDT)),
    ];
    checks.into_iter().filter_map(|(applies, check)| applies.then_some(check)).collect()
}

fn run<const N: usize>(host: &mut Host, commands: [Command; N], time: Time) {
    host.send(host.chip.needed_osci().map(|(source, _)| source).into_iter().chain([SysEn]));
    host.wait(START);
    host.send(commands);
    host.wait(time);
}

fn tone_off(host: &mut Host) {
    run(host, [], COMMAND);
    for pitch in [Tone2k, Tone4k].into_iter().filter(|_| !host.chip.spec().pitch_starts_tone).collect::<Vec<_>>() {
        host.send([pitch]);
        host.wait(host.tone_time(1));
    }
}

fn irq_dis(host: &mut Host) {
    run(host, [Rate(F128), TimerEn], host.pulses_time(0));
    host.send([WdtEn]);
    host.wait(host.time_out_time());
}

fn wdt_dis(host: &mut Host) {
    run(host, [IrqEn], host.time_out_time());
}

fn rc(host: &mut Host) {
    host.send([SysEn]);
    host.witness_on();
    host.show(&[SysEn]);
}

fn sys_dis(host: &mut Host) {
    host.witness_on();
    host.wait(host.pulses_time(0));
}
