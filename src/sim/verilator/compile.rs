//! Compiles a Verilated design into a program. What does not depend on the design is compiled once, into the cache.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::{env, fs, thread};

use super::{falls, verilator};
use crate::sim::cache::{self, cache_folder, digest, once, touch};
use crate::sim::toolchain::Verilator;
use crate::{Error, files};

pub(super) const SHIM: &[(&str, &str)] =
    &embed!("shim": "engine.h", "evaluate.h", "prelude.h", "runtime.h", "server.cpp", "server.h", "socket.h", "wire.h");

/// Without `VL_TIME_CONTEXT` the runtime refers weakly to `sc_time_stamp`, which the linker of macOS refuses.
pub(super) const FLAGS: &[&str] =
    &["-std=gnu++17", "-w", "-pipe", "-pthread", "-DNDEBUG", "-DVL_TIME_CONTEXT", "-fno-access-control"];

/// Flags that not every compiler has. With the first, an endless loop is not optimised away. Without the two about
/// vectors and stores, one-byte signals are loaded in groups just after being stored singly, which stalls the processor.
/// The last two flatten Verilator's test of every clock for an edge.
pub(super) const OPTIONAL_FLAGS: &[&str] = &[
    "-fno-finite-loops",
    "-fcf-protection=none",
    "-fno-stack-protector",
    "-fno-tree-vectorize",
    "-fno-store-merging",
    "-fpeel-loops",
    "-finline-limit=2000",
];

/// More C++ than this is worth a compiler of its own.
const UNIT_BYTES: usize = 400_000;

/// What a run writes, as in `shim/socket.h`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Recorder {
    Nothing,
    Fst,
    Vcd,
    Coverage,
}

impl Recorder {
    pub fn extension(self) -> Option<&'static str> {
        match self {
            Self::Nothing => None,
            Self::Fst => Some("fst"),
            Self::Vcd => Some("vcd"),
            Self::Coverage => Some("dat"),
        }
    }

    pub fn verilator_options(self) -> &'static [&'static str] {
        match self {
            Self::Nothing => &[],
            Self::Fst => &["--trace-fst", "--trace-structs", "--trace-max-array", "1024", "--trace-max-width", "1024"],
            Self::Vcd => &["--trace", "--trace-structs", "--trace-max-array", "1024", "--trace-max-width", "1024"],
            Self::Coverage => &["--coverage-line", "--coverage-toggle"],
        }
    }

    /// Its header and its type.
    fn code(self) -> (&'static str, &'static str) {
        match self {
            Self::Nothing => ("verilated.h", "NoRecord"),
            Self::Fst => ("verilated_fst_c.h", "Waves<VerilatedFstC>"),
            Self::Vcd => ("verilated_vcd_c.h", "Waves<VerilatedVcdC>"),
            Self::Coverage => ("verilated_cov.h", "Coverage"),
        }
    }
}

/// A C++ compiler and a Verilator, with their folder in the cache.
pub(super) struct Compiler {
    verilator: &'static Verilator,
    command: Vec<String>,
    is_gcc: bool,
    optional_flags: OnceLock<Vec<&'static str>>,
    /// Its name stands for the versions of both, the flags and the shim.
    pub folder: PathBuf,
}

impl Compiler {
    /// `$CXX`, or one beside Verilator, as in a conda environment, or `c++`.
    pub fn find() -> Result<Self, Error> {
        let verilator = verilator()?;
        let chosen = env::var("CXX").ok().and_then(|words| shlex::split(&words)).filter(|words| !words.is_empty());
        let command = chosen.unwrap_or_else(|| vec![beside(&verilator.program).unwrap_or_else(|| "c++".into())]);
        let output = Command::new(&command[0]).args(&command[1..]).arg("--version").output().map_err(|cause| {
            Error::new(format!(
                "cannot run the C++ compiler {}: {cause}\nInstall one (sudo apt-get install g++, xcode-select \
                 --install, or conda install -c conda-forge cxx-compiler), or set CXX to its path.",
                command[0]
            ))
        })?;
        let version = String::from_utf8_lossy(&output.stdout);
        let tools = format!("{verilator:?} {command:?} {version} {FLAGS:?} {OPTIONAL_FLAGS:?} {}", env::consts::ARCH);
        let name = digest(SHIM.iter().map(|(_, text)| *text).chain([&*tools, env!("CARGO_PKG_VERSION")]));
        let folder = cache_folder()?.join("runtime").join(name);
        touch(&folder);
        let is_gcc = version.contains("Free Software Foundation");
        Ok(Self { verilator, command, is_gcc, optional_flags: OnceLock::new(), folder })
    }

    pub fn has_runtime(&self) -> bool {
        self.folder.join("verilated.o").exists()
    }

    /// FST, unless the libraries that Verilator needs for it are missing.
    pub fn waves(&self) -> Recorder {
        let mut command = self.command();
        command.args(["-E", "-o", "/dev/null"]).arg(self.verilator.include.join("verilated_fst_c.cpp"));
        if run(&mut command).is_ok() { Recorder::Fst } else { Recorder::Vcd }
    }

