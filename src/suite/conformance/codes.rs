//! S4: every listed code does what its command does, whatever its X bits and its ninth bit are.

use super::kit::*;
use super::time_base::{clr_timer_codes, restarts_time_base};
use crate::suite::scope;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let check = |id: &str, what: &str, body: fn(&mut Bench) -> Outcome| {
        Check::new(Rule::S4, &format!("codes_{id}"), &format!("every code of {what} acts as such"), body)
    };
    let mut checks = vec![
        check("sys", "SYS DIS and SYS EN", system).needs(Witness::parts(chip)),
        check("lcd", "LCD OFF, LCD ON and BIAS", display).needs(LCD),
        check("enables", "the enables of time base and watchdog", enables).needs(IRQ),
        check("clears", "CLR TIMER and CLR WDT", clears).needs(IRQ),
        check("irq", "IRQ DIS and IRQ EN", irq_switches).needs(IRQ),
        check("sources", "the clock sources", clock_sources).needs(OSCI).needs(Witness::parts(chip)),
        check("fast_rates", "F16 to F128", |bench| rates(bench, &Rate::ALL[4..])).needs(IRQ),
        check("slow_rates", "F1 to F8", |bench| rates(bench, &Rate::ALL[..4])).needs(IRQ),
    ];
    if chip.has(ToneOff) {
        checks.push(check("tone", "the tone commands", tone).needs(TONE));
    }
    checks
}

/// One way of sending a command.
#[derive(Clone, Copy)]
struct Spelling {
    code: u8,
    ninth: bool,
}

impl Spelling {
    fn send(self, bench: &mut Bench) -> Tried {
        bench.frame(Id::Command.pulses().chain(command_bits(self.code, self.ninth))).map(drop)
    }
}

/// Tries each of `codes`, and returns how many they are. Every other check sends a ninth bit of 0 behind the usual
/// code, so here that has a 1, and the others take turns.
fn try_codes(
    bench: &mut Bench,
    usual: u8,
    codes: &[u8],
    mut trial: impl FnMut(&mut Bench, Spelling) -> Tried,
) -> Result<usize, Failure> {
    for &code in codes {
        let ninth = (code ^ usual).count_ones().is_multiple_of(2);
        let context = format!("after {} with a ninth bit of {}", named(bench.chip(), code), u8::from(ninth));
        trial(bench, Spelling { code, ninth }).when(context)?;
    }
    Ok(codes.len())
}

fn try_each(
    bench: &mut Bench,
    command: Command,
    trial: impl FnMut(&mut Bench, Spelling) -> Tried,
) -> Result<usize, Failure> {
    try_codes(bench, command.code(), &command.codes(bench.chip()), trial)
}

fn all_acted(count: usize) -> Outcome {
    pass(format!("{count} codes"))
}

fn system(bench: &mut Bench) -> Outcome {
    let witness = Witness::find(bench)?;
    bench.command(witness.on)?;
    let mut count = try_each(bench, SysDis, |bench, code| code.send(bench).and_then(|()| witness.expect_still(bench)))?;
    count += try_each(bench, SysEn, |bench, code| {
        code.send(bench)?;
        bench.command(witness.on)?;
        witness.expect_moving(bench)
    })?;
    all_acted(count)
}

fn display(bench: &mut Bench) -> Outcome {
    let modes = bench.chip().modes();
    start(bench)?;
    send(bench, [LcdOff])?;
    choose_mode(bench, bench.chip().full_mode())?;
    let mut count = try_each(bench, LcdOn, |bench, code| code.send(bench).and_then(|()| bench.scan(0, 1).map(drop)))?;
    for (index, &mode) in modes.iter().enumerate() {
        count += try_each(bench, Bias(mode), |bench, code| {
            // Four places on, both the bias and the number of COMs differ, or one of them does.
            choose_mode(bench, modes[(index + 4) % modes.len()])?;
            code.send(bench)?;
            let quick = scope::scan_mode(&bench.scan(1, 1)?, mode);
            if quick.holds()? { Ok(()) } else { scope::scan_mode(&settled_scans(bench, 1)?, mode) }
        })?;
    }
    count += try_each(bench, LcdOff, |bench, code| code.send(bench).and_then(|()| blank_for(bench, Time::ms(8))))?;
    all_acted(count)
}

