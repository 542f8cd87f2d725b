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
        habit(T6, "code", "which codes are CLR TIMER", clr_timer_code).needs(IRQ).needs(TIMER),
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
        habit(P6, "outlasts", "whether LCD ON and TONE ON outlast SYS DIS", outlasts)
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

/// Puts `words` in front of the text.
fn after(words: &str, Choice { value, text }: Choice) -> Choice {
    Choice::new(value, format!("{words} {text}"))
}

fn scanning(host: &mut Host) {
    host.start();
    host.fill(70);
    host.display(host.chip.full_mode());
    host.wait(host.picture_time(2));
}

fn of_display(session: &mut Session, rule: Rule, name: &'static str) -> Told {
    Ok(trial(session, scanning)?.choice(rule, name).unwrap_or_else(|| told(("none", "there is none"))))
}

fn blank_level(session: &mut Session) -> Told {
    let seen = trial(session, |host| {
        scanning(host);
        host.send([LcdOff]);
        host.wait(host.blank_time() + host.scan());
    })?;
    Ok(seen.choice(L5, "level").unwrap_or_else(|| told(("floating", "all pins float"))))
}

/// The mode in which a display ends up that no listed command has chosen one for.
fn scanned_mode(seen: &Seen) -> Choice {
    let trace = seen.last(A_WHILE);
    let scans = |glass: &Glass| {
        glass.idle_share() < 0.1 && (0..glass.coms).all(|com| glass.slots().iter().any(|slot| slot.1 == com))
    };
    let glass = (2..=trace.chip.coms()).map(|coms| Glass::new(&trace, coms)).find(scans);
    let mode = |(bias, coms)| Choice::new(format!("bias-{bias}-com-{coms}"), format!("1/{bias} bias, {coms} COM"));
    glass.map(|glass| (glass.bias().unwrap_or(0), glass.coms)).map_or(told(("no-scan", "no steady scan")), mode)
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
        Some(level) if levels.iter().all(|other| other == level) => {
            Choice::new(format!("rest-at-{level}"), format!("rest at {level}"))
        }
        _ if levels.iter().all(|level| !matches!(level, 0 | 12)) => told(("unselected", "are never selected")),
        _ => told(("selected", "are selected along with others")),
    };
    let both_bits = trial(session, |host| {
        host.start();
        host.raw([0b0010_1101, LcdOn.code()]);
        host.wait(A_WHILE * 2);
    })?;
    Ok(all_of([after("ab = 11 gives", scanned_mode(&both_bits)), after("unused COMs", unused)], "; ", ""))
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
    Ok(match session.calibration()?.misprint {
        false => told(("0c-0d", "0C and 0D, as on the HT1621")),
        true => told((
            Choice::MISPRINT,
            "0A and 0B, after the misprint 0000 10XX in the datasheet; the HT1621 has 0C and 0D",
        )),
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
    let periods = ((fall.after + COMMAND).ratio(F64.period()) * 2.0).round() / 2.0;
    Ok(Choice::new(format!("periods-{periods}"), format!("IRQ falls after {periods} × the period")))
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
    Ok(pick(seen.moves(Pin::Irq, F128.period() * 2), ("alone", "it does"), ("needs-wdt-en", "it needs WDT EN first")))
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
    let wdt_dis = pick(ends_low(session, &[WdtDis])?, ("stays-low", "leaves IRQ low"), ("releases", "releases IRQ"));
    let is_low = ends_low(session, &[IrqDis, IrqEn])?;
    let irq_en = pick(is_low, ("low-again", "pull it low again"), ("stays-released", "leave it released"));
    Ok(all_of([after("WDT DIS", wdt_dis), after("IRQ DIS and IRQ EN", irq_en)], "; ", ""))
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
    let (on, off) = (("watchdog-on", "leaves the watchdog on"), ("watchdog-off", "ends the watchdog"));
    let mut parts = vec![after("TIMER DIS", enabled(session, [WdtEn, TimerDis])?.either(on, off))];
    if !session.target.chip().spec().wdt_dis_ends_timer {
        let (on, off) = (("time-base-on", "leaves the time base on"), ("time-base-off", "ends the time base's output"));
        parts.push(after("WDT DIS", enabled(session, [TimerEn, WdtDis])?.either(on, off)));
    }
    Ok(all_of(parts, "; ", ""))
}

fn both(session: &mut Session) -> Told {
    let seen = enabled(session, [TimerEn, WdtEn])?;
    let pulses = seen.trace.edges(Pin::Irq).len() > 4;
    let times_out = !seen.moves(Pin::Irq, F128.period() * 3 / 2) && !seen.is_high(Pin::Irq);
    Ok(told(match (pulses, times_out) {
        (true, true) => ("either", "either pulls IRQ low"),
        (true, false) => ("time-base", "only the time base pulls IRQ low"),
        (false, true) => ("watchdog", "only the watchdog pulls IRQ low"),
        (false, false) => ("neither", "neither pulls IRQ low"),
    }))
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
    Ok(told(match (counts_until(WdtEn)?, counts_until(IrqEn)?) {
        (true, true) => ("running", "they run: the time-out counts from the clears"),
        (false, true) => ("needs-wdt-en", "the watchdog does not count until WDT EN"),
        (true, false) => ("needs-irq-en", "the watchdog does not count until IRQ EN"),
        (false, false) => ("needs-both", "the watchdog does not count until WDT EN and IRQ EN"),
    }))
}

fn levels(seen: &Seen) -> Choice {
    let (bz, bz_n) = (seen.is_high(Pin::Bz), seen.is_high(Pin::BzN));
    Choice::new(format!("rest-{}{}", u8::from(bz), u8::from(bz_n)), buzzer_levels((bz, bz_n)))
}

/// Which of the two pitches is nearer, or that there is no tone.
fn pitch_value(pitch: Option<f64>) -> &'static str {
    pitch.map_or("no-tone", |hertz| if hertz > 3000.0 { "4k" } else { "2k" })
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
    let mut parts = vec![after("under SYS DIS,", levels(&heard(session, &[Tone4k, SysDis])?))];
    if session.target.chip().spec().tone_idle.is_none() || !session.target.chip().has(ToneOn) {
        let starts = pitch(&heard(session, &[Tone4k, ToneOff, ToneOn])?).is_some();
        parts.push(after("under TONE OFF,", levels(&heard(session, &[Tone4k, ToneOff])?)));
        parts.push(after("code 09", pick(starts, ("09-starts", "starts the tone"), ("09-ignored", "starts no tone"))));
    }
    Ok(all_of(parts, "; ", ""))
}

