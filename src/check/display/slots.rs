//! The slots of a scan: each COM in turn and for equal times (L2), at the chip's rate (L4), in one type of waveform (L3).

use std::collections::{BTreeMap, VecDeque};

use super::{Breach, Context};
use crate::check::bins::Slot;
use crate::check::clock::{BASE, Beat, Interval, Miss, Pace, Period};
use crate::check::figure::Quantity;
use crate::check::{Choice, Figure};
use crate::check::{Conditions, allowance};
use crate::chip::{Command, Mode, Rule, Time};
use crate::pins::{Failure, Symptom, Watch};

/// L4, where a datasheet gives no rate: 30 to 200 Hz, in base cycles.
const ANY_SCAN: Interval = Interval { lo: BASE / 200.0, hi: BASE / 30.0 };

/// The open choices of a display, which must stay as they were first seen.
#[derive(Default)]
pub(super) struct Learnt {
    is_type_b: BTreeMap<Mode, bool>,
    /// For each source and mode.
    scans: BTreeMap<(Command, Mode), Period>,
    /// For each source, the cycles in a scan as the allowances count it, on a chip that may choose its rate.
    estimates: BTreeMap<Command, f64>,
    pub takes_any_rate: bool,
}

impl Learnt {
    pub fn scan(&self) -> Option<Time> {
        self.estimates.get(&Command::Rc).map(|cycles| Time::secs(1).scaled(cycles / BASE))
    }

    fn estimate(&self, pace: Pace, conditions: &Conditions) -> Option<Time> {
        let given = conditions.scan.filter(|_| pace.source == Command::Rc);
        self.estimates.get(&pace.source).map(|&cycles| pace.time(cycles)).or(given)
    }
}

pub(super) struct Slots {
    pace: Pace,
    mode: Mode,
    /// The cycles in a scan, at the nominal rate, and whether the datasheet gives one figure for that.
    nominal: Interval,
    is_given: bool,
    /// The COM, the start and the time until the flip of polarity, of each slot of the last two scans, and of the one in force.
    recent: VecDeque<(usize, Time, Time)>,
    /// The most so far.
    jitter: Time,
    /// How many have begun since the display steadied, and how often polarity has flipped in the last.
    count: usize,
    flips: usize,
    slots: (Beat, Period),
    scans: Beat,
    /// The length of a scan, as the allowances count it.
    estimate: Option<Time>,
}

impl Slots {
    pub fn new(pace: Pace, mode: Mode, conditions: &Conditions, learnt: &Learnt) -> Self {
        let given =
            conditions.chip.spec().slot_cycles.map(|cycles| Interval::exactly((cycles * mode.coms() as u64) as f64));
        let (recent, jitter, count, flips, scans) = Default::default();
        let estimate = learnt.estimate(pace, conditions);
        let (nominal, slots) = (given.unwrap_or(ANY_SCAN), (Beat::default(), Period::new(Interval::POSITIVE)));
        Self { pace, mode, nominal, is_given: given.is_some(), recent, jitter, count, flips, slots, scans, estimate }
    }

    pub fn restart(&mut self) {
        self.recent.clear();
        (self.count, self.slots, self.scans) = (0, (Beat::default(), Period::new(Interval::POSITIVE)), Beat::default());
    }

    /// The longest that passes.
    pub fn longest_scan(&self) -> Time {
        self.pace.time(self.nominal.within(self.pace.tolerance).hi)
    }

    pub fn scan(&self) -> Time {
        self.estimate.unwrap_or_else(|| self.longest_scan())
    }

    /// A scan, if only a measurement can tell how long that is.
    pub fn first_estimate(&self) -> Option<Time> {
        self.estimate
    }

    /// The most that a slot, or the part of it before its flip, has differed in length from one scan to the next. A fault
    /// that makes DC repeats exactly. With two COMs, so may a few slots of a clock that jitters.
    pub fn jitter(&mut self) -> Time {
        let slots = self.recent.iter().zip(self.recent.iter().skip(1));
        let lengths: Vec<_> = slots.map(|(slot, next)| [next.1 - slot.1, slot.2, next.1 - slot.1 - slot.2]).collect();
        let pairs = lengths.iter().zip(lengths.iter().skip(self.mode.coms()));
        let differences = pairs.flat_map(|(first, second)| [0, 1, 2].map(|at| first[at].abs_diff(second[at])));
        let most =
            self.pace.time(2.0 * (self.pace.jitter + self.pace.resolution)).max(self.pace.time(allowance::SLOT_SPREAD));
        self.jitter = differences.filter(|&difference| difference <= most).fold(self.jitter, Time::max);
        self.jitter
    }

    /// When the oldest slot began that is still needed.
    pub fn oldest(&self) -> Option<Time> {
        self.recent.front().map(|slot| slot.1)
    }

