//! The open choices of the display, the timers, the buzzer and the clock.

use super::*;
use crate::check::buzzer_levels;
use crate::chip::Mode;
use crate::pins::Glass;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let parts = switched(chip);
    let mut checks = vec![
        note(L2, "glitch", "the longest glitch as the slots change", |session| of_display(session, L2, "glitch"))
            .needs(LCD),
        note(L3, "waveform", "the type of waveform, and the order of the scan", |session| {
            of_display(session, L3, "waveform")
        })
        .needs(LCD),
        note(L5, "level", "the level of the pins after LCD OFF", blank_level).needs(LCD),
        note(L7, "spare", "what ab = 11 selects, and what unused COMs do", spare_coms).needs(LCD),
        note(T2, "duty", "the duty and the phase of the pulses", duty).needs(IRQ).needs(TIMER),
        note(T6, "code", "which codes are CLR TIMER", clr_timer_code).needs(IRQ).needs(TIMER),
        note(T4, "afterwards", "what WDT DIS, and IRQ EN with no clear, do after a time-out", afterwards)
            .needs(IRQ)
            .needs(WDT),
        note(T7, "disables", "what disabling one does to the other", disables).needs(IRQ).needs(TIMER).needs(WDT),
        note(T8, "both", "what IRQ does with both enabled", both).needs(IRQ).needs(TIMER).needs(WDT),
        note(T9, "disabled", "whether the counters run while disabled", while_disabled).needs(IRQ).needs(WDT),
        note(B3, "open", "the levels at rest, and what code 09 does", at_rest).needs(TONE),
        note(B4, "commands", "whether the tone commands of the sister chips act", sister_commands).needs(TONE),
        note(P2, "modes", "the defaults that the datasheet leaves out", defaults).needs(parts),
        note(P4, "open", "what SYS DIS does on EXT, and whether EXT needs SYS EN", on_ext)
            .needs(OSCI)
            .needs(EXT)
            .needs(parts),
        note(P6, "outlasts", "whether LCD ON and TONE ON outlast SYS DIS", outlasts)
            .needs(&[Feature::Lcd, Feature::Tone]),
    ];
    checks.retain(|check| check.id != "L7.spare" || has_every_mode(chip));
    if !chip.spec().four_periods {
        checks.push(note(T3, "periods", "how many periods a time-out takes", periods).needs(IRQ).needs(WDT));
    }
    if !chip.spec().timer_en_alone {
        let name = "whether TIMER EN alone brings the time base back after WDT DIS";
        checks.push(note(T7, "timer_en_alone", name, timer_en_alone).needs(IRQ).needs(TIMER).needs(WDT));
    }
    if chip.has(Xtal) {
        checks.push(
            note(P3, "xtal", "what SYS DIS does on XTAL", |session| under_sys_dis(session, Xtal))
                .needs(OSCI)
                .needs(XTAL)
                .needs(parts),
        );
    }
    checks.push(match chip.has(ToneOff) {
        true => note(B1, "clear", "whether a clear of the time base disturbs the tone", clear_in_tone)
            .needs(TONE)
            .needs(IRQ),
        false => note(B1, "unlisted", "the pitch, if those commands start a tone", sister_pitch).needs(TONE),
    });
    checks
}

/// Long enough for the slowest scan, a time base at F128 and either tone.
const A_WHILE: Time = Time::ms(40);

fn has(session: &Session, feature: Feature) -> bool {
    !feature.is_among(session.target.without()) && (feature != Feature::Tone || session.target.chip().has(ToneOff))
}

fn has_every_mode(chip: Chip) -> bool {
    chip.modes() == Mode::SELECTABLE
}

fn scanning(host: &mut Host) {
    host.start();
    host.fill(70);
    host.display(host.chip.full_mode());
    host.wait(host.picture_time(2));
}

fn of_display(session: &mut Session, rule: Rule, name: &'static str) -> Told {
    Ok(trial(session, scanning)?.choice(rule, name).unwrap_or_else(|| "there is none".to_owned()))
}

fn blank_level(session: &mut Session) -> Told {
    let seen = trial(session, |host| {
        scanning(host);
        host.send([LcdOff]);
        host.wait(host.blank_time() + host.scan());
    })?;
    Ok(seen.choice(L5, "level").unwrap_or_else(|| "all pins float".to_owned()))
}

