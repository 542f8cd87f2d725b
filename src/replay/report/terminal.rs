//! A replay as text.

use std::fmt::{self, Display};

use console::Style;

use super::{Replay, digits};
use crate::chip::Pixels;
use crate::replay::{Finding, Trial};
use crate::report::{Look, Status, count, printable};

/// Lines of frames, and characters in each, unless the user asks for all.
const MOST_LINES: usize = 300;
const WIDEST_FRAME: usize = 280;

impl Replay<'_> {
    pub fn text(&self, look: Look) -> impl Display {
        fmt::from_fn(move |f| {
            let title = |text| Style::new().bold().force_styling(look.colour).apply_to(text);
            let (capture, picture) = (self.capture, self.last_picture());
            writeln!(f, "{}, as {}\n{}", capture.name, self.overview(), self.channels())?;
            writeln!(f, "\n{}", title("Frames"))?;
            self.frames(f, look.verbose)?;
            writeln!(f, "\n{}\n  {}", title("Modes at the end"), self.modes())?;
            writeln!(
                f,
                "\n{} (# is 1, . is 0, ? was not written)\n  {}",
                title("RAM at the end"),
                digits(&picture.ram)
            )?;
            let mark = |com, seg| picture.bit(capture.chip, com, seg).map_or('?', |lit| if lit { '#' } else { '.' });
            indented(f, &Pixels::grid(capture.chip, mark))?;

            writeln!(f, "\n{}", title("Findings"))?;
            if capture.decoded.findings.is_empty() {
                writeln!(f, "  none")?;
            }
            capture.decoded.findings.iter().try_for_each(|found| writeln!(f, "  {}", self.finding(found)))?;
            self.recorded().iter().try_for_each(|line| writeln!(f, "  {line}"))?;
            let Some((subject, trial)) = self.trial else { return Ok(()) };
            writeln!(f, "\n{}", title(&format!("{subject} against the model")))?;
            self.trial(f, trial, look.colour)
        })
    }

    fn width(&self) -> usize {
        let ends = [crate::chip::Time::ZERO, self.capture.length()];
        ends.map(|time| self.capture.stamp(time).len()).into_iter().max().unwrap_or(0)
    }

    fn frames(&self, f: &mut fmt::Formatter<'_>, all: bool) -> fmt::Result {
        let (width, mut left) = (self.width(), self.capture.decoded.frames.len());
        for (time, text, times) in self.frame_runs().take(if all { usize::MAX } else { MOST_LINES }) {
            let text = console::truncate_str(text, if all { usize::MAX } else { WIDEST_FRAME }, " …");
            let repeats = if times > 1 { format!("  ({times} times)") } else { String::new() };
            writeln!(f, "  {time:>width$}  {text}{repeats}")?;
            left -= times;
        }
        if left > 0 { writeln!(f, "  … and {}, which --verbose shows", count(left, "more frame")) } else { Ok(()) }
    }

    fn finding(&self, found: &Finding) -> String {
        let (time, width) = (self.capture.stamp(found.time), self.width());
        let repeats = if found.count > 1 { format!(" ({} times)", found.count) } else { String::new() };
        format!("{:<3}  {time:>width$}  {}{repeats}", found.rule, printable(&found.message))
    }

    fn trial(&self, f: &mut fmt::Formatter<'_>, trial: &Trial, colour: bool) -> fmt::Result {
        let word = |status: Status| Look { colour, verbose: false }.paint(status, status.word().to_uppercase());
        for (status, found) in trial.differences() {
            writeln!(f, "  {} {}", word(status), self.finding(found))?;
        }
        for (whose, pixels) in trial.pixels.iter().flat_map(|(model, design)| [("model", model), ("design", design)]) {
            indented(f, &format!("\nthe {whose} shows\n{pixels}"))?;
        }
        if !trial.printed.is_empty() {
            indented(f, &format!("\nthe design printed\n{}", printable(&trial.printed)))?;
        }
        let answer = Look { colour, verbose: false }.paint(trial.status(), trial.answer().word().to_uppercase());
        writeln!(f, "  {}\n{answer}: {}", trial.extent(), self.conclusion(trial))
    }
}

fn indented(f: &mut fmt::Formatter<'_>, text: &str) -> fmt::Result {
    text.lines().try_for_each(|line| writeln!(f, "{}{line}", if line.is_empty() { "" } else { "  " }))
}
