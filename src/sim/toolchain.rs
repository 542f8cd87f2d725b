//! Finds Verilator. `build.rs` includes this file too, so it uses the standard library alone.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

const OLDEST: (u32, u32) = (5, 6);

const HOW_TO_INSTALL: &str = "\
segbench needs Verilator 5.006 or later. Install it with one of
    make setup                      (in a checkout of segbench; needs no root)
    sudo apt-get install verilator  (Debian 12, Ubuntu 24.04 or later)
    brew install verilator
    conda install -c conda-forge verilator
or set VERILATOR to the program's path.";

/// A Verilator that is new enough.
#[derive(Clone, Debug)]
pub(crate) struct Verilator {
    pub program: PathBuf,
    /// What `--version` prints.
    pub version: String,
    /// The folder of its C++ runtime.
    pub include: PathBuf,
}

impl Verilator {
    /// `$VERILATOR` if that is set. Otherwise the one on the path, or else `fallback`.
    pub fn find(fallback: &Path) -> Result<Self, String> {
        let found = match env::var_os("VERILATOR").filter(|program| !program.is_empty()) {
            Some(program) => Self::probe(Path::new(&program)),
            None => Self::probe(Path::new("verilator")).or_else(|reason| Self::probe(fallback).map_err(|_| reason)),
        };
        found.map_err(|reason| format!("{reason}\n{HOW_TO_INSTALL}"))
    }

    fn probe(program: &Path) -> Result<Self, String> {
        let ask = |args: &[&str]| match Command::new(program).args(args).output() {
            Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned()),
            Ok(output) => Err(format!("{} failed: {}", program.display(), String::from_utf8_lossy(&output.stderr))),
            Err(cause) => Err(format!("cannot run {}: {cause}", program.display())),
        };
        let version = ask(&["--version"])?;
        if number(&version).is_none_or(|number| number < OLDEST) {
            return Err(format!("{} is too old: {version}", program.display()));
        }
        let include = Path::new(&ask(&["--getenv", "VERILATOR_ROOT"])?).join("include");
        Ok(Self { program: program.to_owned(), version, include })
    }
}

fn number(version: &str) -> Option<(u32, u32)> {
    let (major, minor) = version.split_whitespace().nth(1)?.split_once('.')?;
    Some((major.parse().ok()?, minor.parse().ok()?))
}
