//! Reads back a waveform that `text` has drawn.

use super::text::{COLUMNS, DENSE};
use crate::chip::Time;

pub(crate) struct Chart {
    pub span: Time,
    pub curves: Vec<Curve>,
}

/// One pin.
#[derive(PartialEq)]
pub(crate) struct Curve {
    pub pin: String,
    /// A column and the level from there on, starting with the first level. A shaded column gives its lowest level, its
    /// highest, and the one that follows.
    pub steps: Vec<(usize, u8)>,
}

impl Chart {
    pub const COLUMNS: usize = COLUMNS;

    /// The chart with which `lines` start, and how many of them it takes.
    pub fn read(lines: &[&str]) -> Option<(Self, usize)> {
        let span = lines.first()?.split_once("; one column = ")?.0.rsplit_once(" for ")?.1.parse().ok()?;
        let ruler = lines.iter().position(|line| line.trim_start().starts_with('┬'))?;
        let margin = lines[ruler].find('┬')?;
        let mut lanes = Vec::<(&str, Vec<(u8, Vec<char>)>)>::new();
        for line in &lines[1..ruler] {
            let (head, wave) = line.split_at_checked(margin.min(line.len()))?;
            let (label, level) = head.trim_end().rsplit_once(' ')?;
            if !label.trim().is_empty() {
                lanes.push((label.trim(), Vec::new()));
            }
            lanes.last_mut()?.1.push((level.parse().ok()?, wave.chars().collect()));
        }
        let curves = lanes.iter().map(|(pin, rows)| Curve { pin: (*pin).to_owned(), steps: steps(rows) }).collect();
        let has_legend = lines.get(ruler + 2).is_some_and(|line| line.trim_start().starts_with(DENSE));
        Some((Self { span, curves }, (ruler + 2 + usize::from(has_legend)).min(lines.len())))
    }
}

/// `rows` run from the highest level down.
fn steps(rows: &[(u8, Vec<char>)]) -> Vec<(usize, u8)> {
    let levels = |column: usize, glyphs: &'static [char]| {
        rows.iter().filter(move |row| row.1.get(column).is_some_and(|it| glyphs.contains(it))).map(|row| row.0)
    };
    let before = |column| levels(column, &['─', '┐', '┘']).next();
    let mut steps = Vec::from_iter(before(0).map(|level| (0, level)));
    for column in 0..=COLUMNS {
        let shaded = [levels(column, &[DENSE]).min(), levels(column, &[DENSE]).max()];
        let after = levels(column, &['─', '└', '┌']).next().or(before(column + 1));
        steps.extend(shaded.into_iter().chain([after]).flatten().map(|level| (column, level)));
    }
    steps.dedup_by_key(|step| step.1);
    steps
}
