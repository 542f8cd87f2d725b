//! `segbench mutate`.

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;

use super::chips::flags_of;
use super::{Ending, targets};
use crate::chip::Chip;
use crate::files::{self, Mark};
use crate::mutate::{Campaign, MOST, Progress, Report, Settings, Yosys};
use crate::project::OutputArgs;
use crate::project::config::Tolerance;
use crate::project::design::{DesignArgs, Selection, program, quote};
use crate::project::streams::{Stream, destination};
use crate::report::{self, Setup, Shard};
use crate::script::Judge;
use crate::suite::runner::{CheckList, OUT, RandomBatch};
use crate::suite::{Check, conformance, lockstep, random};
use crate::{Design, Error};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    mutants: MutantArgs,
    /// Write the results as JSON; `-` is standard output
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    json: Option<PathBuf>,
    /// The folder for the Verilog of a single --mutant [default: segbench-out]
    #[arg(long, value_name = "DIR", help_heading = "Reports")]
    out: Option<PathBuf>,
    /// Show every mutant, not only the survivors
    #[arg(short, long, help_heading = "Reports")]
    verbose: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Mutants")]
struct MutantArgs {
    /// How many mutants to draw for each chip
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = up_to(1, MOST))]
    count: usize,
    /// The seed of the draw
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(..=i64::from(i32::MAX)))]
    seed: u32,
    /// Run only these mutants of the draw; a single one is also written as Verilog
    #[arg(long = "mutant", value_name = "N", value_delimiter = ',', value_parser = up_to(1, MOST))]
    numbers: Vec<usize>,
    /// Run part I of N, counted from 1; `segbench merge` joins the parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Exit with 1 if a score is below this
    #[arg(long, value_name = "PERCENT", value_parser = percentage)]
    min_score: Option<f64>,
    /// Use the checks whose id matches, such as 'T3.*'; may be repeated
    #[arg(long, value_name = "GLOB")]
    only: Vec<String>,
    /// Leave out checks that need over 0.3 s of simulated time, but for the most basic
    #[arg(long)]
    quick: bool,
    /// How many random scenarios each suite has [default: as in verify]
    #[arg(long, value_name = "N", value_parser = up_to(0, RandomBatch::MOST))]
    random: Option<usize>,
    /// Go on after a mutant's first failure, and list every check that catches it
    #[arg(long)]
    every_check: bool,
    /// The processor time for one attempt to prove a mutant equivalent; 0 turns proofs off
    #[arg(long, value_name = "SECONDS", default_value_t = 2)]
    proof_time: u32,
    /// How many mutants run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

fn up_to(least: u64, most: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=most as u64)
}

fn percentage(text: &str) -> Result<f64, Error> {
    let number = text.trim().trim_end_matches('%').trim_end().parse().ok();
    number.filter(|it| (0.0..=100.0).contains(it)).ok_or_else(|| Error::new("give a percentage from 0 to 100"))
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let json = destination(args.json.as_deref());
    json.iter().for_each(|path| files::withdraw(path, Mark::Json));
    if args.design.pads {
        return Err(Error::new("mutants run under Verilator, which cannot show the pads: drop --pads"));
    }
    let (selection, flags) = (DesignArgs { no_pads: true, ..args.design.clone() }.resolve()?, &args.mutants);
    let config = &selection.config;
    let mut chips = selection.chips_or_all()?;
    chips.dedup_by(|later, earlier| selection.chips.is_empty() && later.behaves_as(*earlier));
    let batch = RandomBatch {
        seed: config.seed.unwrap_or(RandomBatch::DEFAULT.seed),
        count: flags.random.or(config.random).unwrap_or(RandomBatch::DEFAULT.count),
    };
    let suites = suites(&chips, &selection, batch, &flags.only)?;
    let inputs = targets::inputs(&args.design, &selection)?;
    check_json(json.as_deref(), &inputs)?;
    let yosys = Yosys::find()?;
    let settings = Settings {
        setup: Setup::new(selection.design.as_ref(), &flags.only, flags.quick, batch.seed, batch.count)?,
        yosys: yosys.version.clone(),
        count: flags.count,
        seed: flags.seed,
        mutants: flags.numbers.clone(),
        every_check: flags.every_check,
        proof_seconds: flags.proof_time,
        min_score: flags.min_score,
    };

    let (mut runs, mut footer) = (Vec::new(), String::new());
    for (&chip, suites) in chips.iter().zip(suites) {
        let campaign = Campaign {
            yosys: &yosys,
            design: selection.design_for(chip).unwrap_or_else(|| Design::reference(chip).seed(batch.seed)),
            built_in: selection.design.is_none(),
            suites,
            settings: &settings,
            shard: flags.shard,
            threads: flags.jobs.or(thread::available_parallelism().ok()).map_or(1, usize::from),
            progress: &Stages { chip, bar: Mutex::new(ProgressBar::hidden()) },
        };
        let (run, exports) = campaign.run()?;
        for (number, verilog) in exports {
            let folder = args.out.as_deref().or(config.out.as_deref()).unwrap_or(Path::new(OUT));
            let path = folder.join(chip.name()).join(format!("mutant-{number}.v"));
            targets::check(&[("--out", &path)], &inputs)?;
            files::write(&path, verilog)?;
            footer += &format!("to judge it as Verilog: {}\n", verify_command(&campaign.design, &path));
        }
        runs.push(run);
    }
    if flags.numbers.is_empty() {
        footer += &format!("to run one again: {}\n", rerun(&args, &selection, &chips));
    }
    deliver(&Report::new(settings, flags.shard, runs), json, args.verbose, &footer)
}

