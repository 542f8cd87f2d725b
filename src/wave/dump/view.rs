//! A GTKWave save file, which lays out the signals of a dump.

use super::{Source, Trace, WRITER, signals};
use crate::chip::Time;
use crate::pins::Pin;

/// GTKWave's flags for a row: binary, text, and a stepped analogue curve over the whole dump's range.
const BINARY: &str = "@28";
const TEXT: &str = "@20";
const CURVE: &str = "@88420";
/// An empty row that makes the curve above it taller.
const TALLER: &str = "@20000\n-";
const RED: &str = "[color] 1";
/// The width of the wave pane, in GTKWave's units of zoom.
const PANE: f64 = 4.0;

/// Where a viewer should open.
pub(crate) struct Focus {
    pub marker: Time,
    pub span: (Time, Time),
    /// Those at fault.
    pub pins: Vec<Pin>,
}

impl Trace {
    /// The decoded bus and any pins at fault, then the other single wires, then COM and SEG as curves.
    pub(crate) fn gtkwave_view(&self, focus: Option<&Focus>) -> String {
        let (from, to) = focus.map_or((Time::ZERO, self.end), |focus| focus.span);
        let zoom = -((to - from).max(Time::ns(1)).as_ps() as f64 / PANE).log2();
        let marker = focus.map_or("-1".to_owned(), |focus| focus.marker.as_ps().to_string());
        let mut text = format!("[*] {WRITER}\n[timestart] {}\n[size] 1400 900\n*{zoom:.6} {marker}\n", from.as_ps());
        let is_at_fault = |source| {
            let pin = match source {
                Source::Wire(pin) | Source::Analog(pin, _) => pin,
                Source::Data => Pin::Data,
                Source::ChipDrive => Pin::DataOe,
                _ => return false,
            };
            focus.is_some_and(|focus| focus.pins.contains(&pin))
        };
        let mut signals = signals(self.chip);
        signals.sort_by_key(|signal| !matches!(signal.source, Source::Bus) && !is_at_fault(signal.source));
        for signal in signals {
            let path: Vec<_> = [self.chip.name()].into_iter().chain(signal.group).chain([&*signal.name]).collect();
            let path = if is_at_fault(signal.source) { format!("{RED}\n{}", path.join(".")) } else { path.join(".") };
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
