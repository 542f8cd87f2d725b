//! What was judged, and how.

use std::fs;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Design, Error};

/// The shards of one run agree on all of it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Setup {
    /// Of segbench.
    pub version: String,
    /// The top module; `None` for the built-in chips.
    pub top: Option<String>,
    pub design_hash: Option<String>,
    pub only: Vec<String>,
    pub quick: bool,
    pub seed: u64,
    pub random: usize,
    /// The design was built with counters for line and toggle coverage.
    pub coverage: bool,
}

impl Setup {
    pub fn new(design: Option<&Design>, only: &[String], quick: bool, seed: u64, random: usize) -> Result<Self, Error> {
        Ok(Self {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            top: design.map(|design| design.top.clone()),
            design_hash: design.map(hash).transpose()?,
            only: only.to_vec(),
            quick,
            seed,
            random,
            coverage: false,
        })
    }
}

/// Of the listed sources and the flags. It holds no path and no line ending, which differ between machines.
fn hash(design: &Design) -> Result<String, Error> {
    let (sources, mut hasher) = (design.sources()?, Sha256::new());
    for path in sources.files.iter().chain(&sources.libraries) {
        let text = fs::read(path).map_err(|cause| Error::io("read", path, cause))?;
        text.split(|&byte| byte == b'\r').for_each(|piece| hasher.update(piece));
    }
    let mut without = design.without.clone();
    without.sort_unstable();
    let flags = (sources.defines, sources.parameters, design.clock, without, design.rc_tolerance, &design.plusargs);
    hasher.update(format!("{flags:?}"));
    Ok(hasher.finalize()[..6].iter().map(|byte| format!("{byte:02x}")).collect())
}
