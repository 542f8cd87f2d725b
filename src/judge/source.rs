//! A dump as the scoreboard gets it: the conditions under which it is judged, and its samples.

use std::ops::Range;

use crate::check::{Conditions, allowance};
use crate::chip::{Feature, Time};
use crate::monitor::Resolution;
use crate::pins::{Inputs, Pads, Sample, Watch};
use crate::wave::Dump;

/// A clock that is further than this from the RC oscillator's nominal rate is something else, such as a tap of its divider.
const RC_SPEEDS: Range<f64> = 0.3..3.0;
/// A file with no times gets these: each edge of CS, WR or RD comes a step after the last, and DATA moves promptly.
const STEP: Time = Time::us(10);
const PROMPT: Time = Time::ns(200);

pub(crate) struct Source<'a> {
    pub dump: &'a Dump,
    pub conditions: Conditions,
    pub warnings: Vec<String>,
}

impl<'a> Source<'a> {
    pub fn new(dump: &'a Dump, without: &[Feature], rc_tolerance: Option<f64>) -> Self {
        let (bus, recording) = (&dump.bus, &dump.bus.recording);
        let mut warnings = recording.warnings.clone();
        let nominal = bus.chip.spec().rc;
        let mut rc_speed = dump.rc_hz.filter(|_| !recording.untimed).map(|hz| hz / f64::from(nominal.get()));
        if let Some(speed) = rc_speed.take_if(|speed| !RC_SPEEDS.contains(speed)) {
            warnings.push(format!(
                "the clock that was taken for the RC oscillator runs at {speed:.3} times its {nominal}, so rates are \
                 held to the nominal ones; name the oscillator with --rc-clk"
            ));
        }
        if !dump.from_power_on {
            let warning = "the file does not hold the power-on, so a setting or a nibble is judged once it is sent; if \
                           the chip had no traffic before, give --starts-at-power-on";
            warnings.push(warning.into());
        }
        let is_real = !recording.simulated.unwrap_or(dump.from_power_on);
        let usual = if (is_real || bus.chip.spec().rc_range.is_some()) && rc_speed.is_none() {
            allowance::REAL_RC
        } else {
            allowance::RC
        };
        let wanted = Conditions::new(bus.chip, without, rc_tolerance.unwrap_or(usual));
        let (shown, resolution) = match recording.untimed {
            true => (dump.outputs & Watch::DATA, Resolution { period: PROMPT, grid: PROMPT }),
            false => (dump.outputs, bus.resolution),
        };
        let mut pads = if recording.untimed { Pads::empty() } else { dump.pads };
        if !wanted.outputs.contains(Watch::IRQ) {
            pads -= Pads::OPEN_DRAIN;
        }
        let conditions = Conditions {
            outputs: wanted.outputs & shown,
            coms: dump.coms & wanted.coms,
            segs: dump.segs & wanted.segs,
            has_bz_n: dump.has_bz_n && wanted.has_bz_n,
            osci: wanted.osci && dump.has_osci,
            rc_speed: rc_speed.unwrap_or(1.0),
            supply: bus.supply,
            resolution,
            is_real,
            // Two states have no IRQ that floats.
            four_states: !is_real && (recording.has_unknowns || dump.pads.contains(Pads::OPEN_DRAIN)),
            pads,
            from_power_on: dump.from_power_on,
            ..wanted
        };
        Self { dump, conditions, warnings }
    }

    pub fn is_untimed(&self) -> bool {
        self.dump.bus.recording.untimed
    }

    /// Gives each sample with its time in the file, and `None` where a gap starts.
    pub fn samples(&self, mut each: impl FnMut(Option<(&Sample, Time)>)) {
        if !self.is_untimed() {
            return self.dump.samples(|sample| each(sample.map(|sample| (sample, sample.time))));
        }
        let (mut last, mut clocked) = (Inputs::IDLE, Time::ZERO);
        self.dump.samples(|sample| {
            let Some(sample) = sample else { return each(None) };
            let levels = |pins: Inputs| (pins.rst_n, pins.cs_n, pins.wr_n, pins.rd_n);
            let moves = levels(std::mem::replace(&mut last, sample.inputs)) != levels(sample.inputs);
            clocked += if moves { STEP } else { Time::ZERO };
            each(Some((&Sample { time: if moves { clocked } else { clocked + PROMPT }, ..*sample }, sample.time)));
        });
    }

    /// The time in the file of an instant of the scoreboard's.
    pub fn in_file(&self, time: Time) -> Time {
        let mut found = time;
        if self.is_untimed() {
            self.samples(|it| found = it.filter(|(sample, _)| sample.time <= time).map_or(found, |it| it.1));
        }
        found
    }
}
