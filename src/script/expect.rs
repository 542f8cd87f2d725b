//! Measuring what an `expect` line asks about.

use std::ops::RangeInclusive;

use super::play::nibble_mismatch;
use super::{Expectation, Pattern, Seen, When};
use crate::bench::Bench;
use crate::check::allowance;
use crate::chip::{Hertz, Pixels, Time};
use crate::pins::{Failure, Pin, Trace, Watch};

/// How long a silence must last.
const SILENCE: Time = Time::ms(4);
/// A rate is measured over this many periods, after up to two that lead to the first edge.
const IRQ_PERIODS: u64 = 2;
const TONE_PERIODS: u64 = 16;

impl Expectation {
    pub(super) fn judge(&self, bench: &mut Bench) -> Result<Seen, Failure> {
        let (result, pins) = match self {
            Self::Irq { low, when } => (irq(bench, *low, *when), Watch::IRQ),
            Self::IrqRate(rate) => (irq_rate(bench, *rate), Watch::IRQ),
            Self::Tone(Some(pitch)) => (tone(bench, *pitch), Watch::TONE),
            Self::Tone(None) => (silence(bench), Watch::TONE),
            Self::Pixels { address, expected } => (nibbles(bench, *address, expected), Watch::LCD),
            Self::Block { lit, coms, segs } => (block(bench, *lit, coms, segs), Watch::LCD),
        };
        result.map_err(|failure| if failure.0.time.is_some() { failure } else { failure.at(bench.now(), pins) })
    }

    /// About how much simulated time it can take.
    pub(super) fn duration(&self) -> Time {
        match *self {
            Self::Irq { when: When::For(time) | When::Within(time) | When::After(time), .. } => time,
            Self::Irq { when: When::Now, .. } => Time::ZERO,
            Self::IrqRate(rate) => rate.cycles(IRQ_PERIODS + 2),
            Self::Tone(pitch) => pitch.map_or(SILENCE, |pitch| pitch.cycles(TONE_PERIODS + 2)),
            Self::Pixels { .. } | Self::Block { .. } => Time::ms(50),
        }
    }
}

fn irq(bench: &mut Bench, low: bool, when: When) -> Result<Seen, Failure> {
    let (wanted, other) = if low { ("IRQ low", "released") } else { ("IRQ released", "low") };
    let start = bench.now();
    let mut reach = |irq_n, limit| Ok(bench.wait_for_irq(irq_n, start + limit)?.map(|time| time - start));
    let after = |time: Time| Ok(Seen::Measured(format!("after {time}")));
    match when {
        When::Now => match reach(!low, Time::ZERO)? {
            Some(_) => Ok(Seen::Nothing),
            None => Err(Failure::mismatch(wanted, format!("it {other}"))),
        },
        When::For(time) => match reach(low, time)? {
            None => Ok(Seen::Nothing),
            Some(early) => Err(Failure::mismatch(format!("{wanted} for {time}"), format!("it {other} after {early}"))),
        },
        When::Within(time) => match reach(!low, time)? {
            Some(taken) => after(taken),
            None => Err(Failure::mismatch(format!("{wanted} within {time}"), format!("it stay {other}"))),
        },
        When::After(time) => {
            let (limit, expected) = (at_slowest(bench, time) * 2, format!("{wanted} after {time} {}", margin(bench)));
            match bench.wait_for_irq(!low, start + limit)?.map(|time| time - start) {
                Some(taken) if is_near(bench, time.ratio(taken)) => after(taken),
                Some(taken) => Err(Failure::mismatch(expected, format!("it after {taken}"))),
                None => Err(Failure::mismatch(expected, format!("it stay {other} for {limit}"))),
            }
        }
    }
}

fn irq_rate(bench: &mut Bench, rate: Hertz) -> Result<Seen, Failure> {
    let trace = listen(bench, Watch::IRQ, at_slowest(bench, rate.cycles(IRQ_PERIODS + 2)))?;
    frequency(bench, &trace, Pin::Irq, rate)
}

fn tone(bench: &mut Bench, pitch: Hertz) -> Result<Seen, Failure> {
    let trace = listen(bench, Watch::TONE, at_slowest(bench, pitch.cycles(TONE_PERIODS + 2)))?;
    let measured = frequency(bench, &trace, Pin::Bz, pitch)?;
    let alike = trace.spans().filter(|(sample, _)| sample.outputs.bz == sample.outputs.bz_n);
    let share = alike.map(|(sample, end)| (end - sample.time).ratio(trace.end() - trace.start())).sum::<f64>();
    // The margin leaves room for skew between the two pins.
    if share > 0.1 && bench.chip().has_bz_n() {
        return Err(Failure::mismatch("BZ and /BZ opposite", format!("them alike {:.0} % of the time", share * 100.0)));
    }
    Ok(measured)
}

