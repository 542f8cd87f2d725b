//! Expectations on IRQ, the buzzer and the display, judged as an oscilloscope would judge them.

use std::fmt;

use crate::bench::Bench;
use crate::chip::{Hertz, Mode, Pixels, Rate, Time};
use crate::pins::{Failure, Glass, Pin, Scan, Trace, Watch};

/// How long a command may take to reach IRQ or the buzzer: 32 base cycles. No datasheet gives a figure.
pub(crate) const SETTLE: Time = Time::ms(1);
/// What synchronisers may add to a measured delay: 8 base cycles.
pub(crate) const LATENCY: Time = Hertz::K32.cycles(8);

/// How the selected clock stretches the datasheet's times, and how far a device may be off.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pace {
    stretch: f64,
    tolerance: f64,
    /// Allowed on top of the tolerance, once for each measured span.
    slack: Time,
}

impl Pace {
    /// A clone may derive its base clock from a clock of its own, with one cycle of jitter.
    pub fn rc(bench: &Bench) -> Self {
        Self { stretch: 1.0, tolerance: bench.rc_tolerance(), slack: Hertz::K32.cycles(1) }
    }

    /// A clone may sample OSCI with a clock as slow as its RC oscillator.
    pub fn osci(nominal: Hertz, actual: Hertz) -> Self {
        let stretch = f64::from(nominal.get()) / f64::from(actual.get());
        Self { stretch, tolerance: 0.001, slack: Hertz::K256.cycles(1) }
    }

    /// For a delay from a command. T3 allows 1 %, since a clear leaves the divider as it is.
    pub fn after_command(self) -> Self {
        Self { tolerance: self.tolerance.max(0.01), slack: LATENCY, ..self }
    }

    pub fn earliest(self, nominal: Time) -> Time {
        nominal.scaled(self.stretch * (1.0 - self.tolerance)) - self.slack
    }

    pub fn latest(self, nominal: Time) -> Time {
        nominal.scaled(self.stretch / (1.0 - self.tolerance)) + self.slack
    }

    pub fn admits(self, nominal: Time, seen: Time) -> bool {
        (self.earliest(nominal)..=self.latest(nominal)).contains(&seen)
    }

    /// Such as "1.000 s ± 5 %".
    pub fn show(self, nominal: Time) -> String {
        format!("{} ± {} %", nominal.scaled(self.stretch), (self.tolerance * 1e4).round() / 1e2)
    }
}

/// The pitch of a tone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pitch {
    K4,
    K2,
}

impl Pitch {
    pub fn period(self) -> Time {
        Hertz::K32.cycles(if self == Self::K4 { 8 } else { 16 })
    }
}

impl fmt::Display for Pitch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::K4 { "4 kHz" } else { "2 kHz" })
    }
}

/// One recording, from its creation on, that grows as far as each expectation needs. So several share one stretch of
/// chip time.
pub(crate) struct Scope<'a> {
    bench: &'a mut Bench,
    watch: Watch,
    trace: Trace,
}

impl<'a> Scope<'a> {
    pub fn new(bench: &'a mut Bench, watch: Watch) -> Result<Self, Failure> {
        Ok(Self { trace: bench.observe(watch, Time::ZERO)?, bench, watch })
    }

    fn reach(&mut self, time: Time) -> Result<(), Failure> {
        match time - self.trace.end() {
            Time::ZERO => Ok(()),
            missing => self.bench.extend(&mut self.trace, self.watch, missing),
        }
    }

    /// The pins for `duration` or longer, once the last command has settled.
    pub fn settled(&mut self, duration: Time) -> Result<Trace, Failure> {
        let from = self.trace.start() + SETTLE;
        self.reach(from + duration)?;
        Ok(self.trace.between(from, Time::MAX))
    }

    /// When IRQ falls after `from`: `count` times or more, unless `deadline` comes first.
    pub fn falls(&mut self, count: usize, from: Time, deadline: Time) -> Result<Vec<Time>, Failure> {
        let step = (deadline - from) / (16 * count as u64);
        loop {
            let mut falls = falls(&self.trace, Pin::Irq);
            falls.retain(|&time| time > from);
            if falls.len() >= count || self.trace.end() >= deadline {
                return Ok(falls);
            }
            self.reach((self.trace.end() + step.max(LATENCY)).min(deadline))?;
        }
    }

