//! `segbench merge`.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::Ending;
use super::verify::{OutputArgs, Outputs};
use crate::Error;
use crate::mutate;
use crate::report::Report;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The JSON of every shard of one `verify` or `mutate` run
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    outputs: OutputArgs,
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let parts = args.files.iter().map(|path| Ok((path.display().to_string(), read(path)?)));
    let parts = parts.collect::<Result<Vec<_>, Error>>()?;
    if parts.iter().any(|(_, json)| mutate::Report::is_in(json)) {
        return super::mutate::merge(parts, &args.outputs, &args.files);
    }
    let reports = parts.into_iter().map(|(name, json)| Ok((name.clone(), Report::from_json(&name, json)?)));
    let report = Report::merge(reports.collect::<Result<_, Error>>()?)?;
    let outputs = Outputs::new(&args.outputs, None, None);
    outputs.check(&args.files, report.setup.coverage)?;
    outputs.deliver(&report)
}

/// PowerShell saves what it redirects as UTF-16, or with a byte-order mark.
fn read(path: &Path) -> Result<Value, Error> {
    let bytes = fs::read(path).map_err(|cause| Error::io("read", path, cause))?;
    serde_json::from_str(&encoding_rs::UTF_8.decode(&bytes).0).map_err(|cause| {
        Error::new(format!("{} is not whole JSON ({cause}): give the file that --json wrote", path.display()))
    })
}
