//! A run of the checks on a project, in three steps: choosing them, compiling the design, and judging it.

mod args;
mod live;

use std::collections::HashSet;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

pub(crate) use args::{Args, ChoiceArgs};
pub(crate) use live::LiveFailures;

use super::design::{Selection, program, quote, tell};
use super::{Outputs, captures, config, targets};
use crate::chip::Chip;
use crate::files::{Scratch, identity};
use crate::report::{Metric, Report, Run, Setup, Terms};
use crate::sim::Reference;
use crate::suite::runner::{self, CheckList, Halt, Options, Progress, RandomBatch, Subject};
use crate::suite::{Test, Tests};
use crate::{Design, Error, Simulator};

/// Words the command that runs one check of a run again, from its id and the flags for that.
pub(crate) type Rerun = fn(&Run, &str, &str) -> String;

/// What is to run.
pub(crate) struct Plan {
    args: Args,
    pub selection: Selection,
    pub check_lists: Vec<(Chip, CheckList)>,
    pub terms: Terms,
    pub outputs: Outputs,
    /// The chip and the id of each check that runs first.
    pub failed_before: HashSet<(String, String)>,
    tests: Tests,
}

/// A plan, with its designs compiled.
pub(crate) struct Ready {
    plan: Plan,
    /// For each chip; `None` where the RTL that is linked in will do.
    simulators: Vec<Option<Simulator>>,
    setup: Setup,
    inputs: Vec<PathBuf>,
    /// Holds the counts of lines and toggles.
    _scratch: Option<Scratch>,
}

impl Plan {
    /// If it `replaces_reports`, the old ones go before anything can fail.
    pub fn new(mut args: Args, replaces_reports: bool) -> Result<Self, Error> {
        let (selection, out) = config::resolve_with_out(&args.design);
        let mut outputs = Outputs::new(&args.outputs, out.as_deref(), args.checks.shard);
        let stored = selection.as_ref().map(|it| it.config.terms.clone()).unwrap_or_default();
        let terms = args.terms.over(&stored, args.choice.is_full());
        // A minimum coverage of lines or toggles has them counted.
        args.coverage |= !args.waves && terms.min_coverage.keys().any(|&metric| metric != Metric::Functional);
        outputs.coverage = args.coverage;
        let failed_before = outputs.last_failures();
        if replaces_reports {
            outputs.withdraw(&[]);
        }
        let selection = selection?;
        let (chips, config) = (selection.chips_or_all()?, &selection.config);
        let (batch, built_in) = (args.choice.batch(config), selection.design.is_none());
        let tests = Tests::load(&config.tests)?;
        let of = |&chip| {
            check_list(chip, &selection, built_in, batch, tests.of(chip, selection.without())?, &outputs.folder)
        };
        let mut check_lists = chips.iter().map(of).collect::<Result<Vec<_>, _>>()?;
        args.choice.select(&mut check_lists)?;
        let check_lists = chips.into_iter().zip(check_lists).collect();
        Ok(Self { args, selection, check_lists, terms, outputs, failed_before, tests })
    }

    /// Whether it asks for anything that only a whole run can tell.
    pub fn judges_the_whole(&self) -> bool {
        self.args.coverage || !self.terms.min_coverage.is_empty() || !self.terms.waivers.is_empty()
    }

    /// Unless `--jobs` is given.
    pub fn limit_threads(&mut self, most: Option<usize>) {
        self.args.checks.jobs = self.args.checks.jobs.or(most.and_then(NonZeroUsize::new));
    }

    /// Keeps the checks that are `wanted`. The report says that the run had only `choice`.
    pub fn narrow(&mut self, choice: String, wanted: impl Fn(Chip, &str) -> bool) {
        self.check_lists.iter_mut().for_each(|(chip, check_list)| check_list.retain(|id| wanted(*chip, id)));
        self.check_lists.retain(|(_, check_list)| check_list.checks().next().is_some());
        self.args.choice.only.push(choice);
        self.terms = self.args.terms.over(&self.selection.config.terms, false);
    }

    /// The user's files that it reads, as far as they are known before a build.
    fn inputs(&self) -> Result<Vec<PathBuf>, Error> {
        Ok([targets::inputs(&self.args.design, &self.selection)?, self.tests.files()].concat())
    }

    pub fn build(self) -> Result<Ready, Error> {
        let (args, selection, inputs) = (&self.args, &self.selection, self.inputs()?);
        self.outputs.check(&inputs)?;
        if selection.design.is_none() {
            tell("no design is named, so the built-in chips are judged; `segbench init` sets up your own");
        }
        let (batch, scratch) = (args.choice.batch(&selection.config), args.coverage.then(Scratch::new).transpose()?);
        let records = scratch.as_ref().map_or(&*self.outputs.folder, |folder| folder.path());
        let designs = self.check_lists.iter().map(|&(chip, _)| design(chip, args, selection, batch, records));
        let simulators = designs.map(|it| it.map(|it| it.build()).transpose()).collect::<Result<Vec<_>, _>>()?;
        let built = simulators.iter().flatten().next().map(Simulator::design).filter(|_| selection.design.is_some());
        let setup = Setup {
            coverage: args.coverage,
            skip: args.choice.skip.clone(),
            some_chips: selection.has_only_some_chips(),
            terms: self.terms.clone(),
            ..Setup::new(built, &args.choice.only, args.choice.quick, batch.seed, batch.count)?
        };
        let setup = setup.with_tests(&self.tests.files())?;
        Ok(Ready { plan: self, simulators, setup, inputs, _scratch: scratch })
    }
}

