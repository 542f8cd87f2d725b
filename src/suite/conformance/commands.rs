//! When a command acts, and what it leaves alone.

use super::kit::*;
use crate::chip::Timing;
use Rule::*;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let witness = Witness::parts(chip);
    vec![
        Check::new(S4, "ninth_bit", "a command has acted once its ninth bit is in", acts_under_cs).needs(witness),
        Check::new(S4, "chained", "further commands may follow with no ID", chained).needs(witness),
        Check::new(S4, "cut", "a command cut off before its eighth bit does nothing", cut),
        Check::new(S4, "normal", "NORMAL changes nothing", normal),
        note(S11, "eight_bits", "what a command cut off after its eighth bit does", eight_bits).needs(witness),
        Check::new(S9, "ram_stopped", "the RAM works with the oscillator stopped", ram_while_stopped).needs(RAM),
        Check::new(S9, "commands_stopped", "commands are taken with the oscillator stopped", commands_while_stopped)
            .needs(IRQ),
        Check::new(S9, "mode_stopped", "a display mode is taken with the oscillator stopped", mode_stopped).needs(LCD),
        note(S9, "two_clears", "what two CLR WDT in a row do with the oscillator stopped", two_clears).needs(IRQ),
        Check::new(S9, "ram_kept", "the RAM keeps its contents through every command", ram_is_kept).needs(RAM),
    ]
}

fn acts_under_cs(bench: &mut Bench) -> Outcome {
    let witness = Witness::find(bench)?;
    let send = |bench: &mut Bench, command: Command| {
        bench.select()?;
        bench.pulses(command_frame(command.code())).map(drop)
    };
    witness.expect_from(bench, |bench| send(bench, witness.on)).when("with CS still low")?;
    bench.command(witness.on)?;
    send(bench, witness.off)?;
    witness.expect_off(bench).when(format!("after {} with CS still low", witness.off))?;
    pass(format!("{} and {} act with CS still low", witness.on, witness.off))
}

fn chained(bench: &mut Bench) -> Outcome {
    let witness = Witness::find(bench)?;
    let places = [(1, 2), (2, 2), (3, 3), (3, 5), (4, 4), (5, 5), (8, 8), (9, 10), (17, 17), (33, 34)];
    for (place, length) in places {
        let frame = (1..=length).map(|at| if at == place { witness.on } else { SysEn });
        let context = format!("as command {place} of {length} in a frame");
        witness.expect_from(bench, |bench| bench.commands(frame)).when(context)?;
    }
    // These would turn the witness on, or take away what it needs.
    let in_the_way = |command| match command {
        Rate(rate) => rate != F128,
        _ => [witness.on, TimerDis, WdtDis, WdtEn, ToneOn, Tone4k, Tone2k].contains(&command),
    };
    let frame = [bystanders(bench.chip(), in_the_way), vec![witness.on.code()]].concat();
    witness.expect_from(bench, |bench| bench.codes(frame)).when("behind every kind of command in one frame")?;
    let restart = [SysDis, SysEn, witness.on];
    witness.expect_from(bench, |bench| bench.commands(restart)).when("behind SYS DIS and SYS EN in one frame")?;
    bench.commands([witness.on, SysEn, witness.off])?;
    witness.expect_off(bench).when(format!("after {}, SYS EN, {} in one frame", witness.on, witness.off))?;
    pass("at any place in a frame, and behind any command")
}

fn cut(bench: &mut Bench) -> Outcome {
    let chip = bench.chip();
    let codes: Vec<_> =
        Command::all().filter(|&command| command != Test && chip.has(command)).map(Command::code).collect();
    let prefixes = |count: usize| codes.iter().map(move |code| (usize::from(code >> (8 - count)), count));
    let prefixes: std::collections::BTreeSet<_> = (1..8).flat_map(prefixes).collect();
    Scene::unchanged_by(bench, |bench| {
        // Alone and behind a whole command; and with the fall of WR that would start the next bit.
        for (lead, wr_low_at_deselect) in [(Id::Command.pulses().collect(), false), (command_frame(SysEn.code()), true)]
        {
            bench.set_timing(Timing { wr_low_at_deselect, ..Timing::RELAXED });
            for &(bits, count) in &prefixes {
                bench.frame(lead.iter().copied().chain(Pulse::bits(bits, count)))?;
            }
        }
        bench.set_timing(Timing::RELAXED);
        Ok(())
    })
    .when("after commands cut off at 1 to 7 bits")?;
    pass(format!("{} beginnings of commands change nothing", prefixes.len()))
}

