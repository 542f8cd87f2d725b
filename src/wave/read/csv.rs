//! The rows of a CSV file.

use std::io::Read;

use super::cell;
use super::clock::Clock;
use super::lines::Lines;
use super::number::{self, SampleRate};
use super::quoted;
use super::table::Table;
use crate::chip::{Hertz, Time};
use crate::wave::recorder::{Recorder, Tap};
use crate::wave::recording::Level;
use crate::wave::tape::{UNIT, Value};

/// How much of the file shows its layout: lines that are not blank, and bytes.
const LOOK_AHEAD: (usize, usize) = (400, 1 << 20);
/// What a change is given where the file has no times: a pace that every chip takes.
const UNTIMED_STEP: Time = Time::us(10);

pub(super) fn read(lines: &mut Lines<impl Read>, rate: Option<Hertz>, recorder: &mut Recorder) -> Result<(), String> {
    let (mut start, mut size) = (Vec::new(), 0);
    while start.len() < LOOK_AHEAD.0 && size < LOOK_AHEAD.1 && lines.advance()? {
        if !lines.line().trim_ascii().is_empty() {
            size += lines.line().len();
            start.push((lines.line().to_vec(), lines.number, lines.is_unfinished()));
        }
    }
    let texts: Vec<_> = start.iter().map(|line| &line.0[..]).collect();
    let mut table = Table::of(&texts, rate.map(|rate| SampleRate(rate.get().into())))?;
    let taps = recorder.declare(std::mem::take(&mut table.channels), table.names.len())?;
    recorder.recording.simulated = Some(false);
    recorder.recording.period = table.rate.map_or(Time::ZERO, SampleRate::period);
    if table.clock == Clock::Untimed {
        recorder.recording.untimed = true;
        recorder.warn(format!(
            "the file gives no known unit of time and no sample rate, so each change is taken as {UNTIMED_STEP} after the \
             last, and timing is not judged. If its rows or its times count samples, give --sample-rate"
        ));
    }

    let mut rows = Rows::new(&table, taps);
    for (line, number, unfinished) in &start[table.first_row..] {
        rows.take(line, *number, *unfinished, recorder)?;
    }
    while lines.advance()? {
        if rows.take(lines.line(), lines.number, lines.is_unfinished(), recorder)? {
            rows.count += i128::from(lines.skip_repeats());
        }
    }
    rows.finish(recorder)
}

struct Rows<'a> {
    table: &'a Table,
    /// For each column.
    taps: Vec<Vec<Tap>>,
    /// How many cells a row needs.
    needed: usize,
    /// The row that is being read, which counts only if all of it can be.
    levels: Vec<(Tap, Level)>,
    numbers: Vec<(Tap, Value)>,
    opens_window: bool,
    count: i128,
    changes: i128,
    /// The last time, and the slots that changed at it.
    instant: (Option<i128>, u64),
    /// The first line of text among the rows, and how many there are.
    remarks: Option<(u64, u64)>,
}

impl<'a> Rows<'a> {
    fn new(table: &'a Table, taps: Vec<Vec<Tap>>) -> Self {
        let needed = taps.iter().rposition(|taps| !taps.is_empty()).map_or(0, |last| last + 1);
        let (levels, numbers, opens_window, count, changes, instant, remarks) = Default::default();
        Self { table, taps, needed, levels, numbers, opens_window, count, changes, instant, remarks }
    }

    /// Returns whether the line is a row.
    fn take(&mut self, line: &[u8], number: u64, unfinished: bool, recorder: &mut Recorder) -> Result<bool, String> {
        let Table { separator, radix, .. } = *self.table;
        let why = match self.parse(line).and_then(|time| self.record(time, recorder)) {
            Ok(()) => return Ok(true),
            Err(why) => why,
        };
        let is_row = cell::is_row(line, separator, radix);
        if cell::cells(line, separator).all(<[u8]>::is_empty) || (cell::is_comment(line) && !is_row) {
            return Ok(false);
        } else if unfinished && (is_row || !line[0].is_ascii_alphabetic()) {
            recorder.cut_short(format_args!("in line {number}"));
        } else if is_row || line[0].is_ascii_digit() {
            return Err(format!("line {number}: {why}"));
        } else {
            self.remarks.get_or_insert((number, 0)).1 += 1;
        }
        Ok(false)
    }

