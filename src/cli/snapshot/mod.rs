//! `segbench snapshot`.

mod cases;
mod diff;
mod store;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::{env, thread};

use cases::{Case, Unrecorded};
use indicatif::{ProgressBar, ProgressFinish};
use store::Store;

use super::design::DesignArgs;
use super::{Ending, print};
use crate::sim::Reference;
use crate::suite::runner::on_all_cores;
use crate::text::NOT_UTF_8;
use crate::{Error, Simulator};

/// Every register starts at 0. Random values would move with each new register and each version of Verilator.
const SEED: u64 = 0;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Accept what the design does now
    #[arg(long)]
    update: bool,
    /// With --update, also delete the snapshots that nothing records any more
    #[arg(long, requires = "update", conflicts_with = "only")]
    prune: bool,
    /// Only the snapshots with such names, as 'L2.*' or 'script.*'
    #[arg(long, value_name = "GLOB")]
    only: Vec<String>,
    /// A script to record, beside `scripts` in segbench.toml
    #[arg(long = "script", value_name = "FILE")]
    scripts: Vec<PathBuf>,
    /// Where the snapshots are kept [default: snapshots, beside segbench.toml]
    #[arg(long, value_name = "DIR")]
    snapshots: Option<PathBuf>,
    /// Print the snapshots' names, and run nothing
    #[arg(long, conflicts_with = "update")]
    list: bool,
    #[command(flatten)]
    design: DesignArgs,
}

/// What became of one snapshot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    NoVerdict,
    Failed,
    Changed,
    Missing,
    Recorded,
    Updated,
    Deleted,
    Stale,
    Same,
}

impl Fate {
    fn word(self) -> &'static str {
        match self {
            Self::NoVerdict => "no verdict",
            Self::Failed => "failed",
            Self::Changed => "changed",
            Self::Missing => "missing",
            Self::Recorded => "recorded",
            Self::Updated => "updated",
            Self::Deleted => "deleted",
            Self::Stale => "stale",
            Self::Same => "unchanged",
        }
    }

    fn advice(self) -> Option<&'static str> {
        match self {
            Self::Failed => Some("A run that fails leaves its snapshot as it was."),
            Self::Changed => Some("In a diff, - is stored and + is the design now. Add --update to accept it."),
            Self::Missing => Some("Add --update to record what is missing, and commit it."),
            Self::Recorded => Some("Read the new snapshots, and commit them."),
            Self::Stale => Some("Nothing records a stale snapshot any more: --update --prune deletes it."),
            Self::NoVerdict | Self::Updated | Self::Deleted | Self::Same => None,
        }
    }
}

#[derive(Default)]
struct Tally(BTreeMap<Fate, usize>);

impl Tally {
    fn tell(&mut self, fate: Fate, store: &Store, name: &str, details: &str) {
        *self.0.entry(fate).or_default() += 1;
        if fate != Fate::Same {
            let gap = if details.is_empty() { "" } else { "\n" };
            print(format_args!("{:<8} {}\n{details}{gap}", fate.word(), store.path(name).display()));
        }
    }

    fn sum_up(self) -> Result<Ending, Error> {
        if self.0.is_empty() {
            return Err(Error::new("there is nothing to record: drop --without, or add a --script"));
        }
        let counts: Vec<_> = self.0.iter().map(|(fate, count)| format!("{count} {}", fate.word())).collect();
        print(format_args!("snapshots: {}\n", counts.join(", ")));
        self.0.keys().filter_map(|fate| fate.advice()).for_each(|advice| print(format_args!("{advice}\n")));
        let is_bad = |fate: &Fate| matches!(fate, Fate::Failed | Fate::Changed | Fate::Missing);
        if self.0.contains_key(&Fate::NoVerdict) {
            return Err(Error::trouble("mend the cause above, and run again"));
        }
        Ok(if self.0.keys().any(is_bad) { Ending::Failed } else { Ending::Passed })
    }
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let selection = args.design.resolve()?;
    let (chips, config) = (&selection.chips, &selection.config);
    if chips.is_empty() {
        return Err(Error::new(
            "which design? Give --chip, --top and its files, or write them down with `segbench init`",
        ));
    }
    let beside_config = || config.folder.clone().unwrap_or_default().join("snapshots");
    let root = args.snapshots.clone().or(config.snapshots.clone()).unwrap_or_else(beside_config);
    let scripts = cases::load(&[&config.scripts[..], &args.scripts].concat())?;
    for (_, source) in scripts.iter().filter(|(_, source)| !chips.iter().any(|&chip| source.script.is_for(chip))) {
        print(format_args!("{:<8} {}, whose `chip` line names another chip\n", "skipped", source.name));
    }
    let without = selection.design.as_ref().map_or(&[][..], |design| &design.without);
    let mut lists = chips.iter().map(|&chip| Case::all(chip, without, &scripts)).collect::<Result<Vec<_>, _>>()?;
    cases::select(&mut lists, &args.only)?;

