//! CS, WR and the ID: how a frame starts, takes its bits and ends. Among these are the habits of real drivers that rest on
//! must rules.

use super::kit::*;
use crate::check::Conditions;
use crate::pins::{Drive, Failure};
use crate::script::Setting;
use crate::suite::Verdict;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let (witness, any) = (switched(chip), outputs(chip));
    vec![
        Check::new(S8, "idle", "after power-on the chip leaves DATA alone", idle).with_power_ups(4).needs(any),
        Check::new(S3, "any_order", "each ID opens its kind of frame, whatever came before", any_order).needs(RAM),
        Check::new(S3, "command", "ID 100 opens a command, whatever came before", |host| {
            commands_after(host, &samples(host))
        })
        .needs(witness),
        Check::new(S3, "distinct", "the bits of a write or a read are not taken as a command", distinct).needs(any),
        Check::new(S2, "edge", "DATA counts only as WR rises", only_at_the_edge).needs(RAM),
        Check::new(S2, "edge_command", "in a command too, DATA counts only as WR rises", command_edge).needs(witness),
        Check::new(S2, "wr_level", "WR may be high or low when CS falls and rises", wr_levels).needs(RAM),
        Check::new(S2, "wr_level_command", "around a command too, WR may be high or low", command_wr).needs(witness),
        Check::free(S2, "untaken_bit", "CS rising with WR low takes no bit", untaken_bit).needs(RAM),
        Check::new(S1, "deselected", "while CS is high the chip ignores WR, RD and DATA", deselected).needs(any),
        Check::new(S1, "resumes", "pulses while CS is high leave no trace in the next frame", no_trace).needs(RAM),
        Check::new(S1, "lets_go", "the chip lets go of DATA when CS rises", lets_go).needs(READ),
        Check::new(S1, "cut_then_write", "CS resets the interface at any bit: a write follows", |host| {
            writes_after(host, &cuts(host), Host::frame)
        })
        .needs(RAM),
        Check::new(S1, "cut_then_read", "CS resets the interface at any bit: a read follows", |host| {
            reads_after(host, &cuts(host), Host::frame)
        })
        .needs(READ),
        Check::new(S1, "cut_then_command", "CS resets the interface at any bit: a command follows", then_command)
            .needs(witness),
        Check::new(S1, "cut_any_timing", "CS resets the interface at any bit, however short it is high", any_timing)
            .needs(RAM),
        Check::new(S4, "driver_spi", "a command padded to whole bytes by an SPI port acts", padded_command)
            .needs(witness),
        Check::new(S12, "driver_spi", "a write padded to whole bytes by an SPI port is stored", padded_write)
            .needs(RAM),
        Check::new(S1, "driver_shared_bus", "frames for a second chip may come between its own", shared_bus).needs(RAM),
        Check::new(S1, "driver_stray_wr", "after a frame that a stray pulse has garbled, the next is taken", garbled)
            .needs(RAM),
    ]
}

/// The address that frames use which are sent only to be cut or followed.
const SCRATCH: usize = 1;
/// The IDs that no datasheet lists.
pub(super) const OTHER_IDS: [usize; 5] = [0b000, 0b001, 0b010, 0b011, 0b111];

/// A frame that another is to follow, and what it is.
type Lead = (String, Vec<Pulse>);

/// One frame of each kind that the design takes. They change nothing but three nibbles from `SCRATCH`.
fn samples(host: &Host) -> Vec<Lead> {
    let (write, read) = (Id::Write.at(host.chip, SCRATCH), [Pulse::Read; 4]);
    let commands =
        Id::Command.pulses().chain(command_bits(Normal.code(), true)).chain(command_bits(SysEn.code(), true));
    let mut frames = vec![
        ("a command", commands.collect()),
        ("a write", write.clone().chain([0xb, 0xd].map(Pulse::nibble).concat()).collect()),
    ];
    if host.has(Feature::Read) {
        frames.push(("a read", Id::Read.at(host.chip, SCRATCH).chain([read; 2].concat()).collect()));
    }
    if host.modifies() {
        frames.push(("a read-modify-write", write.chain([read, Pulse::nibble(0x6), read].concat()).collect()));
    }
    frames.into_iter().map(|(name, frame)| (format!("after {name}"), frame)).collect()
}

/// Each sample, cut after each of its pulses.
fn cuts(host: &Host) -> Vec<Lead> {
    let cuts = |(name, frame): Lead| {
        (0..=frame.len()).map(move |count| (format!("{name} that CS ends at pulse {count}"), frame[..count].to_vec()))
    };
    samples(host).into_iter().flat_map(cuts).collect()
}

