//! Scripts as text, with nothing rounded.

use std::fmt::{self, Display, Formatter};
use std::ops::RangeInclusive;

use super::{Action, Bits, Code, Expectation, Judge, Pattern, Script, Setting, When};
use crate::chip::{Chip, Time};
use crate::pins::{Drive, Pulse};

/// The units of time, each with its power of ten in picoseconds.
pub(super) const UNITS: [(&str, u32); 5] = [("s", 12), ("ms", 9), ("us", 6), ("ns", 3), ("ps", 0)];

/// A time to the picosecond, such as `1.67us`.
pub(super) struct Exact(pub Time);

impl Display for Exact {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let ps = self.0.as_ps();
        let (unit, digits) = UNITS.into_iter().find(|&(_, digits)| ps >= 10_u64.pow(digits)).unwrap_or(UNITS[0]);
        let scale = 10_u64.pow(digits);
        let number = format!("{}.{:02$}", ps / scale, ps % scale, digits as usize);
        write!(f, "{}{unit}", number.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// Its header lines, then one action a line. Comments are not kept.
impl Display for Script {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.chip.iter().try_for_each(|chip| writeln!(f, "chip {chip}"))?;
        match self.judge {
            Some(Judge::Model) => writeln!(f, "judge model")?,
            Some(Judge::Rules) => writeln!(f, "judge rules")?,
            None => {}
        }
        self.actions.iter().try_for_each(|action| writeln!(f, "{}", action.line(self.chip)))
    }
}

impl Action {
    /// As it prints, but with raw bits grouped to suit the address of `chip`.
    pub(super) fn line(&self, chip: Option<Chip>) -> String {
        match (self, chip) {
            (Self::Frame(bits), Some(chip)) => format!("bits {}", bits.frame(chip.spec().address_bits)),
            _ => self.to_string(),
        }
    }
}

impl Display for Action {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Commands(codes) if codes.is_empty() => write!(f, "command nothing"),
            Self::Commands(codes) => f.write_str(&codes.iter().map(Code::to_string).collect::<Vec<_>>().join(", ")),
            Self::Write { address, nibbles } => write!(f, "write {address}: {}", hex(nibbles)),
            Self::Read { address, expected } if expected.iter().all(|&pattern| pattern == Pattern::ANY) => {
                write!(f, "read {address} count {}", expected.len())
            }
            Self::Read { address, expected } => write!(f, "read {address}: {}", list(expected)),
            Self::Modify { address, steps } => {
                let (expected, nibbles): (Vec<_>, Vec<_>) = steps.iter().copied().unzip();
                if expected.iter().all(|&pattern| pattern == Pattern::ANY) {
                    write!(f, "modify {address}: {}", hex(&nibbles))
                } else {
                    write!(f, "modify {address}: {} -> {}", list(&expected), hex(&nibbles))
                }
            }
            Self::Frame(bits) => write!(f, "bits {}", bits.frame(6)),
            Self::Pulses(bits) => write!(f, "pulses {}", bits.grouped(&[4])),
            Self::Select => write!(f, "select"),
            Self::Deselect => write!(f, "deselect"),
            Self::Set(Setting::Cs(level)) => write!(f, "set CS {}", u8::from(*level)),
            Self::Set(Setting::Wr(level)) => write!(f, "set WR {}", u8::from(*level)),
            Self::Set(Setting::Rd(level)) => write!(f, "set RD {}", u8::from(*level)),
            Self::Set(Setting::Open(pin)) => write!(f, "set {} open", pin.name()),
            Self::Set(Setting::Data(Drive::Released)) => write!(f, "set DATA z"),
            Self::Set(Setting::Data(drive)) => write!(f, "set DATA {}", u8::from(*drive == Drive::High)),
            Self::AllowContention => write!(f, "allow contention"),
            Self::Wait(time) => write!(f, "wait {}", Exact(*time)),
            Self::Osci(Some(clock)) => write!(f, "osci {}Hz", clock.get()),
            Self::Osci(None) => write!(f, "osci off"),
            Self::Timing(change) => change.fmt(f),
            Self::Expect(expectation) => write!(f, "expect {expectation}"),
            Self::ShowPixels => write!(f, "show pixels"),
            Self::ShowWaves { duration, pins } => {
                write!(f, "show {}", Exact(*duration))?;
                pins.iter().try_for_each(|pin| write!(f, " {pin}"))
            }
            Self::PowerCycle => write!(f, "power cycle"),
            Self::Check => write!(f, "check"),
        }
    }
}

