//! `segbench judge`.

use std::path::{Path, PathBuf};

use super::replay::{Bar, BusArgs};
use super::{Ending, targets};
use crate::chip::{Chip, Feature, Narrowing};
use crate::export::Export;
use crate::files::identity;
use crate::judge::{Reader, Source};
use crate::project::SubsetArgs;
use crate::project::captures::hints_for;
use crate::project::config::{self, Tolerance};
use crate::project::design::{DesignArgs, Selection};
use crate::project::terms::TermArgs;
use crate::project::{OutputArgs, Outputs, verify};
use crate::suite::runner::Options;
use crate::wave::PinHints;
use crate::{Error, Recording, Terms};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A simulator's VCD or FST, an analyser's or an oscilloscope's capture, or an exported folder that has run
    dump: PathBuf,
    /// The chip: a name that `segbench chips` lists, or a chip file that ends in .toml
    #[arg(long, value_name = "NAME")]
    chip: Option<Chip>,
    #[command(flatten)]
    subset: SubsetArgs,
    /// What is not to be judged: read, tone, irq, lcd, osci; or timer, wdt, xtal, ext
    #[arg(long, value_name = "FEATURES", value_delimiter = ',')]
    without: Vec<Feature>,
    /// How far rates on the RC oscillator may be off [default: 5%, or 35% on a real board]
    #[arg(long, value_name = "PERCENT")]
    rc_tolerance: Option<Tolerance>,
    /// The capture is of the vectors in this exported folder: also tell the part's choices, as `verify` does
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    /// Judge an exported folder although the design's own files have changed since
    #[arg(long)]
    as_exported: bool,
    /// The settings [default: segbench.toml, in this folder or the nearest above]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Ignore segbench.toml
    #[arg(long, conflicts_with = "config")]
    no_config: bool,
    #[command(flatten)]
    bus: BusArgs,
    #[command(flatten)]
    pins: PinHints,
    #[command(flatten)]
    terms: TermArgs,
    #[command(flatten)]
    outputs: OutputArgs,
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let chips = args.chip.into_iter().collect();
    let design = DesignArgs {
        chips,
        subset: args.subset.clone(),
        config: args.config.clone(),
        no_config: args.no_config,
        ..DesignArgs::default()
    };
    let (selection, out) = config::resolve_with_out(&design);
    let outputs = Outputs::new(&args.outputs, out.as_deref(), None);
    outputs.withdraw(std::slice::from_ref(&args.dump));
    if args.dump.is_dir() {
        return judge_export(&args, &selection?, &outputs);
    }
    let (selection, export) = (selection?, args.export.as_deref().map(|folder| open(folder, args.chip)).transpose()?);
    let config = &selection.config;
    let chip = export
        .as_ref()
        .map_or_else(|| selection.chip(), |it| args.subset.over(&SubsetArgs::default()).apply(it.chip()))?;
    let mut recording = Recording::new(&args.dump, chip);
    let exported = export.iter().flat_map(Export::files).collect();
    outputs.check(&[targets::inputs(&design, &selection)?, vec![args.dump.clone()], exported].concat())?;

    (recording.hints, recording.pins) =
        (args.bus.over(args.subset.supply, hints_for(&args.dump, chip, config)), args.pins);
    recording = recording.terms(args.terms.over(&config.terms, false));
    recording.pins.pads |= config.pads;
    let without = if args.without.is_empty() { &config.without } else { &args.without };
    let without = without.iter().chain(export.iter().flat_map(Export::without));
    recording = without.copied().fold(recording, Recording::without);
    // The waits of an export are as long as its tolerance needs.
    let stored = export.as_ref().map(Export::rc_tolerance).or(config.rc_tolerance.map(|it| it.0));
    recording = args.rc_tolerance.map(|it| it.0).or(stored).into_iter().fold(recording, Recording::rc_tolerance);
    let choices = export.as_ref().map(|export| |source: &Source| export.choices(source));
    outputs.deliver(&Bar::during(|progress| recording.judge_with(choices.as_ref().map(|it| it as Reader), progress))?)
}

fn open(folder: &Path, chip: Option<Chip>) -> Result<Export, Error> {
    let export = Export::open(folder)?;
    match chip.filter(|&chip| chip.to_table() != export.chip().to_table()) {
        Some(chip) => {
            Err(Error::new(format!("{} is for {}, not {chip}: drop --chip", folder.display(), export.chip())))
        }
        None => Ok(export),
    }
}

/// The folder says all that the settings would, but where the reports go, and perhaps the terms.
fn judge_export(args: &Args, selection: &Selection, outputs: &Outputs) -> Result<Ending, Error> {
    let (export, folder) = (open(&args.dump, args.chip)?, args.dump.display());
    if !args.without.is_empty() || args.rc_tolerance.is_some() || args.pins.pads && !export.has_pads() {
        return Err(Error::new("--without, --rc-tolerance and --pads shape the scenarios: give them to `export`"));
    } else if args.subset.over(&SubsetArgs::default()) != Narrowing::default() {
        return Err(Error::new("--package, --mode and --supply shape the scenarios: give them to `export`"));
    } else if args.export.is_some() {
        return Err(Error::new(format!("--export goes with a capture, and {folder} is a folder: drop it")));
    } else if let Some(source) = export.changed_source().filter(|_| !args.as_exported) {
        return Err(Error::new(format!(
            "{} has changed since {folder} was exported, so the run is of other sources: export and run it again, or \
             give --as-exported to judge the design as it was",
            source.display()
        )));
    }
    let inputs = export.files();
    outputs.check(&inputs)?;
    // A waiver or a pin needs no new simulation, so the design's settings count as they are now.
    let (config, setup) = (&selection.config, export.setup());
    let is_its_own = config.folder.is_some() && config.top == setup.top && setup.top.is_some();
    let terms = if is_its_own || config.terms != Terms::new() {
        let mut terms = args.terms.over(&config.terms, setup.only.is_empty() && !setup.quick);
        terms.strict |= setup.terms.strict;
        terms.min_coverage = setup.terms.min_coverage.clone().into_iter().chain(terms.min_coverage).collect();
        terms
    } else {
        args.terms.over(&setup.terms, true)
    };
    let options = Options {
        inputs: inputs.iter().map(|path| identity(path)).collect(),
        terms,
        ..Options::new(outputs.folder.clone())
    };
    let (flags, seed) = export.design_flags();
    let report =
        export.judge(&options, &super::progress::Bar::new(), |run| verify::point_to_scripts(run, flags, seed))?;
    outputs.deliver(&report)
}