    /// IRQ is at `level`, or with `None` at either, and stays there.
    pub fn irq_steady(&mut self, level: Option<bool>, duration: Time) -> Result<(), Failure> {
        let trace = self.settled(duration)?;
        let name = |level: bool| if level { "released" } else { "low" };
        let expected = level.map_or("IRQ to stand still".to_owned(), |level| format!("IRQ to stay {}", name(level)));
        let level = level.unwrap_or(trace.samples[0].outputs.irq_n);
        match trace.samples.iter().find(|sample| sample.outputs.irq_n != level) {
            None => Ok(()),
            Some(wrong) => {
                let seen = if wrong.time == trace.start() {
                    format!("it {} from the start, {SETTLE} after the last frame", name(!level))
                } else {
                    format!("it {} after {}", name(!level), wrong.time - self.trace.start())
                };
                Err(Failure::mismatch(expected, seen).at(wrong.time, Watch::IRQ))
            }
        }
    }

    /// IRQ pulses at `rate` for `periods` periods, at any duty and phase. Returns the mean period.
    pub fn pulses(&mut self, rate: Rate, pace: Pace, periods: usize) -> Result<Time, Failure> {
        let from = self.trace.start() + LATENCY;
        let deadline = from + SETTLE + pace.latest(rate.period()) * (periods as u64 + 1);
        let falls = self.falls(periods + 1, from, deadline)?;
        let expected = format!("IRQ to pulse every {}", pace.show(rate.period()));
        if let Some(pair) = falls.windows(2).find(|pair| !pace.admits(rate.period(), pair[1] - pair[0])) {
            return Err(Failure::mismatch(expected, pair[1] - pair[0]).at(pair[1], Watch::IRQ));
        }
        if falls.len() <= periods {
            let level = if self.bench.outputs().irq_n { "released" } else { "low" };
            let seen = match falls.len() {
                0 => format!("it {level} with no pulse in {}", deadline - from),
                count => format!("only {count} of {} pulses in {}", periods + 1, deadline - from),
            };
            return Err(Failure::mismatch(expected, seen).at(deadline, Watch::IRQ));
        }
        Ok((falls[falls.len() - 1] - falls[0]) / (falls.len() as u64 - 1))
    }

    /// IRQ is released, and falls `time_out` after `cleared`. Returns how long it took.
    pub fn time_out(&mut self, cleared: Time, time_out: Time, pace: Pace) -> Result<Time, Failure> {
        let pace = pace.after_command();
        let expected = format!("IRQ low after {}", pace.show(time_out));
        // Looking a little longer than the limit turns "too late" into a figure.
        match self.first_low(cleared, cleared + pace.latest(time_out) * 9 / 4)? {
            Some(after) if pace.admits(time_out, after) => Ok(after),
            Some(after) => Err(Failure::mismatch(expected, after).at(cleared + after, Watch::IRQ)),
            None => {
                let seen = format!("it still released after {}", self.trace.end() - cleared);
                Err(Failure::mismatch(expected, seen).at(self.trace.end(), Watch::IRQ))
            }
        }
    }

    /// How long after `since` IRQ is first low, once the last command has settled.
    pub fn first_low(&mut self, since: Time, deadline: Time) -> Result<Option<Time>, Failure> {
        let settled = self.settled(Time::ZERO)?;
        let step = ((deadline - since) / 128).max(LATENCY);
        let mut low = (!settled.samples[0].outputs.irq_n).then_some(settled.start());
        while low.is_none() {
            let until = (self.trace.end() + step).min(deadline);
            low = self.falls(1, settled.start(), until)?.first().copied();
            if until == deadline {
                break;
            }
        }
        Ok(low.map(|time| time - since))
    }

    /// The period of BZ, if it sounds.
    pub fn tone_period(&mut self, duration: Time) -> Result<Option<(Time, u64)>, Failure> {
        let falls = falls(&self.settled(duration)?, Pin::Bz);
        Ok((falls.len() > 1).then(|| (falls[falls.len() - 1] - falls[0], falls.len() as u64 - 1)))
    }

