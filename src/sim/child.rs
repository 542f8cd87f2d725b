//! What the simulations of a user's design have in common. Each is a child process, so nothing it does can end ours.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::path::Path;
use std::process::ExitStatus;
use std::thread::{self, JoinHandle};

use super::cache::check_room;
use crate::chip::Time;
use crate::files::Draft;
use crate::pins::{Event, Failure, Watch};

/// Of what a design prints, this much is kept from the start, and as much from the end.
const KEPT: usize = 16 << 10;

/// The most changes of the pins in one call of `play`. A chip makes under a tenth of this in a second.
pub(super) const MOST_EVENTS: usize = 1_000_000;

/// Why a simulation whose time stands still is given up.
pub(super) const ENDLESS: &str = "an endless loop, or logic with no delay that never settles";

/// A longer line of what a simulation prints is read in pieces.
pub(super) const LONGEST_LINE: usize = 1 << 20;

/// What one simulation needs to know.
pub(super) struct Launch<'a> {
    /// 0 starts every register at 0, where the simulator has no `x`.
    pub seed: u32,
    /// Each with its `+`.
    pub plusargs: Vec<String>,
    /// The processor time, in milliseconds, that one instant may take before it counts as an endless loop.
    pub patience: u32,
    /// For the waves or the coverage.
    pub record: Option<&'a Path>,
}

/// The design ended its simulation.
pub(super) fn stopped(time: Time, reason: &str) -> Failure {
    Failure::stopped(format!("the design stopped at {time}: {reason}")).at(time, Watch::empty())
}

/// The simulator has said why it cannot go on.
pub(super) fn unable(reason: &str) -> Failure {
    Failure::trouble(format!("the simulator cannot go on: {reason}"))
}

/// The simulation ended with no word of why. A design's own crash is reported in words.
pub(super) fn lost(status: io::Result<ExitStatus>) -> Failure {
    let status = status.map_or_else(|cause| cause.to_string(), |status| status.to_string());
    Failure::trouble(format!("the simulator was ended from outside, or could not start ({status})"))
}

/// `events` are those of one call, of which there are too many.
pub(super) fn chatter(events: &[Event]) -> Failure {
    let recent = &events[events.len().saturating_sub(1000)..];
    let changes =
        |pins: Watch| recent.windows(2).filter(|it| it[0].outputs.changes(&it[1].outputs) & pins == pins).count();
    let groups = [(Watch::DATA, "DATA"), (Watch::IRQ, "IRQ"), (Watch::TONE, "BZ"), (Watch::LCD, "COM or SEG")];
    let busiest = groups.into_iter().chain([(Watch::RC_EN, "rc_en")]).max_by_key(|(pins, _)| changes(*pins));
    let (pins, name) = busiest.unwrap_or_default();
    let [start, end] = [events.first(), events.last()].map(|event| event.map_or(Time::ZERO, |it| it.time));
    Failure::stopped(format!(
        "{name} chatters: the pins changed {MOST_EVENTS} times in {}, which is the limit. Is a clock on that pin?",
        end - start
    ))
    .at(end, pins)
}

/// Puts the waves or the coverage of a simulation that has ended in their place. A simulator may not notice a full disk.
pub(super) fn publish(record: Draft) -> Result<(), Failure> {
    let folder = record.path().parent().unwrap_or(record.path());
    check_room(folder).map_err(|cause| unwritten(&record, cause))?;
    record.publish().map_err(|error| Failure::trouble(error.to_string()))
}

pub(super) fn unwritten(record: &Draft, cause: impl std::fmt::Display) -> Failure {
    let folder = record.path().parent().unwrap_or(record.path());
    Failure::trouble(format!("cannot write the design's waves or coverage in {}: {cause}", folder.display()))
}

/// The start and the end of what a design prints.
#[derive(Default)]
pub(super) struct Printed {
    head: Vec<u8>,
    tail: VecDeque<u8>,
    dropped: usize,
}

impl Printed {
    pub fn add(&mut self, bytes: &[u8]) {
        let (head, tail) = bytes.split_at(bytes.len().min(KEPT - self.head.len()));
        self.head.extend(head);
        self.tail.extend(tail);
        self.dropped += self.tail.drain(..self.tail.len().saturating_sub(KEPT)).len();
    }

    pub fn into_text(mut self) -> String {
        if self.dropped > 0 {
            self.head.extend(format!("\n[{} bytes left out]\n", self.dropped).bytes());
        }
        self.head.extend(self.tail);
        String::from_utf8_lossy(&self.head).into_owned()
    }

    /// Reads `pipe` to its end, in a thread of its own.
    pub fn drain(mut pipe: impl Read + Send + 'static) -> io::Result<JoinHandle<String>> {
        thread::Builder::new().spawn(move || {
            let (mut printed, mut chunk) = (Self::default(), [0; 4096]);
            while let Ok(count @ 1..) = pipe.read(&mut chunk) {
                printed.add(&chunk[..count]);
            }
            printed.into_text()
        })
    }
}