    let mut tally = Tally::default();
    for (&chip, cases) in chips.iter().zip(&lists).filter(|(_, cases)| !cases.is_empty()) {
        if args.list {
            cases.iter().for_each(|case| print(format_args!("{chip:<8} {:<28} {}\n", case.name, case.title)));
            continue;
        }
        let store = Store::new(&root, chip, selection.design.is_none());
        let stored = cases.iter().map(|case| store.read(&case.name)).collect::<Result<Vec<_>, _>>()?;
        if args.update {
            store.allow_update()?;
        }
        let seen = match selection.design_for(chip) {
            Some(design) => {
                let simulator = design.seed(SEED).build()?;
                record(cases, &stored, |case, stored| record_on(&simulator, case, stored, args.update))
            }
            None => {
                print(format_args!("no design is named, so this is the built-in {chip}\n"));
                record(cases, &stored, |case, _| case.record(&Reference(chip)))
            }
        };
        settle(&args, &store, cases, stored.into_iter().zip(seen), &mut tally)?;
    }
    if args.list { Ok(Ending::Passed) } else { tally.sum_up() }
}

type Seen = Result<String, Unrecorded>;

/// A change is Verilator's, and none of the design's, if Icarus still gives what is stored.
fn record_on(simulator: &Simulator, case: &Case, stored: Option<&str>, update: bool) -> Seen {
    let fails = |seen: &Seen| matches!(seen, Err(Unrecorded::Failed(_)));
    let seen = simulator.with_second_opinion(|it| case.record(it), fails).map_err(Unrecorded::Trouble)??;
    match stored.filter(|&stored| stored != seen).and_then(|_| simulator.second_opinion()) {
        Some(Ok(icarus)) => Ok(case.record(&icarus).ok().filter(|again| Some(&**again) == stored).unwrap_or(seen)),
        Some(Err(trouble)) if !update => Err(Unrecorded::Trouble(trouble)),
        _ => Ok(seen),
    }
}

fn record(cases: &[Case], stored: &[Option<String>], one: impl Fn(&Case, Option<&str>) -> Seen + Sync) -> Vec<Seen> {
    let bar = ProgressBar::new(cases.len() as u64).with_finish(ProgressFinish::AndClear);
    let pairs: Vec<_> = cases.iter().zip(stored).collect();
    on_all_cores(&pairs, thread::available_parallelism().map_or(1, usize::from), |(case, stored)| {
        let text = one(case, stored.as_deref());
        bar.inc(1);
        text
    })
}

/// Compares what is stored with what was seen, and changes the store as far as the user allows.
fn settle(
    args: &Args,
    store: &Store,
    cases: &[Case],
    texts: impl Iterator<Item = (Option<String>, Seen)>,
    tally: &mut Tally,
) -> Result<(), Error> {
    let names = store.names();
    // Under CI an empty folder means that nobody committed the snapshots, and recording them would check nothing.
    let in_ci = env::var("CI").is_ok_and(|value| !matches!(&*value.to_lowercase(), "" | "0" | "false"));
    let may_add = args.update || (names.is_empty() && !in_ci);
    for (case, texts) in cases.iter().zip(texts) {
        let (fate, details) = match &texts {
            (_, Err(Unrecorded::Trouble(cause))) => (Fate::NoVerdict, format!("{cause}\n")),
            (_, Err(Unrecorded::Failed(why))) => (Fate::Failed, why.clone()),
            (None, Ok(_)) => (if may_add { Fate::Recorded } else { Fate::Missing }, String::new()),
            (Some(stored), Ok(seen)) if stored == seen => (Fate::Same, String::new()),
            (Some(stored), Ok(seen)) => {
                let garbled =
                    if stored.contains(NOT_UTF_8) { "The stored file is not UTF-8: restore it.\n" } else { "" };
                (if args.update { Fate::Updated } else { Fate::Changed }, diff::diff(stored, seen) + garbled)
            }
        };
        if let (Fate::Recorded | Fate::Updated, Ok(seen)) = (fate, &texts.1) {
            store.write(&case.name, seen)?;
        }
        tally.tell(fate, store, &case.name, &details);
    }
    // Where the file system ignores letter case, a name in another case is the same file.
    let is_stale = |name: &&String| cases.iter().all(|case| case.name.to_lowercase() != name.to_lowercase());
    for name in names.iter().filter(|_| args.only.is_empty()).filter(is_stale) {
        if args.prune {
            store.remove(name)?;
        }
        tally.tell(if args.prune { Fate::Deleted } else { Fate::Stale }, store, name, "");
    }
    Ok(())
}
