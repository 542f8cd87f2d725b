//! `segbench replay`.

use super::Ending;
use super::config::Config;
use crate::Error;
use crate::chip::Chip;
use crate::suite::Check;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn perform(_args: Args) -> Result<Ending, Error> {
    Err(Error::new("not built yet"))
}

/// A check for each capture that the settings list.
pub(super) fn checks(_chip: Chip, _config: &Config) -> Result<Vec<Check>, Error> {
    Ok(Vec::new())
}