fn sister_commands(session: &mut Session) -> Told {
    let mut starting = Vec::new();
    for command in [Tone4k, Tone2k, ToneOn] {
        starting.extend(pitch(&heard(session, &[ToneOff, command])?).map(|_| format!("{:02X}", command.code())));
    }
    let rest = levels(&heard(session, &[Tone4k, ToneOff])?);
    let parts = match &starting[..] {
        [] => [told(("no-tone", "no code starts a tone")), rest],
        codes => {
            let value = format!("starts-{}", codes.join("-").to_lowercase());
            [Choice::new(value, format!("a tone starts on {}", codes.join(", "))), after("after 08,", rest)]
        }
    };
    Ok(all_of(parts, "; ", ""))
}

fn sister_pitch(session: &mut Session) -> Told {
    let mut on = |command: Command| {
        let pitch = pitch(&heard(session, &[command, ToneOn])?);
        let text = pitch.map_or("no tone".to_owned(), |pitch| format!("{pitch:.0} Hz"));
        Ok::<_, Failure>(Choice::new(pitch_value(pitch), format!("{text} after {:02X}", command.code())))
    };
    Ok(all_of([on(Tone4k)?, on(Tone2k)?], ", ", ""))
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
    Ok(pick(is_even, ("undisturbed", "it does not"), ("disturbed", "it cuts a period short, or draws one out")))
}

