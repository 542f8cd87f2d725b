//! When each edge is played. Sampling may have shortened an interval, so a device gets the benefit of that doubt.

use crate::check::allowance;
use crate::chip::{Time, Timing};
use crate::monitor::Edge;
use crate::monitor::Resolution;
use crate::monitor::Role;

#[derive(Clone, Copy, Default)]
struct Mark {
    captured: Time,
    played: Time,
}

pub(super) struct Pacer {
    limits: Timing,
    resolution: Resolution,
    /// Every limit is kept, whatever the capture did.
    lawful: bool,
    /// The capture has broken a limit.
    pub strained: bool,
    selected: bool,
    /// The last edge of CS, WR, DATA and RD, and the last bit.
    marks: [Option<Mark>; 4],
    bit: Option<Mark>,
}

impl Pacer {
    pub fn new(limits: Timing, resolution: Resolution, lawful: bool) -> Self {
        Self { limits, resolution, lawful, strained: false, selected: false, marks: [None; 4], bit: None }
    }

    /// How long to wait inside a field, where the capture waits `gap`. DATA may part one pause into several gaps.
    pub fn gap_in_field(&self, gap: Time) -> Time {
        if self.lawful { gap.min(allowance::PAUSE / 8) } else { gap }
    }

    /// `earliest`, or as much later as the limits ask.
    pub fn place(&mut self, edge: &Edge, earliest: Time) -> Time {
        let Timing { wr_low, wr_high, rd_low, rd_high, cs_high, cs_setup, cs_hold, data_setup, data_hold, .. } =
            self.limits;
        let [cs, wr, data, rd] = self.marks;
        let to_cs = if self.selected { cs_setup } else { cs_hold };
        let needs: &[(Option<Mark>, Time)] = match (edge.pin, edge.high, self.selected) {
            (Role::Cs, false, _) => &[(cs, cs_high), (wr, cs_setup), (rd, cs_setup)],
            (Role::Cs, true, _) => &[(cs, cs_setup), (wr, cs_hold), (rd, rd_high)],
            (Role::Data, ..) => &[(self.bit, data_hold)],
            (Role::Wr, false, true) => &[(cs, to_cs), (wr, wr_high), (rd, rd_high)],
            (Role::Wr, true, true) => &[(cs, to_cs), (wr, wr_low), (data, data_setup)],
            (Role::Rd, false, true) => &[(cs, to_cs), (rd, rd_high), (self.bit, wr_high)],
            (Role::Rd, true, true) => &[(cs, to_cs), (rd, rd_low)],
            _ => &[(cs, to_cs)],
        };
        let mut played = earliest;
        for (mark, limit) in needs.iter().filter_map(|&(mark, limit)| Some((mark?, limit))) {
            let possible = self.resolution.at_most(edge.time - mark.captured);
            self.strained |= possible < limit;
            played = played.max(mark.played + if self.lawful { limit } else { limit.min(possible) });
        }
        // Nobody knows how long the first sample's levels had held.
        let mark = Some(Mark { captured: edge.time, played }).filter(|_| edge.time > Time::ZERO);
        self.marks[edge.pin as usize] = mark;
        match edge.pin {
            Role::Cs => self.selected = !edge.high,
            Role::Wr if edge.high && self.selected => self.bit = mark,
            _ => {}
        }
        played
    }
}
