//! Where a report goes.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::files::{self, Mark, identity};
use crate::project::streams::{Stream, destination};
use crate::project::{Ending, targets};
use crate::report::{self, Look, Report, Summary};
use crate::suite::runner::{OUT, Shard};

#[derive(clap::Args)]
#[command(next_help_heading = "Reports")]
pub(crate) struct OutputArgs {
    /// Write the results as JSON; `-` is standard output
    #[arg(long, value_name = "FILE")]
    pub json: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// The folder for the reports, the evidence and waveforms [default: segbench-out]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Show every check, and every failure in full
    #[arg(short, long)]
    pub verbose: bool,
}

/// A task calls `withdraw` before anything can fail, `check` once it knows its inputs, and `deliver` at the end.
pub(crate) struct Outputs {
    pub folder: PathBuf,
    /// The JSON in the folder. Like the page it is named after the shard, so that shards can share a folder.
    record: PathBuf,
    page: PathBuf,
    /// The page to sign, and its table.
    evidence: PathBuf,
    matrix: PathBuf,
    /// For lines and for toggles.
    lcov: [PathBuf; 2],
    /// Whether the run counts those.
    pub coverage: bool,
    json: Option<PathBuf>,
    junit: Option<PathBuf>,
    verbose: bool,
}

impl Outputs {
    pub fn new(args: &OutputArgs, configured: Option<&Path>, shard: Option<Shard>) -> Self {
        let folder = args.out.as_deref().or(configured).unwrap_or(Path::new(OUT)).to_owned();
        let part = shard.map_or(String::new(), |shard| format!("-{}-of-{}", shard.number, shard.count));
        Self {
            record: folder.join(format!("report{part}.json")),
            page: folder.join(format!("report{part}.html")),
            evidence: folder.join(format!("evidence{part}.html")),
            matrix: folder.join(format!("matrix{part}.csv")),
            lcov: ["line", "toggle"].map(|kind| folder.join(format!("{kind}{part}.info"))),
            folder,
            coverage: false,
            json: destination(args.json.as_deref()),
            junit: destination(args.junit.as_deref()),
            verbose: args.verbose,
        }
    }

    /// The reports that flags name, each with its flag.
    fn named(&self) -> impl Iterator<Item = (&'static str, &Path, Mark)> {
        let named = [("--json", &self.json, Mark::Json), ("--junit", &self.junit, Mark::Junit)];
        named.into_iter().filter_map(|(flag, path, mark)| Some((flag, path.as_deref()?, mark)))
    }

    /// The reports in the folder.
    fn unnamed(&self) -> impl Iterator<Item = (&'static str, &Path, Mark)> {
        let record = self.separate_record().map(|record| (record, Mark::Json));
        let lcov = self.lcov.iter().filter(|_| self.coverage).map(|path| (&**path, Mark::Lcov));
        let always = [(&*self.page, Mark::Html), (&*self.evidence, Mark::Html), (&*self.matrix, Mark::Matrix)];
        record.into_iter().chain(always).chain(lcov).map(|(path, mark)| ("--out", path, mark))
    }

    /// The JSON in the folder, unless `--json` names that very file.
    fn separate_record(&self) -> Option<&Path> {
        Some(&*self.record).filter(|&record| self.json.as_deref().map(identity) != Some(identity(record)))
    }

    /// Removes the reports that this run will replace, so that none is taken for its verdict. `kept` stay.
    pub fn withdraw(&self, kept: &[PathBuf]) {
        withdraw(self.named().chain(self.unnamed()), kept);
    }

    /// Like `withdraw`, for only the reports that flags name.
    pub fn withdraw_named(&self, kept: &[PathBuf]) {
        withdraw(self.named(), kept);
    }

    /// Fails if a report cannot be written, or would replace one of `inputs` or another report.
    pub fn check(&self, inputs: &[PathBuf]) -> Result<(), Error> {
        let all = self.named().chain(self.unnamed());
        targets::check(&Vec::from_iter(all.map(|(flag, path, _)| (flag, path))), inputs)?;
        // The default folder is segbench's own.
        let mut shared = self.unnamed().filter(|_| self.folder != Path::new(OUT));
        shared.try_for_each(|(_, path, mark)| files::ours_or_absent(path, mark))
    }

    /// The chip and the id of each failure in the report that this run will replace.
    pub fn last_failures(&self) -> HashSet<(String, String)> {
        let json =
            Some(&self.record).filter(|path| Mark::Json.is_on(path)).and_then(|path| report::read_json(path).ok());
        let last = json.and_then(|json| serde_json::from_value::<Report>(json).ok());
        last.iter().flat_map(Report::failed_checks).collect()
    }

    /// Prints the report, writes it in every form that can be written, and says what it comes to.
    pub fn deliver(&self, report: &Report) -> Result<Ending, Error> {
        self.write(report, Report::text)?;
        Ending::of(report)
    }

    /// Prints the report as `text` gives it, and writes it in every form that can be written.
    pub fn write(&self, report: &Report, text: fn(&Report, Look) -> String) -> Result<(), Error> {
        let stream = Stream::beside(self.json.iter().chain(&self.junit));
        stream.print(text(report, Look { colour: stream.has_colour(), verbose: self.verbose }));
        let mut written = Vec::from_iter(self.json.iter().map(|path| report.write_json(path)));
        written.extend(self.junit.iter().map(|path| report.write_junit(path)));
        written.extend(self.separate_record().map(|path| report.write_json(path)));
        if report.has_code_coverage() {
            let [line, toggle] = &self.lcov;
            let tell = |_: &()| stream.print(format_args!("lcov: {} and {}\n", line.display(), toggle.display()));
            written.push(report.write_lcov(line, toggle).inspect(tell));
        }
        let (evidence, matrix) = (self.evidence.display(), self.matrix.display());
        let tell = |_: &()| stream.print(format_args!("evidence: {evidence} and {matrix}\n"));
        written.push(report.write_evidence(&self.evidence).and(report.write_matrix(&self.matrix)).inspect(tell));
        let tell = |_: &()| stream.print(format_args!("report: {}\n", self.page.display()));
        written.push(report.write_html(&self.page).inspect(tell));
        written.into_iter().collect()
    }
}

impl Ending {
    pub fn of(report: &Report) -> Result<Self, Error> {
        match report.summary() {
            Summary::Failed => Ok(Self::Failed),
            Summary::Passed => Ok(Self::Passed),
            Summary::NothingChecked if report.is_partial() => Ok(Self::Passed),
            Summary::NothingChecked => Err(Error::new(
                "no check of a must rule ran, so nothing was judged: widen --only, or drop --skip, --quick or --without",
            )),
            Summary::Broken => Err(match report.checks().find(|check| check.internal_error && !check.trouble) {
                Some(_) => Error::new("a check could not run, through a bug in segbench: please report it"),
                None => Error::trouble("mend the cause above, and run again"),
            }),
        }
    }
}

fn withdraw<'a>(reports: impl Iterator<Item = (&'static str, &'a Path, Mark)>, kept: &[PathBuf]) {
    let kept: HashSet<_> = kept.iter().map(|path| identity(path)).collect();
    reports
        .filter(|(_, path, _)| !kept.contains(&identity(path)))
        .for_each(|(_, path, mark)| files::withdraw(path, mark));
}
