//! sigrok's `.sr`: a zip file with a `metadata` entry, and the samples in numbered chunks.

use std::fs::File;
use std::io::{BufReader, Read, Seek};

use zip::ZipArchive;

use super::number::SampleRate;
use super::{FORMATS, quoted, repeats};
use crate::chip::Hertz;
use crate::wave::channel::Channel;
use crate::wave::recorder::{Recorder, Tap};
use crate::wave::{Progress, harmless};

/// Eleven minutes of eight channels at 24 MHz.
const MOST_UNPACKED: u64 = 16 << 30;
const MOST_METADATA: u64 = 1 << 20;
const CHUNK: u64 = 256 << 10;

pub(super) fn read(file: File, rate: Option<Hertz>, recorder: &mut Recorder, progress: Progress) -> Result<(), String> {
    let mut input = BufReader::new(file);
    input.rewind().map_err(|_| "a .sr file cannot come through a pipe: save it first")?;
    match ZipArchive::new(&mut input) {
        Ok(archive) => read_whole(archive, rate, recorder, progress),
        Err(_) => salvage(input, rate, recorder, progress),
    }
}

fn read_whole(
    mut archive: ZipArchive<impl Read + Seek>,
    rate: Option<Hertz>,
    recorder: &mut Recorder,
    progress: Progress,
) -> Result<(), String> {
    let has = |name| archive.index_for_name(name).is_some();
    if !has("metadata") {
        return Err(match (has("meta.json"), has("[Content_Types].xml") || has("mimetype")) {
            (true, _) => "this is a Saleae .sal file: in Logic 2 choose File, Export Raw Data, CSV".into(),
            (_, true) => "this is a spreadsheet: save it as CSV".into(),
            _ => format!("this zip file is no sigrok session, as it has no `metadata`: {FORMATS}"),
        });
    }
    let metadata = archive.by_name("metadata").map_err(|cause| format!("cannot unpack `metadata`: {cause}"))?;
    let mut samples = Samples::new(metadata, rate, recorder)?;
    let mut chunks = Vec::new();
    for index in 0..archive.len() {
        if let Ok(entry) = archive.by_index_raw(index) {
            chunks.extend(samples.chunk_number(entry.name_raw()).map(|number| (number, index, entry.size())));
        }
    }
    chunks.sort_unstable();
    let total = within_limit(chunks.iter().fold(0, |sum, chunk| chunk.2.saturating_add(sum)))?;
    for (number, index, size) in chunks {
        let whole = match archive.by_index(index) {
            Ok(entry) => samples.take(number, entry, size, recorder, &|done| progress("reading", done, total))?,
            Err(_) => false,
        };
        if !whole {
            recorder.cut_short(format_args!("or damaged at chunk {}", samples.chunks + 1));
            break;
        }
    }
    samples.finish(recorder)
}

/// A truncated zip file has lost its directory, but each entry has a header of its own.
fn salvage(
    mut input: BufReader<File>,
    rate: Option<Hertz>,
    recorder: &mut Recorder,
    progress: Progress,
) -> Result<(), String> {
    input.rewind().map_err(|cause| cause.to_string())?;
    let mut samples = None::<Samples>;
    while let Ok(Some(entry)) = zip::read::read_zipfile_from_stream(&mut input) {
        match &mut samples {
            None if entry.name_raw() == b"metadata" => samples = Some(Samples::new(entry, rate, recorder)?),
            None => {}
            Some(samples) => {
                let (Some(number), size) = (samples.chunk_number(entry.name_raw()), entry.size()) else { continue };
                within_limit(samples.unpacked.saturating_add(size))?;
                if !samples.take(number, entry, size, recorder, &|done| progress("reading", done, 0))? {
                    break;
                }
            }
        }
    }
    let samples = samples.ok_or("this zip file is truncated or damaged before its `metadata`: copy it again")?;
    recorder.cut_short(format_args!("after {} samples", samples.count));
    samples.finish(recorder)
}

fn within_limit(size: u64) -> Result<u64, String> {
    let over = || {
        let limit = MOST_UNPACKED >> 30;
        format!("the samples unpack to over the limit of {limit} GiB: save a part of them, or export them as VCD")
    };
    (size <= MOST_UNPACKED).then_some(size).ok_or_else(over)
}

