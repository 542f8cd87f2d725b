//! A trace as a file for a waveform viewer. Both formats hold the same signals.

mod fst;
mod inner;
mod vcd;
mod view;

use std::io;
use std::path::Path;

pub(crate) use view::Focus;

use crate::chip::{Chip, Time};
use crate::pins::{Drive, FLOATING, Open, Pin, Sample, Trace, UNKNOWN, Vague};
use crate::{Error, files};

const WRITER: &str = concat!("segbench ", env!("CARGO_PKG_VERSION"));

impl Trace {
    /// Writes a VCD file: every pin, COM and SEG both as levels and as fractions of VLCD, and the frames as text.
    pub fn write_vcd(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        files::write_with(path.as_ref(), |out| vcd::write(self, out))
    }

    /// Writes an FST file, with the signals of [`Trace::write_vcd`].
    pub fn write_fst(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        files::write_with(path.as_ref(), |out| fst::write(self, out))
    }

    /// Calls `visit` for the start, each change and the end, with the new values by their index in `signals`.
    fn changes(
        &self,
        signals: &[Signal],
        mut visit: impl FnMut(Time, &[(usize, Value)]) -> io::Result<()>,
    ) -> io::Result<()> {
        let captions: Vec<_> = self.frames.iter().map(|frame| frame.describe(self.chip)).collect();
        let mut values = vec![None; signals.len()];
        let mut changed = Vec::new();
        for sample in &self.samples {
            let started = self.frames.partition_point(|frame| frame.start <= sample.time);
            let open = started.checked_sub(1).filter(|&last| sample.time < self.frames[last].end);
            let caption = open.map_or("idle", |frame| &captions[frame]);
            changed.clear();
            for (index, (signal, old)) in signals.iter().zip(&mut values).enumerate() {
                let value = signal.source.value(sample, caption);
                if old.replace(value) != Some(value) {
                    changed.push((index, value));
                }
            }
            visit(sample.time, &changed)?;
        }
        if self.samples.last().is_some_and(|last| last.time < self.end) { visit(self.end, &[]) } else { Ok(()) }
    }
}

struct Signal {
    /// The scope inside the chip's own, if any.
    group: Option<&'static str>,
    name: String,
    source: Source,
}

#[derive(Clone, Copy)]
enum Source {
    Bus,
    Reset,
    Osci,
    Data,
    HostDrive,
    ChipDrive,
    Wire(Pin),
    Level(Pin),
    /// With the level at VLCD.
    Analog(Pin, u8),
}

#[derive(Clone, Copy, PartialEq)]
enum Value<'a> {
    /// `0`, `1`, `x` or `z`.
    Bit(char),
    Nibble(u8),
    /// Four bits that are all `x`, or all `z`.
    VagueNibble(char),
    Real(f64),
    Text(&'a str),
}

impl Source {
    fn value<'a>(self, Sample { inputs, outputs, .. }: &Sample, caption: &'a str) -> Value<'a> {
        let drive = |drive| match drive {
            Drive::Low => Value::Bit('0'),
            Drive::High => Value::Bit('1'),
            Drive::Released => Value::Bit('z'),
        };
        let wire = |pin: Pin| drive((pin.level(inputs, outputs) != 0).into());
        let is = |vague| outputs.vague.contains(vague);
        let floats = |pin| inputs.open.contains(pin) && is(Vague::OPEN_FLOATS);
        match self {
            Self::Data | Self::ChipDrive if is(Vague::DATA) => Value::Bit('x'),
            Self::Wire(Pin::Irq) if is(Vague::IRQ) => Value::Bit('x'),
            Self::Wire(Pin::Cs) if floats(Open::CS) => Value::Bit('z'),
            Self::Wire(Pin::Wr) if floats(Open::WR) => Value::Bit('z'),
            Self::Wire(Pin::Rd) if floats(Open::RD) => Value::Bit('z'),
            Self::Data if floats(Open::DATA) => Value::Bit('z'),
            Self::Bus => Value::Text(caption),
            Self::Reset => drive(inputs.rst_n.into()),
            Self::Osci => Value::Real(inputs.osci_hz.into()),
            Self::Data => match (inputs.data, outputs.data) {
                (Drive::Low, Drive::High) | (Drive::High, Drive::Low) => Value::Bit('x'),
                _ => wire(Pin::Data),
            },
            Self::HostDrive => drive(inputs.data),
            Self::ChipDrive => drive(outputs.data),
            Self::Wire(pin) => wire(pin),
            Self::Level(pin) => match pin.level(inputs, outputs) {
                FLOATING if is(Vague::LCD) => Value::VagueNibble('z'),
                UNKNOWN if is(Vague::LCD) => Value::VagueNibble('x'),
                level => Value::Nibble(level),
            },
            Self::Analog(pin, vlcd) => {
                Value::Real((f64::from(pin.level(inputs, outputs)) / f64::from(vlcd) * 1e4).round() / 1e4)
            }
        }
    }
}

/// Those of one group stand together.
fn signals(chip: Chip) -> Vec<Signal> {
    let plain = [
        ("bus", Source::Bus),
        ("rst_n", Source::Reset),
        ("cs_n", Source::Wire(Pin::Cs)),
        ("wr_n", Source::Wire(Pin::Wr)),
        ("rd_n", Source::Wire(Pin::Rd)),
        ("data", Source::Data),
        ("host_drive", Source::HostDrive),
        ("chip_drive", Source::ChipDrive),
        ("irq_n", Source::Wire(Pin::Irq)),
        ("bz", Source::Wire(Pin::Bz)),
        ("bz_n", Source::Wire(Pin::BzN)),
        ("rc_en", Source::Wire(Pin::RcEn)),
        ("osci_hz", Source::Osci),
    ];
    let lcd = |group, source: fn(Pin, u8) -> Source| {
        let pins = Pin::all(chip).filter(|pin| matches!(pin, Pin::Com(_) | Pin::Seg(_)));
        pins.map(move |pin| Signal {
            group: Some(group),
            name: pin.to_string().to_lowercase(),
            source: source(pin, chip.vlcd()),
        })
    };
    let plain = plain.into_iter().map(|(name, source)| Signal { group: None, name: name.to_owned(), source });
    plain.chain(lcd("level", |pin, _| Source::Level(pin))).chain(lcd("analog", Source::Analog)).collect()
}

/// One entry of a file's hierarchy.
enum Declaration<'a> {
    Open(&'a str),
    Close,
    /// A signal's index and name, and a value of its kind.
    Variable(usize, &'a str, Value<'a>),
}

fn hierarchy<'a>(trace: &Trace, signals: &'a [Signal]) -> Vec<Declaration<'a>> {
    let mut entries = vec![Declaration::Open(trace.chip.name())];
    let mut group = None;
    for (index, signal) in signals.iter().enumerate() {
        if signal.group != group {
            entries.extend(group.map(|_| Declaration::Close));
            entries.extend(signal.group.map(Declaration::Open));
            group = signal.group;
        }
        entries.push(Declaration::Variable(index, &signal.name, signal.source.value(&trace.samples[0], "")));
    }
    entries.extend(group.map(|_| Declaration::Close));
    entries.push(Declaration::Close);
    entries
}
