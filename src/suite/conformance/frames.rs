//! CS, WR and the ID: how a frame starts, takes its bits and ends.

use super::kit::*;
use crate::chip::Timing;
use crate::pins::{Drive, Inputs};
use Rule::*;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let witness = Witness::parts(chip);
    vec![
        Check::new(S8, "idle", "after power-on the chip leaves DATA alone", idle).with_power_ups(4),
        Check::new(S3, "any_order", "each ID opens its kind of frame, whatever came before", any_order).needs(RAM),
        Check::new(S3, "command", "ID 100 opens a command, whatever came before", command_after_any).needs(witness),
        Check::new(S3, "distinct", "the bits of a write or a read are not taken as a command", distinct),
        Check::new(S2, "edge", "DATA counts only as WR rises", only_at_the_edge).needs(RAM),
        Check::new(S2, "edge_command", "in a command too, DATA counts only as WR rises", command_edge).needs(witness),
        Check::new(S2, "wr_level", "WR may be high or low when CS falls and rises", wr_levels).needs(RAM),
        Check::new(S2, "wr_level_command", "around a command too, WR may be high or low", command_wr).needs(witness),
        Check::new(S2, "untaken_bit", "CS rising with WR low takes no bit", untaken_bit).needs(RAM),
        Check::new(S1, "deselected", "while CS is high the chip ignores WR, RD and DATA", deselected),
        Check::new(S1, "resumes", "pulses while CS is high leave no trace in the next frame", no_trace).needs(RAM),
        Check::new(S1, "lets_go", "the chip lets go of DATA when CS rises", lets_go).needs(READ),
        Check::new(S1, "cut_then_write", "CS resets the interface at any bit: a write follows", then_write).needs(RAM),
        Check::new(S1, "cut_then_read", "CS resets the interface at any bit: a read follows", then_read).needs(READ),
        Check::new(S1, "cut_then_command", "CS resets the interface at any bit: a command follows", then_command)
            .needs(witness),
    ]
}

/// The address that frames use which are sent only to be cut or followed.
const SCRATCH: usize = 1;

/// One frame of each kind that the design takes, with its name. They change nothing but three nibbles from `SCRATCH`.
fn samples(bench: &Bench) -> Vec<(&'static str, Vec<Pulse>)> {
    let chip = bench.chip();
    let commands =
        Id::Command.pulses().chain(command_bits(Normal.code(), true)).chain(command_bits(SysEn.code(), true));
    let modify = [[Pulse::Read; 4], Pulse::nibble(0x6), [Pulse::Read; 4]].into_iter().flatten();
    let mut frames = vec![("a command", commands.collect()), ("a write", write_frame(chip, SCRATCH, &[0xb, 0xd]))];
    if bench.has(Feature::Read) {
        frames.push(("a read", read_frame(chip, SCRATCH, 2)));
        frames.push(("a read-modify-write", Id::Write.at(chip, SCRATCH).chain(modify).collect()));
    }
    frames
}

/// Each sample, cut after each of its pulses.
fn cuts(bench: &Bench) -> Vec<(String, Vec<Pulse>)> {
    let cuts = |(name, frame): (&'static str, Vec<Pulse>)| {
        (0..=frame.len())
            .map(move |count| (format!("after {name} that CS ends at pulse {count}"), frame[..count].to_vec()))
    };
    samples(bench).into_iter().flat_map(cuts).collect()
}

fn memory_beside_scratch(bench: &mut Bench, seed: u64) -> Result<Memory, Failure> {
    let mut memory = Memory::patterned(bench, seed)?;
    (SCRATCH..SCRATCH + 3).for_each(|address| memory.forget(address));
    Ok(memory)
}

/// Sends each of `leads`, and after it a write that must land. Where only the display shows the RAM, one look judges
/// as many writes as there are addresses for.
fn writes_after(
    bench: &mut Bench,
    leads: &[(String, Vec<Pulse>)],
    send: impl Fn(&mut Bench, &[Pulse]) -> Tried,
) -> Tried {
    let mut memory = memory_beside_scratch(bench, 20)?;
    let addresses = (SCRATCH + 3..bench.chip().nibbles() - 1).step_by(2);
    for batch in leads.chunks(addresses.len()) {
        for ((context, lead), address) in batch.iter().zip(addresses.clone()) {
            send(bench, lead).when(context)?;
            memory.flip(bench, address, 2)?;
            if bench.has(Feature::Read) {
                memory.expect_read(bench, address, 2).when(format!("wrote to address {address} {context}"))?;
            }
        }
        memory.expect(bench).when(format!("wrote {} times, the first {}", batch.len(), batch[0].0))?;
    }
    Ok(())
}

