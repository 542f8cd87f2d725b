//! The buzzer.

use super::kit::*;
use crate::pins::Pin;
use crate::suite::scope::buzzer_levels;
use Rule::*;

const PITCHES: [Pitch; 2] = [Pitch::K4, Pitch::K2];

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let switch = switch_rule(chip);
    let listed = vec![
        Check::new(B1, "pitch", "the tone is the base clock divided by 8 or 16, on opposite pins", pitch),
        Check::new(B2, "pitch_only", "TONE 4K and TONE 2K only choose the pitch", pitch_only),
        Check::new(B3, "pitch_starts", "TONE 4K and TONE 2K start the tone", pitch_starts),
        Check::new(switch, "tone_off", "TONE OFF ends the tone, and leaves the pins at rest", tone_off),
        Check::new(B2, "sys_dis", "both pins are low under SYS DIS", low_under_sys_dis),
        Check::new(B1, "new_pitch", "the pitch can change while the tone sounds", new_pitch),
        Check::new(B1, "on_osci", "the pitch on OSCI", on_osci).needs(OSCI),
        Check::new(B1, "stays", "other commands leave a tone sounding", keeps_sounding),
        Check::new(B1, "steady", "traffic on the bus does not disturb the tone", undisturbed),
        Check::new(B2, "pitch_stays", "other commands leave the choice of pitch alone", keeps_pitch),
        Check::new(switch, "stays_off", "other commands start no tone", keeps_silent),
        note(B3, "open", "the levels at rest, and what code 09 does", at_rest),
    ];
    let unlisted = vec![
        note(B4, "commands", "whether the tone commands of the sister chips act", sister_commands),
        note(B1, "unlisted", "the pitch, if those commands start a tone", sister_pitch),
    ];
    let mut checks = if chip.has(ToneOff) { listed } else { unlisted };
    if chip.has(ToneOn) {
        checks.push(Check::new(switch, "tone_on", "TONE ON starts the tone", tone_on));
    }
    checks.into_iter().map(|check| check.needs(TONE)).collect()
}

/// The rule that says what starts and ends the tone.
pub(super) fn switch_rule(chip: Chip) -> Rule {
    if chip.spec().pitch_starts_tone { B3 } else { B2 }
}

fn sounds(bench: &mut Bench, pitch: Pitch, pace: Pace, cycles: u64) -> Result<Time, Failure> {
    Ok(buzzer(bench)?.tone(Some(pitch), pace, cycles)?.1)
}

fn both_pitches(bench: &mut Bench, pace: Pace, cycles: u64) -> Result<String, Failure> {
    let mut heard = Vec::new();
    for pitch in PITCHES {
        bench.command(ToneOff)?;
        start_tone(bench, pitch)?;
        let period = sounds(bench, pitch, pace, cycles).when(format!("after {}", pitch_command(pitch)))?;
        heard.push(format!("{:.0} Hz", 1.0 / period.as_secs_f64()));
    }
    Ok(heard.join(" and "))
}

fn pitch(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    pass(both_pitches(bench, pace, 20)?)
}

fn on_osci(bench: &mut Bench) -> Outcome {
    let mut heard = Vec::new();
    for source in sources(bench) {
        let pace = start_on(bench, source)?;
        heard.push(format!("{} on {}", both_pitches(bench, pace, 20).when(format!("on {}", source.0))?, source.0));
    }
    pass(heard.join(", "))
}

fn new_pitch(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    start_tone(bench, Pitch::K4)?;
    for pitch in [Pitch::K2, Pitch::K4] {
        bench.wait(SETTLE)?;
        bench.command(pitch_command(pitch))?;
        sounds(bench, pitch, pace, 3).when(format!("after {} during a tone", pitch_command(pitch)))?;
    }
    pass("both ways")
}

fn pitch_only(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    for pitch in PITCHES {
        let command = pitch_command(pitch);
        send(bench, [ToneOff, command])?;
        buzzer(bench)?.silence(None).when(format!("after TONE OFF and {command}"))?;
        send(bench, [ToneOn, command])?;
        buzzer(bench)?.tone(None, pace, 3).when(format!("after TONE ON and {command}"))?;
    }
    pass("they neither start nor end the tone")
}

fn pitch_starts(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    for pitch in [Pitch::K4, Pitch::K4, Pitch::K2, Pitch::K2] {
        send(bench, [ToneOff, pitch_command(pitch)])?;
        buzzer(bench)?.tone(None, pace, 3).when(format!("after TONE OFF and {}", pitch_command(pitch)))?;
    }
    pass("either does")
}

fn tone_on(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    for pitch in PITCHES {
        send(bench, [pitch_command(pitch), ToneOff])?;
        bench.wait(SETTLE)?;
        bench.command(ToneOn)?;
        // Only where the pitch has a command to itself does a rule say that it lasts.
        let due = Some(pitch).filter(|_| !bench.chip().spec().pitch_starts_tone);
        buzzer(bench)?.tone(due, pace, 3).when(format!("after {}, TONE OFF and TONE ON", pitch_command(pitch)))?;
    }
    pass("after either pitch")
}

