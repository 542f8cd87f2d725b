//! A capture played on a design, under the scoreboard.
//!
//! After undefined traffic, such as an unlisted code or timing under the limits, a correct chip may do anything. To excuse
//! all that follows one would pass a broken design. So a design that differs is played again with that traffic taken
//! out, and fails only if it differs then too.

mod idle;
mod pacer;
mod play;
mod spill;
mod verdict;

use play::Play;

use super::findings::{Finding, Findings};
use super::{Capture, Decoded, recorded};
use crate::check::Conditions;
use crate::chip::{Pixels, Rule, Time};
use crate::monitor::Role;
use crate::pins::{Failure, Target, Watch};
use crate::suite::Calibration;
use crate::wave::Progress;

/// How much idle time is simulated unless the user says otherwise: enough for the slowest watchdog.
pub(crate) const PATIENCE: Time = Time::secs(8);
pub(crate) const NOTHING_COMPARED: &str = "nothing was compared: the capture shows on no output that the design has; \
                                           drop --without, or play a capture that writes the RAM or sets a mode";
/// A play that is longer than this is not repeated just to tell which traffic is to blame.
const BRIEF: Time = Time::secs(1);

/// How a design compares with the model. Times are the capture's.
#[derive(Default)]
pub(crate) struct Trial {
    /// Where it breaks a must rule.
    pub failures: Vec<Finding>,
    /// Where it differs and may.
    pub notes: Vec<Finding>,
    /// The model's glass and the design's, at the first failure or difference that has them.
    pub pixels: Option<(Pixels, Pixels)>,
    /// The two at the end of the capture, if they were alike throughout.
    pub last_pixels: Option<(Pixels, Pixels)>,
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
    /// These are the results of the play without the undefined traffic.
    pub tidied: bool,
    /// What the design printed.
    pub printed: String,
    /// The scoreboard has seen an output keep a rule.
    has_judged: bool,
    /// The rules of the capture's undefined traffic.
    undefined: Vec<Rule>,
    /// Where its reads are not those of the recorded chip.
    unlike_recorded: Vec<Finding>,
}

impl Trial {
    /// Whether it says nothing of the design.
    pub fn is_empty(&self) -> bool {
        !self.has_judged && self.failures.is_empty() && self.notes.is_empty()
    }

    /// Its failures, and its differences from the model that `other` does not have.
    fn beyond<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a Finding> {
        let is_new = |note: &&Finding| other.notes.iter().all(|known| known.message != note.message);
        self.failures.iter().chain(self.notes.iter().filter(is_new))
    }
}

impl Capture {
    /// `patience` bounds the idle time that is simulated. It fails only through trouble with the machine.
    pub fn try_on(
        &self,
        target: &dyn Target,
        label: &str,
        patience: Time,
        progress: Progress,
    ) -> Result<Trial, Failure> {
        let conditions = Calibration::measure(target)?.conditions(target);
        let play =
            |label: &str, removed: &[Rule]| Play::run(self, (target, conditions), label, removed, patience, progress);
        let mut trial = self.without_undefined(label, play)?;
        trial.notes.append(&mut trial.unlike_recorded);
        trial.notes.extend(self.irq_off_rate(&conditions));
        Ok(trial)
    }

    fn without_undefined(
        &self,
        label: &str,
        play: impl Fn(&str, &[Rule]) -> Result<Trial, Failure>,
    ) -> Result<Trial, Failure> {
        let first = play(label, &[])?;
        let undefined = &first.undefined;
        if undefined.is_empty() || first.failures.is_empty() && first.notes.is_empty() {
            return Ok(first);
        }
        let tidy = play(&format!("{label}-tidied"), undefined)?;
        if !tidy.failures.is_empty() {
            return Ok(Trial { tidied: true, ..tidy });
        }
        let Some(mut note) = first.beyond(&tidy).next().cloned() else {
            return Ok(Trial { notes: tidy.notes, ..first });
        };
        let mut blamed = Vec::new();
        for &rule in undefined.iter().filter(|_| undefined.len() > 1 && first.chip_time < BRIEF) {
            let others: Vec<_> = undefined.iter().copied().filter(|&other| other != rule).collect();
            blamed.extend(play(&format!("{label}-{rule}"), &others)?.beyond(&tidy).next().map(|_| rule));
        }
        let blamed = if blamed.is_empty() { undefined } else { &blamed };
        let causes =
            blamed.iter().map(|&rule| undefined_traffic(rule, &self.decoded)).collect::<Vec<_>>().join(" and ");
        note.message = format!("the design differs only through {causes}: {}", note.message);
        (note.rule, note.count) = (blamed[0], first.beyond(&tidy).map(|found| found.count).sum());
        Ok(Trial { failures: Vec::new(), notes: [vec![note], tidy.notes].concat(), ..first })
    }

    /// Where the recorded chip's IRQ is outside the rates that the design is held to.
    fn irq_off_rate(&self, conditions: &Conditions) -> Vec<Finding> {
        let mut notes = Findings::default();
        if conditions.outputs.contains(Watch::IRQ) && self.decoded.recorded.iter().any(|part| part == "IRQ") {
            for breach in &recorded::judge(self, Watch::IRQ, conditions.rc_tolerance).ledger().breaches {
                let preface = "the recorded chip does not keep to what the design is held to: ";
                notes.add_breach("recorded", breach, breach.failure.0.time.unwrap_or_default(), preface);
            }
        }
        notes.in_order()
    }
}

fn undefined_traffic(rule: Rule, decoded: &Decoded) -> String {
    let what = match rule {
        Rule::S10 => "timing outside the limits",
        Rule::S11 => "a command cut after its eighth bit",
        Rule::S13 => "addresses past the end",
        Rule::P2 => "a first frame with no pulse on CS before it",
        _ if !decoded.undefined.involves(rule, Role::Wr) => "RD low where the datasheet has no read",
        _ if decoded.undefined.involves(rule, Role::Rd) => {
            "RD low outside a read, or other traffic that the datasheet does not describe"
        }
        _ => "traffic that the datasheet does not describe",
    };
    format!("{what} ({rule})")
}