/// In words, the mode in which a display ends up that no listed command has chosen one for.
fn scanned_mode(seen: &Seen) -> String {
    let trace = seen.last(A_WHILE);
    let scans = |glass: &Glass| {
        glass.idle_share() < 0.1 && (0..glass.coms).all(|com| glass.slots().iter().any(|slot| slot.1 == com))
    };
    let glass = (2..=trace.chip.coms()).map(|coms| Glass::new(&trace, coms)).find(scans);
    glass.map_or("no steady scan".into(), |glass| format!("1/{} bias, {} COM", glass.bias().unwrap_or(0), glass.coms))
}

fn spare_coms(session: &mut Session) -> Told {
    let two_coms = trial(session, |host| {
        host.start();
        host.display(host.chip.modes()[3]);
        host.wait(host.picture_time(0) + A_WHILE);
    })?;
    let last = two_coms.trace.chip.coms() - 1;
    let levels: Vec<_> =
        Glass::new(&two_coms.last(A_WHILE), 2).states.iter().map(|state| state.pins.com(last)).collect();
    let unused = match levels.first() {
        Some(level) if levels.iter().all(|other| other == level) => format!("rest at {level}"),
        _ if levels.iter().all(|level| !matches!(level, 0 | 12)) => "are never selected".to_owned(),
        _ => "are selected along with others".to_owned(),
    };
    let both_bits = trial(session, |host| {
        host.start();
        host.raw([0b0010_1101, LcdOn.code()]);
        host.wait(A_WHILE * 2);
    })?;
    Ok(format!("ab = 11 gives {}; unused COMs {unused}", scanned_mode(&both_bits)))
}

fn duty(session: &mut Session) -> Told {
    let seen = trial(session, |host| {
        host.start();
        host.time_base(F64);
        host.wait(host.pulses_time(2));
    })?;
    seen.choice(T2, "duty").ok_or_else(|| Failure::new("IRQ gave no whole pulse"))
}

fn clr_timer_code(session: &mut Session) -> Told {
    trial(session, |host| host.attempt(ClrTimer, |host| host.send([ClrTimer])))?;
    Ok(match session.habits()?.misprint {
        false => "0C and 0D, as on the HT1621".to_owned(),
        true => "0A and 0B, after the misprint 0000 10XX in the datasheet; the HT1621 has 0C and 0D".to_owned(),
    })
}

fn periods(session: &mut Session) -> Told {
    let seen = trial(session, |host| {
        host.start();
        host.watchdog(F64);
        host.wait(host.time_out_time());
    })?;
    let cleared = seen.trace.frames.last().map_or(Time::ZERO, |frame| frame.end);
    let edges = seen.trace.between(cleared + COMMAND, Time::MAX).edges(Pin::Irq);
    let fall = edges.iter().find(|edge| edge.level == 0).ok_or_else(|| Failure::new("IRQ did not fall"))?;
    Ok(format!("IRQ falls after {} periods", ((fall.after + COMMAND).ratio(F64.period()) * 2.0).round() / 2.0))
}

fn timer_en_alone(session: &mut Session) -> Told {
    let seen = trial(session, |host| {
        host.start();
        host.time_base(F128);
        host.wait(host.pulses_time(1));
        [WdtDis, TimerEn].into_iter().for_each(|command| host.chain([command]));
        host.clear();
        host.wait(host.pulses_time(2));
    })?;
    Ok(if seen.moves(Pin::Irq, F128.period() * 2) { "it does" } else { "it needs WDT EN first" }.to_owned())
}

/// Whether IRQ ends low when these follow a time-out.
fn ends_low(session: &mut Session, commands: &[Command]) -> Result<bool, Failure> {
    let seen = trial(session, |host| {
        host.start();
        host.time_out();
        for &command in commands {
            host.send([command]);
            host.wait(COMMAND * 2);
        }
    })?;
    Ok(!seen.is_high(Pin::Irq))
}

fn afterwards(session: &mut Session) -> Told {
    let wdt_dis = if ends_low(session, &[WdtDis])? { "leaves IRQ low" } else { "releases IRQ" };
    let irq_en = if ends_low(session, &[IrqDis, IrqEn])? { "pull it low again" } else { "leave it released" };
    Ok(format!("WDT DIS {wdt_dis}; IRQ DIS and IRQ EN {irq_en}"))
}

/// Sends enables, clears, and waits until a time-out is over.
fn enabled(session: &mut Session, enables: [Command; 2]) -> Result<Seen, Failure> {
    trial(session, |host| {
        host.start();
        host.send([TimerDis, WdtDis, Rate(F128), IrqEn].into_iter().chain(enables));
        host.wait(COMMAND);
        host.clear();
        host.wait(host.time_out_time() + host.pulses_time(1));
    })
}

