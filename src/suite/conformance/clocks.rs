//! SYS DIS, SYS EN and the clock sources.

use super::kit::*;
use crate::chip::Hertz;
use crate::suite::scope;
use Rule::*;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let parts = Witness::parts(chip);
    let on_osci = |check: Check| check.needs(OSCI).needs(parts);
    let mut checks = vec![
        Check::new(P5, "rc", "the RC oscillator clocks display, time base and tone", on_rc).needs(parts),
        on_osci(Check::new(P5, "osci", "the clock at OSCI does, once it is selected", follows_osci)),
        on_osci(Check::new(P5, "idle_osci", "with OSCI selected and idle, nothing moves", idle_osci)),
        on_osci(Check::new(P5, "dead_source", "a new source takes over from one with no clock", dead_source)),
        on_osci(Check::new(P5, "switch", "each source takes over from each other while the chip runs", switch)),
        on_osci(Check::new(P5, "stays", "other commands leave the source as it is", source_stays)),
        Check::new(P3, "stops", "SYS DIS stops display, time base and tone, and SYS EN starts them", stops)
            .needs(parts),
        Check::new(P3, "watchdog", "the watchdog stands still under SYS DIS", watchdog_pauses).needs(IRQ),
        Check::new(P3, "stays", "only SYS EN starts the clock", stays_stopped).needs(parts),
        on_osci(note(P4, "open", "what SYS DIS does on EXT", sys_dis_on_ext)),
        note(P6, "outlasts", "whether LCD ON and TONE ON outlast SYS DIS", outlasts)
            .needs(&[Feature::Lcd, Feature::Tone]),
    ];
    if chip.spec().ext_ignores_sys_dis {
        let name = "on EXT, SYS DIS does not stop time base and watchdog";
        checks.push(Check::new(P4, "ext", name, ext_runs_on).needs(OSCI).needs(IRQ));
    }
    checks
}

/// Every part runs at `pace`. Returns the length of a scan, if there is a display.
fn all_run_at(bench: &mut Bench, pace: Pace) -> Result<Option<Time>, Failure> {
    let (mode, since) = (bench.chip().full_mode(), bench.now() + SETTLE);
    let (has_lcd, has_irq, has_tone) = (bench.has(Feature::Lcd), bench.has(Feature::Irq), has_tone(bench));
    let mut scope = Scope::new(bench, Watch::LCD | Watch::IRQ | Watch::TONE)?;
    if has_irq {
        scope.pulses(F128, pace, 1).when("time base at F128")?;
    }
    if has_tone {
        scope.tone(Some(Pitch::K4), pace, 16)?;
    }
    if !has_lcd {
        return Ok(None);
    }
    let mut scan = scope.scan(since, 0, 1)?;
    if scope::scan_rate(&scan, mode, pace).is_err() || scan.slots.len() != mode.coms() {
        scan = scope.scan(since, 2, 1)?;
    }
    scope::scan_rate(&scan, mode, pace)?;
    Ok(Some(scan.period))
}

/// Time base and tone stand still, and the display is blank, or with `frozen` merely still.
fn all_stand_still(bench: &mut Bench, frozen: bool) -> Tried {
    let (coms, duration) = (bench.chip().coms(), Pace::rc(bench).latest(F128.period()));
    let (has_lcd, has_irq, has_tone) = (bench.has(Feature::Lcd), bench.has(Feature::Irq), has_tone(bench));
    let mut scope = Scope::new(bench, Watch::LCD | Watch::IRQ | Watch::TONE)?;
    if has_irq {
        scope.irq_steady(None, duration)?;
    }
    if has_tone {
        scope.silence(None)?;
    }
    match (has_lcd, frozen) {
        (true, true) => scope.no_scan(),
        (true, false) => scope.blank(coms, duration),
        (false, _) => Ok(()),
    }
}

fn on_rc(bench: &mut Bench) -> Outcome {
    // A clock at OSCI must make no difference.
    if let Some(&source) = sources(bench).first() {
        bench.set_osci(Hertz::new(source.1.get() / 3))?;
    }
    let pace = start(bench)?;
    start_all(bench)?;
    all_run_at(bench, pace).when("on RC")?;
    pass("each keeps its rate")
}

