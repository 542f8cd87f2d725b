//! From each section of the datasheet to its rules, their checks, and what came of those.

use std::collections::BTreeMap;
use std::path::Path;

use crate::chip::{Chip, Rule};
use crate::report::{CheckResult, Report, Run, Status, printable};
use crate::{Error, files};

const COLUMNS: [&str; 12] = [
    "chip",
    "section",
    "rule",
    "requirement",
    "check",
    "purpose",
    "limit",
    "measurement",
    "status",
    "choice",
    "reference",
    "waiver",
];
pub(super) const NOT_JUDGED: &str = "not judged";

/// A rule; or the user's scripts, or the terms.
pub(super) struct Requirement {
    pub section: String,
    pub rule: String,
    pub title: String,
    /// What must hold, in words.
    pub limit: String,
    pub status: Status,
    pub rows: Vec<Row>,
}

#[derive(Default)]
pub(super) struct Row {
    pub check: String,
    pub purpose: String,
    /// Where the check has figures or a pin of its own.
    pub limits: Vec<String>,
    pub measured: Vec<String>,
    pub status: Status,
    pub choice: String,
    pub reference: String,
    pub waivers: Vec<String>,
}

/// A check that was skipped has not been judged.
pub(super) fn word(status: &Status) -> &'static str {
    if *status == Status::Skip { NOT_JUDGED } else { status.word() }
}

impl Row {
    fn of(check: &CheckResult) -> Self {
        let [choice, reference] = [check.choice(), check.reference()].map(|it| printable(it.unwrap_or_default()));
        let mut limits: Vec<_> = check.measurements.iter().map(|it| printable(&it.limits())).collect();
        match &check.pinned {
            Some(pinned) => limits.push(printable(&format!("pinned to {pinned}"))),
            None if check.choice.is_some() || check.status == Status::Note => limits.push("open".to_owned()),
            None => {}
        }
        let breaks = check.breaks.as_ref().map_or(String::new(), |rule| format!("a breach of {rule}: "));
        let mut measured: Vec<_> = check.measurements.iter().map(|it| format!("{}: {}", it.name, it.value())).collect();
        // The message of a check that passes starts with one of its figures, and ends with how much it judged.
        let repeats = check.status == Status::Pass && !measured.is_empty();
        let headline = check.headline();
        measured.push(breaks + headline.rsplit("; ").next().filter(|_| repeats).unwrap_or(&headline));
        let measured = measured.iter().map(|line| printable(line)).collect();
        let (purpose, waivers) = (printable(&check.name), check.waiver_lines());
        Self {
            check: printable(&check.id),
            purpose,
            limits,
            measured,
            status: check.status,
            choice,
            reference,
            waivers,
        }
    }

    fn unjudged(check: &str, why: &str) -> Self {
        Self { check: printable(check), measured: vec![why.to_owned()], status: Status::Skip, ..Self::default() }
    }
}

impl Report {
    /// Every rule of the chip, judged or not, by section.
    pub(super) fn matrix(&self, run: &Run) -> Vec<Requirement> {
        let chip = run.described();
        let rules = Rule::ALL.iter().filter(|rule| chip.is_some_and(|chip| rule.applies_to(chip)));
        let mut groups: BTreeMap<_, Vec<Row>> = rules.map(|rule| (rule.to_string(), Vec::new())).collect();
        run.checks.iter().for_each(|check| groups.entry(check.rule().to_owned()).or_default().push(Row::of(check)));
        for id in &run.left_out {
            let prefix = id.split('.').next().unwrap_or_default();
            groups.entry(prefix.to_owned()).or_default().push(Row::unjudged(id, self.setup.left_out_by()));
        }
        let requirement = |(prefix, mut rows): (String, Vec<Row>)| {
            let (rule, own) = (Rule::of(&prefix), run.checks.iter().find(|check| check.rule() == prefix));
            if rows.is_empty() {
                rows.push(Row::unjudged("", self.why_unchecked(rule)));
            }
            let (section, title) = match (rule, &*prefix) {
                (Some(rule), _) => {
                    let section = chip.map(|chip| rule.source(chip)).or(own.map(|check| check.source.clone()));
                    (section.unwrap_or_default(), rule.title())
                }
                (None, "user") => ("Beside the datasheet".to_owned(), "Your scripts"),
                (None, "coverage") => ("Beside the datasheet".to_owned(), "The minimum coverage"),
                (None, _) => ("Beside the datasheet".to_owned(), "Waivers"),
            };
            let limit = rule.map(|rule| limit(rule, chip)).unwrap_or_default();
            let status = status_of(run, &prefix);
            Requirement {
                section: printable(&section),
                rule: printable(&prefix),
                title: title.into(),
                limit,
                status,
                rows,
            }
        };
        let mut matrix: Vec<_> = groups.into_iter().map(requirement).collect();
        matrix.sort_by_cached_key(|it| (Rule::of(&it.rule).is_none(), it.section.clone(), Rule::of(&it.rule)));
        matrix
    }

