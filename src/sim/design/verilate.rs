//! Runs Verilator on a design, and reads what it says.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use regex_lite::Regex;
use serde::{Deserialize, Serialize};

use super::Sources;
use super::links::Links;
use super::socket::{Direction, Port, WRAPPER};
use crate::sim::toolchain::Verilator;
use crate::{Error, files};

#[rustfmt::skip]
pub(super) const FLAGS: &[&str] = &[
    "--cc", "--prefix", "Vtop", "--relative-includes", "--no-timing", "--timescale", "1ns/1ps",
    // An asynchronous reset that starts out active takes hold, as it does in silicon.
    "--x-initial-edge",
    // A loop that clears a RAM with `<=` must be unrolled. A ripple counter takes one round for each stage.
    "--unroll-count", "1100", "--unroll-stmts", "200000", "--converge-limit", "1000",
    // Style is not on trial, and other tools take what these refuse.
    "-Wno-fatal", "-Wno-lint", "-Wno-style", "-Wno-BLKANDNBLK", "-Wno-ENUMVALUE", "-Wno-PROCASSWIRE",
    "-Werror-USERERROR", "-Werror-USERFATAL",
];

/// Warnings that often name a slip, such as a misspelt net, the most telling first. Each counts only with these words.
const SUSPECTS: [(&str, &str); 4] =
    [("IMPLICIT", ""), ("UNDRIVEN", ""), ("SELRANGE", ""), ("WIDTH", "port connection")];
const MOST_SUSPECTS: usize = 5;

/// For `.v` files that use a word of SystemVerilog, such as `do` or `bit`, as a name.
const OLD_VERILOG: &str = "+1364-2005ext+v";

pub(super) fn verilator() -> Result<&'static Verilator, Error> {
    static FOUND: OnceLock<Result<Verilator, String>> = OnceLock::new();
    FOUND.get_or_init(|| Verilator::find(Path::new(env!("SEGBENCH_BUILT_WITH")))).as_ref().map_err(Error::new)
}

/// What Verilator's warnings say that bears on a run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Findings {
    pub warnings: Vec<String>,
    /// Slips that may explain a failure, and are not worth a word without one.
    pub suspects: Vec<String>,
    /// Where a combinational loop may be.
    pub feedback: Vec<String>,
    /// Where an endless loop may be.
    pub loops: Vec<String>,
}

/// Verilator's view of one design.
pub(super) struct Front<'a> {
    sources: &'a Sources,
    arguments: Vec<OsString>,
    pub links: Links,
}

impl<'a> Front<'a> {
    pub fn new(sources: &'a Sources) -> Result<Self, Error> {
        let mut links = Links::default();
        let mut arguments: Vec<OsString> = sources.options.iter().map(OsString::from).collect();
        arguments.extend(sources.defines.iter().map(|(name, value)| format!("-D{name}={value}").into()));
        arguments.extend(sources.extensions.iter().map(|extension| format!("+libext+{extension}").into()));
        let mut beside_links = Vec::new();
        for (flag, paths) in [(None, &sources.files), (Some("-v"), &sources.libraries)] {
            for path in paths {
                let plain = links.file(path)?;
                if plain.file_name() != path.file_name() {
                    beside_links.push(Path::new(".").join(path.parent().unwrap_or(path)));
                }
                arguments.extend(flag.map(OsString::from).into_iter().chain([plain.into()]));
            }
        }
        // To Verilator, a folder of modules and a folder of includes are the same thing.
        for folder in sources.include_dirs.iter().chain(&sources.library_dirs).chain(&beside_links) {
            arguments.extend(["-y".into(), links.folder(folder)?.into()]);
        }
        Ok(Self { sources, arguments, links })
    }

    /// Elaborates the top module alone, in `out`. Only the generated header tells its ports alike in every version.
    pub fn ports(&mut self, out: &Path) -> Result<Vec<Port>, Error> {
        let mut extra = vec!["--top-module".into(), OsString::from(&self.sources.top), "-Wno-UNOPTFLAT".into()];
        extra.extend(self.sources.parameters.iter().map(|(name, value)| format!("-G{name}={value}").into()));
        if let Err(log) = self.run(out, &extra)? {
            if !log.contains("syntax error") {
                return Err(self.refusal(&log));
            }
            self.arguments.insert(0, OLD_VERILOG.into());
            match self.run(out, &extra)? {
                Ok(_) => {}
                // The reading that got further is the one that the user meant.
                Err(second) if second.contains("syntax error") && !self.reads_further(&second, &log) => {
                    return Err(self.refusal(&log));
                }
                Err(second) => return Err(self.refusal(&second)),
            }
        }
        let header = out.join("Vtop.h");
        Ok(ports_in(&fs::read_to_string(&header).map_err(|cause| Error::io("read", &header, cause))?))
    }

