//! `segbench replay`, and the captures among the checks of `verify`.

mod listed;
mod load;
mod progress;

use std::path::{Path, PathBuf};

pub(super) use listed::{checks, hints_for};
use load::load;
pub(super) use progress::Bar;

use super::config::{self, Answer};
use super::design::{DesignArgs, Selection};
use super::streams::{Stream, destination};
use super::{Ending, targets};
use crate::chip::Supply;
use crate::chip::{Chip, Hertz, Time};
use crate::files::{self, Mark, identity};
use crate::pins::Target;
use crate::replay::report::Replay;
use crate::replay::{Capture, NOTHING_COMPARED, PATIENCE, Trial};
use crate::report::{Look, Status};
use crate::sim::Reference;
use crate::suite::runner::OUT;
use crate::wave::Hints;
use crate::{Design, Error};

#[derive(clap::Args)]
pub(super) struct Args {
    /// VCD, FST, a sigrok session (.sr), or the CSV of Saleae Logic or PulseView
    capture: PathBuf,
    #[command(flatten)]
    bus: BusArgs,
    /// Whether the board has a crystal or a clock at OSCI
    #[arg(long, value_name = "yes|no", help_heading = "Capture")]
    osci: Option<Answer>,
    #[command(flatten)]
    outputs: OutputArgs,
    #[command(flatten)]
    design: DesignArgs,
    /// Play the capture on the built-in RTL
    #[arg(long, conflicts_with = "top")]
    rtl: bool,
    /// The most idle time to simulate, for pictures and time-outs to show [default: 8s]
    #[arg(long, value_name = "TIME")]
    patience: Option<Time>,
    /// Dump the design's inner signals
    #[arg(long)]
    waves: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Capture")]
pub(super) struct BusArgs {
    /// The channel of CS, by name or by number [default: found by name, or by behaviour]
    #[arg(long, value_name = "CHANNEL")]
    cs: Option<String>,
    /// The channel of WR
    #[arg(long, value_name = "CHANNEL")]
    wr: Option<String>,
    /// The channel of DATA
    #[arg(long, value_name = "CHANNEL")]
    data: Option<String>,
    /// The channel of RD, or `none`
    #[arg(long, value_name = "CHANNEL")]
    rd: Option<String>,
    /// The channel of a real chip's IRQ, or `none`
    #[arg(long, value_name = "CHANNEL")]
    irq: Option<String>,
    /// The analyser's rate, such as 4MHz, where the file does not give it
    #[arg(long, value_name = "FREQUENCY")]
    sample_rate: Option<Hertz>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reports")]
struct OutputArgs {
    /// Write the results as JSON; `-` is standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// The folder for the HTML page and any waves [default: segbench-out]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Exit with 1 on any finding or note, too
    #[arg(long)]
    strict: bool,
    /// Print every frame in full
    #[arg(short, long)]
    verbose: bool,
}

impl BusArgs {
    pub fn over(self, supply: Option<Supply>, stored: Hints) -> Hints {
        let mut channels = [self.cs, self.wr, self.data, self.rd, self.irq, None];
        channels.iter_mut().zip(stored.channels).for_each(|(given, stored)| *given = given.take().or(stored));
        Hints {
            channels,
            sample_rate: self.sample_rate.or(stored.sample_rate),
            supply: supply.unwrap_or(stored.supply),
            osci: stored.osci,
        }
    }
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let (selection, configured) = config::resolve_with_out(&args.design);
    let asked_for = args.outputs.out.as_ref().or(configured.as_ref());
    let folder = asked_for.map_or(Path::new(OUT), PathBuf::as_path);
    let stem = args.capture.file_stem().unwrap_or_default().to_string_lossy();
    let page = folder.join(format!("{stem}.replay.html"));
    let json = destination(args.outputs.json.as_deref());
    let reports = json.iter().map(|path| (path, Mark::Json)).chain([(&page, Mark::Html)]);
    for (path, mark) in reports.filter(|(path, _)| identity(path) != identity(&args.capture)) {
        files::withdraw(path, mark);
    }
    let selection = selection?;
    let chip = selection.chip()?;
    let hints = args.bus.over(args.design.subset.supply, hints_for(&args.capture, chip, &selection.config));
    let hints = Hints { osci: args.osci.map(|answer| answer.0).or(hints.osci), ..hints };
    let named = [json.as_deref().map(|path| ("--json", path)), asked_for.map(|_| ("--out", &*page))];
    let inputs = [targets::inputs(&args.design, &selection)?, vec![args.capture.clone()]].concat();
    targets::check(&Vec::from_iter(named.into_iter().flatten()), &inputs)?;
    asked_for.map_or(Ok(()), |_| files::ours_or_absent(&page, Mark::Html))?;

