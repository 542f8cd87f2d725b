//! `segbench verify --watch`.

use std::collections::{HashMap, HashSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};
use std::{fs, thread};

use clap::Parser;

use super::progress::Bar;
use super::{Cli, Ending, Task, verify};
use crate::Error;
use crate::project::config;
use crate::project::design::tell;
use crate::project::verify::{Args, Plan};
use crate::suite::runner::Halt;

/// Asking is cheap for a design's few files, and works on a network's file system, where no event would come.
const POLL: Duration = Duration::from_millis(40);

/// Changes with each save, also where an editor puts a new file in the old one's place.
type Stamp = Option<(SystemTime, u64, u64)>;

fn stamp(path: &Path) -> Stamp {
    let found = fs::metadata(path).ok()?;
    Some((found.modified().ok()?, found.len(), found.ino()))
}

/// Every file that any run has read. A run that fails early knows fewer.
#[derive(Default)]
struct Files(Mutex<HashMap<PathBuf, Stamp>>);

impl Files {
    fn stamps(&self) -> MutexGuard<'_, HashMap<PathBuf, Stamp>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, paths: impl IntoIterator<Item = PathBuf>) {
        for path in paths {
            self.stamps().entry(path).or_insert_with_key(|path| stamp(path));
        }
    }

    /// One of those that have changed since the last call.
    fn saved(&self) -> Option<PathBuf> {
        let mut stamps = self.stamps();
        let changed = stamps.iter_mut().filter_map(|(path, old)| {
            let new = stamp(path);
            (std::mem::replace(old, new) != new).then(|| path.clone())
        });
        changed.min()
    }

    /// Raises `halt` at the next save, and returns once the saving is over.
    fn wait(&self, halt: &Halt) -> PathBuf {
        let mut polls = std::iter::repeat_with(|| {
            thread::sleep(POLL);
            self.saved()
        });
        let first = polls.by_ref().flatten().next().unwrap_or_default();
        halt.raise();
        polls.take_while(Option::is_some).for_each(drop);
        first
    }
}

/// Only an interrupt ends it, unless it has nothing to watch.
pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let (files, mut failed) = (Files::default(), HashSet::new());
    let (design, sources) = (&args.design, &args.design.sources.sorted());
    files.add(config::locate(design.config.as_deref()).filter(|_| !design.no_config));
    files.add([&sources.files[..], &sources.lists, &sources.local_lists].concat());
    files.add(design.chips.iter().filter_map(|chip| chip.spec().file.clone()));
    if files.stamps().is_empty() {
        return Err(Error::new("there is nothing to watch: name a design, or write one down with `segbench init`"));
    }
    loop {
        let halt = Halt::default();
        let saved = thread::scope(|scope| {
            let watcher = scope.spawn(|| files.wait(&halt));
            let ending = run(&files, &halt, &mut failed);
            if !halt.is_raised() {
                ending.err().inspect(|error| tell(&format!("error: {error}")));
                tell("watching for the next save; Ctrl-C ends");
            }
            watcher.join().unwrap_or_default()
        });
        tell(&format!("\n{} has changed", saved.display()));
    }
}

/// `failed` are the failures so far, which a run that is cut short leaves in no report.
fn run(files: &Files, halt: &Halt, failed: &mut HashSet<(String, String)>) -> Result<(), Error> {
    // A chip file is read with the arguments.
    let Task::Verify(args) = Cli::try_parse().map_err(|misuse| Error::new(misuse.to_string()))?.task else {
        return Ok(());
    };
    let mut plan = Plan::new(args.run, true)?;
    files.add(plan.inputs()?);
    failed.extend(plan.failed_before.drain());
    plan.failed_before.clone_from(failed);
    let design = plan.selection.design.clone();
    // A header with a slip in it is known only to the preprocessor.
    let ready = plan.build().inspect_err(|_| files.add(design.iter().flat_map(|it| it.files_read()).flatten()))?;
    files.add(ready.sources());
    let (report, outputs) = ready.run(&Bar::new(), halt.clone(), verify::rerun)?;
    if halt.is_raised() {
        failed.extend(report.failed_checks());
        return Ok(());
    }
    failed.clear();
    outputs.deliver(&report).map(drop)
}
