//! The results of a run, and their views: terminal, JSON, JUnit and HTML.

mod coverage;
mod data;
mod diff;
mod evidence;
mod facts;
mod failures;
mod groups;
mod html;
mod json;
mod junit;
mod measurement;
mod merge;
mod setup;
mod shard;
mod signoff;
mod svg;
mod terminal;
mod terms;
pub(crate) mod xml;

pub(crate) use coverage::{Coverage, Group, Point};
pub use data::{CheckResult, Report, Status};
pub(crate) use data::{Run, SKIPPED, Summary};
pub(crate) use diff::Diff;
pub(crate) use evidence::{Reproducer, Waveform};
pub(crate) use facts::today;
pub(crate) use failures::MOST_CAUSES;
pub(crate) use groups::{Cause, Diagnosis};
pub(crate) use json::{read_json, write_json};
pub(crate) use measurement::Measurement;
pub(crate) use setup::{Exported, Setup};
pub(crate) use shard::Shard;
pub(crate) use terminal::Look;
pub use terms::Terms;
pub(crate) use terms::{Metric, Waived, Waiver, matcher};

/// A design's text, made safe for a terminal and for XML: colours go, and other control characters show as escapes.
pub(crate) fn printable(text: &str) -> String {
    let show = |c: char| match c {
        '\n' | '\t' => c.to_string(),
        '\r' => String::new(),
        _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => c.escape_unicode().to_string(),
        _ => c.to_string(),
    };
    console::strip_ansi_codes(text).chars().map(show).collect()
}

/// Such as "1 check" and "2 checks".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
