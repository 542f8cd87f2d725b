//! The workloads, as a user of segbench would write them. `benches/peers` has the other contenders' sides.

use std::time::Instant;

use segbench::Command::*;
use segbench::{Bench, Chip, Failure, Pin, Rate, Time, Timing, Trace};

pub const CHIP: Chip = Chip::Sl6408;

#[derive(Clone, Copy)]
pub enum Workload {
    /// The time-out at F1. Its result is in steps of the time base.
    Watchdog,
    /// Seconds of a running display, with every edge recorded.
    Display(u64),
    /// Rounds of writing the whole RAM and reading it back.
    Bus(u64),
    /// The same, with a call for each frame and not in a batch.
    Calls(u64),
}

/// What a contender computed, and the seconds that took.
pub type Measured = (u64, f64);

impl Workload {
    pub const ALL: [Self; 4] = [Self::Watchdog, Self::Display(4), Self::Bus(400), Self::Calls(400)];

    /// Its name and its size.
    pub fn arguments(self) -> [String; 2] {
        let (name, size) = match self {
            Self::Watchdog => ("watchdog", 1),
            Self::Display(seconds) => ("display", seconds),
            Self::Bus(rounds) => ("bus", rounds),
            Self::Calls(rounds) => ("calls", rounds),
        };
        [name.to_owned(), size.to_string()]
    }

    pub fn run(self, bench: &mut Bench) -> Result<Measured, Failure> {
        // DATA changes as WR falls, as it does for the others.
        let mut timing = Timing::RELAXED;
        timing.data_setup = timing.wr_low;
        bench.set_timing(timing);
        let ram = |round: u64| Vec::from_iter((0..CHIP.nibbles() as u64).map(|at| ((at * 7 + round) % 15) as u8));
        let sum = |nibbles: Vec<u8>| (1..).zip(nibbles).map(|(at, it)| at * u64::from(it)).sum::<u64>();

        let start = Instant::now();
        let (mut result, mut trace) = (0, None);
        match self {
            Self::Watchdog => {
                bench.commands([SysEn, Rate(Rate::F1), ClrTimer, ClrWdt, WdtEn, IrqEn])?;
                let edges = bench.irq_edges(Rate::F1.time_out() + Time::ms(1))?;
                result = edges.first().map_or(0, |fall| (fall.after.as_secs_f64() * 256.0).round() as u64);
            }
            Self::Display(seconds) => {
                bench.write(0, &ram(0))?;
                bench.commands([SysEn, LcdOn])?;
                trace = Some(bench.watch(Time::secs(seconds))?);
            }
            Self::Bus(rounds) => {
                let reads = bench.batch(|bus| {
                    (0..rounds)
                        .try_for_each(|round| bus.write(0, &ram(round)).and_then(|()| bus.read(0, CHIP.nibbles())))
                })?;
                result = reads.into_iter().map(sum).sum();
            }
            Self::Calls(rounds) => {
                for round in 0..rounds {
                    bench.write(0, &ram(round))?;
                    result += sum(bench.read(0, CHIP.nibbles())?);
                }
            }
        }
        let took = start.elapsed().as_secs_f64();
        Ok((result + trace.as_ref().map_or(0, digest), took))
    }
}

/// Depends on every edge of COM and SEG, and on their order.
fn digest(trace: &Trace) -> u64 {
    let pins = (0..CHIP.coms() as u8).map(Pin::Com).chain((0..CHIP.segs() as u8).map(Pin::Seg));
    let of_pin = |(number, pin): (u64, Pin)| {
        (1..).zip(trace.edges(pin)).map(|(count, edge)| count * number * (u64::from(edge.level) + 1)).sum::<u64>()
    };
    (1..).zip(pins).map(of_pin).sum()
}
