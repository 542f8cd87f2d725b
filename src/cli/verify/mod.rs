//! `segbench verify`.

mod outputs;
mod progress;

use std::num::NonZeroUsize;
use std::path::Path;

pub(super) use outputs::{OutputArgs, Outputs};
pub(super) use progress::Bar;

use super::config::{self, Config};
use super::design::{DesignArgs, Selection, program, quote, tell};
use super::terms::TermArgs;
use super::{Ending, print, targets};
use crate::chip::Chip;
use crate::files::{Scratch, identity};
use crate::report::{Metric, Report, Run, Setup};
use crate::sim::Reference;
use crate::suite::runner::{self, Batch, Lineup, Options, Shard, Subject};
use crate::suite::{Test, Tests};
use crate::{Design, Error, Simulator};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    choice: ChoiceArgs,
    #[command(flatten)]
    checks: CheckArgs,
    #[command(flatten)]
    terms: TermArgs,
    #[command(flatten)]
    outputs: OutputArgs,
    /// Write the pins (VCD) and the design's inner signals for every check that runs; best with --only
    #[arg(long)]
    waves: bool,
    /// Also count the design's lines and toggles, write them as lcov, and list what was missed
    #[arg(long, conflicts_with = "waves")]
    coverage: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Checks")]
pub(super) struct ChoiceArgs {
    /// Run the checks whose id matches, such as 'T3.*'; may be repeated
    #[arg(long, value_name = "GLOB")]
    pub only: Vec<String>,
    /// Do not run the checks whose id matches, and report them as skipped; may be repeated
    #[arg(long, value_name = "GLOB")]
    pub skip: Vec<String>,
    /// Leave out checks that need over half a second of chip time
    #[arg(long)]
    pub quick: bool,
    /// The seed of the random scenarios and of the design's initial state [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How many random scenarios to run on each chip [default: 24]
    #[arg(long, value_name = "N")]
    random: Option<usize>,
}

impl ChoiceArgs {
    pub fn is_full(&self) -> bool {
        self.only.is_empty() && !self.quick
    }

    pub fn select(&self, lineups: &mut [Lineup]) -> Result<(), Error> {
        Lineup::skip(lineups, &self.skip)?;
        Lineup::select(lineups, &self.only)
    }

