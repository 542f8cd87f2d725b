//! L8 on a whole chip: unlike a pin that floats, a short is no glitch, however brief it is.

use super::Context;
use super::levels::{self, Wiring};
use crate::chip::{Mode, Pixels, Time};
use crate::pins::{Failure, Outputs, Pin, UNKNOWN, Vague};

/// A short shows as `x`. So does RAM that was never written, and a SEG counts only if all its pixels were known `by` then.
pub(super) fn find(pins: &Outputs, mode: Mode, by: Time, context: &Context) -> Option<Failure> {
    if !pins.vague.contains(Vague::LCD) {
        return None;
    }
    let is_known = |com, seg| {
        let (address, bit) = Pixels::cell(context.conditions.chip, com, seg);
        let cell = &context.memory.cells[address];
        cell.open.is_none() && cell.changed[bit] < by
    };
    let coms = (0..mode.coms()).map(|com| ("COM", com, pins.com(com)));
    let segs = Wiring::of(context.conditions).segs().filter(|&seg| (0..mode.coms()).all(|com| is_known(com, seg)));
    let (kind, index, level) = coms.chain(segs.map(|seg| ("SEG", seg, pins.seg(seg)))).find(|pin| pin.2 == UNKNOWN)?;
    let seen = format!("{}: two levels at once, or an unknown one", levels::name(pins, level));
    let pin = if kind == "COM" { Pin::Com(index as u8) } else { Pin::Seg(index as u8) };
    Some(Failure::mismatch(format!("{pin} on at most one level"), seen).on(pin, None))
}