/// Sends each of `leads`, and after it a write that must land. Where only the display shows the RAM, one look judges
/// as many writes as there are addresses for.
fn writes_after(host: &mut Host, leads: &[Lead], send: fn(&mut Host, Vec<Pulse>)) {
    host.quiet();
    host.fill(20);
    let all = (SCRATCH + 3..host.chip.nibbles() - 1).step_by(2);
    let shown: Vec<_> = all.clone().filter(|&address| host.place(address, 2) == address).collect();
    let addresses = if shown.is_empty() { all.collect() } else { shown };
    for batch in leads.chunks(addresses.len()) {
        for ((context, lead), &address) in batch.iter().zip(&addresses) {
            host.about(context);
            send(host, lead.clone());
            host.flip(address, 2);
            host.read(address, 2);
        }
        host.about("");
        host.show_ram();
    }
}

/// Sends each of `leads`, and after it a read, then again and a read-modify-write.
fn reads_after(host: &mut Host, leads: &[Lead], send: fn(&mut Host, Vec<Pulse>)) {
    host.quiet();
    host.fill(21);
    for ((context, lead), address) in leads.iter().zip((SCRATCH + 3..host.chip.nibbles() - 3).cycle()) {
        host.about(context);
        send(host, lead.clone());
        host.read(address, 3);
        send(host, lead.clone());
        host.modify(address, 2);
    }
    host.about("");
    host.show_ram();
}

fn commands_after(host: &mut Host, leads: &[Lead]) {
    for (context, lead) in leads {
        host.about(context);
        host.toggle(|host, command| {
            host.frame(lead.clone());
            host.send([command]);
        });
    }
}

fn idle(host: &mut Host) {
    host.wait(Time::us(100));
    host.frame([]);
}

fn after_each(host: &mut Host, leads: &[Lead]) {
    writes_after(host, leads, Host::frame);
    if host.has(Feature::Read) {
        reads_after(host, leads, Host::frame);
    }
}

fn any_order(host: &mut Host) {
    after_each(host, &samples(host));
}

/// With the clock running, and with each level of WR through the pulse on CS.
fn any_timing(host: &mut Host) {
    host.start();
    let fastest = host.chip.limits();
    let ways = [(fastest, false, false), (fastest, true, true), (Timing::RELAXED, true, true), (fastest, true, false)];
    for (timing, wr_low_at_deselect, wr_low_at_select) in
        ways.into_iter().take(if host.has(Feature::Read) { 4 } else { 2 })
    {
        host.set_timing(Timing { wr_low_at_deselect, wr_low_at_select, ..timing });
        after_each(host, &cuts(host));
    }
}

/// Where a command takes long to show, the cuts of commands and a few of the others must do.
fn then_command(host: &mut Host) {
    let (of_commands, stride) = (samples(host)[0].1.len(), if host.has(Feature::Tone) { 1 } else { 5 });
    let cuts = cuts(host).into_iter().enumerate().filter(|&(index, _)| index <= of_commands || index % stride == 0);
    let cuts = Vec::from_iter(cuts.map(|(_, cut)| cut));
    commands_after(host, &cuts);
    host.set_timing(Timing { wr_low_at_deselect: true, wr_low_at_select: true, ..host.chip.limits() });
    commands_after(host, &cuts[..=of_commands]);
}

/// Sends the bits of each command under ID 101: as an address and the start of a nibble, and at each place among nibbles.
fn spell_as_data(host: &mut Host) {
    let (chip, bits) = (host.chip, host.chip.spec().address_bits);
    for code in Command::all().filter(|&command| chip.has(command)).map(Command::code) {
        let address = usize::from(code) >> (8 - bits);
        // That of IRQ EN is past a small RAM.
        if address < chip.nibbles() {
            host.frame(Id::Write.pulses().chain(command_bits(code, false)).chain(Pulse::bits(0, bits + 4 - 9)));
            host.read(address, 1);
        }
        let fields = (0..4).flat_map(|_| command_bits(code, false));
        host.frame(
            Id::Write.at(chip, 3).chain(Pulse::bits(0, 9 - bits)).chain(fields).chain(Pulse::bits(0, (bits + 3) % 4)),
        );
    }
}

fn distinct(host: &mut Host) {
    host.about("with the bits of commands under ID 101");
    for scene in Scene::BOTH {
        host.scene(scene);
        spell_as_data(host);
        host.watch();
        host.show_ram();
    }
    host.watchdog(F64);
    host.wait(host.period() * 5 / 4);
    spell_as_data(host);
    host.wait(host.period() * 3);
}

