//! What the first lines of a CSV file say of its layout.

use super::FORMATS;
use super::number::{self, SECONDS, SampleRate};
use crate::wave::harmless;
use crate::wave::recording::{Channel, Level};

const SEPARATORS: [u8; 5] = *b";\t|, ";
/// Saleae Logic 1 can put all its channels into one number.
const WORD_CHANNELS: u32 = 16;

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

pub(super) struct Table {
    pub separator: u8,
    /// Among the lines that were looked at.
    pub first_row: usize,
    /// A name for each column.
    pub names: Vec<String>,
    pub clock: Clock,
    pub rate: Option<SampleRate>,
    /// The source of a channel is its column, and its bit in that.
    pub channels: Vec<Channel>,
    /// Where one column holds all channels, its base.
    pub radix: Option<u32>,
}

/// Without quotes and blanks.
pub(super) fn cells(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    let ends_cell = move |&byte: &u8| {
        quoted ^= byte == b'"';
        byte == separator && !quoted
    };
    line.split(ends_cell).filter(move |cell| separator != b' ' || !cell.is_empty()).map(|cell| {
        match cell.trim_ascii() {
            [b'"', inner @ .., b'"'] => inner.trim_ascii(),
            cell => cell,
        }
    })
}

#[inline]
pub(super) fn level(cell: &[u8]) -> Option<Level> {
    if let [symbol] = cell {
        return Level::of(*symbol);
    }
    let is = |words: [&str; 2]| words.iter().any(|word| cell.eq_ignore_ascii_case(word.as_bytes()));
    match number::decimal(cell, 9) {
        Some(0) => Some(Level::Low),
        Some(1_000_000_000) => Some(Level::High),
        _ if is(["false", "low"]) => Some(Level::Low),
        _ => is(["true", "high"]).then_some(Level::High),
    }
}

pub(super) fn word(cell: &[u8], radix: u32) -> Option<u64> {
    let text = str::from_utf8(cell).ok()?.replace(' ', "");
    u64::from_str_radix(text.strip_prefix(if radix == 2 { "0b" } else { "0x" }).unwrap_or(&text), radix).ok()
}

pub(super) fn is_comment(line: &[u8]) -> bool {
    let marks = [";", "#", "//", "%", "```", "META ", "FRAME-"];
    let line = line.strip_prefix(b"\"").unwrap_or(line).trim_ascii_start();
    marks.iter().any(|mark| line.starts_with(mark.as_bytes()))
}

/// Whether most of the line's cells are values, which a title's or a header's are not.
pub(super) fn is_row(line: &[u8], separator: u8, radix: Option<u32>) -> bool {
    let is_value = |cell: &[u8]| {
        level(cell).is_some()
            || number::decimal(cell, 0).or(number::duration(cell, 0)).or(number::clock_time(cell)).is_some()
            || radix.is_some_and(|radix| word(cell, radix).is_some())
    };
    let filled = || cells(line, separator).filter(|cell| !cell.is_empty());
    let values = filled().filter(|cell| is_value(cell)).count();
    let comment = is_comment(line) && !(line[0] == separator || line[0] == b'#' && values >= 3 && line[1] != b' ');
    values >= 2 && values * 2 >= filled().count() && !comment && !filled().all(|cell| cell == b"-" || !is_value(cell))
}

/// What the name of a column says of time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Heading {
    Unit(i32),
    Time,
    Sample,
}

impl Heading {
    fn of(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        let words: Vec<_> =
            name.split(|c: char| c.is_ascii_punctuation() || c == ' ').filter(|it| !it.is_empty()).collect();
        let unit = words.last().and_then(|word| number::unit(word));
        match *words.first()? {
            "time" | "timestamp" | "t" => Some(unit.map_or(Self::Time, Self::Unit)),
            "sample" | "samples" => Some(Self::Sample),
            first if first.ends_with("seconds") || name.ends_with([']', ')']) => unit.map(Self::Unit),
            _ => None,
        }
    }
}

fn texts(line: &[u8], separator: u8) -> Vec<String> {
    cells(line, separator).map(|cell| harmless(&String::from_utf8_lossy(cell))).collect()
}

