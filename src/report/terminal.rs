//! The report as text. What matters most comes last, where a terminal leaves it in sight.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Write};

use console::Style;

use super::{CheckResult, Report, Status, Summary, count, printable};

/// How many reasons for having no verdict are shown.
const MOST_REASONS: usize = 12;

#[derive(Clone, Copy, Default)]
pub(crate) struct Look {
    pub colour: bool,
    /// Lists every check, and every failure in full.
    pub verbose: bool,
}

impl Look {
    pub(crate) fn paint(self, status: Status, text: impl fmt::Display) -> impl fmt::Display {
        let style = match status {
            Status::Pass => Style::new().green().bold(),
            Status::Fail => Style::new().red().bold(),
            Status::Skip | Status::Waived => Style::new().yellow(),
            Status::NoVerdict => Style::new().yellow().bold(),
            Status::Note => Style::new().cyan(),
        };
        style.force_styling(self.colour).apply_to(text)
    }

    pub(super) fn label(self, status: Status) -> impl fmt::Display {
        self.paint(status, status.word().to_uppercase())
    }
}

impl Report {
    pub(crate) fn text(&self, look: Look) -> String {
        self.text_with(look, true)
    }

    /// For a reader who has been shown each failure already.
    pub(crate) fn text_without_failures(&self, look: Look) -> String {
        self.text_with(look, false)
    }

    fn text_with(&self, look: Look, in_full: bool) -> String {
        let first = [
            self.origin(),
            self.choices_text(look),
            self.listing(look),
            self.waivers_text(look),
            self.skips(look),
            self.coverage_text(look.verbose),
            self.missed_pins_text(look),
        ];
        let failures = self.runs.iter().map(|run| self.failures_of(run, look, in_full));
        let last = [self.unjudged(look), self.table(look)];
        let sections: Vec<_> = first.into_iter().chain(failures).chain(last).filter(|s| !s.is_empty()).collect();
        let (word, sentence) = self.verdict();
        let status = match self.summary() {
            Summary::Passed => Status::Pass,
            Summary::NothingChecked => Status::Skip,
            Summary::Failed => Status::Fail,
            Summary::Broken => Status::NoVerdict,
        };
        let last = printable(&format!("{}: {sentence}", self.subject()));
        format!("{}\n{} {last}\n", sections.join("\n"), look.paint(status, word))
    }

    /// What was found in a dump, or which export has run.
    fn origin(&self) -> String {
        let Some(dump) = &self.setup.dump else {
            return self.setup.export_text().map_or(String::new(), |text| printable(&text) + "\n");
        };
        let warnings: String = dump.warnings.iter().map(|warning| format!("warning: {warning}\n")).collect();
        printable(&format!("pins: {}\n{warnings}", dump.pins_text()))
    }

    /// A dump has one result for each rule, and what it leaves unjudged matters as much as what it breaks.
    fn lists_all(&self, look: Look) -> bool {
        look.verbose || self.setup.dump.is_some()
    }

    /// The notes, and if verbose the passes. A line that several chips share stands once.
    fn listing(&self, look: Look) -> String {
        // For each id, each of its messages with the chips that gave it.
        let (mut lines, mut places) = (Vec::<Vec<(&CheckResult, Vec<&str>)>>::new(), HashMap::new());
        for run in &self.runs {
            let listed = |check: &&CheckResult| {
                // A note with a choice has a section of its own.
                let is_listed = self.lists_all(look) && !check.failed() && !check.internal_error;
                if check.status == Status::Note { check.choice.is_none() } else { is_listed }
            };
            for check in run.checks.iter().filter(listed) {
                let place = *places.entry(&check.id).or_insert(lines.len());
                lines.resize_with(places.len(), Vec::new);
                match lines[place].iter_mut().find(|(other, _)| other.message == check.message) {
                    Some((_, chips)) => chips.push(&run.chip),
                    None => lines[place].push((check, vec![&run.chip])),
                }
            }
        }
        let line = |(check, chips): &(&CheckResult, Vec<&str>)| {
            let chips = if chips.len() < self.runs.len() { format!(" [{}]", chips.join(", ")) } else { String::new() };
            // A note's message answers the question that its name asks.
            let question = if check.status == Status::Note { format!("{}: ", check.name) } else { String::new() };
            let text = printable(&format!("{}{chips}  {question}{}", check.id, check.message)).replace('\n', "\n  ");
            let output = if look.verbose { output(check, usize::MAX) } else { String::new() };
            format!("{} {}\n{}", look.label(check.status), text.trim_end(), indent(&printable(&output)))
        };
        lines.iter().flatten().map(line).collect()
    }

    /// What was not judged: one line for each reason.
    fn skips(&self, look: Look) -> String {
        let mut reasons = BTreeMap::<&str, usize>::new();
        for check in self.checks().filter(|check| check.status == Status::Skip && !self.lists_all(look)) {
            *reasons.entry(&check.message).or_default() += 1;
        }
        let line = |(reason, number): (&str, usize)| {
            format!("{} {}: {}\n", look.label(Status::Skip), count(number, "check"), printable(reason))
        };
        reasons.into_iter().map(line).chain(self.setup.unjudged_pads().map(|sentence| sentence + "\n")).collect()
    }

    /// The checks that could not run, under each reason.
    fn unjudged(&self, look: Look) -> String {
        let mut reasons = BTreeMap::<_, Vec<&str>>::new();
        for check in self.checks().filter(|check| check.status == Status::NoVerdict) {
            reasons.entry((check.cause(), &check.message)).or_default().push(&check.id);
        }
        let shown = reasons.iter().take(if look.verbose { usize::MAX } else { MOST_REASONS });
        let entries = shown.map(|((cause, message), ids)| {
            let others = if ids.len() > 1 { format!(" and {} more", ids.len() - 1) } else { String::new() };
            let text = printable(&format!("{}{others}  {cause}\n{}", ids[0], indent(message)));
            format!("{} {text}", look.label(Status::NoVerdict))
        });
        entries.collect()
    }

    fn table(&self, look: Look) -> String {
        let waived = (self.total(Status::Waived) > 0).then_some(Status::Waived);
        let mut text = format!("chip      pass  note  skip  fail{}  coverage\n", waived.map_or("", |_| "  waived"));
        for run in &self.runs {
            text += &format!("{:8}", printable(&run.chip));
            for status in [Status::Pass, Status::Note, Status::Skip, Status::Fail].into_iter().chain(waived) {
                let (number, width) = (run.with(status).count(), status.word().len() + 2);
                let look = Look { colour: look.colour && number > 0, ..look };
                let _ = write!(text, "{}", look.paint(status, format!("{number:width$}")));
            }
            let _ = writeln!(text, "{:>10}", run.coverage.functional_share().percent());
        }
        text
    }
}

pub(super) fn output(check: &CheckResult, most: usize) -> String {
    let lines: Vec<_> = check.output.lines().collect();
    let shown = &lines[lines.len().saturating_sub(most)..];
    let title = match shown.len() {
        0 => return String::new(),
        all if all == lines.len() => "the design printed:\n",
        _ => "the design printed, at the end:\n",
    };
    title.to_owned() + &shown.iter().map(|line| format!("| {line}\n")).collect::<String>()
}

pub(super) fn indent(text: &str) -> String {
    text.lines().map(|line| format!("  {line}").trim_end().to_owned() + "\n").collect()
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text(Look::default()))
    }
}

/// The text, so that a test that shows it reads well.
impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}
