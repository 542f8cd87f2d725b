//! SYS DIS, SYS EN and the clock sources.

use super::kit::*;
use crate::chip::Hertz;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let parts = switched(chip);
    let on_osci = |check: Check| check.needs(OSCI).needs(parts);
    let mut checks = vec![
        Check::new(P5, "rc", "the RC oscillator clocks display, time base and tone", on_rc).needs(parts),
        on_osci(Check::new(P5, "osci", "the clock at OSCI does, once it is selected", follows_osci)),
        on_osci(Check::new(P5, "idle_osci", "with OSCI selected and idle, nothing moves", idle_osci)),
        on_osci(Check::new(P5, "dead_source", "a new source takes over from one with no clock", dead_source)),
        on_osci(Check::new(P5, "switch", "each source takes over from each other while the chip runs", switch)),
        on_osci(Check::new(P5, "phases", "a source takes over at any phase of the two clocks", switch_at_phases)),
        on_osci(Check::new(P5, "stays", "other commands leave the source as it is", source_stays)),
        Check::new(P3, "stops", "SYS DIS stops display, time base and tone, and SYS EN starts them", stops)
            .needs(parts),
        Check::new(P3, "time_base", "the time base goes on from where SYS DIS stopped it", time_base_pauses)
            .needs(TIMER),
        Check::new(P3, "watchdog", "the watchdog stands still under SYS DIS", watchdog_pauses).needs(WDT),
        Check::new(P3, "stays", "only SYS EN starts the clock", stays_stopped).needs(parts),
    ];
    if !chip.has(Rc) {
        // Only on RC does a rule say that SYS DIS stops the clock. The sources at OSCI all die together.
        checks.retain(|check| check.rule != P3 && !["P5.rc", "P5.dead_source"].contains(&&*check.id));
    }
    if chip.spec().ext_ignores_sys_dis {
        let name = "on EXT, SYS DIS does not stop time base and watchdog";
        checks.push(Check::new(P4, "ext", name, ext_runs_on).needs(OSCI).needs(EXT).needs(IRQ));
        checks.push(
            Check::new(P4, "rates", &format!("{name}, at F16 to F64"), ext_rates).needs(OSCI).needs(EXT).needs(IRQ),
        );
    }
    if chip.has_bias_command() {
        checks.push(Check::new(P6, "mode", "BIAS and COM outlasts SYS DIS and SYS EN", mode_outlasts).needs(LCD));
    }
    checks
}

impl Host {
    /// Takes the clock away: by SYS DIS, or by choosing a source at OSCI and leaving that idle.
    pub(super) fn stop_by(&mut self, command: Command) {
        let eighths = std::mem::replace(&mut self.osci_eighths, 0);
        self.send([command]);
        self.osci_eighths = eighths;
        self.wait(if command == SysDis { COMMAND } else { START });
    }
}

/// A clock at OSCI must make no difference.
fn on_rc(host: &mut Host) {
    host.osci(Hertz::new(host.chip.spec().ext.get() / 3));
    host.send([Rc]);
    host.scene(Scene::Busy);
}

/// Where the datasheet gives no scan rate, only the change of pace shows which clock the display has.
fn follows_osci(host: &mut Host) {
    for (source, eighths) in host.osci_sources().into_iter().flat_map(|source| [(source, 8), (source, 7)]) {
        host.about(format_args!("on {source} at {eighths}/8 of its rate"));
        host.osci_eighths = eighths;
        host.start_on(source);
        host.scene(Scene::Busy);
    }
}

fn idle_osci(host: &mut Host) {
    for source in host.osci_sources() {
        host.about(format_args!("on {source} with OSCI idle"));
        host.start();
        host.all_on(F128);
        host.wait(host.tone_time(1));
        host.stop_by(source);
        host.wait(host.pulses_time(1));
        host.about(format_args!("on {source}, once OSCI has started"));
        host.start_on(source);
        host.clear();
        host.watch();
        host.about(format_args!("on {source}, once OSCI has stopped"));
        host.osci(None);
        host.wait(START + host.pulses_time(1));
    }
}

fn dead_source(host: &mut Host) {
    host.osci_eighths = 7;
    for source in host.osci_sources() {
        host.about(format_args!("from RC under SYS DIS to {source}"));
        host.arm(&[SysEn]);
        host.send([source, SysEn]);
        host.show(&[source]);

        host.about(format_args!("from {source}, whose clock has stopped, to RC"));
        host.osci(None);
        host.wait(COMMAND);
        host.send([Rc]);
        host.show(&[Rc]);

        host.about(format_args!("from {source}, which never had a clock, to RC"));
        host.stop_by(source);
        host.send([Rc]);
        host.show(&[Rc]);

        // The bench stops OSCI only low, so this slows it to 16 Hz and waits for a high half, which lasts 31 ms. Each clock
        // rises half a period after a whole number of periods since power-on.
        host.about(format_args!("from {source}, whose clock has stopped high, to RC"));
        host.start_on(source);
        host.osci(Hertz::new(16));
        let period = Time::secs(1) / 16;
        let whole = (host.now + period / 2).as_ps() / period.as_ps();
        host.wait_until(period * whole + period / 2 + COMMAND * 3);
        host.send([Rc]);
        host.show(&[Rc]);
    }
}