fn enables(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    send(bench, [TimerDis, WdtDis, Rate(F128), IrqEn])?;
    clear(bench)?;
    let mut count = try_each(bench, TimerEn, |bench, code| {
        code.send(bench)?;
        irq(bench)?.pulses(F128, pace, 1).map(drop)
    })?;
    count += try_each(bench, TimerDis, |bench, code| code.send(bench).and_then(|()| released_for(bench, pace, 1)))?;
    count += try_each(bench, WdtEn, |bench, code| {
        let cleared = clear(bench)?;
        code.send(bench)?;
        irq(bench)?.time_out(cleared, F128.time_out(), pace).map(drop)
    })?;
    count += try_each(bench, WdtDis, |bench, code| {
        clear(bench)?;
        code.send(bench)?;
        released_for(bench, pace, 4)
    })?;
    all_acted(count)
}

fn clears(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    let codes = clr_timer_codes(bench, pace)?;
    let mut count = try_codes(bench, codes[codes.len() - 1], &codes, |bench, code| {
        restarts_time_base(bench, pace, F128, 2, |bench| code.send(bench)).map(drop)
    })?;
    count += try_each(bench, ClrWdt, |bench, code| {
        time_out(bench, pace)?;
        code.send(bench)?;
        released_for(bench, pace, 1)
    })?;
    all_acted(count)
}

fn irq_switches(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    start_time_base(bench, F128)?;
    let mut count = try_each(bench, IrqEn, |bench, code| {
        bench.command(IrqDis)?;
        bench.wait(SETTLE)?;
        code.send(bench)?;
        next_pulse(bench, F128, pace).map(drop)
    })?;
    count += try_each(bench, IrqDis, |bench, code| {
        bench.command(IrqEn)?;
        code.send(bench)?;
        released_for(bench, pace, 1)
    })?;
    all_acted(count)
}

fn clock_sources(bench: &mut Bench) -> Outcome {
    let witness = Witness::find(bench)?;
    bench.command(witness.on)?;
    let mut count = try_each(bench, Rc, |bench, code| {
        bench.command(Ext)?;
        bench.wait(SETTLE)?;
        code.send(bench)?;
        bench.wait(SWITCH)?;
        witness.expect_moving(bench)
    })?;
    for source in sources(bench) {
        count += try_each(bench, source.0, |bench, code| {
            let pace = detune(bench, source)?;
            bench.command(Rc)?;
            bench.wait(SETTLE)?;
            code.send(bench)?;
            bench.wait(SWITCH)?;
            witness.expect_at(bench, pace)
        })?;
    }
    all_acted(count)
}

fn rates(bench: &mut Bench, rates: &[Rate]) -> Outcome {
    let pace = start(bench)?;
    // How far into a period IRQ first moves after a clear, or `None` if it has not within one.
    let first_move = |bench: &mut Bench, rate: Rate| {
        let cleared = clear(bench)?;
        bench.wait(LATENCY)?;
        let (level, deadline) = (bench.outputs().irq_n, cleared + pace.latest(rate.period()));
        Ok(bench.wait_for_irq(!level, deadline)?.map(|time| (time - cleared).ratio(rate.period())))
    };
    start_time_base(bench, F64)?;
    let usual: Option<f64> = first_move(bench, F64)?;

    let mut count = 0;
    for &rate in rates {
        // T2 has tried the usual code. At the slow rates it is too dear to try again for its ninth bit alone.
        let mut codes = Rate(rate).codes(bench.chip());
        codes.retain(|&code| rate >= F16 || code != Rate(rate).code());
        count += try_codes(bench, Rate(rate).code(), &codes, |bench, code| {
            bench.command(Rate(if rate == F128 { F64 } else { F128 }))?;
            code.send(bench)?;
            // Rates are a factor of two apart, so a move at the usual phase saves waiting for a whole period.
            match (usual, first_move(bench, rate)?) {
                (Some(usual), Some(seen)) if usual > 0.2 && (seen / usual - 1.0).abs() < 0.15 => Ok(()),
                _ => irq(bench)?.pulses(rate, pace, 1).map(drop),
            }
        })?;
    }
    all_acted(count)
}

fn tone(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    let pitch_starts = bench.chip().spec().pitch_starts_tone;
    let mut count = 0;
    for (pitch, other) in [(Pitch::K4, Pitch::K2), (Pitch::K2, Pitch::K4)] {
        count += try_each(bench, pitch_command(pitch), |bench, code| {
            start_tone(bench, other)?;
            send(bench, pitch_starts.then_some(ToneOff))?;
            code.send(bench)?;
            buzzer(bench)?.tone(Some(pitch), pace, 2).map(drop)
        })?;
    }
    count += try_each(bench, ToneOff, |bench, code| {
        code.send(bench)?;
        buzzer(bench)?.silence(None).map(drop)
    })?;
    count += try_each(bench, ToneOn, |bench, code| {
        code.send(bench)?;
        buzzer(bench)?.tone(None, pace, 2).map(drop)
    })?;
    all_acted(count)
}
