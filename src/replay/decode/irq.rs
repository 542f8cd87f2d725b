//! What the rules expect of IRQ from one command to the next, and whether a waveform does that. Edge for edge no two
//! chips agree, since their rates have a tolerance, and duty and phase are open.

use std::fmt;

use super::state::Setting;
use crate::chip::{Chip, Command, Hertz, Rate, Rule, Time};
use crate::suite::scope::{LATENCY, SETTLE};

/// Past this many periods since its clear, some correct watchdog has timed out.
const MAY_TIME_OUT: f64 = 2.5;
/// Of a base clock that is derived from another.
const JITTER: Time = Hertz::K32.cycles(2);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Expect {
    Released(Rule),
    /// The clock is stopped.
    Still,
    Pulses,
    /// Released for `quiet` periods of the time base, and low after `due`, which may be infinite.
    Watchdog {
        quiet: f64,
        due: f64,
    },
    Open(Rule),
    /// The source has no clock.
    Nothing,
}

/// From one command that bears on IRQ to the first bit of the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spell {
    pub start: Time,
    /// `Time::MAX` for the last.
    pub end: Time,
    pub expect: Expect,
    pub rate: Rate,
    pub on_rc: bool,
}

#[derive(Clone)]
pub(crate) struct Timers {
    chip: Chip,
    pub irq_on: bool,
    pub rate: Rate,
    /// Whether the reference has the time base, and the watchdog, on IRQ.
    pub outputs: (bool, bool),
    /// The enables of any correct chip, where the rules fix them, and whether WDT EN came later than TIMER EN.
    timer: Option<bool>,
    wdt: Option<bool>,
    wdt_owns: Option<bool>,
    /// T4: WDT DIS may have come after a time-out.
    may_be_stuck: bool,
    /// Whether the base clock runs, if the source has a clock.
    clock: Option<Setting<bool>>,
    /// The periods that the watchdog has counted at least and at most, and at most since CLR TIMER, as of `counted_at`.
    least: f64,
    most: f64,
    time_base: f64,
    counted_at: Time,
    pub spells: Vec<Spell>,
}

impl Timers {
    pub fn new(chip: Chip) -> Self {
        let (enabled, rate) = (chip.spec().independent_timers.then_some(false), Rate::F128);
        Self {
            chip,
            irq_on: false,
            rate,
            outputs: (false, false),
            timer: enabled,
            wdt: enabled,
            wdt_owns: None,
            may_be_stuck: false,
            clock: None,
            least: f64::NEG_INFINITY,
            most: f64::INFINITY,
            time_base: f64::INFINITY,
            counted_at: Time::ZERO,
            spells: vec![Spell {
                start: Time::ZERO,
                end: Time::MAX,
                expect: Expect::Released(Rule::T1),
                rate,
                on_rc: true,
            }],
        }
    }

    pub fn spell(&self) -> Spell {
        self.spells[self.spells.len() - 1]
    }

    /// `clock` and `on_rc` are as the command leaves them. Its first bit came at `from`.
    pub(super) fn obey(&mut self, command: Command, clock: Option<Setting<bool>>, on_rc: bool, from: Time, now: Time) {
        self.count_until(now);
        self.clock = clock;
        self.enable(command);
        self.restart(command);

        let (last, expect) = (self.spell(), self.expectation());
        let restarts = matches!(command, Command::ClrTimer | Command::ClrWdt | Command::Rate(_));
        let switches = matches!(command, Command::TimerEn | Command::TimerDis | Command::WdtEn | Command::WdtDis);
        let same = (last.rate, last.on_rc) == (self.rate, on_rc) && !restarts;
        let goes_on = match (last.expect, expect) {
            (Expect::Released(_), Expect::Released(_)) => last.expect == expect,
            (Expect::Watchdog { due: old, .. }, Expect::Watchdog { due, .. }) => {
                same && old.is_finite() == due.is_finite()
            }
            (Expect::Still | Expect::Open(_), _) if switches => false,
            _ => same && last.expect == expect,
        };
        if !goes_on {
            self.spells.last_mut().into_iter().for_each(|last| last.end = from);
            self.spells.push(Spell { start: now, end: Time::MAX, expect, rate: self.rate, on_rc });
        }
    }

