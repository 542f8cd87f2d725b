//! What each frame exercises. A rule of the bus shows at no pin of its own, so it counts once a checker has borne out
//! something that the frame did.

use super::bins::{Access, Bin, Part, Slot};
use super::ledger::Ledger;
use super::predictor::{Meaning, Predictor};
use crate::chip::{Command, Rule, Time, Timing};
use crate::monitor::{Act, Edge, Field, Role};
use crate::pins::Id;

pub(super) struct Evidence {
    /// What came since the last frame that did anything.
    before: Vec<Bin>,
    /// Where CS would cut the frame now.
    place: Option<(Part, usize)>,
    stored: Option<usize>,
    last_wr: Time,
    /// A level of WR that is shorter than this, or longer than the other, tries S10.
    limits: (Time, Time),
    was_idle: bool,
}

impl Evidence {
    pub fn new(fastest: Timing) -> Self {
        let limits = (fastest.wr_low * 5 / 4, Timing::SLOWEST.wr_low * 3 / 4);
        Self { before: Vec::new(), place: None, stored: None, last_wr: Time::ZERO, limits, was_idle: true }
    }

    /// Follows an edge that `predictor` has just taken. `is_stopped` says that the chip had no clock.
    pub fn follow(
        &mut self,
        edge: &Edge,
        act: Option<Act>,
        predictor: &mut Predictor,
        is_stopped: bool,
        ledger: &mut Ledger,
    ) {
        let selected = predictor.serial.selected;
        match act {
            Some(Act::Open) => {
                // A frame that does nothing passes on what came before it.
                if std::mem::replace(&mut self.was_idle, true) {
                    ledger
                        .frame
                        .iter()
                        .filter(|bin| matches!(bin, Bin::Cut(..)))
                        .for_each(|&bin| note(&mut self.before, bin));
                }
                self.before
                    .extend([Rule::S2, Rule::S3].into_iter().chain(is_stopped.then_some(Rule::S9)).map(Bin::Rule));
                ledger.open_frame(&mut self.before);
                (self.stored, self.last_wr) = (None, Time::MAX);
            }
            Some(Act::Close { .. }) => {
                let Some((part, pulses)) = self.place.filter(|_| predictor.spoiled.is_none()) else { return };
                note(&mut self.before, Bin::Cut(part, pulses));
                note(&mut self.before, Bin::Rule(Rule::S1));
                if let (Some(address), Part::WrittenNibble, 1..) = (self.stored, part, pulses) {
                    ledger.add_to_stake(address, Bin::Rule(Rule::S12));
                }
            }
            _ if predictor.spoiled.is_some() => {}
            Some(Act::Store { address, .. }) => {
                let (access, rule) =
                    if predictor.serial.modifies() { (Access::Modify, Rule::S7) } else { (Access::Write, Rule::S5) };
                ledger.stake_cell(address, &[Bin::Address(access, address), Bin::Rule(rule)]);
                (self.stored, self.was_idle) = (Some(address), false);
            }
            Some(Act::Command { code, .. }) => {
                self.was_idle = false;
                match predictor.meaning(code) {
                    Meaning::Listed(command) => Self::command(command, code, predictor, ledger),
                    Meaning::Misprint => Self::command(Command::ClrTimer, code + 2, predictor, ledger),
                    Meaning::Assumed(..) | Meaning::Vendor | Meaning::Nothing => {}
                }
            }
            _ => {}
        }
        if selected && edge.pin == Role::Wr {
            let last = std::mem::replace(&mut self.last_wr, edge.time);
            if last < edge.time && !(self.limits.0..self.limits.1).contains(&(edge.time - last)) {
                note(&mut ledger.frame, Bin::Rule(Rule::S10));
            }
        }
        if selected {
            self.place = Self::place(predictor, self.place, edge);
        }
    }

    fn command(command: Command, code: u8, predictor: &Predictor, ledger: &mut Ledger) {
        let (before, after, slot) = (&predictor.before, &predictor.modes, Slot::of(command));
        let mut bins = vec![Bin::command(command, before), Bin::Code(code), Bin::Rule(Rule::S4)];
        let spec = predictor.chip.spec();
        let shares = [before.timer.value || after.timer.value, before.watchdog.value || after.watchdog.value];
        let rule = match command {
            Command::Rc | Command::Xtal | Command::Ext => Some(Rule::P5),
            Command::SysDis if before.source.is(Command::Ext) && spec.ext_ignores_sys_dis => Some(Rule::P4),
            Command::SysEn if before.sys.is(false) && before.sys.changed.is_some() => Some(Rule::P3),
            Command::TimerDis | Command::WdtDis
                if spec.independent_timers && (after.timer.value || after.watchdog.value) =>
            {
                Some(Rule::T8)
            }
            Command::WdtDis if spec.wdt_dis_ends_timer && shares[0] => Some(Rule::T7),
            Command::TimerEn | Command::WdtEn if !spec.independent_timers && shares == [true; 2] => Some(Rule::T7),
            _ => None,
        };
        bins.extend(rule.map(Bin::Rule));
        if command == Command::SysDis && before.mode.known().is_some() && predictor.chip.has_bias_command() {
            ledger.stake_setting(Slot::Mode, true, &[Bin::Rule(Rule::P6)]);
        }
        let values = |modes: &super::modes::Modes| match slot {
            Slot::Sys => (modes.sys.value as u8, 0),
            Slot::Source => (modes.source.value.code(), 0),
            Slot::Lcd => (modes.lcd.value as u8, 0),
            Slot::Mode => (modes.mode.value.bias(), modes.mode.value.coms()),
            Slot::Irq => (modes.irq.value as u8, 0),
            Slot::Rate => (modes.rate.value as u8, 0),
            Slot::Enables => (modes.timer.value as u8, modes.watchdog.value.into()),
            Slot::Tone => (modes.tone.value as u8, 0),
            Slot::Pitch => (modes.pitch.value.code(), 0),
            Slot::Clear | Slot::Any => (0, 0),
        };
        ledger.stake_setting(slot, values(before) == values(after), &bins);
    }

    fn place(predictor: &Predictor, last: Option<(Part, usize)>, edge: &Edge) -> Option<(Part, usize)> {
        let serial = &predictor.serial;
        Some(match serial.field() {
            _ if edge.pin != Role::Cs && !edge.high => return last,
            (Field::Id, bits) => (Part::Id, bits),
            (Field::Command, bits) => (Part::Command, bits),
            (Field::Address, bits) if serial.shape.id() == Some(Id::Read) => (Part::ReadAddress, bits),
            (Field::Address, bits) => (Part::WriteAddress, bits),
            (Field::Reading(_), _) => (Part::ReadNibble, serial.reads() % 4),
            (Field::Nibble(_), 0) if serial.reads() > 0 => (Part::ModifiedNibble, serial.reads()),
            (Field::Nibble(_), bits @ 1..) if serial.modifies() => (Part::ModifiedNibble, 4 + bits),
            (Field::Nibble(_), bits) => (Part::WrittenNibble, bits),
            (Field::Ignored, _) => return None,
        })
    }
}

fn note(bins: &mut Vec<Bin>, bin: Bin) {
    if !bins.contains(&bin) {
        bins.push(bin);
    }
}
