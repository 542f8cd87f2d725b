//! What the channels' first edges say of their roles.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::chip::Time;
use crate::monitor::{Grade, Shape};
use crate::pins::Id;
use crate::wave::recording::Recording;

/// Of all channels together.
const MOST_EDGES: usize = 2_000_000;
/// How many times CS falls, and how many frames among them, are looked at.
const MOST_SELECTIONS: usize = 5000;
const MOST_FRAMES: usize = 300;

/// The first edges of a channel. It starts high, so they are a fall, a rise, a fall and so on.
#[derive(Clone, Default)]
pub(super) struct Wave {
    edges: Vec<Time>,
    /// More edges follow.
    partial: bool,
}

impl Wave {
    /// One for each slot.
    pub fn all(recording: &Recording) -> Vec<Self> {
        let count = recording.slots.iter().flatten().max().map_or(0, |last| last + 1);
        let (mut waves, mut unfilled) = (vec![Self::default(); count], count);
        for change in recording.changes() {
            let wave = &mut waves[change.slot];
            let high = wave.edges.len() % 2 == 0;
            if wave.partial
                || change.level.is_high(high) == high
                || wave.edges.pop_if(|last| *last == change.time).is_some()
            {
                continue;
            }
            wave.edges.push(change.time);
            wave.partial = wave.edges.len() >= MOST_EDGES / count;
            unfilled -= usize::from(wave.partial);
            if unfilled == 0 {
                break;
            }
        }
        waves
    }

    /// Without the one that only gives its first level.
    pub fn edge_count(&self) -> usize {
        self.edges.len() - usize::from(self.edges.first() == Some(&Time::ZERO))
    }

    pub fn is_always_low(&self) -> bool {
        self.edges == [Time::ZERO]
    }

    /// Whether it is a clock, or a bit of a counter that never stops. Sampling may move its edges a little.
    pub fn is_periodic(&self) -> bool {
        // A reset may hold the first level for longer.
        let edges = &self.edges[self.edges.len() - self.edge_count()..];
        let mut periods = edges.windows(3).map(|edges| edges[2] - edges[0]).take(4096);
        let Some(first) = periods.next().filter(|_| edges.len() >= 4) else { return false };
        periods.all(|period| period.abs_diff(first) <= first / 16)
    }

    /// Whether one of the two is a counter's bit, and so they are not CS and DATA. A counter that stops now and then
    /// still changes a higher bit only as the lower ones wrap.
    pub fn counts_with(&self, data: &Self) -> bool {
        let own = self.edges.iter().filter(|&&time| time > Time::ZERO && data.covers(time)).take(64);
        let wraps = |to: usize| own.clone().all(|time| data.edges.binary_search(time).is_ok_and(|it| it % 2 == to));
        data.is_periodic() || self.is_square() || own.clone().count() >= 3 && (wraps(0) || wraps(1))
    }

    fn is_square(&self) -> bool {
        let mut spans = self.edges.windows(3).skip(1).take(64).map(|edges| (edges[1] - edges[0], edges[2] - edges[1]));
        self.edges.len() >= 6 && spans.all(|(first, second)| first.abs_diff(second) <= first / 256)
    }

    fn covers(&self, time: Time) -> bool {
        !self.partial || self.edges.last().is_some_and(|&last| time <= last)
    }

    /// After any change at that instant.
    fn is_high(&self, time: Time) -> bool {
        self.edges.partition_point(|&edge| edge <= time) % 2 == 0
    }

    /// The edges from the first rise at or after `from`, up to `to`. Every other one is a rise.
    fn rises(&self, from: Time, to: Time) -> &[Time] {
        let first = self.edges.partition_point(|&edge| edge < from) | 1;
        self.edges.get(first..self.edges.partition_point(|&edge| edge <= to)).unwrap_or_default()
    }
}

/// The first frames, if two channels are CS and WR.
pub(super) struct Frames<'a>(Vec<Selection<'a>>);

struct Selection<'a> {
    from: Time,
    to: Time,
    /// From the first rise of WR.
    clock: &'a [Time],
}