    let capture = load(&args.capture, chip, &hints)?;
    capture.decoded.warnings.iter().for_each(|warning| warn(format_args!("{}: {warning}", capture.name)));
    let subject = Subject::new(&selection, chip, args.rtl, args.waves.then(|| folder.join("inner")));
    let patience = args.patience.unwrap_or(PATIENCE);
    let tried = subject.as_ref().map(|subject| subject.play(&capture, &stem, patience)).transpose()?;

    let trial = subject.as_ref().zip(tried.as_ref()).map(|(subject, (trial, _))| (&*subject.name, trial));
    let replay = Replay { capture: &capture, trial };
    let stream = Stream::beside(&json);
    stream.print(replay.text(Look { colour: stream.has_colour(), verbose: args.outputs.verbose }));
    if let Some((_, Some(dump))) = &tried {
        stream.print(format_args!("inner signals: {}\n", dump.display()));
    }
    let written = json.iter().try_for_each(|path| replay.write_json(path));
    // Captures often lie in folders that cannot be written, and nobody has asked for the page.
    match targets::check(&[("--out", &page)], &inputs).and_then(|()| replay.write_html(&page)) {
        Ok(()) => stream.print(format_args!("\nreport: {}\n", page.display())),
        Err(error) if asked_for.is_none() => warn(format_args!("no HTML page: {error}")),
        Err(error) => return Err(error),
    }
    written?;

    let status = trial.map_or(Status::Pass, |(_, trial)| trial.status());
    let is_clean = status == Status::Pass && capture.decoded.findings.is_empty();
    Ok(if status == Status::Fail || (args.outputs.strict && !is_clean) { Ending::Failed } else { Ending::Passed })
}

/// What a capture is played on.
struct Subject {
    name: String,
    /// `None` where the RTL that is linked in will do.
    design: Option<Design>,
    waves: bool,
}

impl Subject {
    fn new(selection: &Selection, chip: Chip, rtl: bool, waves: Option<PathBuf>) -> Option<Self> {
        let own = selection.design_for(chip).filter(|_| !rtl);
        let name = own.as_ref().map(|design| design.top.clone());
        let name = name.or_else(|| (rtl || waves.is_some()).then(|| "The built-in RTL".to_owned()))?;
        Some(match waves {
            Some(folder) => {
                Self { name, design: Some(own.unwrap_or(Design::reference(chip)).trace(folder)), waves: true }
            }
            None => Self { name, design: own, waves: false },
        })
    }

    /// Also returns where the waves are.
    fn play(&self, capture: &Capture, label: &str, patience: Time) -> Result<(Trial, Option<PathBuf>), Error> {
        let (simulator, reference) = (self.design.as_ref().map(Design::build).transpose()?, Reference(capture.chip));
        let play = |target: &dyn Target| Bar::during(|progress| capture.try_on(target, label, patience, progress));
        let fails = |tried: &Result<Trial, _>| tried.as_ref().is_ok_and(|trial| trial.status() == Status::Fail);
        let tried = match &simulator {
            Some(simulator) => simulator.with_second_opinion(|it| play(it), fails).flatten(),
            None => play(&reference),
        };
        let trial = tried.map_err(Error::trouble)?;
        if trial.is_empty() {
            return Err(Error::new(format!("{}: {NOTHING_COMPARED}", capture.name)));
        }
        let label = if trial.tidied { format!("{label}-tidied") } else { label.to_owned() };
        Ok((trial, simulator.filter(|_| self.waves).and_then(|simulator| simulator.output_path(&label))))
    }
}

fn warn(text: impl std::fmt::Display) {
    Stream::Error.print(format_args!("warning: {text}\n"));
}
