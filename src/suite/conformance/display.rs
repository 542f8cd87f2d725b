//! COM and SEG: levels, pixels, DC, rate, modes and blanking.

use super::kit::*;
use crate::chip::{Mode, Pixels};

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let full = chip.full_mode();
    let mut checks = vec![
        Check::new(L2, "levels", "each COM is selected in turn, with the levels of its bias", move |it| {
            levels(it, full)
        }),
        Check::new(L7, "modes", "BIAS and COM chooses the bias and the number of COMs", modes),
    ];
    for &mode in chip.modes().iter().filter(|&&mode| mode != full) {
        let (id, name) = (format!("bias_{}_com_{}", mode.bias(), mode.coms()), format!("the levels with {mode}"));
        checks.push(Check::new(L2, &id, &name, move |host| levels(host, mode)));
    }
    checks.extend([
        Check::new(L2, "steady", "traffic on the bus does not hold up the scan", |host| under_traffic(host, 1)),
        Check::new(L3, "no_dc", "no pixel sees DC", no_dc),
        Check::new(L3, "steady", "traffic on the bus puts no DC on a pixel", |host| under_traffic(host, 3)),
        Check::new(L4, "rate", "the display scans at the datasheet's rate", |host| rates(host, Rc)),
        Check::new(L4, "on_osci", "the scan rate on OSCI", rates_on_osci).needs(OSCI),
        Check::new(L5, "blank", "after LCD OFF no pixel sees a voltage", lcd_off),
        Check::new(L5, "phases", "LCD OFF blanks the display at any phase of the scan", |host| {
            off_at_phases(host, LcdOff)
        }),
        Check::new(P3, "phases", "SYS DIS blanks the display at any phase of the scan", |host| {
            off_at_phases(host, SysDis)
        }),
        Check::new(L5, "stays", "only LCD ON and LCD OFF switch the display", only_its_commands),
        Check::new(L7, "stays", "only BIAS and COM changes the mode", mode_stays),
        Check::new(L7, "changes", "each mode follows each other, at any phase of the scan", mode_changes),
        Check::new(L1, "map", "each RAM bit lights its own pixel", map),
        Check::new(L1, "columns", "each SEG shows each value of its addresses", columns),
        Check::new(L6, "prompt", "a write shows within two scans", prompt),
        Check::new(L6, "clean", "a write lights or darkens no other pixel", clean),
        Check::new(L6, "single", "a lone write to each address shows, and disturbs no other", lone_writes),
    ]);
    if chip.has_bias_command() {
        checks.push(Check::new(L1, "modes", "with fewer COMs, bit n is still COMn", map_in_each_mode));
    }
    checks.retain(|check| chip.has(Rc) || check.rule != P3);
    checks.into_iter().map(|check| check.needs(LCD)).collect()
}

fn picture(host: &mut Host, lit: impl FnMut(usize, usize) -> bool) {
    host.write(0, &Pixels::from_fn(host.chip, lit).to_ram());
}

fn show(host: &mut Host, mode: Mode, scans: u64) {
    host.display(mode);
    host.wait(host.picture_time(scans));
}

/// Every SEG has lit and dark pixels on the first two COMs.
fn levels(host: &mut Host, mode: Mode) {
    host.start();
    for first in [0, 1] {
        picture(host, |com, seg| (com + seg) % 2 == first);
        show(host, mode, 2);
    }
}

/// With the display on, and so from each mode to one that differs in both ways.
fn modes(host: &mut Host) {
    host.start();
    host.fill(69);
    among(host, [0, 5, 1, 3, 2, 4]).into_iter().for_each(|mode| show(host, mode, 1));
}

/// Of the six modes those at `places`, as far as the design has them; or else those that it has.
fn among<const N: usize>(host: &Host, places: [usize; N]) -> Vec<Mode> {
    let own = host.chip.modes();
    let modes: Vec<_> = places.into_iter().map(|at| Mode::SELECTABLE[at]).filter(|mode| own.contains(mode)).collect();
    if modes.is_empty() { own.to_vec() } else { modes }
}