fn disables(session: &mut Session) -> Told {
    let watchdog = enabled(session, [WdtEn, TimerDis])?.either("leaves the watchdog on", "ends the watchdog");
    let mut text = format!("TIMER DIS {watchdog}");
    if !session.target.chip().spec().wdt_dis_ends_timer {
        text += "; WDT DIS ";
        text += &enabled(session, [TimerEn, WdtDis])?.either("leaves the time base on", "ends the time base's output");
    }
    Ok(text)
}

fn both(session: &mut Session) -> Told {
    let seen = enabled(session, [TimerEn, WdtEn])?;
    let pulses = seen.trace.edges(Pin::Irq).len() > 4;
    let times_out = !seen.moves(Pin::Irq, F128.period() * 3 / 2) && !seen.is_high(Pin::Irq);
    Ok(match (pulses, times_out) {
        (true, true) => "either pulls IRQ low",
        (true, false) => "only the time base pulls IRQ low",
        (false, true) => "only the watchdog pulls IRQ low",
        (false, false) => "neither pulls IRQ low",
    }
    .to_owned())
}

fn while_disabled(session: &mut Session) -> Told {
    let mut counts_until = |enable: Command| {
        let seen = trial(session, |host| {
            host.start();
            host.watchdog(F128);
            host.send(host.opposite(enable));
            host.wait(COMMAND);
            host.clear();
            host.wait(F128.period() * 5 / 2);
            host.send([enable]);
            host.wait(host.time_out_time() - F128.period() * 5 / 2);
        })?;
        Ok::<_, Failure>(!seen.is_high(Pin::Irq))
    };
    Ok(match (counts_until(WdtEn)?, counts_until(IrqEn)?) {
        (true, true) => "they run: the time-out counts from the clears",
        (false, true) => "the watchdog does not count until WDT EN",
        (true, false) => "the watchdog does not count until IRQ EN",
        (false, false) => "the watchdog does not count until WDT EN and IRQ EN",
    }
    .to_owned())
}

fn levels(seen: &Seen) -> String {
    buzzer_levels((seen.is_high(Pin::Bz), seen.is_high(Pin::BzN)))
}

/// Sends each code after the last has had time to show.
fn heard(session: &mut Session, commands: &[Command]) -> Result<Seen, Failure> {
    trial(session, |host| {
        host.start();
        for command in commands {
            host.raw([command.code()]);
            host.wait(host.tone_time(10));
        }
    })
}

/// The pitch at the end, if there is a tone.
fn pitch(seen: &Seen) -> Option<f64> {
    let falls: Vec<_> = seen.last(COMMAND * 4).edges(Pin::Bz).into_iter().filter(|edge| edge.level == 0).collect();
    let [first, .., last] = falls[..] else { return None };
    Some((falls.len() - 1) as f64 / (last.after - first.after).as_secs_f64())
}

fn at_rest(session: &mut Session) -> Told {
    let mut text = format!("under SYS DIS, {}", levels(&heard(session, &[Tone4k, SysDis])?));
    if session.target.chip().spec().tone_idle.is_none() || !session.target.chip().has(ToneOn) {
        let starts =
            pitch(&heard(session, &[Tone4k, ToneOff, ToneOn])?).map_or("starts no tone", |_| "starts the tone");
        text += &format!("; under TONE OFF, {}; code 09 {starts}", levels(&heard(session, &[Tone4k, ToneOff])?));
    }
    Ok(text)
}

fn sister_commands(session: &mut Session) -> Told {
    let mut starting = Vec::new();
    for command in [Tone4k, Tone2k, ToneOn] {
        starting.extend(pitch(&heard(session, &[ToneOff, command])?).map(|_| format!("{:02X}", command.code())));
    }
    let rest = levels(&heard(session, &[Tone4k, ToneOff])?);
    Ok(match &starting[..] {
        [] => format!("no code starts a tone; {rest}"),
        codes => format!("a tone starts on {}; after 08, {rest}", codes.join(", ")),
    })
}

fn sister_pitch(session: &mut Session) -> Told {
    let mut after = |command: Command| {
        let pitch =
            pitch(&heard(session, &[command, ToneOn])?).map_or("no tone".to_owned(), |pitch| format!("{pitch:.0} Hz"));
        Ok::<_, Failure>(format!("{pitch} after {:02X}", command.code()))
    };
    Ok(format!("{}, {}", after(Tone4k)?, after(Tone2k)?))
}

