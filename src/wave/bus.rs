//! A file, read, with the channels of the bus found.

use std::fs::File;
use std::path::Path;

use super::channel::{self, Channel, Source};
use super::edges::{self, Edges};
use super::recorder::{Recorder, Selection};
use super::recording::Recording;
use super::survey::Survey;
use super::wiring::{Given, Plan, Wire, Wiring};
use super::{Progress, harmless, read, resolution};
use crate::Error;
use crate::chip::{Chip, Hertz, Supply, Time};
use crate::monitor::{Resolution, Role};

/// Picks the signals for the lanes of the tape, and takes out those that are not to be searched for the bus.
pub(super) type Lanes<'a> = &'a mut dyn FnMut(&mut Vec<Channel>) -> Result<Vec<Vec<Source>>, String>;

/// What the user says of a capture.
#[derive(Clone, Debug, Default)]
pub(crate) struct Hints {
    pub channels: Given,
    pub sample_rate: Option<Hertz>,
    pub supply: Supply,
    /// Whether the board has a crystal or a clock at OSCI.
    pub osci: Option<bool>,
}

/// The traffic of one chip.
pub(crate) struct Bus {
    pub name: String,
    pub chip: Chip,
    pub supply: Supply,
    pub recording: Recording,
    pub wiring: Wiring,
    pub resolution: Resolution,
    /// A stated sample period that cannot be, since edges are closer.
    pub refuted_period: Option<Time>,
    pub osci: Option<bool>,
    pub survey: Survey,
}

impl Bus {
    pub fn load(path: &Path, chip: Chip, hints: &Hints, progress: Progress) -> Result<Self, Error> {
        Self::load_with(path, chip, hints, &mut |_| Ok(Vec::new()), progress)
    }

    pub(super) fn load_with(
        path: &Path,
        chip: Chip,
        hints: &Hints,
        lanes: Lanes,
        progress: Progress,
    ) -> Result<Self, Error> {
        let file = File::open(path).map_err(|cause| Error::io("read", path, cause))?;
        let name = harmless(&path.display().to_string());
        Self::new(&name, file, chip, hints, lanes, progress).map_err(|why| Error::new(format!("{name}: {why}")))
    }

    fn new(
        name: &str,
        file: File,
        chip: Chip,
        hints: &Hints,
        lanes: Lanes,
        progress: Progress,
    ) -> Result<Self, String> {
        let mut select = |mut declared: Vec<Channel>| {
            let lanes = lanes(&mut declared)?;
            let channels = channel::single(&declared, hints.channels.iter().flatten());
            let kept = Plan::new(&channels, &hints.channels)?.worth_keeping();
            Ok(Selection { channels, kept, lanes })
        };
        let mut recorder = Recorder::new(&mut select);
        read::read(file, hints.sample_rate, &mut recorder, progress)?;
        let recording = recorder.finish();
        // What the reader warned of is the likely cause.
        let warned = recording.warnings.iter().map(|warning| format!("\nwarning: {warning}")).collect::<String>();
        let plan = Plan::new(&recording.channels, &hints.channels)?;
        let wiring = plan.wire(&recording).map_err(|why| why + &warned)?;

        let stated = hints.sample_rate.map_or(Time::ZERO, |rate| rate.cycles(1)).max(recording.period);
        let (resolution, refuted_period) = resolution::of(stated, Edges::new(&recording, &wiring, chip));
        let probed = wiring.wires.iter().find(|wire| wire.role == Role::Osci).map(|wire| wire.edges > 16);
        let (name, supply, osci) = (name.to_owned(), hints.supply, hints.osci.or(probed));
        let mut capture =
            Self { name, chip, supply, recording, wiring, resolution, refuted_period, osci, survey: Survey::default() };
        capture.survey = Survey::of(&capture);
        if capture.survey.first_bit.is_none() {
            let plan = Plan::new(&capture.recording.channels, &hints.channels)?;
            return Err(plan.with_signals(capture.why_no_frame()) + &warned);
        }
        let warnings = capture.survey.warnings(&capture);
        capture.recording.warnings.extend(warnings);
        Ok(capture)
    }

    /// Whether the file is a simulator's, from its time 0 on.
    pub fn is_whole_simulation(&self) -> bool {
        self.recording.simulated == Some(true) && self.recording.origin == 0 && self.wiring.gaps.start < Time::ms(1)
    }

    /// Whether the chip seems to have been set up before the capture starts.
    pub fn starts_in_mid_run(&self) -> bool {
        !self.survey.sets_up && !self.is_whole_simulation()
    }

    /// Whether the chip may have had traffic that the capture does not hold.
    pub fn misses_traffic(&self) -> bool {
        let has_gap = self.wiring.gaps.spans.first().is_some_and(|span| span.end < Time::MAX);
        has_gap || self.starts_in_mid_run() || self.survey.skipped_bits > 0 && !self.is_whole_simulation()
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

    pub fn edges(&self) -> Edges<'_> {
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
