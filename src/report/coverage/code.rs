//! Line and toggle coverage by file, over all the chips of a report, and as lcov.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use super::{Coverage, Point, Share};
use crate::report::Report;
use crate::{Error, files};

pub(in crate::report) struct Code {
    pub files: BTreeMap<String, File>,
}

#[derive(Default)]
pub(in crate::report) struct File {
    /// A line has the count of its least taken branch, so it is hit only if all of them are.
    lines: BTreeMap<u32, u64>,
    toggles: Vec<Point>,
}

impl Code {
    pub fn of(report: &Report) -> Self {
        let points = |kind: fn(&Coverage) -> &Vec<Point>| {
            Point::summed(report.runs.iter().flat_map(|run| kind(&run.coverage)).cloned().collect())
        };
        let mut files = BTreeMap::<String, File>::new();
        for point in points(|coverage| &coverage.line) {
            let lines = &mut files.entry(point.file).or_default().lines;
            for line in point.block.into_iter().chain([point.line]) {
                lines.entry(line).and_modify(|count| *count = point.count.min(*count)).or_insert(point.count);
            }
        }
        for point in points(|coverage| &coverage.toggle) {
            files.entry(point.file.clone()).or_default().toggles.push(point);
        }
        Self { files }
    }

    pub fn line_share(&self) -> Share {
        self.files.values().map(File::line_share).sum()
    }

    pub fn toggle_share(&self) -> Share {
        self.files.values().map(File::toggle_share).sum()
    }

    fn lcov(&self, records: impl Fn(&File) -> String) -> String {
        let sections = self.files.iter().map(|(name, file)| (name, records(file))).filter(|(_, text)| !text.is_empty());
        sections.map(|(name, text)| format!("TN:segbench\nSF:{name}\n{text}end_of_record\n")).collect()
    }
}

impl File {
    pub fn line_share(&self) -> Share {
        share(self.lines.values().copied())
    }

    pub fn toggle_share(&self) -> Share {
        share(self.toggles.iter().map(|point| point.count))
    }

    /// Such as "12" and "20-23".
    pub fn missed_lines(&self) -> Vec<String> {
        let missed: Vec<_> = self.lines.iter().filter(|(_, count)| **count == 0).map(|(line, _)| *line).collect();
        let name = |run: &[u32]| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        };
        missed.chunk_by(|a, b| b - a == 1).map(name).collect()
    }

    /// Each signal that has a bit which stood still, such as "rst" and "count (2 of 8)".
    pub fn still_signals(&self) -> Vec<String> {
        let signal = |point: &Point| point.name.split(['[', ':']).next().unwrap_or_default().to_owned();
        let name = |points: &[Point]| match (points.iter().filter(|point| point.count == 0).count(), points.len()) {
            (0, _) => None,
            (still, all) if still == all => Some(signal(&points[0])),
            (still, all) => Some(format!("{} ({still} of {all})", signal(&points[0]))),
        };
        self.toggles.chunk_by(|a, b| a.line == b.line && signal(a) == signal(b)).filter_map(name).collect()
    }

    /// The line of a declaration has a branch for each bit, and the count of its busiest. From 2.2 on, lcov refuses a
    /// line that is not hit with a branch that is.
    fn toggle_records(&self) -> String {
        let (mut text, mut lines) = (String::new(), BTreeMap::new());
        for points in self.toggles.chunk_by(|a, b| a.line == b.line) {
            let busiest = points.iter().map(|point| point.count).max().unwrap_or(0);
            for (branch, Point { line, count, .. }) in points.iter().enumerate() {
                // A dash is a branch of a line that never ran.
                let taken = if busiest == 0 { "-".to_owned() } else { count.to_string() };
                let _ = writeln!(text, "BRDA:{line},0,{branch},{taken}");
            }
            lines.insert(points[0].line, busiest);
        }
        let Share { hit, of } = self.toggle_share();
        if of == 0 { text } else { format!("{text}BRF:{of}\nBRH:{hit}\n{}", line_records(&lines)) }
    }
}

fn share(counts: impl Iterator<Item = u64>) -> Share {
    counts.map(|count| Share { hit: usize::from(count > 0), of: 1 }).sum()
}

fn line_records(lines: &BTreeMap<u32, u64>) -> String {
    let text: String = lines.iter().map(|(line, count)| format!("DA:{line},{count}\n")).collect();
    let Share { hit, of } = share(lines.values().copied());
    if of == 0 { text } else { format!("{text}LF:{of}\nLH:{hit}\n") }
}

impl Report {
    pub(crate) fn write_lcov(&self, line: &Path, toggle: &Path) -> Result<(), Error> {
        let code = Code::of(self);
        files::write(line, code.lcov(|file| line_records(&file.lines)))?;
        files::write(toggle, code.lcov(File::toggle_records))
    }
}
