//! Which column of a CSV file holds its times, and how they are written.

use std::borrow::Cow;

use super::cell::level;
use super::number::{self, SECONDS, SampleRate};
use super::quoted;

/// What a row's time is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Clock {
    /// A column of times, and the power of ten from its unit to picoseconds.
    Times(usize, i32),
    /// A column of dates and times of day.
    Dates(usize),
    /// A column that goes up by so much with each sample.
    Counts(usize, i128, SampleRate),
    /// Each row is a sample.
    Rows(SampleRate),
    Untimed,
}

impl Clock {
    /// In picoseconds. `None` unless `column` is that of the times.
    #[inline]
    pub fn time_in(self, column: usize, cell: &[u8], grouping: Option<u8>) -> Option<Option<i128>> {
        match self {
            Self::Times(index, power) if index == column => Some(time(&ungrouped(cell, grouping), power)),
            Self::Dates(index) if index == column => Some(number::clock_time(cell)),
            Self::Counts(index, step, rate) if index == column => {
                Some(number::decimal(&ungrouped(cell, grouping), 0).map(|count| rate.time_of(count) / step))
            }
            _ => None,
        }
    }
}

#[inline]
fn time(cell: &[u8], power: i32) -> Option<i128> {
    number::decimal(cell, power).or_else(|| number::duration(cell, 0))
}

#[inline]
pub(super) fn ungrouped(cell: &[u8], grouping: Option<u8>) -> Cow<'_, [u8]> {
    grouping.map_or(cell.into(), |mark| cell.iter().copied().filter(|&byte| byte != mark).collect())
}

/// What the name of a column says of time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Heading {
    Unit(i32),
    Time,
    Sample,
    /// A time in something that is no known unit, such as ticks.
    Foreign,
}

