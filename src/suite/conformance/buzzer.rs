//! The buzzer.

use super::kit::*;
use crate::chip::Hertz;

const PITCHES: [Command; 2] = [Tone4k, Tone2k];

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let switch = switch_rule(chip);
    let mut checks = vec![
        Check::new(B1, "pitch", "the tone is the base clock divided by 8 or 16, on opposite pins", |host| {
            pitches(host, Rc)
        }),
        Check::new(B2, "pitch_only", "TONE 4K and TONE 2K only choose the pitch", pitch_commands),
        Check::new(B3, "pitch_starts", "TONE 4K and TONE 2K start the tone", pitch_commands),
        Check::new(switch, "tone_off", "TONE OFF ends the tone, and leaves the pins at rest", |host| {
            stops(host, ToneOff)
        }),
        Check::new(switch, "sys_dis", "both pins are at rest under SYS DIS", |host| stops(host, SysDis)),
        Check::new(B1, "new_pitch", "the pitch can change while the tone sounds", new_pitch),
        Check::new(B1, "on_osci", "the pitch on OSCI", on_osci).needs(OSCI),
        Check::new(B1, "stays", "other commands leave a tone sounding", keeps_sounding),
        Check::new(B1, "steady", "traffic on the bus does not disturb the tone", undisturbed),
        Check::new(B2, "pitch_stays", "other commands leave the choice of pitch alone", keeps_pitch),
        Check::new(switch, "stays_off", "other commands start no tone", keeps_silent),
    ];
    checks.retain(|check| chip.spec().sys_dis_as_tone_off || !check.id.ends_with(".sys_dis"));
    if chip.has(ToneOn) {
        checks.push(Check::new(switch, "tone_on", "TONE ON starts the tone", tone_on));
    }
    checks.into_iter().filter(|_| chip.has(ToneOff)).map(|check| check.needs(TONE)).collect()
}

/// The rule that says what starts and ends the tone.
pub(super) fn switch_rule(chip: Chip) -> Rule {
    if chip.spec().pitch_starts_tone { B3 } else { B2 }
}

fn listen(host: &mut Host, periods: u64) {
    host.wait(host.tone_time(periods));
}

fn pitches(host: &mut Host, source: Command) {
    host.start_on(source);
    for pitch in PITCHES {
        host.send([ToneOff]);
        host.tone(pitch);
        listen(host, 20);
    }
}

fn on_osci(host: &mut Host) {
    host.osci_sources().into_iter().for_each(|source| pitches(host, source));
}

/// Both ways, in each cycle of the lower tone.
fn new_pitch(host: &mut Host) {
    host.start();
    for (cycles, pitch) in (0..34).zip(PITCHES.into_iter().cycle()) {
        host.wait(Hertz::K32.cycles(cycles / 2));
        host.tone(pitch);
        listen(host, 2);
    }
}

/// Each under TONE OFF and during a tone, after each.
fn pitch_commands(host: &mut Host) {
    host.start();
    for pitch in [Tone4k, Tone4k, Tone2k, Tone2k, Tone4k] {
        for switch in [ToneOff, ToneOn] {
            host.send([switch, pitch]);
            listen(host, 3);
        }
    }
}

fn tone_on(host: &mut Host) {
    host.start();
    for pitch in PITCHES {
        host.send([pitch, ToneOff]);
        host.wait(COMMAND * 2);
        for _ in 0..2 {
            host.send([ToneOn]);
            listen(host, 3);
        }
    }
}

/// Stops each pitch in each of its cycles, so that pins which merely freeze are seen at both levels.
fn stops(host: &mut Host, stop: Command) {
    for (pitch, cycles) in (0..8).map(|cycles| (Tone4k, cycles)).chain((0..16).map(|cycles| (Tone2k, cycles))) {
        host.start();
        host.tone(pitch);
        host.wait(host.tone_time(1) + Hertz::K32.cycles(cycles));
        host.send([stop]);
        host.wait(COMMAND * 2);
    }
}

fn is_about_tone(command: Command) -> bool {
    command.feature() == Some(Feature::Tone)
}

fn keeps_sounding(host: &mut Host) {
    host.start();
    for pitch in PITCHES {
        host.tone(pitch);
        listen(host, 3);
        // P6: the tone may not outlast SYS DIS.
        host.every_other_code(|command| is_about_tone(command) || command == SysDis);
        listen(host, 3);
    }
}

fn keeps_pitch(host: &mut Host) {
    for pitch in PITCHES {
        host.start();
        host.send([pitch]);
        host.every_other_code(|command| PITCHES.contains(&command));
        host.send([ToneOn]);
        listen(host, 3);
    }
}

fn keeps_silent(host: &mut Host) {
    let pitch_starts = host.chip.spec().pitch_starts_tone;
    host.start();
    host.fill(90);
    for pitch in PITCHES {
        host.tone(pitch);
        host.send([ToneOff]);
        host.wait(COMMAND);
        host.traffic(COMMAND * 3);
        host.every_other_code(|command| command == ToneOn || pitch_starts && is_about_tone(command));
        listen(host, 3);
    }
}

/// On OSCI a slip of a part of a cycle shows too.
fn undisturbed(host: &mut Host) {
    host.fill(90);
    for (source, pitch) in host.sources().into_iter().flat_map(|source| PITCHES.map(|pitch| (source, pitch))) {
        host.start_on(source);
        host.tone(pitch);
        listen(host, 8);
        host.each_traffic(COMMAND * 3);
    }
}
