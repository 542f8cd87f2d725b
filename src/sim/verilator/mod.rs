//! Verilator: a user's design becomes a program of its own, with `shim/server.cpp` around it.

mod compile;
mod falls;
mod front;
mod messages;
mod portable;
mod ports;
mod process;
mod wrapper;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::{env, fs};

use compile::{Compiler, Recorder};
use front::{FLAGS, Front};
use messages::Findings;
pub(super) use messages::refusal;
pub(super) use portable::portable;
pub(super) use process::Process;
use serde::{Deserialize, Serialize};

use super::cache::{self, digest};
use super::design::{Design, Record};
use super::socket::{Direction, Plug, Port};
use super::toolchain::Verilator;
use super::verilog::{Aliases, Code};
use super::{SOCKET, Sim, Sources, cache_folder};
use crate::chip::Hertz;
use crate::{Error, files};

fn verilator() -> Result<&'static Verilator, Error> {
    static FOUND: OnceLock<Result<Verilator, String>> = OnceLock::new();
    FOUND.get_or_init(|| Verilator::find(Path::new(env!("SEGBENCH_BUILT_WITH")))).as_ref().map_err(Error::new)
}

/// As it prints that.
pub(super) fn version() -> String {
    verilator().map_or("Verilator".to_owned(), |it| it.version.clone())
}

/// Verilator, to be run in any folder.
pub(super) fn command() -> Result<Command, Error> {
    let program = &verilator()?.program;
    let is_on_path = program.components().count() == 1;
    Ok(Command::new(std::path::absolute(program).ok().filter(|_| !is_on_path).as_ref().unwrap_or(program)))
}

/// Why Verilator cannot take a design that another simulator might.
pub(super) enum Unfit {
    /// With `is_limit`, Verilator says that the code is beyond it, and not that it is wrong.
    Refused { error: Error, first: String, is_limit: bool },
    /// The place of the delay that makes a clock.
    Oscillates(String),
}

impl Unfit {
    pub fn reason(&self) -> String {
        match self {
            Self::Refused { first, .. } => format!("Verilator refuses {first}"),
            Self::Oscillates(place) => format!("{place} makes a clock with a delay, and Verilator ignores delays"),
        }
    }

    /// The error where no other simulator is allowed.
    pub fn alone(self) -> Error {
        match self {
            Self::Refused { error, .. } => error,
            Self::Oscillates(_) => Error::new(format!("{}: give --sim icarus", self.reason())),
        }
    }
}

/// What the cache keeps of a build.
#[derive(Debug, Serialize, Deserialize)]
struct Built {
    program: PathBuf,
    has_rc_clk: bool,
    findings: Findings,
}

#[derive(Debug)]
pub(super) struct Program {
    built: Built,
    recorder: Recorder,
    aliases: Aliases,
    rc_hz: u32,
    clk_hz: u32,
    /// Where `$readmem` looks, after the working folder.
    memory_folders: Vec<PathBuf>,
}

impl Program {
    /// That a delay is ignored, and where.
    pub fn delay(&self) -> Option<String> {
        Some(format!("{}: delays are ignored under Verilator", self.built.findings.delay.as_ref()?))
    }

    pub fn warnings(&self) -> Option<String> {
        self.delay().map(|delay| format!("{delay}; --sim icarus keeps them"))
    }

    pub fn suspects(&self) -> &[String] {
        &self.built.findings.suspects
    }

    pub fn takes_rc_clk(&self) -> bool {
        self.built.has_rc_clk
    }

    /// Of the file that each run writes.
    pub fn extension(&self) -> Option<&'static str> {
        self.recorder.extension()
    }
}

/// The ports of the top module, whatever they are.
pub(super) fn ports(sources: &Sources, code: &Code) -> Result<Result<Vec<Port>, Unfit>, Error> {
    Ok(Front::new(sources, code)?.elaborate()?.map(|(ports, _)| ports))
}