    /// The buzzer sounds at `pitch`, or with `None` at either, with its pins opposite. Returns the pitch and the period.
    pub fn tone(&mut self, pitch: Option<Pitch>, pace: Pace, cycles: u64) -> Result<(Pitch, Time), Failure> {
        let allowed = pitch.map_or(vec![Pitch::K4, Pitch::K2], |pitch| vec![pitch]);
        let periods: Vec<_> = allowed.iter().map(|pitch| pace.show(pitch.period())).collect();
        let expected = format!("a tone with a period of {}", periods.join(" or "));
        let heard = self.tone_period(pace.latest(Pitch::K2.period()) * (cycles + 1))?;
        let fail = |seen: String| Failure::mismatch(&expected, seen).at(self.trace.end(), Watch::TONE);
        let (span, count) = heard.ok_or_else(|| fail("no tone on BZ".into()))?;
        let pitch = allowed.into_iter().find(|pitch| pace.admits(pitch.period() * count, span));
        let pitch = pitch.ok_or_else(|| fail((span / count).to_string()))?;

        let trace = self.settled(Time::ZERO)?;
        let length = trace.end() - trace.start();
        if length - span > span / count * 2 + LATENCY {
            return Err(
                Failure::mismatch(expected, format!("it for only {span} of {length}")).at(trace.end(), Watch::TONE)
            );
        }
        // A little skew or dead time between the two pins is no fault.
        let alike = trace.spans().filter(|(sample, _)| sample.outputs.bz == sample.outputs.bz_n);
        let share = alike.fold(Time::ZERO, |sum, (sample, end)| sum + (end - sample.time)).ratio(length);
        if share > 0.05 {
            let seen = format!("them alike for {:.0} % of the time", share * 100.0);
            return Err(Failure::mismatch("BZ and /BZ opposite", seen).at(trace.end(), Watch::TONE));
        }
        Ok((pitch, span / count))
    }

    /// The buzzer's pins stand still, at `levels` if given. Returns their levels.
    pub fn silence(&mut self, levels: Option<(bool, bool)>) -> Result<(bool, bool), Failure> {
        let trace = self.settled(Pitch::K2.period() * 2)?;
        let pins = |index: usize| (trace.samples[index].outputs.bz, trace.samples[index].outputs.bz_n);
        if let Some(moved) = (1..trace.samples.len()).find(|&index| pins(index) != pins(0)) {
            return Err(
                Failure::mismatch("no tone", "the buzzer's pins move").at(trace.samples[moved].time, Watch::TONE)
            );
        }
        match levels {
            Some(levels) if levels != pins(0) => {
                Err(Failure::mismatch(buzzer_levels(levels), buzzer_levels(pins(0))).at(trace.end(), Watch::TONE))
            }
            _ => Ok(pins(0)),
        }
    }

    /// No pixel of the first `coms` COMs sees a voltage for `duration`. A display may finish its scans first.
    pub fn blank(&mut self, coms: usize, duration: Time) -> Result<(), Failure> {
        if Glass::new(&self.settled(duration)?, coms).first_voltage().is_none() {
            return Ok(());
        }
        let from = self.trace.start() + self.bench.slowest_scan() * 2;
        self.reach(from + self.bench.slowest_scan() * 2)?;
        match Glass::new(&self.trace.between(from, Time::MAX), coms).first_voltage() {
            None => Ok(()),
            Some((state, com, seg)) => {
                let seen = format!("COM{com} at {} and SEG{seg} at {}", state.pins.com(com), state.pins.seg(seg));
                Err(Failure::mismatch("no voltage on any pixel", seen).at(state.start, Watch::LCD))
            }
        }
    }

    /// The selection does not move from COM to COM, whatever levels the pins are left at.
    pub fn no_scan(&mut self) -> Result<(), Failure> {
        let (coms, a_few_slots) = (self.bench.coms_in_use(), self.bench.slowest_scan() / 3);
        match Glass::new(&self.settled(a_few_slots)?, coms).slots().first() {
            None => Ok(()),
            Some(&(time, _)) => Err(Failure::mismatch("the scan to stand still", "it go on").at(time, Watch::LCD)),
        }
    }

