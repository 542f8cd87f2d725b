//! The pads of a whole chip: IRQ's open drain (E1), the pull-ups of the bus (E2), and the RC oscillator's enable (E3).

use super::ledger::Ledger;
use super::modes::Modes;
use super::{Conditions, allowance};
use crate::chip::{Command, Rule, Time};
use crate::pins::{Failure, Inputs, Open, Outputs, Pads, Vague, Watch};

/// A time in which the pins and the settings hold still.
pub(super) struct Stretch<'a> {
    pub now: Time,
    pub inputs: &'a Inputs,
    pub pins: &'a Outputs,
    pub modes: &'a Modes,
    /// When the power-on reset ended, unless nothing may be judged.
    pub awake: Option<Time>,
}

#[derive(Default)]
pub(super) struct PadChecker {
    since: Time,
    irq_was_low: bool,
    /// The pins that are left open, and since when.
    open: (Open, Time),
    /// An enable that is never 1 says nothing of the oscillator.
    has_run: bool,
}

impl PadChecker {
    pub fn hold(&mut self, stretch: &Stretch, conditions: &Conditions, ledger: &mut Ledger) {
        let since = std::mem::replace(&mut self.since, stretch.now);
        let Some(awake) = stretch.awake.filter(|_| stretch.now > since) else { return };
        if conditions.pads.contains(Pads::OPEN_DRAIN) {
            self.open_drain(since, stretch.pins, ledger);
        }
        if conditions.pads.contains(Pads::PULL_UPS) {
            self.pull_ups(since, stretch, ledger);
        }
        if conditions.pads.contains(Pads::OSCILLATOR) {
            self.oscillator(since, awake, stretch, conditions, ledger);
        }
    }

    fn open_drain(&mut self, since: Time, pins: &Outputs, ledger: &mut Ledger) {
        let was_low = std::mem::replace(&mut self.irq_was_low, !pins.irq_n && !pins.vague.contains(Vague::IRQ));
        if pins.vague.contains(Vague::IRQ_DRIVEN_HIGH) {
            let failure = Failure::mismatch("IRQ low or released", "the chip drive it high");
            ledger.breach(Rule::E1, failure.at(since, Watch::IRQ));
        } else if was_low && pins.irq_n {
            ledger.count(Rule::E1);
        }
    }

    fn pull_ups(&mut self, since: Time, stretch: &Stretch, ledger: &mut Ledger) {
        let &Stretch { now, inputs, pins, .. } = stretch;
        let (open, is_selected) = (inputs.open, !inputs.cs_n);
        if open != self.open.0 {
            self.open = (open, since);
        }
        let due = self.open.1 + allowance::PULL_UP;
        // In a frame the chip may drive DATA. Whether it may just now is for S8 to say.
        if open.is_empty() || now <= due || is_selected && open.contains(Open::DATA) {
            return;
        }
        let seen = if pins.vague.contains(Vague::OPEN_LOW) {
            "it low"
        } else if pins.vague.contains(Vague::OPEN_FLOATS) {
            "it float"
        } else {
            if since <= due {
                ledger.count(Rule::E2);
            }
            return;
        };
        let failure = Failure::mismatch(format!("{} pulled high while the host leaves it open", open.name()), seen);
        // What the chip makes of such a pin may break other rules at once, and this is their cause.
        ledger.breach(Rule::E2, failure.at(self.open.1, Watch::DATA));
    }

    /// The oscillator may run on for as long as the display may take to go blank.
    fn oscillator(
        &mut self,
        since: Time,
        awake: Time,
        stretch: &Stretch,
        conditions: &Conditions,
        ledger: &mut Ledger,
    ) {
        let &Stretch { now, pins, modes, .. } = stretch;
        if !modes.source.is(Command::Rc) {
            return;
        }
        self.has_run |= modes.sys.is(true) && pins.rc_en;
        let asked = [modes.sys.changed, modes.source.changed].into_iter().flatten().fold(awake, Time::max);
        let due = asked + conditions.blanking();
        if !modes.sys.is(false) || now <= due {
            return;
        }
        if pins.rc_en {
            let time = since.max(due);
            let failure = Failure::mismatch(
                "the RC oscillator stopped under SYS DIS",
                format!("`rc_en` on after {}", time - asked),
            );
            ledger.breach(Rule::E3, failure.at(time, Watch::RC_EN));
        } else if self.has_run && since <= due {
            ledger.count(Rule::E3);
        }
    }
}
