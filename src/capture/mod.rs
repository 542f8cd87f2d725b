//! Recordings of a bus: reading them, decoding them, and playing them on a design. `docs/replay.md` is the manual.

mod decode;
mod edges;
mod findings;
mod read;
mod recording;
mod resolution;
mod shape;
#[cfg(test)]
mod tests;
mod trial;
mod wiring;

use std::fs::File;
use std::path::Path;

pub(crate) use decode::{Decoded, Picture, Supply};
use edges::Edges;
pub(crate) use findings::Finding;
pub(crate) use read::is_fst;
use recording::{Channel, Recorder, Recording};
use resolution::Resolution;
pub(crate) use trial::{PATIENCE, Trial};
pub(crate) use wiring::{Given, Role, Wire};
use wiring::{Plan, Wiring};

use crate::Error;
use crate::chip::{Chip, Hertz, Time};

/// Told the stage, how much of it is done, and of how much; the last is 0 where that is not known.
pub(crate) type Progress<'a> = &'a dyn Fn(&'static str, u64, u64);

/// What the user says of a capture.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    pub channels: Given,
    pub sample_rate: Option<Hertz>,
    pub supply: Supply,
    /// Whether the board has a crystal or a clock at OSCI.
    pub osci: Option<bool>,
}

/// A file, read and decoded as the traffic of one chip.
pub(crate) struct Capture {
    pub name: String,
    pub chip: Chip,
    pub supply: Supply,
    pub decoded: Decoded,
    recording: Recording,
    wiring: Wiring,
    resolution: Resolution,
    osci: Option<bool>,
}

impl Capture {
    pub fn load(path: &Path, chip: Chip, hints: &Hints, progress: Progress) -> Result<Self, Error> {
        let file = File::open(path).map_err(|cause| Error::io("read", path, cause))?;
        let read = |recorder: &mut Recorder| read::read(path, file, hints.sample_rate, recorder, progress);
        let name = harmless(&path.display().to_string());
        Self::new(&name, chip, hints, progress, read).map_err(|why| Error::new(format!("{name}: {why}")))
    }

    fn new(
        name: &str,
        chip: Chip,
        hints: &Hints,
        progress: Progress,
        read: impl FnOnce(&mut Recorder) -> Result<(), String>,
    ) -> Result<Self, String> {
        let keep = |channels: &[Channel]| Ok(Plan::new(channels, &hints.channels)?.worth_keeping());
        let mut recorder = Recorder::new(&keep);
        read(&mut recorder)?;
        let recording = recorder.recording;
        // What the reader warned of is the likely cause.
        let warned = recording.warnings.iter().map(|warning| format!("\nwarning: {warning}")).collect::<String>();
        let plan = Plan::new(&recording.channels, &hints.channels)?;
        let wiring = plan.wire(&recording).map_err(|why| why + &warned)?;

        let stated = hints.sample_rate.map_or(Time::ZERO, |rate| rate.cycles(1)).max(recording.period);
        let resolution = Resolution::of(stated, Edges::new(&recording, &wiring, chip));
        let probed = wiring.wires.iter().find(|wire| wire.role == Role::Osci).map(|wire| wire.edges > 16);
        let (name, supply, osci) = (name.to_owned(), hints.supply, hints.osci.or(probed));
        let mut capture = Self { name, chip, supply, decoded: Decoded::default(), recording, wiring, resolution, osci };
        capture.decoded = decode::decode(&capture, progress);
        if capture.decoded.frames.is_empty() {
            let plan = Plan::new(&capture.recording.channels, &hints.channels)?;
            return Err(plan.with_signals(capture.why_no_frame()) + &warned);
        }
        Ok(capture)
    }

    fn why_no_frame(&self) -> String {
        let [cs, wr] = [&self.wires()[0], &self.wires()[1]];
        let cause = match (cs.edges, wr.edges) {
            _ if self.recording.size() == 0 => "the file holds no values".to_owned(),
            (_, 0) => format!("WR (`{}`) never changes", wr.name),
            (0, _) if !cs.always_low => format!("CS (`{}`) is never low", cs.name),
            _ if self.edges().opening == edges::Opening::Skipped => "the capture starts inside the only one".to_owned(),
            _ => format!("WR (`{}`) never rises while CS (`{}`) is low", wr.name, cs.name),
        };
        let cure =
            self.wiring.warning.as_deref().unwrap_or("check the probes, or name the channels with --cs and --wr");
        format!("no frame: {cause}; {cure}")
    }

    fn edges(&self) -> Edges<'_> {
        Edges::new(&self.recording, &self.wiring, self.chip)
    }

    /// CS, WR and DATA, then any others.
    pub fn wires(&self) -> &[Wire] {
        &self.wiring.wires
    }

    pub fn wire(&self, role: Role) -> Option<&Wire> {
        self.wires().iter().find(|wire| wire.role == role)
    }

    pub fn length(&self) -> Time {
        self.recording.length
    }

    /// Unless the times are exact, as far as the chips' limits go.
    pub fn sample_period(&self) -> Option<Time> {
        Some(self.resolution.period).filter(|&period| period >= Time::ns(1) && !self.recording.untimed)
    }

    /// On the file's own axis, which may start below zero.
    pub fn time_ns(&self, time: Time) -> i64 {
        let ps = self.recording.origin.saturating_add(time.as_ps().into());
        (ps / 1000).clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }

    /// Likewise, to the microsecond.
    pub fn stamp(&self, time: Time) -> String {
        let ns = self.time_ns(time);
        let us = ns.unsigned_abs() / 1000;
        format!("{}{}.{:03} ms", if ns < 0 { "-" } else { "" }, us / 1000, us % 1000)
    }
}

/// A file's own text, fit for a terminal.
fn harmless(text: &str) -> String {
    text.chars().take(200).map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

fn listed<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 40;
    match (names.len(), names.take(SHOWN).collect::<Vec<_>>().join(", ")) {
        (0, _) => "none of one bit".to_owned(),
        (..=SHOWN, names) => names,
        (count, names) => format!("{names} and {} more", count - SHOWN),
    }
}
