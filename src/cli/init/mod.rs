//! `segbench init`.

mod cargo;
mod clues;
mod levels;
mod names;
mod pins;
mod settings;
mod socket;

use std::fs;
use std::path::{Path, PathBuf};

use clues::Clues;
use names::Name;
use settings::Settings;
use socket::{Socket, Top};

use super::{Ending, print};
use crate::chip::{Chip, Feature, Hertz};
use crate::project::SubsetArgs;
use crate::project::config::FILE_NAME;
use crate::project::design::SourceArgs;
use crate::sim::Code;
use crate::{Design, Error, Sim, files};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Your top module, with port names of its own [default: the one that no other module uses]
    #[arg(long, value_name = "MODULE")]
    top: Option<String>,
    /// The chip: a name that `segbench chips` lists, or a chip file that ends in .toml [default: guessed from COM and SEG]
    #[arg(long, value_name = "NAME")]
    chip: Option<Chip>,
    #[command(flatten)]
    subset: SubsetArgs,
    #[command(flatten)]
    sources: SourceArgs,
    /// The frequency of the design's own clock, such as 12MHz
    #[arg(long, value_name = "FREQUENCY")]
    clock: Option<Hertz>,
    /// What the design leaves out, beside what has no port: read, tone, irq, lcd, osci; or timer, wdt, xtal, ext
    #[arg(long, value_name = "FEATURES", value_delimiter = ',')]
    without: Vec<Feature>,
    /// The simulator: auto, verilator or icarus [default: auto]
    #[arg(long, value_name = "NAME")]
    sim: Option<Sim>,
    /// Where the socket goes
    #[arg(long, value_name = "FILE", default_value = "segbench_socket.sv")]
    socket: PathBuf,
    /// Also write a crate for `cargo test`, and its CI workflow; with no files, add those to the segbench.toml that is here
    #[arg(long)]
    cargo: bool,
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    if args.cargo {
        cargo::refuse_to_overwrite()?;
    }
    let has_settings = args.cargo && !args.sources.has_files() && Path::new(FILE_NAME).is_file();
    let is_ready = has_settings || describe(&args)?;
    if args.cargo {
        cargo::write()?;
    }
    let first = if is_ready { "" } else { "fill in what is missing, then " };
    let command =
        if args.cargo { "cargo test, and cargo insta review for the first snapshots" } else { "segbench verify" };
    print(format_args!("\nnext: {first}{command}\n"));
    Ok(Ending::Passed)
}

/// Writes the socket and the settings. Returns whether nothing is missing from them.
fn describe(args: &Args) -> Result<bool, Error> {
    let paths = [&*args.socket, Path::new(FILE_NAME)];
    refuse_to_overwrite(paths)?;
    let given = args.sources.sorted();
    if !given.has_files() {
        return Err(Error::new("which design? Name its files, or a -f list: segbench init rtl/*.v --top MODULE"));
    }
    // Neither the chip nor the top bears on which files are read.
    let mut design = given.add_to(Design::new(Chip::ALL[0], args.top.as_deref().unwrap_or(socket::MODULE)))?;
    design = design.sim(args.sim.unwrap_or_default());
    if args.top.is_none() {
        design.top = Clues::read(&Code::whole(&design.sources()?)?).top()?;
    }
    if design.top == socket::MODULE {
        return Err(Error::new(format!("`{}` is a socket already: give --top your design's own top", design.top)));
    }
    let (sources, ports, code) = (design.sources()?, design.ports()?, design.code()?);
    if ports.is_empty() {
        return Err(Error::new(format!("`{}` has no ports: give --top the design, not its test bench", design.top)));
    }
    let top =
        Top { ports: &ports, names: &Name::of_all(&ports), clues: &Clues::read(&code), keeps_time: code.oscillates() };
    let subset = args.subset.over(&SubsetArgs::default());
    let chip = match args.chip {
        Some(chip) => settings::given_chip(subset.apply(chip)?, &top),
        None if subset.package.is_some() => return Err(crate::project::design::no_chip()),
        None => settings::guess_chip(&top, &sources).and_then(|(chip, todo)| Ok((subset.apply(chip)?, todo)))?,
    };

    let mut socket = Socket::new(chip.0, &top, &sources);
    let mut settings = Settings::new(chip, &given, &args.socket);
    let clk = wire_up(&mut socket, &args.without);
    let clock = match (clk, args.clock) {
        (Some(clk), given) => Some(settings::guess_clock(&top, &sources, clk, given)),
        (None, Some(given)) => {
            socket.optional.push("clk");
            socket.gaps.push("connect clk to the design".into());
            Some((Some(given), None))
        }
        (None, None) => None,
    };
    let is_ready = socket.gaps.is_empty() && !matches!(clock, Some((None, _)));
    clock.into_iter().for_each(|clock| settings.set_clock(clock));
    args.sim.into_iter().for_each(|sim| settings.set_sim(sim));
    socket.without.retain(|(feature, _)| !socket.chip.lacks(*feature));
    settings.set_without(&args.without, &socket.without);

    let texts = [format!("{socket}\n"), format!("{settings}\n")];
    refuse_to_overwrite(paths)?;
    files::write(paths[0], &texts[0])?;
    files::write(paths[1], &texts[1]).inspect_err(|_| drop(fs::remove_file(paths[0])))?;
    tell(&socket, &design.top, paths, &texts);
    Ok(is_ready)
}

