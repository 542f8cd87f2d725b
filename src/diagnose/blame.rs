//! The one command to blame for a failure, found by playing its shortest scenario with that command changed.

use super::Shape;
use super::suspects::SHORT;
use crate::check::Modes;
use crate::chip::Command::{self, *};
use crate::chip::{Chip, Rule, Time};
use crate::pins::{Failure, Symptom, Watch};
use crate::script::{Action, Code};

/// Each costs a simulation.
const MOST_TRIES: usize = 6;

/// `passes` plays other actions in place of `actions`, and says whether the failure has gone.
pub(crate) fn blame(
    chip: Chip,
    actions: &[Action],
    failure: &Failure,
    mut passes: impl FnMut(&[Action]) -> bool,
) -> Option<String> {
    let output = match failure.0.pins {
        _ if failure.symptom().is_of_ram() => "the RAM",
        Watch::IRQ => "IRQ",
        Watch::TONE => "the buzzer",
        Watch::LCD => "the display",
        _ => return None,
    };
    let due = bearing(chip, actions, failure);
    let mut trials = Vec::new();
    for (line, action) in actions.iter().enumerate().rev() {
        let with = |new: Option<Action>| [&actions[..line], new.as_slice(), &actions[line + 1..]].concat();
        let aside = |what: String| format!("`{what}`, which must not disturb {output}; without it the traffic passes");
        match action {
            Action::Commands(codes) => {
                for (at, &code) in codes.iter().enumerate().rev() {
                    let with_code = |new: Option<Code>| {
                        let codes = [&codes[..at], new.as_slice(), &codes[at + 1..]].concat();
                        with((!codes.is_empty()).then_some(Action::Commands(codes)))
                    };
                    let Some(command) = Command::decode(chip, code.value()) else { continue };
                    if code.value() != command.code() {
                        let (code, usual) = (code.value(), command.code());
                        let text = format!(
                            "code {code:02X}, which must act as `{command}`; with {usual:02X} the traffic passes"
                        );
                        trials.push((text, with_code(Some(Code::Named(command)))));
                    }
                    if bearing(chip, &with_code(None), failure) == due {
                        trials.push((aside(command.to_string()), with_code(None)));
                    }
                }
            }
            Action::Read { .. } if failure.0.pins != Watch::DATA => {
                trials.push((aside(action.to_string()), with(None)))
            }
            Action::Write { .. } | Action::Modify { .. } if failure.0.pins.intersects(Watch::IRQ | Watch::TONE) => {
                trials.push((aside(action.to_string()), with(None)));
            }
            _ => {}
        }
    }
    let proven = trials.into_iter().take(MOST_TRIES).find(|(_, changed)| passes(changed)).map(|trial| trial.0);
    proven.or_else(|| {
        // In a longer one, the last command need not be the one that failed to act.
        let actions = Some(actions).filter(|all| all.len() <= SHORT)?;
        let command = commands(chip, actions).filter(|&command| asks_for(command, failure)).last()?;
        Some(format!("`{command}`, which does not have the effect on {output} that it must"))
    })
}

/// With no reads, a lost write looks like a wrong pixel. It is one if the same nibbles show right when each has a frame of
/// its own, for a map of pixels knows nothing of frames.
pub(crate) fn lost_write(chip: Chip, actions: &[Action], passes: impl FnOnce(&[Action]) -> bool) -> Option<Shape> {
    let apart = |action: &Action| match action {
        Action::Write { address, nibbles } if address + nibbles.len() <= chip.nibbles() => (*address..)
            .zip(nibbles)
            .map(|(address, &nibble)| Action::Write { address, nibbles: vec![nibble] })
            .collect(),
        _ => vec![action.clone()],
    };
    let changed: Vec<_> = actions.iter().flat_map(apart).collect();
    let text = "a lost write: the same nibbles show right when each has a frame of its own";
    (changed.len() > actions.len() && passes(&changed)).then(|| Shape { is_lost_write: true, ..Shape::text(text) })
}

pub(super) fn commands(chip: Chip, actions: &[Action]) -> impl Iterator<Item = Command> {
    let codes = actions.iter().flat_map(|action| if let Action::Commands(codes) = action { &codes[..] } else { &[] });
    codes.filter_map(move |code| Command::decode(chip, code.value()))
}

/// The switches and the choices that an output depends on, and how many clears it has had.
type Bearing = ([Option<bool>; 4], [Option<Command>; 2], usize);

/// Each state that the rules take the failing output through.
fn bearing(chip: Chip, actions: &[Action], failure: &Failure) -> Vec<Bearing> {
    let state = |modes: &Modes, clears| {
        let (sys, source) = (modes.sys.known(), modes.source.known());
        match failure.0.pins {
            Watch::IRQ => {
                let switches = [sys, modes.irq.known(), modes.timer.known(), modes.watchdog.known()];
                (switches, [source, modes.rate.known().map(Rate)], clears)
            }
            Watch::TONE => ([sys, modes.tone.known(), None, None], [source, modes.pitch.known()], 0),
            Watch::LCD => ([sys, modes.lcd.known(), None, None], [source, modes.mode.known().map(Bias)], 0),
            _ => Bearing::default(),
        }
    };
    let (mut modes, mut clears) = (Modes::at_power_on(chip), 0);
    let mut states = vec![state(&modes, clears)];
    for command in commands(chip, actions) {
        modes.obey(chip, command, None, Time::ZERO);
        clears += usize::from(matches!(command, ClrTimer | ClrWdt));
        states.push(state(&modes, clears));
    }
    states.dedup();
    states
}

/// Whether `command` is what asks for the behaviour that was missed.
fn asks_for(command: Command, failure: &Failure) -> bool {
    let rule = failure.0.rule;
    match (failure.symptom(), command) {
        _ if rule == Some(Rule::P1) => false,
        _ if rule == Some(Rule::P3) => matches!(command, SysDis | SysEn),
        _ if rule == Some(Rule::P5) => matches!(command, Rc | Xtal | Ext),
        (_, Bias(_)) => rule == Some(Rule::L7),
        (_, ClrTimer | ClrWdt) => rule == Some(Rule::T5),
        (Symptom::IrqLow, IrqDis) => rule == Some(Rule::T1),
        (Symptom::IrqLow, TimerDis | WdtDis) => rule != Some(Rule::T1),
        (Symptom::NotBlank, LcdOff) | (Symptom::NoScan, LcdOn) | (Symptom::NoRest, ToneOff) => true,
        (Symptom::NoTone, ToneOn | Tone4k | Tone2k) | (Symptom::Pitch, Tone4k | Tone2k) => true,
        _ => false,
    }
}
