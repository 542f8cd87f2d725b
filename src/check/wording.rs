//! The allowances in words, for the manual and for `segbench explain`.

use super::allowance::*;
use crate::chip::Rule::{self, *};
use crate::chip::Time;

pub(crate) struct Row {
    pub case: &'static str,
    /// Those that it bears on.
    pub rules: &'static [Rule],
    pub allowed: String,
}

/// What is allowed after each event, and the tolerance of each quantity.
#[rustfmt::skip]
pub(crate) fn allowance_rows() -> [Vec<Row>; 2] {
    let time = |time: Time| match time.as_ps() / 1_000_000 {
        us if us % 1000 == 0 => format!("{} ms", us / 1000),
        us => format!("{us} µs"),
    };
    let percent = |share: f64| format!("{} %", (share * 1e4).round() / 1e2);
    let [power_on, command, blank, start, let_go, glitch, tone_skew] =
        [POWER_ON, COMMAND, BLANK, START, LET_GO, GLITCH, TONE_SKEW].map(time);
    let pull_up = time(PULL_UP);
    let [rms, dc, time_out, rc, real_rc, steady, drift, range] =
        [RMS, DC, TIME_OUT, RC, REAL_RC, STEADY, DRIFT, OSCI_RANGE].map(percent);
    let share = 1.0 / CLEAR_SHARE;
    let row = |case, rules, allowed| Row { case, rules, allowed };
    let after = vec![
        row("Power-on", &[P1, P2], format!("Nothing is judged for {power_on}, or until the first frame if that is sooner.")),
        row("A command's eighth bit", &[S4, S11, P3, L5, T1, T2, T3, T4, T7, T8, B2, B3], format!("Until {command} after its ninth, IRQ and the buzzer may show the old state or the new. A blank display may take {blank}.")),
        row("SYS EN, a new source, or a change at OSCI", &[P3, P4, P5, E3], format!("The clock may take {start} to start or to stop.")),
        row("LCD ON, SYS EN, or a change of mode or source", &[L2, L3, L4, L7], format!("L2 to L4 rest for {SCANS} scans of the chip's slowest mode. They also rest while the source has no clock. Blanking may cut the last slot.")),
        row("A write", &[S5, L1, L3, L6], "Its SEG may change in mid-slot, and that column's DC and RMS are not judged across the change. The last nibble may be stored as late as the next edge on the bus.".to_owned()),
        row("A read", &[S1, S6, S7, S8], format!("The chip may drive DATA from the last address bit. It has {let_go} to let go, or less if the host needs the line sooner.")),
        row("A clear", &[T3, T5], format!("What follows may vary by 1/{share} of a period and {CLEAR_CYCLES} base cycles. A time-out may be {time_out} off, and {command} late.")),
        row("A change of rate or source", &[P5, T2, T3, T4], "The time base's phase and the watchdog's count are open until the next clear. A time-out that is set stays.".to_owned()),
        row("A change of slot or polarity", &[L2, L8], format!("COM and SEG are open for {glitch} on each side, as long as each pixel's RMS stays within {rms}. Pins that go straight to their new levels within {LCD_SKEW} base cycles of each other cost no RMS.")),
        row("The host leaves a pin open", &[E2], format!("Its pull-up may take {pull_up} to raise it.")),
        row("TEST", &[S14], "Nothing is judged until NORMAL, and after that each setting and nibble is open until it is sent again.".to_owned()),
        row("An unlisted code", &[S14], "Any difference is a note, until power-on.".to_owned()),
    ];
    let tolerances = vec![
        row("A rate on RC", &[P5, L4, T2, T3, B1], format!("{rc}, or {real_rc} for a real chip; `--rc-tolerance` sets it")),
        row("A rate on OSCI", &[P5, L4, T2, T3, B1], format!("{steady}, while OSCI is within {range} of its nominal rate")),
        row("A rate that has been measured once", &[L4, T2, B1], format!("{steady} from then on, or {drift} for the RC of a real chip")),
        row("Each measured span", &[L4, T2, T3, B1], format!("{RC_JITTER} base cycle on RC, and {OSCI_JITTER} on OSCI")),
        row("Between two slots", &[L2], format!("{SLOT_SPREAD} base cycles")),
        row("DC on a pixel", &[L3], format!("{dc} of VLCD")),
        row("BZ and /BZ alike as they change over", &[B1], tone_skew.to_string()),
    ];
    [after, tolerances]
}
