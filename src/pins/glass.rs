//! What the glass sees: slots, scans, and the voltage across each pixel.

use super::Trace;
use crate::chip::{Chip, Pixels, Time};
use crate::pins::Outputs;

/// L2 leaves open what the pins do this near to a change of slot or polarity. That is room for skew, and for a
/// break-before-make gap.
pub(crate) const SETTLING: Time = Time::us(70);

/// A span in which the LCD pins hold still, away from any change of COM.
#[derive(Clone, Copy, Debug)]
pub(crate) struct State {
    pub start: Time,
    pub end: Time,
    pub pins: Outputs,
    /// When the COM pins took these levels.
    pub since: Time,
    vlcd: u8,
}

impl State {
    /// Across a pixel, in the unit of the levels.
    pub fn voltage(&self, com: usize, seg: usize) -> i32 {
        i32::from(self.pins.com(com)) - i32::from(self.pins.seg(seg))
    }

    /// The one COM of the first `coms` that is at a rail.
    pub fn selected(&self, coms: usize) -> Option<usize> {
        let mut at_rail = (0..coms).filter(|&com| [0, self.vlcd].contains(&self.pins.com(com)));
        at_rail.next().filter(|_| at_rail.next().is_none())
    }
}

/// The LCD pins of a trace, as a glass with `coms` COMs sees them.
#[derive(Clone, Debug)]
pub(crate) struct Glass {
    pub chip: Chip,
    pub coms: usize,
    pub states: Vec<State>,
}

impl Glass {
    pub fn new(trace: &Trace, coms: usize) -> Self {
        let mask = u64::MAX >> (64 - 4 * coms);
        let spans: Vec<_> = trace.spans().collect();
        let mut states: Vec<State> = Vec::new();
        for run in spans.chunk_by(|a, b| (a.0.outputs.com ^ b.0.outputs.com) & mask == 0) {
            let since = run[0].0.time;
            let (from, to) = (since + SETTLING, run[run.len() - 1].1 - SETTLING);
            for same in run.chunk_by(|a, b| a.0.outputs.seg == b.0.outputs.seg) {
                let (start, end) = (same[0].0.time.max(from), same[same.len() - 1].1.min(to));
                if start < end {
                    states.push(State { start, end, pins: same[0].0.outputs, since, vlcd: trace.chip.vlcd() });
                }
            }
        }
        Self { chip: trace.chip, coms, states }
    }

    /// Rule L2: the RMS voltages of a lit pixel and of a dark one, as fractions of VLCD.
    pub fn shades(bias: u8, coms: usize) -> (f64, f64) {
        let (bias, coms) = (f64::from(bias), coms as f64);
        let rms = |peak: f64| ((peak * peak + coms - 1.0) / coms).sqrt() / bias;
        (rms(bias), rms(bias - 2.0))
    }

    /// The share of the time in which none of the COMs in use is selected, or several are.
    pub fn idle_share(&self) -> f64 {
        let length = |state: &State| (state.end - state.start).as_secs_f64();
        let idle: f64 = self.states.iter().filter(|state| state.selected(self.coms).is_none()).map(length).sum();
        idle / self.states.iter().map(length).sum::<f64>()
    }

    /// The pixels in use.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let (chip, coms) = (self.chip, self.coms);
        Pixels::places(chip).filter(move |&(com, seg)| com < coms && chip.shows(com, seg))
    }

    /// The first state, COM and SEG with a voltage across the pixel.
    pub fn first_voltage(&self) -> Option<(&State, usize, usize)> {
        self.states.iter().find_map(|state| {
            self.places().find(|&(com, seg)| state.voltage(com, seg) != 0).map(|(com, seg)| (state, com, seg))
        })
    }

    /// Each time the selection passes from one COM to another: when, and to which.
    pub fn slots(&self) -> Vec<(Time, usize)> {
        let selections = self.states.iter().filter_map(|state| Some((state.since, state.selected(self.coms)?)));
        let mut slots: Vec<_> = selections.collect();
        slots.dedup_by_key(|slot| slot.1);
        slots.into_iter().skip(1).collect()
    }

    /// The start and the end of the last `count` whole scans.
    pub fn last_scans(&self, count: usize) -> Option<(Time, Time)> {
        let slots = self.slots();
        let &(end, com) = slots.last()?;
        let &(start, _) = slots.iter().rev().filter(|slot| slot.1 == com).nth(count)?;
        Some((start, end))
    }

    /// As a fraction of VLCD.
    pub fn rms(&self, com: usize, seg: usize) -> f64 {
        let (mut squares, mut total) = (0.0, 0.0);
        for state in &self.states {
            let weight = (state.end - state.start).as_secs_f64();
            squares += weight * f64::from(state.voltage(com, seg).pow(2));
            total += weight;
        }
        (squares / total).sqrt() / f64::from(self.chip.vlcd())
    }

    /// B, of the bias 1/B, from the level of a COM that waits its turn.
    pub fn bias(&self) -> Option<u8> {
        let waiting = |state: &State| Some(state.pins.com((state.selected(self.coms)? + 1) % self.coms));
        let vlcd = self.chip.vlcd();
        self.states.iter().find_map(waiting).and_then(|level| vlcd.checked_div(level.min(level.abs_diff(vlcd))))
    }
}

/// Whole scans of a running display.
#[derive(Clone, Debug)]
pub(crate) struct Scan {
    pub trace: Trace,
    pub glass: Glass,
    /// The COM and the length of each slot.
    pub slots: Vec<(usize, Time)>,
}

impl Scan {
    /// `trace` holds whole scans, from the start of a slot.
    pub fn new(trace: Trace, coms: usize) -> Self {
        let glass = Glass::new(&trace, coms);
        let first = glass.states.iter().find_map(|state| state.selected(coms)).map(|com| (trace.start(), com));
        let starts: Vec<_> = first.into_iter().chain(glass.slots()).collect();
        let ends = starts.iter().skip(1).map(|slot| slot.0).chain([trace.end()]);
        let slots = starts.iter().zip(ends).map(|(&(start, com), end)| (com, end - start)).collect();
        Self { trace, glass, slots }
    }

    /// How many different COMs are selected.
    pub fn scanned_coms(&self) -> usize {
        (0..self.glass.coms).filter(|&com| self.slots.iter().any(|slot| slot.0 == com)).count()
    }

    /// A pixel is lit if its RMS voltage is nearer to that of a lit pixel than to that of a dark one.
    pub fn pixels(&self) -> Pixels {
        let (lit, dark) = Glass::shades(self.glass.bias().unwrap_or(2), self.scanned_coms());
        let threshold = (lit + dark) / 2.0;
        let Glass { chip, coms, .. } = self.glass;
        Pixels::from_fn(chip, |com, seg| com < coms && chip.shows(com, seg) && self.glass.rms(com, seg) > threshold)
    }
}
