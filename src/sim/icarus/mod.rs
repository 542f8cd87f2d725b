//! Icarus Verilog: a user's design runs under `vvp`, with `shim/host.v` around it.

mod adapt;
mod compile;
mod listener;
mod process;
mod reports;
mod top;
mod wake;
mod watch;

use std::collections::HashSet;
use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, OnceLock};

pub(super) use adapt::report_stop;
use compile::Compiler;
pub(super) use compile::FLAGS;
pub(crate) use listener::Legend;
pub(super) use listener::{Heard, Listener};
pub(super) use process::Process;
pub(crate) use reports::write_batch;
pub(super) use top::HOST;

use super::cache::{self, digest};
use super::design::Design;
use super::socket::{Plug, Port};
use super::verilog::{Code, Dialect, tokens};
use super::{Sources, cache_folder};
use crate::Error;
use crate::chip::Hertz;
use crate::pins::Pads;

const OLDEST: u32 = 11;

const HOW_TO_INSTALL: &str = "\
This design needs Icarus Verilog 11 or later. Install it with one of
    sudo apt-get install iverilog
    brew install icarus-verilog
    conda install -c conda-forge iverilog
or set IVERILOG to the program's path.";

/// What Icarus manages on a chip of this size, in clock cycles for each second of processor time.
const CYCLES_PER_SECOND: f64 = 200e3;
/// A guess at the rate of an FPGA's oscillator or PLL.
const FPGA_CLOCK: u32 = 12_000_000;

#[derive(Debug)]
pub(super) struct Icarus {
    iverilog: PathBuf,
    vvp: PathBuf,
    /// Such as `11.0 (stable)`.
    version: String,
}

impl Icarus {
    /// `$IVERILOG` if that is set. Otherwise the one on the path, or else the one that `make test` installed.
    pub fn find() -> Result<&'static Self, Error> {
        static FOUND: OnceLock<Result<Icarus, String>> = OnceLock::new();
        let found = FOUND.get_or_init(|| match env::var_os("IVERILOG").filter(|program| !program.is_empty()) {
            Some(program) => Self::probe(program.into()),
            None => Self::probe("iverilog".into()).or_else(|reason| {
                Self::probe(Path::new(env!("CARGO_MANIFEST_DIR")).join(".tools/bin/iverilog")).map_err(|_| reason)
            }),
        });
        found.as_ref().map_err(|reason| Error::new(format!("{reason}\n{HOW_TO_INSTALL}")))
    }

    fn probe(iverilog: PathBuf) -> Result<Self, String> {
        let is_on_path = iverilog.components().count() == 1;
        let iverilog = std::path::absolute(&iverilog).ok().filter(|_| !is_on_path).unwrap_or(iverilog);
        let vvp = iverilog.with_file_name("vvp");
        let output =
            Command::new(&vvp).arg("-V").output().map_err(|it| format!("cannot run {}: {it}", vvp.display()))?;
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        let version = said.lines().next().and_then(|line| line.split_once("version ")).map_or("", |(_, it)| it);
        match version.split('.').next().and_then(|major| major.parse().ok()) {
            Some(OLDEST..) => Ok(Self { iverilog, vvp, version: version.to_owned() }),
            _ => Err(format!("{} is too old: {version}", vvp.display())),
        }
    }

    fn name(&self) -> String {
        format!("Icarus Verilog {}", self.version.split(' ').next().unwrap_or_default())
    }
}

#[derive(Debug)]
pub(super) struct Program {
    icarus: &'static Icarus,
    path: PathBuf,
    legend: Arc<Legend>,
    fastest_clock: u32,
    pads: Pads,
    pub takes_rc_clk: bool,
    warnings: Vec<String>,
    suspects: Vec<String>,
}

impl Program {
    pub fn simulator(&self) -> String {
        self.icarus.name()
    }

    pub fn estimate(&self) -> String {
        let seconds = f64::from(self.fastest_clock) / CYCLES_PER_SECOND;
        let cure = if seconds > 5.0 { "; --quick, --only and --shard shorten a run" } else { "" };
        format!("expect about {seconds:.*} s for each second of simulated time{cure}", usize::from(seconds < 10.0))
    }

