//! Writing, reading and read-modify-write.

use super::kit::*;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let mut checks = vec![
        Check::new(S5, "single", "a write stores a nibble at its address", single_writes).needs(RAM),
        Check::new(S6, "single", "a read gives the nibble at its address, D0 first", single_reads).needs(READ),
        Check::new(S5, "successive", "a write goes on at the next address", successive_writes).needs(RAM),
        Check::new(S6, "successive", "a read goes on at the next address", successive_reads).needs(READ),
        Check::new(S6, "valid", "each bit is valid at the edges of RD that the datasheet shows", validity).needs(READ),
        Check::new(S5, "march", "every RAM bit holds 0 and 1, and disturbs no other", march).needs(READ),
        Check::new(S5, "data", "every nibble is stored after every other, and over every other", all_data).needs(RAM),
        Check::new(S6, "harmless", "reading changes no RAM", reading_is_harmless).needs(READ),
        Check::new(S5, "shown", "writes reach the RAM bits that they name, as the display shows", shown).needs(LCD),
        Check::new(S5, "march_shown", "a march over the RAM, judged by the display", march_shown).needs(LCD),
        Check::new(S5, "any_state", "a write is stored after any command", writes_in_any_state).needs(RAM),
        Check::new(S7, "single", "read-modify-write reads and writes one address", single_modifies).needs(READ),
        Check::new(S7, "successive", "read-modify-write moves on after the write", successive_modifies).needs(READ),
        Check::new(S6, "scanning", "reads and writes meet the scan at every phase", while_scanning)
            .needs(READ)
            .needs(LCD),
        Check::new(S8, "no_read", "the chip leaves DATA alone outside a read", drives_only_reads).needs(outputs(chip)),
        Check::new(S12, "earlier_nibbles", "a nibble cut by CS leaves the earlier ones written", cut_nibbles)
            .needs(RAM),
    ];
    checks.retain(|check| check.rule != S7 || chip.spec().modifies);
    checks
}

/// One address a frame, so that a fault in stepping through a read does not count against a write.
fn show_written(host: &mut Host) {
    if !host.has(Feature::Read) {
        host.show_on_glass();
    }
    (0..host.chip.nibbles()).for_each(|address| host.read(address, 1));
}

/// Downward, so that a write that spills into the next address is not covered up.
fn write_singly(host: &mut Host, seed: u64) {
    host.quiet();
    let ram = pattern(host.chip, seed);
    (0..ram.len()).rev().for_each(|address| host.write(address, &ram[address..=address]));
}

/// The commonest fault is the wrong edge of WR, which DATA that is steady through the whole pulse hides.
fn single_writes(host: &mut Host) {
    host.about("wrote each address in a frame of its own");
    host.set_timing(Timing { data_setup: Timing::RELAXED.wr_low + Time::us(1), ..Timing::RELAXED });
    write_singly(host, 1);
    show_written(host);
    host.section("DATA is taken rightly only if it is set before WR falls", Some(S2));
    host.set_timing(Timing::RELAXED);
    write_singly(host, 1);
    show_written(host);
}

fn successive_writes(host: &mut Host) {
    let size = host.chip.nibbles();
    write_singly(host, 3);
    host.about(format_args!("wrote {size} nibbles from address 0"));
    host.flip(0, size);
    show_written(host);
    // Each frame has untouched neighbours, and between the rounds each carry of the address is crossed.
    for first in 0..8 {
        host.about(format_args!("wrote 3 nibbles from every eighth address from {first}"));
        (first..size - 2).step_by(8).for_each(|address| host.flip(address, 3));
        if host.has(Feature::Read) || first % 3 == 0 {
            show_written(host);
        }
    }
}

fn single_reads(host: &mut Host) {
    let size = host.chip.nibbles();
    host.quiet();
    host.fill(4);
    for _ in 0..2 {
        host.scattered(11).for_each(|address| host.read(address, 1));
        host.flip(0, size);
    }
}

fn successive_reads(host: &mut Host) {
    let size = host.chip.nibbles();
    host.quiet();
    host.fill(5);
    for _ in 0..2 {
        host.read(0, size);
        (0..size - 1).for_each(|address| host.read(address, (size - address).min(3)));
        host.flip(0, size);
    }
    (1..size).step_by(size / 8 + 1).for_each(|address| host.read(address, size - address));
}

/// With long levels on RD, in which a bit has time to go away.
fn validity(host: &mut Host) {
    host.quiet();
    host.fill(6);
    for (address, width) in [(0, 8), (0, 30), (13, 8), (13, 120)] {
        host.set_timing(Timing { rd_low: Time::us(width), rd_high: Time::us(width), ..Timing::RELAXED });
        let address = host.place(address, 8);
        host.read(address, 8);
        host.modify(address, 8);
    }
}

/// March C−, then two more backgrounds for faults between the bits of one nibble.
fn march(host: &mut Host) {
    let size = host.chip.nibbles();
    host.quiet();
    host.write(0, &vec![0; size]);
    for (upward, nibble) in [(true, 0xf), (true, 0), (false, 0xf), (false, 0)] {
        host.about(format_args!("writing {nibble:x} {}", if upward { "upward" } else { "downward" }));
        for address in (0..size).map(|step| if upward { step } else { size - 1 - step }) {
            host.read(address, 1);
            host.write(address, &[nibble]);
        }
    }
    host.show_ram();
    for nibble in [0x5, 0xa, 0x5, 0x3, 0xc, 0x3] {
        host.about(format_args!("wrote {nibble:x} everywhere"));
        host.write(0, &vec![nibble; size]);
        host.show_ram();
    }
}