/// Each look sends only what it does not ask about.
fn defaults(session: &mut Session) -> Told {
    let (chip, mut parts) = (session.target.chip(), Vec::new());
    let mut look = |feature, commands: &[Command]| match has(session, feature) {
        false => Ok(None),
        true => trial(session, |host| {
            host.send(chip.needed_osci().map(|(source, _)| source).into_iter().chain(commands.iter().copied()));
            host.wait(A_WHILE * 2);
        })
        .map(Some),
    };
    if !chip.spec().starts_stopped {
        parts.extend(
            look(Feature::Lcd, &[LcdOn])?
                .map(|seen| pick(seen.moves(Pin::Com(0), A_WHILE), ("sys-en", "SYS EN"), ("sys-dis", "SYS DIS"))),
        );
    }
    if !chip.spec().timers_start_disabled {
        parts.extend(look(Feature::Irq, &[SysEn, ClrTimer, ClrWdt, IrqEn])?.map(|seen| match seen.is_high(Pin::Irq) {
            _ if seen.moves(Pin::Irq, A_WHILE / 2) => told(("timer-en", "TIMER EN")),
            true => told(("timers-dis", "TIMER DIS, WDT DIS")),
            false => told(("wdt-en", "WDT EN")),
        }));
    }
    if chip.has(ToneOn) {
        let pitch = look(Feature::Tone, &[SysEn, ToneOn])?.as_ref().and_then(pitch);
        let value = pitch.is_some().then(|| pitch_value(pitch));
        parts.extend(value.map(|value| Choice::new(value, format!("a tone of {} kHz", value.trim_end_matches('k')))));
    }
    if has_every_mode(chip) {
        parts.extend(look(Feature::Lcd, &[SysEn, LcdOn])?.as_ref().map(scanned_mode));
    }
    Ok(all_of(parts, ", ", "none but the RAM"))
}

fn under_sys_dis(session: &mut Session, source: Command) -> Told {
    let seen = trial(session, |host| {
        host.start_on(source);
        host.scene(Scene::Busy);
        host.send([SysDis]);
        host.wait(host.blank_time() + A_WHILE);
    })?;
    let is_blank = Glass::new(&seen.last(A_WHILE), 2).first_voltage().is_none();
    let stopped = if is_blank { ("blank", "the display is blank") } else { ("frozen", "the display freezes") };
    let parts = [
        (Feature::Lcd, Pin::Com(0), ("scans", "the display scans on"), stopped),
        (Feature::Timer, Pin::Irq, ("runs", "the time base runs on"), ("stops", "the time base stops")),
        (Feature::Tone, Pin::Bz, ("sounds", "the tone sounds on"), ("silent", "the tone ends")),
    ];
    let parts = parts.into_iter().filter(|part| has(session, part.0));
    let moves = |pin| seen.moves(pin, A_WHILE) && !(pin == Pin::Com(0) && is_blank);
    Ok(all_of(parts.map(|(_, pin, on, off)| pick(moves(pin), on, off)), "; ", "no output shows it"))
}

fn on_ext(session: &mut Session) -> Told {
    let cold = trial(session, |host| {
        host.quiet();
        host.send([SysDis, Ext]);
        host.witness_on();
        host.wait(START + host.picture_time(1) + host.pulses_time(1));
    })?;
    let start = cold.either(("starts-alone", "EXT needs no SYS EN"), ("needs-sys-en", "EXT needs SYS EN"));
    Ok(all_of([under_sys_dis(session, Ext)?, start], "; ", ""))
}

fn outlasts(session: &mut Session) -> Told {
    let seen = trial(session, |host| {
        host.scene(Scene::Busy);
        host.stop_by(SysDis);
        host.start();
        host.watch();
    })?;
    let parts = [
        (Feature::Lcd, Watch::LCD, ("lcd-kept", "LCD ON lasts"), ("lcd-lost", "LCD ON is lost")),
        (Feature::Tone, Watch::TONE, ("tone-kept", "the tone comes back"), ("tone-lost", "the tone is lost")),
    ];
    let parts = parts.into_iter().filter(|part| has(session, part.0));
    let parts = parts.map(|(_, pins, kept, lost)| pick(seen.differs_on(pins), lost, kept));
    Ok(all_of(parts, "; ", "the design has neither"))
}
