//! DATA: the chip drives it only in a read (S8), and then with the right bit (S6, S7).

use super::ledger::{Ledger, Path};
use super::predictor::Predictor;
use super::{Conditions, allowance};
use crate::chip::{Rule, Time};
use crate::monitor::{Edge, Field, Role};
use crate::pins::{Drive, Failure, Outputs, Pin, Symptom, Vague, Watch};

/// A bit that has been asked for.
#[derive(Clone, Copy)]
struct Read {
    address: usize,
    bit: usize,
    rule: Rule,
    fell: Time,
    /// When it must be on DATA.
    from: Time,
    until: Time,
    rose: bool,
    /// DATA when it was last due, with `None` for an `x`.
    seen: Option<Option<bool>>,
    wrong: bool,
}

#[derive(Default)]
pub(super) struct DataChecker {
    since: Time,
    pub may_contend: bool,
    /// Until when the chip may drive, and the rule that says to let go then.
    leave: Option<(Time, Rule)>,
    read: Option<Read>,
    /// The nibble that is being read, so far.
    nibble: u8,
}

impl DataChecker {
    /// DATA has been as in `pins` until `now`; with `None`, it is not judged.
    #[inline(always)]
    pub fn hold(
        &mut self,
        now: Time,
        pins: Option<&Outputs>,
        predictor: &Predictor,
        assume: bool,
        ledger: &mut Ledger,
    ) {
        let since = std::mem::replace(&mut self.since, now);
        let Some(pins) = pins.filter(|_| now > since) else { return };
        let drives = pins.data != Drive::Released || pins.vague.contains(Vague::DATA);
        if drives
            && !self.may_contend
            && !pins.vague.contains(Vague::DRIVER)
            && self.leave.is_none_or(|(until, _)| now > until)
        {
            self.contention(since, predictor, ledger);
        }
        let Some(read) = self.read.as_mut().filter(|read| now >= read.from && since < read.until) else { return };
        let seen = (!pins.vague.contains(Vague::DATA)).then_some(pins.data != Drive::Low);
        read.seen = Some(seen);
        let Some(expected) = read.expected(predictor, assume).filter(|&it| seen != Some(it) && !read.wrong) else {
            return;
        };
        read.wrong = true;
        let Read { address, bit, rule, rose, .. } = *read;
        let when = if rose { "after" } else { "before" };
        let failure = Failure::mismatch(
            format!("D{bit} of address {address} to read {} {when} RD rises", u8::from(expected)),
            seen.map_or("x".to_owned(), |level| u8::from(level).to_string()),
        );
        let (time, failure) = (now.min(read.until), failure.on(Pin::Data, u8::from(expected)));
        ledger.wrong_bit(
            rule,
            Path::Read,
            predictor.memory.index(address).unwrap_or(0),
            bit,
            failure.at(time, Watch::DATA),
        );
    }

    /// The bit that must be on DATA just before `now`.
    pub fn due(&self, now: Time, predictor: &Predictor) -> Option<bool> {
        self.read.filter(|read| (read.from..=read.until).contains(&now))?.expected(predictor, false)
    }

    #[cold]
    fn contention(&self, since: Time, predictor: &Predictor, ledger: &mut Ledger) {
        let (time, seen, rule) = match self.leave.filter(|&(until, _)| since <= until) {
            Some((until, rule)) => (until, "the chip still driving it after the end of a read", Some(rule)),
            None => (since, "the chip drive it", (!predictor.serial.selected).then_some(Rule::S1)),
        };
        let failure = Failure::mismatch("DATA released outside a read", format!("{seen} at {time}"));
        let failure = failure.during("bus contention (S8)").showing(Symptom::Contention).at(time, Watch::DATA);
        [Rule::S8].into_iter().chain(rule).for_each(|rule| ledger.breach(rule, failure.clone()));
    }

    /// The host has started to drive, so a chip that has been told to let go gets no more time.
    #[inline]
    pub fn host_drives(&mut self, now: Time) {
        if let Some((until, _)) = self.leave.as_mut().filter(|leave| leave.0 != Time::MAX) {
            *until = now.min(*until);
        }
        if let Some(read) = &mut self.read {
            read.until = read.until.min(now);
        }
    }