fn in_a_frame(bench: &mut Bench, pulses: &[Pulse]) -> Tried {
    bench.frame(pulses.iter().copied()).map(drop)
}

fn idle(bench: &mut Bench) -> Outcome {
    bench.wait(Time::us(100))?;
    pass("DATA is released")
}

fn whole_frames(bench: &Bench) -> Vec<(String, Vec<Pulse>)> {
    samples(bench).into_iter().map(|(name, frame)| (format!("after {name}"), frame)).collect()
}

fn any_order(bench: &mut Bench) -> Outcome {
    let leads = whole_frames(bench);
    writes_after(bench, &leads, in_a_frame)?;
    if bench.has(Feature::Read) {
        reads_after(bench, &leads, in_a_frame)?;
    }
    pass(format!("after each of {} kinds of frame", leads.len()))
}

/// Sends each of `leads`, and after it a read, then again and a read-modify-write.
fn reads_after(
    bench: &mut Bench,
    leads: &[(String, Vec<Pulse>)],
    send: impl Fn(&mut Bench, &[Pulse]) -> Tried,
) -> Tried {
    let mut memory = memory_beside_scratch(bench, 21)?;
    for ((context, lead), address) in leads.iter().zip((SCRATCH + 3..bench.chip().nibbles() - 3).cycle()) {
        send(bench, lead).and_then(|()| memory.expect_read(bench, address, 3)).when(context)?;
        send(bench, lead).and_then(|()| memory.modify(bench, address, 2)).when(context)?;
    }
    memory.expect(bench)
}

fn commands_after(bench: &mut Bench, leads: &[(String, Vec<Pulse>)]) -> Tried {
    let witness = Witness::find(bench)?;
    leads.iter().try_for_each(|(context, lead)| {
        witness
            .expect_from(bench, |bench| in_a_frame(bench, lead).and_then(|()| bench.command(witness.on)))
            .when(context)
    })
}

fn command_after_any(bench: &mut Bench) -> Outcome {
    let leads = whole_frames(bench);
    commands_after(bench, &leads)?;
    pass(format!("after each of {} kinds of frame", leads.len()))
}

/// Sends the bits of each command under ID 101, where they are an address and the start of a nibble. Returns the
/// addresses.
fn spell(bench: &mut Bench, commands: &[Command]) -> Result<Vec<usize>, Failure> {
    let (chip, mut addresses) = (bench.chip(), Vec::new());
    for command in commands {
        let address = usize::from(command.code()) >> (8 - chip.spec().address_bits);
        // That of IRQ EN is past a small RAM.
        if address < chip.nibbles() {
            let rest = Pulse::bits(0, chip.spec().address_bits + 4 - 9);
            bench.frame(Id::Write.pulses().chain(command_bits(command.code(), false)).chain(rest))?;
            if bench.has(Feature::Read) {
                bench.read(address, 1)?;
            }
            addresses.push(address);
        }
    }
    Ok(addresses)
}

fn distinct(bench: &mut Bench) -> Outcome {
    let context = "after commands' bits under ID 101";
    let mode = Bias(bench.chip().modes()[0]);
    let upsetting = [SysDis, LcdOff, IrqDis, TimerDis, WdtEn, ToneOff, Tone4k, Rate(F1), mode, Xtal, Ext];
    let upsetting: Vec<_> = upsetting.into_iter().filter(|&command| bench.chip().has(command)).collect();
    for (scene, commands) in [(Scene::Busy, &upsetting[..]), (Scene::Idle, &[LcdOn, IrqEn, ToneOn])] {
        let mut memory = scene.set(bench)?;
        spell(bench, commands)?.into_iter().for_each(|address| memory.forget(address));
        scene.expect(bench, &mut memory).when(context)?;
    }
    time_out_outlasts(bench, |bench| spell(bench, &[ClrTimer, ClrWdt]).map(drop)).when(context)?;
    pass("no mode changes, and nothing is cleared")
}

/// S12 leaves open what three bits of a nibble do. But a fourth that WR never takes must have no part in it.
fn untaken_bit(bench: &mut Bench) -> Outcome {
    let (chip, address, step) = (bench.chip(), 5, Timing::RELAXED.cs_hold);
    let mut left = [0; 2];
    for level in [false, true] {
        bench.write(address, &[0x2])?;
        bench.select()?;
        bench.pulses(Id::Write.at(chip, address).chain(Pulse::bits(0b101, 3)))?;
        let (start, low) = (bench.now() + step, Inputs { wr_n: false, data: level.into(), ..bench.inputs() });
        let (cut, idle) =
            (Inputs { cs_n: true, ..low }, Inputs { cs_n: true, wr_n: true, data: Drive::Released, ..low });
        bench.set_pins([(start, low), (start + step, cut), (start + step * 2, idle)])?;
        bench.wait(step * 2)?;
        left[usize::from(level)] = Memory::look(bench)?[address];
    }
    if left[0] != left[1] {
        let seen = format!("{:x} with DATA low and {:x} with DATA high", left[0], left[1]);
        let failure = Failure::mismatch(format!("the same nibble at address {address} whatever DATA is"), seen);
        return Err(failure.during("CS rose after three bits, with WR low for a fourth").at(bench.now(), Watch::DATA));
    }
    pass("the level of DATA makes no difference")
}

