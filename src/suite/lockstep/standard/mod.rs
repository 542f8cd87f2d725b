//! The standard scenarios. None waits for an output, so that an edge that moves changes one line of its snapshot.

mod bus;
mod display;
mod system;
mod timers;

use super::{Played, Scenario};
use crate::bench::Bench;
use crate::chip::{Chip, Command, Pixels, Time};

pub(super) fn all(chip: Chip) -> Vec<Scenario> {
    [bus::all(), display::all(chip), system::all(chip), timers::all()].into_iter().flatten().collect()
}

/// Sends each frame, and waits so many microseconds after it.
fn frames(bench: &mut Bench, frames: &[(&[Command], u64)]) -> Played {
    frames.iter().try_for_each(|&(commands, us)| {
        bench.commands(commands.iter().copied())?;
        bench.wait(Time::us(us))
    })
}

/// Fills the RAM with diagonals, whose period divides no power of two, and puts every COM in use.
pub(super) fn draw(bench: &mut Bench) -> Played {
    let chip = bench.chip();
    let is_lit =
        |com, seg: usize| seg.checked_sub(chip.spec().first_seg).is_some_and(|seg| seg % (chip.coms() + 1) == com);
    bench.write(0, &Pixels::from_fn(chip, is_lit).to_ram())?;
    match Command::Bias(chip.full_mode()) {
        bias if chip.has(bias) => bench.command(bias),
        _ => Ok(()),
    }
}
