//! What has changed from one report to another.

mod pair;

use std::fmt::{self, Write};

use pair::Pair;
use serde::Serialize;

use super::{Report, Run, count, printable};
use crate::Error;

/// How many ids are named of those that were not compared.
const NAMED: usize = 4;

#[derive(Default, Serialize)]
pub(crate) struct Diff {
    format: u32,
    kind: &'static str,
    /// The files.
    a: String,
    b: String,
    pub agree: bool,
    /// These explain a difference, and are none themselves.
    setup: Vec<Change>,
    verdicts: Vec<Change>,
    choices: Vec<Change>,
    measurements: Vec<Change>,
    compared: Compared,
    /// The ids that only A has judged, and only B.
    only_in_a: Vec<String>,
    only_in_b: Vec<String>,
    #[serde(skip)]
    has_many_chips: bool,
}

#[derive(Default, Serialize)]
struct Compared {
    verdicts: usize,
    choices: usize,
    measurements: usize,
}

#[derive(Default, Serialize)]
struct Change {
    chip: String,
    id: String,
    a: String,
    b: String,
    detail: String,
}

impl Diff {
    /// Each report comes with the name of its file. A measurement may move by `drift`, a fraction.
    pub fn new((a_file, a): (&str, &Report), (b_file, b): (&str, &Report), drift: f64) -> Result<Self, Error> {
        let mut diff = Self { format: 1, kind: "diff", a: a_file.to_owned(), b: b_file.to_owned(), ..Self::default() };
        let by_rule = a.setup.dump.is_some() || b.setup.dump.is_some();
        let selection =
            |it: &Report| (it.setup.only.clone(), it.setup.quick, it.setup.failed_fast, it.setup.random, it.shard);
        let is_same_selection = !by_rule && selection(a) == selection(b);
        let namesake = |run: &Run, of: &'_ Report| of.runs.iter().position(|other| other.chip == run.chip);
        let pairs: Vec<_> = match (&a.runs[..], &b.runs[..]) {
            ([a], [b]) => vec![(a, b)],
            _ => a.runs.iter().filter_map(|run| Some((run, &b.runs[namesake(run, b)?]))).collect(),
        };
        diff.has_many_chips = a.runs.len().max(b.runs.len()) > 1;
        if diff.has_many_chips {
            let alone = |of: &Report, other: &Report| {
                of.runs.iter().filter(|run| namesake(run, other).is_none()).map(|run| run.chip.clone()).collect()
            };
            (diff.only_in_a, diff.only_in_b) = (alone(a, b), alone(b, a));
        }
        pairs.into_iter().for_each(|(a, b)| Pair { a, b, by_rule, is_same_selection, drift }.compare(&mut diff));
        if diff.compared.verdicts + diff.compared.choices == 0 {
            return Err(Error::new(format!(
                "{a_file} ({}) and {b_file} ({}) have judged nothing in common: give reports of the same chip and rules",
                printable(&a.subject()),
                printable(&b.subject())
            )));
        }
        diff.setup = setup_changes(a, b);
        diff.agree = diff.verdicts.is_empty() && diff.choices.is_empty() && diff.measurements.is_empty();
        Ok(diff)
    }
}

fn setup_changes(a: &Report, b: &Report) -> Vec<Change> {
    let change = |id: &str, a: &str, b: &str| Change { id: id.into(), a: a.into(), b: b.into(), ..Change::default() };
    let facts = |report: &Report| [vec![("Judged", report.subject())], report.facts()].concat();
    let (theirs, mut changes) = (facts(b), Vec::new());
    for (label, ours) in facts(a).into_iter().filter(|fact| fact.0 != "Design") {
        let other = theirs.iter().find(|fact| fact.0 == label && fact.1 != ours);
        changes.extend(other.map(|(_, theirs)| change(label, &ours, theirs)));
    }
    let rc = [a, b].map(|report| report.setup.facts.tolerances.get("Rate on RC"));
    changes.extend(rc[0].zip(rc[1]).filter(|(a, b)| a != b).map(|(a, b)| change("Rate on RC", a, b)));
    let files = |report: &'_ Report| [report.setup.sources.clone(), report.setup.tests.clone()].concat();
    let (theirs, short) = (files(b), |hash: &str| hash.chars().take(12).collect::<String>());
    for ours in files(a) {
        let other = theirs.iter().find(|it| it.path == ours.path && it.sha256 != ours.sha256);
        changes.extend(other.map(|theirs| change(&ours.path, &short(&ours.sha256), &short(&theirs.sha256))));
    }
    changes
}

impl fmt::Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        let sections = [
            ("The setups differ", &self.setup),
            ("Changed verdicts", &self.verdicts),
            ("Flipped choices", &self.choices),
            ("Drifting measurements", &self.measurements),
        ];
        for (title, changes) in sections.into_iter().filter(|section| !section.1.is_empty()) {
            writeln!(text, "{title}")?;
            for Change { chip, id, a, b, detail } in changes {
                let chip = if self.has_many_chips && !chip.is_empty() { format!(" [{chip}]") } else { String::new() };
                let detail = if detail.is_empty() { String::new() } else { format!("  ({detail})") };
                writeln!(text, "  {id}{chip}  {a} -> {b}{detail}")?;
            }
            text.push('\n');
        }
        for (file, ids) in
            [(&self.a, &self.only_in_a), (&self.b, &self.only_in_b)].into_iter().filter(|it| !it.1.is_empty())
        {
            let more = if ids.len() > NAMED { format!(" and {} more", ids.len() - NAMED) } else { String::new() };
            writeln!(
                text,
                "not compared, as only {file} has judged them: {}{more}",
                ids[..ids.len().min(NAMED)].join(", ")
            )?;
        }
        let Compared { verdicts, choices, measurements } = self.compared;
        let totals = [
            (self.verdicts.len(), verdicts, "verdict"),
            (self.choices.len(), choices, "choice"),
            (self.measurements.len(), measurements, "measurement"),
        ];
        let [verdicts, choices, measurements] = totals.map(|(changed, all, noun)| match self.agree {
            true => count(all, noun),
            false => format!("{changed} of {}", count(all, noun)),
        });
        let word = if self.agree { "AGREE" } else { "DIFFER" };
        writeln!(text, "{word} {} and {}, in {verdicts}, {choices} and {measurements}", self.a, self.b)?;
        f.write_str(&printable(&text))
    }
}