fn follows_osci(bench: &mut Bench) -> Outcome {
    let sources = sources(bench);
    for &source in &sources {
        let pace = start_on(bench, source)?;
        start_all(bench)?;
        let usual = all_run_at(bench, pace).when(format!("on {} at {}", source.0, source.1))?;
        let pace = detune(bench, source)?;
        let context = format!("on {} at 7/8 of {}", source.0, source.1);
        // Where the datasheet gives no scan rate, only the change shows which clock the display has.
        if let (Some(usual), Some(slower)) = (usual, all_run_at(bench, pace).when(&context)?)
            && !pace.after_command().admits(usual, slower)
        {
            let failure = Failure::mismatch(format!("a scan to take {}", pace.show(usual)), slower);
            return Err(failure.during(context).at(bench.now(), Watch::LCD));
        }
    }
    pass(format!("every rate follows OSCI on {}", names(&sources)))
}

fn names(sources: &[Source]) -> String {
    sources.iter().map(|source| source.0.to_string()).collect::<Vec<_>>().join(" and ")
}

fn idle_osci(bench: &mut Bench) -> Outcome {
    let sources = sources(bench);
    for source in &sources {
        start(bench)?;
        start_all(bench)?;
        bench.command(source.0)?;
        bench.wait(SWITCH)?;
        all_stand_still(bench, true).when(format!("on {} with OSCI idle", source.0))?;
    }
    pass(format!("on {}", names(&sources)))
}

fn dead_source(bench: &mut Bench) -> Outcome {
    let witness = Witness::find(bench)?;
    let running = |bench: &mut Bench, pace: Pace| {
        bench.wait(SWITCH)?;
        bench.command(witness.on)?;
        witness.expect_at(bench, pace)
    };
    for source in sources(bench) {
        let name = source.0;
        send(bench, [Rc, SysDis])?;
        bench.wait(SETTLE)?;
        let pace = detune(bench, source)?;
        send(bench, [name, SysEn])?;
        running(bench, pace).when(format!("from RC under SYS DIS to {name}"))?;

        bench.set_osci(None)?;
        bench.wait(SETTLE)?;
        bench.command(Rc)?;
        running(bench, Pace::rc(bench)).when(format!("from {name}, whose clock has stopped, to RC"))?;

        bench.command(name)?;
        bench.wait(SETTLE)?;
        bench.command(Rc)?;
        running(bench, Pace::rc(bench)).when(format!("from {name}, which never had a clock, to RC"))?;

        start_on(bench, source)?;
        stall_high(bench)?;
        bench.command(Rc)?;
        running(bench, Pace::rc(bench)).when(format!("from {name}, whose clock has stopped high, to RC"))?;
    }
    pass("from a stopped RC oscillator, and from an OSCI that is idle at either level")
}

/// The bench stops OSCI only low, so this slows it to 16 Hz and waits for a high half, which lasts 31 ms.
fn stall_high(bench: &mut Bench) -> Tried {
    let period = Time::secs(1) / 16;
    bench.set_osci(Hertz::new(16))?;
    // Each clock rises half a period after a whole number of periods since power-on.
    let whole = (bench.now() + period / 2).as_ps() / period.as_ps();
    bench.wait_until(period * whole + period / 2 + SETTLE)
}

fn switch(bench: &mut Bench) -> Outcome {
    let sources = sources(bench);
    start(bench)?;
    start_all(bench)?;
    // Forth and back, so that each source follows each other one.
    let forth = sources.iter().map(Some).chain([None]);
    let back = sources.iter().rev().map(Some).chain([None]).filter(|_| sources.len() > 1);
    let mut old = Rc;
    for source in forth.chain(back) {
        let (new, pace) = match source {
            Some(&source) => (source.0, detune(bench, source)?),
            None => (Rc, Pace::rc(bench)),
        };
        bench.command(new)?;
        bench.wait(SWITCH)?;
        all_run_at(bench, pace).when(format!("from {old} to {new}"))?;
        old = new;
    }
    pass("display, time base and tone go on at the new rate")
}

fn source_stays(bench: &mut Bench) -> Outcome {
    let codes = [bystanders(bench.chip(), |command| command == Rc), vec![SysDis.code()]].concat();
    let witness = Witness::find(bench)?;
    for source in sources(bench) {
        let pace = detune(bench, source)?;
        unmoved_by(bench, &codes, |bench, codes| {
            bench.command(source.0)?;
            send_codes(bench, codes)?;
            bench.command(SysEn)?;
            bench.wait(SWITCH)?;
            witness.switch_on(bench)?;
            witness.expect_at(bench, pace).when(format!("on {}", source.0))
        })?;
    }
    pass(format!("{} other codes", codes.len()))
}

