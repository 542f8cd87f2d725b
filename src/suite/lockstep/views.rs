//! A trace as text for review: only what its scenario is about, on one screen.

use crate::chip::Chip;
use crate::measure::Frame;

/// The most characters of a list that one line shows.
const LIST_WIDTH: usize = 90;

/// Leaves out the middle of a long list.
pub(super) fn abridged(text: &str) -> String {
    let chars: Vec<_> = text.chars().collect();
    if chars.len() <= LIST_WIDTH {
        return text.to_owned();
    }
    let (head, tail) = (&chars[..LIST_WIDTH / 2], &chars[chars.len() - LIST_WIDTH / 2..]);
    format!("{} … {}", String::from_iter(head).trim_end(), String::from_iter(tail).trim_start())
}

pub(super) fn describe(frame: &Frame, chip: Chip) -> String {
    abridged(&frame.describe(chip))
}
