//! Writing, reading and read-modify-write.

use super::kit::*;
use crate::chip::Timing;
use crate::pins::Pin;
use Rule::*;

pub(super) fn checks(_: Chip) -> Vec<Check> {
    vec![
        Check::new(S5, "single", "a write stores a nibble at its address", single_writes).needs(RAM),
        Check::new(S6, "single", "a read gives the nibble at its address, D0 first", single_reads).needs(READ),
        Check::new(S5, "successive", "a write goes on at the next address", successive_writes).needs(RAM),
        Check::new(S6, "successive", "a read goes on at the next address", successive_reads).needs(READ),
        Check::new(S6, "valid", "each bit is valid at the edges of RD that the datasheet shows", validity).needs(READ),
        Check::new(S5, "march", "every RAM bit holds 0 and 1, and disturbs no other", march).needs(READ),
        Check::new(S6, "harmless", "reading changes no RAM", reading_is_harmless).needs(READ),
        Check::new(S5, "shown", "writes reach the RAM bits that they name, as the display shows", shown).needs(LCD),
        Check::new(S5, "march_shown", "a march over the RAM, judged by the display", march_shown).needs(LCD),
        Check::new(S5, "any_state", "a write is stored after any command", writes_in_any_state).needs(RAM),
        Check::new(S7, "single", "read-modify-write reads and writes one address", single_modifies).needs(READ),
        Check::new(S7, "successive", "read-modify-write moves on after the write", successive_modifies).needs(READ),
        Check::new(S8, "no_read", "the chip leaves DATA alone outside a read", drives_only_reads),
        Check::new(S12, "earlier_nibbles", "a nibble cut by CS leaves the earlier ones written", cut_nibbles)
            .needs(RAM),
        note(S8, "early", "when in a read the chip starts to drive DATA", first_drive).needs(READ),
        note(S12, "cut_nibble", "what becomes of a nibble cut by CS", cut_nibble_fate).needs(RAM),
    ]
}

/// Judges the RAM after writes. It reads one address a frame, so that a fault in stepping through a read does not
/// count here; and a wrong read of a nibble that the display shows to be right is the read's fault.
fn expect_written(bench: &mut Bench, memory: &mut Memory) -> Tried {
    if !bench.has(Feature::Read) {
        return memory.expect_shown(bench);
    }
    let read = (0..bench.chip().nibbles()).try_for_each(|address| memory.expect_read(bench, address, 1));
    match read.miss()? {
        Some(miss) if miss.0.rule.is_none() && bench.has(Feature::Lcd) && memory.expect_shown(bench).holds()? => {
            Err(miss.during("the display shows what was written, but a read does not give it").under(S6))
        }
        miss => miss.map_or(Ok(()), Err),
    }
}

/// The commands add up, so that writes also meet the display in each mode, the tone, and at last a time-out.
fn writes_in_any_state(bench: &mut Bench) -> Outcome {
    let chip = bench.chip();
    let commands = Command::all().filter(|&it| chip.has(it) && !matches!(it, Test | SysDis | Xtal | Ext));
    let commands: Vec<_> = commands.collect();
    start(bench)?;
    let mut memory = Memory::patterned(bench, 9)?;
    for batch in commands.chunks(chip.nibbles() / 2) {
        for (index, &command) in batch.iter().enumerate() {
            bench.command(command)?;
            memory.flip(bench, 2 * index, 2)?;
        }
        let context = format!("wrote the next two addresses, from 0 on, {}", after(batch));
        expect_written(bench, &mut memory).when(context)?;
    }
    start_watchdog(bench, F128)?;
    bench.wait(Pace::rc(bench).latest(F128.time_out()) + SETTLE)?;
    memory.flip(bench, 0, 4)?;
    expect_written(bench, &mut memory).when("wrote after a time-out")?;
    pass(format!("after each of {} commands, and a time-out", commands.len()))
}

/// Downward, so that a write that spills into the next address is not covered up.
fn write_singly(bench: &mut Bench, seed: u64) -> Result<Memory, Failure> {
    let (chip, ram) = (bench.chip(), pattern(bench.chip(), seed));
    let mut memory = Memory::unknown(chip);
    (0..chip.nibbles()).rev().try_for_each(|address| memory.write(bench, address, &ram[address..=address]))?;
    Ok(memory)
}

fn single_writes(bench: &mut Bench) -> Outcome {
    let attempt = |bench: &mut Bench| write_singly(bench, 1).and_then(|mut it| expect_written(bench, &mut it));
    let Some(miss) = attempt(bench).when("wrote each address in a frame of its own").miss()? else {
        return pass(format!("{} addresses hold what was written", bench.chip().nibbles()));
    };
    // The commonest cause is the wrong edge of WR, which DATA that is steady through the whole pulse would hide.
    let mut steady = Timing::RELAXED;
    steady.data_setup = steady.wr_low + Time::us(1);
    bench.set_timing(steady);
    if miss.0.rule.is_none() && attempt(bench).holds()? {
        return Err(miss.during("DATA is taken rightly only if it is set before WR falls").under(S2));
    }
    Err(miss)
}

