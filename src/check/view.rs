//! What the rules expect of each output at one instant: the settings, less those whose allowance is still running.

use super::clock::{BASE, Clock, Pace};
use super::modes::{Modes, Setting};
use super::{Conditions, allowance};
use crate::chip::{Command, Mode, Rate, Rule, Time};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Tone {
    Open,
    /// BZ and /BZ stand still, at these levels if a rule gives them.
    Silent(Rule, Option<(bool, bool)>),
    /// At this pitch, or at either.
    Sounds(Pace, Option<Command>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Display {
    Open,
    /// On so many COMs.
    Blank(Rule, usize),
    Scans(Pace, Mode),
    /// The source is dead.
    Frozen(Mode),
}

/// `None` is whatever an open rule or an allowance leaves to the chip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct View {
    /// Of the time base and the watchdog.
    pub clock: Clock,
    /// What they count, from the ninth bit of the command that chose it.
    pub counting: Option<(Pace, Rate)>,
    /// The choice of rate may still be on its way to the divider.
    pub rate_is_new: bool,
    pub irq: Option<bool>,
    pub timer: Option<bool>,
    pub watchdog: Option<bool>,
    /// The rule that keeps IRQ released, if the settings alone do.
    pub released_by: Rule,
    pub tone: Tone,
    pub display: Display,
}

impl View {
    pub const OPEN: Self = Self {
        clock: Clock::Open(0.0),
        counting: None,
        rate_is_new: false,
        irq: None,
        timer: None,
        watchdog: None,
        released_by: Rule::T1,
        tone: Tone::Open,
        display: Display::Open,
    };
}

/// The clock at OSCI, and when that last changed.
pub(super) type Osci = Setting<u32>;

/// Reads settings at one instant.
pub(super) struct Reader<'a> {
    pub conditions: &'a Conditions,
    pub modes: &'a Modes,
    pub osci: &'a Osci,
    pub now: Time,
    /// Takes the reference's choice at each open rule.
    pub assume: bool,
}

