//! Several captures on several chips: what each comes to, and which part can replace which.

use std::io;
use std::path::{Path, PathBuf};

use askama::Template;
use serde_json::{Value, json};

use super::Replay;
use crate::chip::Chip;
use crate::replay::answer::rules_of;
use crate::replay::{Answer, Replacement};
use crate::report::{Look, Status, printable};
use crate::{Error, files};

const LEGEND: &str = "same: nothing differs. differs: only where the rules are open. breaks: a must rule is broken.";

/// One capture, as one chip.
pub(crate) struct Entry {
    capture: String,
    chip: Chip,
    page: Option<PathBuf>,
    /// The rules that the firmware bends or relies on.
    findings: Vec<String>,
    /// The design's name, its answer, and the rules that this rests on.
    tried: Option<(String, Answer, Vec<String>)>,
}

impl Entry {
    pub fn new(replay: &Replay, page: Option<&PathBuf>) -> Self {
        Self {
            capture: replay.capture.name.clone(),
            chip: replay.capture.chip,
            page: page.cloned(),
            findings: rules_of(&replay.capture.decoded.findings),
            tried: replay.trial.map(|(name, trial)| (name.to_owned(), trial.answer(), rules_of(trial.grounds()))),
        }
    }

    /// Its page, from the folder that both pages are in.
    fn link(&self) -> Option<String> {
        let name = self.page.as_ref()?.file_name()?.as_encoded_bytes().iter();
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
        Some(
            name.map(|&byte| if is_plain(byte) { char::from(byte).to_string() } else { format!("%{byte:02X}") })
                .collect(),
        )
    }
}

pub(crate) struct Table {
    chips: Vec<Chip>,
    /// For each capture, each chip.
    entries: Vec<Vec<Entry>>,
    /// For each two chips, the worst over all captures.
    replacements: Vec<Replacement>,
}

/// A table as both the terminal and the page show it. Its columns are the chips.
struct Sheet {
    title: String,
    corner: &'static str,
    rows: Vec<(String, Vec<Cell>)>,
    remarks: Vec<String>,
}

struct Cell {
    text: String,
    status: Status,
    link: Option<String>,
}

impl Cell {
    fn tone(&self) -> &'static str {
        if self.status == Status::Note { Answer::Differs.tone() } else { self.status.word() }
    }
}

#[derive(Template)]
#[template(path = "replay_table.html", whitespace = "minimize")]
struct Page<'a> {
    chips: &'a [Chip],
    sheets: Vec<Sheet>,
}

impl Table {
    pub fn new(chips: &[Chip]) -> Self {
        Self { chips: chips.to_vec(), entries: Vec::new(), replacements: Vec::new() }
    }

    /// Adds one capture.
    pub fn add(&mut self, entries: Vec<Entry>, replacements: Vec<Replacement>) {
        self.entries.push(entries);
        for new in replacements {
            match self.replacements.iter_mut().find(|old| (old.original, old.by) == (new.original, new.by)) {
                Some(old) if new.answer > old.answer => *old = new,
                Some(_) => {}
                None => self.replacements.push(new),
            }
        }
    }

    fn sheets(&self) -> Vec<Sheet> {
        let by_capture = |title: String, cell: &dyn Fn(&Entry) -> Option<(String, Status)>| {
            let cell = |entry: &Entry| cell(entry).map(|(text, status)| Cell { text, status, link: entry.link() });
            let row = |entries: &Vec<Entry>| {
                Some((entries[0].capture.clone(), entries.iter().map(cell).collect::<Option<_>>()?))
            };
            Some(Sheet {
                title,
                corner: "capture",
                rows: self.entries.iter().map(row).collect::<Option<_>>()?,
                remarks: Vec::new(),
            })
        };
        let findings = by_capture("The rules that the firmware bends or relies on".to_owned(), &|entry| {
            Some(match entry.findings.is_empty() {
                true => ("none".to_owned(), Status::Pass),
                false => (entry.findings.join(" "), Status::Note),
            })
        });
        let design = self.entries.iter().flatten().find_map(|entry| entry.tried.as_ref()).and_then(|(name, ..)| {
            by_capture(format!("{name} against the model"), &|entry| {
                let (_, answer, rules) = entry.tried.as_ref()?;
                Some((format!("{} {}", answer.word(), rules.join(" ")).trim_end().to_owned(), answer.status()))
            })
        });
        let mut sheets: Vec<_> = [findings, self.replacement_sheet(), design].into_iter().flatten().collect();
        sheets.iter_mut().skip(1).last().into_iter().for_each(|last| last.remarks.push(LEGEND.to_owned()));
        sheets
    }