    pub fn pads(&self) -> Pads {
        self.pads
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub fn suspects(&self) -> &[String] {
        &self.suspects
    }
}

/// The ports of the top module, whatever they are. The inner error is Icarus's refusal.
pub(super) fn ports(sources: &Sources) -> Result<Result<Vec<Port>, Error>, Error> {
    let mut code = Code::of(sources, Dialect::Icarus)?;
    adapt::adapt(&mut code);
    Compiler::new(Icarus::find()?, sources, &code)?.ports()
}

/// The inner error is Icarus's refusal. It compiles so fast that the cache only gives the program a home.
pub(super) fn build(design: &Design, sources: &Sources) -> Result<Result<Program, Error>, Error> {
    let (icarus, mut code) = (Icarus::find()?, Code::of(sources, Dialect::Icarus)?);
    let reporters = adapt::adapt(&mut code);
    adapt::search_for_memories(&mut code, sources)?;
    let mut compiler = Compiler::new(icarus, sources, &code)?;
    let ports = match compiler.ports()? {
        Ok(ports) => ports,
        Err(refusal) => return Ok(Err(refusal)),
    };
    let plug = Plug::fit(design, &ports, may_keep_time(&code))?;
    let fastest_clock = fastest_clock(design, &code);
    let mut top = top::text(&plug, design, sources, fastest_clock);
    let suspects = match compiler.compile(&mut top)? {
        Ok(suspects) => suspects,
        Err(refusal) => return Ok(Err(refusal)),
    };

    let recipe = format!("{:?}", (icarus, &top, sources.timescale(), FLAGS));
    let texts = code.units.iter().map(|unit| unit.text.as_slice());
    let path = cache_folder()?.join("programs").join(digest(texts.chain([recipe.as_bytes(), HOST.as_bytes()])));
    cache::prune();
    cache::once(&path, |draft| compiler.move_program(draft))?;
    let Code { aliases, warnings, .. } = code;
    let pads = if design.pads { plug.pads() } else { Pads::empty() };
    Ok(Ok(Program {
        icarus,
        path,
        legend: Arc::new(Legend { aliases, reporters }),
        fastest_clock,
        pads,
        takes_rc_clk: plug.has("rc_clk"),
        warnings,
        suspects,
    }))
}

/// A design as it is to be compiled on another machine.
pub(super) struct Portable {
    pub code: Code,
    pub legend: Legend,
    /// The top module for any simulator, and for Icarus.
    pub top: String,
    pub own_top: String,
    pub is_old_verilog: bool,
}

/// An Icarus on this machine tells what suits the design. It need not take the design, as the other may be newer.
pub(super) fn portable(design: &Design, sources: &Sources, mut code: Code, plug: &Plug) -> Result<Portable, Error> {
    let legend = Legend { reporters: adapt::adapt(&mut code), aliases: code.aliases.clone() };
    let top = top::text(plug, design, sources, fastest_clock(design, &code));
    let (mut own_top, mut is_old_verilog) = (top::with_irq_apart(&top), false);
    if let Ok(icarus) = Icarus::find() {
        let (mut compiler, mut tried) = (Compiler::new(icarus, sources, &code)?, top.clone());
        if compiler.ports()?.is_ok() && compiler.compile(&mut tried)?.is_ok() {
            (own_top, is_old_verilog) = (tried, compiler.is_old_verilog);
        }
    }
    Ok(Portable { code, legend, top, own_top, is_old_verilog })
}

fn fastest_clock(design: &Design, code: &Code) -> u32 {
    let own_clocks = code.oscillators().into_iter().map(|it| if it.is_ours { FPGA_CLOCK } else { 0 });
    own_clocks.chain(design.clock.map(Hertz::get)).fold(design.chip.spec().rc.get(), u32::max)
}

/// Any delay may be part of a ring oscillator.
fn may_keep_time(code: &Code) -> bool {
    let modules: HashSet<_> = code.modules().into_iter().map(|(name, _)| name).collect();
    let is_delay = |before: &str| !modules.contains(before);
    code.units.iter().any(|unit| tokens(&unit.text).windows(2).any(|it| it[1].is("#") && is_delay(it[0].text)))
}
