//! What the model needs of a chip's file, with the reference's choice wherever that is open.

use super::clock::Source;
use crate::chip::{Chip, Command, Feature, Hertz, Spec};

#[derive(Clone, Copy)]
pub(super) struct Part {
    pub spec: &'static Spec,
    pub nibbles: usize,
    pub has_read: bool,
    /// The RC oscillator is "256 kHz", not "32 kHz".
    pub fast_rc: bool,
    /// Likewise the clock that EXT expects.
    pub fast_ext: bool,
    pub first_source: Source,
    /// In ticks.
    pub half_slot: u64,
    /// The level of a pin at VLCD.
    pub vlcd: u32,
    /// BZ and /BZ in silence.
    pub idle: (bool, bool),
}

impl Part {
    pub fn of(chip: Chip) -> Self {
        let (chip, spec) = (chip.whole(), chip.spec());
        Self {
            spec,
            nibbles: chip.nibbles(),
            has_read: !chip.lacks(Feature::Read),
            fast_rc: spec.rc == Hertz::K256,
            fast_ext: spec.ext == Hertz::K256,
            first_source: match chip.usual_source() {
                Command::Xtal => Source::Xtal,
                Command::Ext => Source::Ext,
                _ => Source::Rc,
            },
            half_slot: spec.reference_slot() / 2,
            vlcd: chip.vlcd().into(),
            idle: spec.reference_idle(),
        }
    }
}