/// Forth and back, so that each source follows each other one.
fn switch(host: &mut Host) {
    let sources = host.sources();
    let mut old = sources[0];
    host.osci_eighths = 7;
    host.start();
    host.fill(62);
    host.all_on(F128);
    for &new in sources[1..].iter().chain(&sources[..1]).chain(sources.iter().rev().filter(|_| sources.len() > 2)) {
        host.about(format_args!("from {old} to {new}"));
        host.start_on(new);
        host.clear();
        host.watch();
        old = new;
    }
}

fn switch_at_phases(host: &mut Host) {
    host.osci_eighths = 7;
    host.start();
    host.witness_on();
    let rounds = if host.has(Feature::Tone) { 30 } else { 8 };
    let home = host.chip.usual_source();
    for (round, source) in (0..rounds).zip(host.osci_sources().into_iter().flat_map(|source| [source, home]).cycle()) {
        host.wait(Time::ns(2300) * round);
        // Some go back before the first switch can have ended.
        if round % 5 == 4 {
            host.chain([source, host.modes.source.value]);
        }
        host.send([source]);
        host.show(&[source]);
    }
}

fn source_stays(host: &mut Host) {
    host.osci_eighths = 7;
    for source in host.osci_sources() {
        host.start_on(source);
        host.every_other_code(|command| matches!(command, Rc | Xtal | Ext));
        host.witness_on();
        host.show(&[source]);
    }
}

fn stops(host: &mut Host) {
    host.scene(Scene::Busy);
    host.about("under SYS DIS");
    host.send([SysDis]);
    host.wait(host.blank_time() + host.pulses_time(1));
    host.traffic(COMMAND * 3);
    // P3 leaves open what SYS DIS does on XTAL, but SYS EN must bring back whatever it has stopped.
    for source in host.sources() {
        host.about(format_args!("after SYS DIS and SYS EN on {source}"));
        host.send([source, SysDis]);
        host.wait(START);
        host.send([SysEn]);
        host.relight();
        host.wait(START);
        host.clear();
        host.watch();
    }
}

fn time_base_pauses(host: &mut Host) {
    host.start();
    host.time_base(F32);
    host.wait(host.pulses_time(1));
    for step in 0..5 {
        host.wait(host.period() * step / 7);
        host.send([SysDis]);
        host.wait(host.period() * (step % 2 * 5 + 3) / 7);
        host.send([SysEn]);
        host.wait(START + host.pulses_time(0));
    }
}

fn watchdog_pauses(host: &mut Host) {
    for halves in [5, 3] {
        host.start();
        host.watchdog(F64);
        host.wait(host.fast(F64.period() * halves / 2) + F64.period() / 3);
        host.send([SysDis]);
        host.wait(host.period() * 3);
        host.send([SysEn]);
        host.wait(START + host.time_out_time() - F64.period() * halves / 2);
    }
}

fn stays_stopped(host: &mut Host) {
    host.start();
    host.send([SysDis]);
    host.every_other_code(|command| matches!(command, SysEn | SysDis));
    host.all_on(F128);
    host.wait(host.blank_time());
    host.traffic(host.pulses_time(0));
}

fn ext_runs_on(host: &mut Host) {
    host.start_on(Ext);
    host.time_base(F128);
    for switch in [SysDis, SysEn, SysDis] {
        host.wait(host.pulses_time(1));
        host.send([switch]);
    }
    host.wait(host.pulses_time(2));
    host.time_out();
    host.send([SysEn]);
    host.watchdog(F128);
    host.send([SysDis]);
    host.wait(host.time_out_time());
}

/// The slower rates meet SYS DIS as they carry the display.
fn ext_rates(host: &mut Host) {
    host.start_on(Ext);
    host.send([SysDis]);
    for rate in [F64, F32, F16] {
        host.time_base(rate);
        host.wait(host.pulses_time(1));
        host.watchdog(rate);
        host.wait(host.time_out_time());
    }
}

fn mode_outlasts(host: &mut Host) {
    host.fill(61);
    for (&mode, source) in host.chip.modes().iter().zip(host.sources().into_iter().cycle()) {
        host.start_on(source);
        host.display(mode);
        host.wait(host.scan());
        host.send([SysDis]);
        host.wait(START);
        host.send([SysEn]);
        host.show(&[SysEn, Bias(mode)]);
    }
}
