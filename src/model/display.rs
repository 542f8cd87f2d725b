//! The scan, and the levels of COM and SEG.

use super::part::Part;
use super::settings::Synced;

/// The first half slot starts at this tick after the display is enabled.
const START_TICKS: u64 = 3;

pub(super) struct Display {
    part: Part,
    /// Ticks until the next half slot starts, while the display is enabled.
    countdown: Option<u64>,
    /// Twice the selected COM, plus one in its − half.
    half: Option<usize>,
    pub com: u64,
    pub seg: [u32; 8],
}

impl Display {
    pub fn new(part: Part) -> Self {
        let mut blank = Self { part, countdown: None, half: None, com: 0, seg: [0; 8] };
        blank.show(|_| part.vlcd, |_| part.vlcd);
        blank
    }

    pub fn enable(&mut self, enabled: bool) {
        match (enabled, self.countdown) {
            (true, None) => self.countdown = Some(START_TICKS),
            (false, Some(_)) => *self = Self::new(self.part),
            _ => {}
        }
    }

    pub fn ticks_to_change(&self) -> Option<u64> {
        self.countdown
    }

    /// Lets `ticks` pass, over which the mode and the RAM hold still.
    pub fn count(&mut self, ticks: u64, mode: Synced, ram: &[u8]) {
        let Some(countdown) = self.countdown else { return };
        let Some(past) = ticks.checked_sub(countdown) else {
            self.countdown = Some(countdown - ticks);
            return;
        };
        let length = self.part.half_slot;
        self.countdown = Some(length - past % length);

        let next = |half: usize| if half % 2 == 1 && half + 1 >= 2 * mode.coms { 0 } else { half + 1 };
        let first = self.half.map_or(0, next);
        // After a change of mode, `first` may be the − half of a COM that is no longer in use. The one after it is not.
        let half = match past / length {
            0 => first,
            more => ((next(first) as u64 + more - 1) % (2 * mode.coms as u64)) as usize,
        };
        self.half = Some(half);

        // L1 and L2.
        let (selected, nibbles_per_seg) = (half / 2, self.part.spec.coms / 4);
        let lit = |seg: usize| ram[seg * nibbles_per_seg + selected / 4] >> (selected % 4) & 1 == 1;
        let vlcd = self.part.vlcd;
        let polarised = |level: u32| if half % 2 == 0 { level } else { vlcd - level };
        let step = vlcd / mode.bias;
        self.show(
            |com| polarised(if com == selected { vlcd } else { step }),
            |seg| polarised(if lit(seg) { 0 } else { 2 * step }),
        );
    }

    fn show(&mut self, com: impl Fn(usize) -> u32, seg: impl Fn(usize) -> u32) {
        let spec = self.part.spec;
        self.com = (0..spec.coms).rfold(0, |pins, pin| pins << 4 | u64::from(com(pin)));
        self.seg = [0; 8];
        for pin in 0..spec.segs {
            self.seg[pin / 8] |= seg(pin) << (4 * (pin % 8));
        }
    }
}
