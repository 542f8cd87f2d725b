//! Where a report goes.

use std::collections::HashSet;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::cli::{Ending, print};
use crate::report::{Look, Report, Summary, marks};
use crate::suite::runner::{OUT, Shard};
use crate::{Error, files};

const STDOUT: &str = "/dev/stdout";
/// A report's path that ends so is a slip, such as a forgotten name in `--json *.v`. It may be an included file.
const SOURCE_ENDINGS: [&str; 12] = ["v", "sv", "vh", "svh", "vhd", "vhdl", "inc", "f", "toml", "hex", "mem", "vcd"];

#[derive(clap::Args)]
#[command(next_help_heading = "Reports")]
pub(in crate::cli) struct OutputArgs {
    /// Write the results as JSON; `-` is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// The folder for report.html, report.json and waveforms [default: segbench-out]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Show every check, and every failure in full
    #[arg(short, long)]
    pub verbose: bool,
}

pub(in crate::cli) struct Outputs {
    pub folder: PathBuf,
    /// The JSON in the folder. Like the page it is named after the shard, so that shards can share a folder.
    record: PathBuf,
    page: PathBuf,
    /// For lines and for toggles.
    lcov: [PathBuf; 2],
    json: Option<PathBuf>,
    junit: Option<PathBuf>,
    verbose: bool,
}

impl Outputs {
    pub fn new(args: &OutputArgs, configured: Option<&Path>, shard: Option<Shard>) -> Self {
        let folder = args.out.as_deref().or(configured).unwrap_or(Path::new(OUT)).to_owned();
        let part = shard.map_or(String::new(), |shard| format!("-{}-of-{}", shard.number, shard.count));
        let named = |path: &Option<PathBuf>| path.clone().map(|path| if path == *"-" { STDOUT.into() } else { path });
        Self {
            record: folder.join(format!("report{part}.json")),
            page: folder.join(format!("report{part}.html")),
            lcov: ["line", "toggle"].map(|kind| folder.join(format!("{kind}{part}.info"))),
            folder,
            json: named(&args.json),
            junit: named(&args.junit),
            verbose: args.verbose,
        }
    }

    /// Fails if a report cannot be written, or would replace one of `inputs` or another report.
    pub fn check(&self, inputs: &[PathBuf], coverage: bool) -> Result<(), Error> {
        let record = Some(&self.record).filter(|&record| self.json.as_deref().map(identity) != Some(identity(record)));
        let mut unnamed = Vec::from_iter(record.map(|record| (&**record, marks::JSON)));
        unnamed.push((&self.page, marks::HTML));
        unnamed.extend(self.lcov.iter().filter(|_| coverage).map(|path| (&**path, marks::LCOV)));
        let named = [("--json", self.json.as_deref()), ("--junit", self.junit.as_deref())];
        let named = named.into_iter().filter_map(|(flag, path)| Some((flag, path?)));
        check_targets(&Vec::from_iter(named.chain(unnamed.iter().map(|&(path, _)| ("--out", path)))), inputs)?;
        // The default folder is segbench's own.
        unnamed.retain(|_| self.folder != Path::new(OUT));
        unnamed.into_iter().try_for_each(|(path, mark)| files::ours_or_absent(path, mark))
    }

    /// Removes the reports that this run would have replaced, so that none is taken for its verdict.
    pub fn withdraw(&self) {
        let reports = [
            (Some(&self.record), marks::JSON),
            (Some(&self.page), marks::HTML),
            (self.json.as_ref(), marks::JSON),
            (self.junit.as_ref(), marks::JUNIT),
        ];
        for (path, mark) in reports.into_iter().filter_map(|(path, mark)| Some((path?, mark))) {
            if !path.is_symlink() && files::is_marked(path, mark) {
                let _ = fs::remove_file(path);
            }
        }
    }

