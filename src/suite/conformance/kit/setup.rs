//! Bringing a part of the chip into a known state, whatever its open defaults are.

use super::*;
use crate::chip::{Hertz, Mode};
use crate::pins::Scan;

/// How long a new clock source may take to start. A switch may first have to notice that the old one is dead.
pub const SWITCH: Time = Time::ms(4);

/// A command that selects OSCI, and the frequency that it expects there.
pub type Source = (Command, Hertz);

/// A frame for each command, so that a fault in chaining them fails only the check that is about that.
pub fn send(bench: &mut Bench, commands: impl IntoIterator<Item = Command>) -> Tried {
    commands.into_iter().try_for_each(|command| bench.command(command))
}

pub fn send_codes(bench: &mut Bench, codes: &[u8]) -> Tried {
    codes.iter().try_for_each(|&code| bench.codes([code]))
}

/// Starts the RC oscillator.
pub fn start(bench: &mut Bench) -> Result<Pace, Failure> {
    send(bench, [Rc, SysEn])?;
    bench.wait(SETTLE)?;
    Ok(Pace::rc(bench))
}

/// Runs the chip on OSCI.
pub fn start_on(bench: &mut Bench, (command, nominal): Source) -> Result<Pace, Failure> {
    bench.set_osci(Some(nominal))?;
    send(bench, [SysEn, command])?;
    bench.wait(SWITCH)?;
    Ok(Pace::osci(nominal, nominal))
}

/// Puts a clock at OSCI that is slow enough to be told from the RC oscillator.
pub fn detune(bench: &mut Bench, (_, nominal): Source) -> Result<Pace, Failure> {
    let actual = Hertz::new(nominal.get() / 8 * 7).unwrap_or(nominal);
    bench.set_osci(Some(actual))?;
    Ok(Pace::osci(nominal, actual))
}

/// The sources at OSCI that the design has.
pub fn sources(bench: &Bench) -> Vec<Source> {
    if bench.has(Feature::Osci) { bench.chip().osci_sources() } else { Vec::new() }
}

/// Clears the time base and the watchdog, and returns when. Where T6 leaves the code of CLR TIMER in doubt, CLR WDT
/// clears both.
pub fn clear(bench: &mut Bench) -> Result<Time, Failure> {
    send(bench, [ClrTimer, ClrWdt])?;
    Ok(bench.last_bit())
}

/// Puts the time base, and only that, on IRQ.
pub fn start_time_base(bench: &mut Bench, rate: Rate) -> Tried {
    send(bench, [WdtDis, Rate(rate)])?;
    clear(bench)?;
    send(bench, [TimerEn, IrqEn])
}

/// Puts the watchdog, and only that, on IRQ. Returns when it was cleared.
pub fn start_watchdog(bench: &mut Bench, rate: Rate) -> Result<Time, Failure> {
    send(bench, [TimerDis, Rate(rate)])?;
    let cleared = clear(bench)?;
    send(bench, [WdtEn, IrqEn])?;
    Ok(cleared)
}

/// Lets the watchdog time out at F128.
pub fn time_out(bench: &mut Bench, pace: Pace) -> Tried {
    let cleared = start_watchdog(bench, F128)?;
    irq(bench)?.time_out(cleared, F128.time_out(), pace).map(drop)
}

/// Expects `act`, which takes under a period, not to move a time-out at F128 that is under way.
pub fn time_out_outlasts(bench: &mut Bench, act: impl FnOnce(&mut Bench) -> Tried) -> Tried {
    if !bench.has(Feature::Irq) {
        return Ok(());
    }
    let pace = start(bench)?;
    let cleared = start_watchdog(bench, F128)?;
    bench.wait(F128.period() * 7 / 4)?;
    act(bench)?;
    irq(bench)?.time_out(cleared, F128.time_out(), pace).map(drop)
}

/// Whether the rules give this chip a tone, and the design has one.
pub fn has_tone(bench: &Bench) -> bool {
    bench.has(Feature::Tone) && bench.chip().has(ToneOff)
}

pub fn pitch_command(pitch: Pitch) -> Command {
    if pitch == Pitch::K4 { Tone4k } else { Tone2k }
}

pub fn start_tone(bench: &mut Bench, pitch: Pitch) -> Tried {
    let switch = (!bench.chip().spec().pitch_starts_tone).then_some(ToneOn);
    send(bench, [pitch_command(pitch)].into_iter().chain(switch))
}

/// BIAS and COM, if the chip has a choice.
pub fn choose_mode(bench: &mut Bench, mode: Mode) -> Tried {
    let choice = bench.chip().has(Bias(mode)).then_some(Bias(mode));
    send(bench, choice)
}

/// Shows the whole RAM.
pub fn start_display(bench: &mut Bench) -> Tried {
    choose_mode(bench, bench.chip().full_mode())?;
    bench.command(LcdOn)
}

/// Starts every part that the design has.
pub fn start_all(bench: &mut Bench) -> Tried {
    start_time_base(bench, F128)?;
    start_display_and_tone(bench)
}

pub fn start_display_and_tone(bench: &mut Bench) -> Tried {
    start_display(bench)?;
    if has_tone(bench) { start_tone(bench, Pitch::K4) } else { Ok(()) }
}

/// `count` scans, once the last frame has had the two that L6 gives it.
pub fn settled_scans(bench: &mut Bench, count: usize) -> Result<Scan, Failure> {
    let since = bench.now() + LATENCY;
    lcd(bench)?.scan(since, 2, count)
}

pub fn irq(bench: &mut Bench) -> Result<Scope<'_>, Failure> {
    Scope::new(bench, Watch::IRQ)
}

pub fn buzzer(bench: &mut Bench) -> Result<Scope<'_>, Failure> {
    Scope::new(bench, Watch::TONE)
}

pub fn lcd(bench: &mut Bench) -> Result<Scope<'_>, Failure> {
    Scope::new(bench, Watch::LCD)
}

/// IRQ stays released for this many periods at F128, and a little more.
pub fn released_for(bench: &mut Bench, pace: Pace, periods: u64) -> Tried {
    irq(bench)?.irq_steady(Some(true), pace.latest(F128.period() * periods) + LATENCY)
}

/// Clears the time base, and expects it to pulse at `rate`.
pub fn pulses_after_clear(bench: &mut Bench, rate: Rate, pace: Pace) -> Tried {
    clear(bench)?;
    // The clear itself may make IRQ fall.
    bench.wait(SETTLE)?;
    irq(bench)?.pulses(rate, pace, 1).map(drop)
}

/// No pixel of the COMs that every mode uses sees a voltage for `duration`.
pub fn blank_for(bench: &mut Bench, duration: Time) -> Tried {
    let coms = bench.chip().modes()[0].coms();
    lcd(bench)?.blank(coms, duration)
}

/// Waits for the next fall of IRQ, while the time base runs at `rate`, and returns when it came.
pub fn next_pulse(bench: &mut Bench, rate: Rate, pace: Pace) -> Result<Time, Failure> {
    let patience = pace.latest(rate.period()) * 2 + SETTLE;
    let deadline = bench.now() + patience;
    let released = bench.wait_for_irq(true, deadline)?;
    match released.and(bench.wait_for_irq(false, deadline)?) {
        Some(fall) => Ok(fall),
        None => {
            let expected = format!("IRQ to pulse every {}", pace.show(rate.period()));
            Err(Failure::mismatch(expected, format!("no pulse in {patience}")).at(deadline, Watch::IRQ))
        }
    }
}