impl Table {
    /// `lines` are the first that are not blank. `rate` overrides the file's own.
    pub fn of(lines: &[&[u8]], rate: Option<SampleRate>) -> Result<Self, String> {
        let lower: Vec<_> = lines.iter().map(|line| String::from_utf8_lossy(line).to_lowercase()).collect();
        let words = [("data[hex", 16), ("data[dec", 10), ("data[bin", 2)];
        let radix = words.iter().find(|word| lower.iter().any(|line| line.contains(word.0))).map(|word| word.1);
        let (separator, mut first_row) = find_rows(lines, radix)?;
        let first = texts(lines[first_row], separator);
        // Channels that are named 0, 1, 2 make a header look like a row.
        let counts_up = first.len() > 2 && first.iter().enumerate().all(|(index, cell)| *cell == index.to_string());
        first_row += usize::from(counts_up || first.iter().any(|cell| Heading::of(cell).is_some()));

        let (above, below) = lines.split_at(first_row);
        let rows = below.iter().filter(|line| is_row(line, separator, radix));
        let rows: Vec<Vec<_>> = rows.map(|line| cells(line, separator).collect()).collect();
        let width = rows.first().ok_or("the table has a header but no rows")?.len();
        let names = column_names(above, separator, width);
        let column = |index: usize| rows.iter().filter_map(|row| row.get(index).copied()).collect::<Vec<_>>();

        let rate = rate.or_else(|| lower[..first_row].iter().find_map(|line| SampleRate::mentioned(line)));
        let by_sigrok = lower[..first_row].iter().any(|line| line.contains("libsigrok ") || line.starts_with("meta "));
        let time = time_column(&names, &column(0))?;
        let dense = rows.windows(2).any(|pair| pair[0] == pair[1]);
        let clock = match time {
            None => rate.map_or(Clock::Untimed, Clock::Rows),
            // sigrok-cli writes a column of zeros when it converts a VCD file.
            Some((index, _)) if by_sigrok && column(index).iter().all(|cell| *cell == b"0") => {
                rate.filter(|_| dense).map_or(Clock::Untimed, Clock::Rows)
            }
            Some((index, heading)) => clock(index, heading, &column(index), rate, by_sigrok),
        };

        let mut channels = Vec::new();
        for (index, name) in names.iter().enumerate().filter(|(index, _)| time.is_none_or(|time| time.0 != *index)) {
            let cells: Vec<_> = column(index).into_iter().filter(|cell| !cell.is_empty()).collect();
            if radix.is_some() && name.to_lowercase().starts_with("data[") {
                let bit = |bit| Channel { source: (index, bit), ..Channel::plain(&format!("Channel {bit}"), 0) };
                channels.extend((0..WORD_CHANNELS).map(bit));
            } else if radix.is_none() && cells.iter().filter(|cell| level(cell).is_some()).count() * 4 > cells.len() * 3
            {
                channels.push(Channel::plain(name, index));
            }
        }
        if channels.is_empty() {
            let names = crate::wave::listed(names.iter().map(String::as_str));
            return Err(format!("no column holds levels, 0 or 1: export the raw digital channels. Columns: {names}"));
        }
        Ok(Self { separator, first_row, names, clock, rate, channels, radix })
    }
}

/// The separator, and the first row that is as wide as most.
fn find_rows(lines: &[&[u8]], radix: Option<u32>) -> Result<(u8, usize), String> {
    let rows = |separator| {
        let rows = lines.iter().enumerate().filter(|(_, line)| is_row(line, separator, radix));
        rows.map(|(index, line)| (cells(line, separator).count(), index)).collect::<Vec<_>>()
    };
    // With decimal commas, a comma splits the rows as well as their separator does. So it comes late.
    let found = SEPARATORS.map(|separator| (separator, rows(separator)));
    let most = found.iter().map(|(_, rows)| rows.len()).max().unwrap_or(0);
    let Some((separator, rows)) = found.into_iter().find(|(_, rows)| rows.len() * 2 > most) else {
        let start = super::quoted(lines.first().copied().unwrap_or_default());
        return Err(format!("found no rows of times and levels: {FORMATS}. The file starts with {start}"));
    };
    let mut widths: Vec<_> = rows.iter().map(|row| row.0).collect();
    widths.sort_unstable();
    let usual = widths[widths.len() / 2];
    // A narrower row of three cells or more is damaged, or has no trailing note. One of two is a remark.
    Ok((separator, rows.iter().find(|row| row.0 >= usual.min(3)).map_or(0, |row| row.1)))
}