/// Stops each pitch at four phases, so that pins which merely freeze are seen at both levels.
fn stops_on(bench: &mut Bench, stop: Command) -> Outcome {
    let mut rest = (false, false);
    for (pitch, quarters) in PITCHES.into_iter().flat_map(|pitch| (0..4).map(move |quarters| (pitch, quarters))) {
        start(bench)?;
        start_tone(bench, pitch)?;
        bench.wait(SETTLE + pitch.period() * quarters / 4)?;
        bench.command(stop)?;
        let levels = bench.chip().spec().tone_idle;
        rest = buzzer(bench)?.silence(levels).when(format!("after {stop} during a tone at {pitch}"))?;
    }
    pass(buzzer_levels(rest))
}

fn tone_off(bench: &mut Bench) -> Outcome {
    stops_on(bench, ToneOff)
}

fn low_under_sys_dis(bench: &mut Bench) -> Outcome {
    stops_on(bench, SysDis)
}

fn about_tone(command: Command) -> bool {
    matches!(command, ToneOn | ToneOff | Tone4k | Tone2k)
}

fn keeps_sounding(bench: &mut Bench) -> Outcome {
    let (pace, mut count) = (Pace::rc(bench), 0);
    for pitch in PITCHES {
        let expect = |bench: &mut Bench| {
            let ended = buzzer(bench)?.tone_period(SETTLE * 2)?.is_none();
            let heard = sounds(bench, pitch, pace, 3).map(drop);
            heard.map_err(|miss| if ended { miss.under(switch_rule(bench.chip())) } else { miss })
        };
        // P6: the tone may not outlast SYS DIS.
        count = outlasts_all(bench, |it| about_tone(it) || it == SysDis, |bench| start_tone(bench, pitch), expect)?;
    }
    pass(format!("{count} other codes"))
}

fn keeps_pitch(bench: &mut Bench) -> Outcome {
    let (pace, mut count) = (Pace::rc(bench), 0);
    for pitch in PITCHES {
        let expect = |bench: &mut Bench| bench.command(ToneOn).and_then(|()| sounds(bench, pitch, pace, 3).map(drop));
        count = outlasts_all(bench, |it| matches!(it, Tone4k | Tone2k), |it| it.command(pitch_command(pitch)), expect)?;
    }
    pass(format!("{count} other codes"))
}

fn keeps_silent(bench: &mut Bench) -> Outcome {
    let pitch_starts = bench.chip().spec().pitch_starts_tone;
    let own = |command| about_tone(command) && (pitch_starts || matches!(command, ToneOn | ToneOff));
    let count = outlasts_all(bench, own, |bench| bench.command(ToneOff), |it| buzzer(it)?.silence(None).map(drop))?;
    pass(format!("{count} other codes"))
}

fn undisturbed(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    start_tone(bench, Pitch::K4)?;
    let period = sounds(bench, Pitch::K4, pace, 8)?;
    during_traffic(bench, period * 12, |trace| {
        keeps_pace(trace, "edges on BZ", period / 2, trace.edges(Pin::Bz).len(), Watch::TONE)
    })?;
    pass("it sounds on through every kind of frame")
}

fn at_rest(bench: &mut Bench) -> Result<String, Failure> {
    let pace = start(bench)?;
    start_tone(bench, Pitch::K4)?;
    bench.wait(SETTLE)?;
    bench.command(SysDis)?;
    let mut text = format!("under SYS DIS, {}", buzzer_levels(buzzer(bench)?.silence(None)?));
    if bench.chip().spec().tone_idle.is_none() {
        send(bench, [SysEn, ToneOff])?;
        text += &format!("; under TONE OFF, {}; code 09 ", buzzer_levels(buzzer(bench)?.silence(None)?));
        bench.command(ToneOn)?;
        text += &buzzer(bench)?.tone(None, pace, 3).either("starts the tone", "starts no tone")?;
    }
    Ok(text)
}

fn sister_commands(bench: &mut Bench) -> Result<String, Failure> {
    start(bench)?;
    let mut starting = Vec::new();
    for command in [Tone4k, Tone2k, ToneOn] {
        send(bench, [ToneOff, command])?;
        if !buzzer(bench)?.silence(None).holds()? {
            starting.push(format!("{:02X}", command.code()));
        }
    }
    bench.command(ToneOff)?;
    let rest = buzzer(bench)?.silence(None).map(buzzer_levels)?;
    Ok(match &starting[..] {
        [] => format!("no code starts a tone; {rest}"),
        codes => format!("a tone starts on {}; after 08, {rest}", codes.join(", ")),
    })
}

fn sister_pitch(bench: &mut Bench) -> Result<String, Failure> {
    start(bench)?;
    let mut heard = Vec::new();
    for command in [Tone4k, Tone2k] {
        send(bench, [command, ToneOn])?;
        let tone = buzzer(bench)?.tone_period(Time::ms(4))?;
        let pitch =
            tone.map_or("no tone".to_owned(), |(span, count)| format!("{:.0} Hz", count as f64 / span.as_secs_f64()));
        heard.push(format!("{pitch} after {:02X}", command.code()));
    }
    Ok(heard.join(", "))
}