/// Each address holds each value; and each value follows each other, both in a frame and in a cell.
fn all_data(host: &mut Host) {
    let size = host.chip.nibbles();
    host.quiet();
    for round in 0..if host.has(Feature::Read) { 32 } else { 8 } {
        // A stride that grows from round to round gives every pair of neighbours.
        let ram: Vec<_> =
            (0..size).map(|at| ((at % 2 * round + at / 2 + round * (round + 1) / 2) % 16) as u8).collect();
        match round % 4 {
            3 if host.has(Feature::Read) => host.modify_to(0, &ram),
            _ => host.write(0, &ram),
        }
        host.show_ram();
    }
    for nibble in (0..16).filter(|_| host.has(Feature::Read)).collect::<Vec<u8>>() {
        (0..size).step_by(4).for_each(|address| host.write(address, &vec![nibble; (size - address).min(4)]));
        host.show_ram();
    }
}

fn reading_is_harmless(host: &mut Host) {
    let size = host.chip.nibbles();
    host.quiet();
    host.fill(8);
    for _ in 0..2 {
        host.show_ram();
        (0..size).rev().for_each(|address| host.read(address, 1));
        host.show_ram();
        host.flip(0, size);
    }
}

/// A fault that writes and reads share, such as the order of the bits, shows only on the display.
fn shown(host: &mut Host) {
    write_singly(host, 9);
    host.show_on_glass();
    host.flip(0, host.chip.nibbles());
    host.show_on_glass();
}

/// A look at the display takes three scans, so this march takes the RAM as two cells: the addresses in which one bit is 0,
/// and those in which it is 1. Over all address bits that parts every pair. Where reads have done so, one bit will do.
fn march_shown(host: &mut Host) {
    let size = host.chip.nibbles();
    let span = size.next_power_of_two();
    let (splits, steps) = if host.has(Feature::Read) { (1, 4) } else { (span.ilog2(), 8) };
    host.write(0, &vec![0; size]);
    host.show_on_glass();
    for run in (1..=splits).map(|split| span >> split) {
        for (half, nibble) in
            [(0, 0xf), (1, 0xf), (0, 0), (1, 0), (1, 0xf), (0, 0xf), (1, 0), (0, 0)].into_iter().take(steps)
        {
            host.about(format_args!("wrote {nibble:x} to the addresses with A{} = {half}", run.ilog2()));
            (half * run..size).step_by(2 * run).for_each(|at| host.write(at, &vec![nibble; run.min(size - at)]));
            host.show_on_glass();
        }
    }
}

/// The commands add up, so that the RAM also meets the display in each mode, the tone, and at last a time-out.
fn writes_in_any_state(host: &mut Host) {
    let (commands, size) = (host.commands(), host.chip.nibbles());
    host.start();
    host.fill(9);
    for batch in commands.chunks(size / 4) {
        for (index, &command) in batch.iter().enumerate() {
            host.send([command]);
            host.flip(4 * index, 2);
            host.send([command]);
            host.modify(4 * index + 2, 2);
            host.send([command]);
            host.read(4 * index, 4);
        }
        show_written(host);
    }
    host.about("after a time-out");
    host.start();
    host.time_out();
    host.flip(0, size / 2);
    host.modify(size / 2, size / 2);
    show_written(host);
}

fn single_modifies(host: &mut Host) {
    host.quiet();
    host.fill(10);
    for first in [0, 1, 0, 1] {
        (first..host.chip.nibbles()).step_by(2).for_each(|address| host.modify(address, 1));
        host.show_ram();
    }
}

fn successive_modifies(host: &mut Host) {
    let size = host.chip.nibbles();
    host.quiet();
    host.fill(11);
    for (address, count) in [(5, 4), (0, size), (size - 3, 3), (1, size - 1)] {
        host.modify(address, count);
        host.show_ram();
    }
}

/// The scan and the host may share a port of the RAM.
fn while_scanning(host: &mut Host) {
    let size = host.chip.nibbles();
    host.start();
    host.fill(13);
    let others = host.chip.modes().iter().cycle().zip(host.sources().into_iter().rev().cycle());
    let others = others.take(host.chip.modes().len().max(2)).map(|(&mode, source)| (mode, source, 1));
    for (mode, source, scans) in Vec::from_iter([(host.chip.full_mode(), Rc, 8)].into_iter().chain(others)) {
        host.start_on(source);
        host.display(mode);
        host.keep_up(host.scan() * scans, |host| {
            host.flip(0, size);
            host.read(0, size);
            host.modify(0, size);
            host.read(0, size);
        });
        host.set_timing(host.chip.limits());
    }
}

fn drives_only_reads(host: &mut Host) {
    let size = host.chip.nibbles();
    host.quiet();
    for nibble in [0, 0xf] {
        host.read(0, 2);
        host.modify(1, 1);
        host.read(1, 1);
        for frame in [host.write_frame(0, &vec![nibble; size]), command_frame(SysEn.code()), Vec::new()] {
            host.select();
            host.wait(Time::us(20));
            host.pulses(frame);
            host.wait(Time::us(20));
            host.deselect();
        }
    }
    host.every_other_code(|_| false);
}

fn cut_nibbles(host: &mut Host) {
    host.quiet();
    host.fill(12);
    host.about("after writes that end 1, 2 and 3 bits into a nibble");
    let cuts = [0, 1, 2, 5].into_iter().flat_map(|whole| (1..4).map(move |bits| (whole, bits)));
    for (place, (whole, bits)) in cuts.enumerate() {
        let address = (7 * place + 1) % (host.chip.nibbles() - 7);
        let mut frame = host.write_frame(address, &host.flipped(address, whole + 1));
        frame.truncate(frame.len() - 4 + bits);
        host.frame(frame);
        if host.has(Feature::Read) || place % 3 == 2 {
            host.show_ram();
            host.fill(12);
        }
    }
}
