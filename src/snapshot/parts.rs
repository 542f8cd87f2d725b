//! A snapshot's text, read back into its waveforms, its pixels and its other lines. The stored text is all that is left
//! of the old design.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex_lite::Regex;

use crate::chip::Time;
use crate::wave::Chart;

/// A time with its unit, a time in a table of milliseconds, a delay of less than none, or how many changes fitted into a
/// stretch of time.
static FIGURE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(\d+(?:\.\d+)? (?:ns|µs|ms|s))\b|\+?(\d+\.\d{6})|\d+ more\b|in the frame").unwrap());

#[derive(Default)]
pub(super) struct Parts<'a> {
    pub charts: Vec<Chart>,
    /// For each grid, a row of lit pixels for each COM.
    pub grids: Vec<Vec<Vec<bool>>>,
    /// For each kind of output, its count of changes and their hash. A script has them for each power-up.
    pub digests: BTreeMap<&'a str, Vec<(usize, &'a str)>>,
    pub lines: Vec<Line<'a>>,
}

pub(super) struct Line<'a> {
    pub text: &'a str,
    /// The text without its times.
    pub words: String,
    pub times: Vec<Option<Time>>,
}

impl<'a> Parts<'a> {
    pub fn of(text: &'a str) -> Self {
        let (mut parts, lines) = (Self::default(), Vec::from_iter(text.lines()));
        let mut rest = &lines[..];
        while let Some(&line) = rest.first() {
            let mut taken = 1;
            if let Some((chart, length)) = Chart::read(rest) {
                parts.charts.push(chart);
                taken = length;
            } else if let Some((com, row)) = pixel_row(line) {
                if com == 0 {
                    parts.grids.push(Vec::new());
                }
                parts.grids.last_mut().into_iter().for_each(|grid| grid.push(row.clone()));
            } else if let [output, count, "changes", hash] = line.split_whitespace().collect::<Vec<_>>()[..]
                && let Ok(count) = count.parse()
            {
                parts.digests.entry(output).or_default().push((count, hash));
            } else if !line.is_empty() {
                parts.lines.push(Line::of(line));
            }
            rest = &rest[taken..];
        }
        parts
    }
}

impl<'a> Line<'a> {
    fn of(text: &'a str) -> Self {
        let time = |found: regex_lite::Captures| {
            let in_table = found.get(2).map(|it| format!("{}ms", it.as_str()));
            in_table.or(found.get(1).map(|it| it.as_str().to_owned()))?.parse().ok()
        };
        let words = FIGURE.replace_all(text, "#").split_whitespace().collect::<Vec<_>>().join(" ");
        Self { text, words, times: FIGURE.captures_iter(text).map(time).collect() }
    }
}

fn pixel_row(line: &str) -> Option<(usize, Vec<bool>)> {
    let (com, marks) = line.strip_prefix("COM")?.split_once(' ')?;
    let lit = |mark| matches!(mark, '#' | '.').then_some(mark == '#');
    Some((com.parse().ok()?, marks.chars().filter(|&mark| mark != ' ').map(lit).collect::<Option<_>>()?))
}
