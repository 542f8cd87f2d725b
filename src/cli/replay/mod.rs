//! `segbench replay`.

mod progress;
mod several;

use std::path::{Path, PathBuf};

pub(super) use progress::Bar;
use several::{Item, Plan};

use super::{Ending, targets};
use crate::chip::Supply;
use crate::chip::{Chip, Hertz, Time};
use crate::files::{self, Mark, identity};
use crate::pins::Target;
use crate::project::captures::hints_for;
use crate::project::config::{self, Answer};
use crate::project::design::{DesignArgs, Selection, no_chip};
use crate::project::streams::{Stream, destination};
use crate::replay::report::Replay;
use crate::replay::{Capture, NOTHING_COMPARED, PATIENCE, Trial};
use crate::report::{Look, Status};
use crate::sim::Reference;
use crate::suite::runner::OUT;
use crate::wave::Hints;
use crate::{Design, Error};

#[derive(clap::Args)]
pub(super) struct Args {
    /// VCD, FST, a sigrok session (.sr), or the CSV of Saleae Logic or PulseView; more may follow, for a table
    capture: PathBuf,
    /// A further capture, whatever its name ends in; may be repeated
    #[arg(long = "capture", value_name = "FILE", help_heading = "Capture")]
    more: Vec<PathBuf>,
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

#[derive(Clone, clap::Args)]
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

pub(super) fn perform(mut args: Args) -> Result<Ending, Error> {
    let (more, sources) = args.design.sources.files.drain(..).partition(|path| is_named_as_capture(path));
    args.design.sources.files = sources;
    let paths = [vec![args.capture.clone()], more, args.more.clone()].concat();
    let (selection, configured) = config::resolve_with_out(&args.design);
    let asked_for = args.outputs.out.as_ref().or(configured.as_ref());
    let folder = asked_for.map_or(Path::new(OUT), PathBuf::as_path);
    let chips = selection.as_ref().map_or(&args.design.chips, |selection| &selection.chips);
    let plan = Plan::new(&paths, chips, folder);
    let json = destination(args.outputs.json.as_deref());
    let reports = json.iter().map(|path| (path, Mark::Json)).chain(plan.pages().map(|page| (page, Mark::Html)));
    for (path, mark) in reports.filter(|(path, _)| paths.iter().all(|capture| identity(path) != identity(capture))) {
        files::withdraw(path, mark);
    }
    let selection = selection?;
    selection.chips.first().ok_or_else(no_chip)?;
    let inputs = [targets::inputs(&args.design, &selection)?, paths].concat();
    let pages = || plan.pages().filter(|_| asked_for.is_some());
    let named = json.as_deref().map(|path| ("--json", path)).into_iter().chain(pages().map(|page| ("--out", &**page)));
    targets::check(&Vec::from_iter(named), &inputs)?;
    pages().try_for_each(|page| files::ours_or_absent(page, Mark::Html))?;

    let stream = Stream::beside(&json);
    let look = Look { colour: stream.has_colour(), verbose: args.outputs.verbose };
    let task = Task {
        args: &args,
        selection: &selection,
        folder,
        is_asked_for: asked_for.is_some(),
        inputs,
        json,
        stream,
        look,
    };
    let failed = match &plan.index {
        Some(index) => task.several(&plan, index)?,
        None => task.one(&plan.replays[0][0])?,
    };
    Ok(if failed { Ending::Failed } else { Ending::Passed })
}

/// Among the design's files, such a one is a further capture.
fn is_named_as_capture(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ["vcd", "fst", "sr", "csv"].iter().any(|it| ending.eq_ignore_ascii_case(it)))
}

/// A run whose command line has been accepted.
struct Task<'a> {
    args: &'a Args,
    selection: &'a Selection,
    folder: &'a Path,
    /// The user has named the folder.
    is_asked_for: bool,
    inputs: Vec<PathBuf>,
    json: Option<PathBuf>,
    stream: Stream,
    look: Look,
}

/// A capture that has been decoded, and played on the design if there is one.
struct Played {
    capture: Capture,
    /// The design's name, how it did, and where its waves are.
    tried: Option<(String, Trial, Option<PathBuf>)>,
}

impl Played {
    fn replay(&self) -> Replay<'_> {
        Replay { capture: &self.capture, trial: self.tried.as_ref().map(|(name, trial, _)| (&**name, trial)) }
    }

    fn fails(&self, strict: bool) -> bool {
        let status = self.tried.as_ref().map_or(Status::Pass, |tried| tried.1.status());
        status == Status::Fail || strict && (status != Status::Pass || !self.capture.decoded.findings.is_empty())
    }
}

impl Task<'_> {
    fn patience(&self) -> Time {
        self.args.patience.unwrap_or(PATIENCE)
    }

    fn play(&self, item: &Item, warns: bool) -> Result<Played, Error> {
        let (args, chip) = (self.args, item.chip.ok_or_else(no_chip)?);
        let hints =
            args.bus.clone().over(args.design.subset.supply, hints_for(&item.path, chip, &self.selection.config));
        let hints = Hints { osci: args.osci.map(|answer| answer.0).or(hints.osci), ..hints };
        let capture = Bar::during(|progress| Capture::load(&item.path, chip, &hints, progress))?;
        for warning in capture.decoded.warnings.iter().filter(|_| warns) {
            warn(format_args!("{}: {warning}", capture.name));
        }
        let subject = Subject::new(self.selection, chip, args.rtl, args.waves.then(|| self.folder.join("inner")));
        let play =
            |it: Subject| it.play(&capture, &item.label, self.patience()).map(|(trial, dump)| (it.name, trial, dump));
        let tried = subject.map(play).transpose()?;
        Ok(Played { capture, tried })
    }

    /// Returns whether the page was written. Captures often lie in folders that cannot be, where nobody has asked for one.
    fn write_page(&self, page: &Path, write: impl FnOnce(&Path) -> Result<(), Error>) -> Result<bool, Error> {
        match targets::check(&[("--out", page)], &self.inputs).and_then(|()| write(page)) {
            Err(error) if !self.is_asked_for => {
                warn(format_args!("no HTML page: {error}"));
                Ok(false)
            }
            written => written.map(|()| true),
        }
    }

    /// Returns whether the run fails.
    fn one(&self, item: &Item) -> Result<bool, Error> {
        let played = self.play(item, true)?;
        let replay = played.replay();
        self.stream.print(replay.text(self.look));
        if let Some((.., Some(dump))) = &played.tried {
            self.stream.print(format_args!("inner signals: {}\n", dump.display()));
        }
        let written = self.json.iter().try_for_each(|path| replay.write_json(path));
        if self.write_page(&item.page, |page| replay.write_html(page))? {
            self.stream.print(format_args!("\nreport: {}\n", item.page.display()));
        }
        written.map(|()| played.fails(self.args.outputs.strict))
    }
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