    /// A phase has ended, between two instants, and with it perhaps a slot. Returns when the last two scans began, once
    /// in each scan.
    pub fn change(
        &mut self,
        is_new_slot: bool,
        com: usize,
        (left, arrived): (Time, Time),
        resting: Time,
        context: &mut Context,
    ) -> Result<Option<Time>, Breach> {
        if !is_new_slot {
            self.flips += 1;
            self.recent.back_mut().into_iter().for_each(|slot| slot.2 = arrived - slot.1);
            return Ok(None);
        }
        let (coms, is_type_b) = (self.mode.coms(), std::mem::take(&mut self.flips) == 0);
        if self.recent.len() > 2 * coms {
            self.recent.pop_front();
        }
        self.recent.push_back((com, arrived, Time::ZERO));
        self.estimate_scan(is_type_b, context);
        if left < resting {
            return Ok(None);
        }
        self.count += 1;
        let doubt = self.pace.cycles(arrived - left) / 2.0;
        self.judge(arrived, doubt, is_type_b, context)?;
        Ok(self.oldest().filter(|_| self.count > 2 * coms && (self.count - 1).is_multiple_of(coms)))
    }

    /// A whole scan of like slots tells how long the allowances are on a chip that may choose its rate.
    fn estimate_scan(&mut self, is_type_b: bool, context: &mut Context) {
        let Some(first) = self.recent.len().checked_sub(self.mode.coms() + 1).filter(|_| !self.is_given) else {
            return;
        };
        let starts: Vec<_> = self.recent.range(first..).map(|slot| slot.1).collect();
        let scan = starts[starts.len() - 1] - starts[0];
        let is_even =
            starts.windows(2).all(|two| ((two[1] - two[0]).ratio(scan) * self.mode.coms() as f64 - 1.0).abs() < 0.2);
        if is_even && self.estimate.is_none() {
            let pair = Some(scan * 2).filter(|&pair| is_type_b && pair <= self.longest_scan());
            let estimate = pair.unwrap_or(scan).scaled(1.0 + self.pace.drift).min(self.longest_scan());
            self.estimate = Some(estimate);
            context.learnt.estimates.insert(self.pace.source, self.pace.cycles(estimate));
        }
    }

    fn judge(&mut self, now: Time, doubt: f64, is_type_b: bool, context: &mut Context) -> Result<(), Breach> {
        let (pace, mode, coms) = (self.pace, self.mode, self.mode.coms());
        let at = pace.cycles(now) - doubt;
        let mismatch = |expected: String, seen: String| Failure::mismatch(expected, seen).at(now, Watch::LCD);
        let last = || self.recent.iter().rev().map(|slot| slot.0).take(coms.min(self.count));
        if let Some(again) = last().skip(1).position(|com| Some(com) == last().next()) {
            let mut order: Vec<_> = last().take(again + 2).collect();
            order.reverse();
            let is_first_scan = self.count <= coms + 1;
            let fewer = Rule::L7.applies_to(context.conditions.chip) && order.iter().all(|&com| com <= again);
            let expected = format!("each of {coms} COMs once in a scan");
            return Err((
                if fewer && is_first_scan { Rule::L7 } else { Rule::L2 },
                mismatch(expected, format!("the order {}", spaced(order))),
            ));
        }
        let (beat, period) = &mut self.slots;
        let spread = allowance::SLOT_SPREAD / 4.0 + pace.resolution / 2.0;
        match beat.tick(at, doubt + spread.max(0.5_f64.min(pace.jitter / 2.0)), period, pace.drift) {
            Err(Miss::Rate(seen) | Miss::Unsteady(seen)) => {
                let expected = format!("slots of equal length, {} so far", pace.time(period.learnt.middle()));
                let com = last().nth(1).unwrap_or(0);
                context.unless_waived((Rule::L2, mismatch(expected, format!("{} for COM{com}", pace.time(seen)))))?;
            }
            Ok(true) if *context.learnt.is_type_b.entry(mode).or_insert(is_type_b) != is_type_b => {
                let [expected, seen] =
                    if is_type_b { ["flip in each slot", "hold"] } else { ["hold through each slot", "flip"] };
                let seen = format!("it {seen} in that of COM{}", last().nth(1).unwrap_or(0));
                context
                    .unless_waived((Rule::L3, mismatch(format!("polarity to {expected}, as it did at first"), seen)))?;
            }
            Ok(_) => {}
        }
        self.judge_rate(now, at, doubt, context)
    }

