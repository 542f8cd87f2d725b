//! IRQ: released unless the time base or the watchdog has a reason to pull it low (T1 to T8).

mod time_base;
mod watchdog;

use time_base::TimeBase;
use watchdog::Watchdog;

use super::allowance;
use super::bins::Slot;
use super::clock::{Clock, Pace, Stamp};
use super::ledger::Ledger;
use super::modes::Setting;
use super::predictor::Stage;
use super::view::View;
use crate::chip::{Chip, Command, Feature, Rate, Rule, Time};
use crate::pins::{Failure, Outputs, Symptom, Vague, Watch};

/// A level of IRQ counts as judged once it has been due for this long.
const TELLING: Time = Time::ms(2);
/// What a measured period or time-out bears out.
const SETTINGS: [Slot; 5] = [Slot::Irq, Slot::Enables, Slot::Rate, Slot::Sys, Slot::Source];

type Judged = Result<(), (Rule, Time, Failure)>;

/// A time in which IRQ and the settings hold still.
struct Span {
    since: Time,
    now: Time,
    from: Stamp,
    to: Stamp,
    low: bool,
}

impl Span {
    /// The instant that lies `cycles` before its end.
    fn before_end(&self, pace: &Pace, cycles: f64) -> Time {
        (self.now - pace.time(cycles)).max(self.since)
    }
}

/// Base cycles in a period of the time base.
fn cycles(rate: Rate) -> f64 {
    f64::from(1 << (15 - rate as u32))
}

#[derive(Clone)]
pub(super) struct IrqChecker {
    chip: Chip,
    since: Time,
    stamp: Stamp,
    /// The source and the rate that the counters have had since their phases were last lost.
    counting: Option<(Command, Rate)>,
    /// When the eighth bit of the last clear came.
    eighth_bit: Stamp,
    /// Until when a clear of the time base may be taking hold.
    restarting: Time,
    time_base: TimeBase,
    watchdog: Watchdog,
    /// For how long IRQ has been judged under these settings.
    judged: Option<(View, Time)>,
    /// There is no pin to judge, but only the level that was due at the start of the last span.
    pub is_hidden: bool,
    pub due: Option<bool>,
}

impl IrqChecker {
    pub fn new(chip: Chip) -> Self {
        let (since, stamp, counting, eighth_bit, restarting, time_base, judged) = Default::default();
        let (watchdog, is_hidden, due) = (Watchdog::new(chip), false, None);
        Self { chip, since, stamp, counting, eighth_bit, restarting, time_base, watchdog, judged, is_hidden, due }
    }

    /// Follows CLR TIMER or CLR WDT. One that is [`Stage::Cut`] may have acted or not.
    pub fn clear(&mut self, command: Command, stage: Stage, view: &View) {
        let (now, independent) = (self.since, self.chip.spec().independent_timers);
        let (of_time_base, of_watchdog) = (command == Command::ClrTimer || !independent, command == Command::ClrWdt);
        let until = if stage == Stage::EighthBit { Time::MAX } else { now + allowance::COMMAND };
        let period = view.counting.map(|(pace, rate)| (pace, self.time_base.period(pace, rate)));
        if of_time_base {
            self.restarting = until;
        }
        if of_watchdog {
            self.watchdog.clearing(until, self.stamp, period);
        }
        let mut origin = Stamp { sure: self.stamp.sure, may: self.eighth_bit.may };
        if let Some((pace, rate)) = view.counting.filter(|_| view.rate_is_new) {
            // The counters may yet run for a moment at the old rate.
            let lag = pace.cycles(allowance::COMMAND);
            origin = Stamp { sure: origin.sure + lag, may: origin.may - lag * cycles(rate) / cycles(Rate::F128) };
        }
        match stage {
            Stage::EighthBit => self.eighth_bit = self.stamp,
            Stage::Cut => {
                self.watchdog.may_be_cleared(of_watchdog);
                if of_time_base {
                    self.time_base.lose_phase();
                }
            }
            Stage::Whole => {
                self.watchdog.clear(origin, (now, self.stamp), period, of_time_base, of_watchdog);
                if of_time_base {
                    self.time_base.clear(origin);
                }
            }
        }
    }

    /// A new rate or source leaves the phase and the count open.
    pub fn look_again(&mut self, view: &View, enabled: Setting<bool>) {
        if (enabled.is_default || self.chip.lacks(Feature::Wdt)) && enabled.is(false) {
            self.watchdog.was_never_enabled();
        }
        let counting = view.counting.map(|(pace, rate)| (pace.source, rate));
        if std::mem::replace(&mut self.counting, counting) != counting || counting.is_none() {
            self.time_base.retime(counting.map(|(_, rate)| rate));
            self.watchdog.lose_count();
        }
    }

