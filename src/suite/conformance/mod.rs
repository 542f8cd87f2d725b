//! Holds any device to the rules, and to nothing more.

use super::Check;
use crate::chip::Chip;

/// The checks for `chip`, the most basic first.
pub(crate) fn checks(_chip: Chip) -> Vec<Check> {
    Vec::new()
}
