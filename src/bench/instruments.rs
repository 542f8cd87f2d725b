//! Watching the outputs while time passes.

use super::Bench;
use crate::check::allowance;
use crate::chip::{Pixels, Time};
use crate::pins::{Edge, Failure, Glass, Pin, Sample, Scan, Trace, Watch};

impl Bench {
    /// Waits, and returns every pin over that time.
    pub fn watch(&mut self, duration: Time) -> Result<Trace, Failure> {
        self.observe(Watch::all(), duration)
    }

    /// Waits, and returns the edges of /IRQ in that time.
    pub fn irq_edges(&mut self, duration: Time) -> Result<Vec<Edge>, Failure> {
        Ok(self.observe(Watch::IRQ, duration)?.edges(Pin::Irq))
    }

    /// Waits two scans, so that the last write shows, and judges each pixel by its RMS voltage over a third.
    /// A blank display has no lit pixel. One that is neither blank nor scanning is a failure.
    pub fn pixels(&mut self) -> Result<Pixels, Failure> {
        match self.scan(2, 1) {
            Ok(scan) => Ok(scan.pixels()),
            Err(failure) if failure.0.stopped => Err(failure),
            Err(failure) => match self.glass(Time::ms(2))?.first_voltage() {
                None => Ok(Pixels::from_ram(self.chip, &[])),
                Some(_) => Err(failure),
            },
        }
    }

    /// Waits, and returns a trace in which only the pins of `watch` are sure to be right.
    pub(crate) fn observe(&mut self, watch: Watch, duration: Time) -> Result<Trace, Failure> {
        let mut trace = Trace::new(self.chip, self.sample());
        self.extend(&mut trace, watch, duration)?;
        Ok(trace)
    }

    /// Goes on with a trace that ends now.
    pub(crate) fn extend(&mut self, trace: &mut Trace, watch: Watch, duration: Time) -> Result<(), Failure> {
        self.advance(self.now + duration);
        self.play(watch, Watch::empty())?;
        for event in &self.events {
            trace.push(Sample { time: event.time, inputs: self.inputs, outputs: event.outputs });
        }
        trace.end = self.now;
        Ok(())
    }

    /// Waits until /IRQ is at `level`, and returns when; `None` if `deadline` comes first.
    pub(crate) fn wait_for_irq(&mut self, level: bool, deadline: Time) -> Result<Option<Time>, Failure> {
        while self.outputs().irq_n != level {
            if self.now >= deadline {
                return Ok(None);
            }
            self.advance(deadline);
            self.play(Watch::IRQ, Watch::IRQ)?;
        }
        Ok(Some(self.now))
    }

    /// Waits, and returns what the glass sees in that time.
    pub(crate) fn glass(&mut self, duration: Time) -> Result<Glass, Failure> {
        Ok(Glass::new(&self.observe(Watch::LCD, duration)?, self.coms_in_use()))
    }

    /// Lets `skip` scans pass, and returns the next `count`.
    pub(crate) fn scan(&mut self, skip: u64, count: usize) -> Result<Scan, Failure> {
        let mut trace = self.observe(Watch::LCD, Time::ZERO)?;
        self.extend_to_scan(&mut trace, Watch::LCD, self.now, skip, count)
    }

    /// Goes on with a trace until it ends in `count` scans that start `skip` scans or more after `since`.
    pub(crate) fn extend_to_scan(
        &mut self,
        trace: &mut Trace,
        watch: Watch,
        since: Time,
        skip: u64,
        count: usize,
    ) -> Result<Scan, Failure> {
        let (coms, start) = (self.coms_in_use(), trace.start());
        let deadline = self.now + self.slowest_scan() * (count as u64 + 4);
        loop {
            let glass = Glass::new(trace, coms);
            let missing = match glass.last_scans(count) {
                Some((from, to)) => match since + (to - from) / count as u64 * skip - from {
                    Time::ZERO => return Ok(Scan::new(trace.between(from, to), coms)),
                    missing => missing,
                },
                None if self.now < deadline => Time::ms(2),
                None => {
                    let seen = match (glass.first_voltage(), trace.samples.len()) {
                        (None, _) => "a blank display",
                        (_, 1) => "COM and SEG stand still",
                        _ => "no COM take its turn alone at 0 or VLCD",
                    };
                    let seen = format!("{seen} for {}", self.now - start);
                    return Err(Failure::mismatch("the display to scan", seen).at(self.now, Watch::LCD));
                }
            };
            if self.now > deadline + (deadline - start) * 4 {
                return Err(Failure::mismatch("a steady scan", "it come and go").at(self.now, Watch::LCD));
            }
            self.extend(trace, watch, missing.max(Time::ms(1)))?;
        }
    }

    /// The longest scan that passes, on the slowest RC oscillator that does.
    pub(crate) fn slowest_scan(&self) -> Time {
        allowance::slowest_scan(self.rc_tolerance)
    }

    /// The COMs that the last BIAS and COM command chose; before one, all.
    pub(crate) fn coms_in_use(&self) -> usize {
        self.edges.mode.unwrap_or(self.chip.full_mode()).coms()
    }
}