    /// T9: a counter that is disabled may or may not run.
    fn count_until(&mut self, now: Time) {
        let periods = (now - std::mem::replace(&mut self.counted_at, now)).ratio(self.rate.period());
        if self.clock.is_none_or(|clock| clock.value || clock.open.is_some()) {
            self.most += periods;
            self.time_base += periods;
        }
        if self.clock == Some(Setting { value: true, open: None }) && self.watchdog_counts() {
            self.least += periods;
        }
    }

    fn watchdog_counts(&self) -> bool {
        self.wdt == Some(true) && (self.chip.spec().independent_timers || self.wdt_owns == Some(true))
    }

    /// T7 and T8.
    fn enable(&mut self, command: Command) {
        let spec = self.chip.spec();
        let (apart, (timer_out, wdt_out)) = (spec.independent_timers, self.outputs);
        let in_doubt = |enabled: Option<bool>| enabled.filter(|&enabled| apart || !enabled);
        // T4: a time-out that nobody was told of may be forgotten, or kept.
        let hidden = !(self.irq_on && self.watchdog_counts());
        if matches!(command, Command::IrqEn | Command::WdtEn) && hidden && self.most > MAY_TIME_OUT {
            self.least = f64::NEG_INFINITY;
        }
        match command {
            Command::IrqDis | Command::IrqEn => self.irq_on = command == Command::IrqEn,
            Command::Rate(rate) => self.rate = rate,
            Command::TimerEn => {
                (self.timer, self.wdt_owns, self.outputs) = (Some(true), Some(false), (true, wdt_out && apart))
            }
            Command::WdtEn => {
                (self.wdt, self.wdt_owns, self.outputs) = (Some(true), Some(true), (timer_out && apart, true))
            }
            Command::TimerDis => (self.timer, self.wdt, self.outputs.0) = (Some(false), in_doubt(self.wdt), false),
            Command::WdtDis => {
                self.may_be_stuck |= self.wdt != Some(false) && self.most > MAY_TIME_OUT;
                self.timer = if spec.wdt_dis_ends_timer { Some(false) } else { in_doubt(self.timer) };
                (self.wdt, self.outputs) = (Some(false), (timer_out && !spec.wdt_dis_ends_timer, false));
            }
            _ => {}
        }
        // A chip may hold its counters at zero while they are disabled.
        if !self.watchdog_counts() {
            self.least = self.least.min(0.0);
        }
    }

    /// T5.
    fn restart(&mut self, command: Command) {
        match command {
            Command::ClrWdt => {
                let head_start = if self.chip.spec().independent_timers { self.time_base.min(1.0) } else { 0.0 };
                (self.least, self.most, self.may_be_stuck) = (0.0, head_start, false);
            }
            Command::ClrTimer => {
                // In a ripple counter, clearing the time base's top stage steps the watchdog's.
                self.most += if self.most > 0.25 { 1.0 } else { 0.0 };
                (self.least, self.time_base) = (self.least.min(0.0), 0.0);
            }
            _ => {}
        }
    }

