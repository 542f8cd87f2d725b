//! The plan of functional coverage.

use std::collections::HashSet;
use std::fmt;

use crate::chip::Chip;
use crate::chip::Command::{self, *};
use crate::report::Group;

/// Commands of which the latest holds. The first stands for power-on.
pub(super) type Switch = &'static [Command];

const SYSTEM: Switch = &[SysDis, SysEn];
const SOURCE: Switch = &[Rc, Xtal, Ext];
const LCD: Switch = &[LcdOff, LcdOn];
const IRQ: Switch = &[IrqDis, IrqEn];
const TIMER: Switch = &[TimerDis, TimerEn];
const WATCHDOG: Switch = &[WdtDis, WdtEn];
const TONE: Switch = &[ToneOff, ToneOn];
pub(super) const SWITCHES: [Switch; 7] = [SYSTEM, SOURCE, LCD, IRQ, TIMER, WATCHDOG, TONE];

/// The two switches on which the effect of `command` depends most. TEST has no effect that a rule gives.
pub(super) fn matters_to(command: Command) -> Option<[Switch; 2]> {
    Some(match command {
        SysDis | SysEn | Rc | Xtal | Ext => [SYSTEM, SOURCE],
        LcdOff | LcdOn | Bias(_) | Normal => [SYSTEM, LCD],
        TimerDis | TimerEn | WdtDis | WdtEn | ClrTimer | ClrWdt => [TIMER, WATCHDOG],
        IrqDis | IrqEn | Rate(_) => [SYSTEM, IRQ],
        ToneOff | ToneOn | Tone4k | Tone2k => [SYSTEM, TONE],
        Test => return None,
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Access {
    Write,
    Read,
    Modify,
}

/// A part of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Field {
    Id,
    Command,
    WriteAddress,
    ReadAddress,
    WrittenNibble,
    ReadNibble,
    /// Four pulses on RD, then four on WR.
    ModifiedNibble,
}

impl Field {
    /// In pulses.
    pub fn length(self, chip: Chip) -> usize {
        match self {
            Self::Id => 3,
            Self::Command => 9,
            Self::WriteAddress | Self::ReadAddress => chip.spec().address_bits,
            Self::WrittenNibble | Self::ReadNibble => 4,
            Self::ModifiedNibble => 8,
        }
    }
}

const FIELDS: [(Field, &str); 7] = [
    (Field::Id, "the ID"),
    (Field::Command, "a command"),
    (Field::WriteAddress, "a write's address"),
    (Field::ReadAddress, "a read's address"),
    (Field::WrittenNibble, "a written nibble"),
    (Field::ReadNibble, "a read nibble"),
    (Field::ModifiedNibble, "a read-modify-write"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Bin {
    /// With the settings of the switches that matter to it.
    Command(Command, [Command; 2]),
    Code(u8),
    Address(Access, usize),
    /// CS rose after this many pulses of the field.
    Cut(Field, usize),
}

impl fmt::Display for Bin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Command(command, [first, second]) => write!(f, "{command} under {first} and {second}"),
            Self::Code(code) => write!(f, "code {code:02X}"),
            Self::Address(access, address) => write!(f, "{} {address}", format!("{access:?}").to_lowercase()),
            Self::Cut(field, pulses) => {
                let name = FIELDS.iter().find(|row| row.0 == *field).map_or("", |row| row.1);
                write!(f, "{name} cut after {pulses}")
            }
        }
    }
}

pub(super) fn groups(chip: Chip, hit: &HashSet<Bin>) -> Vec<Group> {
    let listed = || Command::all().filter(|&command| chip.has(command));
    // hg1622b lists no TONE ON, but its pitch commands switch the tone on.
    let settings = |switch: Switch| switch.iter().copied().filter(move |&it| it == ToneOn || chip.has(it));
    let commands =
        listed().filter_map(|command| Some((command, matters_to(command)?))).flat_map(|(command, [a, b])| {
            settings(a).flat_map(move |a| settings(b).map(move |b| Bin::Command(command, [a, b])))
        });
    let codes = listed().filter(|&command| command != Test).flat_map(|command| command.codes(chip)).map(Bin::Code);
    let accesses = [Access::Write, Access::Read, Access::Modify].into_iter();
    let addresses = accesses.flat_map(|access| (0..chip.nibbles()).map(move |address| Bin::Address(access, address)));
    let cuts = FIELDS.into_iter().flat_map(|(field, _)| {
        // Before its first pulse, a read-modify-write is a write.
        (usize::from(field == Field::ModifiedNibble)..field.length(chip)).map(move |pulses| Bin::Cut(field, pulses))
    });
    let group = |name: &str, bins: Vec<Bin>| Group {
        name: name.to_owned(),
        bins: bins.len(),
        missed: bins.iter().filter(|bin| !hit.contains(bin)).map(Bin::to_string).collect(),
    };
    vec![
        group("commands", commands.collect()),
        group("codes", codes.collect()),
        group("addresses", addresses.collect()),
        group("cuts", cuts.collect()),
    ]
}
