//! With the feature `linked`, compiles `hdl/` with Verilator, once for each chip, and links it through cxx.

#![cfg_attr(not(feature = "linked"), allow(dead_code, unused_imports))]

#[path = "src/sim/toolchain.rs"]
mod toolchain;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

use toolchain::Verilator;

const CHIPS: [&str; 5] = ["gn1621", "sg1622", "pc1622", "hg1622b", "sl6408"];
const BRIDGE: &str = "src/sim/bridge.rs";

fn main() -> ExitCode {
    match build() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

/// Where `make setup` puts Verilator if it has no root.
fn local_verilator() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(".tools/bin/verilator")
}

#[cfg(not(feature = "linked"))]
fn build() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-env=SEGBENCH_BUILT_WITH={}", local_verilator().display());
    Ok(())
}

#[cfg(feature = "linked")]
fn build() -> Result<(), Box<dyn Error>> {
    let verilator = Verilator::find(&local_verilator())?;
    for input in
        ["hdl", "shim/wire.h", "shim/engine.h", "shim/evaluate.h", "shim/reference.h", "shim/reference.cpp", BRIDGE]
    {
        println!("cargo::rerun-if-changed={input}");
    }
    println!("cargo::rerun-if-env-changed=VERILATOR");
    println!("cargo::rustc-env=SEGBENCH_BUILT_WITH={}", verilator.program.display());

    let out = Path::new(&env::var("OUT_DIR")?).join("models");
    if out.exists() {
        fs::remove_dir_all(&out)?;
    }
    fs::create_dir_all(&out)?;
    for chip in CHIPS {
        verilate(&verilator, chip, &out)?;
    }
    let mut models = format!("// From {}\n", verilator.version);
    for source in files(&out, "cpp")? {
        // Each model has a precompiled header, which refuses to follow another.
        models += "#undef VL_PCH_INCLUDED\n";
        models += &format!("#include \"{}\"\n", source.strip_prefix(&out)?.display());
    }
    models += &format!("#define SEGBENCH_CHIPS {}\n", CHIPS.map(|chip| format!("SEGBENCH_CHIP({chip})")).join(" "));
    fs::write(out.join("models.h"), models)?;

    // Optimised in every profile: the tests spend their time in this code.
    cxx_build::bridge(BRIDGE)
        .file("shim/reference.cpp")
        .files(["verilated.cpp", "verilated_threads.cpp"].map(|name| verilator.include.join(name)))
        .includes([Path::new("shim"), &out, &verilator.include, &verilator.include.join("vltstd")])
        .std("c++17")
        .opt_level(2)
        .debug(false)
        .warnings(false)
        // Without it the runtime refers weakly to `sc_time_stamp`, which the linker of macOS refuses.
        .define("VL_TIME_CONTEXT", None)
        // In position-independent code, only a hidden function can be inlined.
        .flags(["-w", "-fno-access-control", "-fvisibility=hidden"])
        // Both would load one-byte signals in groups just after they were stored singly, which stalls the processor.
        .flag_if_supported("-fno-tree-vectorize")
        .flag_if_supported("-fno-store-merging")
        // These flatten Verilator's test of every clock for an edge.
        .flag_if_supported("-fpeel-loops")
        .flag_if_supported("-finline-limit=2000")
        .try_compile("segbench_reference")?;
    Ok(())
}

fn verilate(verilator: &Verilator, chip: &str, out: &Path) -> Result<(), Box<dyn Error>> {
    // With --x-initial-edge, an asynchronous reset that starts out active takes hold, as it does in silicon.
    let output = Command::new(&verilator.program)
        .args(["--cc", "-O3", "--x-initial-edge", "-Wno-fatal", "--top-module", "ht162x"])
        .args([format!("-GCHIP=\"{chip}\""), "--prefix".into(), format!("V{chip}")])
        .arg("--Mdir")
        .arg(out)
        .args(files(Path::new("hdl"), "v")?)
        .output()?;
    if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stderr).into()) }
}

fn files(folder: &Path, extension: &str) -> std::io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    Ok(paths)
}