    fn expectation(&self) -> Expect {
        let apart = self.chip.spec().independent_timers;
        match self.clock {
            _ if !self.irq_on => return Expect::Released(Rule::T1),
            None => return Expect::Nothing,
            Some(Setting { open: Some(rule), .. }) => return Expect::Open(rule),
            Some(Setting { value: false, .. }) => return Expect::Still,
            Some(_) => {}
        }
        let alone =
            |other: Option<bool>, owns: bool| if apart { other == Some(false) } else { self.wdt_owns == Some(owns) };
        match (self.timer, self.wdt) {
            (Some(false), Some(false)) | (Some(true), Some(false))
                if self.may_be_stuck && (apart || self.timer == Some(false)) =>
            {
                Expect::Open(Rule::T4)
            }
            (Some(false), Some(false)) => Expect::Released(Rule::T2),
            (Some(true), _) if alone(self.wdt, false) => Expect::Pulses,
            (_, Some(true)) if alone(self.timer, true) && self.most.is_infinite() => Expect::Open(Rule::T9),
            (_, Some(true)) if alone(self.timer, true) => {
                Expect::Watchdog { quiet: 4.0 - self.most, due: 4.0 - self.least }
            }
            _ if apart => Expect::Open(Rule::T8),
            _ if self.wdt_owns.is_none() => Expect::Open(Rule::P2),
            _ => Expect::Open(Rule::T7),
        }
    }
}

/// The edges of a pin that starts high: a fall, a rise, a fall and so on.
#[derive(Clone, Default)]
pub(crate) struct Wave(pub Vec<Time>);

impl Wave {
    pub fn set(&mut self, time: Time, high: bool) {
        if high != self.0.len().is_multiple_of(2) && self.0.pop_if(|last| *last == time).is_none() {
            self.0.push(time);
        }
    }

    /// The level at `from`, and the edges after it up to `to`.
    fn between(&self, from: Time, to: Time) -> (bool, &[Time]) {
        let [first, last] = [from, to.max(from)].map(|time| self.0.partition_point(|&edge| edge <= time));
        (first % 2 == 0, &self.0[first..last])
    }

    /// When it is first at `level`.
    fn first(&self, level: bool, from: Time, to: Time) -> Option<Time> {
        let (start, edges) = self.between(from, to);
        if start == level { Some(from).filter(|_| from < to) } else { edges.first().copied() }
    }

    fn falls(&self, from: Time, to: Time) -> Vec<Time> {
        let (high, edges) = self.between(from, to);
        edges.iter().copied().skip(usize::from(!high)).step_by(2).collect()
    }
}

/// What IRQ does in a spell, without its phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Conduct {
    Steady {
        high: bool,
    },
    /// It changes, first after so long, but falls once at most.
    Moves(Time),
    Pulses(Time),
}

impl fmt::Display for Conduct {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Steady { high } => f.write_str(if *high { "stays released" } else { "stays low" }),
            Self::Moves(after) => write!(f, "changes after {after}"),
            Self::Pulses(period) => write!(f, "pulses every {period}"),
        }
    }
}

impl Spell {
    /// The last spell ends with the waveform.
    pub fn until(self, end: Time) -> Self {
        Self { end: self.end.min(end), ..self }
    }

    /// How long it must be watched to show all that it can.
    pub fn span(&self) -> Time {
        match self.expect {
            Expect::Pulses => self.rate.period() * 5 / 2,
            Expect::Watchdog { .. } | Expect::Open(_) => self.rate.time_out() * 11 / 8 + SETTLE,
            Expect::Released(_) | Expect::Still | Expect::Nothing => Rate::F128.period() * 5 / 4,
        }
    }

    pub fn rule(&self) -> Rule {
        match self.expect {
            Expect::Released(rule) | Expect::Open(rule) => rule,
            Expect::Still => Rule::P3,
            Expect::Pulses => Rule::T2,
            Expect::Watchdog { .. } => Rule::T3,
            Expect::Nothing => Rule::P5,
        }
    }

    pub fn conduct(&self, wave: &Wave) -> Option<Conduct> {
        let from = Some(self.start + SETTLE).filter(|&from| from < self.end)?;
        Some(match (&wave.falls(from, self.end)[..], wave.between(from, self.end)) {
            (falls @ [first, .., last], _) => Conduct::Pulses((*last - *first) / (falls.len() as u64 - 1)),
            (_, (_, [first, ..])) => Conduct::Moves(*first - self.start),
            (_, (high, _)) => Conduct::Steady { high },
        })
    }

