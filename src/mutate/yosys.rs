//! Runs Yosys, and has it read a design.

use std::fmt::Write;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use super::netlist::{Netlist, TOP};
use crate::files::Scratch;
use crate::sim::{Direction, Need, Port, SOCKET, Sources};
use crate::{Design, Error, files};

/// Words stay words, and each register gets its enable: that keeps mutants near the source, and quick to simulate.
const ELABORATE: &str = "proc
setattr -unset src t:* t:$* %d t:$paramod* %u
setattr -mod -unset keep_hierarchy
setattr -unset keep_hierarchy
flatten
delete t:$assert t:$assume t:$cover t:$check t:$print t:$scopeinfo
tribuf -logic
opt -nosdff -keepdc -mux_bool
wreduce -keepdc
opt -nosdff -keepdc
";

/// A Yosys that runs.
pub(crate) struct Yosys {
    pub(super) program: PathBuf,
    /// Such as `0.23`. Another version draws other mutants from the same seed.
    pub version: String,
}

impl Yosys {
    /// `$YOSYS`, or the one on the path.
    pub fn find() -> Result<Self, Error> {
        let mut program = PathBuf::from(env::var_os("YOSYS").filter(|it| !it.is_empty()).unwrap_or("yosys".into()));
        if program.components().count() > 1 {
            program = std::path::absolute(&program).map_err(|cause| Error::io("run", &program, cause))?;
        }
        let said = Command::new(&program).arg("-V").stdin(Stdio::null()).output();
        let version = said.map_err(|cause| cause.to_string()).and_then(|said| {
            let text = String::from_utf8_lossy(&said.stdout);
            let version = text.strip_prefix("Yosys ").and_then(|rest| rest.split_whitespace().next());
            version.map(str::to_owned).ok_or_else(|| "it does not answer -V as Yosys does".to_owned())
        });
        let version = version.map_err(|reason| {
            Error::new(format!(
                "cannot run {}: {reason}\nsegbench mutate needs Yosys. Install it (sudo apt-get install yosys, brew \
                 install yosys, or conda install -c conda-forge yosys), or set YOSYS to the program's path.",
                program.display()
            ))
        })?;
        Ok(Self { program, version })
    }

    /// The design as one module, with the ports of the socket and DATA split.
    pub(super) fn read(&self, design: &Design) -> Result<Netlist, Error> {
        let (sources, scratch) = (design.sources()?, Scratch::new()?);
        let folder = scratch.path();
        let links = |option: &str, prefix: &str, targets: &[PathBuf]| {
            let link = |(index, target): (usize, &PathBuf)| {
                let link = folder.join(format!("{prefix}{index}"));
                let made = std::path::absolute(target).and_then(|target| symlink(target, &link));
                made.map(|()| format!(" {option}{}", link.display())).map_err(|cause| Error::io("write", &link, cause))
            };
            targets.iter().enumerate().map(link).collect::<Result<String, Error>>()
        };
        // A script cannot quote a folder, so each has a link with a plain name.
        let includes = links("-I", "include", &sources.include_dirs)?;
        let libraries = links("-libdir ", "library", &sources.library_dirs)?;
        let (source, json) = (folder.join("top.v"), folder.join("design.json"));
        files::write(&source, top(design, &sources)?)?;
        let attempt = |dialect| {
            let script = format!(
                "verilog_defaults -add{includes}{dialect}\nread_verilog -defer \"{}\"\n\
                 hierarchy -simcheck{libraries} -top {TOP}\n{ELABORATE}write_json \"{}\"\n",
                source.display(),
                json.display()
            );
            self.run(folder, Path::new("."), &script)
        };
        // Old Verilog may use a word of SystemVerilog as a name.
        if let Err(complaint) = attempt(" -sv")?
            && attempt("")?.is_err()
        {
            let cure = if complaint.contains(&format!("{TOP}' not found")) {
                "It stopped reading early, as it does at a byte-order mark: save the included files without one."
            } else {
                "It takes less SystemVerilog than Verilator does. Hide what is only for simulation behind `ifndef \
                 SYNTHESIS, or convert the sources with sv2v."
            };
            return Err(Error::new(format!(
                "Yosys {} cannot read `{}`:\n{complaint}\n{cure}",
                self.version, design.top
            )));
        }
        Netlist::read(&json)?.prepared(&source)
    }

