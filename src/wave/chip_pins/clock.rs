//! The rates of a clock, from its rises.

use std::collections::VecDeque;
use std::ops::Range;

use crate::chip::Time;

/// A new rate is told from jitter over so many cycles, and must differ by this part.
const WINDOW: usize = 32;
const RETUNE: f64 = 0.04;
/// Fewer cycles are stray pulses.
const FEWEST: u64 = 4;
/// An edge after so long a rest may be a stray one.
const REST: Time = Time::ms(1);

/// A stretch at one rate, from a rise to a rise.
#[derive(Clone, Copy)]
struct Run {
    start: Time,
    end: Time,
    cycles: u64,
}

impl Run {
    fn period(self) -> f64 {
        (self.end - self.start).as_ps() as f64 / self.cycles as f64
    }
}

#[derive(Default)]
pub(super) struct Meter {
    runs: Vec<Run>,
    current: Option<Run>,
    /// The last rises of the current run.
    rises: VecDeque<Time>,
    last_edge: Time,
    /// The edges that end a rest.
    wakes: Vec<Time>,
}

impl Meter {
    pub fn edge(&mut self, now: Time, high: bool) {
        if now - std::mem::replace(&mut self.last_edge, now) > REST {
            self.wakes.push(now);
        }
        if high {
            self.rise(now);
        }
    }

    fn rise(&mut self, now: Time) {
        let mut run = self.current.unwrap_or(Run { start: now, end: now, cycles: 0 });
        let period = (now - run.end).as_ps() as f64;
        if run.cycles > 0 && !(run.period() / 1.9..run.period() * 1.9).contains(&period) {
            run = self.split(run, 0);
        }
        run = Run { end: now, cycles: run.cycles + u64::from(self.current.is_some()), ..run };
        self.rises.push_back(now);
        if self.rises.len() > WINDOW + 1 {
            self.rises.pop_front();
        }
        if run.cycles >= 2 * WINDOW as u64 {
            let old = Run { end: self.rises[0], cycles: run.cycles - WINDOW as u64, ..run }.period();
            let drift = |back: usize| ((now - self.rises[WINDOW - back]).as_ps() as f64 - old * back as f64).abs();
            if drift(WINDOW) > old * WINDOW as f64 * RETUNE {
                // The change is where the drift since then is least likely to be chance.
                let weight = |back: &usize| drift(*back) / (*back as f64).sqrt();
                run = self.split(run, (1..=WINDOW).max_by(|a, b| weight(a).total_cmp(&weight(b))).unwrap_or(0));
            }
        }
        self.current = Some(run);
    }

    /// Ends `run` so many cycles before its last rise, and returns the rest.
    fn split(&mut self, run: Run, back: usize) -> Run {
        self.rises.drain(..self.rises.len() - 1 - back);
        let ended = Run { end: self.rises[0], cycles: run.cycles - back as u64, ..run };
        self.runs.extend((ended.cycles >= FEWEST).then_some(ended));
        Run { start: ended.end, end: run.end, cycles: back as u64 }
    }

    fn all(&self) -> impl Iterator<Item = Run> {
        self.runs.iter().copied().chain(self.current.filter(|run| run.cycles >= FEWEST))
    }

    /// Over the time in which it runs.
    pub fn mean_hz(&self) -> Option<f64> {
        let (cycles, time) =
            self.all().fold((0, Time::ZERO), |sum, run| (sum.0 + run.cycles, sum.1 + (run.end - run.start)));
        (cycles > 0).then(|| cycles as f64 / time.as_secs_f64())
    }

    /// When the rate changes, and to what, in a recording that lasts until `end`. A clock runs on for a cycle after its
    /// last rise, and one that rises near either end of the recording, or just after a gap, runs beyond it.
    pub fn steps(&self, end: Time, gaps: &[Range<Time>]) -> Vec<(Time, u32)> {
        let mut steps: Vec<(Time, u32)> = Vec::new();
        for run in self.all() {
            let (period, hertz) = (Time::ps(run.period() as u64), (1e12 / run.period()).round() as u32);
            let resumed =
                gaps[..gaps.partition_point(|gap| gap.end <= run.start)].last().map_or(Time::ZERO, |gap| gap.end);
            let is_first = steps.last().is_none_or(|last| last.0 <= resumed);
            let start = if is_first && run.start - resumed <= period * 2 { resumed } else { run.start };
            steps.pop_if(|stop| stop.1 == 0 && stop.0 >= start);
            steps.push((start, hertz));
            steps.extend((run.end + period * 2 < end).then_some((run.end + period, 0)));
        }
        // A stray edge has no rate, but a chip may count it. It shows as an instant of the slowest clock.
        let is_dead =
            |time: &Time| steps[..steps.partition_point(|it| it.0 <= *time)].last().is_none_or(|it| it.1 == 0);
        let strays: Vec<_> = self.wakes.iter().copied().filter(is_dead).collect();
        steps.splice(..0, strays.into_iter().flat_map(|time| [(time, 1), (time + Time::ps(1), 0)]));
        steps.sort_by_key(|step| step.0);
        steps
    }
}
