//! Each command acts whatever state the rest of the chip is in.
//!
//! A register that sits behind the wrong enable, or on a clock that may stop, takes a command only some of the time.

use super::buzzer::switch_rule;
use super::kit::*;
use super::time_base::{restarts_time_base, usual_clr_timer};
use crate::suite::scope;
use Rule::*;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let trials = trials(chip);
    let check = |trials: &[Trial]| {
        let (Trial { rule, part, .. }, trials) = (trials[0], trials.to_vec());
        let commands = trials.iter().map(|trial| trial.command.to_string()).collect::<Vec<_>>().join(", ");
        Check::new(rule, "any_state", &format!("{commands} act in any state"), move |it| in_any_state(it, &trials))
            .needs(part)
    };
    let mut checks: Vec<_> = trials.chunk_by(|a, b| a.rule == b.rule).map(check).collect();
    checks.push(Check::new(T5, "any_state", "CLR TIMER acts in any state", clr_timer).needs(IRQ));
    checks
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Busy,
    OnOsci,
    Masked,
    Stopped,
    NoClock,
}

impl State {
    /// Those with a clock go first, so that a command that never acts is not blamed on the lack of one.
    const ALL: [Self; 5] = [Self::Busy, Self::OnOsci, Self::Masked, Self::Stopped, Self::NoClock];

    fn suits(self, bench: &Bench, trial: &Trial) -> bool {
        match self {
            Self::Busy => true,
            Self::OnOsci | Self::NoClock => bench.has(Feature::Osci),
            Self::Masked => trial.part == IRQ && !matches!(trial.command, IrqEn | IrqDis),
            // P6: what is switched on under SYS DIS may not last.
            Self::Stopped => match trial.command {
                LcdOn | ToneOn => false,
                Tone4k | Tone2k => !bench.chip().spec().pitch_starts_tone,
                _ => true,
            },
        }
    }

    /// Starts the chip, with whatever of the state lets a command's effect show.
    fn start(self, bench: &mut Bench) -> Result<Pace, Failure> {
        let pace = start(bench)?;
        send(bench, [LcdOff, IrqDis].into_iter().chain(has_tone(bench).then_some(ToneOff)))?;
        match self {
            Self::OnOsci => return start_on(bench, (Ext, bench.chip().spec().ext)),
            Self::Busy => start_all(bench)?,
            _ => {}
        }
        Ok(pace)
    }

    /// Sends `code` in the state, and leaves it if it would hide the effect.
    fn send(self, bench: &mut Bench, code: u8) -> Tried {
        let (enter, leave, pause) = match self {
            Self::Busy | Self::OnOsci => return bench.codes([code]),
            Self::Masked => (IrqDis, IrqEn, SETTLE),
            Self::Stopped => (SysDis, SysEn, SETTLE),
            Self::NoClock => (Ext, Rc, SWITCH),
        };
        bench.command(enter)?;
        bench.wait(pause)?;
        bench.codes([code])?;
        bench.wait(LATENCY)?;
        bench.command(leave)?;
        bench.wait(pause)
    }

    /// Back on RC, with OSCI idle.
    fn end(self, bench: &mut Bench) -> Tried {
        if self == Self::OnOsci {
            bench.command(Rc)?;
            bench.wait(SWITCH)?;
            bench.set_osci(None)?;
        }
        Ok(())
    }

    fn blame(self, command: Command, miss: Failure) -> Failure {
        let miss = miss.during(match self {
            Self::Busy => format!("sent {command} with the other parts running"),
            Self::OnOsci => format!("sent {command} on {Ext}"),
            Self::Masked => format!("sent {command} under IRQ DIS, then IRQ EN"),
            Self::Stopped => format!("sent {command} under SYS DIS, then SYS EN"),
            Self::NoClock => format!("sent {command} on {Ext} with OSCI idle, then RC"),
        });
        let lacks_clock = matches!(self, Self::Stopped | Self::NoClock) && miss.0.rule.is_none() && !miss.0.stopped;
        if lacks_clock { miss.under(S9) } else { miss }
    }
}

type Step = fn(&mut Bench, Pace) -> Tried;

/// A command, what comes before it, and how its effect shows.
#[derive(Clone, Copy)]
struct Trial {
    rule: Rule,
    part: &'static [Feature],
    prepare: Step,
    command: Command,
    expect: Step,
}

