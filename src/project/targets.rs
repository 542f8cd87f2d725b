//! The guard between reports and the user's own files.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::design::{DesignArgs, Selection};
use crate::Error;
use crate::files::{self, Mark, identity};

/// The user's files that a run reads, as far as they are known before a build.
pub(crate) fn inputs(args: &DesignArgs, selection: &Selection) -> Result<Vec<PathBuf>, Error> {
    let config = &selection.config;
    let mut files: Vec<_> = config.captures.iter().map(|capture| capture.path.clone()).collect();
    files.extend(args.config.iter().chain(&config.scripts).chain(&config.tests).cloned());
    files.extend(selection.chips.iter().filter_map(|chip| chip.spec().file.clone()));
    for sources in [&args.sources, &config.sources] {
        files.extend(sources.files.iter().chain(&sources.lists).chain(&sources.local_lists).cloned());
    }
    if let Some(design) = &selection.design {
        let sources = design.sources()?;
        files.extend(sources.files.into_iter().chain(sources.libraries).chain(sources.lists));
    }
    Ok(files)
}

/// Fails if one of `targets`, each with its flag, cannot be written, or would replace a file of the user's or another.
pub(crate) fn check(targets: &[(&str, &Path)], inputs: &[PathBuf]) -> Result<(), Error> {
    let inputs: HashSet<_> = inputs.iter().map(|path| identity(path)).collect();
    let mut taken: Vec<(&str, PathBuf)> = Vec::new();
    for &(flag, path) in targets {
        let refuse = |why: &str| Err(Error::new(format!("{flag} {why} {}: choose another path", path.display())));
        let real = identity(path);
        // A slip such as `--json *.csv` takes a file for the report's name, and a design may include a file of any name.
        let is_foreign = flag != "--out" && !files::is_stream(path) && holds_no_report(&real);
        if inputs.contains(&real) || is_foreign {
            return refuse("would overwrite your file");
        } else if real.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return refuse("needs the name of a file, not of the folder");
        } else if let Some((other, _)) = taken.iter().find(|(_, other)| *other == real && path != files::NOWHERE) {
            return refuse(&format!("and {other} would both write"));
        }
        taken.push((flag, real));
    }
    let mut replaced = targets.iter().zip(&taken).filter(|((_, path), _)| !files::is_stream(path));
    replaced.try_for_each(|(_, (flag, real))| try_writing(real).map_err(|cause| Error::new(format!("{flag}: {cause}"))))
}

/// Whether a file has contents, and neither they nor its name are those of a report.
fn holds_no_report(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default();
    files::has_contents(path)
        && !["json", "xml"].iter().any(|known| ending.eq_ignore_ascii_case(known))
        && ![Mark::Json, Mark::Junit].iter().any(|mark| mark.is_on(path))
}

/// Makes and removes a file in the nearest folder of `path` that exists.
fn try_writing(path: &Path) -> Result<(), Error> {
    let folder = path.ancestors().skip(1).find(|folder| folder.exists()).unwrap_or(path);
    if !folder.is_dir() {
        return Err(Error::new(format!("cannot write {}: {} is not a folder", path.display(), folder.display())));
    }
    tempfile::tempfile_in(folder).map(drop).map_err(|cause| Error::io("write", path, cause.kind().into()))
}