    /// Follows an edge of CS, WR or RD that `predictor` has just taken.
    #[inline(always)]
    pub fn edge(&mut self, edge: &Edge, one_net: bool, judge: (&Conditions, &Predictor, bool), ledger: &mut Ledger) {
        let ((conditions, predictor, assume), now) = (judge, edge.time);
        let (serial, rd_rises) = (&predictor.serial, edge.pin == Role::Rd && edge.high);
        if let Some(read) = self.read.take_if(|_| !rd_rises) {
            self.count(read, predictor, assume, ledger);
        }
        let asked = serial.asked_for().filter(|_| edge.pin == Role::Rd);
        let tell = |rule| {
            self.leave
                .map(|(until, first)| if until == Time::MAX { (now + allowance::LET_GO, rule) } else { (until, first) })
        };
        self.leave = match edge.pin {
            Role::Cs if edge.high => tell(Rule::S1),
            // No rule says when in a read the chip may start, so it may at once, against the host's hold time.
            _ if serial.selected
                && (predictor.spoiled.is_some() || serial.is_addressed_for_reading() || asked.is_some()) =>
            {
                Some((Time::MAX, Rule::S8))
            }
            Role::Wr if matches!(serial.field(), (Field::Nibble(_), 0)) => tell(Rule::S7),
            _ => self.leave,
        };
        if edge.pin == Role::Cs && edge.high && !one_net && predictor.spoiled.is_none() {
            ledger.count(Rule::S8);
        }
        if edge.pin != Role::Rd || !conditions.outputs.contains(Watch::DATA) {
            return;
        }

        // A chip cannot know that the host is slower than the fastest, so its bit is due when that host would look.
        let (bus, on_fall) = (conditions.supply.bus(conditions.chip), conditions.chip.spec().reads_on_fall);
        let (limits, lag) = (&bus.fastest, conditions.resolution.period);
        if let Some((address, bit)) = asked {
            let (from, until) = (if on_fall { now + limits.rd_low + lag } else { Time::MAX }, now + allowance::PAUSE);
            let rule = serial.read_rule();
            self.read =
                Some(Read { address, bit, rule, fell: now, from, until, rose: false, seen: None, wrong: false });
        } else if let Some(read) = &mut self.read {
            read.rose = true;
            read.from = read.from.min(match bus.read_delay {
                _ if on_fall => now,
                // A bit that takes just as long as it may is on time.
                Some(delay) if !conditions.chip.spec().reads_on_rise => now.max(read.fell + delay) + lag + Time::ps(1),
                _ => now + limits.rd_high + lag,
            });
            // On one net, the host may take DATA back as soon as it has looked.
            read.until = match (one_net, on_fall) {
                (false, _) => now + allowance::PAUSE,
                (true, true) if read.seen.is_some() => now,
                // Coarse sampling has left no instant before the rise, so the sample of the rise tells.
                (true, true) => now + Time::ps(1),
                (true, false) => (now + (now - read.fell) * 3 / 4).max(read.from),
            };
        }
    }

    fn count(&mut self, read: Read, predictor: &Predictor, assume: bool, ledger: &mut Ledger) {
        let Some(Some(level)) = read.seen else { return };
        self.nibble = self.nibble >> 1 | u8::from(level) << 3;
        if read.bit == 3 {
            ledger.nibble_read(self.nibble);
        }
        let right = read.expected(predictor, assume).map(|_| !read.wrong);
        if predictor.spoiled.is_none() && read.address < predictor.chip.nibbles() {
            ledger.saw_bit(Path::Read, read.address, read.bit, level, right);
        }
        if right == Some(true) {
            ledger.read_bit(read.rule, read.address, read.bit);
        }
    }
}

impl Read {
    fn expected(&self, predictor: &Predictor, assume: bool) -> Option<bool> {
        let cell = predictor.memory.cell(self.address);
        let sure = cell.open.is_none() && predictor.spoiled.is_none() && self.address < predictor.chip.nibbles();
        (sure || assume).then_some(cell.value >> self.bit & 1 == 1)
    }
}
