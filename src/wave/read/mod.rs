//! The readers. A file's contents choose one, not its name.

mod cell;
mod clock;
mod csv;
mod export;
mod fst;
mod fst_blocks;
mod lines;
mod number;
mod session;
mod table;
mod vcd;

use std::fs::File;
use std::io::{self, Cursor, Read};

pub(super) use fst::contained;
use lines::Lines;

use super::Progress;
use super::recorder::{Recorder, Tap};
use super::recording::Level;
use crate::chip::Hertz;

const FORMATS: &str = "segbench reads VCD, FST, sigrok's .sr, and CSV";
/// Under this, a rate has surely lost its unit.
const SLOWEST_RATE: u32 = 1000;
const DEEPEST_SCOPE: usize = 4096;

/// Errors do not name the file.
pub(crate) fn read(
    mut file: File,
    rate: Option<Hertz>,
    recorder: &mut Recorder,
    progress: Progress,
) -> Result<(), String> {
    if let Some(hertz) = rate.map(Hertz::get).filter(|&hertz| hertz < SLOWEST_RATE) {
        return Err(format!("a sample rate of {hertz} Hz is too slow for this bus: give its unit, as in {hertz}MHz"));
    }
    let mut start = Vec::new();
    (&mut file).take(64).read_to_end(&mut start).map_err(|cause| cause.to_string())?;
    let size = file.metadata().map_or(0, |found| found.len());
    match &start[..] {
        [b'P', b'K', 3, 4, ..] => session::read(file, rate, recorder, progress),
        // A header block of its fixed length, or the block that wraps a packed file.
        [0, 0, 0, 0, 0, 0, 0, 1, 0x49, ..] | [254, 0, 0, ..] => fst::read(file, recorder, progress),
        [0x1f, 0x8b, ..] => Err("this is a gzip file: unpack it first".into()),
        [b'<', b'S', b'A', b'L', b'E', b'A', b'E', ..] => Err("this is Saleae's binary export: export as CSV".into()),
        [0x7f, ..] if memchr::memmem::find(&start, b"Data save").is_some() => {
            Err("this is a .logicdata file of Saleae Logic 1: open it there, and choose Export Data, CSV".into())
        }
        _ => text(Counted { inner: Cursor::new(start).chain(file), done: 0, size, progress }, rate, recorder),
    }
}

fn text(input: impl Read, rate: Option<Hertz>, recorder: &mut Recorder) -> Result<(), String> {
    let mut lines = Lines::new(crate::text::decoded(input))?;
    let start = lines.unread();
    let declares = |line: &[u8]| {
        let keywords: [&[u8]; 6] = [b"$var", b"$scope", b"$timescale", b"$date", b"$version", b"$comment"];
        keywords.iter().any(|keyword| line.trim_ascii_start().starts_with(keyword))
    };
    if start.trim_ascii().is_empty() && lines.is_all_read() {
        Err("the file is empty".into())
    } else if start[..start.len().min(256)].contains(&0) {
        Err(format!("this is not text, nor a known binary format: {FORMATS}, so export it as one of those"))
    } else if start.split(|byte| matches!(byte, b'\n' | b'\r')).take(1000).any(declares) {
        vcd::read(&mut lines, recorder)
    } else {
        csv::read(&mut lines, rate, recorder)
    }
}

/// By the name that a dump gives for its writer. Vivado's analyser and its simulator go by one name, so neither counts.
fn is_simulator(writer: &str) -> bool {
    // Verilator leaves the name of GTKWave's library in an FST. A file that is converted keeps its first writer's.
    let names = "icarus|verilat|fstwriter|segbench|modelsim|questa|vcs|xmsim|ncsim|xcelium|ghdl|nvc|riviera|active-hdl|\
                 dsim|cxxrtl";
    names.split('|').any(|name| writer.to_lowercase().contains(name))
}

/// The scopes that are open in a dump's declarations.
#[derive(Default)]
struct Scopes {
    /// With a dot after each.
    path: String,
    starts: Vec<usize>,
}

impl Scopes {
    fn open(&mut self, name: &str) -> Result<(), String> {
        self.starts.push(self.path.len());
        self.path += &(super::harmless(name) + ".");
        let too_deep = || format!("the path of a scope is longer than the limit of {DEEPEST_SCOPE} characters");
        (self.path.len() <= DEEPEST_SCOPE).then_some(()).ok_or_else(too_deep)
    }

    fn close(&mut self) {
        self.path.truncate(self.starts.pop().unwrap_or(0));
    }
}

/// Gives each tap its bit of a dump's value.
#[inline]
fn set_bits(value: &[u8], taps: &[Tap], recorder: &mut Recorder) -> Result<(), String> {
    // A short vector is filled on the left with its first symbol, or with 0 if that is 1.
    let filler = value.first().map(|&first| if first == b'1' { b'0' } else { first });
    for &tap in taps {
        let level = value.iter().rev().nth(tap.bit as usize).copied().or(filler).and_then(Level::of);
        recorder.set(tap, level.ok_or_else(|| format!("{} is no value: a level is 0, 1, x or z", quoted(value)))?);
    }
    Ok(())
}

struct Counted<'a, R> {
    inner: R,
    done: u64,
    size: u64,
    progress: Progress<'a>,
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.done += count as u64;
        (self.progress)("reading", self.done, self.size);
        Ok(count)
    }
}

/// How many of the records of `size` bytes that follow the first are the same as it, with none between that differs.
/// A file with a record for each sample is nearly all such runs.
fn repeats(bytes: &[u8], size: usize) -> usize {
    const BLOCK: usize = 64;
    let later = &bytes[size..];
    let blocks = later.chunks_exact(BLOCK).zip(bytes.chunks_exact(BLOCK));
    let alike = blocks.take_while(|(a, b)| a == b).count() * BLOCK;
    (alike + later[alike..].iter().zip(&bytes[alike..]).take_while(|(a, b)| a == b).count()) / size
}

/// A piece of the file, for a message.
fn quoted(text: &[u8]) -> String {
    let shown = String::from_utf8_lossy(&text[..text.len().min(40)]);
    format!("`{}{}`", super::harmless(&shown), if text.len() > 40 { "…" } else { "" })
}
