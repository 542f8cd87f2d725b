//! `segbench snapshot`.

use std::env;
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressFinish};

use super::{Ending, targets};
use crate::Error;
use crate::chip::Chip;
use crate::files::{self, Mark};
use crate::project::config;
use crate::project::design::{DesignArgs, Selection};
use crate::project::streams::{Stream, destination};
use crate::report::xml::Outcome;
use crate::sim::Reference;
use crate::snapshot::{self, Case, Comparison, Fate, Review, SEED, Store, Unrecorded};
use crate::suite::runner::{OUT, Options, on_all_cores};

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
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// The folder for snapshots.html, which shows what has changed [default: segbench-out]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Show the diff also where only times have changed
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    design: DesignArgs,
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let (selection, out) = config::resolve_with_out(&args.design);
    let page = args.out.as_deref().or(out.as_deref()).unwrap_or(Path::new(OUT)).join("snapshots.html");
    let junit = destination(args.junit.as_deref());
    if !args.list {
        files::withdraw(&page, Mark::Html);
        junit.iter().for_each(|path| files::withdraw(path, Mark::Junit));
    }
    let (selection, stream) = (selection?, Stream::beside(&junit));
    let chips = &selection.chips;
    if chips.is_empty() {
        return Err(Error::new(
            "which design? Give --chip, --top and its files, or write them down with `segbench init`",
        ));
    }
    let scripts = snapshot::load(&[&selection.config.scripts[..], &args.scripts].concat())?;
    for (_, source) in scripts.iter().filter(|(_, source)| !chips.iter().any(|&chip| source.script.is_for(chip))) {
        stream.print(format_args!("{:<8} {}, whose `chip` line names another chip\n", "skipped", source.name));
    }
    let lists = chips.iter().map(|&chip| Case::all(chip, selection.without(), &scripts));
    let mut lists = lists.collect::<Result<Vec<_>, _>>()?;
    snapshot::select(&mut lists, &args.only)?;
    let lists = chips.iter().zip(&lists).filter(|(_, cases)| !cases.is_empty());
    if args.list {
        for (chip, cases) in lists {
            cases.iter().for_each(|case| stream.print(format_args!("{chip:<8} {:<28} {}\n", case.name, case.title)));
        }
        return Ok(Ending::Passed);
    }
    let inputs = [targets::inputs(&args.design, &selection)?, args.scripts.clone()].concat();
    targets::check(&Vec::from_iter(junit.iter().map(|path| ("--junit", &**path))), &inputs)?;
    files::ours_or_absent(&page, Mark::Html)?;

    let mut review = Review::default();
    for (&chip, cases) in lists {
        if selection.design.is_none() {
            stream.print(format_args!("no design is named, so this is the built-in {chip}\n"));
        }
        review.0.extend(compare(&args, &selection, chip, cases)?);
    }
    if review.0.is_empty() {
        return Err(Error::new("there is nothing to record: drop --without, or add a --script"));
    }
    stream.print(review.text(args.verbose));
    junit.iter().try_for_each(|path| review.write_junit(path))?;
    if review.has_changes() {
        review.write_html(&page)?;
        stream.print(format_args!("old and new, overlaid: {}\n", page.display()));
    }
    if review.has(Outcome::Error) {
        return Err(Error::trouble("mend the cause above, and run again"));
    }
    Ok(if review.has(Outcome::Failure) { Ending::Failed } else { Ending::Passed })
}

/// Compares what is stored with what the design does, and changes the store as far as the user allows.
fn compare(args: &Args, selection: &Selection, chip: Chip, cases: &[Case]) -> Result<Vec<Comparison>, Error> {
    let root = args.snapshots.clone().unwrap_or_else(|| selection.config.snapshots());
    let store = Store::new(&root, chip, selection.design.is_none());
    let stored = cases.iter().map(|case| store.read(&case.name)).collect::<Result<Vec<_>, _>>()?;
    if args.update {
        store.allow_update()?;
    }
    let simulator = selection.design_for(chip).map(|design| design.seed(SEED).build()).transpose()?;
    let bar = ProgressBar::new(cases.len() as u64).with_finish(ProgressFinish::AndClear);
    let seen = on_all_cores(&Vec::from_iter(cases.iter().zip(&stored)), Options::cores(), |(case, stored)| {
        let seen = match &simulator {
            Some(simulator) => case.record_on(simulator, stored.as_deref(), args.update),
            None => case.record(&Reference(chip)),
        };
        bar.inc(1);
        seen
    });

    let (names, mut entries) = (store.names(), Vec::new());
    // Under CI an empty folder means that nobody committed the snapshots, and recording them would check nothing.
    let in_ci = env::var("CI").is_ok_and(|value| !matches!(&*value.to_lowercase(), "" | "0" | "false"));
    let may_add = args.update || (names.is_empty() && !in_ci);
    let entry = |name: &str, fate| Comparison::new(chip, name, store.path(name), fate);
    for (Case { name, .. }, texts) in cases.iter().zip(stored.into_iter().zip(seen)) {
        entries.push(match texts {
            (_, Err(Unrecorded::Trouble(cause))) => {
                Comparison { reason: format!("{cause}\n"), ..entry(name, Fate::NoVerdict) }
            }
            (_, Err(Unrecorded::Failed(reason))) => Comparison { reason, ..entry(name, Fate::Failed) },
            (None, Ok(_)) if !may_add => entry(name, Fate::Missing),
            (None, Ok(seen)) => store.write(name, &seen).map(|()| entry(name, Fate::Recorded))?,
            (Some(stored), Ok(seen)) if stored == seen => entry(name, Fate::Same),
            (Some(stored), Ok(seen)) if !args.update => entry(name, Fate::Changed).changed(stored, seen),
            (Some(stored), Ok(seen)) => {
                store.write(name, &seen).map(|()| entry(name, Fate::Updated))?.changed(stored, seen)
            }
        });
    }
    // Where the file system ignores letter case, a name in another case is the same file.
    let is_stale = |name: &&String| cases.iter().all(|case| case.name.to_lowercase() != name.to_lowercase());
    for name in names.iter().filter(|_| args.only.is_empty()).filter(is_stale) {
        entries.push(entry(name, if args.prune { Fate::Deleted } else { Fate::Stale }));
        if args.prune {
            store.remove(name)?;
        }
    }
    Ok(entries)
}
