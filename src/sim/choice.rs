//! Which simulator takes a design.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use super::child::Launch;
use super::design::{Design, Record};
use super::socket::Port;
use super::verilator::{self, Unfit};
use super::verilog::{Code, Dialect};
use super::{Sources, icarus};
use crate::Error;
use crate::pins::Device;

/// The simulator that runs a [`Design`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sim {
    /// Verilator, unless it refuses the design or the design makes a clock with delays, or the pads
    /// are to be judged. Then Icarus Verilog.
    #[default]
    Auto,
    /// Two states and no delays, and fast.
    Verilator,
    /// Icarus Verilog: four states and delays, and some fifty times slower.
    Icarus,
}

impl fmt::Display for Sim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Sim {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found =
            [Self::Auto, Self::Verilator, Self::Icarus].into_iter().find(|it| it.to_string() == text.to_lowercase());
        found.ok_or_else(|| Error::new(format!("`{text}` is not a simulator: give auto, verilator or icarus")))
    }
}

/// A compiled design.
#[derive(Clone, Debug)]
pub(super) enum Program {
    Verilator(Arc<verilator::Program>),
    Icarus(Arc<icarus::Program>),
}

impl Program {
    pub fn start(&self, launch: Launch) -> Result<Box<dyn Device>, Error> {
        Ok(match self {
            Self::Verilator(program) => Box::new(verilator::Process::start(program, launch)?),
            Self::Icarus(program) => Box::new(icarus::Process::start(program, launch)?),
        })
    }
}

pub(super) struct Chosen {
    pub program: Program,
    /// What Verilator may misread, if it was chosen and Icarus could tell.
    pub doubt: Option<String>,
    /// The files of Verilator's reading, unless that was not asked for.
    pub read: Option<Vec<PathBuf>>,
}

pub(super) fn build(design: &Design) -> Result<Chosen, Error> {
    let sources = design.sources()?;
    let (mut unfit, mut read) = (None, None);
    if !design.needs_icarus() {
        let mut code = Code::of(&sources, Dialect::Verilator)?;
        read = Some(code.files.clone());
        match on_verilator(&mut code, |code| verilator::build(design, &sources, code))? {
            Ok(program) => {
                code.warnings.iter().chain(&program.warnings()).for_each(|warning| design.warn(warning));
                let doubt = code.doubtful_z().map(|doubt| code.aliases.undo(&doubt));
                doubt
                    .iter()
                    .for_each(|it| design.warn(&format!("{it}, which Verilator may misread; --sim icarus keeps it")));
                let doubt = doubt.or_else(|| program.delay()).filter(|_| design.sim == Sim::Auto);
                return Ok(Chosen { program: Program::Verilator(Arc::new(program)), doubt, read });
            }
            Err(found) if design.sim == Sim::Auto => unfit = Some(found),
            Err(found) => return Err(found.alone()),
        }
    }
    let program = on_icarus(unfit.as_ref(), || icarus::build(design, &sources))?;
    let for_pads =
        (design.pads && design.sim == Sim::Auto).then(|| "--pads needs strengths and four states".to_owned());
    let why = unfit.map(|unfit| unfit.reason()).or(for_pads).map_or(String::new(), |reason| format!(", for {reason}"));
    (design.progress)(&format!("simulating with {}{why}\n{}", program.simulator(), program.estimate()));
    program.warnings().iter().for_each(|warning| design.warn(warning));
    if matches!(design.record, Record::Coverage(_)) {
        design.warn("Icarus counts no lines and no toggles, so only the functional coverage is measured");
    }
    Ok(Chosen { program: Program::Icarus(Arc::new(program)), doubt: None, read })
}

/// The ports of the top module, from a simulator that can elaborate it.
pub(super) fn ports(design: &Design, sources: &Sources) -> Result<Vec<Port>, Error> {
    let mut unfit = None;
    if !design.needs_icarus() {
        match on_verilator(&mut Code::of(sources, Dialect::Verilator)?, |code| verilator::ports(sources, code))? {
            Ok(ports) => return Ok(ports),
            Err(found) if design.sim == Sim::Auto => unfit = Some(found),
            Err(found) => return Err(found.alone()),
        }
    }
    on_icarus(unfit.as_ref(), || icarus::ports(sources))
}

/// Verilator reads only a part of the language of assertions. Icarus reads none of it, so that is no reason to change.
pub(super) fn on_verilator<T>(
    code: &mut Code,
    work: impl Fn(&Code) -> Result<Result<T, Unfit>, Error>,
) -> Result<Result<T, Unfit>, Error> {
    let outcome = work(code)?;
    let Err(unfit @ Unfit::Refused { .. }) = &outcome else { return Ok(outcome) };
    let Some(warning) = code.drop_concurrent_assertions(&unfit.reason()) else { return Ok(outcome) };
    code.warnings.push(warning);
    work(code)
}

/// If Icarus fails too, the error is the one that helps more.
fn on_icarus<T>(unfit: Option<&Unfit>, work: impl FnOnce() -> Result<Result<T, Error>, Error>) -> Result<T, Error> {
    let Some(unfit) = unfit else { return work()? };
    match (icarus::Icarus::find(), unfit) {
        (Err(_), Unfit::Refused { error, is_limit: false, .. }) => Err(error.clone()),
        (Err(missing), Unfit::Refused { error, .. }) => Err(Error::new(format!("{error}\n{missing}"))),
        (Err(missing), Unfit::Oscillates(_)) => Err(Error::new(format!("{}\n{missing}", unfit.reason()))),
        (Ok(_), Unfit::Refused { error, is_limit: false, .. }) => work()?.map_err(|_| error.clone()),
        (Ok(_), Unfit::Refused { error, .. }) => work()?.map_err(|second| Error::new(format!("{error}\n{second}"))),
        (Ok(_), Unfit::Oscillates(_)) => work()?.map_err(|error| Error::new(format!("{}\n{error}", unfit.reason()))),
    }
}
