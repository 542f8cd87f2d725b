//! Loading a capture, for `replay` and for `verify`.

use std::path::Path;

use super::progress::Bar;
use crate::Error;
use crate::chip::Chip;
use crate::replay::Capture;
use crate::wave::Hints;

pub(super) fn load(path: &Path, chip: Chip, hints: &Hints) -> Result<Capture, Error> {
    Bar::during(|progress| Capture::load(path, chip, hints, progress))
}