    /// Whether two chips do the same, with rates that are `tolerance` apart at most. A short spell shows little but phase.
    pub fn agree(&self, a: Conduct, b: Conduct, tolerance: f64) -> bool {
        let near = |a: Time, b: Time| a.abs_diff(b) <= a.max(b).scaled(tolerance) + LATENCY;
        let length = self.end - self.start;
        match (a, b, self.expect) {
            (Conduct::Pulses(a), Conduct::Pulses(b), _) => near(a, b),
            (.., Expect::Nothing | Expect::Still) => true,
            (.., Expect::Pulses) if length < self.span() => true,
            (Conduct::Moves(a), Conduct::Moves(b), Expect::Watchdog { .. }) => near(a, b),
            (Conduct::Moves(_), Conduct::Moves(_), _) => true,
            (Conduct::Moves(after), Conduct::Steady { .. }, _) | (Conduct::Steady { .. }, Conduct::Moves(after), _) => {
                near(after, length)
            }
            _ => a == b,
        }
    }

    /// Where `wave` breaks a must rule: which, when and how. `tolerance` is that of the selected source.
    pub fn breach(&self, wave: &Wave, tolerance: f64) -> Option<(Rule, Time, String)> {
        let (from, period) = (self.start + SETTLE, self.rate.period());
        let slack = |nominal: Time| nominal.scaled(tolerance / (1.0 - tolerance)) + LATENCY;
        let shown = |nominal: Time| format!("{nominal} ± {:.0} % ({})", tolerance * 100.0, self.rate);
        let (rule, time, expected, seen) = match self.expect {
            Expect::Open(_) | Expect::Nothing => return None,
            Expect::Released(rule) => {
                (rule, wave.first(false, from, self.end)?, "stay released".into(), "it low".into())
            }
            Expect::Still => (
                Rule::P3,
                *wave.between(from, self.end).1.first()?,
                "stand still under SYS DIS".into(),
                "it move".into(),
            ),
            Expect::Pulses => {
                let falls = wave.falls(from, self.end);
                let allowed = period.scaled(1.0 - tolerance) - JITTER..=period.scaled(1.0 / (1.0 - tolerance)) + JITTER;
                let wrong = falls.windows(2).find(|pair| !allowed.contains(&(pair[1] - pair[0])));
                let waits = [(from, *falls.first().unwrap_or(&self.end)), (*falls.last().unwrap_or(&from), self.end)];
                let silence = waits.into_iter().find(|(from, to)| *to - *from > period + slack(period) + SETTLE);
                let (time, seen) = match wrong {
                    Some(pair) => (pair[1], (pair[1] - pair[0]).to_string()),
                    None => silence.map(|(from, to)| (from, format!("no pulse in {}", to - from)))?,
                };
                (Rule::T2, time, format!("pulse every {}", shown(period)), seen)
            }
            Expect::Watchdog { quiet, due } => {
                let after = |periods: f64| self.start + period.scaled(periods.max(0.0));
                let (margin, expected) = (slack(self.rate.time_out()), shown(self.rate.time_out()));
                let overdue = (after(due) + margin).max(from);
                if let Some(time) = wave.first(false, from, self.end.min(after(quiet) - margin)) {
                    (
                        Rule::T3,
                        time,
                        format!("fall {expected} after its clear"),
                        format!("it low {} early", after(quiet) - time),
                    )
                } else {
                    let time = wave.first(true, overdue, self.end)?;
                    match wave.first(false, from, time) {
                        Some(_) => (Rule::T4, time, "stay low after a time-out".into(), "it released".into()),
                        None => {
                            (Rule::T3, time, format!("fall {expected} after its clear"), "it still released".into())
                        }
                    }
                }
            }
        };
        Some((rule, time, format!("expected IRQ to {expected}, saw {seen}")))
    }
}
