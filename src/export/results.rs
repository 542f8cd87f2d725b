//! What `run.sh` leaves: a log for each scenario, and a list that vouches for them.
//!
//! The list starts with the simulator and the export's stamp. As each simulation ends, it gets a line with its name, the
//! exit status or why the script stepped in, and the hash of the log.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::folder::Sums;
use crate::pins::Failure;
use crate::sim::Ending;
use crate::{Error, files, text};

const FOLDER: &str = "results";
const LIST: &str = "runs.txt";
const MOST_MEBIBYTES: u64 = 64;

pub(super) struct Results {
    folder: PathBuf,
    pub simulator: String,
    runs: HashMap<String, (Ending, String)>,
}

impl Results {
    pub fn read(export: &Path, sums: &Sums) -> Result<Self, Error> {
        let (folder, script) = (export.join(FOLDER), export.join("run.sh"));
        let (path, cure) = (folder.join(LIST), format!("run `sh {} SIMULATOR`", script.display()));
        if !path.is_file() {
            let (export, path) = (export.display(), path.display());
            return Err(Error::new(format!("{export} has not been run, as there is no {path}: {cure} first")));
        }
        let list = text::read(&path, "a list of runs", MOST_MEBIBYTES)?;
        let mut lines = list.lines().map(|line| line.split(' ').collect::<Vec<_>>());
        let simulator = match lines.next().as_deref() {
            Some(&[simulator, stamp]) if stamp == sums.stamp => simulator.to_owned(),
            _ => {
                let folder = folder.display();
                return Err(Error::new(format!(
                    "{folder} is the run of another export, and so of other sources: {cure}"
                )));
            }
        };
        let run = |words: Vec<&str>| {
            let [name, ending, hash] = words[..] else { return None };
            let ending = match ending {
                "stuck" => Ending::Stuck,
                "flood" => Ending::Flood,
                status => Ending::Exit(status.parse().ok()?),
            };
            Some((name.to_owned(), (ending, hash.to_owned())))
        };
        Ok(Self { simulator, runs: lines.filter_map(run).collect(), folder })
    }

    /// The log of a scenario, if it is as its simulation left it.
    pub fn log(&self, name: &str) -> Result<(PathBuf, Ending), Failure> {
        let path = self.folder.join(format!("{name}.log"));
        let Some((ending, hash)) = self.runs.get(name) else {
            return Err(Failure::trouble("the run was cut short before this scenario had ended: run run.sh again"));
        };
        if !path.is_file() || files::hash_of(&path).ok().as_ref() != Some(hash) {
            let path = path.display();
            return Err(Failure::trouble(format!(
                "{path} is missing, cut short or of another run: copy all of {FOLDER} again"
            )));
        }
        Ok((path, *ending))
    }
}
