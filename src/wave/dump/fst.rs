//! FST, GTKWave's binary format: a header, blocks of changes, the signals' widths, and the hierarchy.
//!
//! The `fst-writer` crate cannot write text of varying length, which the decoded bus is.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::{Declaration, Trace, Value, WRITER, hierarchy, signals};

const HEADER: u8 = 0;
const WIDTHS: u8 = 3;
const HIERARCHY_IN_LZ4: u8 = 6;
const CHANGES: u8 = 8;
/// The changes that are held unpacked, before they go into a block.
const BLOCK: usize = 1 << 22;
/// The types of a variable.
pub(super) const REAL: u8 = 3;
pub(super) const WIRE: u8 = 16;
const STRING: u8 = 21;

/// A value at a time in picoseconds, as [`Writer::change`] takes it.
pub(super) type Change = (u64, usize, Vec<u8>);

pub(super) fn write(trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = Writer::default();
    for (time, signal, value) in declare(trace, &mut writer)? {
        writer.change(time, signal, &value)?;
    }
    writer.finish(trace.end.as_ps(), out)
}

/// Gives `writer` the signals of `trace` as its first, and returns their changes.
pub(super) fn declare(trace: &Trace, writer: &mut Writer) -> io::Result<Vec<Change>> {
    let signals = signals(trace.chip);
    for entry in hierarchy(trace, &signals) {
        match entry {
            Declaration::Open(name) => writer.open(0, name, ""),
            Declaration::Close => writer.close(),
            Declaration::Variable(_, name, Value::Bit(_)) => writer.variable([WIRE, 0], name, Width::Bits(1), None),
            Declaration::Variable(_, name, Value::Real(_)) => writer.variable([REAL, 0], name, Width::Real, None),
            Declaration::Variable(_, name, Value::Text(_)) => writer.variable([STRING, 0], name, Width::Text, None),
            Declaration::Variable(_, name, _) => {
                writer.variable([WIRE, 0], &format!("{name} [3:0]"), Width::Bits(4), None)
            }
        }
    }
    let mut changes = Vec::new();
    trace.changes(&signals, |time, changed| {
        let bytes = |value| match value {
            Value::Bit(bit) => vec![bit as u8],
            Value::Nibble(level) => format!("{level:04b}").into_bytes(),
            Value::VagueNibble(bit) => vec![bit as u8; 4],
            Value::Real(real) => real.to_le_bytes().to_vec(),
            Value::Text(text) => text.as_bytes().to_vec(),
        };
        changes.extend(changed.iter().map(|&(signal, value)| (time.as_ps(), signal, bytes(value))));
        Ok(())
    })?;
    Ok(changes)
}

#[derive(Clone, Copy)]
pub(super) enum Width {
    Bits(u32),
    Real,
    Text,
}

impl Width {
    /// The bytes of a value, where that is fixed.
    fn length(self) -> usize {
        match self {
            Self::Bits(bits) => bits as usize,
            Self::Real => 8,
            Self::Text => 0,
        }
    }
}

/// A signal's changes in one block. Each counts the instants since the one before.
struct Chain {
    width: Width,
    value: Vec<u8>,
    last: u64,
    bytes: Bytes,
}

/// Takes the hierarchy first, and then the changes in order of time.
#[derive(Default)]
pub(super) struct Writer {
    names: Bytes,
    scopes: u64,
    variables: u64,
    chains: Vec<Chain>,
    /// Of the open block: the values at its start, its instants, and how many changes it has.
    frame: Vec<u8>,
    times: Vec<u64>,
    changes: usize,
    start: Option<u64>,
    blocks: Vec<Bytes>,
}

impl Writer {
    pub fn open(&mut self, kind: u8, name: &str, definition: &str) {
        self.scopes += 1;
        self.names.raw([254, kind]).raw(name).raw([0]).raw(definition).raw([0]);
    }

    pub fn close(&mut self) {
        self.names.raw([255]);
    }

