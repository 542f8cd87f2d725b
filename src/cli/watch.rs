//! `segbench verify --watch`.

use std::collections::{HashMap, HashSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use std::{fs, iter, mem, thread};

use clap::Parser;

use super::progress::Bar;
use super::{Cli, Ending, Task, verify};
use crate::Error;
use crate::files::named;
use crate::project::design::tell;
use crate::project::verify::{Args, Plan};
use crate::suite::runner::Halt;

/// Asking is cheap for a design's few files, and works on a network's file system, where no event would come.
const POLL: Duration = Duration::from_millis(40);

/// The kernel dates a file by a coarse clock, which may be this far behind.
const LAG: Duration = Duration::from_millis(10);

/// Changes with each save, also where an editor puts a new file in the old one's place.
type Stamp = Option<(SystemTime, u64, u64)>;

fn stamp(path: &Path) -> Stamp {
    let found = fs::metadata(path).ok()?;
    Some((found.modified().ok()?, found.len(), found.ino()))
}

/// Every file that any run has read. A run that fails early knows fewer.
#[derive(Default)]
struct Files(HashMap<PathBuf, Stamp>);

impl Files {
    /// One of those that have changed since the last call, or if it is new to the list, since `start`.
    fn saved(&mut self, start: SystemTime) -> Option<PathBuf> {
        for path in named::take() {
            self.0.entry(path).or_insert_with_key(|path| stamp(path).filter(|stamp| stamp.0 + LAG < start));
        }
        let changed = self.0.iter_mut().filter_map(|(path, old)| {
            let new = stamp(path);
            (mem::replace(old, new) != new).then(|| path.clone())
        });
        changed.min()
    }

    /// Raises `halt` at the first save after `start`, and returns once the saving is over.
    fn wait(&mut self, start: SystemTime, halt: &Halt) -> PathBuf {
        let mut polls = iter::repeat_with(|| {
            thread::sleep(POLL);
            self.saved(start)
        });
        let first = polls.by_ref().flatten().next().unwrap_or_default();
        halt.raise();
        polls.take_while(Option::is_some).for_each(drop);
        first
    }
}

/// Only an interrupt ends it, unless it has nothing to watch.
pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let (mut files, mut failed, _) = (Files::default(), HashSet::new(), named::take());
    let selection = args.design.resolve();
    let has_chip_file = args.design.chips.iter().any(|chip| chip.spec().file.is_some());
    if named::take().is_empty() && !has_chip_file && selection?.design.is_none() {
        return Err(Error::new("there is nothing to watch: name a design, or write one down with `segbench init`"));
    }
    loop {
        let (start, halt) = (SystemTime::now(), Halt::default());
        let saved = thread::scope(|scope| {
            let watcher = scope.spawn(|| files.wait(start, &halt));
            let ending = run(&halt, &mut failed);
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
fn run(halt: &Halt, failed: &mut HashSet<(String, String)>) -> Result<(), Error> {
    // A chip file is read with the arguments.
    let Task::Verify(args) = Cli::try_parse().map_err(|misuse| Error::new(misuse.to_string()))?.task else {
        return Ok(());
    };
    let mut plan = Plan::new(args.run, true)?;
    failed.extend(plan.failed_before.drain());
    plan.failed_before.clone_from(failed);
    // Headers and memory files are known only to the preprocessor.
    let design = plan.selection.design.clone();
    let note_all = |_: &Error| design.iter().flat_map(|it| it.files_read()).flatten().for_each(|it| named::note(&it));
    let ready = plan.build().inspect_err(note_all)?;
    ready.sources().for_each(|path| named::note(&path));
    let (report, outputs) = ready.run(&Bar::new(), halt.clone(), verify::rerun)?;
    if halt.is_raised() {
        failed.extend(report.failed_checks());
        return Ok(());
    }
    failed.clear();
    outputs.deliver(&report).map(drop)
}
