//! What the first lines of a CSV file say of its layout.

use super::FORMATS;
use super::cell::{cells, is_comment, is_row, level, texts};
use super::clock::{self, Clock, Heading};
use super::export::{Export, VIVADO};
use super::number::{self, SampleRate};
use crate::wave::channel::{Channel, Kind};
use crate::wave::harmless;
use crate::wave::recording::Level;

const SEPARATORS: [u8; 5] = *b";\t|, ";
/// Saleae Logic 1 can put all its channels into one number.
const WORD_CHANNELS: u32 = 16;

pub(super) struct Table {
    pub separator: u8,
    /// Among the lines that were looked at.
    pub first_row: usize,
    /// A name for each column.
    pub names: Vec<String>,
    pub clock: Clock,
    /// What parts the thousands of a time.
    pub grouping: Option<u8>,
    pub rate: Option<SampleRate>,
    /// The source of a channel is its column, and its bit in that.
    pub channels: Vec<Channel>,
    /// Where columns hold vectors, a base that all their digits fit.
    pub radix: Option<u32>,
    pub export: Export,
}

impl Table {
    /// `lines` are the first that are not blank. `rate` overrides the file's own.
    pub fn of(lines: &[&[u8]], rate: Option<SampleRate>) -> Result<Self, String> {
        let lower: Vec<_> = lines.iter().map(|line| String::from_utf8_lossy(line).to_lowercase()).collect();
        let words = [("data[hex", 16), ("data[dec", 10), ("data[bin", 2), (VIVADO, 16)];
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
        let export = Export::of(above, separator);
        let names = export.as_ref().map_or_else(|| column_names(above, separator, width), |it| it.names.clone());
        let mut export = export.unwrap_or_default();
        export.radices.resize(names.len(), radix.unwrap_or(10));
        let column = |index: usize| rows.iter().filter_map(|row| row.get(index).copied()).collect::<Vec<_>>();

        let rate =
            rate.or(export.rate).or_else(|| lower[..first_row].iter().find_map(|line| SampleRate::mentioned(line)));
        let by_sigrok = lower[..first_row].iter().any(|line| line.contains("libsigrok ") || line.starts_with("meta "));
        let time = clock::time_column(&names, &column(0))?;
        let grouping = time.map_or(Ok(None), |(index, heading)| clock::grouping(&column(index), heading, separator))?;
        let dense = rows.windows(2).any(|pair| pair[0] == pair[1]);
        let clock = match time {
            None => rate.map_or(Clock::Untimed, Clock::Rows),
            // sigrok-cli writes a column of zeros when it converts a VCD file.
            Some((index, _)) if by_sigrok && column(index).iter().all(|cell| *cell == b"0") => {
                rate.filter(|_| dense).map_or(Clock::Untimed, Clock::Rows)
            }
            Some((index, heading)) if export.nominal_times => clock::nominal(index, heading, &column(index), rate),
            Some((index, heading)) => {
                let plain: Vec<_> = column(index).into_iter().map(|cell| clock::ungrouped(cell, grouping)).collect();
                clock::clock(index, heading, &plain.iter().map(|cell| &**cell).collect::<Vec<_>>(), rate, by_sigrok)
            }
        };

        let signals = (0..names.len()).filter(|&index| time.is_none_or(|time| time.0 != index));
        let signals = signals.filter(|&index| export.names.get(index).is_none_or(|name| !name.is_empty()));
        let has_volts = signals.clone().any(|index| kind(&column(index), false) == Some(Kind::Real));
        let mut channels = Vec::new();
        for index in signals {
            let name = &names[index];
            let scope = export.scope_mark.and_then(|mark| name.rfind(mark)).map_or(0, |at| at + 1);
            if radix.is_none() {
                let channel = |kind| Channel { scope, kind, ..Channel::plain(name, index) };
                channels.extend(kind(&column(index), has_volts).map(channel));
            } else if !export.names.is_empty() {
                channels.push(Channel::declared(&name[..scope], &name[scope..], index, Some(declared_width(name))));
            } else if name.to_lowercase().starts_with("data[") {
                let bit = |bit| Channel { source: (index, bit), ..Channel::plain(&format!("Channel {bit}"), 0) };
                channels.extend((0..WORD_CHANNELS).map(bit));
            }
        }
        if channels.is_empty() {
            let names = crate::wave::listed(names.iter().map(String::as_str));
            return Err(format!("no column holds levels or volts: export the raw channels. Columns: {names}"));
        }
        // An oscilloscope writes every sample, so its rows show its rate.
        let rate = rate.or_else(|| {
            let (index, _) = time.filter(|_| channels.iter().all(|channel| channel.kind == Kind::Real))?;
            even_rate(
                &column(index).iter().map(|cell| clock.time_in(index, cell, grouping)?).collect::<Option<Vec<_>>>()?,
            )
        });
        Ok(Self { separator, first_row, names, clock, grouping, rate, channels, radix, export })
    }
}