    /// With its type and its direction. It is the next signal, unless it is an `alias` of an earlier one.
    pub fn variable(&mut self, kind: [u8; 2], name: &str, width: Width, alias: Option<usize>) {
        self.variables += 1;
        self.names.raw(kind).raw(name).raw([0]).varint(width.length() as u64);
        self.names.varint(alias.map_or(0, |signal| signal as u64 + 1));
        if alias.is_none() {
            self.chains.push(Chain { width, value: vec![b'x'; width.length()], last: 0, bytes: Bytes::default() });
        }
    }

    /// Defines the names of an enum's values; or with no `table`, gives them to the next variable.
    pub fn enumeration(&mut self, table: &str, handle: u64) {
        self.names.raw([252, 0, 7]).raw(table).raw([0]).varint(handle);
    }

    pub fn signals(&self) -> usize {
        self.chains.len()
    }

    /// `value` is a character for each bit, the bytes of a real, or text.
    pub fn change(&mut self, time: u64, signal: usize, value: &[u8]) -> io::Result<()> {
        self.reach(time)?;
        let (instant, chain) = (self.times.len() as u64 - 1, &mut self.chains[signal]);
        let gap = instant - std::mem::replace(&mut chain.last, instant);
        match (chain.width, value) {
            (Width::Text, _) => chain.bytes.varint(gap << 1).varint(value.len() as u64).raw(value),
            (width, _) if value.len() != width.length() => return Err(io::Error::other("a value has the wrong width")),
            (Width::Bits(_), &[bit @ (b'0' | b'1')]) => chain.bytes.varint(gap << 2 | u64::from(bit & 1) << 1),
            (Width::Bits(_), &[bit]) => chain.bytes.varint(gap << 4 | u64::from(bit == b'z') << 1 | 1),
            (Width::Bits(_), _) if value.iter().all(|bit| matches!(bit, b'0' | b'1')) => {
                let byte = |bits: &[u8]| bits.iter().fold(0, |byte, bit| byte << 1 | bit & 1) << (8 - bits.len());
                chain.bytes.varint(gap << 1).0.extend(value.chunks(8).map(byte));
                &mut chain.bytes
            }
            _ => chain.bytes.varint(gap << 1 | 1).raw(value),
        };
        let length = chain.value.len();
        chain.value.copy_from_slice(&value[..length]);
        self.changes += 1;
        Ok(())
    }

    fn reach(&mut self, time: u64) -> io::Result<()> {
        if self.times.last().is_some_and(|&last| last >= time) {
            return Ok(());
        } else if self.changes >= BLOCK {
            self.end_block()?;
        }
        if self.times.is_empty() {
            self.frame = self.chains.iter().flat_map(|chain| chain.value.iter().copied()).collect();
        }
        self.start.get_or_insert(time);
        self.times.push(time);
        Ok(())
    }

    fn end_block(&mut self) -> io::Result<()> {
        let (times, count) = (std::mem::take(&mut self.times), self.chains.len() as u64);
        let (mut block, frame) = (Bytes::default(), self.frame.len() as u64);
        block.word(times[0]).word(times[times.len() - 1]).word(self.chains.iter().map(|it| it.bytes.len()).sum());
        block.varint(frame).varint(frame).varint(count).raw(&self.frame).varint(count);
        let (mut offsets, mut previous) = (Bytes::default(), block.len());
        block.raw("Z");
        for run in self.chains.chunk_by_mut(|a, b| a.bytes.len() + b.bytes.len() == 0) {
            let Chain { bytes, last, .. } = &mut run[0];
            if bytes.len() == 0 {
                offsets.varint((run.len() as u64) << 1);
                continue;
            }
            offsets.signed_varint((block.len() - std::mem::replace(&mut previous, block.len())) << 1 | 1);
            // An unpacked length of 0 marks a chain that is stored as it is.
            match bytes.packed()? {
                Some(packed) => block.varint(bytes.len()).raw(packed),
                None => block.varint(0).raw(&bytes.0),
            };
            (*bytes, *last) = Default::default();
        }
        block.raw(&offsets.0).word(offsets.len());
        let mut table = Bytes::default();
        times.iter().zip([&0].into_iter().chain(&times)).for_each(|(time, before)| _ = table.varint(time - before));
        let stored = table.packed()?.unwrap_or_else(|| table.0.clone());
        block.raw(&stored).word(table.len()).word(stored.len() as u64).word(times.len() as u64);
        self.blocks.push(block);
        self.changes = 0;
        Ok(())
    }