    /// Runs `script` on `netlist`. The folder holds what it wrote.
    pub(super) fn transform(&self, netlist: &Netlist, inputs: &[(&str, &str)], script: &str) -> Result<Scratch, Error> {
        let scratch = Scratch::new()?;
        netlist.write(&scratch.path().join("in.json"))?;
        inputs.iter().try_for_each(|(name, text)| files::write(&scratch.path().join(name), text))?;
        match self.run(scratch.path(), scratch.path(), &format!("read_json in.json\n{script}\n"))? {
            Ok(()) => Ok(scratch),
            Err(complaint) => Err(Error::new(format!("Yosys {} failed on the netlist:\n{complaint}", self.version))),
        }
    }

    /// The inner error is Yosys's.
    fn run(&self, scratch: &Path, working: &Path, script: &str) -> Result<Result<(), String>, Error> {
        let path = scratch.join("script.ys");
        files::write(&path, script)?;
        let mut command = Command::new(&self.program);
        command.arg("-qq").arg("-s").arg(&path).current_dir(working).stdin(Stdio::null());
        let output = command.output().map_err(|cause| Error::io("run", &self.program, cause))?;
        let log = String::from_utf8_lossy(&output.stderr);
        Ok(match log.trim() {
            _ if output.status.success() => Ok(()),
            "" => Err(format!("it ended with {}", output.status)),
            log => Err(log.lines().take(20).collect::<Vec<_>>().join("\n")),
        })
    }
}

pub(super) fn read_text(path: &Path) -> Result<String, Error> {
    let bytes = fs::read(path).map_err(|cause| Error::io("read", path, cause))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Verilog that includes every source, and leaves open each output that no check looks at. So no text of the user's is
/// in a script, and no mutant in logic that only feeds such an output.
fn top(design: &Design, sources: &Sources) -> Result<String, Error> {
    let mut text: String = sources.defines.iter().map(|(name, value)| format!("`define {name} {value}\n")).collect();
    for file in sources.files.iter().chain(&sources.libraries) {
        let Some(name) = file.to_str().filter(|name| !name.contains(['"', '\\', '\n'])) else {
            return Err(Error::new(format!("Yosys cannot take the path {}: rename the file", file.display())));
        };
        // Yosys takes a byte-order mark for the end of its input. These are the lines that it makes of an include.
        let _ = match read_text(file)?.strip_prefix('\u{feff}') {
            Some(rest) => writeln!(text, "`file_push \"{name}\"\n{rest}\n`file_pop"),
            None => writeln!(text, "`include \"{name}\""),
        };
    }
    let mut ports = design.ports()?;
    let split = !ports.iter().any(|port| port.name == "data");
    ports.retain(|port| {
        SOCKET.iter().any(|&(name, direction, need)| match need {
            _ if name != port.name => false,
            _ if name.starts_with("data_") => split,
            Need::For(feature) if direction == Direction::Output => !design.without.contains(&feature),
            _ => true,
        })
    });
    let list = |item: fn(&Port) -> String| ports.iter().map(item).collect::<Vec<_>>().join(", ");
    let parameters: Vec<_> = sources.parameters.iter().map(|(name, value)| format!(".{name}({value})")).collect();
    Ok(format!(
        "{text}module {TOP} ({});\n  {} {} dut ({});\nendmodule\n",
        list(|port| format!("{} wire [{}:0] {}", port.direction, port.width - 1, port.name)),
        sources.top,
        if parameters.is_empty() { String::new() } else { format!("#({})", parameters.join(", ")) },
        list(|port| format!(".{0}({0})", port.name)),
    ))
}
