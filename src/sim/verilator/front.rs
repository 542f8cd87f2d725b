//! Runs Verilator on a design's code.

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;

use super::compile::Recorder;
use super::messages::{self, SUSPECTS};
use super::wrapper::{self, WRAPPER};
use super::{Unfit, command, ports};
use crate::files::Scratch;
use crate::sim::socket::Port;
use crate::sim::verilog::Code;
use crate::sim::{Sources, cache};
use crate::{Error, files};

#[rustfmt::skip]
pub(super) const FLAGS: &[&str] = &[
    "--cc", "--prefix", "Vtop", "--no-timing",
    // An asynchronous reset that starts out active takes hold, as it does in silicon. See `start` in shim/socket.h.
    "--x-initial-edge",
    // By default an `x` becomes whatever suits the optimiser, which is often the right answer.
    "--x-assign", "unique",
    // A loop that clears a RAM with `<=` must be unrolled. A ripple counter takes one round for each stage.
    "--unroll-count", "1100", "--unroll-stmts", "200000", "--converge-limit", "1000",
    // Style is not on trial, and other tools take what these refuse.
    "-Wno-fatal", "-Wno-lint", "-Wno-style", "-Wno-BLKANDNBLK", "-Wno-ENUMVALUE", "-Wno-PROCASSWIRE",
    "-Werror-USERERROR", "-Werror-USERFATAL",
];

/// For `.v` files that use a word of SystemVerilog, such as `do` or `bit`, as a name.
const OLD_VERILOG: &str = "+1364-2005ext+v";

/// A folder with one design's code. Verilator runs in it, where it can find nothing else.
pub(super) struct Front<'a> {
    sources: &'a Sources,
    code: &'a Code,
    scratch: Scratch,
    arguments: Vec<OsString>,
    /// The files in the folder that the arguments name.
    names: Vec<String>,
}

impl<'a> Front<'a> {
    pub fn new(sources: &'a Sources, code: &'a Code) -> Result<Self, Error> {
        let scratch = cache::scratch()?;
        let mut arguments: Vec<OsString> = sources.options.iter().map(OsString::from).collect();
        arguments
            .extend(["--timescale", sources.timescale(), "-Wwarn-STMTDLY", "-Wwarn-ASSIGNDLY"].map(OsString::from));
        let mut names = Vec::new();
        let mut add = |name: String, text: &[u8]| {
            names.push(name.clone());
            arguments.push((&name).into());
            files::write(&scratch.path().join(name), text)
        };
        for (index, path) in sources.controls.iter().enumerate() {
            add(format!("control-{index}.vlt"), &fs::read(path).map_err(|cause| Error::io("read", path, cause))?)?;
        }
        for (index, unit) in wrapper::adapted(code).units.iter().enumerate() {
            add(format!("source-{index}.{}", unit.extension), &unit.text)?;
        }
        Ok(Self { sources, code, scratch, arguments, names })
    }

    pub fn arguments(&self) -> Vec<String> {
        self.arguments.iter().map(|word| word.to_string_lossy().into_owned()).collect()
    }

    /// The name and the contents of each file that the arguments name.
    pub fn files(&self) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let read = |path: PathBuf| fs::read(&path).map_err(|cause| Error::io("read", &path, cause));
        self.names.iter().map(|name| Ok((name.clone(), read(self.scratch.path().join(name))?))).collect()
    }

    /// Whether the elaboration has needed [`OLD_VERILOG`].
    pub fn is_old_verilog(&self) -> bool {
        self.arguments.iter().any(|word| word == OLD_VERILOG)
    }

    /// The further arguments for the design inside its wrapper.
    pub fn wrapping() -> Vec<String> {
        ["-O3", "--assert", "--top-module", WRAPPER, &format!("{WRAPPER}.sv")].map(str::to_owned).into()
    }

    /// Elaborates the top module alone, for its ports and Verilator's log.
    pub fn elaborate(&mut self) -> Result<Result<(Vec<Port>, String), Unfit>, Error> {
        let mut extra = vec!["--top-module".into(), OsString::from(&self.sources.top), "-Wno-UNOPTFLAT".into()];
        extra.extend(self.sources.parameters.iter().map(|(name, value)| format!("-G{name}={value}").into()));
        let mut outcome = self.run("alone", &extra)?;
        if let Some(first) = outcome.clone().err().filter(|log| log.contains("syntax error")) {
            self.arguments.insert(0, OLD_VERILOG.into());
            outcome = self.run("alone", &extra)?.map_err(|second| self.code.likelier_log(first, second));
        }
        let log = match outcome {
            Ok(log) => log,
            Err(log) => return self.unfit(&log).map(Err),
        };
        let header = self.scratch.path().join("alone/Vtop.h");
        let header = fs::read_to_string(&header).map_err(|cause| Error::io("read", &header, cause))?;
        Ok(Ok((self.code.with_declarations(&self.sources.top, ports::ports_in(&header)), log)))
    }

    /// Makes the C++ of the design inside `wrapper`. Returns its folder, and Verilator's log.
    pub fn translate(&self, wrapper: &str, recorder: Recorder) -> Result<Result<(PathBuf, String), Unfit>, Error> {
        files::write(&self.scratch.path().join(format!("{WRAPPER}.sv")), wrapper)?;
        let mut extra: Vec<_> = Self::wrapping().into_iter().map(OsString::from).collect();
        extra.extend(recorder.verilator_options().iter().map(OsString::from));
        extra.extend(SUSPECTS.map(|(kind, _)| format!("-Wwarn-{kind}").into()));
        match self.run("wrapped", &extra)? {
            Ok(log) => Ok(Ok((self.scratch.path().join("wrapped"), log))),
            Err(log) => self.unfit(&log).map(Err),
        }
    }

    /// The inner result has Verilator's log either way.
    fn run(&self, out: &str, extra: &[OsString]) -> Result<Result<String, String>, Error> {
        let mut command = command()?;
        command.current_dir(self.scratch.path()).args(FLAGS).args(["--Mdir", out]).args(&self.arguments).args(extra);
        let output = cache::run_tool(&mut command, self.scratch.path())?;
        let log = String::from_utf8_lossy(&output.stderr).into_owned();
        Ok(if output.status.success() { Ok(log) } else { Err(log) })
    }

    /// A design that refuses itself is refused under any simulator.
    fn unfit(&self, log: &str) -> Result<Unfit, Error> {
        let log = self.code.aliases.undo(log);
        let error = messages::refusal(&self.sources.top, &log);
        if log.contains("%Error-USER") {
            return Err(error);
        }
        Ok(match self.code.oscillators().first() {
            Some(oscillator) => Unfit::Oscillates(self.code.aliases.undo(&oscillator.place)),
            None => Unfit::Refused { error, first: messages::first_error(&log), is_limit: messages::is_limit(&log) },
        })
    }
}