/// What the first cells of a column show it to be. One that only has zeros so far may yet be in volts.
fn kind(cells: &[&[u8]], has_volts: bool) -> Option<Kind> {
    let filled = || cells.iter().filter(|cell| !cell.is_empty());
    let mostly = |test: &dyn Fn(&[u8]) -> bool| filled().filter(|cell| test(cell)).count() * 4 > filled().count() * 3;
    let is_number = |cell: &[u8]| number::decimal(cell, 0).is_some();
    let has_high = filled().any(|cell| level(cell) == Some(Level::High));
    let may_be_volts = has_volts || filled().any(|cell| is_number(cell) && cell.len() > 1);
    match mostly(&|cell| level(cell).is_some()) {
        true if has_high || !may_be_volts => Some(Kind::Column),
        _ => mostly(&|cell| level(cell).is_some() || is_number(cell)).then_some(Kind::Real),
    }
}

/// 8 for `port[7:0]`.
fn declared_width(name: &str) -> u32 {
    let range = name.strip_suffix(']').and_then(|name| name.rsplit_once('[')?.1.split_once(':'));
    range
        .and_then(|(left, right)| Some(left.parse::<u16>().ok()?.abs_diff(right.parse().ok()?)))
        .map_or(1, |it| u32::from(it) + 1)
}

fn even_rate(times: &[i128]) -> Option<SampleRate> {
    let span = times.last().filter(|_| times.len() >= 16)?.checked_sub(times[0])?.checked_mul(1_000_000)?;
    let step = span / (times.len() as i128 - 1);
    let is_even =
        |pair: &[i128]| pair[1].saturating_sub(pair[0]).abs_diff(step / 1_000_000) <= step.unsigned_abs() / 10_000_000;
    SampleRate::with_period(step).filter(|_| times.windows(2).all(is_even))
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
    // An oscilloscope's settings, such as `Sample Interval,1e-9,1e-9`, look like rows but for their first cell.
    let starts_with_value = |row: &(usize, usize)| {
        let first = cells(lines[row.1], separator).find(|cell| !cell.is_empty()).unwrap_or_default();
        number::leading(first, 0).is_some() || level(first).is_some()
    };
    let labelled = rows.iter().take_while(|row| !starts_with_value(row)).count();
    let has_header_after = |last: usize| rows[last + 1].1 > rows[last].1 + 1;
    let rows = if labelled > 0 && labelled * 2 < rows.len() && has_header_after(labelled - 1) {
        &rows[labelled..]
    } else {
        &rows[..]
    };
    let mut widths: Vec<_> = rows.iter().map(|row| row.0).collect();
    widths.sort_unstable();
    let usual = widths[widths.len() / 2];
    // A narrower row of three cells or more is damaged, or has no trailing note. One of two is a remark.
    Ok((separator, rows.iter().find(|row| row.0 >= usual.min(3)).map_or(0, |row| row.1)))
}

/// What a row of units has for a column of levels or volts.
fn is_mark(cell: &str) -> bool {
    let word = cell.trim_matches(|c: char| c.is_ascii_punctuation() || c == '–').to_lowercase();
    ["", "v", "mv", "volt", "volts", "bit", "bool", "level"].contains(&&*word)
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
    let is_bare = |cells: &Vec<String>| cells.iter().all(|cell| is_mark(cell));
    let units = header.take_if(|cells| cells.iter().any(is_unit) || filled(cells) < 2 || is_bare(cells));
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
