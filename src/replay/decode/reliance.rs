//! Where the firmware's commands rely on what an open rule leaves to the chip.

use super::PAUSE;
use crate::check::{Meaning, Modes, allowance};
use crate::chip::{Chip, Command, Rule, Time};
use crate::replay::findings::Findings;

/// Past this many periods since its clear, some correct watchdog has timed out.
const MAY_TIME_OUT: f64 = 2.5;

pub(super) struct Reliance {
    chip: Chip,
    /// As the commands alone leave them. A frame that is too fast has its own finding, and must not raise these.
    modes: Modes,
    /// As they were at the last pause.
    judged: Modes,
    /// The capture holds every command that bears on IRQ, and their times.
    knows_irq: bool,
    cleared: Option<Time>,
    /// T4: WDT DIS may have come after a time-out.
    may_be_stuck: bool,
    /// What IRQ relies on now, and since when.
    irq: Option<((Rule, &'static str), Time)>,
}

impl Reliance {
    pub fn new(chip: Chip, knows_irq: bool) -> Self {
        let modes = Modes::at_power_on(chip);
        Self { chip, modes, judged: modes, knows_irq, cleared: None, may_be_stuck: false, irq: None }
    }

    /// Follows a command whose first bit came at `from`.
    pub fn command(&mut self, meaning: Meaning, from: Time, now: Time, findings: &mut Findings) {
        let (Meaning::Listed(command) | Meaning::Assumed(command, _)) = meaning else { return };
        let period = self.modes.rate.value.period();
        match command {
            Command::ClrWdt => (self.cleared, self.may_be_stuck) = (Some(now), false),
            Command::WdtDis if self.modes.watchdog.value => {
                self.may_be_stuck |= self.cleared.is_none_or(|cleared| now - cleared > period.scaled(MAY_TIME_OUT));
            }
            _ => {}
        }
        self.modes.obey(self.chip, command, None, now);
        let next = self.of_irq().filter(|_| self.knows_irq);
        if next != self.irq.map(|(what, _)| what) {
            if self.irq.is_some_and(|(_, since)| from - since >= PAUSE.min(period) + allowance::COMMAND) {
                self.finish(findings);
            }
            self.irq = next.map(|what| (what, now));
        }
    }

    /// What IRQ relies on has lasted long enough to count.
    pub fn finish(&mut self, findings: &mut Findings) {
        if let Some(((rule, what), since)) = self.irq.take() {
            findings.add(rule, "irq", since, || format!("IRQ relies on {what}"));
        }
    }

    fn of_irq(&self) -> Option<(Rule, &'static str)> {
        let (Modes { irq, timer, watchdog, source, .. }, spec) = (self.modes, self.chip.spec());
        let clock = self.modes.running().open.filter(|_| !(source.is(Command::Ext) && spec.ext_ignores_sys_dis));
        let owned = !spec.independent_timers && (timer.is(true) || watchdog.is(true));
        Some(match clock.or(timer.open.or(watchdog.open).filter(|_| !owned)) {
            _ if !irq.value => return None,
            Some(Rule::P2) => (Rule::P2, "a mode that no command has set"),
            Some(Rule::P3) => (Rule::P3, "SYS DIS to stop the time base on XTAL"),
            Some(Rule::P4) => (Rule::P4, "the time base to run on EXT without SYS EN"),
            Some(rule) => (rule, "one of time base and watchdog to outlast the other's disable"),
            None if !self.modes.running().value => return None,
            None if timer.value && watchdog.value => (Rule::T8, "both TIMER EN and WDT EN at once"),
            None if watchdog.value && self.cleared.is_none() => (Rule::T9, "a watchdog that was never cleared"),
            None if self.may_be_stuck && !watchdog.value && !owned => {
                (Rule::T4, "WDT DIS to end a time-out, with no CLR WDT")
            }
            None => return None,
        })
    }

    /// The display and the tone stand long enough to be noticed, as of `time`.
    pub fn pause(&mut self, time: Time, findings: &mut Findings) {
        let modes = self.modes;
        if std::mem::replace(&mut self.judged, modes) == modes {
            return;
        }
        let mut rely = |rule, kind, what: &str| findings.add(rule, kind, time, || format!("relies on {what}"));
        if modes.running().value && modes.tone.value && modes.tone.open.is_some() {
            rely(Rule::P6, "tone", "a tone that was started before the last SYS EN to outlast it");
        }
        if modes.lit().value && modes.running().open.is_some() {
            rely(Rule::P4, "display", "the display to run on EXT without SYS EN");
        } else if modes.lit().value && modes.lcd.open.is_some() {
            rely(Rule::P6, "display", "an LCD ON from before the last SYS EN to outlast it");
        }
    }
}
