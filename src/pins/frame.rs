//! A bus frame as the host sent it.

use crate::chip::{Chip, Command, Time};

/// One clock pulse on the bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pulse {
    /// A pulse on WR, with the host driving this bit.
    Write(bool),
    /// A pulse on WR, with DATA released.
    Blank,
    /// A pulse on RD, with DATA released.
    Read,
}

impl Pulse {
    /// The low `count` bits of `value`, most significant first.
    pub(crate) fn bits(value: usize, count: usize) -> impl Iterator<Item = Self> + Clone {
        (0..count).rev().map(move |bit| Self::Write(value >> bit & 1 == 1))
    }

    /// D0 first.
    pub(crate) fn nibble(value: u8) -> [Self; 4] {
        [0, 1, 2, 3].map(|bit| Self::Write(value >> bit & 1 == 1))
    }

    /// The bit that a rise of WR takes.
    pub(crate) fn bit(self) -> Option<bool> {
        match self {
            Self::Write(bit) => Some(bit),
            Self::Blank => Some(true),
            Self::Read => None,
        }
    }
}

/// The IDs that the datasheets list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Id {
    Command = 0b100,
    Write = 0b101,
    Read = 0b110,
}

impl Id {
    pub fn from_bits(bits: usize) -> Option<Self> {
        [Self::Command, Self::Write, Self::Read].into_iter().find(|id| *id as usize == bits)
    }

    pub fn pulses(self) -> impl Iterator<Item = Pulse> + Clone {
        Pulse::bits(self as usize, 3)
    }

    /// The ID and an address.
    pub fn at(self, chip: Chip, address: usize) -> impl Iterator<Item = Pulse> + Clone {
        self.pulses().chain(Pulse::bits(address, chip.spec().address_bits))
    }
}

/// What passed between CS falling and CS rising.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Frame {
    pub start: Time,
    pub end: Time,
    pub pulses: Vec<Pulse>,
    /// DATA after each pulse on RD.
    pub read: Vec<bool>,
}

impl Frame {
    /// In words, such as `SYS EN, LCD ON` or `write 30: 3 a 5`.
    pub fn describe(&self, chip: Chip) -> String {
        let bits: Vec<bool> = self.pulses.iter().filter_map(|pulse| pulse.bit()).collect();
        let number = |bits: &[bool]| bits.iter().fold(0, |value, &bit| value << 1 | usize::from(bit));
        let nibbles = |bits: &[bool]| -> String {
            let digit = |bits: &[bool]| bits.iter().rfold(0, |value, &bit| value << 1 | u8::from(bit));
            bits.chunks_exact(4).map(|bits| format!(" {:x}", digit(bits))).collect()
        };
        let cut = |left: usize| if left == 0 { String::new() } else { format!(" +{left} bits") };
        let header = 3 + chip.spec().address_bits;
        match bits.get(..3).and_then(|id| Id::from_bits(number(id))) {
            Some(Id::Command) if bits.len() >= 12 => {
                let name = |bits: &[bool]| {
                    let code = number(&bits[..8]) as u8;
                    let vendors = || chip.vendor_command(code).map_or(String::new(), |name| format!(" ({name})"));
                    Command::decode(chip, code)
                        .map_or_else(|| format!("code {code:02X}{}", vendors()), |it| it.to_string())
                };
                bits[3..].chunks_exact(9).map(name).collect::<Vec<_>>().join(", ") + &cut((bits.len() - 3) % 9)
            }
            Some(id @ (Id::Write | Id::Read)) if bits.len() >= header => {
                let (address, data) = (number(&bits[3..header]), &bits[header..]);
                match (id, self.read.is_empty()) {
                    (Id::Read, _) => format!("read {address}:{}{}", nibbles(&self.read), cut(self.read.len() % 4)),
                    (_, true) => format!("write {address}:{}{}", nibbles(data), cut(data.len() % 4)),
                    _ => format!("modify {address}:{} ->{}{}", nibbles(&self.read), nibbles(data), cut(data.len() % 4)),
                }
            }
            _ if self.pulses.is_empty() => "empty frame".to_owned(),
            _ => {
                let symbol = |pulse: &Pulse| match pulse {
                    Pulse::Write(false) => '0',
                    Pulse::Write(true) => '1',
                    Pulse::Blank => 'z',
                    Pulse::Read => 'r',
                };
                format!("bits {}", self.pulses.iter().map(symbol).collect::<String>())
            }
        }
    }
}