fn silence(bench: &mut Bench) -> Result<Seen, Failure> {
    let trace = listen(bench, Watch::TONE, SILENCE)?;
    match [Pin::Bz, Pin::BzN].map(|pin| (pin, trace.edges(pin).len())).into_iter().find(|&(_, edges)| edges > 0) {
        Some((pin, edges)) => Err(Failure::mismatch("no tone", format!("{edges} edges on {pin} in {SILENCE}"))),
        None => Ok(Seen::Nothing),
    }
}

fn listen(bench: &mut Bench, pins: Watch, duration: Time) -> Result<Trace, Failure> {
    bench.wait(allowance::COMMAND)?;
    bench.observe(pins, duration)
}

/// Judges the periods between falling edges. A change of rate may have cut the first short.
fn frequency(bench: &Bench, trace: &Trace, pin: Pin, rate: Hertz) -> Result<Seen, Failure> {
    let falls: Vec<_> = trace.edges(pin).into_iter().filter(|edge| edge.level == 0).map(|edge| edge.after).collect();
    let expected = format!("{pin} at {} Hz {}", rate.get(), margin(bench));
    let skip = usize::from(falls.len() > 2);
    let rates: Vec<_> = falls.windows(2).skip(skip).map(|pair| Time::secs(1).ratio(pair[1] - pair[0])).collect();
    let length = trace.end() - trace.start();
    let (Some(last), Some(&last_fall)) = (rates.last(), falls.last()) else {
        return Err(Failure::mismatch(expected, format!("no whole period in {length}")));
    };
    if let Some(wrong) = rates.iter().find(|&&seen| !is_near(bench, seen / f64::from(rate.get()))) {
        return Err(Failure::mismatch(expected, format!("{wrong:.1} Hz")));
    }
    if length - last_fall > at_slowest(bench, rate.cycles(1)) {
        return Err(Failure::mismatch(expected, format!("it stop after {last_fall}")));
    }
    Ok(Seen::Measured(format!("{last:.1} Hz")))
}

/// How long `nominal` may take on the slowest clock that passes.
fn at_slowest(bench: &Bench, nominal: Time) -> Time {
    nominal.scaled(1.0 / (1.0 - bench.rc_tolerance()))
}

/// `speed` is the seen rate over the expected one.
fn is_near(bench: &Bench, speed: f64) -> bool {
    (speed - 1.0).abs() <= bench.rc_tolerance()
}

fn margin(bench: &Bench) -> String {
    format!("± {} %", (bench.rc_tolerance() * 1e4).round() / 1e2)
}

fn nibbles(bench: &mut Bench, address: usize, expected: &[Pattern]) -> Result<Seen, Failure> {
    let seen = bench.pixels()?;
    let mut ram = seen.to_ram();
    let shown: Vec<_> = ram.iter().copied().skip(address).take(expected.len()).collect();
    let Some(failure) = nibble_mismatch(address, expected, &shown) else { return Ok(Seen::Nothing) };
    for (nibble, pattern) in ram.iter_mut().skip(address).zip(expected) {
        *nibble = *nibble & !pattern.known | pattern.value;
    }
    Err(failure.during("on the glass").with_pixels(Pixels::from_ram(bench.chip(), &ram), seen))
}

type Range = Option<RangeInclusive<u8>>;

fn block(bench: &mut Bench, lit: bool, coms: &Range, segs: &Range) -> Result<Seen, Failure> {
    let (chip, seen) = (bench.chip(), bench.pixels()?);
    let inside = |&(com, seg): &(usize, usize)| {
        coms.as_ref().map_or(com < bench.coms_in_use(), |coms| coms.contains(&(com as u8)))
            && segs.as_ref().map_or(chip.shows(0, seg), |segs| segs.contains(&(seg as u8)))
    };
    let Some((com, seg)) = Pixels::places(chip).filter(inside).find(|&(com, seg)| seen.is_lit(com, seg) != lit) else {
        return Ok(Seen::Nothing);
    };
    let expected = Pixels::from_fn(chip, |com, seg| if inside(&(com, seg)) { lit } else { seen.is_lit(com, seg) });
    let (wanted, other) = if lit { ("lit", "dark") } else { ("dark", "lit") };
    Err(Failure::mismatch(format!("COM{com} SEG{seg} {wanted}"), format!("it {other}")).with_pixels(expected, seen))
}