    /// Fills `levels` and `numbers`, and returns the time in picoseconds.
    #[inline]
    fn parse(&mut self, line: &[u8]) -> Result<i128, String> {
        let Table { separator, clock, grouping, radix, ref names, ref export, .. } = *self.table;
        self.levels.clear();
        self.numbers.clear();
        let (mut time, mut width, mut last_is_empty) = (None, 0, false);
        for (column, cell) in cell::cells(line, separator).enumerate() {
            let Some(taps) = self.taps.get(column) else {
                if cell.is_empty() {
                    continue;
                }
                let hint =
                    if separator == b',' { ". A decimal comma needs quotes, or semicolons between cells" } else { "" };
                return Err(format!("the row has more cells than the table's {} columns{hint}", names.len()));
            };
            let bad = |what: &str| format!("{} in column `{}` is not {what}", quoted(cell), names[column]);
            if let Some(parsed) = clock.time_in(column, cell, grouping) {
                time = Some(parsed.ok_or_else(|| bad("a time"))?);
            }
            // An empty cell leaves the level as it is.
            for &tap in taps.iter().filter(|_| !cell.is_empty()) {
                let volts = || number::decimal(cell, UNIT.ilog10() as i32).map(Value::steps);
                if let Some(value) = (radix.is_none() && tap.takes_numbers()).then(volts).flatten() {
                    self.numbers.push((tap, value));
                    continue;
                }
                let level =
                    radix.map_or_else(|| cell::level(cell), |_| cell::bit(cell, export.radices[column], tap.bit));
                let wanted = if tap.takes_numbers() || radix.is_some() { "a number" } else { "a level: 0, 1, x or z" };
                self.levels.push((tap, level.ok_or_else(|| bad(wanted))?));
            }
            if export.window == Some(column) {
                self.opens_window = cell == b"0" && self.count > 0;
            }
            (width, last_is_empty) = (column + 1, cell.is_empty());
        }
        let time = match clock {
            Clock::Rows(rate) => Some(rate.time_of(self.count)),
            Clock::Untimed => Some(self.changes * i128::from(UNTIMED_STEP.as_ps())),
            _ => time,
        };
        let complete = width >= self.needed && !(self.levels.is_empty() && self.numbers.is_empty() && last_is_empty);
        time.filter(|_| complete).ok_or_else(|| format!("the row has {width} cells, and the table {}", names.len()))
    }

    #[inline]
    fn record(&mut self, time: i128, recorder: &mut Recorder) -> Result<(), String> {
        recorder.at(time)?;
        if self.opens_window {
            recorder.interrupt(&self.taps);
            (self.count, self.changes) = (self.count + 1, self.changes + 1);
            return Ok(());
        }
        let changed = self.levels.iter().fold(0, |all, &(tap, level)| all | recorder.set(tap, level));
        let moved = self.numbers.iter().fold(false, |any, &(tap, value)| any | recorder.measure(tap, value));
        let before = if self.instant.0 == Some(time) { self.instant.1 } else { 0 };
        if before & changed != 0 || moved && self.levels.is_empty() && self.repeats_time(time) {
            return Err("a channel changes twice at one time. If a spreadsheet has rounded the times, use the \
                        analyser's own file"
                .into());
        }
        // The first row only sets the levels.
        self.instant = (Some(time), if self.count == 0 { 0 } else { before | changed });
        self.count += 1;
        self.changes += i128::from(changed != 0 || moved);
        Ok(())
    }

    /// Whether a row that has every channel comes at the time of the last. Some oscilloscopes split one over two rows.
    fn repeats_time(&self, time: i128) -> bool {
        self.instant.0 == Some(time)
            && self.count > 1
            && self.numbers.len() == self.taps.iter().map(Vec::len).sum::<usize>()
    }

    fn finish(self, recorder: &mut Recorder) -> Result<(), String> {
        if let Some((first, count)) = self.remarks {
            recorder.warn(format!("lines of text among the rows are ignored: {count}, from line {first} on"));
        }
        match self.table.clock {
            Clock::Rows(rate) => recorder.at(rate.time_of(self.count))?,
            Clock::Dates(_) => recorder.recording.origin = 0,
            _ => {}
        }
        if matches!(self.table.clock, Clock::Rows(_) | Clock::Counts(..)) {
            recorder.recording.origin = recorder.recording.origin.saturating_add(self.table.export.origin);
        }
        Ok(())
    }
}
