//! A replay, and its views: terminal, JSON and HTML.

mod html;
mod json;
mod table;
mod terminal;

pub(crate) use table::{Entry, Table};

use crate::chip::Pixels;
use crate::replay::{Answer, Capture, Finding, Picture, Trial};
use crate::report::{Status, count};

pub(crate) struct Replay<'a> {
    pub capture: &'a Capture,
    /// What the capture was played on, and how that went.
    pub trial: Option<(&'a str, &'a Trial)>,
}

impl Replay<'_> {
    /// Such as "gn1621 at 5 V: 23.281 ms, 400 edges, 12 frames".
    fn overview(&self) -> String {
        let (capture, decoded) = (self.capture, &self.capture.decoded);
        let (edges, frames) = (count(decoded.edges as usize, "edge"), count(decoded.frames.len(), "frame"));
        let period = capture.sample_period().map_or(String::new(), |period| format!(" in steps of {period}"));
        format!("{} at {}: {}{period}, {edges}, {frames}", capture.chip, capture.supply, capture.length())
    }

    /// Such as "CS = D0, WR = D1, DATA = D2 (by behaviour); no RD".
    fn channels(&self) -> String {
        let groups = self.capture.wires().chunk_by(|a, b| a.chosen_by == b.chosen_by).map(|wires| {
            let pairs: Vec<_> = wires.iter().map(|wire| format!("{} = {}", wire.role, wire.name)).collect();
            format!("{} (by {})", pairs.join(", "), wires[0].chosen_by)
        });
        let no_rd = self.capture.wire(crate::monitor::Role::Rd).is_none().then(|| "no RD".to_owned());
        groups.chain(no_rd).collect::<Vec<_>>().join("; ")
    }

    fn modes(&self) -> String {
        self.capture.decoded.modes.iter().map(|mode| mode.1.as_str()).collect::<Vec<_>>().join(", ")
    }

    fn last_picture(&self) -> &Picture {
        self.capture.decoded.pictures.last().expect("a history has its last picture")
    }

    /// Each run of frames that are alike: when the first starts, its text, and how many there are.
    fn frame_runs(&self) -> impl Iterator<Item = (String, &str, usize)> {
        let mut frames = self.capture.decoded.frames.iter().peekable();
        std::iter::from_fn(move || {
            let (start, text) = frames.next()?;
            let more = std::iter::from_fn(|| frames.next_if(|frame| frame.1 == text)).count();
            Some((self.capture.stamp(start), text, 1 + more))
        })
    }

    /// The answer in a sentence, with what a reader might not expect of it.
    fn conclusion(&self, trial: &Trial) -> String {
        let is_blank = |pixels: &Pixels| Pixels::places(pixels.chip()).all(|(com, seg)| !pixels.is_lit(com, seg));
        let display = match (&trial.pixels, self.last_picture().blank) {
            (Some((model, design)), _) if is_blank(design) && !is_blank(model) => {
                "; its display is blank where the model's is not".to_owned()
            }
            (Some((model, design)), _) => {
                let differs = |&(com, seg): &(usize, usize)| model.is_lit(com, seg) != design.is_lit(com, seg);
                format!(
                    "; its display differs in {}",
                    count(Pixels::places(model.chip()).filter(differs).count(), "pixel")
                )
            }
            (None, Some(why)) if trial.last_pixels.is_some() => format!("; at the end both displays are blank ({why})"),
            (None, _) => String::new(),
        };
        let rules = trial.rules();
        match trial.answer() {
            Answer::Same => format!("the design does the same as the model{display}"),
            Answer::Differs => format!("the design differs where the rules are open ({rules}){display}"),
            Answer::Breaks => format!("the design breaks a rule ({rules}){display}"),
        }
    }

    /// What the capture's own chip was compared in, if it has one.
    fn recorded(&self) -> Option<String> {
        let parts = &self.capture.decoded.recorded;
        let verdict = match self.capture.decoded.recorded_differs {
            true => "see the findings",
            false => "it agrees with the model",
        };
        (!parts.is_empty()).then(|| format!("the capture holds a chip's {}: {verdict}", parts.join(" and ")))
    }
}

impl Trial {
    /// What was compared.
    pub(crate) fn extent(&self) -> String {
        let nibbles = self.design_ram.iter().flatten().count();
        let counts = [(self.pictures, "picture"), (self.read_bits, "read bit"), (self.irq_spans, "IRQ span")];
        let counts = counts.map(|(number, noun)| count(number, noun)).join(", ");
        let short = if self.impatient { "; idle time ran out before all had shown (see --patience)" } else { "" };
        format!(
            "compared {counts} and {} of final RAM in {} of simulated time{short}",
            count(nibbles, "nibble"),
            self.chip_time
        )
    }

    fn differences(&self) -> impl Iterator<Item = (Status, &Finding)> {
        let failures = self.failures.iter().map(|found| (Status::Fail, found));
        failures.chain(self.notes.iter().map(|found| (Status::Note, found)))
    }
}

/// A hex digit for each address, or `?`.
fn digits(ram: &[Option<u8>]) -> String {
    ram.iter().map(|nibble| nibble.and_then(|nibble| char::from_digit(nibble.into(), 16)).unwrap_or('?')).collect()
}
