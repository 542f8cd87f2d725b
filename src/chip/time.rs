//! Simulated time and frequencies.

use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Sub};
use std::str::FromStr;

use crate::Error;

const PS_PER_SECOND: u64 = 1_000_000_000_000;

/// An instant or a duration of simulated time, in whole picoseconds. Arithmetic saturates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Time(u64);

impl Time {
    /// No time.
    pub const ZERO: Self = Self(0);
    /// The latest instant: about 213 days.
    pub const MAX: Self = Self(u64::MAX);

    /// Picoseconds.
    pub const fn ps(count: u64) -> Self {
        Self(count)
    }

    /// Nanoseconds.
    pub const fn ns(count: u64) -> Self {
        Self(count.saturating_mul(1_000))
    }

    /// Microseconds.
    pub const fn us(count: u64) -> Self {
        Self(count.saturating_mul(1_000_000))
    }

    /// Milliseconds.
    pub const fn ms(count: u64) -> Self {
        Self(count.saturating_mul(1_000_000_000))
    }

    /// Seconds.
    pub const fn secs(count: u64) -> Self {
        Self(count.saturating_mul(PS_PER_SECOND))
    }

    /// The count of picoseconds.
    pub const fn as_ps(self) -> u64 {
        self.0
    }

    /// In seconds.
    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / PS_PER_SECOND as f64
    }

    pub(crate) fn scaled(self, factor: f64) -> Self {
        Self((self.0 as f64 * factor).round() as u64)
    }

    pub(crate) fn abs_diff(self, other: Self) -> Self {
        Self(self.0.abs_diff(other.0))
    }

    pub(crate) fn ratio(self, other: Self) -> f64 {
        self.0 as f64 / other.0 as f64
    }
}

impl Add for Time {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Time {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Time {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<u64> for Time {
    type Output = Self;
    fn mul(self, factor: u64) -> Self {
        Self(self.0.saturating_mul(factor))
    }
}

impl Div<u64> for Time {
    type Output = Self;
    fn div(self, divisor: u64) -> Self {
        Self(self.0 / divisor)
    }
}

/// Rounded for people, such as `31.250 ms` or `120 ns`.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ps = self.0 as f64;
        f.pad(&match self.0 {
            100_000_000_000.. => format!("{:.3} s", ps / 1e12),
            1_000_000_000.. => format!("{:.3} ms", ps / 1e9),
            1_000_000.. => format!("{:.3} µs", ps / 1e6),
            _ => format!("{} ns", ps / 1e3),
        })
    }
}

/// A number and a unit: `ps`, `ns`, `us`, `µs`, `ms` or `s`.
impl FromStr for Time {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let units = [("ps", 1.0), ("ns", 1e3), ("us", 1e6), ("µs", 1e6), ("μs", 1e6), ("ms", 1e9), ("s", 1e12)];
        quantity(text, &units).map(Self).ok_or_else(|| {
            Error::new(format!("`{text}` is not a time: write a number and a unit, such as 250ns, 1.5ms or 4s"))
        })
    }
}

/// A frequency, from 1 Hz to 2 GHz.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hertz(u32);

impl Hertz {
    /// The datasheets' "32 kHz".
    pub const K32: Self = Self(32_768);
    /// The datasheets' "256 kHz".
    pub const K256: Self = Self(262_144);

    /// `None` outside the range.
    pub const fn new(hertz: u32) -> Option<Self> {
        match hertz {
            1..=2_000_000_000 => Some(Self(hertz)),
            _ => None,
        }
    }

    /// The count of cycles in a second.
    pub const fn get(self) -> u32 {
        self.0
    }

    /// How long `count` cycles take.
    pub const fn cycles(self, count: u64) -> Time {
        Time((count as u128 * PS_PER_SECOND as u128 / self.0 as u128) as u64)
    }
}

/// Exact, in a form that parses back.
impl fmt::Display for Hertz {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hertz = f64::from(self.0);
        match self.0 {
            1_000_000.. => write!(f, "{}MHz", hertz / 1e6),
            1_000.. => write!(f, "{}kHz", hertz / 1e3),
            _ => write!(f, "{hertz}Hz"),
        }
    }
}

/// A number and a unit: `Hz` (or none), `kHz`, `MHz` or `GHz`.
impl FromStr for Hertz {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let units = [("", 1.0), ("hz", 1.0), ("k", 1e3), ("khz", 1e3), ("m", 1e6), ("mhz", 1e6), ("ghz", 1e9)];
        quantity(text, &units).and_then(|hertz| Self::new(hertz.try_into().ok()?)).ok_or_else(|| {
            Error::new(format!("`{text}` is not a frequency: write one from 1Hz to 2GHz, such as 32.768kHz or 12MHz"))
        })
    }
}

fn quantity(text: &str, units: &[(&str, f64)]) -> Option<u64> {
    let text = text.trim().to_lowercase().replace('_', "");
    let number = text.trim_end_matches(char::is_alphabetic);
    let (_, scale) = units.iter().find(|(unit, _)| *unit == &text[number.len()..])?;
    let value = (number.trim().parse::<f64>().ok()? * scale).round();
    (0.0..u64::MAX as f64).contains(&value).then_some(value as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_parse_with_any_unit() {
        assert_eq!("1.67us".parse::<Time>().unwrap(), Time::ns(1670));
        assert_eq!(" 4 S".parse::<Time>().unwrap(), Time::secs(4));
        for bad in ["", "5", "-1ms", "1,5ms", "nans", "1e30s", "ms"] {
            assert!(bad.parse::<Time>().is_err(), "{bad}");
        }
    }

    #[test]
    fn frequencies_round_trip() {
        for hertz in [1, 32_768, 262_144, 12_000_000, 33_333_333].map(Hertz) {
            assert_eq!(hertz.to_string().parse::<Hertz>().unwrap(), hertz);
        }
        for bad in ["0", "3GHz", "fast", "12 furlongs"] {
            assert!(bad.parse::<Hertz>().is_err(), "{bad}");
        }
    }
}