struct Samples {
    stem: String,
    rate: SampleRate,
    /// The bytes in a sample, and the bits among them that are wanted.
    size: usize,
    bits: Vec<(usize, Tap)>,
    buffer: Vec<u8>,
    chunks: u64,
    count: u64,
    unpacked: u64,
}

impl Samples {
    fn new(metadata: impl Read, rate: Option<Hertz>, recorder: &mut Recorder) -> Result<Self, String> {
        let mut text = String::new();
        let read = crate::text::decoded(metadata.take(MOST_METADATA)).read_to_string(&mut text);
        read.map_err(|_| "its `metadata` is truncated or damaged: copy the file again")?;
        let lines = text.lines().take_while(|line| line.trim() != "[device 2]");
        let pairs: Vec<_> = lines.filter_map(|line| line.split_once('=')).map(|(a, b)| (a.trim(), b.trim())).collect();
        let value = |key| pairs.iter().find(|pair| pair.0 == key).map(|pair| pair.1);

        let size = value("unitsize").ok_or("the session holds no logic channel")?;
        let bad_size = || format!("{} in `metadata` is no unitsize", quoted(size.as_bytes()));
        let size = size.parse().ok().filter(|size| (1..=128).contains(size)).ok_or_else(bad_size)?;
        let rate = rate.map(|rate| SampleRate(rate.get().into())).or_else(|| SampleRate::parse(value("samplerate")?));
        let rate = rate.ok_or("its `metadata` gives no sample rate: give --sample-rate")?;
        (recorder.recording.period, recorder.recording.simulated) = (rate.period(), Some(false));

        let channel = |&(key, name): &(&str, &str)| {
            let bit = key.strip_prefix("probe")?.parse::<usize>().ok()?.checked_sub(1)?;
            (bit < size * 8).then(|| Channel::plain(&harmless(&name.replace("\\s", " ")), bit))
        };
        let taps = recorder.declare(pairs.iter().filter_map(channel).collect(), size * 8)?;
        let bits = taps.iter().enumerate().flat_map(|(bit, taps)| taps.iter().map(move |&tap| (bit, tap))).collect();
        let stem = value("capturefile").unwrap_or("logic-1").into();
        Ok(Self { stem, rate, size, bits, buffer: Vec::new(), chunks: 0, count: 0, unpacked: 0 })
    }

    /// The first version of the format has one chunk, with no number.
    fn chunk_number(&self, name: &[u8]) -> Option<u64> {
        match str::from_utf8(name).ok()?.strip_prefix(&self.stem)? {
            "" => Some(1),
            rest => rest.strip_prefix('-')?.parse().ok(),
        }
    }

    /// Returns whether the chunk is whole, and the one that was due.
    fn take(
        &mut self,
        number: u64,
        chunk: impl Read,
        size: u64,
        recorder: &mut Recorder,
        progress: &dyn Fn(u64),
    ) -> Result<bool, String> {
        if number != self.chunks + 1 {
            return Ok(false);
        }
        // One byte more than is declared makes the library test the checksum, and shows a size that is a lie.
        let (mut chunk, end) = (chunk.take(size + 1), self.unpacked + size);
        loop {
            let held = self.buffer.len();
            let read = (&mut chunk).take(CHUNK).read_to_end(&mut self.buffer);
            self.unpacked += (self.buffer.len() - held) as u64;
            self.scan(recorder)?;
            progress(self.unpacked);
            match read {
                Ok(1..) => {}
                Ok(0) if self.unpacked == end => break,
                Ok(0) | Err(_) => return Ok(false),
            }
        }
        self.chunks += 1;
        Ok(true)
    }

    /// Takes the whole samples out of the buffer.
    fn scan(&mut self, recorder: &mut Recorder) -> Result<(), String> {
        let mut rest = &self.buffer[..];
        while rest.len() >= self.size {
            recorder.at(self.rate.time_of(self.count.into()))?;
            for &(bit, tap) in &self.bits {
                recorder.set(tap, (rest[bit / 8] >> (bit % 8) & 1 == 1).into());
            }
            let run = 1 + repeats(rest, self.size);
            self.count += run as u64;
            rest = &rest[run * self.size..];
        }
        let used = self.buffer.len() - rest.len();
        self.buffer.drain(..used);
        Ok(())
    }

    fn finish(self, recorder: &mut Recorder) -> Result<(), String> {
        recorder.at(self.rate.time_of(self.count.into()))
    }
}