fn mode_changes(host: &mut Host) {
    let modes = host.chip.modes();
    host.start();
    host.fill(68);
    // A walk that takes each step between two modes once.
    let mut steps: Vec<_> = (1..modes.len())
        .flat_map(|stride| (0..modes.len()).map(move |from| (from, (from + stride) % modes.len())))
        .collect();
    let mut at = 0;
    show(host, modes[at], 1);
    while !steps.is_empty() {
        let (from, to) = steps.remove(steps.iter().position(|step| step.0 == at).unwrap_or(0));
        if from != at {
            show(host, modes[from], 0);
        }
        host.wait(host.scan() * (steps.len() as u64 * 5 % 13) / 13);
        show(host, modes[to], 1);
        at = to;
    }
    // The scan may be on a COM that the new mode lacks, in either polarity.
    let drops = [(5, 3), (5, 4), (1, 0)].map(|(from, to)| (Mode::SELECTABLE[from], Mode::SELECTABLE[to]));
    for (from, to) in drops.into_iter().filter(|(from, to)| modes.contains(from) && modes.contains(to)) {
        for half in 0..2 * from.coms() as u64 {
            host.send([LcdOff, Bias(from), LcdOn]);
            host.wait(host.scan() * (2 * half + 1) / (4 * from.coms() as u64));
            show(host, to, 1);
        }
    }
}

/// A SEG that is lit throughout, or dark throughout, makes the most of an imbalance. Each is both once.
fn no_dc(host: &mut Host) {
    host.start();
    picture(host, |_, seg| seg % 2 == 0);
    host.chip.modes().iter().for_each(|&mode| show(host, mode, 2));
    picture(host, |_, seg| seg % 2 == 1);
    show(host, host.chip.full_mode(), 3);
}

fn under_traffic(host: &mut Host, scans: u64) {
    host.start();
    host.fill(90);
    show(host, host.chip.full_mode(), 0);
    host.each_traffic(host.scan() * scans);
    host.wait(host.scan());
}

fn rates(host: &mut Host, source: Command) {
    host.start_on(source);
    host.fill(67);
    host.chip.modes().iter().for_each(|&mode| show(host, mode, 2));
}

fn rates_on_osci(host: &mut Host) {
    host.osci_sources().into_iter().for_each(|source| rates(host, source));
}

fn lcd_off(host: &mut Host) {
    let (size, full) = (host.chip.nibbles(), host.chip.full_mode());
    host.start();
    host.fill(66);
    show(host, full, 1);
    host.about("after LCD OFF");
    host.send([LcdOff]);
    host.wait(host.blank_time() + host.scan());
    host.flip(0, size);
    host.each_traffic(COMMAND * 2);
    host.about("after LCD OFF and LCD ON");
    show(host, full, 1);
}

/// In each half of each slot, and then in each other mode. When it comes on again, a scan may start afresh, have run on
/// unseen, or go on from where it stopped.
fn off_at_phases(host: &mut Host, off: Command) {
    let (full, modes) = (host.chip.full_mode(), host.chip.modes());
    let halves = 2 * full.coms() as u64;
    // A whole scan on top of each half slot takes a type B display through both of its polarities.
    let afresh = (0..halves).map(|step| (full, step * (halves + 1) % (2 * halves) * 2 + 1));
    let onward = (0..halves).filter(|_| off == SysDis).map(|_| (full, 2 * halves + 2));
    let others =
        (0..).zip(modes.iter().filter(|&&mode| mode != full)).map(|(step, &mode)| (mode, 2 * halves + 3 * step));
    host.fill(65);
    host.start();
    show(host, full, 1);
    host.send([off]);
    host.wait(host.blank_time());
    for (mode, quarters) in afresh.chain(onward).chain(others) {
        let start = host.now;
        host.send(host.opposite(off));
        host.relight();
        host.display(mode);
        host.wait_until(start + host.likely_scan() * quarters / (2 * halves));
        host.send([off]);
        // For a scan that runs on, the next start is at the phase of this one.
        let (turn, length) = (host.likely_scan() * 2, host.now + host.blank_time() - start);
        host.wait_until(start + if off == LcdOff { turn * length.as_ps().div_ceil(turn.as_ps()) } else { length });
    }
}

fn only_its_commands(host: &mut Host) {
    host.start();
    host.fill(64);
    host.about("under LCD OFF");
    host.every_other_code(|command| matches!(command, LcdOn | LcdOff));
    host.wait(host.scan());
    host.about("under LCD ON");
    show(host, host.chip.full_mode(), 0);
    host.every_code(|command| !matches!(command, LcdOff | Bias(_) | SysDis | Xtal | Ext));
    // P6: LCD ON may not outlast SYS DIS.
    host.every_other_code(|command| matches!(command, LcdOn | LcdOff | SysDis));
    host.wait(host.picture_time(1));
}

fn mode_stays(host: &mut Host) {
    host.fill(63);
    for mode in among(host, [1, 3, 5]) {
        host.start();
        host.send([Bias(mode)]);
        host.every_other_code(|command| matches!(command, Bias(_)));
        show(host, mode, 1);
    }
}