/// S12 leaves open what three bits of a nibble do. But a fourth that WR never takes must have no part in it, so this check
/// compares two runs.
fn untaken_bit(session: &mut crate::suite::Session) -> crate::suite::Outcome {
    let address = Conditions::of(session.target).place(5, 1);
    let mut left = [None; 2];
    for level in [false, true] {
        let scenario = session.build(|host| {
            host.quiet();
            host.write(address, &[0x2]);
            host.select();
            host.pulses(Id::Write.at(host.chip, address).chain(Pulse::bits(0b101, 3)));
            let cut = [
                Setting::Wr(false),
                Setting::Data(level.into()),
                Setting::Cs(true),
                Setting::Wr(true),
                Setting::Data(Drive::Released),
            ];
            host.set(Timing::RELAXED.cs_hold, cut);
            host.wait(Timing::RELAXED.cs_high);
            host.show_ram();
        })?;
        // Both runs have the same state at power-on.
        left[usize::from(level)] = session.play(session.id, &scenario)?.ledger().ram()[address];
    }
    match left {
        [Some(low), Some(high)] if low != high => {
            let failure = Failure::mismatch(
                format!("the same nibble at address {address} whatever DATA is"),
                format!("{low:x} with DATA low and {high:x} with DATA high"),
            );
            Err(failure.during("CS rose after three bits, with WR low for a fourth"))
        }
        [Some(_), Some(_)] => Ok(Verdict::Pass("the level of DATA makes no difference".into())),
        _ => Ok(Verdict::Skip("the nibble did not show".into())),
    }
}

/// Sends a frame in which DATA is right only within 1 µs of each rise of WR, and has every other history.
fn restless_frame(host: &mut Host, pulses: &[Pulse], seed: u64) {
    let (mut random, step) = (fastrand::Rng::with_seed(seed), Time::us(1));
    host.set(step * 8, [Setting::Cs(false)]);
    for bit in pulses.iter().filter_map(|pulse| pulse.bit()) {
        let mut noise = || [!bit, random.bool(), !bit].map(|level| Setting::Data(level.into()));
        host.set(step, noise().into_iter().chain([Setting::Wr(false)]).chain(noise()));
        host.set(step, [Setting::Data(bit.into()), Setting::Wr(true)]);
    }
    host.set(
        step,
        [Setting::Data(Drive::Low), Setting::Data(Drive::High), Setting::Cs(true), Setting::Data(Drive::Released)],
    );
    host.wait(step * 8);
}

fn only_at_the_edge(host: &mut Host) {
    let size = host.chip.nibbles();
    host.quiet();
    host.fill(22);
    host.about("with DATA moving while WR is low and while it is high");
    for address in (0..size).step_by(size / 8).flat_map(|address| [address, address + 1]).filter(|at| at + 2 <= size) {
        let frame = host.write_frame(address, &host.flipped(address, 2));
        restless_frame(host, &frame, address as u64);
    }
    host.show_ram();
}

fn command_edge(host: &mut Host) {
    host.about("with DATA moving while WR is low and while it is high");
    for seed in 0..2 {
        host.toggle(|host, command| {
            host.expect_to_obey(command);
            restless_frame(host, &command_frame(command.code()), seed);
        });
    }
}

/// Each level of WR as CS falls, with each as it rises.
fn with_each_wr_level(host: &mut Host, send: impl Fn(&mut Host)) {
    for (at_select, at_deselect) in [(false, false), (true, true), (true, false), (false, true)] {
        let level = |low| if low { "low" } else { "high" };
        host.about(format_args!("with WR {} as CS falls and {} as it rises", level(at_select), level(at_deselect)));
        host.set_timing(Timing { wr_low_at_select: at_select, wr_low_at_deselect: at_deselect, ..Timing::RELAXED });
        send(host);
    }
}

fn wr_levels(host: &mut Host) {
    host.quiet();
    // No nibble is 0 or f, so a stray write of either shows.
    host.write(0, &Vec::from_iter(pattern(host.chip, 23).iter().map(|nibble| 1 + nibble % 14)));
    with_each_wr_level(host, |host| {
        host.flip(host.place(2, 1), 1);
        host.flip(host.place(21, 3), 3);
        host.modify(10, 2);
        host.read(host.place(20, 5), 5);
        host.show_ram();
    });
}

fn command_wr(host: &mut Host) {
    with_each_wr_level(host, |host| (0..2).for_each(|_| host.toggle(|host, command| host.send([command]))));
}

