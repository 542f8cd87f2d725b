//! A capture played on a design and on the model, side by side.
//!
//! After some liberties, such as an unlisted code or timing under the limits, a correct chip may do anything. To excuse
//! all that follows one would pass a broken design. So a design that differs is played again with the liberties taken
//! out, and fails only if it differs then too.

mod compare;
mod pacer;
mod play;
mod spill;
mod tap;

use play::Play;

use super::Capture;
use super::findings::Finding;
use crate::chip::{Pixels, Rule, Time};
use crate::pins::Target;
use crate::wave::Progress;

/// How much idle time is simulated unless the user says otherwise: enough for the slowest watchdog.
pub(crate) const PATIENCE: Time = Time::secs(8);
/// A play that is longer than this is not repeated just to tell which liberty is to blame.
const BRIEF: Time = Time::secs(1);

/// How a design compares with the model. Times are the capture's.
#[derive(Default)]
pub(crate) struct Trial {
    /// Where it breaks a must rule.
    pub failures: Vec<Finding>,
    /// Where it differs and may.
    pub notes: Vec<Finding>,
    /// The model's glass and the design's, at the first failure that has them.
    pub pixels: Option<(Pixels, Pixels)>,
    /// At the end, as read back or as displayed, where the capture wrote.
    pub model_ram: Vec<Option<u8>>,
    pub design_ram: Vec<Option<u8>>,
    pub pictures: usize,
    pub read_bits: usize,
    /// Stretches between commands in which IRQ was judged.
    pub irq_spans: usize,
    pub chip_time: Time,
    /// Idle time ran out before every picture and time-out had shown.
    pub impatient: bool,
    /// These are the results of the play without liberties.
    pub tidied: bool,
    /// What the design printed.
    pub printed: String,
}

impl Capture {
    /// `patience` bounds the idle time that is simulated.
    pub fn try_on(&self, target: &dyn Target, label: &str, patience: Time, progress: Progress) -> Trial {
        let play = |label: &str, removed: &[Rule]| Play::run(self, target, label, removed, patience, progress);
        let (first, liberties) = play(label, &[]);
        if first.failures.is_empty() || liberties.is_empty() {
            return first;
        }
        let (tidy, _) = play(&format!("{label}-tidied"), &liberties);
        if !tidy.failures.is_empty() {
            return Trial { tidied: true, ..tidy };
        }
        let suffices = |rule: &Rule| {
            let others: Vec<_> = liberties.iter().copied().filter(|other| other != rule).collect();
            !play(&format!("{label}-{rule}"), &others).0.failures.is_empty()
        };
        let searched = liberties.len() > 1 && first.chip_time < BRIEF;
        let blamed: Vec<_> = liberties.iter().copied().filter(|rule| searched && suffices(rule)).collect();
        let blamed = if blamed.is_empty() { &liberties } else { &blamed };
        let causes = blamed.iter().map(|&rule| liberty(rule)).collect::<Vec<_>>().join(" and ");

        let mut note = first.failures[0].clone();
        note.message = format!("the design differs only through {causes}: {}", note.message);
        (note.rule, note.count) = (blamed[0], first.failures.iter().map(|failure| failure.count).sum());
        Trial { failures: Vec::new(), notes: [vec![note], first.notes].concat(), ..first }
    }
}

fn liberty(rule: Rule) -> String {
    let what = match rule {
        Rule::S10 => "timing outside the limits",
        Rule::S11 => "a command cut after its eighth bit",
        Rule::S13 => "addresses past the end",
        Rule::P2 => "a first frame with no pulse on CS before it",
        _ => "traffic that the datasheet does not describe",
    };
    format!("{what} ({rule})")
}