fn successive_writes(bench: &mut Bench) -> Outcome {
    let size = bench.chip().nibbles();
    let mut memory = write_singly(bench, 3)?;
    memory.flip(bench, 0, size)?;
    expect_written(bench, &mut memory).when(format!("wrote {size} nibbles from address 0"))?;
    // Each frame has untouched neighbours, and between the rounds each carry of the address is crossed.
    for first in [3, 6] {
        (first..size - 3).step_by(8).try_for_each(|address| memory.flip(bench, address, 3))?;
        expect_written(bench, &mut memory).when(format!("wrote 3 nibbles from every eighth address from {first}"))?;
    }
    pass(format!("frames of 3 and of {size} nibbles"))
}

fn single_reads(bench: &mut Bench) -> Outcome {
    let size = bench.chip().nibbles();
    let mut memory = Memory::patterned(bench, 4)?;
    for _ in 0..2 {
        (0..size).try_for_each(|step| memory.expect_read(bench, step * 11 % size, 1))?;
        memory.flip(bench, 0, size)?;
    }
    pass(format!("{size} addresses, with each bit at 0 and at 1"))
}

fn successive_reads(bench: &mut Bench) -> Outcome {
    let size = bench.chip().nibbles();
    let mut memory = Memory::patterned(bench, 5)?;
    for _ in 0..2 {
        memory.expect_read(bench, 0, size).when(format!("read {size} nibbles from address 0"))?;
        memory.flip(bench, 0, size)?;
    }
    for address in 0..size - 1 {
        let count = (size - address).min(3);
        memory.expect_read(bench, address, count).when(format!("read {count} nibbles from address {address}"))?;
    }
    pass(format!("from every address, and {size} nibbles in one frame"))
}

/// Judges DATA at the end of each level of RD at which the chip's datasheet has it valid.
pub(super) fn expect_valid(bench: &mut Bench, memory: &Memory, address: usize, frame: Vec<Pulse>) -> Tried {
    let bits = bench.sampled_frame(frame)?;
    let nibbles = |early: bool| {
        Bench::nibbles(&bits.iter().map(|bit| if early { bit.before_rise } else { bit.after_rise }).collect::<Vec<_>>())
    };
    memory.compare(bench, address, &nibbles(false)).when("with DATA sampled just before RD falls again")?;
    if bench.chip().spec().reads_on_fall {
        memory.compare(bench, address, &nibbles(true)).when("with DATA sampled just before RD rises")?;
    }
    Ok(())
}

fn validity(bench: &mut Bench) -> Outcome {
    let chip = bench.chip();
    let mut memory = Memory::patterned(bench, 6)?;
    for address in [0, 0, 13, 13] {
        expect_valid(bench, &memory, address, read_frame(chip, address, 8))?;
        memory.flip(bench, address, 8)?;
    }
    pass(if chip.spec().reads_on_fall { "valid before and after RD rises" } else { "valid after RD rises" })
}

/// March C−, then two more backgrounds for faults between the bits of one nibble.
fn march(bench: &mut Bench) -> Outcome {
    let size = bench.chip().nibbles();
    let mut memory = Memory::holding(bench, &vec![0; size])?;
    for (upward, nibble) in [(true, 0xf), (true, 0), (false, 0xf), (false, 0)] {
        for step in 0..size {
            let address = if upward { step } else { size - 1 - step };
            let way = if upward { "upward" } else { "downward" };
            memory.expect_read(bench, address, 1).when(format!("writing {nibble:x} {way}"))?;
            memory.write(bench, address, &[nibble])?;
        }
    }
    memory.expect(bench).when("at the end of the march")?;
    for nibble in [0x5, 0xa, 0x5, 0x3, 0xc, 0x3] {
        memory.write(bench, 0, &vec![nibble; size])?;
        memory.expect(bench).when(format!("wrote {nibble:x} everywhere"))?;
    }
    pass(format!("March C- over {} bits, and each pair of bits in a nibble", 4 * size))
}

fn reading_is_harmless(bench: &mut Bench) -> Outcome {
    let size = bench.chip().nibbles();
    let mut memory = Memory::patterned(bench, 8)?;
    for _ in 0..2 {
        memory.expect(bench)?;
        (0..size).rev().try_for_each(|address| bench.read(address, 1).map(drop))?;
        memory.expect(bench).when("after reading every address")?;
        memory.flip(bench, 0, size)?;
    }
    pass("the RAM reads the same again")
}

/// A fault that writes and reads share, such as the order of the bits, shows only on the display.
fn shown(bench: &mut Bench) -> Outcome {
    let mut memory = write_singly(bench, 9)?;
    memory.expect_shown(bench).when("wrote each address in a frame of its own")?;
    memory.flip(bench, 0, bench.chip().nibbles())?;
    memory.expect_on_display(bench).when("wrote every address in one frame")?;
    pass("each bit at 0 and at 1")
}

