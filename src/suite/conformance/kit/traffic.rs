//! Frames that keep the bus busy, and change no mode.

use super::*;
use crate::pins::Trace;

type Send = fn(&mut Bench) -> Tried;

/// What the writes hold. A RAM that has it already is left as it is.
pub fn traffic_pattern(chip: Chip) -> Vec<u8> {
    pattern(chip, 90)
}

/// Each kind that the design takes, with its name.
fn kinds(bench: &Bench) -> Vec<(&'static str, Send)> {
    let mut kinds: Vec<(_, Send)> = vec![
        ("writes", |bench| bench.write(0, &traffic_pattern(bench.chip())[..24])),
        ("commands", |bench| bench.commands([Normal; 4])),
    ];
    if bench.has(Feature::Read) {
        kinds.push(("reads", |bench| bench.read(0, 8).map(drop)));
        kinds.push(("read-modify-writes", |bench| bench.modify(0, &traffic_pattern(bench.chip())[..4]).map(drop)));
    }
    kinds
}

/// Every kind in turn, with CS low nearly all the time, for about `duration`.
pub fn traffic(bench: &mut Bench, duration: Time) -> Tried {
    let (until, kinds) = (bench.now() + duration, kinds(bench));
    while bench.now() < until {
        kinds.iter().try_for_each(|(_, send)| send(bench))?;
    }
    Ok(())
}

/// Sends each kind alone for about `duration`, and has `judge` look at the pins of that time.
pub fn during_traffic(bench: &mut Bench, duration: Time, judge: impl Fn(&Trace) -> Tried) -> Tried {
    bench.record();
    kinds(bench).into_iter().try_for_each(|(name, send)| {
        let from = bench.now();
        while bench.now() < from + duration {
            send(bench)?;
        }
        judge(&bench.trace().between(from, Time::MAX)).when(format!("during {name}"))
    })
}

/// `seen` of something that comes every `period` are about as many as `trace` has room for.
pub fn keeps_pace(trace: &Trace, what: &str, period: Time, seen: usize, watch: Watch) -> Tried {
    let length = trace.end() - trace.start();
    let due = length.ratio(period);
    if (seen as f64 - due).abs() <= 1.0 + due / 10.0 {
        return Ok(());
    }
    Err(Failure::mismatch(format!("{due:.0} {what} in {length}"), seen).at(trace.end(), watch))
}