/// Sends a frame in which DATA is right only within 1 µs of each rise of WR, and has every other history.
fn restless_frame(bench: &mut Bench, pulses: &[Pulse], seed: u64) -> Tried {
    let mut random = fastrand::Rng::with_seed(seed);
    let (mut time, mut pins) = (bench.now() + Time::us(8), bench.inputs());
    let mut changes = Vec::new();
    let mut then = |edit: &dyn Fn(&mut Inputs)| {
        edit(&mut pins);
        changes.push((time, pins));
        time += Time::us(1);
    };
    then(&|pins| pins.cs_n = false);
    for bit in pulses.iter().filter_map(|pulse| pulse.bit()) {
        for wr_n in [true, false] {
            then(&|pins| pins.wr_n = wr_n);
            for level in [!bit, random.bool(), !bit] {
                then(&|pins| pins.data = level.into());
            }
        }
        then(&|pins| pins.data = bit.into());
        then(&|pins| pins.wr_n = true);
    }
    then(&|pins| pins.data = (pins.data == Drive::Low).into());
    then(&|pins| pins.cs_n = true);
    then(&|pins| pins.data = Drive::Released);
    bench.set_pins(changes)?;
    bench.wait(Time::us(8))
}

fn only_at_the_edge(bench: &mut Bench) -> Outcome {
    let (chip, size) = (bench.chip(), bench.chip().nibbles());
    let mut memory = Memory::patterned(bench, 22)?;
    for address in (0..size).step_by(size / 8).flat_map(|address| [address, address + 1]) {
        let nibbles = memory.flipped(address, 2);
        restless_frame(bench, &write_frame(chip, address, &nibbles), address as u64)?;
        memory.assume(address, &nibbles);
    }
    memory.expect(bench).when("after writes with DATA moving while WR is low and while it is high")?;
    pass("DATA may move at any other time")
}

fn command_edge(bench: &mut Bench) -> Outcome {
    let witness = Witness::find(bench)?;
    let send = |bench: &mut Bench| restless_frame(bench, &command_frame(witness.on.code()), 1);
    witness.expect_from(bench, send).when("with DATA moving while WR is low and while it is high")?;
    pass("DATA may move at any other time")
}

/// Each level of WR as CS falls, with each as it rises.
fn wr_habits() -> impl Iterator<Item = (String, Timing)> {
    [(false, false), (true, true), (true, false), (false, true)].into_iter().map(|(at_select, at_deselect)| {
        let level = |low| if low { "low" } else { "high" };
        let timing = Timing { wr_low_at_select: at_select, wr_low_at_deselect: at_deselect, ..Timing::RELAXED };
        (format!("with WR {} as CS falls and {} as it rises", level(at_select), level(at_deselect)), timing)
    })
}

fn wr_levels(bench: &mut Bench) -> Outcome {
    // No nibble is 0 or f, so a stray write of either shows.
    let ram: Vec<_> = pattern(bench.chip(), 23).iter().map(|nibble| 1 + nibble % 14).collect();
    let mut memory = Memory::holding(bench, &ram)?;
    for (context, timing) in wr_habits() {
        bench.set_timing(timing);
        memory.flip(bench, 2, 1)?;
        memory.flip(bench, 21, 3)?;
        if bench.has(Feature::Read) {
            memory.modify(bench, 10, 2).and_then(|()| memory.expect_read(bench, 20, 5)).when(&context)?;
        }
        bench.set_timing(Timing::RELAXED);
        memory.expect(bench).when(format!("wrote {context}"))?;
    }
    pass("all four combinations")
}

fn command_wr(bench: &mut Bench) -> Outcome {
    let witness = Witness::find(bench)?;
    for (context, timing) in wr_habits() {
        bench.set_timing(timing);
        witness.expect_from(bench, |bench| send(bench, [witness.off, witness.on])).when(context)?;
    }
    pass("all four combinations")
}

