//! Files of waveforms: reading VCD, FST, CSV and sigrok sessions, and writing VCD, FST and text.

mod bus;
mod channel;
mod chart;
mod chip_pins;
mod dump;
pub(crate) mod edges;
mod gaps;
mod read;
mod recorder;
mod recording;
pub(crate) mod resolution;
mod survey;
mod tape;
mod text;
mod wiring;

pub(crate) use bus::{Bus, Hints};
pub(crate) use chart::{Chart, Curve};
pub(crate) use chip_pins::{Dump, PinHints};
pub(crate) use dump::Focus;
pub(crate) use text::{Lane, chart, millis};

/// Told the stage, how much of it is done, and of how much; the last is 0 where that is not known.
pub(crate) type Progress<'a> = &'a dyn Fn(&'static str, u64, u64);

/// In the words of `frame`, shows as `x` each nibble that has one of the read bits `unknown`.
pub(crate) fn mark_unknown(text: &mut String, frame: &crate::pins::Frame, unknown: &[usize]) {
    let Some(colon) = text.find(':') else { return };
    for nibble in unknown.iter().map(|bit| bit / 4).filter(|&nibble| nibble < frame.read.len() / 4) {
        let at = colon + 2 + 2 * nibble;
        if text.as_bytes().get(at).is_some_and(u8::is_ascii_hexdigit) {
            text.replace_range(at..=at, "x");
        }
    }
}

/// A file's own text, fit for a terminal.
fn harmless(text: &str) -> String {
    text.chars().take(200).map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

fn listed<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 40;
    match (names.len(), names.take(SHOWN).collect::<Vec<_>>().join(", ")) {
        (0, _) => "none of one bit".to_owned(),
        (..=SHOWN, names) => names,
        (count, names) => format!("{names} and {} more", count - SHOWN),
    }
}