impl Selection<'_> {
    fn bits<'a>(&'a self, data: &'a Wave, data_first: bool) -> impl Iterator<Item = bool> + 'a {
        self.clock.iter().step_by(2).map(move |&rise| data.is_high(rise - Time::ps((!data_first).into())))
    }

    fn shape(&self, data: &Wave, data_first: bool) -> Shape {
        Shape { bits: self.clock.len().div_ceil(2), ..self.bits(data, data_first).take(3).collect() }
    }
}

/// How much some frames look like this bus's.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fit {
    pub points: i64,
    pub good: usize,
    pub bad: usize,
    /// Where DATA changes in the sample in which WR rises, it did so before.
    pub data_first: bool,
}

impl Fit {
    pub fn is_plausible(&self) -> bool {
        self.good > 0 && self.good >= 2 * self.bad
    }
}

impl<'a> Frames<'a> {
    pub fn new(cs: &Wave, wr: &'a Wave) -> Self {
        let selections = cs.edges.chunks(2).take(MOST_SELECTIONS).map(|edges| {
            let (from, to) = (edges[0], edges.get(1).copied().unwrap_or(Time::MAX));
            Selection { from, to, clock: wr.rises(from, to) }
        });
        let covered = selections.take_while(|selection| cs.covers(selection.to) && wr.covers(selection.from));
        Self(covered.filter(|selection| selection.clock.len() >= 5).take(MOST_FRAMES).collect())
    }

    pub fn fit(&self, data: &Wave) -> Fit {
        let [before, after] = [true, false].map(|data_first| self.fit_with(data, data_first));
        let level = before.points == after.points && before.is_plausible();
        if after.points > before.points || level && self.data_trails(data) { after } else { before }
    }

    fn fit_with(&self, data: &Wave, data_first: bool) -> Fit {
        let mut fit = Fit { data_first, ..Fit::default() };
        for selection in self.0.iter().take_while(|selection| data.covers(selection.from)) {
            let shape = selection.shape(data, data_first);
            // The chip that the user names may be the wrong one.
            let points = match shape.grade(6).max(shape.grade(7)) {
                // A read ends soon after its address, which tells it from a command that is one bit late.
                _ if shape.id() == Some(Id::Read) && shape.bits > 16 => 0,
                Grade::Whole => 2,
                _ if selection.from == Time::ZERO => 0,
                Grade::Cut => 1,
                Grade::Stub => 0,
                Grade::Unlisted => -2,
            };
            fit.points += points;
            fit.good += usize::from(points > 0);
            fit.bad += usize::from(points < 0);
        }
        fit
    }

    /// Whether those changes of DATA that miss a rise of WR mostly come just after one.
    fn data_trails(&self, data: &Wave) -> bool {
        let mut votes = 0_i64;
        for edges in self.0.iter().flat_map(|selection| selection.clock.windows(3).step_by(2).take(64)) {
            let (rise, next_rise) = (edges[0], edges[2]);
            let near = (next_rise - rise) / 4;
            let index = data.edges.partition_point(|&edge| edge <= rise);
            if let Some(&change) = data.edges.get(index).filter(|&&change| change < next_rise) {
                votes += i64::from(change <= rise + near && change < edges[1]) - i64::from(change >= edges[1]);
            }
        }
        votes > 0
    }

    /// The same for two choices of channels that give the same bits, such as two probes on one pin.
    pub fn signature(&self, data: &Wave, fit: Fit) -> u64 {
        let mut hasher = DefaultHasher::new();
        for selection in &self.0 {
            selection.bits(data, fit.data_first).take(256).collect::<Vec<_>>().hash(&mut hasher);
        }
        hasher.finish()
    }

    /// How many frames `rd` reads in, unless it pulses where RD has no business.
    pub fn reads(&self, data: &Wave, fit: Fit, rd: &Wave) -> usize {
        let (mut reads, mut strays) = (0, 0);
        for selection in &self.0 {
            let pulses = rd.rises(selection.from + Time::ps(1), selection.to);
            let Some(&first) = pulses.first() else { continue };
            let addressed = selection.clock.get(16).is_some_and(|&ninth_bit| ninth_bit < first);
            let may_read = matches!(selection.shape(data, fit.data_first).id(), Some(Id::Read | Id::Write));
            match addressed && may_read {
                true => reads += usize::from(pulses.len().div_ceil(2).is_multiple_of(4)),
                false => strays += 1,
            }
        }
        if reads > strays * 10 { reads } else { 0 }
    }
}
