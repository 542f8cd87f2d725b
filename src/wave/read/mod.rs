//! The readers. A file's contents choose one, not its name.

mod csv;
mod fst;
mod lines;
mod number;
mod session;
mod table;
mod vcd;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use lines::Lines;

use super::Progress;
use super::recording::Recorder;
use crate::chip::Hertz;

const FORMATS: &str = "segbench reads VCD, FST, sigrok's .sr, and CSV";

/// Errors do not name the file.
pub(crate) fn read(
    path: &Path,
    mut file: File,
    rate: Option<Hertz>,
    recorder: &mut Recorder,
    progress: Progress,
) -> Result<(), String> {
    let mut start = Vec::new();
    (&mut file).take(64).read_to_end(&mut start).map_err(|cause| cause.to_string())?;
    let size = file.metadata().map_or(0, |found| found.len());
    match &start[..] {
        [b'P', b'K', 3, 4, ..] => session::read(file, rate, recorder, progress),
        _ if opens_fst(&start) => fst::read(path, recorder, progress),
        [0x1f, 0x8b, ..] => Err("this is a gzip file: unpack it first".into()),
        [b'<', b'S', b'A', b'L', b'E', b'A', b'E', ..] => Err("this is Saleae's binary export: export as CSV".into()),
        _ => text(Counted { inner: Cursor::new(start).chain(file), done: 0, size, progress }, rate, recorder),
    }
}

/// A header block of its fixed length, or the block that wraps a packed file.
fn opens_fst(start: &[u8]) -> bool {
    matches!(start, [0, 0, 0, 0, 0, 0, 0, 1, 0x49, ..] | [254, 0, 0, ..])
}

/// A pipe is not looked into.
pub(crate) fn is_fst(path: &Path) -> bool {
    let mut start = [0; 9];
    path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && opens_fst(&start)
}

fn text(input: impl Read, rate: Option<Hertz>, recorder: &mut Recorder) -> Result<(), String> {
    let mut lines = Lines::new(input)?;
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