    /// `count` scans that start `skip` scans or more after `since`.
    pub fn scan(&mut self, since: Time, skip: u64, count: usize) -> Result<Scan, Failure> {
        self.bench.extend_to_scan(&mut self.trace, self.watch, since, skip, count)
    }
}

/// L1: the scan shows each nibble that is known.
pub(crate) fn shows(scan: &Scan, nibbles: &[Option<u8>]) -> Result<(), Failure> {
    let (chip, seen) = (scan.glass.chip, scan.pixels());
    let expected = Pixels::from_fn(chip, |com, seg| {
        let (address, bit) = Pixels::cell(chip, com, seg);
        let known = nibbles[address].filter(|_| com < scan.glass.coms);
        known.map_or(seen.is_lit(com, seg), |nibble| nibble >> bit & 1 == 1)
    });
    let mut wrong = scan.glass.places().filter(|&(com, seg)| seen.is_lit(com, seg) != expected.is_lit(com, seg));
    let Some((com, seg)) = wrong.next() else { return Ok(()) };
    let (address, bit) = Pixels::cell(chip, com, seg);
    let name = |pixels: &Pixels| if pixels.is_lit(com, seg) { "lit" } else { "dark" };
    let (rms, count) = (scan.glass.rms(com, seg), 1 + wrong.count());
    let failure = Failure::mismatch(
        format!("COM{com} × SEG{seg} {} (address {address}, D{bit})", name(&expected)),
        format!("it {} at an RMS of {rms:.3} VLCD; wrong pixels: {count}", name(&seen)),
    );
    Err(failure.at(scan.trace.end(), Watch::LCD).with_pixels(expected, seen))
}

/// L4: the length of a scan.
pub(crate) fn scan_rate(scan: &Scan, mode: Mode, pace: Pace) -> Result<(), Failure> {
    // A type B display may count two scans, one of each polarity, as one.
    let periods = [Some(scan.period), scan.is_type_b().then_some(scan.period * 2)];
    let mut periods = periods.into_iter().flatten();
    let (fits, expected) = match scan.glass.chip.spec().slot_cycles {
        Some(cycles) => {
            let nominal = Hertz::K32.cycles(cycles * mode.coms() as u64);
            (periods.any(|period| pace.admits(nominal, period)), pace.show(nominal))
        }
        None => {
            let range = pace.earliest(Time::secs(1) / 200)..=pace.latest(Time::secs(1) / 30);
            (periods.any(|period| range.contains(&period)), "5 to 33.3 ms (200 to 30 Hz)".to_owned())
        }
    };
    if fits {
        return Ok(());
    }
    Err(Failure::mismatch(format!("a scan to take {expected}"), scan.period).at(scan.trace.end(), Watch::LCD))
}

/// L7: the bias and the number of COMs.
pub(crate) fn scan_mode(scan: &Scan, mode: Mode) -> Result<(), Failure> {
    let (bias, coms) = (scan.glass.bias().unwrap_or(0), scan.scanned_coms());
    let seen = if scan.glass.idle_share() > 0.15 {
        format!("slots in which not one of those {} COMs alone is selected", mode.coms())
    } else if (bias, coms) != (mode.bias(), mode.coms()) {
        format!("1/{bias} bias, {coms} COM")
    } else {
        return Ok(());
    };
    Err(Failure::mismatch(mode, seen).at(scan.trace.end(), Watch::LCD))
}

/// Such as "BZ high and /BZ low".
pub(crate) fn buzzer_levels((bz, bz_n): (bool, bool)) -> String {
    let name = |level| if level { "high" } else { "low" };
    format!("BZ {} and /BZ {}", name(bz), name(bz_n))
}

fn falls(trace: &Trace, pin: Pin) -> Vec<Time> {
    trace.edges(pin).iter().filter(|edge| edge.level == 0).map(|edge| trace.start() + edge.after).collect()
}
