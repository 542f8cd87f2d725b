//! `segbench snapshot`.

use super::Ending;
use crate::Error;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn perform(_args: Args) -> Result<Ending, Error> {
    Err(Error::new("not built yet"))
}