    fn why_unchecked(&self, rule: Option<Rule>) -> &'static str {
        match rule {
            _ if self.setup.dump.is_some() => "the file does not show the design's choice",
            Some(rule) if rule.needs_pads() && !self.setup.pads => "the pads were not judged",
            _ if self.is_partial() => "no check of it is in this shard",
            _ => "no check of it was selected",
        }
    }

    /// Writes the matrix from the datasheet's sections to the results, as CSV.
    pub fn write_matrix(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        files::write_with(path.as_ref(), |out| {
            // Without a byte-order mark, Excel does not read UTF-8.
            out.write_all("\u{feff}".as_bytes())?;
            let mut table = csv::Writer::from_writer(out);
            table.write_record(COLUMNS)?;
            for run in &self.runs {
                for Requirement { section, rule, title, limit, rows, .. } in self.matrix(run) {
                    for row in rows {
                        let limit = if row.limits.is_empty() { limit.clone() } else { row.limits.join("; ") };
                        let cells: [&str; 12] = [
                            &printable(&run.chip),
                            &section,
                            &rule,
                            &title,
                            &row.check,
                            &row.purpose,
                            &limit,
                            &row.measured.join("; "),
                            word(&row.status),
                            &row.choice,
                            &row.reference,
                            &row.waivers.join("; "),
                        ];
                        table.write_record(cells.map(as_text))?;
                    }
                }
            }
            table.flush()
        })
    }
}

/// A check that another rule's breach has ended says nothing for its own rule, or against it.
pub(super) fn status_of(run: &Run, rule: &str) -> Status {
    let own = || run.checks.iter().filter(|check| check.rule() == rule);
    let is_telling = |check: &&CheckResult| check.breaks.is_none() || Rule::of(rule).is_none();
    let order = [Status::Fail, Status::NoVerdict, Status::Waived, Status::Pass, Status::Note];
    // A pinned choice does not bear out what the rule demands.
    let is_open = Rule::of(rule).is_none_or(|rule| rule.wording().must.is_none());
    let counts = |check: &&CheckResult| is_open || check.choice.is_none() || check.status == Status::Fail;
    let has = |status: &Status| own().filter(is_telling).filter(counts).any(|check| check.status == *status);
    order.into_iter().find(has).filter(|&status| is_open || status != Status::Note).unwrap_or(Status::Skip)
}

fn limit(rule: Rule, chip: Option<Chip>) -> String {
    let wording = rule.wording();
    let open =
        || format!("Open, with the reference's choice in brackets: {}", wording.open.as_deref().unwrap_or_default());
    let mut text = wording.must.clone().unwrap_or_else(open).replace('*', "");
    text.extend(chip.and_then(|chip| rule.values(chip)).map(|values| format!(" ({values})")));
    if let (Rule::S10, Some(it)) = (rule, chip.map(Chip::limits)) {
        text += &format!(
            " The limits: WR low {}, high {}; RD low {}, high {}; CS high {}, set-up {}, hold {}; DATA set-up {}, hold {}.",
            it.wr_low,
            it.wr_high,
            it.rd_low,
            it.rd_high,
            it.cs_high,
            it.cs_setup,
            it.cs_hold,
            it.data_setup,
            it.data_hold
        );
    }
    text
}

/// A spreadsheet takes a cell that starts with one of these for a formula, unless an apostrophe comes first. One that
/// splits lines at semicolons starts a cell after each of those, too.
fn as_text(cell: &str) -> String {
    let guard = |part: &str| match part.trim_start().trim_start_matches('"').starts_with(['=', '+', '-', '@']) {
        true => format!("'{part}"),
        false => part.to_owned(),
    };
    cell.replace(['\n', '\t'], " ").split(';').map(guard).collect::<Vec<_>>().join(";")
}