/// Returns the design's port that takes `clk`.
fn wire_up(socket: &mut Socket, without: &[Feature]) -> Option<usize> {
    let found = pins::connect(socket);
    let is_blind = levels::ports(socket.top).is_empty();
    if is_blind {
        socket.without.push((Feature::Lcd, "no port looks like COM or SEG".into()));
    }
    levels::connect(socket, found.bias, is_blind || without.contains(&Feature::Lcd));
    let lacks = |feature| {
        without.contains(&feature) || socket.chip.lacks(feature) || socket.without.iter().any(|(it, _)| *it == feature)
    };
    let needs_clock = ![Feature::Lcd, Feature::Irq, Feature::Tone].into_iter().all(lacks);
    if needs_clock
        && socket.chip.needed_osci().is_none()
        && !socket.top.keeps_time
        && found.clk.is_none()
        && !socket.optional.contains(&"rc_clk")
    {
        socket.optional.push("rc_clk");
        socket.gaps.push("connect rc_clk, the RC oscillator, to the design".into());
    }
    socket.tie_off();
    found.clk
}

fn refuse_to_overwrite([socket, settings]: [&Path; 2]) -> Result<(), Error> {
    if socket.extension().is_none_or(|it| it != "sv") {
        return Err(Error::new(format!("the socket is SystemVerilog: end --socket {} in .sv", socket.display())));
    }
    let cures = [(settings, "delete it to start again"), (socket, "delete it, or give another --socket")];
    match cures.into_iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
        Some((path, cure)) => {
            Err(Error::new(format!("{} exists, and init overwrites nothing: {cure}", path.display())))
        }
        None => Ok(()),
    }
}

fn tell(socket: &Socket, top: &str, paths: [&Path; 2], texts: &[String; 2]) {
    print(format_args!("{top} as {}:\n", socket.chip));
    let ports = socket.top.ports;
    let width = ports.iter().map(|port| port.name.len()).max().unwrap_or(0);
    for (port, line) in ports.iter().zip(socket.connections.values()) {
        print(format_args!("{}\n", format!("  {:width$}  {}", port.name, line.code).trim_end()));
    }
    print(format_args!("\nwrote {} and {}\n", paths[0].display(), paths[1].display()));
    let mut heading = "\nCheck these, each marked TODO:\n";
    for (path, text) in paths.iter().zip(texts) {
        for (index, todo) in text.lines().enumerate().filter_map(|(at, line)| Some((at, line.split_once("TODO: ")?.1)))
        {
            let (heading, todo) = (std::mem::take(&mut heading), todo.trim_end_matches("\");"));
            print(format_args!("{heading}  {}:{}: {todo}\n", path.display(), index + 1));
        }
    }
}
