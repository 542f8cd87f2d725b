//! The report as one page that needs no other file.

use std::io;
use std::path::Path;

use askama::Template;

use super::coverage::Code;
use super::svg::{Panel, Plot};
use super::{Cause, CheckResult, Report, Run, Status, Summary, printable};
use crate::chip::{Chip, Rule, Time};
use crate::{Error, files};

#[derive(Template)]
#[template(path = "report.html", whitespace = "minimize")]
struct Page<'a> {
    report: &'a Report,
    subject: String,
    verdict: &'static str,
    sentence: String,
    /// The status whose colour the verdict takes.
    tone: &'static str,
    chips: Vec<ChipView<'a>>,
    code: Code,
}

struct ChipView<'a> {
    run: &'a Run,
    totals: [(Status, usize); 6],
    /// The class of its tile.
    tone: &'static str,
    /// Cause by cause, each with its lead first.
    failures: Vec<FailureView<'a>>,
    causes: usize,
    /// Failing rules first.
    rules: Vec<RuleView<'a>>,
}

struct RuleView<'a> {
    id: &'a str,
    title: &'static str,
    status: Status,
    checks: Vec<&'a CheckResult>,
}

struct FailureView<'a> {
    check: &'a CheckResult,
    /// It leads a group, and so many others follow it.
    leads: Option<usize>,
    /// It is the last of several in a group.
    ends_group: bool,
    shape: Option<String>,
    /// The first line of the message, and the rest, which is laid out in columns.
    headline: String,
    remainder: String,
    facts: Vec<(String, String)>,
    plot: Option<Plot>,
    history: Vec<(Time, &'a str)>,
    panels: Vec<Panel>,
}

impl Report {
    /// Writes the report as one HTML page that needs no other file.
    pub fn write_html(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (verdict, sentence) = self.verdict();
        let tone = match self.summary() {
            Summary::Passed => "pass",
            Summary::NothingChecked => "skip",
            Summary::Failed => "fail",
            Summary::Broken => Status::NoVerdict.class(),
        };
        let chips = self.runs.iter().map(ChipView::new).collect();
        let page = Page { report: self, subject: self.subject(), verdict, sentence, tone, chips, code: Code::of(self) };
        files::write_with(path.as_ref(), |out| out.write_all(page.render().map_err(io::Error::other)?.as_bytes()))
    }
}

/// A rule has the first of these that one of its checks has.
const WORST_FIRST: [Status; 6] =
    [Status::Fail, Status::NoVerdict, Status::Waived, Status::Note, Status::Pass, Status::Skip];

impl<'a> ChipView<'a> {
    fn new(run: &'a Run) -> Self {
        let rank = |status| WORST_FIRST.iter().position(|&other| other == status);
        let mut checks: Vec<_> = run.checks.iter().collect();
        checks.sort_by_key(|check| (Rule::of(check.blamed_rule()), check.blamed_rule()));
        let rule = |checks: &[&'a CheckResult]| RuleView {
            id: checks[0].blamed_rule(),
            title: Rule::of(checks[0].blamed_rule()).map_or("", Rule::title),
            status: checks.iter().map(|check| check.status).min_by_key(|&status| rank(status)).unwrap_or_default(),
            checks: checks.to_vec(),
        };
        let mut rules: Vec<_> = checks.chunk_by(|a, b| a.blamed_rule() == b.blamed_rule()).map(rule).collect();
        rules.sort_by_key(|rule| rank(rule.status));
        let totals = WORST_FIRST.map(|status| (status, run.with(status).count()));
        let mut telling = [Status::Fail, Status::NoVerdict, Status::Pass].into_iter();
        let tone = telling.find(|&status| run.with(status).next().is_some()).unwrap_or(Status::Skip).class();
        let causes = run.causes();
        Self {
            run,
            totals,
            tone,
            failures: causes.iter().flat_map(|cause| FailureView::group(cause, run.described())).collect(),
            causes: causes.len(),
            rules,
        }
    }
}

impl<'a> FailureView<'a> {
    fn group(cause: &Cause<'a>, chip: Option<Chip>) -> Vec<Self> {
        let mut others: Vec<_> = cause.others().into_iter().map(|it| Self::new(it, chip)).collect();
        others.last_mut().into_iter().for_each(|last| last.ends_group = true);
        let lead = Self { leads: Some(others.len()), shape: cause.shape(), ..Self::new(cause.lead(), chip) };
        [lead].into_iter().chain(others).collect()
    }

    fn new(check: &'a CheckResult, chip: Option<Chip>) -> Self {
        let message = printable(&check.message);
        let (headline, remainder) = message.split_once('\n').unwrap_or((&message, ""));
        let broken = check.breaks.as_deref().and_then(Rule::of);
        let source = broken.zip(chip).map_or(check.source.clone(), |(rule, chip)| rule.source(chip));
        let facts = [
            ("Expected", check.expected.clone()),
            ("Seen", check.seen.clone()),
            ("At", check.time_ns.map(|ns| format!("{} after power-on", Time::ns(ns)))),
            ("To blame", check.blame()),
            ("Breach of", broken.map(|rule| format!("{rule}: {}", rule.title()))),
            ("Source", Some(source)),
            ("Pins", check.vcd.clone()),
            ("Pins and inner signals", check.dump.clone()),
            ("View", check.view.clone()),
        ];
        let mut facts: Vec<_> =
            facts.into_iter().filter_map(|(label, value)| Some((label.to_owned(), value?))).collect();
        let source = facts.iter().position(|fact| fact.0 == "Source").unwrap_or_default();
        facts.splice(
            source..source,
            check.sentences(chip).into_iter().map(|(rule, text)| (format!("Rule {rule}"), text)),
        );
        let history = check.waveform.iter().flat_map(|waveform| waveform.history(check.time_ns));
        Self {
            check,
            headline: headline.to_owned(),
            remainder: remainder.to_owned(),
            facts,
            leads: None,
            ends_group: false,
            shape: check.shape(),
            plot: check.waveform.as_ref().map(|waveform| Plot::new(waveform, check.time_ns)),
            history: history.map(|frame| (Time::ns(frame.start_ns), frame.text.as_str())).collect(),
            panels: check.pixels.as_ref().map(Panel::pair).unwrap_or_default(),
        }
    }
}
