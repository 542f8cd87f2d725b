//! A quick way to see that a command has acted, for checks that are about the frame and not about the command.

use super::*;
use crate::suite::scope;

/// A part that one command turns on, and another off.
#[derive(Clone, Copy)]
pub struct Witness {
    pub on: Command,
    pub off: Command,
    part: Feature,
    pace: Pace,
}

impl Witness {
    /// Any of these can bear witness.
    pub fn parts(chip: Chip) -> &'static [Feature] {
        const QUICKEST_FIRST: &[Feature] = &[Feature::Tone, Feature::Irq, Feature::Lcd];
        &QUICKEST_FIRST[usize::from(!chip.has(ToneOff))..]
    }

    /// Starts the oscillator, and picks the first part that obeys plain frames. It is left off.
    pub fn find(bench: &mut Bench) -> Result<Self, Failure> {
        let pace = start(bench)?;
        let mut first_miss = None;
        for &part in Self::parts(bench.chip()) {
            if bench.has(part) {
                let witness = Self::of(bench.chip(), part, pace);
                let Some(miss) = witness.try_out(bench).miss()? else { return Ok(witness) };
                first_miss.get_or_insert(miss);
            }
        }
        Err(first_miss.unwrap_or_else(|| Failure::new("the design has no output that a command changes")))
    }

    /// The part that is likeliest to be right, for a check that may send nothing to find out.
    pub fn unproven(bench: &Bench) -> Self {
        let part = Self::parts(bench.chip()).iter().copied().find(|&part| bench.has(part));
        Self::of(bench.chip(), part.unwrap_or(Feature::Lcd), Pace::rc(bench))
    }

    fn of(chip: Chip, part: Feature, pace: Pace) -> Self {
        let (on, off) = match part {
            Feature::Tone => (if chip.spec().pitch_starts_tone { Tone4k } else { ToneOn }, ToneOff),
            Feature::Irq => (IrqEn, IrqDis),
            _ => (LcdOn, LcdOff),
        };
        Self { on, off, part, pace }
    }

    /// Turns it on, with all the settings that it needs.
    pub fn switch_on(&self, bench: &mut Bench) -> Tried {
        match self.part {
            Feature::Tone => start_tone(bench, Pitch::K4),
            Feature::Irq => start_time_base(bench, F128),
            _ => start_display(bench),
        }
    }

    fn try_out(&self, bench: &mut Bench) -> Tried {
        self.switch_on(bench)?;
        self.expect_on(bench).when(format!("after {}", self.on))?;
        bench.command(self.off)?;
        self.expect_off(bench).when(format!("after {}", self.off))
    }

    /// Expects `send` to turn it on, and turns it off again.
    pub fn expect_from(&self, bench: &mut Bench, send: impl FnOnce(&mut Bench) -> Tried) -> Tried {
        send(bench)?;
        let acted = self.expect_on(bench).miss()?;
        self.switch_off(bench)?;
        acted.map_or(Ok(()), |miss| Err(miss.during(format!("{} did not act", self.on))))
    }

    fn switch_off(&self, bench: &mut Bench) -> Tried {
        bench.deselect()?;
        bench.command(self.off)?;
        if self.part == Feature::Lcd { self.expect_off(bench) } else { bench.wait(SETTLE) }
    }

    pub fn expect_on(&self, bench: &mut Bench) -> Tried {
        match self.part {
            Feature::Tone => buzzer(bench)?.tone(None, self.pace, 1).map(drop),
            Feature::Irq => {
                let deadline = bench.now() + self.pace.latest(F128.period()) + SETTLE * 2;
                let missing = || Failure::mismatch("IRQ to pulse", "it stay released").at(deadline, Watch::IRQ);
                bench.wait_for_irq(false, deadline)?.map(drop).ok_or_else(missing)
            }
            _ => {
                let deadline = bench.now() + bench.slowest_scan() * 2;
                while bench.glass(SETTLE)?.first_voltage().is_none() {
                    if bench.now() > deadline {
                        return Err(Failure::mismatch("the display to scan", "it stay blank").at(deadline, Watch::LCD));
                    }
                }
                Ok(())
            }
        }
    }

    /// It is on, and has the RC oscillator for a clock.
    pub fn expect_moving(&self, bench: &mut Bench) -> Tried {
        self.expect_at(bench, self.pace)
    }

    /// It is on, and runs at `pace`.
    pub fn expect_at(&self, bench: &mut Bench, pace: Pace) -> Tried {
        match self.part {
            Feature::Tone => buzzer(bench)?.tone(None, pace, 4).map(drop),
            Feature::Irq => irq(bench)?.pulses(F128, pace, 1).map(drop),
            _ => scope::scan_rate(&bench.scan(1, 1)?, bench.chip().full_mode(), pace),
        }
    }

    /// It may be on, but has no clock.
    pub fn expect_still(&self, bench: &mut Bench) -> Tried {
        match self.part {
            Feature::Irq => irq(bench)?.irq_steady(None, self.pace.latest(F128.period())),
            _ => self.expect_off(bench),
        }
    }

    pub fn expect_off(&self, bench: &mut Bench) -> Tried {
        match self.part {
            Feature::Tone => buzzer(bench)?.silence(None).map(drop),
            Feature::Irq => released_for(bench, self.pace, 1),
            _ => blank_for(bench, Time::ms(8)),
        }
    }
}
