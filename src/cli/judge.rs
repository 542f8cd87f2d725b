//! `segbench judge`.

use std::path::PathBuf;

use super::config::{self, Tolerance};
use super::design::DesignArgs;
use super::replay::{Bar, BusArgs, hints_for};
use super::verify::{OutputArgs, Outputs};
use super::{Ending, targets};
use crate::chip::{Chip, Feature};
use crate::wave::PinHints;
use crate::{Error, Recording};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A simulator's VCD or FST, or an analyser's or an oscilloscope's capture
    dump: PathBuf,
    /// The chip: gn1621, sg1622, pc1622, hg1622b or sl6408
    #[arg(long, value_name = "NAME")]
    chip: Option<Chip>,
    /// What is not to be judged: read, tone, irq, lcd, osci
    #[arg(long, value_name = "FEATURES", value_delimiter = ',')]
    without: Vec<Feature>,
    /// How far rates on the RC oscillator may be off [default: 5%, or 35% on a real board]
    #[arg(long, value_name = "PERCENT")]
    rc_tolerance: Option<Tolerance>,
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
    outputs: OutputArgs,
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let chips = args.chip.into_iter().collect();
    let design = DesignArgs { chips, config: args.config, no_config: args.no_config, ..DesignArgs::default() };
    let (selection, out) = config::resolve_with_out(&design);
    let outputs = Outputs::new(&args.outputs, out.as_deref(), None);
    outputs.withdraw(std::slice::from_ref(&args.dump));
    let selection = selection?;
    let config = &selection.config;
    let mut recording = Recording::new(&args.dump, selection.chip()?);
    outputs.check(&[targets::inputs(&design, &selection)?, vec![args.dump.clone()]].concat())?;

    (recording.hints, recording.pins) = (args.bus.over(hints_for(&args.dump, config)), args.pins);
    recording.pins.pads |= config.pads;
    let without = if args.without.is_empty() { &config.without } else { &args.without };
    recording = without.iter().copied().fold(recording, Recording::without);
    recording =
        args.rc_tolerance.or(config.rc_tolerance).iter().map(|it| it.0).fold(recording, Recording::rc_tolerance);
    outputs.deliver(&Bar::during(|progress| recording.judge_with(progress))?)
}
