//! The voltage across each pixel over two scans: no DC (L3), and an RMS that glitches do not move (L2).

use super::levels::{Wiring, is_vague};
use super::scan::State;
use super::{Breach, Context};
use crate::check::allowance;
use crate::chip::{Chip, Mode, Pixels, Rule, Time};
use crate::pins::{Failure, Glass, Outputs, Pin, Vague, Watch};

/// `pins`, with each that is `x` or `z` at its level in `last`: the glass is a capacitor.
pub(super) fn held(chip: Chip, pins: &Outputs, last: &Outputs) -> Outputs {
    let mut held = *pins;
    if pins.vague.contains(Vague::LCD) {
        for com in (0..chip.coms()).filter(|&com| is_vague(pins, pins.com(com))) {
            held.com ^= (held.com ^ last.com) & 0xf << (4 * com);
        }
        for seg in (0..chip.segs()).filter(|&seg| is_vague(pins, pins.seg(seg))) {
            held.seg[seg / 8] ^= (held.seg[seg / 8] ^ last.seg[seg / 8]) & 0xf << (4 * (seg % 8));
        }
    }
    held
}

/// Whether each pin has its old level or its new one.
pub(super) fn is_between(chip: Chip, pins: &Outputs, old: &Outputs, new: &Outputs) -> bool {
    (0..chip.coms()).all(|com| [old.com(com), new.com(com)].contains(&pins.com(com)))
        && (0..chip.segs()).all(|seg| [old.seg(seg), new.seg(seg)].contains(&pins.seg(seg)))
}

/// Judges two scans, but for the SEGs that a write after `written` may have changed. The levels are in doubt for `blur`.
pub(super) fn judge(
    states: &[State],
    (start, end): (Time, Time),
    mode: Mode,
    written: Time,
    blur: Time,
    context: &mut Context,
) -> Result<(), Breach> {
    let (chip, memory) = (context.conditions.chip, context.memory);
    let share = |state: &State| (state.end.min(end) - state.start.max(start)).ratio(end - start);
    let states: Vec<_> = states.iter().map(|state| (state, share(state))).filter(|(_, share)| *share > 0.0).collect();
    let mean = |of: &dyn Fn(&Outputs) -> f64| states.iter().map(|(state, share)| of(&state.glass) * share).sum::<f64>();
    let is_still = |&seg: &usize| {
        let mut bits = (0..mode.coms()).map(|com| Pixels::cell(chip, com, seg));
        bits.all(|(address, bit)| memory.cells[address].changed[bit] <= written)
            && states.iter().all(|(state, _)| state.unknown >> seg & 1 == 0)
    };
    let coms: Vec<_> = (0..mode.coms()).map(|com| mean(&|pins| pins.com(com).into())).collect();
    let (blur, vlcd) = (blur.ratio(end - start), f64::from(mode.vlcd()));
    let (is_rough, shades) = (states.iter().any(|(state, _)| state.rough), Glass::shades(mode.bias(), mode.coms()));
    let mut judged = false;
    for seg in Wiring::of(context.conditions).segs().filter(is_still) {
        let level = mean(&|pins| pins.seg(seg).into());
        for (com, dc) in coms.iter().map(|com| (com - level) / vlcd).enumerate() {
            let fail = |rule, expected: String, seen: String| {
                let failure =
                    Failure::mismatch(expected, seen).on(Pin::Com(com as u8), None).on(Pin::Seg(seg as u8), None);
                (rule, failure.during(mode).at(end, Watch::LCD))
            };
            if dc.abs() > allowance::DC + blur {
                let expected = format!("a mean of 0 across COM{com} × SEG{seg} over two scans");
                context.unless_waived(fail(Rule::L3, expected, format!("{:+.1} % of VLCD", dc * 100.0)))?;
            }
            if is_rough {
                let rms = mean(&|pins| (f64::from(pins.com(com)) - f64::from(pins.seg(seg))).powi(2)).sqrt() / vlcd;
                let due = if rms > (shades.0 + shades.1) / 2.0 { shades.0 } else { shades.1 };
                if (rms / due - 1.0).abs() > allowance::RMS + blur {
                    let expected =
                        format!("an RMS of {due:.3} VLCD ± {} % on COM{com} × SEG{seg}", allowance::RMS * 100.0);
                    let seen = format!("{rms:.3}, through glitches as the slots change");
                    context.unless_waived(fail(Rule::L2, expected, seen))?;
                }
            }
        }
        judged = true;
    }
    if judged {
        context.ledger.count(Rule::L3);
    }
    Ok(())
}
