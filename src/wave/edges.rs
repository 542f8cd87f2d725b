//! From samples, in which several pins may change, to edges in the order in which they will have come.

use super::gaps::Gaps;
use super::recording::{Changes, Level, MOST_SLOTS, Recording};
use super::wiring::Wiring;
use crate::chip::{Chip, Time};
use crate::monitor::{Edge, Grade, Role, Shape};

/// The pins in one sample: a bit for each role that is high, and one for an `x` on DATA.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Pins(u8);

impl Pins {
    const IDLE: Self = Self(0x1f);
    const VAGUE: u8 = 0x80;

    #[inline]
    fn has(self, role: Role) -> bool {
        self.0 >> role as u8 & 1 == 1
    }

    #[inline]
    fn data(self) -> Option<bool> {
        (self.0 & Self::VAGUE == 0).then_some(self.has(Role::Data))
    }
}

/// The samples in which a pin of the bus changes. A copy looks ahead.
#[derive(Clone)]
struct Samples<'a> {
    changes: Changes<'a>,
    /// The bit in `Pins` of each slot.
    masks: [u8; MOST_SLOTS],
    /// CS is reported high in them.
    gaps: &'a Gaps,
    /// As the file has them, and as they were last reported.
    pins: Pins,
    shown: Pins,
}

impl Iterator for Samples<'_> {
    /// The time, and the pins before and after.
    type Item = (Time, Pins, Pins);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let before = self.shown;
        loop {
            let mut change = self.changes.next()?;
            loop {
                let (mask, Pins(pins)) = (self.masks[change.slot], &mut self.pins);
                *pins = if change.level.is_high(*pins & mask != 0) { *pins | mask } else { *pins & !mask };
                if mask == 1 << Role::Data as u8 {
                    *pins = if change.level == Level::Unknown { *pins | Pins::VAGUE } else { *pins & !Pins::VAGUE };
                }
                let Some(next) = self.changes.next_at_once() else { break };
                change = next;
            }
            self.shown = Pins(self.pins.0 | u8::from(self.gaps.cover(change.time)) << Role::Cs as u8);
            if self.shown != before {
                return Some((change.time, before, self.shown));
            }
        }
    }
}

/// What became of a frame that is open at the first sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Opening {
    /// CS is high, or no bits come before it rises.
    #[default]
    None,
    Counted,
    /// The capture starts inside it.
    Skipped,
}

pub(crate) struct Edges<'a> {
    samples: Samples<'a>,
    chip: Chip,
    data_first: bool,
    pub opening: Opening,
    pub skipped_bits: usize,
    /// CS is reported high until it has been.
    masked: bool,
    shape: Shape,
    rd_fell: Time,
    /// The edges of one sample, and how many are handed out.
    queue: Vec<Edge>,
    taken: usize,
    /// How often DATA changed in the sample in which WR rose in a frame.
    pub coincidences: usize,
}

impl<'a> Edges<'a> {
    pub fn new(recording: &'a Recording, wiring: &'a Wiring, chip: Chip) -> Self {
        let mut masks = [0; MOST_SLOTS];
        for wire in wiring.wires.iter().filter(|wire| wire.role != Role::Osci) {
            masks[wire.slot] = 1 << wire.role as u8;
        }
        let mut edges = Self {
            samples: Samples {
                changes: recording.changes(),
                masks,
                gaps: &wiring.gaps,
                pins: Pins::IDLE,
                shown: Pins::IDLE,
            },
            chip,
            data_first: wiring.data_first,
            opening: Opening::None,
            skipped_bits: 0,
            masked: false,
            shape: Shape::default(),
            rd_fell: Time::ZERO,
            queue: Vec::new(),
            taken: 0,
            coincidences: 0,
        };
        edges.judge_opening();
        edges
    }

    pub fn bytes_left(&self) -> usize {
        self.samples.changes.bytes_left()
    }

    /// The frame counts if it is whole, or if the bus was idle before it for longer than it ever is inside it.
    fn judge_opening(&mut self) {
        let (mut ahead, start) = (self.samples.clone(), self.samples.gaps.start);
        if !ahead.find(|sample| sample.0 >= start).is_some_and(|(time, _, pins)| time == start && !pins.has(Role::Cs)) {
            return;
        }
        let (mut first, mut last, mut longest, mut shortest) = (None, None, Time::ZERO, Time::MAX);
        let frame = ahead.clone().take_while(|(.., after)| !after.has(Role::Cs));
        for (time, ..) in frame.filter(|(_, before, after)| before.has(Role::Wr) != after.has(Role::Wr)) {
            first.get_or_insert(time);
            if let Some(gap) = last.replace(time).map(|last| time - last) {
                (longest, shortest) = (longest.max(gap), shortest.min(gap));
            }
        }
        let lead = first.unwrap_or_default() - start;
        let was_idle = lead > longest * 2 || lead > (shortest * 32).max(Time::ms(1));
        let shape = self.rest_of_frame(ahead, Shape::default());
        self.opening = match shape.bits {
            // A driver that sets its pins up one by one.
            0 | 1 => Opening::None,
            _ if self.grade(shape) == Grade::Whole || (was_idle && shape.bits >= 3) => Opening::Counted,
            _ => Opening::Skipped,
        };
        self.masked = self.opening != Opening::Counted;
        self.skipped_bits = if self.opening == Opening::Skipped { shape.bits } else { 0 };
    }

