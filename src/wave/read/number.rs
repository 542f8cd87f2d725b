//! Numbers, times and rates as files spell them. No float is used: a time may need twenty digits.

use crate::chip::Time;

/// The power of ten from seconds to picoseconds.
pub(super) const SECONDS: i32 = 12;

/// The number that `text` starts with, times ten to the `power` and rounded, and the text after it. A comma is a decimal
/// point, and blanks or apostrophes may group the digits.
#[inline]
pub(super) fn leading(text: &[u8], power: i32) -> Option<(i128, &[u8])> {
    let (negative, mut rest) = match text {
        [b'-', rest @ ..] | [0xe2, 0x88, 0x92, rest @ ..] => (true, rest),
        [b'+', rest @ ..] | rest => (false, rest),
    };
    let (mut value, mut power, mut digits, mut fraction) = (0_i128, power, 0, false);
    while let [byte, after @ ..] = rest {
        match byte {
            b'0'..=b'9' if value < 10_i128.pow(30) => {
                value = value * 10 + i128::from(byte - b'0');
                power -= i32::from(fraction);
                digits += 1;
            }
            b'0'..=b'9' if fraction => {}
            b'0'..=b'9' => return None,
            b'.' | b',' if !fraction => fraction = true,
            _ => match after_grouping(rest, fraction).filter(|_| digits > 0) {
                Some(after) => {
                    rest = after;
                    continue;
                }
                None => break,
            },
        }
        rest = after;
    }
    if let [b'e' | b'E', after @ ..] = rest {
        let sign = usize::from(matches!(after, [b'+' | b'-', ..]));
        let (exponent, after) =
            after.split_at(sign + after[sign..].iter().take_while(|it| it.is_ascii_digit()).count());
        power += i32::from(str::from_utf8(exponent).ok()?.parse::<i16>().ok()?);
        rest = after;
    }
    let value = match (power, 10_i128.checked_pow(power.unsigned_abs())) {
        (0.., scale) => value.checked_mul(scale?)?,
        (_, scale) => scale.map_or(0, |scale| (value + scale / 2) / scale),
    };
    (digits > 0).then_some((if negative { -value } else { value }, rest))
}

/// The digits after a mark that can only group them. Before the point, a group has three.
fn after_grouping(text: &[u8], fraction: bool) -> Option<&[u8]> {
    let marks = [" ", "_", "'", "\u{a0}", "\u{2009}", "\u{202f}", "\u{2019}"];
    let after = marks.iter().find_map(|mark| text.strip_prefix(mark.as_bytes()))?;
    let group = after.iter().take_while(|byte| byte.is_ascii_digit()).count();
    (group == 3 || fraction && group > 0).then_some(after)
}

/// Like [`leading`], for text that is a number and nothing else.
#[inline]
pub(super) fn decimal(text: &[u8], power: i32) -> Option<i128> {
    leading(text, power).filter(|(_, rest)| rest.is_empty()).map(|(value, _)| value)
}

/// The power of ten from a unit of time to picoseconds.
pub(super) fn unit(word: &str) -> Option<i32> {
    let word = word.trim().to_lowercase();
    let prefix = ["seconds", "second", "secs", "sec", "s"].iter().find_map(|end| word.strip_suffix(end))?;
    let prefixes: [&[&str]; 6] = [
        &[""],
        &["m", "milli"],
        &["u", "µ", "μ", "\u{fffd}", "micro"],
        &["n", "nano"],
        &["p", "pico"],
        &["f", "femto"],
    ];
    prefixes.iter().position(|names| names.contains(&prefix)).map(|step| SECONDS - 3 * step as i32)
}

/// A number with its unit, such as `2.5 us`, in picoseconds times ten to the `power`.
pub(super) fn duration(text: &[u8], power: i32) -> Option<i128> {
    let unit = unit(&String::from_utf8_lossy(leading(text, 0)?.1))?;
    leading(text, unit + power).map(|(value, _)| value)
}

