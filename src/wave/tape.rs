//! Signals that take more than two values, at three bytes for an edge of a clock and about six for another change.

use super::recording::Level;
use crate::chip::Time;

/// A logic 1, a count of 1 and a volt are each so many steps.
pub(crate) const UNIT: i64 = 1000;
/// Far beyond any voltage or rate, and small enough to calculate with.
const LARGEST: i64 = 1 << 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Number(i64),
    Floating,
    Unknown,
}

impl Value {
    pub fn steps(count: i128) -> Self {
        Self::Number(count.clamp((-LARGEST).into(), LARGEST.into()) as i64)
    }

    /// Simulators write NaN for a real that is `x`.
    pub fn real(real: f64) -> Self {
        if real.is_finite() { Self::steps((real * UNIT as f64).round() as i128) } else { Self::Unknown }
    }

    /// Of bits, from the least significant.
    pub fn of(levels: &[Level]) -> Self {
        if levels.iter().all(|&level| level == Level::Floating) {
            Self::Floating
        } else if levels.iter().any(|level| matches!(level, Level::Floating | Level::Unknown)) {
            Self::Unknown
        } else {
            Self::Number(levels.iter().rfold(0, |sum, &level| sum << 1 | i64::from(level == Level::High)) * UNIT)
        }
    }
}

/// The lowest and the highest number of a lane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Extent {
    pub low: i64,
    pub high: i64,
}

impl Extent {
    pub fn swing(self) -> i64 {
        self.high - self.low
    }
}

/// The changes of up to 256 lanes, in order of time.
#[derive(Default)]
pub(crate) struct Tape {
    /// For each change its lane, then how its distance from the last differs from that one's, and its value.
    bytes: Vec<u8>,
    last: Time,
    distance: i64,
    extents: Vec<Option<Extent>>,
}

impl Tape {
    pub fn push(&mut self, time: Time, lane: usize, value: Value) {
        self.bytes.push(lane as u8);
        let distance = (time - std::mem::replace(&mut self.last, time)).as_ps() as i64;
        push_number(&mut self.bytes, folded(distance - std::mem::replace(&mut self.distance, distance)));
        let code = match value {
            Value::Floating => 0,
            Value::Unknown => 1,
            Value::Number(number) => {
                self.extents.resize(self.extents.len().max(lane + 1), None);
                let extent = self.extents[lane].get_or_insert(Extent { low: number, high: number });
                *extent = Extent { low: extent.low.min(number), high: extent.high.max(number) };
                if number == UNIT { 2 } else { 3 + folded(number) }
            }
        };
        push_number(&mut self.bytes, code);
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn extent(&self, lane: usize) -> Extent {
        self.extents.get(lane).copied().flatten().unwrap_or_default()
    }

    /// The time, the lane and the value of each.
    pub fn changes(&self) -> impl Iterator<Item = (Time, usize, Value)> + '_ {
        let (mut bytes, mut time, mut distance) = (&self.bytes[..], Time::ZERO, 0);
        std::iter::from_fn(move || {
            let lane = *bytes.split_off_first()?;
            distance += unfolded(take_number(&mut bytes));
            time += Time::ps(distance as u64);
            let value = match take_number(&mut bytes) {
                0 => Value::Floating,
                1 => Value::Unknown,
                2 => Value::Number(UNIT),
                code => Value::Number(unfolded(code - 3)),
            };
            Some((time, lane.into(), value))
        })
    }
}

/// With the sign in the lowest bit, so that a small number is short whatever its sign.
fn folded(number: i64) -> u64 {
    (number << 1 ^ number >> 63) as u64
}

fn unfolded(code: u64) -> i64 {
    (code >> 1) as i64 ^ -((code & 1) as i64)
}

/// Seven bits a byte.
#[inline]
pub(super) fn push_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

#[inline]
pub(super) fn take_number(bytes: &mut &[u8]) -> u64 {
    let (mut number, mut shift) = (0, 0);
    while let Some(&byte) = bytes.split_off_first() {
        number |= u64::from(byte & 0x7f) << shift;
        shift += 7;
        if byte < 0x80 {
            break;
        }
    }
    number
}

/// Turns a voltage into a level, as a Schmitt trigger would.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slicer {
    pub threshold: i64,
    hysteresis: i64,
    high: Option<bool>,
}

impl Slicer {
    /// `widest` is the largest swing among the channels. Beside it, one that swings far less is steady but for noise.
    pub fn new(extent: Extent, widest: i64) -> Self {
        let Extent { low, high } = extent;
        if extent.swing() > 0 && extent.swing() >= (widest / 3).min(UNIT) {
            return Self { threshold: (low + high) / 2, hysteresis: extent.swing() / 10, high: None };
        }
        let is_high = (low + high) / 2 >= (widest / 2).clamp(1, UNIT * 9 / 10);
        Self { threshold: if is_high { low - 1 } else { high + 1 }, hysteresis: 0, high: None }
    }

    pub fn level(&mut self, value: Value) -> Level {
        match value {
            Value::Floating => Level::Floating,
            Value::Unknown => Level::Unknown,
            Value::Number(number) => {
                let margin = self.high.map_or(0, |high| if high { -self.hysteresis } else { self.hysteresis });
                (*self.high.insert(number > self.threshold + margin)).into()
            }
        }
    }
}