    fn grade(&self, shape: Shape) -> Grade {
        shape.grade(self.chip.spec().address_bits)
    }

    #[inline]
    fn bit(&self, before: Pins, after: Pins) -> Pins {
        if self.data_first { after } else { before }
    }

    /// Where WR and CS rise in one sample, WR was first if the frame lacks just that bit.
    fn completes(&self, shape: Shape) -> bool {
        shape.bits >= 3 && self.grade(Shape { bits: shape.bits + 1, ..shape }) == Grade::Whole
    }

    fn rest_of_frame(&self, ahead: Samples, mut shape: Shape) -> Shape {
        for (_, before, after) in ahead {
            if !before.has(Role::Wr) && after.has(Role::Wr) && (!after.has(Role::Cs) || self.completes(shape)) {
                shape.push(self.bit(before, after).has(Role::Data));
            }
            if after.has(Role::Cs) {
                break;
            }
        }
        shape
    }

    /// Where WR rises in the sample in which CS falls, that is the first bit unless the frame is better without it.
    fn opens_with(&self, bit: bool) -> bool {
        let grade = |start| self.grade(self.rest_of_frame(self.samples.clone(), start));
        grade([bit].into_iter().collect()) >= grade(Shape::default())
    }

    /// What a chip answers to the pulse on RD that ends now, just before the host would read it.
    fn answer(&self, now: Time, before: Pins, after: Pins) -> Option<bool> {
        if self.chip.spec().reads_on_fall {
            return before.data();
        }
        let moves = |(_, old, new): &(Time, Pins, Pins)| {
            [Role::Cs, Role::Wr, Role::Rd].iter().any(|&it| old.has(it) != new.has(it))
        };
        let high = match self.samples.clone().find(moves) {
            Some((_, old, new)) if !new.has(Role::Rd) => return old.data(),
            next => next.map_or(Time::MAX, |(time, ..)| time - now),
        };
        // A host may take DATA back before its next edge.
        let moment = now + high.min(now - self.rd_fell) * 3 / 4;
        self.samples.clone().take_while(|sample| sample.0 <= moment).last().map_or(after, |sample| sample.2).data()
    }

    fn split(&mut self, time: Time, mut before: Pins, mut after: Pins) {
        if self.masked && time >= self.samples.gaps.start {
            self.masked = !after.has(Role::Cs);
            (before, after) = (Pins(before.0 | 1 << Role::Cs as u8), Pins(after.0 | 1 << Role::Cs as u8));
        }
        let (rose, fell) = (Pins(!before.0 & after.0), Pins(before.0 & !after.0));
        let bit = self.bit(before, after);
        let answer = if rose.has(Role::Rd) && !before.has(Role::Cs) { self.answer(time, before, after) } else { None };
        let is_bit = rose.has(Role::Wr)
            && match (before.has(Role::Cs), after.has(Role::Cs)) {
                (true, false) => self.opens_with(bit.has(Role::Data)),
                (false, true) => self.completes(self.shape),
                (deselected, _) => !deselected,
            };
        if fell.has(Role::Cs) {
            self.shape = Shape::default();
        }
        if fell.has(Role::Rd) {
            self.rd_fell = time;
        }
        if is_bit {
            self.shape.push(bit.has(Role::Data));
            self.coincidences += usize::from(before.has(Role::Data) != after.has(Role::Data));
        }

        let changed = Pins(before.0 ^ after.0);
        let mut push = |pin: Role, now: bool, bit| {
            if now && changed.has(pin) {
                self.queue.push(Edge { time, pin, high: after.has(pin), bit });
            }
        };
        // The first sample sets the other pins up, and only then selects.
        let cs_last = time == self.samples.gaps.start || rose.has(Role::Cs);
        let (wr_early, wr_late) = match rose.has(Role::Wr) && !is_bit {
            true => (fell.has(Role::Cs), !fell.has(Role::Cs)),
            false => (false, false),
        };
        let data_early = rose.has(Role::Wr) && self.data_first;
        push(Role::Irq, true, None);
        push(Role::Rd, rose.has(Role::Rd), answer);
        push(Role::Wr, wr_early, None);
        push(Role::Cs, !cs_last, None);
        push(Role::Data, data_early, None);
        push(Role::Wr, !wr_early && !wr_late, bit.data());
        push(Role::Data, !data_early, None);
        push(Role::Rd, fell.has(Role::Rd), None);
        push(Role::Cs, cs_last, None);
        push(Role::Wr, wr_late, None);
    }
}

impl Iterator for Edges<'_> {
    type Item = Edge;

    #[inline]
    fn next(&mut self) -> Option<Edge> {
        while self.taken == self.queue.len() {
            let (time, before, after) = self.samples.next()?;
            self.queue.clear();
            self.taken = 0;
            self.split(time, before, after);
        }
        self.taken += 1;
        Some(self.queue[self.taken - 1])
    }
}