    /// The chip and the id of each failure in the report that this run will replace.
    pub fn last_failures(&self) -> HashSet<(String, String)> {
        let last = fs::read(&self.record).ok().and_then(|json| serde_json::from_slice::<Report>(&json).ok());
        let runs = last.iter().flat_map(|report| &report.runs);
        runs.flat_map(|run| run.checks.iter().filter(|it| it.failed()).map(|it| (run.chip.clone(), it.id.clone())))
            .collect()
    }

    /// Prints the report, writes it in every form, and says what it comes to.
    pub fn deliver(&self, report: &Report) -> Result<Ending, Error> {
        let piped = [&self.json, &self.junit].into_iter().flatten().any(|path| path == STDOUT);
        let colour = if piped { console::colors_enabled_stderr() } else { console::colors_enabled() };
        let tell = |text: &str| if piped { drop(std::io::stderr().write_all(text.as_bytes())) } else { print(text) };
        tell(&report.text(Look { colour, verbose: self.verbose }));
        self.json.iter().try_for_each(|path| report.write_json(path))?;
        self.junit.iter().try_for_each(|path| report.write_junit(path))?;
        report.write_json(&self.record)?;
        report.write_html(&self.page)?;
        if report.setup.coverage {
            let [line, toggle] = &self.lcov;
            report.write_lcov(line, toggle)?;
            tell(&format!("lcov: {} and {}\n", line.display(), toggle.display()));
        }
        tell(&format!("report: {}\n", self.page.display()));
        match report.summary() {
            Summary::Failed => Ok(Ending::Failed),
            Summary::Passed => Ok(Ending::Passed),
            // A shard may get nothing to do. The merged report judges the whole.
            Summary::NothingChecked if report.shard.is_some() => Ok(Ending::Passed),
            Summary::NothingChecked => Err(Error::new(
                "every selected check was skipped or left out: widen --only, or drop --quick or --without",
            )),
            Summary::Broken => Err(Error::new("a check could not run, through a bug in segbench: please report it")),
        }
    }
}

/// Fails if one of `targets`, each with its flag, cannot be written, or would replace one of `inputs` or another.
pub(in crate::cli) fn check_targets(targets: &[(&str, &Path)], inputs: &[PathBuf]) -> Result<(), Error> {
    let inputs: HashSet<_> = inputs.iter().map(|path| identity(path)).collect();
    let mut taken: Vec<(&str, PathBuf)> = Vec::new();
    for &(flag, path) in targets {
        let refuse = |why: &str| Err(Error::new(format!("{flag} {why} {}: choose another path", path.display())));
        let real = identity(path);
        let ending = real.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if inputs.contains(&real) || (real.is_file() && SOURCE_ENDINGS.contains(&ending.as_str())) {
            return refuse("would overwrite your file");
        } else if real.is_dir() || path.as_os_str().as_encoded_bytes().ends_with(b"/") {
            return refuse("needs the name of a file, not of the folder");
        } else if let Some((other, _)) = taken.iter().find(|(_, other)| *other == real && real != *"/dev/null") {
            return refuse(&format!("and {other} would both write"));
        }
        taken.push((flag, real));
    }
    taken.iter().try_for_each(|(flag, path)| try_writing(path).map_err(|cause| Error::new(format!("{flag}: {cause}"))))
}

/// One name for a file, however it was reached, and whether or not it exists yet.
fn identity(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let existing = |base: &Path| Some((fs::canonicalize(base).ok()?, path.strip_prefix(base).ok()?));
    match path.ancestors().find_map(existing) {
        Some((base, rest)) => base.components().chain(rest.components()).collect(),
        None => path.clone(),
    }
}

/// Makes and removes a file in the nearest folder of `path` that exists.
fn try_writing(path: &Path) -> Result<(), Error> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Ok(());
    }
    let folder = path.ancestors().skip(1).find(|folder| folder.exists()).unwrap_or(path);
    if !folder.is_dir() {
        return Err(Error::new(format!("cannot write {}: {} is not a folder", path.display(), folder.display())));
    }
    tempfile::tempfile_in(folder).map(drop).map_err(|cause| Error::io("write", path, cause.kind().into()))
}
