//! A trace as text: waveforms and tables of edges. The same trace gives the same bytes on every machine.

use crate::chip::Time;
use crate::pins::Pin;
use crate::pins::{Edge, Trace};

/// The columns from the start of a chart to its end. Every scan's count of half slots divides it.
pub(super) const COLUMNS: usize = 96;
/// The columns from one label of the time axis to the next.
const LABEL_STEP: usize = 16;
/// Stands for several edges in one column, over all the levels that they reach.
pub(super) const DENSE: char = '▒';

impl Trace {
    /// Draws `pins` over the whole trace, with a row for each level that a pin takes, above a time axis.
    ///
    /// An edge is drawn in the nearest of 97 columns. A column that holds several is shaded, so no pulse is lost;
    /// [`Trace::between`] gives a closer look.
    pub fn waveform(&self, pins: &[Pin]) -> String {
        let lanes: Vec<_> = pins.iter().map(|&pin| Lane { label: pin.to_string(), trace: self, pin }).collect();
        chart(&lanes, self.start(), self.end(), None)
    }

    /// Lists every edge of `pin`: when it came, the new level, and how long the old one had lasted.
    pub fn edge_table(&self, pin: Pin) -> String {
        let (edges, first) = (self.edges(pin), self.level(pin, self.start()));
        let span = extent(self.start(), self.end());
        if edges.is_empty() {
            return format!("{pin} stays at {first}, {span}\n");
        }
        let mut text = format!("{pin} starts at {first}, {span}\n");
        text += &format!("{:>14}  level  {:>14}\n", "after (ms)", "interval (ms)");
        let mut last = None;
        for Edge { after, level } in edges {
            let interval = last.replace(after).map(|last| millis(after - last)).unwrap_or_default();
            text += format!("{:>14}  {level:>5}  {interval:>14}", millis(after)).trim_end();
            text.push('\n');
        }
        text
    }
}

/// In milliseconds, to the nearest nanosecond.
pub(crate) fn millis(time: Time) -> String {
    let ns = time.as_ps().saturating_add(500) / 1_000;
    format!("{}.{:06}", ns / 1_000_000, ns % 1_000_000)
}

/// The start is exact, so that a short span late in a long trace can be found again.
fn extent(from: Time, to: Time) -> String {
    format!("from {} ms for {}", millis(from), to - from)
}

/// One pin of one trace in a chart.
pub(crate) struct Lane<'a> {
    pub label: String,
    pub trace: &'a Trace,
    pub pin: Pin,
}

/// What a pin does within one column.
#[derive(Clone, Copy)]
struct Cell {
    before: u8,
    after: u8,
    lowest: u8,
    highest: u8,
    edges: usize,
}

impl Cell {
    fn glyph(self, row: u8) -> char {
        let rising = self.after > self.before;
        match self.edges {
            _ if row < self.lowest || row > self.highest => ' ',
            0 => '─',
            1 if row == self.before => ['┐', '┘'][usize::from(rising)],
            1 if row == self.after => ['└', '┌'][usize::from(rising)],
            1 => '│',
            _ => DENSE,
        }
    }
}

/// Draws lanes from `from` to `to` on one time axis, with a caret under the instant `mark`.
pub(crate) fn chart(lanes: &[Lane], from: Time, to: Time, mark: Option<Time>) -> String {
    let span = u128::from((to - from).as_ps());
    let column = |after: Time| ((u128::from(after.as_ps()) * 2 * COLUMNS as u128 + span) / (2 * span).max(1)) as usize;
    let time_of = |column: usize| Time::ps((span * column as u128 / COLUMNS as u128) as u64);
    let width = lanes.iter().map(|lane| lane.label.chars().count()).max().unwrap_or(0);
    let margin = " ".repeat(width + 4);

    let mut lines = vec![format!("{}; one column = {}", extent(from, to), time_of(1))];
    for Lane { label, trace, pin } in lanes {
        let edges = trace.between(from, to).edges(*pin);
        let first = trace.level(*pin, from);
        let cells = cells(first, edges.iter().map(|edge| (column(edge.after), edge.level)));
        let mut rows: Vec<_> = edges.iter().map(|edge| edge.level).chain([first]).collect();
        rows.sort_unstable();
        rows.dedup();
        for (index, &row) in rows.iter().rev().enumerate() {
            let wave: String = cells.iter().map(|cell| cell.glyph(row)).collect();
            lines.push(format!("{:width$} {row:>2} {wave}", if index == 0 { label } else { "" }));
        }
    }
    let dense = lines.iter().any(|line| line.contains(DENSE));
    if let Some(mark) = mark {
        lines.push(format!("{margin}{}^ {} ms", " ".repeat(column(mark - from)), millis(mark)));
    }
    let ruler: String = (0..=COLUMNS).map(|column| if column % LABEL_STEP == 0 { '┬' } else { '╌' }).collect();
    let label =
        |column| format!("{:LABEL_STEP$}", if column == 0 { "0".into() } else { format!("+{}", time_of(column)) });
    lines.push(format!("{margin}{ruler}"));
    lines.push(format!("{margin}{}", (0..=COLUMNS).step_by(LABEL_STEP).map(label).collect::<String>()));
    if dense {
        lines.push(format!("{margin}{DENSE} several edges in one column"));
    }
    lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
}

