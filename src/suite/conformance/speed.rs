//! S10: the limits of the bus timing.

use super::kit::*;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let witness = switched(chip);
    vec![
        Check::new(S10, "fastest", "the RAM works at the fastest timing", |host| each_limit(host, ram_traffic))
            .needs(RAM),
        Check::new(S10, "fastest_commands", "commands work at the fastest timing", |host| each_limit(host, commands))
            .needs(witness),
        Check::new(S10, "fastest_clears", "clears work at the fastest timing", clears).needs(IRQ),
        Check::new(S10, "slowest", "the RAM works with WR and RD at 4 kHz", slowest_ram).needs(RAM),
        Check::new(S10, "long_frames", "the longest frames work at 4 kHz", long_frames).needs(RAM),
        Check::new(S10, "slowest_commands", "commands work with WR at 4 kHz", slowest_commands).needs(witness),
    ]
}

/// Each limit alone, so that a failure names the one to blame, and then all at once. `send` is told how many rounds to make.
fn each_limit(host: &mut Host, send: fn(&mut Host, Timing, usize)) {
    let (limit, easy) = (host.chip.limits(), Timing::RELAXED);
    // Within a short pulse, DATA has to keep to its own limits too.
    let short = |width: Time| width.min(Time::us(2)) * 2 / 3;
    let (data_setup, data_hold) =
        (short(limit.wr_low).max(limit.data_setup), short(limit.wr_high).max(limit.data_hold));
    let limits = [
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
    ];
    for (name, timing) in limits {
        host.about(format_args!("with {name}"));
        send(host, timing, 1);
    }
    host.about("with every limit at once");
    send(host, limit, 12);
}

/// Moves the bus to another phase of whatever clock samples it.
fn shift_phase(host: &mut Host, round: usize) {
    host.wait(Time::us(2) + Time::ps(round as u64 * 37_813));
}

/// First with the oscillator stopped, then with the display competing for the RAM.
pub(super) fn ram_traffic(host: &mut Host, timing: Timing, rounds: usize) {
    let size = host.chip.nibbles();
    host.quiet();
    host.fill(40);
    for &commands in &[[SysEn, LcdOn], [Rc, SysDis]][..rounds.min(2)] {
        host.send(commands);
        for round in 0..if rounds == 1 { 4 } else { size / 4 } {
            let (address, wr_low) = (4 * round, round % 4 == 3);
            shift_phase(host, round);
            host.at(Timing { wr_low_at_select: wr_low, wr_low_at_deselect: wr_low, ..timing }, |host| {
                // Each address is written once, so that no later frame covers up for a lost one.
                host.flip(address, 1);
                host.flip(address + 1, 1);
                host.flip(address + 2, 2);
                for _ in 0..rounds.min(128_usize.div_ceil(size)) {
                    host.read(address, 3);
                    host.modify(address + 1, 2);
                    host.read(address, 4);
                }
            });
        }
        host.show_ram();
        if rounds > 1 {
            host.at(timing, |host| {
                host.flip(0, size);
                host.read(0, size);
                host.modify(0, size);
            });
            host.show_ram();
        }
    }
}

fn commands(host: &mut Host, timing: Timing, rounds: usize) {
    for round in 0..rounds.max(2) {
        shift_phase(host, round);
        host.toggle(|host, command| {
            let commands = host.opposite(command).into_iter().chain([command, SysEn]);
            host.at(timing, |host| if round % 4 < 2 { host.send(commands) } else { host.chain(commands) });
        });
    }
}

/// A clear is an event and not a level, so it is the easiest command to lose on the way to a slow clock.
fn clears(host: &mut Host) {
    host.start();
    let frames: [&[Command]; 6] = [
        &[ClrTimer, ClrWdt, SysEn],
        &[ClrWdt, ClrTimer, SysEn],
        &[ClrWdt],
        &[ClrWdt; 2],
        &[ClrWdt, Normal],
        &[ClrWdt; 4],
    ];
    for (round, frame) in (0..).zip(frames) {
        host.watchdog(F128);
        host.wait(F128.period() * 3 / 2 + Time::us(7) * round);
        host.at(host.chip.limits(), |host| {
            if round % 2 == 0 { host.chain(frame.to_vec()) } else { host.send(frame.to_vec()) }
        });
        host.wait(host.time_out_time());
    }
}

fn slowest_ram(host: &mut Host) {
    host.quiet();
    host.fill(41);
    host.about("at 4 kHz");
    for (address, switch) in [(5, SysDis), (14, SysEn)] {
        let address = host.place(address, 4);
        host.send([switch]);
        host.at(Timing::SLOWEST, |host| {
            host.flip(address, 4);
            host.modify(address, 2);
            host.read(address, 4);
        });
    }
    host.show_ram();
}

/// Each lasts for many scans, and for longer than the quickest time-out.
fn long_frames(host: &mut Host) {
    let size = host.chip.nibbles();
    host.scene(Scene::Busy);
    host.about("at 4 kHz");
    host.at(Timing::SLOWEST, |host| {
        host.flip(0, size);
        host.read(0, size);
        host.modify(0, size);
    });
    host.show_ram();
    if switched(host.chip).iter().any(|&part| host.has(part)) {
        host.toggle(|host, command| {
            host.at(Timing::SLOWEST, |host| host.chain([SysEn; 64].into_iter().chain([command])))
        });
    }
}

/// Every command, in a busy chip, where a glitch while its bits come in has time to show.
fn slowest_commands(host: &mut Host) {
    host.scene(Scene::Busy);
    host.about("at 4 kHz");
    host.set_timing(Timing::SLOWEST);
    let repeats: Vec<_> =
        host.commands().into_iter().filter(|&command| host.is_in_force(command) && command != WdtDis).collect();
    host.chain(repeats);
    (0..2).for_each(|_| host.toggle(|host, command| host.chain([SysEn, command])));
    host.attempt(ClrWdt, |host| host.send([ClrWdt]));
}