fn deselected(bench: &mut Bench) -> Outcome {
    let (chip, reads) = (bench.chip(), bench.has(Feature::Read));
    for (scene, commands) in [(Scene::Busy, [LcdOff, IrqDis, SysDis]), (Scene::Idle, [LcdOn, IrqEn, ToneOn])] {
        let mut memory = scene.set(bench)?;
        // Each follows a frame of the chip's own that it could be taken to continue.
        for command in commands {
            for stray in [command_frame(command.code()), command_bits(command.code(), false).collect()] {
                bench.command(SysEn)?;
                bench.pulses(stray)?;
            }
        }
        for stray in [write_frame(chip, 7, &memory.flipped(7, 4)), Pulse::bits(0x0f0, 12).collect()] {
            memory.flip(bench, 3, 1)?;
            bench.pulses(stray)?;
        }
        if reads {
            bench.read(0, 1)?;
            bench.pulses([Pulse::Read; 8].into_iter().chain(read_frame(chip, 0, 4)))?;
        }
        bench.deselect()?;
        scene.expect(bench, &mut memory).when("after frames with CS high")?;
    }
    pass("commands, writes and reads for another chip change nothing")
}

fn no_trace(bench: &mut Bench) -> Outcome {
    let kinds = [("WR", Pulse::Write(true)), ("WR", Pulse::Write(false)), ("RD", Pulse::Read)];
    let kinds = &kinds[..2 + usize::from(bench.has(Feature::Read))];
    let lead = |&(pin, pulse), count| (format!("after {count} pulses on {pin} with CS high"), vec![pulse; count]);
    let leads: Vec<_> = kinds.iter().flat_map(|kind| (1..=4).map(move |count| lead(kind, count))).collect();
    let with_cs_high =
        |bench: &mut Bench, pulses: &[Pulse]| bench.pulses(pulses.to_vec()).and_then(|_| bench.deselect());
    writes_after(bench, &leads, with_cs_high)?;
    if bench.has(Feature::Read) {
        reads_after(bench, &leads, with_cs_high)?;
    }
    pass("after 1 to 4 pulses")
}

fn lets_go(bench: &mut Bench) -> Outcome {
    let chip = bench.chip();
    for nibble in [0, 0xf] {
        bench.write(0, &[nibble; 3])?;
        for (id, bits) in (0..=8).map(|bits| (Id::Read, bits)).chain((1..=4).map(|bits| (Id::Write, bits))) {
            bench.frame(id.at(chip, 0).chain(std::iter::repeat_n(Pulse::Read, bits)))?;
            bench.wait(Time::us(20)).when(format!("CS rose after {bits} bits of a read"))?;
        }
    }
    for (id, bits) in [(Id::Read, 0), (Id::Read, 2), (Id::Read, 4), (Id::Write, 1)] {
        let step = Timing::RELAXED.rd_low;
        bench.select()?;
        bench.pulses(id.at(chip, 0).chain(std::iter::repeat_n(Pulse::Read, bits)))?;
        let (start, pins) = (bench.now() + step, Inputs { data: Drive::Released, ..bench.inputs() });
        let (low, cut) = (Inputs { rd_n: false, ..pins }, Inputs { rd_n: false, cs_n: true, ..pins });
        bench.set_pins([(start, pins), (start + step, low), (start + step * 2, cut)])?;
        bench.wait(Time::us(1))?;
        if bench.outputs().data != Drive::Released {
            let failure = Failure::mismatch("DATA released 1 µs after CS rose", "the chip still driving it");
            return Err(failure
                .during(format!("with RD low, after {bits} bits of a read"))
                .at(bench.now(), Watch::DATA));
        }
        bench.set_rd(true)?;
        bench.wait(step)?;
    }
    pass("within 1 µs, after any bit and inside one")
}

fn then_write(bench: &mut Bench) -> Outcome {
    let cuts = cuts(bench);
    writes_after(bench, &cuts, in_a_frame)?;
    pass(format!("{} cuts", cuts.len()))
}

fn then_read(bench: &mut Bench) -> Outcome {
    let cuts = cuts(bench);
    reads_after(bench, &cuts, in_a_frame)?;
    pass(format!("{} cuts", cuts.len()))
}

/// The other two checks try every cut. This one waits for each command to show, so it tries those of commands, and a
/// few of the others.
fn then_command(bench: &mut Bench) -> Outcome {
    let of_commands = samples(bench)[0].1.len();
    let cuts = cuts(bench).into_iter().enumerate().filter(|&(index, _)| index <= of_commands || index % 5 == 0);
    let cuts: Vec<_> = cuts.map(|(_, cut)| cut).collect();
    commands_after(bench, &cuts)?;
    pass(format!("{} cuts", cuts.len()))
}