/// Pictures in which no two pixels have the same history. Each is lit in equally many, so of any two pixels, each is lit
/// once while the other is dark.
fn telling_pictures(chip: Chip) -> impl Iterator<Item = Vec<u8>> {
    let pictures = (chip.coms() * chip.segs()).next_power_of_two().ilog2() + 3;
    let mut histories: Vec<_> = (0u32..1 << pictures).filter(|history| history.count_ones() == pictures / 2).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut histories);
    (0..pictures)
        .map(move |at| Pixels::from_fn(chip, |com, seg| histories[seg * chip.coms() + com] >> at & 1 == 1).to_ram())
}

fn map(host: &mut Host) {
    host.start();
    for ram in telling_pictures(host.chip).take(QUICK_PICTURES) {
        host.write(0, &ram);
        show(host, host.chip.full_mode(), 1);
    }
}

/// The rest of the pictures that tell pixels apart, and then each value in each cell.
fn columns(host: &mut Host) {
    let (chip, full) = (host.chip, host.chip.full_mode());
    host.start();
    let values = (0..16).map(|value| (0..chip.nibbles()).map(|at| ((value + at * (at + 1) / 2) % 16) as u8).collect());
    // A whole SEG, a whole COM or the whole glass that is lit must not light or darken another.
    let bars = [0, 1].into_iter().flat_map(|first| {
        [
            Pixels::from_fn(chip, |_, seg| seg % 2 == first),
            Pixels::from_fn(chip, |com, _| com % 2 == first),
            Pixels::from_fn(chip, |_, _| first == 1),
        ]
    });
    for ram in telling_pictures(chip).skip(QUICK_PICTURES).chain(values).chain(bars.map(|pixels| pixels.to_ram())) {
        host.write(0, &ram);
        show(host, full, 1);
    }
}

/// As many as a quick check has time for.
const QUICK_PICTURES: usize = 8;

fn map_in_each_mode(host: &mut Host) {
    host.start();
    for (seed, &mode) in (70..).zip(host.chip.modes()) {
        host.fill(seed);
        show(host, mode, 1);
        host.flip(0, host.chip.nibbles());
        host.wait(host.scan() * 3 + COMMAND * 2);
    }
}

fn prompt(host: &mut Host) {
    let (size, full) = (host.chip.nibbles(), host.chip.full_mode());
    host.start();
    host.fill(80);
    show(host, full, 1);
    for fifth in 0..4 {
        host.wait(host.scan() * fifth / 5);
        host.flip(0, size);
        show(host, full, 1);
    }
    host.about("after a write, with CS still low");
    host.select();
    let frame = host.write_frame(0, &host.flipped(0, size));
    host.pulses(frame);
    show(host, full, 1);
}

/// One bit of each of two nibbles keeps changing, and the rest is written as it is.
fn clean(host: &mut Host) {
    let size = host.chip.nibbles();
    host.start();
    host.fill(81);
    show(host, host.chip.full_mode(), 1);
    host.about("during writes");
    for round in 0..4 {
        let mut ram = host.ram.clone();
        [(5, 1), (size - 2, 2)].into_iter().for_each(|(address, bit)| ram[address] ^= 1 << bit);
        host.keep_up(host.scan(), |host| {
            if round == 2 && host.modifies() {
                host.modify_to(0, &ram)
            } else {
                host.write(0, &ram)
            }
            host.read(0, 8 * (round % 2));
        });
        host.wait(host.scan() / 3);
    }
    // Slow bits leave a nibble half written for long enough to be seen in any slot.
    host.set_timing(Timing::SLOWEST);
    (0..host.chip.coms() * 2).for_each(|step| host.rewrite(step % 5, 6));
    host.wait(host.scan() * 3);
}

/// A design may refresh its picture only when a certain address, or a long frame, is written.
fn lone_writes(host: &mut Host) {
    let (size, full) = (host.chip.nibbles(), host.chip.full_mode());
    host.start();
    host.fill(82);
    show(host, full, 1);
    for (round, address) in [0, size - 1, size / 2, 7, size - 6].map(|at| host.place(at, 1)).into_iter().enumerate() {
        if round % 2 == 1 && host.has(Feature::Read) {
            host.modify(address, 1)
        } else {
            host.flip(address, 1)
        }
        show(host, full, 1);
    }
    for address in host.scattered(13) {
        host.write(address, &[host.ram[address] ^ 1 << (address % 4)]);
        host.wait(host.scan() * 3 / size as u64);
    }
    show(host, full, 1);
}