fn words(name: &str) -> Vec<String> {
    let words = name.split(|c: char| c.is_ascii_punctuation() || c == ' ');
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

impl Heading {
    pub fn of(name: &str) -> Option<Self> {
        let words = words(name);
        let (unit, bracketed) = (words.last().and_then(|word| number::unit(word)), name.ends_with([']', ')']));
        match &**words.first()? {
            "time" | "times" | "timestamp" | "t" => Some(Self::of_times(name)),
            "sample" | "samples" => Some(Self::Sample),
            first if first.ends_with("seconds") || bracketed => unit.map(Self::Unit),
            _ => None,
        }
    }

    /// Of a column that is known to hold times.
    fn of_times(name: &str) -> Self {
        match words(name).iter().rev().find_map(|word| number::unit(word)) {
            Some(power) => Self::Unit(power),
            None if name.ends_with([']', ')']) => Self::Foreign,
            None => Self::Time,
        }
    }
}

/// The column that is named so, or else the first, if its cells keep rising.
pub(super) fn time_column(names: &[String], first: &[&[u8]]) -> Result<Option<(usize, Heading)>, String> {
    let headed = names.iter().enumerate().filter_map(|(index, name)| Some((Heading::of(name)?, index)));
    let Some((heading, index)) = headed.min() else {
        let mark = grouping(first, Heading::Time, b',').unwrap_or_default();
        let value = |cell: &&[u8]| number::clock_time(cell).or_else(|| time(&ungrouped(cell, mark), SECONDS));
        let times: Vec<_> = first.iter().filter_map(value).collect();
        let count = |order| times.windows(2).filter(|pair| pair[1].cmp(&pair[0]) == order).count();
        let (rises, falls) = (count(std::cmp::Ordering::Greater), count(std::cmp::Ordering::Less));
        let is_time = rises * 8 >= times.len() && rises > falls * 8 && first.iter().any(|cell| level(cell).is_none());
        return Ok(names.first().filter(|_| is_time).map(|name| (0, Heading::of_times(name))));
    };
    if names.iter().filter(|name| **name == names[index]).count() > 1 {
        return Err(format!("several columns are named `{}`: export the digital channels alone", names[index]));
    }
    Ok(Some((index, heading)))
}

/// The comma or the point that parts the thousands of these times, if one does. An error if it may as well start their
/// decimals, as in `10,000`.
pub(super) fn grouping(cells: &[&[u8]], heading: Heading, separator: u8) -> Result<Option<u8>, String> {
    for (mark, other) in [(b',', b'.'), (b'.', b',')] {
        let marked: Vec<_> = cells.iter().filter(|cell| cell.contains(&mark)).collect();
        let is_grouped = |cell: &[u8]| {
            let whole = cell.split(|&byte| byte == other || byte == b' ').next().unwrap_or_default();
            let mut groups = whole.strip_prefix(b"-").unwrap_or(whole).split(|&byte| byte == mark);
            let is_group = |group: &[u8]| group.len() == 3 && group.iter().all(u8::is_ascii_digit);
            whole.contains(&mark)
                && matches!(groups.next(), Some([b'1'..=b'9', rest @ ..]) if rest.len() < 3)
                && groups.all(is_group)
        };
        if marked.is_empty() || !marked.iter().all(|cell| is_grouped(cell)) {
            continue;
        }
        let is_sure = |cell: &&&[u8]| cell.iter().filter(|byte| [mark, other].contains(byte)).count() > 1;
        if heading == Heading::Sample || marked.iter().any(is_sure) {
            return Ok(Some(mark));
        }
        // Three decimals are nothing unusual, if every time has them and the unit is coarse.
        let is_odd = marked.len() < cells.len() || matches!(heading, Heading::Unit(..=3)) || mark == separator;
        if is_odd && (mark, separator) != (b'.', b',') && !marked.iter().any(|cell| cell.contains(&b' ')) {
            return Err(format!(
                "the time {} may have a thousands separator or three decimals: save the times without separators, \
                 or with another number of decimals",
                quoted(marked[0])
            ));
        }
    }
    Ok(None)
}

/// SignalTap multiplies a sample's number by a period that is 1 unless the user has set it.
pub(super) fn nominal(index: usize, heading: Heading, cells: &[&[u8]], rate: Option<SampleRate>) -> Clock {
    let counts: Vec<_> = cells.iter().filter_map(|cell| number::decimal(cell, 0)).collect();
    let steps = counts.windows(2).map(|pair| pair[1].saturating_sub(pair[0]));
    match (rate, steps.filter(|&step| step > 0).min().unwrap_or(1), heading) {
        (Some(rate), step, _) => Clock::Counts(index, step, rate),
        (None, 2.., Heading::Unit(power)) => Clock::Times(index, power),
        _ => Clock::Untimed,
    }
}

pub(super) fn clock(
    index: usize,
    heading: Heading,
    cells: &[&[u8]],
    rate: Option<SampleRate>,
    by_sigrok: bool,
) -> Clock {
    let whole = |cell: &&[u8]| number::decimal(cell, 0).filter(|_| !cell.iter().any(|byte| b".,eE".contains(byte)));
    let counts: Option<Vec<i128>> = cells.iter().map(whole).collect();
    match (heading, counts, rate) {
        _ if cells.iter().any(|cell| number::clock_time(cell).is_some()) => Clock::Dates(index),
        (Heading::Unit(_) | Heading::Time, Some(counts), Some(rate)) if by_sigrok => {
            // sigrok takes the largest unit that a sample does not fall below. Version 0.5 rounds the period down to
            // that unit before it multiplies, so its times drift.
            let steps = (0..=6).find(|&steps| 1000_u64.pow(steps) >= rate.0).unwrap_or(6);
            let step = i128::from(1000_u64.pow(steps) / rate.0).max(1);
            let power = if let Heading::Unit(power) = heading { power } else { SECONDS - 3 * steps as i32 };
            match counts.iter().all(|count| count % step == 0) && power == SECONDS - 3 * steps as i32 {
                true => Clock::Counts(index, step, rate),
                false => Clock::Times(index, power),
            }
        }
        (Heading::Unit(power), ..) => Clock::Times(index, power),
        _ if cells.iter().any(|cell| number::duration(cell, 0).is_some()) => Clock::Times(index, SECONDS),
        (Heading::Time, None, _) => Clock::Times(index, SECONDS),
        (Heading::Foreign, None, _) => Clock::Untimed,
        (_, _, rate) => rate.map_or(Clock::Untimed, |rate| Clock::Counts(index, 1, rate)),
    }
}