impl Reader<'_> {
    fn after<T: Copy>(&self, setting: Setting<T>, wait: Time) -> Option<T> {
        let settled = setting.changed.is_none_or(|changed| self.now >= changed + wait);
        (settled && (self.assume || setting.open.is_none())).then_some(setting.value)
    }

    /// A setting that no command has touched is there by P1.
    fn rule<T>(setting: Setting<T>, rule: Rule) -> Rule {
        if setting.is_default { Rule::P1 } else { rule }
    }

    /// The pace of a source, whether or not it runs. That of a dead one is the nominal one.
    fn pace(&self, source: Command) -> Pace {
        let Conditions { chip, rc_tolerance, rc_speed, resolution, is_real, .. } = *self.conditions;
        let nominal = chip.osci_sources().into_iter().find(|osci| osci.0 == source).map(|osci| osci.1.get());
        let (speed, tolerance, drift, jitter) = match nominal {
            None => (
                rc_speed,
                rc_tolerance,
                if is_real { allowance::DRIFT } else { allowance::STEADY },
                allowance::RC_JITTER,
            ),
            Some(nominal) => {
                let speed = if self.osci.value == 0 { 1.0 } else { f64::from(self.osci.value) / f64::from(nominal) };
                (speed, allowance::STEADY, allowance::STEADY, allowance::OSCI_JITTER)
            }
        };
        let resolution = resolution.period.as_secs_f64() * BASE * speed;
        Pace { source, hz: BASE * speed, tolerance, drift, jitter: jitter + resolution, resolution }
    }

    /// The base clock, for a part that `running` switches.
    fn clock(&self, running: Setting<bool>) -> Clock {
        let source = self.modes.source;
        let stopped = |wait| self.after(running, wait) == Some(false) && self.after(source, wait).is_some();
        if stopped(allowance::COMMAND) {
            return Clock::Stands(Self::rule(running, Rule::P3));
        }
        let Some(source) = self.after(source, allowance::START) else {
            // The old source and the new may differ by their tolerances, and XTAL may be fed the clock of EXT.
            return Clock::Open(f64::from(self.osci.value).max(BASE * self.conditions.rc_speed) * 1.5);
        };
        let pace = self.pace(source);
        let osci = self.after(*self.osci, allowance::START).filter(|_| self.conditions.osci);
        match (self.after(running, allowance::START), source, osci) {
            (Some(true), Command::Rc, _) => Clock::Runs(pace),
            (_, Command::Rc, _) => Clock::Open(pace.hz),
            (Some(true), _, Some(0)) => Clock::Stands(Rule::P5),
            (Some(true), _, Some(_)) if (pace.hz / BASE - 1.0).abs() <= allowance::OSCI_RANGE => Clock::Runs(pace),
            (.., Some(_)) => Clock::Open(pace.hz),
            // OSCI has just changed, perhaps from a much faster clock.
            (.., None) => Clock::Open(pace.hz.max(BASE) * 8.0),
        }
    }

    pub fn view(&self) -> View {
        let (modes, spec) = (self.modes, self.conditions.chip.spec());
        let mut running = modes.running();
        if self.assume && modes.source.value == Command::Ext {
            running.changed = None;
        }
        let clock = self.clock(running);
        // P4.
        let runs_on = spec.ext_ignores_sys_dis && modes.source.is(Command::Ext) && modes.ext_started.is(true);
        let counting = self.after(modes.source, Time::ZERO).zip(self.after(modes.rate, Time::ZERO));
        let disabled_last = if modes.watchdog.changed > modes.timer.changed { Rule::T3 } else { Rule::T2 };
        View {
            clock: if runs_on { self.clock(modes.ext_started) } else { clock },
            counting: counting.map(|(source, rate)| (self.pace(source), rate)),
            rate_is_new: self.after(modes.rate, allowance::COMMAND).is_none(),
            irq: self.after(modes.irq, allowance::COMMAND),
            timer: self.after(modes.timer, allowance::COMMAND),
            watchdog: self.after(modes.watchdog, allowance::COMMAND),
            released_by: match (modes.irq.value, modes.timer.is_default || modes.watchdog.is_default) {
                (false, _) => Self::rule(modes.irq, Rule::T1),
                (true, true) if spec.timers_start_disabled => Rule::P1,
                (true, _) => disabled_last,
            },
            tone: self.tone(clock),
            display: self.display(running, clock),
        }
    }

    fn tone(&self, clock: Clock) -> Tone {
        let (modes, spec) = (self.modes, self.conditions.chip.spec());
        let switch = if spec.pitch_starts_tone { Rule::B3 } else { Rule::B2 };
        // Not every datasheet that gives the levels under TONE OFF gives those under SYS DIS.
        let always = spec.tone_idle.filter(|_| spec.sys_dis_as_tone_off);
        let pitch_is_new = modes.pitch.changed.is_some_and(|changed| self.now < changed + allowance::COMMAND);
        let sys_is_new = [modes.sys.changed, modes.source.changed].into_iter().flatten().max();
        let sys_is_new = sys_is_new.is_some_and(|changed| self.now < changed + allowance::START);
        match (self.after(modes.tone, allowance::COMMAND), clock) {
            _ if !self.assume && !self.conditions.chip.has(Command::ToneOff) => Tone::Open,
            (Some(false), _) if always.is_some() => Tone::Silent(Self::rule(modes.tone, switch), always),
            (Some(false), Clock::Runs(_)) => Tone::Silent(Self::rule(modes.tone, switch), spec.tone_idle),
            (_, Clock::Stands(rule)) if rule != Rule::P5 && always.is_some() => Tone::Silent(switch, always),
            // With no clock the pins may still pass between the levels of a tone and those at rest.
            _ if modes.tone.changed.is_some_and(|changed| self.now < changed + allowance::COMMAND) => Tone::Open,
            (Some(false), _) if !sys_is_new => Tone::Silent(Self::rule(modes.tone, switch), None),
            _ if pitch_is_new => Tone::Open,
            (_, Clock::Stands(rule)) => Tone::Silent(rule, None),
            (Some(true), Clock::Runs(pace)) => Tone::Sounds(pace, self.after(modes.pitch, allowance::COMMAND)),
            _ => Tone::Open,
        }
    }

    fn display(&self, running: Setting<bool>, clock: Clock) -> Display {
        let (modes, wait) = (self.modes, self.conditions.blanking());
        let coms = self.after(modes.mode, wait).unwrap_or(self.conditions.chip.spec().modes[0]).coms();
        if self.after(modes.lcd, wait) == Some(false) {
            return Display::Blank(Self::rule(modes.lcd, Rule::L5), coms);
        } else if self.after(running, wait) == Some(false) && self.after(modes.source, wait).is_some() {
            return Display::Blank(Self::rule(running, Rule::P3), coms);
        }
        match (self.after(modes.lcd, allowance::COMMAND), self.after(modes.mode, allowance::COMMAND), clock) {
            (Some(true), Some(mode), Clock::Runs(pace)) => Display::Scans(pace, mode),
            (Some(true), Some(mode), Clock::Stands(Rule::P5)) => Display::Frozen(mode),
            _ => Display::Open,
        }
    }
}
