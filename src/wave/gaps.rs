//! Where a recording does not say what the bus did.

use std::ops::Range;

use super::recording::{Level, Recording};
use crate::chip::Time;

/// A shorter `x` is part of an edge, as in a simulation of gates. No legal pulse fits into it.
const BRIEF: Time = Time::ns(100);

#[derive(Clone, Debug, Default)]
pub(crate) struct Gaps {
    /// When CS is first known.
    pub start: Time,
    /// Each lasts from an `x` on CS, or on WR in a frame, until CS is known to be high. The last may never end.
    pub spans: Vec<Range<Time>>,
}

impl Gaps {
    /// `cs` and `wr` are slots.
    pub fn of(recording: &Recording, cs: usize, wr: usize) -> Self {
        let mut changes = recording.changes().filter(|change| [cs, wr].contains(&change.slot)).peekable();
        let (mut levels, mut known) = ([Level::Unknown; 2], [None; 2]);
        let (mut spans, mut vague_since, mut lost_since) = (Vec::new(), None, None);
        while let Some(change) = changes.next() {
            let now = change.time;
            levels[usize::from(change.slot == wr)] = change.level;
            if changes.peek().is_some_and(|next| next.time == now) {
                continue;
            }
            let [cs_lost, wr_lost] = [0, 1].map(|pin| {
                known[pin] = known[pin].or((levels[pin] != Level::Unknown).then_some(now));
                known[pin].is_some() && levels[pin] == Level::Unknown
            });
            if !recording.has_unknowns && known[0].is_some() {
                break;
            } else if cs_lost || wr_lost && levels[0] == Level::Low {
                vague_since.get_or_insert(now);
                continue;
            }
            let counts = |since: &Time| now - *since >= BRIEF || recording.interruptions.binary_search(since).is_ok();
            lost_since = lost_since.or(vague_since.take().filter(counts));
            spans.extend(lost_since.take_if(|_| levels[0].is_high(false)).map(|since| since..now));
        }
        spans.extend(lost_since.or(vague_since).map(|since| since..Time::MAX));
        Self { start: known[0].unwrap_or_default(), spans }
    }

    /// With the instant at which a gap ends, since the levels that come back then are no edges.
    #[inline]
    pub fn cover(&self, time: Time) -> bool {
        self.spans.get(self.spans.partition_point(|span| span.end < time)).is_some_and(|span| span.start <= time)
    }
}
