//! How far a measured interval may be from the true one.

use crate::chip::Time;
use crate::monitor::{Edge, Resolution, Role};

/// How many edges show the grid.
const EVIDENCE: usize = 20_000;
/// Sample rates are one of these, in hundredths, times a power of ten.
const RATES: [u64; 18] = [100, 120, 125, 150, 160, 200, 240, 250, 300, 320, 400, 480, 500, 600, 625, 640, 800, 960];

/// A converted file has lost its sample rate, but not the grid of its times. A simulation's times lie on a grid too,
/// and are exact. Sampling shows in jitter: like pulses come out one step apart.
///
/// Also returns a stated period that cannot be, since edges are closer.
pub(crate) fn of(stated: Time, edges: impl Iterator<Item = Edge>) -> (Resolution, Option<Time>) {
    let edges: Vec<_> = edges.filter(|edge| edge.time > Time::ZERO).take(EVIDENCE).collect();
    let mut gaps: Vec<_> = edges.windows(2).map(|pair| (pair[1].time - pair[0].time).as_ps()).collect();
    gaps.retain(|&gap| gap > 0);
    let refuted = Some(stated).filter(|stated| gaps.iter().any(|&gap| gap < stated.as_ps() / 4));
    let stated = if refuted.is_some() { Time::ZERO } else { stated };
    let unit = gaps.iter().copied().fold(0, divisor);
    let (grid, rounding) = unrounded(&gaps, unit).map_or((unit, 0), |period| (period, 2 * unit));

    let clock: Vec<_> = edges.iter().filter(|edge| edge.pin == Role::Wr).map(|edge| edge.time).collect();
    let steps = clock.windows(4).map(|times| (times[1] - times[0]).abs_diff(times[3] - times[2]));
    let jitters = steps.filter(|step| step.as_ps().abs_diff(grid) <= rounding).count() >= 6;
    let grid = Time::ps(grid).max(stated);
    (Resolution { period: if jitters { grid } else { stated }, grid }, refuted)
}

fn divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { divisor(b, a % b) }
}

/// The period of a usual sample rate, such as 24 MHz, whose times were rounded to `unit`.
fn unrounded(gaps: &[u64], unit: u64) -> Option<u64> {
    let rates = (3..8).flat_map(|power| RATES.map(|rate| rate * 10_u64.pow(power)));
    let mut periods =
        rates.map(|rate| 1e12 / rate as f64).filter(|&period| unit <= 10_000 && period > 4.0 * unit as f64);
    let fits =
        |period: f64, gap: f64| gap > period / 2.0 && (gap - (gap / period).round() * period).abs() <= unit as f64;
    let period = periods.find(|&period| !gaps.is_empty() && gaps.iter().all(|&gap| fits(period, gap as f64)))?;
    Some(period.ceil() as u64)
}