fn deselected(host: &mut Host) {
    host.about("with frames while CS is high");
    for scene in Scene::BOTH {
        host.scene(scene);
        // Each follows a frame of the chip's own that it could be taken to continue.
        for code in Vec::from_iter(host.commands().into_iter().map(Command::code)) {
            for stray in [command_frame(code), command_bits(code, false).collect()] {
                host.send([SysEn]);
                host.pulses(stray);
            }
        }
        let write = Id::Write.at(host.chip, 7).chain(host.flipped(7, 4).into_iter().flat_map(Pulse::nibble));
        for stray in [write.collect(), Vec::from_iter(Pulse::bits(0x0f0, 12))] {
            host.flip(3, 1);
            host.pulses(stray);
        }
        if host.has(Feature::Read) {
            host.read(0, 1);
            host.pulses([Pulse::Read; 8].into_iter().chain(Id::Read.at(host.chip, 0)).chain([Pulse::Read; 16]));
        }
        host.deselect();
        host.watch();
        host.show_ram();
    }
}

fn no_trace(host: &mut Host) {
    let kinds = [("WR", Pulse::Write(true)), ("WR", Pulse::Write(false)), ("RD", Pulse::Read)];
    let kinds = &kinds[..2 + usize::from(host.has(Feature::Read))];
    let lead = |&(pin, pulse), count| (format!("after {count} pulses on {pin} with CS high"), vec![pulse; count]);
    let leads: Vec<_> = kinds.iter().flat_map(|kind| (1..=4).map(move |count| lead(kind, count))).collect();
    let with_cs_high = |host: &mut Host, pulses| {
        host.pulses(pulses);
        host.deselect();
    };
    writes_after(host, &leads, with_cs_high);
    if host.has(Feature::Read) {
        reads_after(host, &leads, with_cs_high);
    }
}

/// After any bit, and inside one.
fn lets_go(host: &mut Host) {
    let (chip, step) = (host.chip, Timing::RELAXED.rd_low);
    host.quiet();
    for nibble in [0, 0xf] {
        host.write(0, &[nibble; 3]);
        let modified = (0..=4).filter(|_| chip.spec().modifies).map(|bits| (Id::Write, bits));
        for (id, bits) in (0..=8).map(|bits| (Id::Read, bits)).chain(modified) {
            host.about(format_args!("CS rose after {bits} bits of a read"));
            host.frame(id.at(chip, 0).chain(vec![Pulse::Read; bits]));
            host.wait(Time::us(20));
            if bits < 4 || id == Id::Read {
                host.about(format_args!("CS rose with RD low, after {bits} bits of a read"));
                host.select();
                host.pulses(id.at(chip, 0).chain(vec![Pulse::Read; bits]));
                host.set(step, [Setting::Data(Drive::Released), Setting::Rd(false), Setting::Cs(true)]);
                host.set(Time::us(1), [Setting::Data(Drive::Released)]);
                host.set(step, [Setting::Rd(true)]);
                host.wait(step);
            }
            host.read(0, 2);
        }
    }
}

/// As an SPI port in mode 0 sends it: WR idles low, and zeros fill the last byte.
pub(super) fn by_spi(host: &mut Host, mut frame: Vec<Pulse>) {
    frame.resize(frame.len().next_multiple_of(8), Pulse::Write(false));
    host.at(Timing { wr_low_at_select: true, wr_low_at_deselect: true, ..Timing::RELAXED }, |host| host.frame(frame));
}

fn padded_command(host: &mut Host) {
    host.about("sent as two bytes");
    for _ in 0..2 {
        host.toggle(|host, command| {
            host.expect_to_obey(command);
            by_spi(host, command_frame(command.code()));
        });
    }
}

fn padded_write(host: &mut Host) {
    host.quiet();
    host.fill(50);
    host.about("wrote single nibbles, each as two bytes");
    for address in (0..host.chip.nibbles() - 1).step_by(3) {
        let frame = host.write_frame(address, &host.flipped(address, 1));
        by_spi(host, frame);
    }
    host.show_ram();
}

fn shared_bus(host: &mut Host) {
    host.quiet();
    host.fill(51);
    host.about("with WR and DATA shared with another chip");
    for address in [0, 9, 18].map(|address| host.place(address, 9)) {
        host.flip(address, 6);
        host.pulses(
            Id::Write.at(host.chip, address).chain(host.flipped(address, 9).into_iter().flat_map(Pulse::nibble)),
        );
        host.deselect();
    }
    host.show_ram();
}

/// A stray pulse on WR shifts a frame by one bit, which gives it another ID. What that frame does is open.
fn garbled(host: &mut Host) {
    host.quiet();
    for id in OTHER_IDS.into_iter().chain([Id::Read as usize]) {
        host.about(format_args!("after a frame of 13 bits with ID {id:03b}"));
        host.frame(Pulse::bits(id, 3).chain(Pulse::bits(0b0_0000_0010, 10)));
        host.modes.forget(S14);
        host.fill(52 + id as u64);
        host.show_ram();
        host.frame([Pulse::Write(true)]);
        host.flip(0, 2);
        host.read(0, 2);
    }
}