/// A look at the display takes a scan, so this march takes the RAM as two cells: the addresses in which one bit is 0,
/// and those in which it is 1. Over all address bits that parts every pair. Where reads have done so, one bit will do.
fn march_shown(bench: &mut Bench) -> Outcome {
    let size = bench.chip().nibbles();
    let splits = if bench.has(Feature::Read) { 1 } else { size.ilog2() };
    let mut memory = Memory::holding(bench, &vec![0; size])?;
    memory.expect_shown(bench).when("wrote 0 everywhere")?;
    for run in (1..=splits).map(|split| size >> split) {
        for (half, nibble) in [(0, 0xf), (1, 0xf), (0, 0), (1, 0), (1, 0xf), (0, 0xf), (1, 0), (0, 0)] {
            (half * run..size).step_by(2 * run).try_for_each(|at| memory.write(bench, at, &vec![nibble; run]))?;
            let context = format!("wrote {nibble:x} to the addresses with A{} = {half}", run.ilog2());
            memory.expect_on_display(bench).when(context)?;
        }
    }
    pass(format!("{} pictures of {} bits", 8 * splits + 1, 4 * size))
}

fn single_modifies(bench: &mut Bench) -> Outcome {
    let (chip, size) = (bench.chip(), bench.chip().nibbles());
    let mut memory = Memory::patterned(bench, 10)?;
    for first in [0, 1, 0, 1] {
        (first..size).step_by(2).try_for_each(|address| memory.modify(bench, address, 1))?;
        memory.expect(bench).when("after a read-modify-write of every other address")?;
    }
    for _ in 0..2 {
        let nibble = memory.flipped(9, 1);
        let frame = Id::Write.at(chip, 9).chain([Pulse::Read; 4]).chain(Pulse::nibble(nibble[0])).collect();
        expect_valid(bench, &memory, 9, frame)?;
        memory.assume(9, &nibble);
    }
    pass(format!("{size} addresses; the chip lets go of DATA in time"))
}

fn successive_modifies(bench: &mut Bench) -> Outcome {
    let size = bench.chip().nibbles();
    let mut memory = Memory::patterned(bench, 11)?;
    for (address, count) in [(5, 4), (0, size), (size - 3, 3)] {
        memory.modify(bench, address, count)?;
        memory.expect(bench).when(format!("after a read-modify-write of {count} nibbles from address {address}"))?;
    }
    pass(format!("frames of 3, 4 and {size} nibbles"))
}

/// The bench watches for S8 in every check. This one sends each kind of frame after each other.
fn drives_only_reads(bench: &mut Bench) -> Outcome {
    let (chip, size) = (bench.chip(), bench.chip().nibbles());
    for nibble in [0, 0xf] {
        if bench.has(Feature::Read) {
            bench.read(0, 2)?;
            bench.modify(1, &[nibble])?;
            bench.read(1, 1)?;
        }
        for frame in [write_frame(chip, 0, &vec![nibble; size]), command_frame(SysEn.code()), Vec::new()] {
            bench.select()?;
            bench.wait(Time::us(20))?;
            bench.pulses(frame)?;
            bench.wait(Time::us(20))?;
            bench.deselect()?;
        }
    }
    send_codes(bench, &bystanders(chip, |_| false))?;
    pass("DATA stays released through writes and commands")
}

fn first_drive(bench: &mut Bench) -> Result<String, Failure> {
    bench.select()?;
    bench.pulses(Id::Read.at(bench.chip(), 0))?;
    bench.wait(Timing::RELAXED.data_hold / 2)?;
    Ok(if bench.level(Pin::DataOe) == 1 {
        "straight after the last address bit, so it fights a host that still holds that bit"
    } else {
        "not while the host still holds the last address bit"
    }
    .to_owned())
}

fn cut_nibbles(bench: &mut Bench) -> Outcome {
    let chip = bench.chip();
    let mut memory = Memory::patterned(bench, 12)?;
    for (place, (whole, bits)) in (0..2).flat_map(|whole| (1..4).map(move |bits| (2 * whole, bits))).enumerate() {
        let (address, nibbles) = (5 * place + 1, memory.flipped(5 * place + 1, whole + 1));
        let frame = write_frame(chip, address, &nibbles);
        bench.frame(frame[..frame.len() - 4 + bits].iter().copied())?;
        memory.assume(address, &nibbles);
        memory.forget(address + whole);
    }
    memory.expect(bench).when("after writes that end 1, 2 and 3 bits into a nibble")?;
    pass("whole nibbles are stored, and no other address changes")
}

fn cut_nibble_fate(bench: &mut Bench) -> Result<String, Failure> {
    let chip = bench.chip();
    bench.write(0, &[0xa])?;
    bench.frame(Id::Write.at(chip, 0).chain([true, false].map(Pulse::Write)))?;
    Ok(match Memory::look(bench)?[0] {
        0xa => "it is not written".to_owned(),
        0x9 => "the bits that came are written".to_owned(),
        0x1 => "it is written, padded with zeros".to_owned(),
        other => format!("the bits 1 0, sent to an address that held a, leave {other:x}"),
    })
}