    /// The program for the C++ in `out`. An edit that leaves that as it was compiles nothing.
    pub fn program(&self, out: &Path, inout: bool, recorder: Recorder) -> Result<PathBuf, Error> {
        let generated = read_generated(out)?;
        let main = main_of(&generated, inout, recorder);
        let identity = generated.iter().flat_map(|(name, text)| [name.as_bytes(), text]);
        let name = digest(identity.chain([main.as_bytes(), self.folder.as_os_str().as_encoded_bytes()]));
        let program = cache_folder()?.join("programs").join(name);
        once(&program, |draft| {
            for (name, text) in SHIM {
                once(&self.folder.join(name), |draft| files::write(draft, text))?;
            }
            let units = units(&generated, &main);
            let objects = thread::scope(|scope| {
                let runtime = self.runtime_sources(out).into_iter().map(|it| scope.spawn(move || self.runtime(&it)));
                let mut jobs: Vec<_> = runtime.collect();
                self.precompile()?;
                for (index, (level, text)) in units.iter().enumerate() {
                    jobs.push(scope.spawn(move || self.unit(&out.join(format!("unit{index}.cpp")), text, level)));
                }
                let done = jobs.into_iter().map(|job| job.join().unwrap_or_else(|it| std::panic::resume_unwind(it)));
                done.collect::<Result<Vec<_>, Error>>()
            })?;
            self.link(&objects, recorder, draft)
        })?;
        Ok(program)
    }

    fn command(&self) -> Command {
        let base = || {
            let mut command = Command::new(&self.command[0]);
            command.args(&self.command[1..]).args(FLAGS);
            command
        };
        let takes = |flags: &[&str]| run(base().args(flags).args(["-fsyntax-only", "-x", "c++", "/dev/null"])).is_ok();
        let mut command = base();
        command.args(self.optional_flags.get_or_init(|| {
            let takes_all = takes(OPTIONAL_FLAGS);
            OPTIONAL_FLAGS.iter().copied().filter(|flag| takes_all || takes(&[flag])).collect()
        }));
        command.arg("-I").arg(&self.verilator.include).arg("-I").arg(self.verilator.include.join("vltstd"));
        command
    }

    /// The server, and the parts of Verilator's runtime that the design's makefile lists.
    fn runtime_sources(&self, out: &Path) -> Vec<PathBuf> {
        let classes = fs::read_to_string(out.join("Vtop_classes.mk")).unwrap_or_default();
        let listed = classes.lines().filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace);
        let parts = listed.filter(|word| word.starts_with("verilated"));
        parts
            .map(|part| self.verilator.include.join(format!("{part}.cpp")))
            .chain([self.folder.join("server.cpp")])
            .collect()
    }

    fn runtime(&self, source: &Path) -> Result<PathBuf, Error> {
        let object = self.folder.join(source.file_name().unwrap_or_default()).with_extension("o");
        once(&object, |draft| {
            // In newer versions, the loop that each evaluation runs is in here.
            let mut command = self.command();
            run(command
                .args(["-O2", "-c", "-include"])
                .arg(self.folder.join("runtime.h"))
                .arg(source)
                .arg("-o")
                .arg(draft))
        })?;
        Ok(object)
    }

    /// GCC passes over a precompiled header that does not suit it. Clang stops, so it gets none.
    fn precompile(&self) -> Result<(), Error> {
        if !self.is_gcc {
            return Ok(());
        }
        once(&self.folder.join("prelude.h.gch"), |draft| {
            run(self
                .command()
                .args(["-O2", "-x", "c++-header"])
                .arg(self.folder.join("prelude.h"))
                .arg("-o")
                .arg(draft))
        })
    }

    fn unit(&self, source: &Path, text: &str, level: &str) -> Result<PathBuf, Error> {
        files::write(source, text)?;
        let (object, mut command) = (source.with_extension("o"), self.command());
        command.args([level, "-c", "-include"]).arg(self.folder.join("prelude.h"));
        run(command.arg(source).arg("-o").arg(&object)).map(|()| object)
    }

    fn link(&self, objects: &[PathBuf], recorder: Recorder, program: &Path) -> Result<(), Error> {
        // Where it is installed, gold takes a third of the time.
        self.link_with(&["-fuse-ld=gold"], objects, recorder, program)
            .or_else(|_| self.link_with(&[], objects, recorder, program))
    }

    fn link_with(&self, flags: &[&str], objects: &[PathBuf], recorder: Recorder, program: &Path) -> Result<(), Error> {
        let mut command = self.command();
        command.args(flags).args(objects).arg("-o").arg(program);
        if recorder == Recorder::Fst {
            // Versions with a writer of their own have no copy of LZ4.
            command.arg("-lz").args(self.verilator.include.join("fstcpp").exists().then_some("-llz4"));
        }
        run(&mut command)
    }
}