/// From the header, with any row of units under it; from sigrok's comment; or else numbers.
fn column_names(above: &[&[u8]], separator: u8, width: usize) -> Vec<String> {
    let filled = |cells: &Vec<String>| cells.iter().filter(|cell| !cell.is_empty()).count();
    let uncommented = |line: &&[u8]| texts(line.strip_prefix(b"#").unwrap_or(line), separator);
    let candidates = above.iter().rev().filter(|line| !is_comment(line) || line[0] == separator || line[0] == b'#');
    let mut candidates = candidates.map(uncommented).filter(|cells| filled(cells) > 0 && !cells[0].starts_with("```"));
    let unit = |cell: &String| cell.trim_matches(['[', ']', '(', ')']).to_owned();
    let is_unit = |cell: &String| number::unit(&unit(cell)).is_some_and(|_| !cell.ends_with("seconds"));
    let mut header = candidates.next();
    let units = header.take_if(|cells| cells.iter().any(is_unit) || filled(cells) < 2);
    let header = header.or_else(|| candidates.next());
    let is_header =
        |cells: &Vec<String>| filled(cells) >= width.min(3) && !cells.iter().any(|cell| cell.contains("Channels ("));
    let mut names = header.filter(is_header).or(units.clone().filter(is_header)).unwrap_or_default();
    for (name, cell) in names.iter_mut().zip(units.iter().flatten()).filter(|(_, cell)| is_unit(cell)) {
        *name += &format!(" [{}]", unit(cell));
    }

    let listing = above.iter().map(|line| String::from_utf8_lossy(line)).find(|line| line.contains(" Channels ("));
    let listing = listing.as_ref().and_then(|line| line.split_once("):")).map(|(_, names)| {
        // A spreadsheet takes the comment for cells, and saves it with its own separator and quotes.
        let names = names.split([',', ';', '\t']).map(|name| harmless(name.trim_matches(['"', ' '])));
        names.filter(|name| !name.is_empty()).collect::<Vec<_>>()
    });
    if names.is_empty() {
        let skipped = listing.as_ref().map_or(0, |listing| width.saturating_sub(listing.len()).min(1));
        names = (0..width).map(|index| if index < skipped { "Time" } else { "logic" }.to_owned()).collect();
    }
    let mut listing = listing.into_iter().flatten();
    for (index, name) in names.iter_mut().filter(|name| name.eq_ignore_ascii_case("logic")).enumerate() {
        *name = listing.next().unwrap_or_else(|| index.to_string());
    }
    names
}

fn time_column(names: &[String], first: &[&[u8]]) -> Result<Option<(usize, Heading)>, String> {
    let headed = names.iter().enumerate().filter_map(|(index, name)| Some((Heading::of(name)?, index)));
    let Some((heading, index)) = headed.min() else {
        let is_time = |cell: &&[u8]| number::leading(cell, 0).is_some() && level(cell).is_none();
        return Ok(first.iter().any(is_time).then_some((0, Heading::Time)));
    };
    if names.iter().filter(|name| **name == names[index]).count() > 1 {
        return Err(format!("several columns are named `{}`: export the digital channels alone", names[index]));
    }
    Ok(Some((index, heading)))
}

fn clock(index: usize, heading: Heading, cells: &[&[u8]], rate: Option<SampleRate>, by_sigrok: bool) -> Clock {
    let counts: Option<Vec<i128>> = cells.iter().map(|cell| str::from_utf8(cell).ok()?.parse().ok()).collect();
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
        (Heading::Time, None, _) => Clock::Times(index, SECONDS),
        (_, _, rate) => rate.map_or(Clock::Untimed, |rate| Clock::Counts(index, 1, rate)),
    }
}
