//! The waves and scripts that an earlier run left of the checks that run now.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::check_list::Kind;
use super::{Job, Options};
use crate::chip::Chip;
use crate::files::{self, Mark, identity};

/// The ending of each kind of file in a chip's folder.
const PINS_AND_SCRIPTS: [(&str, Option<Mark>); 5] = [
    (".model.vcd", Some(Mark::Vcd)),
    (".rtl.vcd", Some(Mark::Vcd)),
    (".vcd", Some(Mark::Vcd)),
    (".gtkw", Some(Mark::View)),
    (".seg", Some(Mark::Script)),
];
/// The simulator writes these, so they may have no mark of ours.
const DUMPS: [(&str, Option<Mark>); 2] = [(".fst", None), (".vcd", None)];

/// Removes those of `jobs`, which run on `chip`. The files of other checks, and so of other shards, stay.
pub(super) fn clear<'a>(chip: Chip, jobs: impl Iterator<Item = &'a Job<'a>>, options: &Options) {
    let folder = options.out.join(chip.name());
    let mut found = HashMap::<String, Vec<_>>::new();
    for (owner, path, mark) in list(&folder, &PINS_AND_SCRIPTS).chain(list(&folder.join("inner"), &DUMPS)) {
        found.entry(owner).or_default().push((path, mark));
    }
    if found.is_empty() {
        return;
    }
    for job in jobs {
        let block = if let Kind::Random(block) = job.kind { Some(block) } else { None };
        let owners = block.into_iter().flat_map(|block| block.labels()).chain([job.check.id.clone()]);
        for (path, mark) in owners.filter_map(|owner| found.remove(&owner)).flatten() {
            match mark {
                _ if options.inputs.contains(&identity(&path)) => {}
                Some(mark) => files::withdraw(&path, mark),
                None => drop(fs::remove_file(&path)),
            }
        }
    }
}

/// The files of those `kinds`, each with the id of its check or the label of its random scenario.
fn list(
    folder: &Path,
    kinds: &'static [(&str, Option<Mark>)],
) -> impl Iterator<Item = (String, PathBuf, Option<Mark>)> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().filter_map(move |entry| {
        let name = entry.file_name().into_string().ok()?;
        let (label, mark) = kinds.iter().find_map(|&(ending, mark)| Some((name.strip_suffix(ending)?, mark)))?;
        // A check's later devices go under its id, a hyphen and a number.
        let numbered = label.rsplit_once('-').filter(|(_, number)| number.parse::<usize>().is_ok());
        let owner = match numbered {
            _ if label.starts_with("random-") => label,
            _ if label.starts_with("user.") => numbered.map_or(label, |(id, _)| id),
            _ => label.split('-').next()?,
        };
        Some((owner.to_owned(), entry.path(), mark))
    })
}