    fn judge_rate(&mut self, now: Time, at: f64, doubt: f64, context: &mut Context) -> Result<(), Breach> {
        let (pace, mode, coms) = (self.pace, self.mode, self.mode.coms());
        let is_type_b = context.learnt.is_type_b.get(&mode) == Some(&true);
        let slots = self.slots.1.learnt * coms as f64;
        // A type B display may count two scans, one of each polarity, as one.
        let nominal = match is_type_b && slots.middle() < self.nominal.lo * 0.75 {
            true if self.is_given => self.nominal * 0.5,
            _ if is_type_b && !self.is_given => Interval { lo: self.nominal.lo / 2.0, ..self.nominal },
            _ => self.nominal,
        };
        let key = (pace.source, mode);
        let mut period = context.learnt.scans.get(&key).copied().unwrap_or(Period::new(nominal.within(pace.tolerance)));
        let doubt = doubt + if self.is_given { pace.jitter } else { pace.jitter.max(allowance::RC_JITTER) } / 2.0;
        let ends_scan = (self.count - 1).is_multiple_of(coms);
        let judged = match ends_scan {
            true => self.scans.tick(at, doubt, &mut period, pace.drift),
            // A scan that is far too slow may never end within a scenario.
            false if self.count > 2 && slots.lo > period.allowed.hi * 1.1 => Err(Miss::Rate(slots.middle())),
            false => Ok(false),
        };
        let (expected, seen) = match judged {
            Ok(false) => return Ok(()),
            Ok(true) => {
                context.learnt.scans.insert(key, period);
                context.ledger.measured(Figure::of_period(Quantity::Scan(self.mode.coms()), pace, &period));
                self.count_scan(is_type_b, context);
                return Ok(());
            }
            Err(Miss::Rate(seen)) => (self.expected(), seen),
            Err(Miss::Unsteady(seen)) => {
                (format!("a scan to take {}, as before", pace.time(period.learnt.middle())), seen)
            }
        };
        let failure = Failure::mismatch(expected, pace.time(seen)).during(mode);
        let mut failure = failure.showing(Symptom::ScanRate).clocked_by(pace.source);
        if self.is_given {
            failure = failure.lasting(pace.time(nominal.lo), pace.tolerance, Some(now - pace.time(seen)));
        }
        let rule = pace.rate_rule(Rule::L4);
        failure.0.clue.hides_nothing = rule == Rule::L4 && context.ledger.excuses.waives(rule);
        if !context.learnt.takes_any_rate {
            context.unless_waived((rule, failure.at(now, Watch::LCD)))?;
        }
        if ends_scan {
            self.count_scan(is_type_b, context);
        }
        Ok(())
    }

    fn count_scan(&self, is_type_b: bool, context: &mut Context) {
        let (ledger, coms) = (&mut *context.ledger, self.mode.coms());
        ledger.judged(Rule::L4, Watch::LCD, &[Slot::Lcd, Slot::Mode, Slot::Sys, Slot::Source]);
        ledger.count(Rule::L7);
        if context.conditions.four_states {
            ledger.count(Rule::L8);
        }
        if self.count == coms + 1 {
            let order = self.recent.iter().rev().take(coms).rev().map(|slot| slot.0);
            let order: Vec<_> = order.cycle().skip_while(|&com| com != 0).take(coms).collect();
            ledger.choose(Rule::L3, "waveform", Choice::waveform(is_type_b, &order));
        }
    }

    fn expected(&self) -> String {
        match self.is_given {
            true => format!("a scan to take {}", self.pace.show(self.nominal.lo, self.pace.tolerance)),
            false => {
                format!("a scan to take {} to {}", self.pace.time(self.nominal.lo), self.pace.time(self.nominal.hi))
            }
        }
    }

    /// The slot in force must end.
    pub fn deadline(&self, now: Time, resting: Time) -> Result<(), Breach> {
        let start = self.recent.back().map_or(resting, |slot| slot.1.max(resting));
        let (known, coms) = (self.slots.1.learnt.hi, self.mode.coms() as u64);
        let longest = if known.is_finite() { self.pace.time(known) } else { self.longest_scan() / coms };
        let due = start + longest * 2 + allowance::COMMAND;
        if now <= due {
            return Ok(());
        }
        let seen = format!("no other COM take its turn for {}", due - start);
        let (rule, expected) = match known.is_finite() {
            true => (Rule::L2, "the scan to go on".to_owned()),
            false => (self.pace.rate_rule(Rule::L4), self.expected()),
        };
        let symptom = if known.is_finite() { Symptom::Other } else { Symptom::ScanRate };
        Err((rule, Failure::mismatch(expected, seen).showing(symptom).clocked_by(self.pace.source).at(due, Watch::LCD)))
    }
}

fn spaced(coms: impl IntoIterator<Item = usize>) -> String {
    coms.into_iter().map(|com| com.to_string()).collect::<Vec<_>>().join(" ")
}