/// In the order of their rules.
fn trials(chip: Chip) -> Vec<Trial> {
    let trial = |rule, part, prepare: Step, command, expect: Step| Trial { rule, part, prepare, command, expect };
    let time_base: Step = |bench, _| start_time_base(bench, F128);
    let watchdog: Step = |bench, _| start_watchdog(bench, F128).map(drop);
    let neither: Step = |bench, _| send(bench, [TimerDis, WdtDis, Rate(F128), IrqEn]);
    let masked: Step = |bench, _| start_time_base(bench, F128).and_then(|()| bench.command(IrqDis));
    let released: Step = |bench, pace| released_for(bench, pace, 1);
    let pulses: Step = |bench, pace| pulses_after_clear(bench, F128, pace);
    let display: Step = |bench, _| start_display(bench);
    let tone: Step = |bench, _| start_tone(bench, Pitch::K4);
    let (switch, tone_on) = (switch_rule(chip), if chip.spec().pitch_starts_tone { Tone4k } else { ToneOn });
    let mut trials = vec![
        trial(T1, IRQ, time_base, IrqDis, released),
        trial(T1, IRQ, masked, IrqEn, |bench, pace| next_pulse(bench, F128, pace).map(drop)),
        trial(T2, IRQ, neither, TimerEn, pulses),
        trial(T2, IRQ, time_base, TimerDis, released),
        trial(T2, IRQ, |bench, _| start_time_base(bench, F64), Rate(F128), pulses),
        trial(T3, IRQ, neither, WdtEn, times_out),
        trial(T3, IRQ, watchdog, WdtDis, |bench, pace| released_for(bench, pace, 4)),
        trial(T3, IRQ, |bench, _| start_watchdog(bench, F64).map(drop), Rate(F128), times_out),
        trial(T4, IRQ, time_out, ClrWdt, released),
        trial(T7, IRQ, watchdog, TimerEn, pulses),
        trial(T7, IRQ, time_base, WdtEn, times_out),
        trial(L5, LCD, display, LcdOff, |bench, _| blank_for(bench, Time::ms(4))),
        trial(L5, LCD, |bench, _| start_display(bench).and_then(|()| bench.command(LcdOff)), LcdOn, scans),
        trial(L7, LCD, display, Bias(chip.modes()[0]), takes_first_mode),
        trial(B1, TONE, tone, Tone2k, takes_low_pitch),
        trial(switch, TONE, tone, ToneOff, |bench, _| buzzer(bench)?.silence(None).map(drop)),
        trial(switch, TONE, |bench, _| send(bench, [Tone4k, ToneOff]), tone_on, sounds),
    ];
    trials.retain(|trial| chip.has(trial.command));
    trials
}

fn times_out(bench: &mut Bench, pace: Pace) -> Tried {
    let cleared = clear(bench)?;
    irq(bench)?.time_out(cleared, F128.time_out(), pace).map(drop)
}

fn scans(bench: &mut Bench, _: Pace) -> Tried {
    bench.scan(0, 1).map(drop)
}

fn takes_first_mode(bench: &mut Bench, _: Pace) -> Tried {
    bench.command(LcdOn)?;
    scope::scan_mode(&settled_scans(bench, 1)?, bench.chip().modes()[0])
}

fn sounds(bench: &mut Bench, pace: Pace) -> Tried {
    buzzer(bench)?.tone(None, pace, 3).map(drop)
}

fn takes_low_pitch(bench: &mut Bench, pace: Pace) -> Tried {
    send(bench, (!bench.chip().spec().pitch_starts_tone).then_some(ToneOn))?;
    buzzer(bench)?.tone(Some(Pitch::K2), pace, 3).map(drop)
}

fn in_any_state(bench: &mut Bench, trials: &[Trial]) -> Outcome {
    let mut count = 0;
    for (state, trial) in State::ALL.into_iter().flat_map(|state| trials.iter().map(move |trial| (state, trial))) {
        if state.suits(bench, trial) {
            let pace = state.start(bench)?;
            (trial.prepare)(bench, pace)?;
            state.send(bench, trial.command.code())?;
            (trial.expect)(bench, pace).map_err(|miss| state.blame(trial.command, miss))?;
            state.end(bench)?;
            count += 1;
        }
    }
    pass(format!("{count} pairs of a command and a state"))
}

/// A change of source takes no fixed time, so it would blur the phase.
fn clr_timer(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    let code = usual_clr_timer(bench, pace)?;
    let disabled = |bench: &mut Bench| send_codes(bench, &[TimerDis.code(), code, TimerEn.code()]);
    restarts_time_base(bench, pace, F128, 2, disabled).when("sent CLR TIMER under TIMER DIS, then TIMER EN")?;
    for state in [State::Masked, State::Stopped] {
        let restarted = restarts_time_base(bench, pace, F128, 2, |bench| state.send(bench, code));
        restarted.map_err(|miss| state.blame(ClrTimer, miss))?;
    }
    pass("under TIMER DIS, IRQ DIS and SYS DIS")
}
