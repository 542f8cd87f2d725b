//! Runs `iverilog` on a design's code, and reads what it says.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::Icarus;
use super::adapt::REFUSAL;
use super::top::{self, HOST, TOP};
use crate::files::Scratch;
use crate::sim::socket::{Direction, Port};
use crate::sim::verilog::Code;
use crate::sim::{Sources, cache, escaped};
use crate::{Error, files};

pub(in crate::sim) const FLAGS: &[&str] =
    &["-g2012", "-gspecify", "-Ttyp", "-Wimplicit", "-Wportbind", "-Wselect-range"];

const PROGRAM: &str = "design.vvp";
const HOST_FILE: &str = "segbench/host.v";
const MOST_LINES: usize = 8;

/// Icarus only warns of these, and goes on with another design than the one that was meant.
const GRAVE: &[&str] = &["undefined (and assumed null)", "warning: parameter "];
/// Icarus goes on after these, so they must not crowd out the reason for a refusal.
const HARMLESS: &[&str] = &["warning:", "sorry: constant selects", "sorry: Case unique"];
/// Warnings that often name a slip.
const SUSPECTS: &[&str] = &["implicit definition", "Port ", "is selecting", "dangling input"];

/// A folder with one design's code.
pub(super) struct Compiler<'a> {
    icarus: &'a Icarus,
    sources: &'a Sources,
    code: &'a Code,
    scratch: Scratch,
    /// The `.v` files use a word of SystemVerilog, such as `do` or `bit`, as a name.
    pub is_old_verilog: bool,
}

impl<'a> Compiler<'a> {
    pub fn new(icarus: &'a Icarus, sources: &'a Sources, code: &'a Code) -> Result<Self, Error> {
        Ok(Self { icarus, sources, code, scratch: cache::scratch()?, is_old_verilog: false })
    }

    /// Elaborates the top module with nothing connected. The inner error is Icarus's refusal.
    pub fn ports(&mut self) -> Result<Result<Vec<Port>, Error>, Error> {
        let parameters: Vec<_> = self.sources.parameters.iter().map(|(name, it)| format!(".{name}({it})")).collect();
        let parameters = if parameters.is_empty() { String::new() } else { format!("#({})", parameters.join(", ")) };
        // The edits of the code refer to the host's flags.
        let top = format!(
            "module {TOP}; segbench_host host (); {} {parameters} dut (); endmodule\n",
            escaped(&self.sources.top)
        );
        let mut outcome = self.run(&top)?;
        if let Some(first) = outcome.clone().err().filter(|log| log.contains("syntax error")) {
            self.is_old_verilog = true;
            outcome = self.run(&top)?.map_err(|second| self.code.likelier_log(first, second));
        }
        if let Err(log) = outcome {
            return Ok(Err(self.refusal(&log)));
        }
        let path = self.scratch.path().join(PROGRAM);
        let program = fs::read(&path).map_err(|cause| Error::io("read", &path, cause))?;
        Ok(Ok(self.code.with_declarations(&self.sources.top, ports_in(&String::from_utf8_lossy(&program)))))
    }

    /// Compiles the design under `top`, which it changes if need be. Returns the warnings that may explain a failure, or
    /// Icarus's refusal.
    pub fn compile(&self, top: &mut String) -> Result<Result<Vec<String>, Error>, Error> {
        let suspects = |log: String| {
            let lines =
                log.lines().filter(|line| SUSPECTS.iter().any(|it| line.contains(it)) && !line.starts_with("segbench"));
            lines.take(5).map(|line| self.code.aliases.undo(&line.replace(" warning:", ""))).collect()
        };
        let mut outcome = self.run(top)?;
        if outcome.as_ref().is_err_and(|log| log.contains("uwire")) {
            *top = top::with_irq_apart(top);
            outcome = self.run(top)?;
        }
        Ok(outcome.map(suspects).map_err(|log| self.refusal(&log)))
    }

    pub fn move_program(&self, to: &Path) -> Result<(), Error> {
        fs::rename(self.scratch.path().join(PROGRAM), to).map_err(|cause| Error::io("write", to, cause))
    }

    /// The inner result has the log either way.
    fn run(&self, top: &str) -> Result<Result<String, String>, Error> {
        let mut text = self.code.joined(self.is_old_verilog);
        text.extend(format!("`line 1 \"{HOST_FILE}\" 0\n`resetall\n{HOST}`line 1 \"{TOP}.v\" 0\n{top}").bytes());
        let folder = self.scratch.path();
        files::write(&folder.join("design.sv"), text)?;
        files::write(&folder.join("design.f"), format!("+timescale+{}\ndesign.sv\n", self.sources.timescale()))?;

        let mut command = Command::new(&self.icarus.iverilog);
        command.current_dir(folder).args(FLAGS).args(["-s", TOP, "-o", PROGRAM, "-c", "design.f"]);
        // It hands its temporary files to a shell, where an awkward path would break.
        let output = cache::run_tool(command.env("TMP", "."), folder)?;
        let log = String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).into_owned();
        Ok(if output.status.success() && !GRAVE.iter().any(|it| log.contains(it)) { Ok(log) } else { Err(log) })
    }

    fn refusal(&self, log: &str) -> Error {
        let is_error =
            |line: &&str| !HARMLESS.iter().any(|it| line.contains(it)) || GRAVE.iter().any(|it| line.contains(it));
        let lines: Vec<_> = log.lines().filter(is_error).take(MOST_LINES).collect();
        let lines = match lines.iter().find_map(|line| line.strip_suffix(REFUSAL)?.split_once(" error: ")) {
            Some((place, _)) => format!("{place} the `$error` or `$fatal` on this line stops the build"),
            // The host follows the user's code, and starts with a directive that no module may hold.
            None if lines.first().is_some_and(|line| line.starts_with(&format!("{HOST_FILE}:1: "))) => {
                "the sources end inside a module; look for a missing `endmodule`".to_owned()
            }
            None => lines.join("\n"),
        };
        let lines = self.code.aliases.undo(&lines);
        Error::new(format!("{} cannot compile `{}`:\n{lines}", self.icarus.name(), self.sources.top))
    }
}

/// From the lines `.port_info 0 /INPUT 1 "name";` that follow the scope of the instance `dut`.
fn ports_in(program: &str) -> Vec<Port> {
    let scope = program.lines().skip_while(|line| !line.contains(" .scope module, \"dut\" ")).skip(1);
    let port = |line: &str| {
        let (head, name) = line.trim().strip_prefix(".port_info ")?.split_once(" \"")?;
        let [_, direction, width] = head.split(' ').collect::<Vec<_>>()[..] else { return None };
        Some(Port {
            name: name.strip_suffix("\";")?.replace("\\\"", "\"").replace("\\\\", "\\"),
            direction: Direction::named(direction.trim_start_matches('/'))?,
            width: width.parse().ok()?,
            elements: None,
            is_real: false,
        })
    };
    scope.take_while(|line| !line.contains(" .scope ")).filter_map(port).collect()
}
