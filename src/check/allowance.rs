//! Every allowance and tolerance. No datasheet gives them; `docs/rules.md` has them as a table.

use crate::chip::Time;

/// From power-on to the first frame. A design may count out a reset of its own, or clear its RAM, until then.
pub(crate) const POWER_ON: Time = Time::ms(8);
/// The bench's reset pulse, which is part of that: eight cycles of the slowest clock.
pub(crate) const RESET: Time = Time::us(250);
/// From a command's ninth bit until IRQ and the buzzer must show it.
pub(crate) const COMMAND: Time = Time::ms(1);
/// From LCD OFF or SYS DIS to a blank display: two of the slowest scans.
pub(crate) const BLANK: Time = Time::ms(70);
/// For a source to start, or for a switch to notice that one is dead.
pub(crate) const START: Time = Time::ms(4);
/// For a write to show, and for the display to steady.
pub(crate) const SCANS: u64 = 2;
/// For the chip to let go of DATA, unless the host needs it sooner.
pub(crate) const LET_GO: Time = Time::us(1);
/// For a pad's pull-up to raise a pin that the host leaves open.
pub(crate) const PULL_UP: Time = Time::us(20);
/// The longest level of WR or RD inside a frame that a chip must bear.
pub(crate) const PAUSE: Time = Time::us(125);

/// On each side of a change of slot or polarity.
pub(crate) const GLITCH: Time = crate::pins::SETTLING;
/// In base cycles. Pins that each go straight to their new level may be this far apart at no cost in RMS.
pub(crate) const LCD_SKEW: f64 = 1.1;
/// Of a pixel's RMS voltage.
pub(crate) const RMS: f64 = 0.02;
/// The mean voltage that counts as none, as a fraction of VLCD. One base cycle of imbalance in each slot gives more.
pub(crate) const DC: f64 = 0.003;
/// In base cycles, between two slots: the one that a divider may leave over, and some jitter.
pub(crate) const SLOT_SPREAD: f64 = 1.5;
/// BZ and /BZ may be alike for this long as they change over.
pub(crate) const TONE_SKEW: Time = Time::us(12);

/// What follows a clear may vary by this share of a period, and by `CLEAR_CYCLES`.
pub(crate) const CLEAR_SHARE: f64 = 1.0 / 256.0;
pub(crate) const CLEAR_CYCLES: f64 = 8.0;
/// Of a time-out, where the length of a period is known.
pub(crate) const TIME_OUT: f64 = 0.01;

/// Of a rate on RC, unless the user widens it.
pub(crate) const RC: f64 = crate::pins::RC_TOLERANCE;
/// Takes the place of `RC` for a real chip: hg1622b's datasheet allows 22 to 40 kHz.
pub(crate) const REAL_RC: f64 = 0.35;
/// Of a rate on OSCI, and of any rate from one measurement to the next.
pub(crate) const STEADY: f64 = 0.001;
/// Takes the place of `STEADY` for the RC oscillator of a real chip.
pub(crate) const DRIFT: f64 = 0.03;
/// In base cycles, for each measured span. A clone may derive its base clock from a clock of its own.
pub(crate) const RC_JITTER: f64 = 1.0;
/// A clone may sample OSCI with a clock as slow as its RC oscillator.
pub(crate) const OSCI_JITTER: f64 = 0.25;
/// A clock at OSCI that is further than this from its nominal rate promises nothing.
pub(crate) const OSCI_RANGE: f64 = 0.25;

/// The slowest scan that passes L4, on the slowest RC oscillator that passes.
pub(crate) fn slowest_scan(rc_tolerance: f64) -> Time {
    Time::us(33_334).scaled(1.0 / (1.0 - rc_tolerance))
}