/// `edges` are a column and a new level each, in order.
fn cells(mut level: u8, edges: impl Iterator<Item = (usize, u8)>) -> Vec<Cell> {
    let mut edges = edges.peekable();
    let cell = |column| {
        let mut cell = Cell { before: level, after: level, lowest: level, highest: level, edges: 0 };
        while let Some((_, next)) = edges.next_if(|edge| edge.0 <= column) {
            level = next;
            let (lowest, highest) = (cell.lowest.min(next), cell.highest.max(next));
            cell = Cell { after: next, lowest, highest, edges: cell.edges + 1, ..cell };
        }
        cell
    };
    (0..=COLUMNS).map(cell).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chip::Chip;
    use crate::pins::{Inputs, Outputs, Sample};

    /// COM0 takes each level at its time in nanoseconds.
    fn trace(levels: &[(u64, u64)], end: u64) -> Trace {
        let sample = |&(ns, com): &(u64, u64)| Sample {
            time: Time::ns(ns),
            inputs: Inputs::IDLE,
            outputs: Outputs { com, ..Outputs::default() },
        };
        let samples = levels.iter().map(sample).collect();
        Trace { chip: Chip::Gn1621, samples, end: Time::ns(end), frames: Vec::new() }
    }

    fn rows(trace: &Trace) -> Vec<String> {
        let start = |line: &str| line.chars().take(20).collect::<String>().trim_end().to_owned();
        trace.waveform(&[Pin::Com(0)]).lines().skip(1).map(start).collect()
    }

    #[test]
    fn each_level_has_a_row() {
        let drawn = rows(&trace(&[(0, 12), (300, 0), (590, 4), (910, 12)], 9600));
        assert_eq!(drawn[..3], ["COM0 12 ───┐     ┌──", "      4    │  ┌──┘", "      0    └──┘"]);
    }

    #[test]
    fn a_pulse_narrower_than_a_column_is_shaded() {
        let trace = trace(&[(0, 12), (400, 0), (401, 12)], 9600);
        assert_eq!(rows(&trace)[..2], ["COM0 12 ────▒───────", "      0     ▒"]);
        assert!(trace.waveform(&[Pin::Com(0)]).ends_with("▒ several edges in one column\n"));
    }

    #[test]
    fn a_period_of_one_column_is_not_drawn_flat() {
        let levels: Vec<_> = (0..192).map(|half| (half * 50, half % 2 * 12)).collect();
        assert_eq!(rows(&trace(&levels, 9600))[1], "      0 ─▒▒▒▒▒▒▒▒▒▒▒");
    }

    #[test]
    fn an_instant_and_the_longest_trace_can_be_drawn() {
        assert_eq!(rows(&trace(&[(5, 4)], 5))[0], "COM0  4 ────────────");
        assert_eq!(rows(&trace(&[(0, 4), (1, 8)], u64::MAX))[1], "      4 ┘");
    }

    #[test]
    fn the_table_has_every_edge_to_the_nanosecond() {
        let table = trace(&[(1_000, 12), (1_001, 0), (2_001_001, 4)], 3_000_000).edge_table(Pin::Com(0));
        let words: Vec<Vec<_>> = table.lines().skip(2).map(|line| line.split_whitespace().collect()).collect();
        assert_eq!(words, [vec!["0.000001", "0"], vec!["2.000001", "4", "2.000000"]]);
        assert!(table.starts_with("COM0 starts at 12, from 0.001000 ms for 2.999 ms\n"));
    }
}
