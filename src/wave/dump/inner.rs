//! One dump with everything: the decoded bus and the pins, beside the inner signals that a simulator has written.

use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

use fst_reader::{FstFilter, FstHierarchyEntry, FstReader, FstSignalValue, FstVarType, ReadSignalsError};

use super::Trace;
use super::fst::{self, Width, Writer};
use crate::Error;
use crate::files::{self, Mark};
use crate::wave::read::contained;

impl Trace {
    /// Adds this trace to a simulator's dump of the same run. Returns `false`, and leaves the file, if that is no whole FST.
    pub(crate) fn add_to_fst(&self, path: &Path) -> Result<bool, Error> {
        let mut writer = Writer::default();
        let file = File::open(path).ok().filter(|_| !Mark::Fst.is_on(path));
        match file.and_then(|file| contained(|| self.join(file, &mut writer).ok()).flatten()) {
            Some(end) => files::write_with(path, |out| writer.finish(end, out)).map(|()| true),
            None => Ok(false),
        }
    }

    /// Returns when the later of the two ends.
    fn join(&self, file: File, writer: &mut Writer) -> io::Result<u64> {
        let mut reader = FstReader::open(BufReader::new(file)).map_err(io::Error::other)?;
        let mut own = fst::declare(self, writer)?.into_iter().peekable();
        let (header, first) = (reader.get_header(), writer.signals());
        reader.read_hierarchy(|entry| declare(entry, first, writer)).map_err(io::Error::other)?;

        let exponent = i32::from(header.timescale_exponent) + 12;
        let scale = 10_u64.pow(exponent.unsigned_abs());
        let picoseconds = |time: u64| if exponent < 0 { time / scale } else { time * scale };
        let read = reader.read_signals(&FstFilter::all(), |time, signal, value| {
            let time = picoseconds(time);
            while let Some((time, signal, value)) = own.next_if(|change| change.0 <= time) {
                writer.change(time, signal, &value)?;
            }
            match value {
                FstSignalValue::String(symbols) => writer.change(time, first + signal.get_index(), symbols),
                FstSignalValue::Real(real) => writer.change(time, first + signal.get_index(), &real.to_le_bytes()),
            }
        });
        read.map_err(|_: ReadSignalsError<io::Error>| io::Error::from(io::ErrorKind::InvalidData))?;
        own.try_for_each(|(time, signal, value)| writer.change(time, signal, &value))?;
        Ok(picoseconds(header.end_time).max(self.end.as_ps()))
    }
}

/// The simulator's signals come after `first` others.
fn declare(entry: FstHierarchyEntry, first: usize, writer: &mut Writer) {
    match entry {
        FstHierarchyEntry::Scope { tpe, name, component } => writer.open(tpe as u8, &name, &component),
        FstHierarchyEntry::UpScope => writer.close(),
        FstHierarchyEntry::Var { tpe, direction, name, length, handle, is_alias } => {
            let (kind, width) = match tpe {
                _ if tpe.is_real() => (fst::REAL, Width::Real),
                _ if length == 0 => (tpe as u8, Width::Text),
                // The file counts a port's length in a way of its own.
                FstVarType::Port => (fst::WIRE, Width::Bits(length)),
                _ => (tpe as u8, Width::Bits(length)),
            };
            writer.variable([kind, direction as u8], &name, width, is_alias.then(|| first + handle.get_index()));
        }
        FstHierarchyEntry::EnumTable { name, handle, mapping } => {
            let (values, names): (Vec<_>, Vec<_>) = mapping.into_iter().unzip();
            writer.enumeration(&format!("{name} {} {} {}", names.len(), names.join(" "), values.join(" ")), handle);
        }
        FstHierarchyEntry::EnumTableRef { handle } => writer.enumeration("", handle),
        _ => {}
    }
}
