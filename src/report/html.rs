//! The report as one page that needs no other file.

use std::io;
use std::path::Path;

use askama::Template;

use super::coverage::Code;
use super::svg::{Panel, Plot};
use super::{CheckResult, Report, Run, Status, Summary, printable};
use crate::chip::{Rule, Time};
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
    failures: Vec<FailureView<'a>>,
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
    /// The first line of the message, and the rest, which is laid out in columns.
    headline: String,
    remainder: String,
    facts: Vec<(&'static str, String)>,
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
        Self { run, totals, tone, failures: run.failures().into_iter().map(FailureView::new).collect(), rules }
    }
}

impl<'a> FailureView<'a> {
    fn new(check: &'a CheckResult) -> Self {
        let message = printable(&check.message);
        let (headline, remainder) = message.split_once('\n').unwrap_or((&message, ""));
        let broken = check.breaks.as_deref().and_then(Rule::of).map(|rule| format!("{rule}: {}", rule.title()));
        let facts = [
            ("Expected", check.expected.clone()),
            ("Seen", check.seen.clone()),
            ("At", check.time_ns.map(|ns| format!("{} after power-on", Time::ns(ns)))),
            ("Breach of", broken),
            ("Source", Some(check.source.clone())),
            ("Pins", check.vcd.clone()),
            ("Inner signals", check.dump.clone()),
        ];
        let history = check.waveform.iter().flat_map(|waveform| waveform.history(check.time_ns));
        Self {
            check,
            headline: headline.to_owned(),
            remainder: remainder.to_owned(),
            facts: facts.into_iter().filter_map(|(label, value)| Some((label, value?))).collect(),
            plot: check.waveform.as_ref().map(|waveform| Plot::new(waveform, check.time_ns)),
            history: history.map(|frame| (Time::ns(frame.start_ns), frame.text.as_str())).collect(),
            panels: check.pixels.as_ref().map(Panel::pair).unwrap_or_default(),
        }
    }
}
