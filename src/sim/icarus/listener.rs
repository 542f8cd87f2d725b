//! Follows what a simulation prints: the host's reports, the design's complaints, and any other text.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::adapt::Reporters;
use super::reports::{self, MARK, Report};
use crate::chip::Time;
use crate::pins::{Event, Failure};
use crate::sim::child::{self, Printed};
use crate::sim::verilog::Aliases;

/// What it takes to understand the places that a simulation names.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Legend {
    pub(in crate::sim) aliases: Aliases,
    pub(in crate::sim) reporters: Reporters,
}

pub(in crate::sim) enum Heard {
    Change(Event),
    /// A batch is over.
    Last(Event),
    TimePassed,
    /// It starts as a report does, and is none.
    Garbled,
    Other,
}

pub(in crate::sim) struct Listener {
    legend: Arc<Legend>,
    printed: Printed,
    /// The latest time that the host has told.
    pub now: Time,
    pub is_past_reset: bool,
    /// A change has cut a batch short.
    pub has_stopped: bool,
    pub has_quit: bool,
}

impl Listener {
    pub fn new(legend: &Arc<Legend>) -> Self {
        let (printed, now, is_past_reset, has_stopped, has_quit) = Default::default();
        Self { legend: Arc::clone(legend), printed, now, is_past_reset, has_stopped, has_quit }
    }

    /// Fails if the line says that the simulation is over, or should be.
    pub fn take(&mut self, line: &[u8]) -> Result<Heard, Failure> {
        let mark = memchr::memmem::find(line, MARK);
        let text = mark.map(|at| String::from_utf8_lossy(&line[at + MARK.len()..]));
        let report = text.as_deref().and_then(reports::parse);
        self.take_print(&line[..mark.filter(|_| report.is_some()).unwrap_or(line.len())])?;
        let (heard, time) = match report {
            Some(Report::Change(event)) => (Heard::Change(event), event.time),
            Some(Report::Last(end)) => (Heard::Last(end), end.time),
            Some(Report::TimePassed(time)) => (Heard::TimePassed, time),
            Some(Report::Stop(task, place)) if self.counts(place) && !(self.has_quit && task == "$finish") => {
                return Err(self.stopped(&format!("{place}: {task}")));
            }
            Some(Report::Died(time, reason)) => {
                self.now = time;
                return Err(self.stopped(reason));
            }
            Some(Report::Trouble(reason)) => return Err(child::unable(reason)),
            None if mark.is_some() => (Heard::Garbled, self.now),
            other => {
                self.is_past_reset |= matches!(other, Some(Report::ResetOver));
                self.has_stopped |= matches!(other, Some(Report::Cut));
                self.has_quit |= matches!(other, Some(Report::Quit));
                (Heard::Other, self.now)
            }
        };
        self.now = time;
        Ok(heard)
    }

    /// Under Icarus `$error`, a failed assertion and a missing memory file only print, as `ERROR: file:line: text`.
    fn take_print(&mut self, text: &[u8]) -> Result<(), Failure> {
        let line = String::from_utf8_lossy(text);
        let complaint = ["ERROR: ", "FATAL: "].into_iter().find_map(|severity| {
            let rest = line.split_once(severity)?.1;
            let (place, message) = rest.split_at(rest.match_indices(':').nth(1)?.0);
            self.legend.reporters.contains_key(place).then(|| (severity, place, message[1..].trim()))
        });
        // Questa puts a `#` before each line.
        if !line.starts_with("FST info: ") && line != "# " {
            self.printed.add(text);
        }
        match complaint {
            Some((severity, place, message)) if severity == "FATAL: " || self.counts(place) => {
                Err(self.stopped(format!("{place}: assertion failed: {message}").trim_end_matches([':', ' '])))
            }
            _ => Ok(()),
        }
    }

    /// Until the reset pulse is over, only an `initial` block can end the run.
    fn counts(&self, place: &str) -> bool {
        self.is_past_reset || self.legend.reporters.get(place) == Some(&true)
    }

    pub fn stopped(&self, reason: &str) -> Failure {
        child::stopped(self.now, &self.legend.aliases.undo(reason))
    }

    /// All that was printed so far, and then `errors`.
    pub fn take_output(&mut self, errors: &str) -> String {
        self.legend.aliases.undo(&(std::mem::take(&mut self.printed).into_text() + errors))
    }
}