impl Ready {
    /// Every file of the design that was compiled.
    pub fn sources(&self) -> impl Iterator<Item = PathBuf> {
        self.setup.sources.iter().map(|source| source.path.clone().into())
    }

    /// The report has yet to be written. Once `halt` is raised, it is of no use.
    pub fn run(self, progress: &dyn Progress, halt: Halt, rerun: Rerun) -> Result<(Report, Outputs), Error> {
        let Self { plan: Plan { args, selection, check_lists, terms, outputs, failed_before, .. }, simulators, .. } =
            self;
        let references: Vec<_> = check_lists.iter().map(|&(chip, _)| Reference(chip)).collect();
        let subjects = check_lists.into_iter().enumerate().map(|(at, (_, check_list))| match &simulators[at] {
            Some(simulator) => Subject::design(simulator, check_list),
            None => Subject::new(&references[at], check_list),
        });
        let options = Options {
            quick: args.choice.quick,
            shard: args.checks.shard,
            threads: args.checks.jobs.map_or_else(Options::cores, usize::from),
            failed_before,
            out: outputs.folder.clone(),
            inputs: self.inputs.iter().map(|path| identity(path)).collect(),
            record_all: args.waves,
            terms,
            fail_fast: args.checks.fail_fast,
            halt,
        };
        let mut runs = runner::run(&subjects.collect::<Vec<_>>(), &options, progress)?;
        let flags = rerun_flags(&args, &selection, &outputs.folder);
        for (run, simulator) in runs.iter_mut().zip(&simulators) {
            point_to_waves(run, simulator.as_ref().filter(|_| args.waves), &options.terms, rerun, &flags);
            point_to_scripts(run, &selection.flags, self.setup.seed);
        }
        let has_failed = runs.iter().flat_map(|run| &run.checks).any(|check| options.terms.failure(check).is_some());
        let setup = Setup { failed_fast: options.fail_fast && has_failed, ..self.setup };
        Ok((Report::new(setup.run_by(simulators.iter().flatten()), options.shard, runs), outputs))
    }
}

/// With `built_in`, the chip is held to the model too.
pub(crate) fn check_list(
    chip: Chip,
    selection: &Selection,
    built_in: bool,
    batch: RandomBatch,
    tests: Vec<Test>,
    out: &Path,
) -> Result<CheckList, Error> {
    let mut check_list = CheckList::new(chip, built_in, batch, out)?;
    if selection.design.as_ref().is_some_and(|design| design.pads) {
        check_list.add_pads();
    }
    check_list.extend(captures::checks(chip, &selection.config)?);
    check_list.extend(tests.into_iter().map(Test::check));
    Ok(check_list)
}

/// What to compile; `None` where the RTL that is linked in will do. Its dumps or counts go under `records`.
fn design(chip: Chip, args: &Args, selection: &Selection, batch: RandomBatch, records: &Path) -> Option<Design> {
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
    let strict = args.terms.strict.then(|| "--strict".to_owned());
    let out = if args.waves { out.to_owned() } else { out.join("waves") };
    let waves = format!("--waves --out {}", quote(&out.display().to_string()));
    let flags = [Some(selection.flags.clone()).filter(|flags| !flags.is_empty()), seed, random, strict, Some(waves)];
    flags.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

pub(crate) fn chip_argument(run: &Run) -> String {
    quote(run.chip_file.as_ref().unwrap_or(&run.chip))
}

fn point_to_waves(run: &mut Run, dumping: Option<&Simulator>, terms: &Terms, rerun: Rerun, flags: &str) {
    let mut checks = std::mem::take(&mut run.checks);
    for check in &mut checks {
        let label = check.label.as_ref().unwrap_or(&check.id);
        let dump = dumping.and_then(|simulator| simulator.output_path(label)).filter(|path| path.exists());
        check.dump = dump.map(|path| path.display().to_string());
        check.rerun = terms.failure(check).map(|_| rerun(run, &check.id, flags));
    }
    run.checks = checks;
}

pub(crate) fn point_to_scripts(run: &mut Run, flags: &str, seed: u64) {
    let chip = chip_argument(run);
    for script in run.checks.iter_mut().filter_map(|check| check.script.as_mut()) {
        let command = format!("{} run {} --chip {chip} --seed {seed}", program(), quote(&script.path));
        script.run = Some(format!("{command} {flags}").trim_end().to_owned());
    }
}