    fn replacement_sheet(&self) -> Option<Sheet> {
        let cell = |original: Chip, by: Chip| {
            let answer = self.replacements.iter().find(|it| (it.original, it.by) == (original, by)).map(|it| it.answer);
            Cell {
                text: answer.map_or("-", Answer::word).to_owned(),
                status: answer.map_or(Status::Pass, Answer::status),
                link: None,
            }
        };
        let row = |&original: &Chip| (original.to_string(), self.chips.iter().map(|&by| cell(original, by)).collect());
        let remark = |it: &Replacement| Some(format!("{} in place of {}: {}", it.by, it.original, it.reason.as_ref()?));
        (self.chips.len() > 1).then(|| Sheet {
            title: "Which part can replace which, for this firmware".to_owned(),
            corner: "in place of",
            rows: self.chips.iter().map(row).collect(),
            remarks: self.replacements.iter().filter_map(remark).collect(),
        })
    }

    pub fn text(&self, look: Look) -> String {
        let sheet = |sheet: &Sheet| {
            let width = |text: &str| console::measure_text_width(&printable(text));
            let pad = |text: &str, to: usize| format!("{}{}", printable(text), " ".repeat(to + 2 - width(text)));
            let first = sheet.rows.iter().map(|row| width(&row.0)).fold(width(sheet.corner), usize::max);
            let column = |at: usize| {
                sheet.rows.iter().map(|row| width(&row.1[at].text)).fold(width(self.chips[at].name()), usize::max)
            };
            let heads: String = self.chips.iter().enumerate().map(|(at, chip)| pad(chip.name(), column(at))).collect();
            let mut lines = vec![pad(sheet.corner, first) + &heads];
            for (name, cells) in &sheet.rows {
                let cell =
                    |(at, cell): (usize, &Cell)| look.paint(cell.status, pad(&cell.text, column(at))).to_string();
                lines.push(pad(name, first) + &cells.iter().enumerate().map(cell).collect::<String>());
            }
            lines.extend((!sheet.remarks.is_empty()).then(String::new));
            lines.extend(sheet.remarks.iter().map(|remark| printable(remark)));
            let lines: String = lines.iter().map(|line| format!("  {line}").trim_end().to_owned() + "\n").collect();
            format!("{}\n{lines}", printable(&sheet.title))
        };
        self.sheets().iter().map(sheet).collect::<Vec<_>>().join("\n")
    }

    pub fn write_html(&self, path: &Path) -> Result<(), Error> {
        let page = Page { chips: &self.chips, sheets: self.sheets() };
        files::write_with(path, |out| out.write_all(page.render().map_err(io::Error::other)?.as_bytes()))
    }

    pub fn write_json(&self, path: &Path) -> Result<(), Error> {
        #[derive(serde::Serialize)]
        struct Document {
            writer: &'static str,
            format: u32,
            kind: &'static str,
            replays: Vec<Value>,
            replacements: Vec<Value>,
        }
        let replay = |entry: &Entry| {
            let comparison = entry
                .tried
                .as_ref()
                .map(|(name, answer, rules)| json!({"design": name, "answer": answer.word(), "rules": rules}));
            let page = entry.page.as_ref().map(|page| page.display().to_string());
            json!({"capture": entry.capture, "chip": entry.chip.name(), "page": page, "findings": entry.findings, "comparison": comparison})
        };
        let replacement = |it: &Replacement| json!({"original": it.original.name(), "by": it.by.name(), "answer": it.answer.word(), "reason": it.reason});
        let document = Document {
            writer: "segbench",
            format: 1,
            kind: "replays",
            replays: self.entries.iter().flatten().map(replay).collect(),
            replacements: self.replacements.iter().map(replacement).collect(),
        };
        files::write_with(path, |out| {
            serde_json::to_writer_pretty(&mut *out, &document)?;
            writeln!(out)
        })
    }
}
