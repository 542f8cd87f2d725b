//! Rule S10: the bus against the chip's limits.

use super::{Edge, Role};
use crate::chip::{Chip, Supply, Time, Timing};

/// A clock's rate is measured over so many pulses, which divides the error of sampling by as many.
const RUN: usize = 4;

/// How far a measured interval may be from the true one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Resolution {
    /// The sample period.
    pub period: Time,
    /// The step that all times are multiples of. Two edges in one sample may be this far apart.
    pub grid: Time,
}

impl Resolution {
    /// The true interval is shorter than this, or is `measured` itself.
    #[inline]
    pub fn at_most(self, measured: Time) -> Time {
        if measured == Time::ZERO { self.grid } else { measured + self.period }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Span {
    WrLow,
    WrHigh,
    WrPeriod,
    RdLow,
    RdHigh,
    RdPeriod,
    CsHigh,
    CsSetup,
    CsHold,
    DataSetup,
    DataHold,
}

/// In the order of [`Span`].
fn limits(timing: Timing) -> [(&'static str, Time); 11] {
    [
        ("WR is low for", timing.wr_low),
        ("WR is high for", timing.wr_high),
        ("WR has a period of", timing.wr_low + timing.wr_high),
        ("RD is low for", timing.rd_low),
        ("RD is high for", timing.rd_high),
        ("RD has a period of", timing.rd_low + timing.rd_high),
        ("CS is high for", timing.cs_high),
        ("CS has a set-up time of", timing.cs_setup),
        ("CS has a hold time of", timing.cs_hold),
        ("DATA has a set-up time of", timing.data_setup),
        ("DATA has a hold time of", timing.data_hold),
    ]
}

#[derive(Clone, Copy)]
struct Breach {
    first: Time,
    count: usize,
    shortest: Time,
}

#[derive(Default)]
struct Clock {
    /// Its last edge, unless that was a rise outside the frame.
    last: Option<Time>,
    /// Its last rises in this frame, and how many there were.
    rises: [Time; RUN],
    count: usize,
}

pub(crate) struct Stopwatch {
    limits: [(&'static str, Time); 11],
    resolution: Resolution,
    breaches: [Option<Breach>; 11],
    selected: bool,
    cs: Option<Time>,
    data: Option<Time>,
    /// The last edge of either clock in this frame.
    clocked: Option<Time>,
    /// The last rise of WR in a frame, until DATA changes.
    holding: Option<Time>,
    clocks: [Clock; 2],
    strained: bool,
    /// CS set-up ends at a fall, and CS hold starts at a rise.
    by_pulses: bool,
}

impl Stopwatch {
    pub fn new(chip: Chip, supply: Supply, resolution: Resolution) -> Self {
        let (cs, data, clocked, holding, clocks) = Default::default();
        let (limits, breaches) = (limits(supply.limits(chip)), [None; 11]);
        let (selected, strained, by_pulses) = (false, false, chip.spec().cs_by_pulses);
        Self { limits, resolution, breaches, selected, cs, data, clocked, holding, clocks, strained, by_pulses }
    }

    /// Nothing is measured across a gap in the record.
    pub fn forget(&mut self) {
        (self.selected, self.cs, self.data, self.clocked, self.holding, self.clocks) = Default::default();
    }

    /// Returns whether the edge surely breaks a limit.
    #[inline(always)]
    pub fn step(&mut self, &Edge { time, pin, high, .. }: &Edge) -> bool {
        // Nobody knows how long the first sample's levels had held.
        let now = Some(time).filter(|&time| time > Time::ZERO);
        match pin {
            Role::Cs => {
                let (span, since) = if high { (Span::CsHold, self.clocked.take()) } else { (Span::CsHigh, self.cs) };
                self.measure(span, since, time, 1);
                (self.selected, self.cs) = (!high, now);
                self.clocks.iter_mut().for_each(|clock| clock.count = 0);
            }
            Role::Data => {
                let since = self.holding.take();
                self.measure(Span::DataHold, since, time, 1);
                self.data = now;
            }
            Role::Wr | Role::Rd => {
                let index = usize::from(pin == Role::Rd);
                let last = std::mem::replace(&mut self.clocks[index].last, now.filter(|_| self.selected || !high));
                if self.selected {
                    self.clock(index, high, last, time);
                }
            }
            _ => {}
        }
        std::mem::take(&mut self.strained)
    }

    #[inline(always)]
    fn clock(&mut self, index: usize, high: bool, last: Option<Time>, time: Time) {
        let spans = [[Span::WrLow, Span::WrHigh, Span::WrPeriod], [Span::RdLow, Span::RdHigh, Span::RdPeriod]][index];
        if self.clocked.is_none() && !(self.by_pulses && high) {
            self.measure(Span::CsSetup, self.cs, time, 1);
        }
        if high || !self.by_pulses {
            self.clocked = Some(time);
        }
        self.measure(spans[usize::from(!high)], last, time, 1);
        if high {
            let clock = &mut self.clocks[index];
            let oldest = std::mem::replace(&mut clock.rises[clock.count % RUN], time);
            clock.count += 1;
            let since = (clock.count > RUN).then_some(oldest);
            self.measure(spans[2], since, time, RUN as u64);
        }
        if high && index == 0 {
            self.measure(Span::DataSetup, self.data, time, 1);
            self.holding = Some(time);
        }
    }

    #[inline(always)]
    fn measure(&mut self, span: Span, since: Option<Time>, now: Time, repeats: u64) {
        let Some(since) = since else { return };
        let (length, limit) = (now - since, self.limits[span as usize].1 * repeats);
        if length < limit && self.resolution.at_most(length) <= limit {
            self.strained = true;
            let breach =
                self.breaches[span as usize].get_or_insert(Breach { first: since, count: 0, shortest: Time::MAX });
            (breach.count, breach.shortest) = (breach.count + 1, breach.shortest.min(length / repeats));
        }
    }

    /// Tells of each limit that was broken: its name, when first, how often, and in words. `supply` is named where the
    /// limit depends on it.
    pub fn report(&self, chip: Chip, supply: Supply, mut tell: impl FnMut(&'static str, Time, usize, String)) {
        let other = limits(if supply == Supply::V3 { Supply::V5 } else { Supply::V3 }.limits(chip));
        for (index, breach) in self.breaches.iter().enumerate() {
            // A period that is too short matters only if sampling has hidden the widths.
            let is_period = [Span::WrPeriod, Span::RdPeriod].iter().any(|&span| span as usize == index);
            let widths =
                |index: usize| self.breaches[index - 2..index].iter().flatten().map(|it| it.count).sum::<usize>();
            let Some(Breach { first, count, shortest }) =
                breach.filter(|it| !is_period || it.count > widths(index) * RUN)
            else {
                continue;
            };
            let (what, limit) = self.limits[index];
            let at = if other[index].1 == limit { String::new() } else { format!(" at {supply}") };
            let least = if count > 1 { "as little as " } else { "" };
            tell(what, first, count, format!("{what} {least}{shortest}; {chip} needs {limit}{at}"));
        }
    }
}
