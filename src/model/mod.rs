//! The golden model: the rules and `hdl/README.md` in plain Rust.
//!
//! It reads a chip's file, of which the RTL of a built-in chip knows nothing, so lockstep checks that file too. It works
//! by events: any run of ticks in which no watched pin changes costs one piece of arithmetic.

mod clock;
mod display;
mod part;
mod serial;
mod settings;
mod timer;

use clock::Clock;
use display::Display;
use part::Part;
use serial::{Request, Serial};
use settings::{Clear, Settings, Synchroniser};
use timer::Timer;

use crate::chip::{Chip, MOST_ADDRESS_BITS, Time};
use crate::pins::{Device, Event, Failure, Inputs, Outputs, Step, Target, Watch};

/// The golden model of a chip.
pub(crate) struct Model(pub Chip);

impl Target for Model {
    fn chip(&self) -> Chip {
        self.0
    }

    fn open(&self, _label: &str) -> Result<Box<dyn Device>, Failure> {
        let state = State::new(Part::of(self.0));
        Ok(Box::new(Instance { now: Time::ZERO, inputs: Inputs::IDLE, outputs: state.outputs(), state }))
    }
}

/// All that a reset clears.
struct State {
    part: Part,
    /// A nibble for each address of the largest chip.
    ram: [u8; 1 << MOST_ADDRESS_BITS],
    serial: Serial,
    settings: Settings,
    synchroniser: Synchroniser,
    clock: Clock,
    timer: Timer,
    display: Display,
}

impl State {
    fn new(part: Part) -> Self {
        let settings = Settings::new(part);
        Self {
            part,
            ram: [0; 1 << MOST_ADDRESS_BITS],
            serial: Serial::new(part),
            synchroniser: Synchroniser::new(settings.synced),
            settings,
            clock: Clock::new(part),
            timer: Timer::default(),
            display: Display::new(part),
        }
    }

    /// The host's pins go from `old` to `new`.
    fn drive(&mut self, now: Time, old: Inputs, new: Inputs) {
        if !new.rst_n {
            *self = Self::new(self.part);
            return;
        }
        let request = self.serial.drive(old, new, &self.ram);
        match request {
            Some(Request::Store { address, nibble }) => self.ram[address] = nibble,
            Some(Request::Command(code)) => {
                match self.settings.obey(code) {
                    Some(Clear::TimeBase) => self.timer.clear_time_base(),
                    Some(Clear::Watchdog) => self.timer.clear_watchdog(!self.part.spec.independent_timers),
                    None => {}
                }
                self.display.enable(self.settings.lcd_on && self.settings.running());
            }
            None => {}
        }
        self.clock.select(now, self.settings.wanted(), new.osci_hz);
    }

    /// How many ticks may pass as one: at most the last of them changes a pin in `watch`.
    fn stride(&self, watch: Watch) -> u64 {
        if !self.synchroniser.is_settled(self.settings.synced) || self.timer.is_clearing() {
            return 1;
        }
        let settings = &self.settings;
        let irq = watch.contains(Watch::IRQ) && settings.irq_on && (settings.timer_on || settings.watchdog_on);
        let tone = watch.contains(Watch::TONE) && settings.sounding();
        let limits = [
            irq.then(|| self.timer.ticks_to_half_period(settings.synced.rate)),
            tone.then(|| self.timer.ticks_to_toggle(settings.tone_bit)),
            self.display.ticks_to_change().filter(|_| watch.contains(Watch::LCD)),
        ];
        limits.into_iter().flatten().min().unwrap_or(u64::MAX)
    }

    /// Lets `ticks` pass, which are no more than a stride.
    fn tick(&mut self, ticks: u64) {
        let used = self.synchroniser.shift(self.settings.synced);
        self.clock.take(ticks);
        self.timer.count(ticks, used.rate);
        self.display.count(ticks, used, &self.ram);
    }

    fn outputs(&self) -> Outputs {
        let settings = &self.settings;
        let pulled = settings.timer_on && self.timer.in_second_half() || settings.watchdog_on && self.timer.timed_out();
        let tone = self.timer.divider_bit(settings.tone_bit);
        let (bz, bz_n) = if settings.sounding() { (tone, !tone) } else { self.part.idle };
        Outputs {
            com: self.display.com,
            seg: self.display.seg,
            data: self.serial.output,
            irq_n: !(settings.irq_on && pulled),
            bz,
            bz_n,
            rc_en: settings.wanted() == Some(clock::Source::Rc),
            ..Outputs::default()
        }
    }
}

struct Instance {
    state: State,
    now: Time,
    inputs: Inputs,
    outputs: Outputs,
}

impl Instance {
    /// Brings the outputs up to date, and returns which of `watch` changed.
    fn publish(&mut self, watch: Watch, events: &mut Vec<Event>) -> Watch {
        let outputs = self.state.outputs();
        let changed = outputs.changes(&self.outputs) & watch;
        self.outputs = outputs;
        if !changed.is_empty() {
            events.push(Event { time: self.now, outputs });
        }
        changed
    }
}

impl Device for Instance {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        'steps: for step in steps {
            self.state.drive(self.now, self.inputs, step.inputs);
            self.inputs = step.inputs;
            if self.publish(watch, events).intersects(stop) {
                break;
            }
            let end = self.now + step.hold;
            while let due @ 1.. = self.state.clock.ticks_until(end) {
                let ticks = due.min(self.state.stride(watch));
                self.now = self.state.clock.time_of(ticks);
                self.state.tick(ticks);
                if self.publish(watch, events).intersects(stop) {
                    break 'steps;
                }
            }
            self.now = end;
        }
        Ok(Event { time: self.now, outputs: self.outputs })
    }
}

#[cfg(test)]
mod tests;