/// The name and the contents of each C++ file in `out`.
fn read_generated(out: &Path) -> Result<Vec<(String, Vec<u8>)>, Error> {
    let mut generated = Vec::new();
    for entry in fs::read_dir(out).map_err(|cause| Error::io("read", out, cause))?.flatten() {
        let (name, path) = (entry.file_name().to_string_lossy().into_owned(), entry.path());
        if name.starts_with("Vtop") && (name.ends_with(".cpp") || name.ends_with(".h")) {
            generated.push((name, fs::read(&path).map_err(|cause| Error::io("read", &path, cause))?));
        }
    }
    generated.sort();
    Ok(generated)
}

fn main_of(generated: &[(String, Vec<u8>)], inout: bool, recorder: Recorder) -> String {
    // Vtop.cpp only passes the ports on.
    let code = generated.iter().filter(|(name, _)| name.ends_with(".cpp") && name != "Vtop.cpp");
    let code: Vec<_> = code.map(|(_, text)| String::from_utf8_lossy(text)).collect();
    main_text(
        falls::memories(code.iter().map(|text| &**text)).filter(|_| recorder == Recorder::Nothing),
        inout,
        recorder,
    )
}

/// The design's `main`, which tells `shim/socket.h` what kind of design it is. `memories` are as [`falls`] finds them.
pub(super) fn main_text(memories: Option<BTreeSet<String>>, inout: bool, recorder: Recorder) -> String {
    let clears: String = memories.iter().flatten().map(|name| format!(" top.rootp->{name} = 0;")).collect();
    let ((header, record), falls) = (recorder.code(), memories.is_none());
    format!(
        r#"#include "Vtop.h"
#include "Vtop__Syms.h"
#include "Vtop___024root.h"
#include "{header}"
void Vtop___024root___eval(Vtop___024root*);
struct Design {{
    using Model = Vtop;
    static constexpr bool kInout = {inout}, kClkFalls = {falls};
    static void forget_clk(Vtop& top) {{{clears} }}
    static void reevaluate(Vtop& top) {{ SEGBENCH_EVALUATE(Vtop, top); }}
}};
int main(int argc, char** argv) {{
    using namespace segbench;
    return serve<DesignSocket<Design, {record}>>(argc, argv);
}}
"#
    )
}

/// The optimisation and the text of each unit of compilation. In a small design, all that runs for each clock edge is in
/// one unit with the loop, which lets the compiler inline it.
fn units(generated: &[(String, Vec<u8>)], main: &str) -> Vec<(&'static str, String)> {
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let sources = generated.iter().filter(|(name, _)| name.ends_with(".cpp"));
    let (slow, mut fast): (Vec<_>, Vec<_>) =
        sources.partition(|(name, _)| name.contains("__Slow") || name.contains("__Syms"));
    let include = |name: &str| format!("#include \"{name}\"\n");
    let count = fast.iter().map(|(_, text)| text.len()).sum::<usize>().div_ceil(UNIT_BYTES).clamp(1, cores);
    let mut shares = vec![(0, String::new()); count];
    fast.sort_by_key(|(_, text)| std::cmp::Reverse(text.len()));
    for (name, text) in fast {
        shares.sort();
        shares[0].0 += text.len();
        shares[0].1 += &include(name);
    }
    shares[0].1 += main;
    let mut units: Vec<_> = shares.into_iter().map(|(_, text)| ("-O2", text)).collect();
    // The least optimisation with which the precompiled header still fits.
    units.push(("-Og", slow.iter().map(|(name, _)| include(name)).collect()));
    units
}

fn beside(verilator: &Path) -> Option<String> {
    let on_path = || env::split_paths(&env::var_os("PATH")?).find(|folder| folder.join(verilator).is_file());
    let folder = verilator.parent().filter(|it| *it != OsStr::new("")).map(Path::to_owned).or_else(on_path)?;
    let mut names: Vec<_> =
        fs::read_dir(&folder).ok()?.flatten().filter_map(|it| it.file_name().into_string().ok()).collect();
    names.retain(|name| {
        name == "c++"
            || name.ends_with("-conda-linux-gnu-c++")
            || (name.contains("-apple-") && name.ends_with("-clang++"))
    });
    names.sort_by_key(String::len);
    folder.join(names.first()?).into_os_string().into_string().ok()
}

fn run(command: &mut Command) -> Result<(), Error> {
    let output = cache::run_tool(command, cache::scratch()?.path())?;
    if output.status.success() {
        return Ok(());
    }
    let log = String::from_utf8_lossy(&output.stderr);
    let cure = if log.contains("ndefined") {
        "\nA function imported by DPI cannot be linked: leave it out with `ifndef VERILATOR."
    } else {
        ""
    };
    let log = log.lines().take(30).collect::<Vec<_>>().join("\n");
    Err(Error::new(format!(
        "the C++ compiler {} failed ({}):\n{log}{cure}",
        command.get_program().display(),
        output.status
    )))
}