    pub fn finish(mut self, end: u64, out: &mut dyn Write) -> io::Result<()> {
        self.reach(end)?;
        let end = self.times[self.times.len() - 1];
        self.end_block()?;
        let mut widths = Bytes::default();
        for chain in &self.chains {
            widths.varint(match chain.width {
                Width::Bits(bits) => bits.into(),
                Width::Real => 0,
                Width::Text => u32::MAX.into(),
            });
        }
        let mut block = |kind: u8, body: &Bytes| {
            out.write_all(&Bytes::default().raw([kind]).word(body.len() + 8).0)?;
            out.write_all(&body.0)
        };
        block(HEADER, &self.header(end))?;
        self.blocks.iter().try_for_each(|changes| block(CHANGES, changes))?;
        block(WIDTHS, Bytes::default().word(widths.len()).word(self.chains.len() as u64).raw(&widths.0))?;
        block(HIERARCHY_IN_LZ4, Bytes::default().word(self.names.len()).lz4(&self.names.0))
    }

    fn header(&self, end: u64) -> Bytes {
        let (memory, picoseconds, verilog, time_zero) = (0, -12_i8, 0, 0);
        let mut writer_and_date = WRITER.as_bytes().to_vec();
        writer_and_date.resize(128 + 119, 0);
        let mut header = Bytes::default();
        // Readers learn the byte order of reals from e.
        header.word(self.start.unwrap_or(end)).word(end).raw(std::f64::consts::E.to_le_bytes());
        header.word(memory).word(self.scopes).word(self.variables);
        header.word(self.chains.len() as u64).word(self.blocks.len() as u64);
        header.raw(picoseconds.to_le_bytes()).raw(writer_and_date).raw([verilog]).word(time_zero);
        header
    }
}

#[derive(Clone, Default)]
struct Bytes(Vec<u8>);

impl Bytes {
    fn len(&self) -> u64 {
        self.0.len() as u64
    }

    fn raw(&mut self, bytes: impl AsRef<[u8]>) -> &mut Self {
        self.0.extend_from_slice(bytes.as_ref());
        self
    }

    fn word(&mut self, value: u64) -> &mut Self {
        self.raw(value.to_be_bytes())
    }

    fn varint(&mut self, value: u64) -> &mut Self {
        self.leb128(value, 0x80)
    }

    /// Bit 6 of the last byte is the sign.
    fn signed_varint(&mut self, value: u64) -> &mut Self {
        self.leb128(value, 0x40)
    }

    fn leb128(&mut self, mut value: u64, last_below: u64) -> &mut Self {
        while value >= last_below {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.raw([value as u8])
    }

    /// With zlib, if that is shorter.
    fn packed(&self) -> io::Result<Option<Vec<u8>>> {
        if self.0.len() < 64 {
            return Ok(None);
        }
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(2));
        encoder.write_all(&self.0)?;
        Ok(Some(encoder.finish()?).filter(|packed| packed.len() < self.0.len()))
    }

    /// An LZ4 block that is one run of 15 literals or more.
    fn lz4(&mut self, bytes: &[u8]) -> &mut Self {
        let more = bytes.len() - 15;
        self.raw([0xf0]).raw(vec![255; more / 255]).raw([(more % 255) as u8]).raw(bytes)
    }
}
