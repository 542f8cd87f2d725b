//! `segbench diff`.

use std::path::{Path, PathBuf};

use super::{Ending, targets};
use crate::files::{self, Mark, identity};
use crate::project::config::Percent;
use crate::project::streams::{Stream, destination};
use crate::report::{Diff, Report, read_json, write_json};
use crate::{Error, mutate};

#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 they agree, 1 they differ, 2 could not compare.")]
pub(super) struct Args {
    /// The JSON of `verify`, `judge` or `merge` to compare with, such as yesterday's
    #[arg(value_name = "A.json")]
    a: PathBuf,
    /// The JSON to compare
    #[arg(value_name = "B.json")]
    b: PathBuf,
    /// How far a measurement may move
    #[arg(long, value_name = "PERCENT", default_value = "1%")]
    drift: Percent,
    /// Write the differences as JSON; `-` is standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    let (json, inputs) = (destination(args.json.as_deref()), [args.a.clone(), args.b.clone()]);
    if let Some(path) = &json {
        if inputs.iter().all(|input| identity(input) != identity(path)) {
            files::withdraw(path, Mark::Json);
        }
        targets::check(&[("--json", path)], &inputs)?;
    }
    let [a, b] = inputs.map(|path| path.display().to_string());
    let diff = Diff::new((&a, &read(&args.a)?), (&b, &read(&args.b)?), args.drift.0)?;
    Stream::beside(json.iter()).print(&diff);
    json.iter().try_for_each(|path| write_json(path, &diff))?;
    Ok(if diff.agree { Ending::Passed } else { Ending::Failed })
}

fn read(path: &Path) -> Result<Report, Error> {
    let (name, json) = (path.display().to_string(), read_json(path)?);
    if mutate::Report::is_in(&json) {
        return Err(Error::new(format!("{name} is a report of `mutate`: give one of `verify`, `judge` or `merge`")));
    }
    Report::from_json(&name, json)
}