fn stops(bench: &mut Bench) -> Outcome {
    let crystal = sources(bench).into_iter().find(|source| source.0 == Xtal);
    for source in [None].into_iter().chain(crystal.map(Some)) {
        let pace = match source {
            Some(source) => start_on(bench, source)?,
            None => start(bench)?,
        };
        let name = source.map_or(Rc, |source| source.0);
        start_all(bench)?;
        bench.wait(Time::ms(5))?;
        bench.command(SysDis)?;
        all_stand_still(bench, false).when(format!("under SYS DIS on {name}"))?;
        bench.command(SysEn)?;
        bench.wait(SETTLE)?;
        // P6 leaves it open whether these two are still on.
        start_display_and_tone(bench)?;
        all_run_at(bench, pace).when(format!("after SYS DIS and SYS EN on {name}"))?;
    }
    pass(if crystal.is_some() { "on RC and on XTAL" } else { "on RC" })
}

fn watchdog_pauses(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    let cleared = start_watchdog(bench, F64)?;
    bench.wait(pace.earliest(F64.period() * 5 / 2))?;
    bench.command(SysDis)?;
    let stopped = bench.last_bit();
    irq(bench)?.irq_steady(Some(true), pace.latest(F64.period() * 3)).when("under SYS DIS")?;
    bench.command(SysEn)?;
    let pause = bench.last_bit() - stopped;
    let time = irq(bench)?.time_out(cleared + pause, F64.time_out(), pace);
    pass(format!("IRQ low after {} of running", time.when("at F64, not counting the time under SYS DIS")?))
}

fn stays_stopped(bench: &mut Bench) -> Outcome {
    let witness = Witness::find(bench)?;
    let expect = |bench: &mut Bench| {
        witness.switch_on(bench)?;
        witness.expect_still(bench).when("under SYS DIS")
    };
    let count = outlasts_all(bench, |command| matches!(command, SysEn | SysDis), |it| it.command(SysDis), expect)?;
    pass(format!("{count} other codes"))
}

fn start_on_ext(bench: &mut Bench) -> Result<Pace, Failure> {
    start_on(bench, (Ext, bench.chip().spec().ext))
}

fn ext_runs_on(bench: &mut Bench) -> Outcome {
    let pace = start_on_ext(bench)?;
    start_time_base(bench, F128)?;
    bench.command(SysDis)?;
    irq(bench)?.pulses(F128, pace, 2).when("time base on EXT under SYS DIS")?;
    let cleared = start_watchdog(bench, F128)?;
    irq(bench)?.time_out(cleared, F128.time_out(), pace).when("watchdog on EXT under SYS DIS")?;
    pass("both run on")
}

fn sys_dis_on_ext(bench: &mut Bench) -> Result<String, Failure> {
    let pace = start_on_ext(bench)?;
    start_all(bench)?;
    bench.command(SysDis)?;
    let mut seen = Vec::new();
    if bench.has(Feature::Lcd) {
        let blank = blank_for(bench, Time::ms(8)).holds()?;
        seen.push(if blank {
            "the display is blank".into()
        } else {
            bench.scan(0, 1).either("the display scans on", "the display freezes")?
        });
    }
    if bench.has(Feature::Irq) {
        seen.push(next_pulse(bench, F128, pace).either("the time base runs on", "the time base stops")?);
    }
    if has_tone(bench) {
        seen.push(buzzer(bench)?.silence(None).either("the tone ends", "the tone sounds on")?);
    }
    Ok(seen.join("; "))
}

fn outlasts(bench: &mut Bench) -> Result<String, Failure> {
    start(bench)?;
    start_display_and_tone(bench)?;
    bench.command(SysDis)?;
    bench.wait(SETTLE)?;
    bench.command(SysEn)?;
    let mut seen = Vec::new();
    if bench.has(Feature::Lcd) {
        seen.push(blank_for(bench, Time::ms(8)).either("LCD ON is lost", "LCD ON lasts")?);
    }
    if has_tone(bench) {
        seen.push(buzzer(bench)?.silence(None).either("the tone is lost", "the tone comes back")?);
    }
    Ok(if seen.is_empty() { "the design has neither".to_owned() } else { seen.join("; ") })
}
