//! `segbench merge`.

use std::path::{Path, PathBuf};

use super::Ending;
use crate::files::{Mark, is_stream};
use crate::project::{OutputArgs, Outputs};
use crate::report::{Report, read_json};
use crate::{Error, mutate};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The JSON of every shard of one `verify` or `mutate` run
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    outputs: OutputArgs,
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let mut outputs = Outputs::new(&args.outputs, None, None);
    // In `merge --json *.json` the first shard has become the name of the report.
    let named = [&args.outputs.json, &args.outputs.junit].into_iter().flatten();
    let kept: Vec<_> = named.filter(|path| holds_a_shard(path)).chain(&args.files).cloned().collect();
    outputs.withdraw_named(&kept);
    let parts = args.files.iter().map(|path| Ok((path.display().to_string(), read_json(path)?)));
    let parts = parts.collect::<Result<Vec<_>, Error>>().inspect_err(|_| outputs.withdraw(&kept))?;
    if parts.iter().any(|(_, json)| mutate::Report::is_in(json)) {
        return super::mutate::merge(parts, &args.outputs, &kept);
    }
    outputs.coverage = parts.iter().any(|(_, json)| json["setup"]["coverage"] == true);
    outputs.withdraw(&kept);
    outputs.check(&kept)?;
    let reports = parts.into_iter().map(|(name, json)| Ok((name.clone(), Report::from_json(&name, json)?)));
    outputs.deliver(&Report::merge(reports.collect::<Result<_, Error>>()?)?)
}

fn holds_a_shard(path: &Path) -> bool {
    !is_stream(path) && Mark::Json.is_on(path) && read_json(path).is_ok_and(|json| json["shard"].is_string())
}
