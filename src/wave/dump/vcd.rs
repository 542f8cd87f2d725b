//! VCD, with the `string` variables that GTKWave and Surfer add to the standard.

use std::io::{self, Write};

use super::{Declaration, Trace, Value, WRITER, hierarchy, signals};

pub(super) fn write(trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    let signals = signals(trace.chip);
    let letter = |index: usize| char::from(b'A' + (index % 26) as u8);
    let ids: Vec<_> = (0..signals.len()).map(|index| format!("{}{}", letter(index / 26), letter(index))).collect();
    writeln!(out, "$version {WRITER} $end\n$timescale 1ps $end")?;
    for entry in hierarchy(trace, &signals) {
        match entry {
            Declaration::Open(name) => writeln!(out, "$scope module {name} $end")?,
            Declaration::Close => writeln!(out, "$upscope $end")?,
            Declaration::Variable(index, name, kind) => {
                let (kind, range) = match kind {
                    Value::Bit(_) => ("wire 1", ""),
                    Value::Nibble(_) | Value::VagueNibble(_) => ("wire 4", " [3:0]"),
                    Value::Real(_) => ("real 64", ""),
                    Value::Text(_) => ("string 1", ""),
                };
                writeln!(out, "$var {kind} {} {name}{range} $end", ids[index])?;
            }
        }
    }
    writeln!(out, "$enddefinitions $end")?;
    trace.changes(&signals, |time, changed| {
        writeln!(out, "#{}", time.as_ps())?;
        changed.iter().try_for_each(|&(index, value)| match (value, &ids[index]) {
            (Value::Bit(bit), id) => writeln!(out, "{bit}{id}"),
            (Value::Nibble(level), id) => writeln!(out, "b{level:04b} {id}"),
            (Value::VagueNibble(bit), id) => writeln!(out, "b{bit}{bit}{bit}{bit} {id}"),
            (Value::Real(real), id) => writeln!(out, "r{real} {id}"),
            // A bare space would end the value.
            (Value::Text(text), id) => writeln!(out, "s{} {id}", text.replace(' ', r"\040")),
        })
    })
}
