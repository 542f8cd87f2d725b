//! The bus timing of a `timing` line.

use std::fmt;

use super::print::Exact;
use crate::chip::{Chip, Time, Timing};

/// A preset, or else the timing in force, with some fields changed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct TimingChange {
    /// An index into [`PRESETS`].
    pub(super) preset: Option<usize>,
    /// In the order of [`TIMES`].
    pub(super) times: [Option<Time>; 9],
    /// In the order of [`SWITCHES`].
    pub(super) switches: [Option<bool>; 3],
}

type Preset = (&'static str, fn(Chip) -> Timing);
type Field<T> = (&'static str, fn(&mut Timing) -> &mut T);

pub(super) const PRESETS: [Preset; 4] = [
    ("relaxed", |_| Timing::RELAXED),
    ("slowest", |_| Timing::SLOWEST),
    ("fastest", Timing::fastest),
    ("fastest_3v", Timing::fastest_at_3v),
];

pub(super) const TIMES: [Field<Time>; 9] = [
    ("wr_low", |timing| &mut timing.wr_low),
    ("wr_high", |timing| &mut timing.wr_high),
    ("rd_low", |timing| &mut timing.rd_low),
    ("rd_high", |timing| &mut timing.rd_high),
    ("cs_high", |timing| &mut timing.cs_high),
    ("cs_setup", |timing| &mut timing.cs_setup),
    ("cs_hold", |timing| &mut timing.cs_hold),
    ("data_setup", |timing| &mut timing.data_setup),
    ("data_hold", |timing| &mut timing.data_hold),
];

pub(super) const SWITCHES: [Field<bool>; 3] = [
    ("wr_low_at_select", |timing| &mut timing.wr_low_at_select),
    ("wr_low_at_deselect", |timing| &mut timing.wr_low_at_deselect),
    ("scramble", |timing| &mut timing.scramble),
];

impl TimingChange {
    /// The shortest line that gives exactly `timing` on `chip`, whatever came before.
    pub fn to(timing: Timing, chip: Chip) -> Self {
        fn difference<T: Copy + PartialEq>((_, field): Field<T>, mut from: Timing, mut to: Timing) -> Option<T> {
            Some(*field(&mut to)).filter(|value| value != field(&mut from))
        }
        let changes = PRESETS.iter().enumerate().map(|(index, (_, preset))| Self {
            preset: Some(index),
            times: TIMES.map(|field| difference(field, preset(chip), timing)),
            switches: SWITCHES.map(|field| difference(field, preset(chip), timing)),
        });
        let length = |change: &Self| change.times.iter().flatten().count() + change.switches.iter().flatten().count();
        changes.min_by_key(length).unwrap_or_default()
    }

    pub fn apply(&self, current: Timing, chip: Chip) -> Timing {
        fn set<T: Copy>(timing: &mut Timing, fields: &[Field<T>], values: &[Option<T>]) {
            for ((_, field), value) in fields.iter().zip(values) {
                *field(timing) = value.unwrap_or(*field(timing));
            }
        }
        let mut timing = self.preset.map_or(current, |index| PRESETS[index].1(chip));
        set(&mut timing, &TIMES, &self.times);
        set(&mut timing, &SWITCHES, &self.switches);
        timing
    }
}

impl fmt::Display for TimingChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("timing")?;
        self.preset.iter().try_for_each(|&index| write!(f, " {}", PRESETS[index].0))?;
        for ((name, _), time) in TIMES.iter().zip(self.times) {
            time.iter().try_for_each(|&time| write!(f, " {name}={}", Exact(time)))?;
        }
        for ((name, _), switch) in SWITCHES.iter().zip(self.switches) {
            switch.iter().try_for_each(|&on| write!(f, " {name}={}", if on { "on" } else { "off" }))?;
        }
        Ok(())
    }
}
