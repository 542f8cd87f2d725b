//! How much of a capture's idle time is worth simulating. Times are the bench's.

use crate::check::{Conditions, Modes, allowance};
use crate::chip::{Command, Hertz, Rate, Time};
use crate::pins::Watch;
use crate::replay::decode::PAUSE;

/// The scans that the scoreboard needs after those that it allows: two for the mean voltage, and the one that is cut.
const JUDGED_SCANS: u64 = 3;

pub(super) struct Idle {
    conditions: Conditions,
    modes: Modes,
    /// When the picture last changed, unless it has been looked at since.
    redrawn: Option<Time>,
    /// When a setting of IRQ last changed or a counter was cleared, and when the tone last changed.
    retimed: Time,
    retuned: Time,
    /// The idle time that is left, and the part of it that pictures may take.
    patience: (Time, Time),
    pub pictures: usize,
    pub irq_spans: usize,
    pub ran_out: bool,
}

impl Idle {
    pub fn new(conditions: Conditions, patience: Time, now: Time) -> Self {
        let (modes, patience) = (Modes::at_power_on(conditions.chip), (patience, patience / 4));
        let (redrawn, pictures, irq_spans, ran_out) = Default::default();
        Self { conditions, modes, redrawn, retimed: now, retuned: now, patience, pictures, irq_spans, ran_out }
    }

    pub fn redraw(&mut self, now: Time) {
        self.redrawn = Some(now).filter(|_| self.conditions.outputs.contains(Watch::LCD));
    }

    /// A command has left the settings as `modes`.
    pub fn command(&mut self, modes: Modes, clears: bool, now: Time) {
        let before = std::mem::replace(&mut self.modes, modes);
        let changes = |part: fn(&Modes) -> [u8; 4]| {
            let clock = |it: &Modes| (it.sys.value, it.source.value);
            part(&before) != part(&modes) || clock(&before) != clock(&modes)
        };
        if changes(|it| [it.lcd.value.into(), it.mode.value.bias(), it.mode.value.coms() as u8, 0]) {
            self.redraw(now);
        }
        if changes(|it| [it.tone.value.into(), it.pitch.value.code(), 0, 0]) {
            self.retuned = now;
        }
        let of_irq =
            |it: &Modes| [it.irq.value.into(), it.timer.value.into(), it.watchdog.value.into(), it.rate.value as u8];
        if changes(of_irq) && (before.irq.value || modes.irq.value) || clears && modes.irq.value {
            self.end_irq_span(now);
        }
    }

    pub fn end_irq_span(&mut self, now: Time) {
        let lasted = now - std::mem::replace(&mut self.retimed, now) > allowance::COMMAND * 2;
        self.irq_spans += usize::from(lasted && self.conditions.outputs.contains(Watch::IRQ));
    }

    /// How long to wait from `now`, where the capture waits `gap`. A picture needs the bus to be free.
    pub fn grant(&mut self, now: Time, gap: Time, is_free: bool) -> Time {
        // A look may outlast the gap, unless a watchdog would notice that.
        let needed = self.picture_due() - now;
        let is_seen = is_free && self.redrawn.is_some() && gap >= if self.modes.irq.value { needed } else { PAUSE };
        self.ran_out |= is_seen && self.patience.1 == Time::ZERO;
        let look = if is_seen && self.patience.1 > Time::ZERO { self.look(now) } else { Time::ZERO };
        self.patience = (self.patience.0 - look, self.patience.1 - look);

        let wanted = (self.signals_due() - now).min(gap) - look;
        let granted = wanted.min(self.patience.0);
        self.ran_out |= granted < wanted;
        self.patience.0 = self.patience.0 - granted;
        look + granted
    }

    /// How long from `now` the scoreboard needs to judge the picture.
    pub fn look(&mut self, now: Time) -> Time {
        let needed = self.picture_due() - now;
        self.pictures += usize::from(self.redrawn.take().is_some());
        needed
    }

    fn picture_due(&self) -> Time {
        let Conditions { chip, rc_tolerance, scan, .. } = self.conditions;
        let Some(since) = self.redrawn else { return Time::ZERO };
        if !self.modes.lit().value {
            return since + self.conditions.blanking() + allowance::START;
        }
        let nominal = chip.spec().slot_cycles.map(|slot| Hertz::K32.cycles(slot * self.modes.mode.value.coms() as u64));
        // A rate that was measured on RC may be off that on OSCI by the tolerance, too.
        let scan = nominal.or(scan).map(|scan| scan.scaled(1.0 / (1.0 - rc_tolerance)));
        since
            + allowance::START
            + scan.unwrap_or(allowance::slowest_scan(rc_tolerance)) * (allowance::SCANS + JUDGED_SCANS)
    }

    /// When IRQ and the buzzer have shown all that they can.
    fn signals_due(&self) -> Time {
        let (Modes { irq, timer, watchdog, rate, .. }, outputs) = (self.modes, self.conditions.outputs);
        let brief = Rate::F128.period() * 5 / 4 + allowance::START;
        let span = match (irq.value && self.modes.running().value, timer.value && !watchdog.value) {
            (false, _) => brief,
            (true, true) => rate.value.period() * 5 / 2 + allowance::START,
            (true, false) => rate.value.time_out() * 11 / 8 + allowance::START,
        };
        let due = [(Watch::IRQ, self.retimed + span), (Watch::TONE, self.retuned + brief)];
        due.into_iter().filter(|due| outputs.contains(due.0)).map(|due| due.1).max().unwrap_or_default()
    }

    /// Whether the display shows the whole RAM on any correct chip.
    pub fn shows_all(&self, modes: &Modes) -> bool {
        modes.lit().is(true) && modes.source.is(Command::Rc) && modes.mode.is(self.conditions.chip.full_mode())
    }
}
