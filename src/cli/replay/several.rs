//! Several captures, or several chips: a page for each pair, and the tables over them all.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::Task;
use crate::Error;
use crate::chip::Chip;
use crate::replay::Replacement;
use crate::replay::report::{Entry, Table};

/// One capture, as one chip.
pub(super) struct Item {
    pub path: PathBuf,
    /// `None` if no chip is named, which is an error once the old reports are gone.
    pub chip: Option<Chip>,
    /// No other item has it.
    pub label: String,
    pub page: PathBuf,
}

pub(super) struct Plan {
    /// For each capture, each chip.
    pub replays: Vec<Vec<Item>>,
    /// The page of the tables, where there is more than one replay.
    pub index: Option<PathBuf>,
}

impl Plan {
    pub fn new(paths: &[PathBuf], chips: &[Chip], folder: &Path) -> Self {
        let chips: Vec<_> = chips.iter().copied().map(Some).chain(chips.is_empty().then_some(None)).collect();
        let mut taken = HashSet::new();
        let items = |path: &PathBuf| {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let mut names = (1..).map(|number| if number == 1 { stem.to_string() } else { format!("{stem}-{number}") });
            let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
            let item = |&chip: &Option<Chip>| {
                let label = chip.filter(|_| chips.len() > 1).map_or(name.clone(), |chip| format!("{name}.{chip}"));
                Item { path: path.clone(), chip, page: folder.join(format!("{label}.replay.html")), label }
            };
            chips.iter().map(item).collect()
        };
        let replays = paths.iter().map(items).collect();
        Self { replays, index: (paths.len() * chips.len() > 1).then(|| folder.join("replay.html")) }
    }

    pub fn pages(&self) -> impl Iterator<Item = &PathBuf> {
        self.replays.iter().flatten().map(|item| &item.page).chain(&self.index)
    }
}

impl Task<'_> {
    /// Returns whether the run fails. Only one capture is in memory at a time.
    pub(super) fn several(&self, plan: &Plan, index: &Path) -> Result<bool, Error> {
        let (chips, mut failed) = (&self.selection.chips, false);
        let mut table = Table::new(chips);
        for items in &plan.replays {
            let (mut entries, mut replacements) = (Vec::new(), Vec::new());
            for item in items {
                let played = self.play(item, entries.is_empty())?;
                let replay = played.replay();
                if self.look.verbose {
                    self.stream.print(format_args!("{}\n", replay.text(self.look)));
                }
                let has_page = self.write_page(&item.page, |page| replay.write_html(page))?;
                entries.push((
                    Entry::new(&replay, has_page.then_some(&item.page)),
                    played.capture.decoded.findings.clone(),
                ));
                for &other in chips.iter().filter(|&&other| other != played.capture.chip) {
                    replacements.push(Replacement::of(&played.capture, other, self.patience())?);
                }
                failed |= played.fails(self.args.outputs.strict);
            }
            let findings = |chip| chips.iter().zip(&entries).find(|it| *it.0 == chip).map_or(&[][..], |it| &it.1.1);
            replacements.iter_mut().for_each(|it| it.weigh(findings(it.original), findings(it.by)));
            table.add(entries.into_iter().map(|entry| entry.0).collect(), replacements);
        }
        self.stream.print(table.text(self.look));
        let written = self.json.iter().try_for_each(|path| table.write_json(path));
        if self.write_page(index, |page| table.write_html(page))? {
            self.stream.print(format_args!("\nreport: {}\n", index.display()));
        }
        written.map(|()| failed)
    }
}