    /// IRQ has been as in `pins` until `now`.
    pub fn hold(&mut self, now: Time, view: &View, pins: &Outputs, ledger: &mut Ledger) {
        let since = std::mem::replace(&mut self.since, now);
        if now == since {
            return;
        }
        let (from, to) = (self.stamp, view.clock.advance(self.stamp, now - since));
        self.stamp = to;
        let span = Span { since, now, from, to, low: !pins.irq_n };
        if let Err((rule, time, failure)) = self.judge(&span, view, pins.vague.contains(Vague::IRQ), ledger) {
            ledger.breach(rule, failure.at(time, Watch::IRQ));
            self.time_base.lose_phase();
            self.watchdog.forget();
        }
    }

    fn judge(&mut self, span: &Span, view: &View, is_x: bool, ledger: &mut Ledger) -> Judged {
        let independent = self.chip.spec().independent_timers;
        let period = view.counting.map(|(pace, rate)| (pace, self.time_base.period(pace, rate)));
        let owns = |own, other| view.irq == Some(true) && own == Some(true) && other == Some(false);
        let (timer_owns, watchdog_owns) = (owns(view.timer, view.watchdog), owns(view.watchdog, view.timer));
        // T9: a counter that is disabled, or masked, may stand still, or be held at zero.
        if view.irq != Some(true) || view.timer != Some(true) {
            self.time_base.may_stand(span.to);
        }
        self.watchdog.follow(span, period, watchdog_owns, view.watchdog);
        let is_stuck = self.watchdog.may_be_stuck() && (independent || view.timer != Some(true));

        let shows_pulses = timer_owns && !is_stuck && span.since >= self.restarting;
        let clock = if shows_pulses { view.clock } else { Clock::Open(0.0) };
        let may_pulse = view.timer != Some(false);
        let may_time_out = is_stuck || view.watchdog != Some(false) && self.watchdog.may_be_set(span, period);
        let must_be_released = view.irq == Some(false) || !may_pulse && !may_time_out;
        if self.is_hidden {
            let must_be_low = watchdog_owns && self.watchdog.must_be_set(span, period);
            // That no time-out has come yet holds only for a host that is on time.
            let stays_released = must_be_released && (view.irq == Some(false) || view.watchdog == Some(false));
            self.due = (stays_released || must_be_low).then_some(stays_released);
            return Ok(());
        }
        let rule = match () {
            () if view.irq == Some(false) || must_be_released && view.watchdog == Some(false) => Some(view.released_by),
            () if must_be_released || watchdog_owns && self.watchdog.is_known() => Some(Rule::T3),
            () if !matches!(clock, Clock::Open(_)) => Some(Rule::T2),
            () => None,
        };
        if let Some(rule) = rule.filter(|_| is_x) {
            return Err((rule, span.since, Failure::mismatch("a level on IRQ", "x")));
        }
        if let Some(rule) = rule.filter(|&rule| rule != Rule::T3 || view.watchdog == Some(false)) {
            if must_be_released && span.low {
                let why =
                    if view.irq == Some(false) { "under IRQ DIS" } else { "with time base and watchdog disabled" };
                let failure = Failure::mismatch(format!("IRQ to stay released {why}"), "it low");
                return Err((rule, span.since, failure.showing(Symptom::IrqLow)));
            }
        } else if must_be_released && span.low {
            return Err(self.watchdog.too_early(span, view));
        }

        self.time_base.hold(span, clock, view.counting.map(|(_, rate)| rate), ledger)?;
        if watchdog_owns && !is_x {
            self.watchdog.judge(span, view, period, ledger)?;
        }
        self.count(span, view, rule, ledger);
        Ok(())
    }

    fn count(&mut self, span: &Span, view: &View, rule: Option<Rule>, ledger: &mut Ledger) {
        let before = self.judged.filter(|(same, _)| same == view).map_or(Time::ZERO, |(_, length)| length);
        let length = before + (span.now - span.since);
        self.judged = rule.map(|_| (*view, length));
        let Some(rule) = rule else { return };
        let reaches = |mark: Time| before < mark && mark <= length;
        if reaches(TELLING) {
            ledger.exercised(Watch::IRQ);
        }
        let slots: &[Slot] = match (view.irq, view.timer, view.watchdog, view.clock) {
            (Some(false), ..) => &[Slot::Irq],
            (_, Some(false), Some(false), _) => &[Slot::Enables],
            _ => &[],
        };
        // A fault could hide in less than a period.
        if reaches(Rate::F128.period()) {
            if let Clock::Stands(rule) = view.clock {
                ledger.judged(rule, Watch::IRQ, &[]);
            }
            if !slots.is_empty() {
                ledger.judged(rule, Watch::IRQ, slots);
            }
        }
    }
}
