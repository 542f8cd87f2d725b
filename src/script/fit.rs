//! Whether a chip can run a script, and in reasonable time and memory.

use super::{Action, Code, Expectation, Script};
use crate::check::allowance;
use crate::chip::{Chip, Command, Feature, Hertz, MOST_ADDRESS_BITS, Time, Timing};
use crate::pins::Pin;

/// A run is recorded whole, so its length is bounded.
const LONGEST: Time = Time::secs(60);
/// The ID and the longest address.
const HEADER: usize = 3 + MOST_ADDRESS_BITS;
pub(super) const MOST_PULSES: usize = 500_000;

/// Why an action cannot run.
pub(super) struct Misfit {
    pub index: usize,
    pub message: String,
    pub help: String,
}

impl Script {
    pub(super) fn misfit(&self, chip: Chip, has: impl Fn(Feature) -> bool) -> Option<Misfit> {
        let (mut timing, mut speed, mut total) = (Timing::default(), 1, Time::ZERO);
        self.actions.iter().enumerate().find_map(|(index, action)| {
            match action {
                Action::Timing(change) => timing = change.apply(timing, chip),
                Action::Osci(clock) => speed = clock.map_or(1, |clock| clock.get().div_ceil(Hertz::K256.get())),
                Action::PowerCycle => (timing, speed, total) = (Timing::default(), 1, total + allowance::POWER_ON),
                _ => total += action.duration(&timing) * speed.into(),
            }
            let too_long = (total > LONGEST).then(|| {
                let weight =
                    if speed > 1 { format!("; at this OSCI, each second counts as {speed}") } else { "".into() };
                ("the script is too long".to_owned(), format!("it may take 60 s of simulated time in all{weight}"))
            });
            let without = action.needs().filter(|&feature| !has(feature)).map(|feature| {
                (format!("the design is without {feature}"), format!("drop this line, or `{feature}` from `without`"))
            });
            let (message, help) = action.lacks(chip).or(without).or(too_long)?;
            Some(Misfit { index, message, help })
        })
    }
}

impl Action {
    /// On the chip with the longest address.
    pub(super) fn pulses(&self) -> usize {
        match self {
            Self::Commands(codes) => 3 + 9 * codes.len(),
            Self::Write { nibbles, .. } => HEADER + 4 * nibbles.len(),
            Self::Read { expected, .. } => HEADER + 4 * expected.len(),
            Self::Modify { steps, .. } => HEADER + 8 * steps.len(),
            Self::Frame(bits) | Self::Pulses(bits) => bits.pulses.len(),
            _ => 0,
        }
    }

    /// Roughly.
    fn duration(&self, timing: &Timing) -> Time {
        match self {
            Self::Wait(duration) | Self::ShowWaves { duration, .. } => *duration,
            Self::Expect(expectation) => expectation.duration(),
            Self::ShowPixels | Self::Check => Time::ms(50),
            Self::Set(_) | Self::AllowContention => Time::ZERO,
            _ => {
                let write = timing.wr_low.max(timing.data_setup) + timing.wr_high.max(timing.data_hold);
                let pulse = write.max(timing.rd_low + timing.rd_high);
                timing.cs_high + timing.cs_setup + timing.cs_hold + pulse * self.pulses() as u64
            }
        }
    }

    fn needs(&self) -> Option<Feature> {
        match self {
            Self::Read { .. } | Self::Modify { .. } => Some(Feature::Read),
            Self::Frame(bits) | Self::Pulses(bits) if !bits.expected.is_empty() => Some(Feature::Read),
            Self::Osci(Some(_)) => Some(Feature::Osci),
            Self::Expect(Expectation::Irq { .. } | Expectation::IrqRate(_)) => Some(Feature::Irq),
            Self::Expect(Expectation::Tone(_)) => Some(Feature::Tone),
            Self::Expect(Expectation::Pixels { .. } | Expectation::Block { .. }) | Self::ShowPixels => {
                Some(Feature::Lcd)
            }
            _ => None,
        }
    }

    /// A message and a cure, if it names a command, an address or a pin that `chip` lacks.
    fn lacks(&self, chip: Chip) -> Option<(String, String)> {
        let no_address = |address| {
            (format!("{chip} has no address {address}"), format!("its RAM is addresses 0 to {}", chip.nibbles() - 1))
        };
        let no_pin = |pin: Pin| {
            let help = || {
                format!(
                    "it has COM0 to COM{} and SEG{} to SEG{}",
                    chip.coms() - 1,
                    chip.spec().first_seg,
                    chip.segs() - 1
                )
            };
            Pin::all(chip).all(|own| own != pin).then(|| (format!("{chip} has no {pin}"), help()))
        };
        let unbonded = |seg: usize| {
            let help = || "the glass shows only the SEGs that have a pin: leave this one out".to_owned();
            (!chip.shows(0, seg)).then(|| (format!("{chip} has no pin for SEG{seg}"), help()))
        };
        match self {
            Self::Commands(codes) => codes.iter().find_map(|code| match *code {
                Code::Named(command) if !chip.has(command) => Some(no_command(chip, command)),
                _ => None,
            }),
            // An address that fits the bus may be sent on purpose, to see what rule S13 leaves open.
            Self::Write { address, .. } | Self::Read { address, .. } | Self::Modify { address, .. } => {
                (address >> chip.spec().address_bits != 0).then(|| no_address(*address))
            }
            Self::Expect(Expectation::Pixels { address, expected }) => {
                let past =
                    (address + expected.len() > chip.nibbles()).then(|| no_address(chip.nibbles().max(*address)));
                let mut asked = (*address..).zip(expected).filter(|(_, nibble)| nibble.known != 0);
                past.or_else(|| asked.find_map(|(address, _)| unbonded(address * 4 / chip.coms())))
            }
            Self::Expect(Expectation::Block { coms, segs, .. }) => {
                let last_com = coms.iter().map(|coms| Pin::Com(*coms.end()));
                let past = last_com.chain(segs.iter().map(|segs| Pin::Seg(*segs.end()))).find_map(no_pin);
                past.or_else(|| segs.clone()?.find_map(|seg| unbonded(seg.into())))
            }
            Self::ShowWaves { pins, .. } => pins.iter().copied().find_map(no_pin),
            _ => None,
        }
    }
}

fn no_command(chip: Chip, command: Command) -> (String, String) {
    let others: Vec<_> = Chip::built_in().filter(|other| other.has(command)).map(|other| other.name()).collect();
    let help =
        format!("it is listed for {}; to send it anyway, write `{}`", others.join(", "), Code::Raw(command.code()));
    (format!("{chip} has no command {command}"), help)
}