/// What `segbench merge` does with the shards of a mutation run, each with the name of its file.
pub(super) fn merge(parts: Vec<(String, Value)>, outputs: &OutputArgs, files: &[PathBuf]) -> Result<Ending, Error> {
    if outputs.junit.is_some() {
        return Err(Error::new("a mutation run has no JUnit report: use --json"));
    }
    let json = destination(outputs.json.as_deref());
    check_json(json.as_deref(), files)?;
    deliver(&Report::merge(parts)?, json, outputs.verbose, "")
}

/// For each chip, what `verify` runs on a clone, and what it runs on the reference alone.
fn suites(
    chips: &[Chip],
    selection: &Selection,
    batch: RandomBatch,
    only: &[String],
) -> Result<Vec<[Vec<Check>; 2]>, Error> {
    let mut check_lists = Vec::new();
    for &chip in chips {
        let mut rules = CheckList::of(conformance::checks(chip), false);
        rules.extend(random::checks(chip, Judge::Rules, batch));
        rules.extend(crate::project::captures::checks(chip, &selection.config)?);
        let mut model = CheckList::of(Vec::new(), true);
        if selection.design.is_none() {
            model.extend(lockstep::checks_into(chip, None));
            model.extend(random::checks(chip, Judge::Model, batch));
        }
        check_lists.extend([rules, model]);
    }
    CheckList::select(&mut check_lists, only)?;
    Ok(check_lists.chunks(2).map(|pair| [0, 1].map(|at| pair[at].checks().cloned().collect())).collect())
}

fn rerun(args: &Args, selection: &Selection, chips: &[Chip]) -> String {
    let flags = &args.mutants;
    let chip = if let [chip] = chips { quote(&chip.argument()) } else { "CHIP".to_owned() };
    let mut words = vec![format!("{} mutate --chip {chip}", program())];
    words.extend(Some(selection.flags.clone()).filter(|flags| !flags.is_empty()));
    words.extend(flags.only.iter().map(|glob| format!("--only {}", quote(glob))));
    words.extend(flags.quick.then(|| "--quick".into()));
    words.extend(flags.random.map(|count| format!("--random {count}")));
    format!("{} --count {} --seed {} --mutant N", words.join(" "), flags.count, flags.seed)
}

/// For the mutant of `design` that is at `path`.
fn verify_command(design: &Design, path: &Path) -> String {
    let (chip, path) = (design.chip, quote(&path.to_string_lossy()));
    let mut words = vec![format!("{} verify --no-config {} --top mutant {path}", program(), flags_of(chip))];
    words.extend(design.clock.map(|clock| format!("--clock {clock}")));
    words.extend(design.without.iter().map(|feature| format!("--without {feature}")));
    let is_tuned = design.rc_tolerance != Design::new(chip, "").rc_tolerance;
    words.extend(is_tuned.then(|| format!("--rc-tolerance {}", Tolerance(design.rc_tolerance))));
    words.join(" ")
}

fn check_json(json: Option<&Path>, inputs: &[PathBuf]) -> Result<(), Error> {
    json.map_or(Ok(()), |path| targets::check(&[("--json", path)], inputs))
}

fn deliver(report: &Report, json: Option<PathBuf>, verbose: bool, footer: &str) -> Result<Ending, Error> {
    Stream::beside(&json).print(report.text(verbose) + footer);
    json.iter().try_for_each(|path| report::write_json(path, report))?;
    Ok(if report.shortfalls().is_empty() { Ending::Passed } else { Ending::Failed })
}

/// A bar on a terminal. Elsewhere a line for each stage, since a run may be long.
struct Stages {
    chip: Chip,
    bar: Mutex<ProgressBar>,
}

impl Progress for Stages {
    fn stage(&self, what: &str, steps: usize) {
        let template =
            if steps == 0 { "{spinner} {msg}" } else { "{spinner} {msg} [{bar:30}] {pos} of {len}, {elapsed}" };
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(steps as u64).with_style(style.progress_chars("=> "));
        let bar = bar.with_message(format!("{}: {what}", self.chip)).with_finish(ProgressFinish::AndClear);
        if bar.is_hidden() {
            let count = if steps == 0 { String::new() } else { format!(" ({steps})") };
            let _ = writeln!(std::io::stderr(), "{}{count}", bar.message());
        }
        if let Ok(mut shown) = self.bar.lock() {
            *shown = bar;
            shown.enable_steady_tick(Duration::from_millis(120));
        }
    }

    fn step(&self) {
        self.bar.lock().iter().for_each(|bar| bar.inc(1));
    }

    fn warn(&self, text: &str) {
        self.bar.lock().iter().for_each(|bar| bar.suspend(|| _ = writeln!(std::io::stderr(), "warning: {text}")));
    }
}