    pub fn batch(&self, config: &Config) -> Batch {
        Batch {
            seed: self.seed.or(config.seed).unwrap_or(Batch::DEFAULT.seed),
            count: self.random.or(config.random).unwrap_or(Batch::DEFAULT.count),
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Checks")]
struct CheckArgs {
    /// Run part I of N, counted from 1; `segbench merge` joins the parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// How many checks run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Print the checks' ids and names, and run nothing
    #[arg(long, conflicts_with_all = ["quick", "shard"])]
    list: bool,
}

pub(super) fn perform(mut args: Args) -> Result<Ending, Error> {
    let (selection, out) = config::resolve_with_out(&args.design);
    let mut outputs = Outputs::new(&args.outputs, out.as_deref(), args.checks.shard);
    let stored = selection.as_ref().map(|it| it.config.terms.clone()).unwrap_or_default();
    let terms = args.terms.over(&stored, args.choice.is_full());
    // A least coverage of lines or toggles has them counted.
    args.coverage |= !args.waves && terms.min_coverage.keys().any(|&metric| metric != Metric::Functional);
    outputs.coverage = args.coverage;
    let failed_before = outputs.last_failures();
    if !args.checks.list {
        outputs.withdraw(&[]);
    }
    let selection = selection?;
    let (chips, config) = (selection.chips_or_all()?, &selection.config);
    let (batch, built_in) = (args.choice.batch(config), selection.design.is_none());
    let (tests, without) = (Tests::load(&config.tests)?, selection.design.as_ref().map_or(&[][..], |it| &it.without));
    let lineups =
        chips.iter().map(|&chip| lineup(chip, &selection, built_in, batch, tests.of(chip, without)?, &outputs.folder));
    let mut lineups = lineups.collect::<Result<Vec<_>, _>>()?;
    args.choice.select(&mut lineups)?;
    if args.checks.list {
        list(&lineups);
        return Ok(Ending::Passed);
    }
    let inputs = [targets::inputs(&args.design, &selection)?, tests.files()].concat();
    outputs.check(&inputs)?;
    if selection.design.is_none() {
        tell("no design is named, so the built-in chips are judged; `segbench init` sets up your own");
    }

    let scratch = args.coverage.then(Scratch::new).transpose()?;
    let records = scratch.as_ref().map_or(&*outputs.folder, |folder| folder.path());
    let build = |&chip: &Chip| design(chip, &args, &selection, batch, records).map(|it| it.build()).transpose();
    let simulators = chips.iter().map(build).collect::<Result<Vec<_>, _>>()?;
    let first = simulators.iter().flatten().next();
    let built = first.map(Simulator::design).filter(|_| selection.design.is_some());
    let setup = Setup::new(built, &args.choice.only, args.choice.quick, batch.seed, batch.count)?;
    let (skip, some_chips) = (args.choice.skip.clone(), selection.has_only_some_chips());
    let setup = Setup { coverage: args.coverage, skip, some_chips, terms, ..setup.with_tests(&tests.files())? };
    let references: Vec<_> = chips.iter().map(|&chip| Reference(chip)).collect();
    let subjects = lineups.into_iter().enumerate().map(|(at, lineup)| match &simulators[at] {
        Some(simulator) => Subject::design(simulator, lineup),
        None => Subject::new(&references[at], lineup),
    });
    let mut options = Options::new(outputs.folder.clone());
    options.quick = args.choice.quick;
    options.shard = args.checks.shard;
    options.threads = args.checks.jobs.map_or(options.threads, usize::from);
    options.failed_before = failed_before;
    options.inputs = inputs.iter().map(|path| identity(path)).collect();
    options.record_all = args.waves;
    options.terms = setup.terms.clone();
    let mut runs = runner::run(&subjects.collect::<Vec<_>>(), &options, &Bar::new())?;

    for (run, simulator) in runs.iter_mut().zip(&simulators) {
        let dumping = simulator.as_ref().filter(|_| args.waves);
        point_to_waves(run, dumping, &rerun_flags(&args, &selection, &outputs.folder));
        point_to_scripts(run, &selection.flags, batch.seed);
    }
    outputs.deliver(&Report::new(setup.run_by(simulators.iter().flatten()), args.checks.shard, runs))
}

/// With `built_in`, the chip is held to the model too.
pub(super) fn lineup(
    chip: Chip,
    selection: &Selection,
    built_in: bool,
    batch: Batch,
    tests: Vec<Test>,
    out: &Path,
) -> Result<Lineup, Error> {
    let mut lineup = Lineup::new(chip, built_in, batch, out)?;
    if selection.design.as_ref().is_some_and(|design| design.pads) {
        lineup.add_pads();
    }
    lineup.extend(super::replay::checks(chip, &selection.config)?);
    lineup.extend(tests.into_iter().map(Test::check));
    Ok(lineup)
}

fn list(lineups: &[Lineup]) {
    let mut seen = std::collections::HashSet::new();
    let checks: Vec<_> = lineups.iter().flat_map(Lineup::checks).filter(|check| seen.insert(&check.id)).collect();
    let width = checks.iter().map(|check| check.id.len()).max().unwrap_or(0);
    print(checks.iter().map(|check| format!("{:width$}  {}\n", check.id, check.name)).collect::<String>());
}

/// What to compile; `None` where the RTL that is linked in will do. Its dumps or counts go under `records`.
fn design(chip: Chip, args: &Args, selection: &Selection, batch: Batch, records: &Path) -> Option<Design> {
    let reference = selection.built_in(chip, args.waves || args.coverage);
    let (design, folder) = (selection.design_for(chip).or(reference)?.seed(batch.seed), records.join(chip.name()));
    Some(match args {
        Args { waves: true, .. } => design.trace(folder.join("inner")),
        Args { coverage: true, .. } => design.coverage(folder),
        _ => design,
    })
}

/// What makes a check run again as it did, with waves, and without replacing this run's report.
fn rerun_flags(args: &Args, selection: &Selection, out: &Path) -> String {
    let seed = args.choice.seed.map(|seed| format!("--seed {seed}"));
    let random = args.choice.random.map(|count| format!("--random {count}"));
    let out = if args.waves { out.to_owned() } else { out.join("waves") };
    let waves = format!("--waves --out {}", quote(&out.display().to_string()));
    let flags = [Some(selection.flags.clone()).filter(|flags| !flags.is_empty()), seed, random, Some(waves)];
    flags.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn chip_argument(run: &Run) -> String {
    quote(run.chip_file.as_ref().unwrap_or(&run.chip))
}

fn point_to_waves(run: &mut Run, dumping: Option<&Simulator>, flags: &str) {
    let chip = chip_argument(run);
    for check in &mut run.checks {
        let label = check.label.as_ref().unwrap_or(&check.id);
        let dump = dumping.and_then(|simulator| simulator.output_path(label)).filter(|path| path.exists());
        check.dump = dump.map(|path| path.display().to_string());
        if check.failed() {
            let only = quote(&globset::escape(&check.id));
            check.rerun = Some(format!("{} verify --chip {chip} --only {only} {flags}", program()));
        }
    }
}

pub(super) fn point_to_scripts(run: &mut Run, flags: &str, seed: u64) {
    let chip = chip_argument(run);
    for script in run.checks.iter_mut().filter_map(|check| check.script.as_mut()) {
        let command = format!("{} run {} --chip {chip} --seed {seed}", program(), quote(&script.path));
        script.run = Some(format!("{command} {flags}").trim_end().to_owned());
    }
}
