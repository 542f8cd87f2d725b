//! A GTKWave save file, which lays out the signals of a dump.

use super::{Source, Trace, WRITER, signals};
use crate::chip::Time;

/// GTKWave's flags for a row: binary, text, and a stepped analogue curve over the whole dump's range.
const BINARY: &str = "@28";
const TEXT: &str = "@20";
const CURVE: &str = "@88420";
/// An empty row that makes the curve above it taller.
const TALLER: &str = "@20000\n-";
/// The width of the wave pane, in GTKWave's units of zoom.
const PANE: f64 = 4.0;

impl Trace {
    /// The bus and the single wires, then COM and SEG as curves.
    pub(crate) fn gtkwave_view(&self) -> String {
        let zoom = -(self.end.max(Time::ns(1)).as_ps() as f64 / PANE).log2();
        let mut text = format!("[*] {WRITER}\n[timestart] 0\n[size] 1400 900\n*{zoom:.6} -1\n");
        for signal in signals(self.chip) {
            let path: Vec<_> = [self.chip.name()].into_iter().chain(signal.group).chain([&*signal.name]).collect();
            let path = path.join(".");
            text += &match signal.source {
                Source::Level(_) => continue,
                Source::Analog(..) => format!("{CURVE}\n{path}\n{TALLER}\n"),
                Source::Bus | Source::Osci => format!("{TEXT}\n{path}\n"),
                _ => format!("{BINARY}\n{path}\n"),
            };
        }
        text
    }
}
