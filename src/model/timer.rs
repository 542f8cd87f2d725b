//! The divider, the time base and the watchdog.

/// How many ticks a clear lasts.
const CLEAR_TICKS: u8 = 2;

#[derive(Default)]
pub(super) struct Timer {
    divider: u64,
    time_base: u64,
    periods: u64,
    flag: bool,
    /// The ticks left of CLR TIMER.
    timer_clear: u8,
    /// The ticks left of CLR WDT, and whether it holds the time base too.
    watchdog_clear: (u8, bool),
}

/// At rate F(2ⁿ).
fn ticks_per_step(n: u8) -> u64 {
    128 >> n
}

impl Timer {
    pub fn clear_time_base(&mut self) {
        if self.timer_clear == 0 {
            self.timer_clear = CLEAR_TICKS;
        }
        self.time_base = 0;
    }

    pub fn clear_watchdog(&mut self, with_time_base: bool) {
        if self.watchdog_clear.0 == 0 {
            self.watchdog_clear = (CLEAR_TICKS, with_time_base);
        }
        (self.periods, self.flag) = (0, false);
        if with_time_base {
            self.time_base = 0;
        }
    }

    pub fn is_clearing(&self) -> bool {
        self.timer_clear > 0 || self.watchdog_clear.0 > 0
    }

    /// Lets `ticks` pass: one at a time during a clear.
    pub fn count(&mut self, ticks: u64, rate: u8) {
        let steps = (self.divider % ticks_per_step(rate) + ticks) / ticks_per_step(rate);
        self.divider = (self.divider + ticks) % 128;
        let held = self.timer_clear > 0 || matches!(self.watchdog_clear, (1.., true));
        let total = if held { 0 } else { self.time_base + steps };
        self.time_base = total % 256;
        if self.watchdog_clear.0 == 0 {
            let periods = self.periods + total / 256;
            self.flag |= periods >= 4;
            self.periods = periods % 4;
        }
        self.timer_clear = self.timer_clear.saturating_sub(1);
        self.watchdog_clear.0 = self.watchdog_clear.0.saturating_sub(1);
    }

    pub fn in_second_half(&self) -> bool {
        self.time_base >= 128
    }

    pub fn timed_out(&self) -> bool {
        self.flag
    }

    pub fn divider_bit(&self, bit: u8) -> bool {
        self.divider >> bit & 1 == 1
    }

    /// Until the top bit of the time base changes, which is also when the flag may be set.
    pub fn ticks_to_half_period(&self, rate: u8) -> u64 {
        (128 - self.time_base % 128) * ticks_per_step(rate) - self.divider % ticks_per_step(rate)
    }

    pub fn ticks_to_toggle(&self, bit: u8) -> u64 {
        (1 << bit) - self.divider % (1 << bit)
    }
}
