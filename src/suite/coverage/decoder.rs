//! From the host's pins to bins. It reads the pins, so that a check counts in whatever way it drives them.

use std::collections::HashSet;

use super::bins::{Access, Bin, Field, SWITCHES, Switch, matters_to};
use crate::chip::{Chip, Command};
use crate::pins::{Drive, Id, Inputs};

pub(super) struct Decoder {
    chip: Chip,
    pins: Inputs,
    /// `None` outside a frame, and in one that the datasheet does not describe.
    field: Option<Field>,
    pulses: usize,
    bits: usize,
    address: usize,
    /// The setting of each of [`SWITCHES`].
    settings: [Command; 7],
    pub hit: HashSet<Bin>,
}

impl Decoder {
    pub fn new(chip: Chip) -> Self {
        let settings = SWITCHES.map(|switch| switch[0]);
        Self { chip, pins: Inputs::IDLE, field: None, pulses: 0, bits: 0, address: 0, settings, hit: HashSet::new() }
    }

    pub fn take(&mut self, pins: Inputs) {
        let before = std::mem::replace(&mut self.pins, pins);
        if !pins.rst_n {
            self.field = None;
        } else if pins.cs_n != before.cs_n {
            self.hit.extend(self.field.map(|field| Bin::Cut(field, self.pulses)));
            self.start((!pins.cs_n).then_some(Field::Id));
        } else if pins.wr_n && !before.wr_n {
            self.pulse(Some(pins.data != Drive::Low));
        } else if pins.rd_n && !before.rd_n {
            self.pulse(None);
        }
    }

    fn start(&mut self, field: Option<Field>) {
        (self.field, self.pulses, self.bits) = (field, 0, 0);
    }

    /// `bit` is `None` for a pulse on RD.
    fn pulse(&mut self, bit: Option<bool>) {
        let Some(mut field) = self.field else { return };
        if (field, self.pulses, bit) == (Field::WrittenNibble, 0, None) {
            field = Field::ModifiedNibble;
        }
        let reads = field == Field::ReadNibble || (field == Field::ModifiedNibble && self.pulses < 4);
        self.field = (reads == bit.is_none()).then_some(field);
        self.pulses += 1;
        self.bits = self.bits << 1 | usize::from(bit == Some(true));
        if self.field.is_some() && self.pulses == field.length(self.chip) {
            let next = self.complete(field);
            self.start(next);
        }
    }

    /// Returns the field that follows.
    fn complete(&mut self, field: Field) -> Option<Field> {
        let (access, next) = match field {
            Field::Id => {
                return Id::from_bits(self.bits).map(|id| match id {
                    Id::Command => Field::Command,
                    Id::Write => Field::WriteAddress,
                    Id::Read => Field::ReadAddress,
                });
            }
            Field::Command => {
                self.command((self.bits >> 1) as u8);
                return Some(field);
            }
            Field::WriteAddress | Field::ReadAddress => {
                self.address = self.bits;
                return Some(if field == Field::ReadAddress { Field::ReadNibble } else { Field::WrittenNibble });
            }
            Field::WrittenNibble => (Access::Write, field),
            Field::ReadNibble => (Access::Read, field),
            Field::ModifiedNibble => (Access::Modify, Field::WrittenNibble),
        };
        self.hit.insert(Bin::Address(access, self.address));
        self.address += 1;
        Some(next)
    }

    fn command(&mut self, code: u8) {
        let Some(command) = Command::decode(self.chip, code) else { return };
        let setting = |switch: Switch| *self.settings.iter().find(|it| switch.contains(it)).unwrap_or(&switch[0]);
        let in_mode = matters_to(command).map(|switches| Bin::Command(command, switches.map(setting)));
        self.hit.extend(in_mode.into_iter().chain([Bin::Code(code)]));

        let starts_tone = self.chip.spec().pitch_starts_tone && matches!(command, Command::Tone4k | Command::Tone2k);
        let command = if starts_tone { Command::ToneOn } else { command };
        if let Some(at) = SWITCHES.iter().position(|switch| switch.contains(&command)) {
            self.settings[at] = command;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::Gauge;
    use crate::chip::Chip;
    use crate::model::Model;
    use crate::pins::{Device, Failure, Target};
    use crate::{Bench, Script};

    struct Tapped(Gauge);

    impl Target for Tapped {
        fn chip(&self) -> Chip {
            Chip::Gn1621
        }

        fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
            Ok(self.0.attach(Model(self.chip()).open(label)?, label))
        }
    }

    fn hit(script: &str) -> Vec<String> {
        let target = Tapped(Gauge::new(Chip::Gn1621, None));
        let missed = || target.0.read().functional.into_iter().flat_map(|group| group.missed);
        let all: Vec<_> = missed().collect();
        let mut bench = Bench::open(&target, "").unwrap();
        script.parse::<Script>().unwrap().run(&mut bench).unwrap();
        bench.finish();
        all.into_iter().filter(|bin| missed().all(|other| other != *bin)).collect()
    }

    #[test]
    fn a_command_counts_under_the_modes_before_it() {
        let commands = ["SYS EN under SYS DIS and RC", "LCD ON under SYS EN and LCD OFF", "EXT under SYS EN and RC"];
        let rest = ["code 01", "code 03", "code 1D", "a command cut after 0"];
        assert_eq!(hit("SYS EN, LCD ON, code 0x1d"), [&commands[..], &rest].concat());
    }

    #[test]
    fn each_kind_of_access_counts_for_itself() {
        let accesses = ["write 3", "write 4", "read 31", "modify 7", "modify 8"];
        let cuts = ["a written nibble cut after 0", "a read nibble cut after 0"];
        assert_eq!(hit("write 3: 1 2\nread 31 count 2\nmodify 7: 1 2"), [&accesses[..], &cuts].concat());
    }

    #[test]
    fn what_is_cut_or_sent_with_cs_high_is_no_access() {
        assert_eq!(hit("pulses 101 000001 1111\nbits 101 000001 rrrr 1"), ["a read-modify-write cut after 5"]);
        assert_eq!(hit("bits 111 000001 1111\nbits 101 000001 11r1\nbits 100 00000001"), ["a command cut after 8"]);
    }
}