/// `2024-05-01T12:00:00.000001+00:00` or `12:00:00.000001`, in picoseconds. A time zone is ignored.
pub(super) fn clock_time(text: &[u8]) -> Option<i128> {
    let text = str::from_utf8(text).ok()?;
    let (date, time) = text.split_once(['T', ' ']).unwrap_or(("1970-01-01", text));
    let whole = |part: &str| part.parse::<u16>().ok().map(i128::from);
    let (mut date, mut time) = (date.split('-').map(whole), time.splitn(3, ':'));
    let (year, month, day) = (date.next()??, date.next()??, date.next()??);
    // Counting years from March puts the leap day last.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let days = year * 365 + year / 4 - year / 100 + year / 400 + (month * 153 + 2) / 5 + day;
    let minutes = (days * 24 + whole(time.next()?)?) * 60 + whole(time.next()?)?;
    leading(time.next()?.as_bytes(), SECONDS)?.0.checked_add(minutes * 60 * 10_i128.pow(12))
}

/// Samples a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct SampleRate(pub u64);

impl SampleRate {
    /// Such as `12.5 MHz`, `4 MS/s` or `1000000`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().as_bytes();
        let power = match leading(text, 0)?.1.trim_ascii_start().first().map(u8::to_ascii_lowercase) {
            Some(b'k') => 3,
            Some(b'm') => 6,
            Some(b'g') => 9,
            _ => 0,
        };
        leading(text, power)?.0.try_into().ok().filter(|&hertz| hertz > 0).map(Self)
    }

    /// From a line such as `; Samplerate: 4 MHz`, or sigrok's `Acquisition with 3/8 channels at 4 MHz`.
    pub fn mentioned(line: &str) -> Option<Self> {
        let line = line.to_lowercase();
        let leads = ["samplerate", "sample rate", "sampling rate", "channels at "];
        let (_, rest) = leads.iter().find_map(|lead| line.split_once(lead))?;
        let rate = Self::parse(rest.trim_start_matches([':', '=', ',', ';', '"', ' ', '\t']));
        // A slower one has lost its unit, or has thousands separators.
        rate.filter(|rate| rate.0 >= super::SLOWEST_RATE.into())
    }

    pub fn with_period(attoseconds: i128) -> Option<Self> {
        let hertz = (10_i128.pow(18).checked_add(attoseconds / 2)?).checked_div(attoseconds)?;
        hertz.try_into().ok().filter(|&hertz| hertz > 0).map(Self)
    }

    /// In picoseconds.
    pub fn time_of(self, sample: i128) -> i128 {
        sample.saturating_mul(10_i128.pow(12)) / i128::from(self.0)
    }

    pub fn period(self) -> Time {
        Time::ps(10_u64.pow(12).div_ceil(self.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_exact() {
        let seconds = |text: &str| decimal(text.as_bytes(), SECONDS);
        assert_eq!(seconds("1700000000.000000250000000"), Some(1_700_000_000_000_000_250_000));
        assert_eq!(seconds("-1,25E-06"), Some(-1_250_000));
        assert_eq!(seconds("\u{2212}.5"), Some(-500_000_000_000));
        assert_eq!(seconds("0.000000041666666"), Some(41_667));
        for bad in ["", "-", ".", "1.2.3", "1e", "1e999", "NaN", "0x10"] {
            assert_eq!(seconds(bad), None, "{bad}");
        }
    }

    #[test]
    fn clock_times_run_over_a_leap_day() {
        let at = |text: &str| clock_time(text.as_bytes()).unwrap();
        assert_eq!(at("2024-03-01T00:00:00.000000001+00:00") - at("2024-02-29T23:59:59.999999999+00:00"), 2000);
    }

    #[test]
    fn rates_are_found_in_comments() {
        assert_eq!(SampleRate::mentioned("; Samplerate: 12.5 MHz"), Some(SampleRate(12_500_000)));
        assert_eq!(SampleRate::mentioned("META samplerate: 200000"), Some(SampleRate(200_000)));
        assert_eq!(SampleRate::mentioned("; Samplerate: 0 Hz"), None);
    }
}