fn normal(bench: &mut Bench) -> Outcome {
    Scene::unchanged_by(bench, |bench| bench.command(Normal)).when("after NORMAL")?;
    time_out_outlasts(bench, |bench| bench.command(Normal)).when("with NORMAL meanwhile")?;
    pass("display, time base, watchdog, tone and RAM are as before")
}

fn eight_bits(bench: &mut Bench) -> Result<String, Failure> {
    let witness = Witness::find(bench)?;
    bench.frame(command_frame(witness.on.code()).into_iter().take(11))?;
    witness.expect_on(bench).either("it acts", "it does nothing")
}

fn ram_while_stopped(bench: &mut Bench) -> Outcome {
    let size = bench.chip().nibbles();
    let mut stops = vec![vec![SysDis]];
    stops.extend(sources(bench).iter().flat_map(|source| [vec![source.0], vec![source.0, SysDis]]));
    for stop in &stops {
        start(bench)?;
        let mut memory = Memory::patterned(bench, 30)?;
        send(bench, stop.iter().copied())?;
        bench.wait(SETTLE)?;
        let context = format!("{} with OSCI idle", after(stop));
        memory.flip(bench, 0, size)?;
        if bench.has(Feature::Read) {
            memory.modify(bench, 4, 3).when(&context)?;
        }
        memory.expect(bench).when(format!("wrote {context}"))?;
    }
    pass(if stops.len() > 1 { "under SYS DIS, and with OSCI selected but idle" } else { "under SYS DIS" })
}

fn commands_while_stopped(bench: &mut Bench) -> Outcome {
    let pace = start(bench)?;
    send(bench, [TimerDis, WdtDis, IrqDis, Rate(F128), SysDis])?;
    bench.wait(SETTLE)?;
    send(bench, [Rate(F64), TimerEn, IrqEn])?;
    start(bench)?;
    irq(bench)?.pulses(F64, pace, 1).when("sent F64, TIMER EN and IRQ EN under SYS DIS, then SYS EN")?;

    // A clear that comes with no clock to take it must not be lost.
    start_watchdog(bench, F128)?;
    bench.wait(F128.period() * 5 / 2)?;
    bench.command(SysDis)?;
    bench.wait(SETTLE)?;
    let separate = bench.chip().spec().independent_timers.then_some(ClrTimer);
    send(bench, separate.into_iter().chain([ClrWdt]))?;
    bench.wait(SETTLE)?;
    bench.command(SysEn)?;
    let started = bench.last_bit();
    let context = "cleared the watchdog under SYS DIS, then sent SYS EN";
    irq(bench)?.time_out(started, F128.time_out(), pace).when(context)?;
    pass("the rate, the enables and the clears")
}

/// A synchroniser that toggles loses an even number of them. One clear must wait for the clock, but no datasheet says how
/// many a chip has to remember.
fn two_clears(bench: &mut Bench) -> Result<String, Failure> {
    let pace = start(bench)?;
    time_out(bench, pace)?;
    bench.command(SysDis)?;
    bench.wait(SETTLE)?;
    send(bench, [ClrWdt, ClrWdt, SysEn])?;
    released_for(bench, pace, 1).either("they clear it", "they cancel each other, so a time-out outlasts them")
}

fn mode_stopped(bench: &mut Bench) -> Outcome {
    let modes = bench.chip().modes();
    for &mode in modes.iter().step_by(4).rev() {
        start(bench)?;
        send(bench, [LcdOn, SysDis])?;
        bench.wait(SETTLE)?;
        choose_mode(bench, mode)?;
        send(bench, [LcdOff, SysEn])?;
        blank_for(bench, Time::ms(8)).when("sent LCD OFF under SYS DIS, then SYS EN")?;
        bench.command(LcdOn)?;
        crate::suite::scope::scan_mode(&settled_scans(bench, 1)?, mode).when("chose the mode under SYS DIS")?;
    }
    pass(if modes.len() > 1 { "LCD OFF, and BIAS and COM" } else { "LCD OFF" })
}

fn ram_is_kept(bench: &mut Bench) -> Outcome {
    let chip = bench.chip();
    let mut codes = bystanders(chip, |_| false);
    for (source, clock) in sources(bench) {
        bench.set_osci(Some(clock))?;
        codes.extend(source.codes(chip));
    }
    codes.extend([Rc, SysDis].map(Command::code));
    for ram in [pattern(chip, 31), inverse(&pattern(chip, 31))] {
        unmoved_by(bench, &codes, |bench, codes| {
            start(bench)?;
            let mut memory = Memory::holding(bench, &ram)?;
            send_codes(bench, codes)?;
            bench.wait(SETTLE)?;
            memory.expect(bench)
        })?;
    }
    pass(format!("{} codes, with each bit at 0 and at 1", codes.len()))
}
