//! S10: the limits of the bus timing. No other check of a must rule comes near them.

use super::kit::*;
use super::ram::expect_valid;
use crate::chip::Timing;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let witness = Witness::parts(chip);
    let check = |id: &str, name: &str, body: fn(&mut Bench) -> Outcome| Check::new(Rule::S10, id, name, body);
    vec![
        check("fastest", "the RAM works at the fastest timing", |bench| fastest(bench, ram_traffic)).needs(RAM),
        check("fastest_commands", "commands work at the fastest timing", |bench| fastest(bench, commands))
            .needs(witness),
        check("fastest_clears", "clears work at the fastest timing", |bench| fastest(bench, clears)).needs(IRQ),
        check("slowest", "the RAM works with WR and RD at 4 kHz", slowest_ram).needs(RAM),
        check("slowest_commands", "commands work with WR at 4 kHz", slowest_commands).needs(witness),
    ]
}

/// Each limit alone, with the others relaxed.
fn single_limits(chip: Chip) -> [(String, Timing); 9] {
    let (limit, easy) = (Timing::fastest(chip), Timing::RELAXED);
    // Within a short pulse, DATA has to keep to its own limits too.
    let short = |width: Time| width.min(Time::us(2)) * 2 / 3;
    let (data_setup, data_hold) = (short(limit.wr_low), short(limit.wr_high));
    [
        (
            format!("DATA set-up of {}", limit.data_setup),
            Timing { data_setup: limit.data_setup, scramble: true, ..easy },
        ),
        (format!("DATA hold of {}", limit.data_hold), Timing { data_hold: limit.data_hold, scramble: true, ..easy }),
        (format!("CS set-up of {}", limit.cs_setup), Timing { cs_setup: limit.cs_setup, ..easy }),
        (format!("CS hold of {}", limit.cs_hold), Timing { cs_hold: limit.cs_hold, ..easy }),
        (format!("CS high for {}", limit.cs_high), Timing { cs_high: limit.cs_high, ..easy }),
        (format!("WR low for {}", limit.wr_low), Timing { wr_low: limit.wr_low, data_setup, ..easy }),
        (format!("WR high for {}", limit.wr_high), Timing { wr_high: limit.wr_high, data_hold, ..easy }),
        (format!("RD low for {}", limit.rd_low), Timing { rd_low: limit.rd_low, ..easy }),
        (format!("RD high for {}", limit.rd_high), Timing { rd_high: limit.rd_high, ..easy }),
    ]
}

/// Tries `traffic` at every limit at once. If that fails, finds the limit to blame.
fn fastest(bench: &mut Bench, traffic: fn(&mut Bench, Timing) -> Tried) -> Outcome {
    let limit = Timing::fastest(bench.chip());
    let attempt = |bench: &mut Bench, timing: Timing| {
        bench.set_timing(Timing::RELAXED);
        traffic(bench, timing)
    };
    let Some(miss) = attempt(bench, limit).miss()? else {
        return pass(format!("WR low and high for {}, with every other limit at once", limit.wr_low));
    };
    attempt(bench, Timing::RELAXED).when("even on a slow bus")?;
    for (name, timing) in single_limits(bench.chip()) {
        attempt(bench, timing).when(format!("with {name}"))?;
    }
    Err(miss.during("with every limit at once"))
}

/// Moves the bus to another phase of whatever clock samples it.
fn shift_phase(bench: &mut Bench, round: usize) -> Tried {
    bench.wait(Time::us(2) + Time::ps(round as u64 * 37_813))
}

pub(super) fn ram_traffic(bench: &mut Bench, timing: Timing) -> Tried {
    let (chip, size) = (bench.chip(), bench.chip().nibbles());
    let mut memory = Memory::patterned(bench, 40)?;
    // First with the oscillator stopped, then with the display competing for the RAM.
    for commands in [[Rc, SysDis], [SysEn, LcdOn]] {
        send(bench, commands)?;
        for round in 0..size / 4 {
            let (address, wr_low) = (4 * round, round % 4 == 3);
            shift_phase(bench, round)?;
            bench.set_timing(Timing { wr_low_at_select: wr_low, wr_low_at_deselect: wr_low, ..timing });
            // Each address is written once, so that no later frame covers up for a lost one.
            memory.flip(bench, address, 1)?;
            memory.flip(bench, address + 1, 1)?;
            memory.flip(bench, address + 2, 2)?;
            for _ in 0..if bench.has(Feature::Read) { 128 / size } else { 0 } {
                expect_valid(bench, &memory, address, read_frame(chip, address, 3))?;
                memory.modify(bench, address + 1, 2)?;
                memory.expect_read(bench, address, 4)?;
            }
        }
        bench.set_timing(Timing::RELAXED);
        memory.expect(bench)?;
    }
    Ok(())
}

fn commands(bench: &mut Bench, timing: Timing) -> Tried {
    let witness = Witness::find(bench)?;
    (0..12).try_for_each(|round| {
        shift_phase(bench, round)?;
        witness.expect_from(bench, |bench| {
            bench.set_timing(timing);
            let commands = [witness.off, witness.on, SysEn];
            let sent = if round % 2 == 0 { send(bench, commands) } else { bench.commands(commands) };
            bench.set_timing(Timing::RELAXED);
            sent
        })
    })
}

/// A clear is an event and not a level, so it is the easiest command to lose on the way to a slow clock.
fn clears(bench: &mut Bench, timing: Timing) -> Tried {
    let pace = start(bench)?;
    start_watchdog(bench, F128)?;
    (0..4).try_for_each(|round| {
        bench.wait(F128.period() * 3 / 2 + Time::us(7) * round)?;
        bench.set_timing(timing);
        bench.commands(if round % 2 == 0 { [ClrTimer, ClrWdt, SysEn] } else { [ClrWdt, ClrTimer, SysEn] })?;
        bench.set_timing(Timing::RELAXED);
        let cleared = bench.last_bit();
        irq(bench)?.time_out(cleared, F128.time_out(), pace).when("after CLR TIMER and CLR WDT in one frame")?;
        clear(bench).map(drop)
    })
}

fn slowest_ram(bench: &mut Bench) -> Outcome {
    let mut memory = Memory::patterned(bench, 41)?;
    for (address, switch) in [(5, SysDis), (14, SysEn)] {
        bench.command(switch)?;
        bench.set_timing(Timing::SLOWEST);
        memory.flip(bench, address, 4)?;
        if bench.has(Feature::Read) {
            memory.modify(bench, address, 2).and_then(|()| memory.expect_read(bench, address, 4)).when("at 4 kHz")?;
        }
        bench.set_timing(Timing::RELAXED);
    }
    memory.expect(bench).when("wrote at 4 kHz")?;
    pass("125 µs for each level")
}

fn slowest_commands(bench: &mut Bench) -> Outcome {
    let witness = Witness::find(bench)?;
    bench.set_timing(Timing::SLOWEST);
    witness.expect_from(bench, |bench| bench.commands([SysEn, witness.on])).when("at 4 kHz")?;
    pass("125 µs for each level")
}
