//! How fast segbench is, as ratios taken in one run. `docs/measurements.md` gives the method.
//!
//! `cargo bench --bench speed` runs every part; name `simulation`, `scaling` or `edit` after `--` for one.
//! `make bench` adds marlin and cocotb.

mod simulation;
mod suite;
mod workload;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

type Fallible<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Fallible {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let named: Vec<_> = arguments.iter().filter(|word| !word.starts_with("--")).collect();
    let wanted = |part: &str| named.is_empty() || named.iter().any(|name| *name == part);
    if let Some(seconds) = arguments.iter().find_map(|word| word.strip_prefix("--wait=")) {
        return suite::wait(seconds.parse()?);
    }
    println!("{}", output(verilator().arg("--version"))?.trim());
    if wanted("simulation") {
        simulation::compare(arguments.iter().any(|word| word == "--peers"))?;
    }
    if wanted("scaling") {
        suite::cores()?;
        suite::chip_time()?;
    }
    if wanted("edit") {
        suite::edit_to_verdict()?;
    }
    Ok(())
}

/// An empty folder under `build/bench`.
fn scratch(name: &str) -> Fallible<PathBuf> {
    let folder = std::path::absolute(Path::new("build/bench").join(name))?;
    if folder.exists() {
        fs::remove_dir_all(&folder)?;
    }
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// The Verilog in a folder, and its lists.
fn files_in(folder: &str) -> Fallible<Vec<PathBuf>> {
    let mut files: Vec<_> = fs::read_dir(folder)?.flatten().map(|entry| entry.path()).collect();
    files.retain(|path| path.extension().is_some_and(|ending| ["v", "sv", "f"].iter().any(|it| ending == *it)));
    files.sort();
    Ok(files)
}

/// The one that the built-in chips were compiled with.
fn verilator() -> Command {
    Command::new(env!("SEGBENCH_BUILT_WITH"))
}

fn output(command: &mut Command) -> Fallible<String> {
    let output = command.output().map_err(|cause| format!("cannot run {command:?}: {cause}"))?;
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    if output.status.success() { Ok(stdout) } else { Err(format!("{command:?} failed:\n{stdout}{stderr}").into()) }
}

fn median(values: &[f64]) -> f64 {
    let mut values = values.to_vec();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median of each round's own ratio, which holds even where the machine's speed drifts between rounds.
fn ratio(above: &[f64], below: &[f64]) -> f64 {
    median(&above.iter().zip(below).map(|(above, below)| above / below).collect::<Vec<_>>())
}