/// Compiles the design, unless the cache has it as it is now.
pub(super) fn build(design: &Design, sources: &Sources, code: &Code) -> Result<Result<Program, Unfit>, Error> {
    let compiler = Compiler::find()?;
    let recorder = match design.record {
        Record::Nothing => Recorder::Nothing,
        Record::Waves(_) => compiler.waves(),
        Record::Coverage(_) => Recorder::Coverage,
    };
    let socket = (Plug::conditions(design), design.sim == Sim::Auto);
    let settings = (&sources.top, &sources.parameters, &sources.options, &sources.timescale, socket, recorder);
    let request = format!("{:?}", (&compiler.folder, FLAGS, env::current_dir().ok(), settings));
    // The wrapper and the edits of the code are part of the recipe, and their text is in those files.
    let recipe = [request.as_bytes(), include_bytes!("wrapper.rs"), include_bytes!("../socket.rs")];
    let controls: Vec<_> = sources.controls.iter().map(|path| fs::read(path).unwrap_or_default()).collect();
    let texts = code.units.iter().flat_map(|unit| [unit.extension.as_bytes(), &unit.text]);
    let name = digest(recipe.into_iter().chain(texts).chain(controls.iter().map(Vec::as_slice)));
    let entry = cache_folder()?.join("designs").join(name);

    let _one_at_a_time = cache::lock(&entry)?;
    cache::touch(&entry);
    let stored = fs::read(&entry).ok().and_then(|text| serde_json::from_slice::<Built>(&text).ok());
    let built = match stored.filter(|built| cache::is_sound(&built.program)) {
        Some(built) => built,
        None => match compile(design, sources, code, &compiler, recorder)? {
            Ok(built) => {
                serde_json::to_vec(&built).into_iter().try_for_each(|text| files::write(&entry, text))?;
                built
            }
            Err(unfit) => return Ok(Err(unfit)),
        },
    };
    let (here, [rc_hz, clk_hz]) = (env::current_dir().unwrap_or_default(), rates(design, built.has_rc_clk));
    Ok(Ok(Program {
        recorder,
        aliases: code.aliases.clone(),
        rc_hz,
        clk_hz,
        memory_folders: sources.memory_folders(&code.files).iter().map(|folder| here.join(folder)).collect(),
        built,
    }))
}

fn compile(
    design: &Design,
    sources: &Sources,
    code: &Code,
    compiler: &Compiler,
    recorder: Recorder,
) -> Result<Result<Built, Unfit>, Error> {
    cache::prune();
    let mut front = Front::new(sources, code)?;
    let (plug, inout) = match examine(design, code, &mut front)? {
        Ok(found) => found,
        Err(unfit) => return Ok(Err(unfit)),
    };
    let (out, log) = match front.translate(&wrapper::text(&plug, design.chip, sources, inout), recorder)? {
        Ok(found) => found,
        Err(unfit) => return Ok(Err(unfit)),
    };
    let first = if compiler.has_runtime() { "" } else { ", and Verilator's runtime (only this once)" };
    (design.progress)(&format!("compiling {} for {} with Verilator{first}", design.top, design.chip));
    let program = compiler.program(&out, inout, recorder)?;
    let unplugged: Vec<_> = SOCKET.iter().map(|(port, ..)| *port).filter(|port| !plug.has(port)).collect();
    let findings = Findings::of(&code.aliases.undo(&log), &unplugged);
    Ok(Ok(Built { program, has_rc_clk: plug.has("rc_clk"), findings }))
}

/// How the design is plugged in, and whether its DATA is an `inout`.
fn examine(design: &Design, code: &Code, front: &mut Front) -> Result<Result<(Plug, bool), Unfit>, Error> {
    let (ports, log) = match front.elaborate()? {
        Ok(found) => found,
        Err(unfit) => return Ok(Err(unfit)),
    };
    // An oscillator in a branch that is never built does no harm. Of those that are built, Verilator warns.
    let (delays, has_clock) = (messages::delays(&log), ports.iter().any(|it| it.name == "clk" || it.name == "rc_clk"));
    let is_needed = |place: &String| delays.contains(place) || (!has_clock && design.is_timed());
    if let Some(place) = code.oscillators().into_iter().map(|it| it.place).find(is_needed) {
        return Ok(Err(Unfit::Oscillates(code.aliases.undo(&place))));
    }
    let inout = ports.iter().any(|port| port.name == "data" && port.direction == Direction::Inout);
    Ok(Ok((Plug::fit(design, &ports, false)?, inout)))
}

/// Of `rc_clk` and `clk`, in hertz; 0 for a clock that the design does not take.
fn rates(design: &Design, has_rc_clk: bool) -> [u32; 2] {
    [if has_rc_clk { design.chip.spec().rc.get() } else { 0 }, design.clock.map_or(0, Hertz::get)]
}