    fn reads_further(&self, log: &str, other: &str) -> bool {
        let place = Regex::new(r"%Error: (\S+?):(\d+):\d+: syntax error").unwrap();
        let first_error = |log| {
            let found = place.captures(log)?;
            Some((self.arguments.iter().position(|argument| *argument == found[1])?, found[2].parse::<usize>().ok()?))
        };
        first_error(log).zip(first_error(other)).is_some_and(|(this, other)| this > other)
    }

    /// Writes the C++ of the design inside `wrapper` into `out`.
    pub fn translate(&self, wrapper: &str, options: &[&str], out: &Path) -> Result<Findings, Error> {
        let path = out.join(format!("{WRAPPER}.sv"));
        files::write(&path, wrapper)?;
        let flags = ["-O3", "--assert", "--top-module", WRAPPER];
        let mut extra: Vec<_> = flags.iter().chain(options).map(OsString::from).chain([path.into()]).collect();
        extra.extend(SUSPECTS.map(|(kind, _)| format!("-Wwarn-{kind}").into()));
        let log = self.links.undo(&self.run(out, &extra)?.map_err(|log| self.refusal(&log))?);

        let warning = Regex::new(r"(?m)^%Warning-(\w+): (.+?:\d+):\d+: (.*)").unwrap();
        let places = |kind: &str| -> Vec<String> {
            let found = warning.captures_iter(&log).filter(|it| it[1] == *kind && !it[2].starts_with(WRAPPER));
            found.take(3).map(|it| it[2].to_owned()).collect()
        };
        let meanings = [
            ("STMTDLY", "delays are ignored, so a clock or a reset must come from the socket, not from a `#`"),
            ("MODDUP", "a module is defined again, and only its first definition is judged"),
        ];
        let warnings = meanings.iter().filter_map(|(kind, text)| Some(format!("{}: {text}", places(kind).first()?)));
        let mut suspects = Vec::new();
        for (kind, words) in SUSPECTS {
            let found = warning.captures_iter(&log).filter(|it| it[1].starts_with(kind) && it[3].contains(words));
            for line in found.filter(|it| !it[2].contains(WRAPPER)).map(|it| format!("{}: {}", &it[2], &it[3])) {
                if suspects.len() < MOST_SUSPECTS && !suspects.contains(&line) {
                    suspects.push(line);
                }
            }
        }
        Ok(Findings {
            warnings: warnings.collect(),
            suspects,
            feedback: places("UNOPTFLAT"),
            loops: places("INFINITELOOP"),
        })
    }

    /// Every file that the run in `out` read, other than the wrapper.
    pub fn inputs(&self, out: &Path) -> Result<Vec<PathBuf>, Error> {
        let path = out.join("Vtop__verFiles.dat");
        let list = fs::read(&path).map_err(|cause| Error::io("read", &path, cause))?;
        let list = String::from_utf8_lossy(&list);
        let names = list.lines().filter(|line| line.starts_with("S ")).filter_map(|line| line.rsplit('"').nth(1));
        let own = names.filter(|name| !name.contains(WRAPPER) && !name.contains("verilator_bin"));
        Ok(own.map(|name| self.links.undo(name).into()).collect())
    }

    /// The inner result has Verilator's log either way.
    fn run(&self, out: &Path, extra: &[OsString]) -> Result<Result<String, String>, Error> {
        let program = &verilator()?.program;
        let mut command = Command::new(program);
        command.args(FLAGS).arg("--Mdir").arg(out).args(&self.arguments).args(extra);
        let output = command.output().map_err(|cause| Error::io("run", program, cause))?;
        let log = String::from_utf8_lossy(&output.stderr).into_owned();
        Ok(if output.status.success() { Ok(log) } else { Err(log) })
    }

    /// The first few errors of `log`, each once, and the cure where one is known.
    fn refusal(&self, log: &str) -> Error {
        let top = &self.sources.top;
        if log.contains("--top-module '") {
            let mut names: Vec<_> = self.sources.modules().unwrap_or_default().into_iter().map(|it| it.0).collect();
            names.sort();
            let names = if names.is_empty() { "no module at all".to_owned() } else { names.join(", ") };
            return Error::new(format!("there is no module `{top}` for --top: the sources have {names}"));
        }
        let errors = self.links.undo(&first_errors(log));
        let cure = CURES.iter().find(|(sign, _)| log.contains(sign)).map(|(_, cure)| format!("\n{cure}"));
        let errors = if errors.is_empty() { log.trim() } else { &errors };
        let version = verilator().ok().and_then(|it| it.version.split_whitespace().nth(1)).unwrap_or_default();
        Error::new(format!("Verilator {version} cannot compile `{top}`:\n{errors}{}", cure.unwrap_or_default()))
    }
}