impl Display for Expectation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Irq { low, when } => {
                f.write_str(if *low { "IRQ low" } else { "IRQ released" })?;
                match *when {
                    When::Now => Ok(()),
                    When::For(time) => write!(f, " for {}", Exact(time)),
                    When::Within(time) => write!(f, " within {}", Exact(time)),
                    When::After(time) => write!(f, " after {}", Exact(time)),
                }
            }
            Self::IrqRate(rate) => write!(f, "IRQ {}Hz", rate.get()),
            Self::Tone(Some(pitch)) => write!(f, "tone {}Hz", pitch.get()),
            Self::Tone(None) => write!(f, "tone off"),
            Self::Pixels { address, expected } => write!(f, "pixels {address}: {}", list(expected)),
            Self::Block { lit, coms, segs } => {
                let range = |name, range: &Option<RangeInclusive<u8>>| match range.clone().map(|r| r.into_inner()) {
                    Some((first, last)) if first == last => format!(" {name}{first}"),
                    Some((first, last)) => format!(" {name}{first}-{last}"),
                    None => String::new(),
                };
                write!(f, "{}{}{}", if *lit { "lit" } else { "dark" }, range("COM", coms), range("SEG", segs))
            }
        }
    }
}

impl Display for Code {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(command) => command.fmt(f),
            Self::Raw(code) => write!(f, "code {code:#04x}"),
        }
    }
}

impl Display for Pattern {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.known {
            0 => write!(f, "?"),
            0xf => write!(f, "{:x}", self.value),
            _ => {
                let bit = |index: u8| (self.known >> index & 1 == 1).then_some(self.value >> index & 1 == 1);
                write!(f, "0b{}", levels([3, 2, 1, 0].map(bit)))
            }
        }
    }
}

impl Bits {
    /// With a space after each field that the frame's ID calls for.
    fn frame(&self, address_bits: usize) -> String {
        let is_command = self.pulses.starts_with(&[true, false, false].map(Pulse::Write));
        if is_command { self.grouped(&[3, 9]) } else { self.grouped(&[3, address_bits, 4]) }
    }

    /// The last of `widths` repeats.
    fn grouped(&self, widths: &[usize]) -> String {
        let symbols: String = self.pulses.iter().map(symbol).collect();
        let (mut rest, mut groups) = (symbols.as_str(), Vec::new());
        while !rest.is_empty() {
            let (group, after) = rest.split_at(widths[groups.len().min(widths.len() - 1)].min(rest.len()));
            groups.push(group);
            rest = after;
        }
        match self.expected.as_slice() {
            [] => list(&groups),
            expected => format!("{} -> {}", list(&groups), levels(expected.iter().copied())),
        }
    }
}

fn symbol(pulse: &Pulse) -> char {
    match pulse {
        Pulse::Write(false) => '0',
        Pulse::Write(true) => '1',
        Pulse::Blank => 'z',
        Pulse::Read => 'r',
    }
}

pub(super) fn levels(bits: impl IntoIterator<Item = Option<bool>>) -> String {
    bits.into_iter().map(|bit| bit.map_or('?', |bit| if bit { '1' } else { '0' })).collect()
}

pub(super) fn hex(nibbles: &[u8]) -> String {
    list(&nibbles.iter().map(|nibble| format!("{nibble:x}")).collect::<Vec<_>>())
}

pub(super) fn list(items: &[impl Display]) -> String {
    match items {
        [] => "nothing".to_owned(),
        _ => items.iter().map(ToString::to_string).collect::<Vec<_>>().join(" "),
    }
}
