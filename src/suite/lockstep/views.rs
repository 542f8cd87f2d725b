//! A trace as text for review: only what its scenario is about, on one screen.

use super::journal::{journal, levels};
use crate::chip::{Mode, Time};
use crate::pins::{Glass, Pin, Scan, Trace};
use crate::wave::millis;

/// Each starts with the journal, but for `Scan`.
pub(super) enum View {
    /// The frames and the changes of the outputs, in order.
    Journal,
    /// And the bus during the last frame.
    LastFrame,
    /// And these pins from the start of the last frame on.
    Waves(Vec<Pin>),
    /// And /IRQ after the last frame, as a waveform and a table.
    Irq,
    /// The last whole scan: waveforms, the level of every pin, and the lit pixels.
    Scan(Mode),
}

impl View {
    pub fn render(&self, trace: &Trace) -> String {
        let (start, end) = trace.frames.last().map_or((trace.start(), trace.end()), |last| (last.start, last.end));
        let detail = match self {
            Self::Journal => return journal(trace),
            Self::Scan(mode) => return scan(trace, *mode),
            Self::LastFrame => {
                let frame = trace.between(start - Time::us(4), end + Time::us(4));
                frame.waveform(&[Pin::Cs, Pin::Wr, Pin::Rd, Pin::Data, Pin::DataOe])
            }
            Self::Waves(pins) => trace.between(start, trace.end()).waveform(pins),
            Self::Irq => {
                let after = trace.between(end, trace.end());
                format!("{}\n{}", after.waveform(&[Pin::Irq]), after.edge_table(Pin::Irq))
            }
        };
        format!("{}\n{detail}", journal(trace))
    }
}

fn scan(trace: &Trace, mode: Mode) -> String {
    let first = trace.chip.spec().first_seg as u8;
    let pins = [Pin::Com(0), Pin::Com(1), Pin::Seg(first), Pin::Seg(first + 1)];
    let slots = Glass::new(trace, mode.coms()).slots();
    let starts: Vec<_> = slots.iter().filter(|slot| slot.1 == 0).map(|slot| slot.0).collect();
    let [.., from, to] = starts[..] else {
        return format!("COM0 is not selected twice, so there is no whole scan\n\n{}", trace.waveform(&pins));
    };
    let scan = Scan::new(trace.between(from, to), mode.coms());
    let chip = trace.chip;
    let width = chip.coms();
    let mut table = format!("after (ms)  {:width$}  SEG, from pin 0 up; levels in hex\n", "COM");
    for state in &scan.glass.states {
        let (com, seg) = (levels(width, |pin| state.pins.com(pin)), levels(chip.segs(), |pin| state.pins.seg(pin)));
        table += &format!("{:>10}  {com}  {seg}\n", millis(state.since - from));
    }
    format!("{}\n{table}\n{}", scan.trace.waveform(&pins), scan.pixels())
}
