//! L1 and L6: the display shows the RAM.

use super::display::show;
use super::kit::*;
use crate::chip::Pixels;
use crate::pins::{Glass, State};
use Rule::*;

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    let mut checks = vec![
        Check::new(L1, "map", "each RAM bit lights its own pixel", map),
        Check::new(L6, "prompt", "a write shows within two scans", prompt),
        Check::new(L6, "clean", "a write lights or darkens no other pixel", clean),
    ];
    if chip.modes().len() > 1 {
        checks.push(Check::new(L1, "modes", "with fewer COMs, bit n is still COMn", map_in_each_mode));
    }
    checks.into_iter().map(|check| check.needs(LCD)).collect()
}

/// Each picture shows one bit of the pixels' numbers, so that no two pixels have the same history.
fn map(bench: &mut Bench) -> Outcome {
    let chip = bench.chip();
    let count = chip.coms() * chip.segs();
    start(bench)?;
    let mut memory = show(bench, chip.full_mode(), &vec![0; chip.nibbles()])?;
    memory.expect_on_display(bench)?;
    // Of any two pixels, each is lit once while the other is dark, if all are lit in equally many pictures.
    let pictures = count.ilog2() + 3;
    let histories: Vec<_> = (0u32..1 << pictures).filter(|history| history.count_ones() == pictures / 2).collect();
    for picture in 0..pictures {
        let pixels = Pixels::from_fn(chip, |com, seg| histories[seg * chip.coms() + com] >> picture & 1 == 1);
        memory.write(bench, 0, &pixels.to_ram())?;
        memory.expect_on_display(bench)?;
    }
    memory.write(bench, 0, &vec![0xf; chip.nibbles()])?;
    memory.expect_on_display(bench)?;
    // A whole SEG that is lit must not light its neighbours.
    for first in [0, 1] {
        memory.write(bench, 0, &Pixels::from_fn(chip, |_, seg| seg % 2 == first).to_ram())?;
        memory.expect_on_display(bench)?;
    }
    pass(format!("{count} pixels, told apart by {pictures} pictures"))
}

fn map_in_each_mode(bench: &mut Bench) -> Outcome {
    let chip = bench.chip();
    start(bench)?;
    for (seed, &mode) in (70..).zip(chip.modes()) {
        show(bench, mode, &pattern(chip, seed))?.expect_on_display(bench).when(mode)?;
    }
    pass(format!("{} modes", chip.modes().len()))
}

fn prompt(bench: &mut Bench) -> Outcome {
    let (chip, size) = (bench.chip(), bench.chip().nibbles());
    start(bench)?;
    let mut memory = show(bench, chip.full_mode(), &pattern(chip, 80))?;
    memory.expect_on_display(bench)?;
    let period = bench.scan(0, 1)?.period;
    for third in 0..3 {
        bench.wait(period * third / 3)?;
        memory.flip(bench, 0, size)?;
        memory.expect_on_display(bench).when("two scans after a write")?;
    }
    // A design may hold back the last nibble until the next edge on the bus.
    let nibbles = memory.flipped(0, size);
    bench.select()?;
    bench.pulses(write_frame(chip, 0, &nibbles))?;
    memory.assume(0, &nibbles);
    memory.forget(size - 1);
    memory.expect_on_display(bench).when("two scans after a write, with CS still low")?;
    pass("at any phase of the scan, and while CS is still low")
}

fn clean(bench: &mut Bench) -> Outcome {
    let (chip, mode) = (bench.chip(), bench.chip().full_mode());
    let mut ram = pattern(chip, 81);
    start(bench)?;
    show(bench, mode, &ram)?.expect_on_display(bench)?;
    let (picture, period) = (Pixels::from_ram(chip, &ram), bench.scan(0, 1)?.period);

    // One bit of each of two nibbles keeps changing, and the rest is written as it is.
    let restless = [(5, 1), (ram.len() - 2, 2)];
    bench.record();
    let from = bench.now();
    for round in 0..4 {
        restless.iter().for_each(|&(address, bit)| ram[address] ^= 1 << bit);
        let until = bench.now() + period / 2;
        while bench.now() < until {
            bench.write(0, &ram)?;
            if round % 2 == 1 && bench.has(Feature::Read) {
                bench.read(0, 8)?;
            }
        }
        bench.wait(period / 3)?;
    }
    bench.wait(period * 2)?;
    let glass = Glass::new(&bench.trace().between(from, Time::MAX), mode.coms());

    // A flash counts once it fills a fifth of a slot.
    let flash = period / mode.coms() as u64 / 5;
    for slot in glass.states.chunk_by(|a, b| a.selected(mode.coms()) == b.selected(mode.coms())) {
        let length =
            |states: &mut dyn Iterator<Item = &State>| states.fold(Time::ZERO, |sum, it| sum + (it.end - it.start));
        let fail = |expected: String, seen: String| {
            Err(Failure::mismatch(expected, seen).during("during writes").at(slot[0].start, Watch::LCD))
        };
        let Some(com) = slot[0].selected(mode.coms()) else {
            match length(&mut slot.iter()) {
                pause if pause > flash => {
                    return fail("the scan to go on".into(), format!("no COM selected for {pause}"));
                }
                _ => continue,
            }
        };
        for seg in (0..chip.segs()).filter(|&seg| !restless.contains(&Pixels::cell(chip, com, seg))) {
            let lit = picture.is_lit(com, seg);
            let wrong = length(&mut slot.iter().filter(|state| (state.voltage(com, seg).abs() == 12) != lit));
            if wrong > flash {
                let (due, seen) = if lit { ("lit", "dark") } else { ("dark", "lit") };
                return fail(
                    format!("COM{com} × SEG{seg} to stay {due}"),
                    format!("it {seen} for {wrong} of its slot"),
                );
            }
        }
    }
    pass(format!("through {} of traffic", bench.now() - from))
}
