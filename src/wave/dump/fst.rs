//! FST, GTKWave's binary format: a header, one block of changes, the signals' widths, and the hierarchy.
//!
//! The `fst-writer` crate cannot write text of varying length, which the decoded bus is.

use std::io::{self, Write};

use super::{Declaration, Signal, Trace, Value, WRITER, hierarchy, signals};

const HEADER: u8 = 0;
const WIDTHS: u8 = 3;
const HIERARCHY_IN_LZ4: u8 = 6;
const CHANGES: u8 = 8;

pub(super) fn write(trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    let signals = signals(trace.chip);
    let (mut names, mut widths, mut scopes, mut value_bytes) = (Bytes::default(), Bytes::default(), 0, 0);
    for entry in hierarchy(trace, &signals) {
        match entry {
            Declaration::Open(name) => {
                scopes += 1;
                // A module, with no name for its definition.
                names.raw([254, 0]).raw(name).raw([0, 0])
            }
            Declaration::Close => names.raw([255]),
            Declaration::Variable(_, name, kind) => {
                let (kind, length, width) = match kind {
                    Value::Bit(_) => (16, 1, 1),
                    Value::Nibble(_) | Value::VagueNibble(_) => (16, 4, 4),
                    Value::Real(_) => (3, 8, 0),
                    Value::Text(_) => (21, 0, u32::MAX),
                };
                value_bytes += length;
                widths.varint(width.into());
                let range = if width == 4 { " [3:0]" } else { "" };
                // No direction, and no alias.
                names.raw([kind, 0]).raw(name).raw(range).raw([0, length as u8, 0])
            }
        };
    }
    let count = signals.len() as u64;
    let mut block = |kind: u8, body: &Bytes| {
        out.write_all(&Bytes::default().raw([kind]).word(body.len() + 8).0)?;
        out.write_all(&body.0)
    };
    block(HEADER, &header(trace, scopes, count))?;
    block(CHANGES, &changes(trace, &signals, value_bytes)?)?;
    block(WIDTHS, Bytes::default().word(widths.len()).word(count).raw(&widths.0))?;
    block(HIERARCHY_IN_LZ4, Bytes::default().word(names.len()).lz4(&names.0))
}

fn header(trace: &Trace, scopes: u64, signals: u64) -> Bytes {
    let (memory, blocks, picoseconds, verilog, time_zero) = (0, 1, -12_i8, 0, 0);
    let mut writer_and_date = WRITER.as_bytes().to_vec();
    writer_and_date.resize(128 + 119, 0);
    let mut header = Bytes::default();
    // Readers learn the byte order of reals from e.
    header.word(trace.start().as_ps()).word(trace.end.as_ps()).raw(std::f64::consts::E.to_le_bytes());
    header.word(memory).word(scopes).word(signals).word(signals).word(blocks);
    header.raw(picoseconds.to_le_bytes()).raw(writer_and_date).raw([verilog]).word(time_zero);
    header
}

/// Each signal has a chain of changes, each of which counts the instants since the one before.
fn changes(trace: &Trace, signals: &[Signal], value_bytes: usize) -> io::Result<Bytes> {
    let mut chains = vec![(0, Bytes::default()); signals.len()];
    let (mut times, mut instants, mut before) = (Bytes::default(), 0, 0);
    trace.changes(signals, |time, changed| {
        times.varint(time.as_ps() - std::mem::replace(&mut before, time.as_ps()));
        for &(index, value) in changed {
            let (last, chain) = &mut chains[index];
            let gap = instants - std::mem::replace(last, instants);
            match value {
                Value::Bit(bit @ ('0' | '1')) => chain.varint(gap << 2 | u64::from(bit == '1') << 1),
                Value::Bit(bit) => chain.varint(gap << 4 | u64::from(bit == 'z') << 1 | 1),
                Value::Nibble(level) => chain.varint(gap << 1).raw([level << 4]),
                Value::VagueNibble(bit) => chain.varint(gap << 1 | 1).raw([bit as u8; 4]),
                Value::Real(real) => chain.varint(gap << 1 | 1).raw(real.to_le_bytes()),
                Value::Text(text) => chain.varint(gap << 1).varint(text.len() as u64).raw(text),
            };
        }
        instants += 1;
        Ok(())
    })?;
    let count = signals.len() as u64;
    let mut block = Bytes::default();
    block.word(trace.start().as_ps()).word(trace.end.as_ps()).word(chains.iter().map(|chain| chain.1.len()).sum());
    // Readers skip these starting values, because every chain has a change at the first instant.
    block.varint(value_bytes as u64).varint(value_bytes as u64).varint(count).raw(vec![b'0'; value_bytes]);
    block.varint(count);
    let (mut offsets, mut previous) = (Bytes::default(), block.len());
    block.raw("4");
    for (_, chain) in &chains {
        offsets.signed_varint((block.len() - std::mem::replace(&mut previous, block.len())) << 1 | 1);
        // An unpacked length of 0 marks a chain that is stored as it is.
        block.varint(0).raw(&chain.0);
    }
    block.raw(&offsets.0).word(offsets.len());
    block.raw(&times.0).word(times.len()).word(times.len()).word(instants);
    Ok(block)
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

    /// An LZ4 block that is one run of 15 literals or more.
    fn lz4(&mut self, bytes: &[u8]) -> &mut Self {
        let more = bytes.len() - 15;
        self.raw([0xf0]).raw(vec![255; more / 255]).raw([(more % 255) as u8]).raw(bytes)
    }
}
