//! Doing an action on a bench.

use super::print::{hex, levels};
use super::{Action, Bits, Pattern, Setting};
use crate::bench::Bench;
use crate::chip::{Pixels, Time};
use crate::pins::{Failure, Trace, Watch};

/// What an action found out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Seen {
    Nothing,
    Nibbles(Vec<u8>),
    /// DATA after each pulse on RD.
    Bits(Vec<bool>),
    Pixels(Pixels),
    Waves(Trace),
    /// A measurement, in words.
    Measured(String),
}

/// Does an action in place of [`Action::play`], so as to judge it.
pub(crate) type Player = dyn FnMut(&mut Bench, &Action) -> Result<Seen, Failure>;

impl Action {
    /// Fails if what the action expects is not so. [`Action::Check`] does nothing here: it is for a judge.
    /// Nor does [`Action::PowerCycle`], which is for whoever opens the devices.
    pub fn play(&self, bench: &mut Bench) -> Result<Seen, Failure> {
        match self {
            Self::Commands(codes) => bench.codes(codes.iter().map(|code| code.value()))?,
            Self::Write { address, nibbles } => bench.write(*address, nibbles)?,
            Self::Read { address, expected } => {
                let seen = bench.read(*address, expected.len())?;
                return compare_nibbles(*address, expected, seen, bench.now());
            }
            Self::Modify { address, steps } => {
                let (expected, nibbles): (Vec<_>, Vec<_>) = steps.iter().copied().unzip();
                let seen = bench.modify(*address, &nibbles)?;
                return compare_nibbles(*address, &expected, seen, bench.now());
            }
            Self::Frame(bits) => return bits.compare(bench.frame(bits.pulses.iter().copied())?, bench.now()),
            Self::Pulses(bits) => return bits.compare(bench.pulses(bits.pulses.iter().copied())?, bench.now()),
            Self::Select => bench.select()?,
            Self::Deselect => bench.deselect()?,
            Self::Set(Setting::Cs(level)) => bench.set_cs(*level)?,
            Self::Set(Setting::Wr(level)) => bench.set_wr(*level)?,
            Self::Set(Setting::Rd(level)) => bench.set_rd(*level)?,
            Self::Set(Setting::Data(drive)) => bench.set_data(*drive)?,
            Self::Set(Setting::Open(pin)) => bench.leave_open(*pin)?,
            Self::AllowContention => bench.allow_contention(),
            Self::Wait(time) => bench.wait(*time)?,
            Self::Osci(clock) => bench.set_osci(*clock)?,
            Self::Timing(change) => bench.set_timing(change.apply(bench.timing(), bench.chip())),
            Self::Expect(expectation) => return expectation.judge(bench),
            Self::ShowPixels => return bench.pixels().map(Seen::Pixels),
            Self::ShowWaves { duration, .. } => return bench.watch(*duration).map(Seen::Waves),
            Self::Check | Self::PowerCycle => {}
        }
        Ok(Seen::Nothing)
    }
}

pub(super) fn nibble_mismatch(address: usize, expected: &[Pattern], seen: &[u8]) -> Option<Failure> {
    let index = expected.iter().zip(seen).position(|(pattern, &nibble)| !pattern.matches(nibble))?;
    let mut failure = Failure::mismatch(expected[index], hex(&seen[index..=index]));
    if seen.len() > 1 {
        failure.0.message += &format!(" (from address {address}: {})", hex(seen));
    }
    Some(failure.during(format_args!("address {}", address + index)))
}

fn compare_nibbles(address: usize, expected: &[Pattern], seen: Vec<u8>, now: Time) -> Result<Seen, Failure> {
    nibble_mismatch(address, expected, &seen).map_or(Ok(Seen::Nibbles(seen)), |wrong| Err(wrong.at(now, Watch::DATA)))
}

impl Bits {
    fn compare(&self, seen: Vec<bool>, now: Time) -> Result<Seen, Failure> {
        if self.expected.iter().zip(&seen).any(|(expected, &bit)| *expected == Some(!bit)) {
            let failure = Failure::mismatch(levels(self.expected.iter().copied()), levels(seen.into_iter().map(Some)));
            return Err(failure.during("DATA after each pulse on RD").at(now, Watch::DATA));
        }
        Ok(if seen.is_empty() { Seen::Nothing } else { Seen::Bits(seen) })
    }
}