/// A sign in Verilator's log, and what to do about it.
const CURES: &[(&str, &str)] = &[
    ("Cannot find include file", "Add the folder of that file with -I."),
    ("Cannot find file containing module", "Add the file that defines it; a vendor's cell needs its simulation model."),
    (
        "%Error-NOTIMING",
        "The bench runs synthesisable code: a process cannot wait in the middle. Leave test benches out.",
    ),
    ("Unsupported: highz", "Write an open drain as `assign pin = pull ? 1'b0 : 1'bz;`."),
    ("UDP Tables", "This Verilator has no user-defined primitives: use behavioural cells, or a newer Verilator."),
    ("MASK = 16'h 0000", "Yosys's iCE40 cells need -D NO_ICE40_DEFAULT_ASSIGNMENTS."),
    ("nternal fault", "That is a fault in Verilator. Set VERILATOR to a newer one."),
];

fn first_errors(log: &str) -> String {
    const CHATTER: &[&str] =
        &["Exiting due to", "Command Failed", "See the manual", "error description", "Looked in", "no search path"];
    const MOST: usize = 8;
    let place = Regex::new(r"^.*?:\d+:\d+: ").unwrap();
    let (mut seen, mut is_shown) = (Vec::new(), true);
    let lines = log.lines().filter(|line| {
        let is_chatter = CHATTER.iter().any(|it| line.contains(it));
        if line.starts_with('%') {
            let message = place.replace(line, "");
            is_shown = line.starts_with("%Error") && !is_chatter && seen.len() < MOST && !seen.contains(&message);
            seen.extend(is_shown.then_some(message));
        }
        // The list of places where Verilator looked has a path on each line.
        let is_path = line.starts_with("          ") && !line.contains('|') && !line.contains(": ");
        is_shown && !is_chatter && !is_path
    });
    lines.collect::<Vec<_>>().join("\n")
}

fn ports_in(header: &str) -> Vec<Port> {
    let section = header.split_once("// PORTS").map_or("", |(_, rest)| rest.split("// CELLS").next().unwrap_or(rest));
    let classic = Regex::new(r"VL_(INOUT|IN|OUT)\w*\(\(?&(\w+)\)?((?:\[\d+\])*),(-?\d+),(-?\d+)").unwrap();
    // Newer versions give no direction for an array, and none does for a real or a string.
    let typed = Regex::new(r"^\s*\w[^/]*(?:/\*(\d+):(\d+)\*/([^&]*))? &(\w+);").unwrap();
    let count = |text: &str| {
        let numbers = text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse::<usize>().ok());
        numbers.reduce(|all, one| all * one)
    };
    let width = |left: &str, right: &str| left.parse::<isize>().unwrap_or(0).abs_diff(right.parse().unwrap_or(0)) + 1;
    let port = |line| {
        if let Some(it) = classic.captures(line) {
            let direction = match &it[1] {
                "IN" => Direction::Input,
                "OUT" => Direction::Output,
                _ => Direction::Inout,
            };
            return Some(Port {
                name: unmangle(&it[2]),
                direction,
                width: width(&it[4], &it[5]),
                elements: count(&it[3]),
            });
        }
        let it = typed.captures(line)?;
        let (width, elements) = if it.get(1).is_some() { (width(&it[1], &it[2]), count(&it[3])) } else { (64, None) };
        Some(Port { name: unmangle(&it[4]), direction: Direction::Output, width, elements })
    };
    section.lines().filter_map(port).collect()
}

/// Verilator writes what C++ cannot have in a name as `__0` and two hex digits.
fn unmangle(name: &str) -> String {
    let mut parts = name.trim_start_matches("__SYM__").split("__0");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |name, part| match part.get(..2).and_then(|code| u8::from_str_radix(code, 16).ok()) {
        Some(code) => format!("{name}{}{}", char::from(code), &part[2..]),
        None => format!("{name}__0{part}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ports_read_alike_from_old_and_new_headers() {
        let header = "// PORTS
            VL_INOUT8(&a___05Fb,0,0);
            VL_OUTW(&__SYM__delete,99,4,3);
            VL_OUT8((&old)[4],3,0);
            VlUnpacked<CData/*3:0*/, 32> &young;
            // CELLS";
        let ports = ports_in(header);
        let seen: Vec<_> = ports.iter().map(|port| (&*port.name, port.width, port.elements)).collect();
        assert_eq!(seen, [("a__b", 1, None), ("delete", 96, None), ("old", 4, Some(4)), ("young", 4, Some(32))]);
        assert_eq!(ports[0].direction, Direction::Inout);
    }
}