fn clear_in_tone(session: &mut Session) -> Told {
    let seen = trial(session, |host| {
        host.start();
        host.tone(Tone2k);
        host.wait(host.tone_time(4));
        for gap in [2110, 2230, 2370] {
            host.clear();
            host.wait(Time::us(gap));
        }
    })?;
    let falls: Vec<_> = seen.last(Time::us(8500)).edges(Pin::Bz).into_iter().filter(|edge| edge.level == 0).collect();
    let periods = || falls.windows(2).map(|two| two[1].after - two[0].after);
    let is_even = periods().min().zip(periods().max()).is_some_and(|(least, most)| most.ratio(least) < 1.15);
    Ok(if is_even { "it does not" } else { "it cuts a period short, or draws one out" }.to_owned())
}

/// Each look sends only what it does not ask about.
fn defaults(session: &mut Session) -> Told {
    let (chip, mut told) = (session.target.chip(), Vec::new());
    let mut after = |feature, commands: &[Command]| match has(session, feature) {
        false => Ok(None),
        true => trial(session, |host| {
            host.send(chip.needed_osci().map(|(source, _)| source).into_iter().chain(commands.iter().copied()));
            host.wait(A_WHILE * 2);
        })
        .map(Some),
    };
    if !chip.spec().starts_stopped {
        told.extend(
            after(Feature::Lcd, &[LcdOn])?
                .map(|seen| if seen.moves(Pin::Com(0), A_WHILE) { SysEn } else { SysDis }.to_string()),
        );
    }
    if !chip.spec().timers_start_disabled {
        told.extend(after(Feature::Irq, &[SysEn, ClrTimer, ClrWdt, IrqEn])?.map(|seen| match seen.is_high(Pin::Irq) {
            _ if seen.moves(Pin::Irq, A_WHILE / 2) => "TIMER EN".to_owned(),
            true => "TIMER DIS, WDT DIS".to_owned(),
            false => "WDT EN".to_owned(),
        }));
    }
    if chip.has(ToneOn) {
        let pitch = after(Feature::Tone, &[SysEn, ToneOn])?.as_ref().and_then(pitch);
        told.extend(pitch.map(|pitch| format!("a tone of {} kHz", if pitch > 3000.0 { 4 } else { 2 })));
    }
    if has_every_mode(chip) {
        told.extend(after(Feature::Lcd, &[SysEn, LcdOn])?.as_ref().map(scanned_mode));
    }
    Ok(if told.is_empty() { "none but the RAM".to_owned() } else { told.join(", ") })
}

fn under_sys_dis(session: &mut Session, source: Command) -> Told {
    let seen = trial(session, |host| {
        host.start_on(source);
        host.scene(Scene::Busy);
        host.send([SysDis]);
        host.wait(host.blank_time() + A_WHILE);
    })?;
    let is_blank = Glass::new(&seen.last(A_WHILE), 2).first_voltage().is_none();
    let told = [
        (
            Feature::Lcd,
            Pin::Com(0),
            "the display scans on",
            if is_blank { "the display is blank" } else { "the display freezes" },
        ),
        (Feature::Timer, Pin::Irq, "the time base runs on", "the time base stops"),
        (Feature::Tone, Pin::Bz, "the tone sounds on", "the tone ends"),
    ];
    let told = told.into_iter().filter(|part| has(session, part.0));
    let moves = |pin| seen.moves(pin, A_WHILE) && !(pin == Pin::Com(0) && is_blank);
    Ok(told.map(|(_, pin, on, off)| if moves(pin) { on } else { off }).collect::<Vec<_>>().join("; "))
}

fn on_ext(session: &mut Session) -> Told {
    let cold = trial(session, |host| {
        host.quiet();
        host.send([SysDis, Ext]);
        host.witness_on();
        host.wait(START + host.picture_time(1) + host.pulses_time(1));
    })?;
    Ok(format!("{}; EXT {}", under_sys_dis(session, Ext)?, cold.either("needs no SYS EN", "needs SYS EN")))
}

fn outlasts(session: &mut Session) -> Told {
    let seen = trial(session, |host| {
        host.scene(Scene::Busy);
        host.stop_by(SysDis);
        host.start();
        host.watch();
    })?;
    let told = [
        (Feature::Lcd, Watch::LCD, "LCD ON lasts", "LCD ON is lost"),
        (Feature::Tone, Watch::TONE, "the tone comes back", "the tone is lost"),
    ];
    let told: Vec<_> = told
        .into_iter()
        .filter(|part| has(session, part.0))
        .map(|(_, pins, kept, lost)| if seen.differs_on(pins) { lost } else { kept })
        .collect();
    Ok(if told.is_empty() { "the design has neither".to_owned() } else { told.join("; ") })
}
