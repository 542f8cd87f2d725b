//! What one simulation printed, read back as the changes of the chip's outputs.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use regex_lite::Regex;

use crate::Error;
use crate::chip::Time;
use crate::pins::{Event, Failure, Outputs};
use crate::sim::child::{self, LONGEST_LINE, MOST_EVENTS};
use crate::sim::icarus::{Heard, Legend, Listener};

/// How VCS, Xcelium, Questa and xsim tell of an assertion that fails with no `$error` of its own.
static COMPLAINT: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"started at \S+ failed at |^\w+sim: \*[EF],|^(# )?\*\* (Error|Fatal)|^(Error|ERROR|Fatal): ").unwrap()
});
/// How many lines after the design's last word may still explain it.
const AFTERWORD: usize = 3;

/// How a simulator's process came to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Exit(u8),
    /// The script ended it, as its time stood still.
    Stuck,
    /// The script ended it, as its log grew too long.
    Flood,
}

pub(crate) struct Log {
    path: PathBuf,
    lines: BufReader<File>,
    listener: Listener,
    ending: Ending,
    /// The simulator tells of failed assertions in words of its own.
    is_foreign: bool,
    /// The scenario's, and whether the host has come that far.
    length: Time,
    is_whole: bool,
    outputs: Outputs,
    /// The time of the last report that was no failure.
    known: Time,
    /// What was read before its time had come.
    ahead: Option<Result<Event, Failure>>,
}

impl Log {
    pub fn open(
        path: &Path,
        legend: &Arc<Legend>,
        length: Time,
        ending: Ending,
        is_foreign: bool,
    ) -> Result<Self, Error> {
        let lines = BufReader::new(File::open(path).map_err(|cause| Error::io("read", path, cause))?);
        let (path, listener, (is_whole, outputs, known, ahead)) =
            (path.to_owned(), Listener::new(legend), Default::default());
        Ok(Self { path, lines, listener, ending, is_foreign, length, is_whole, outputs, known, ahead })
    }

    /// Appends the changes up to `end`, and returns the outputs then.
    pub fn advance(&mut self, end: Time, events: &mut Vec<Event>) -> Result<Event, Failure> {
        let first = events.len();
        while let Some(next) = self.ahead.take().or_else(|| (!self.is_whole).then(|| self.next_event())) {
            // The pins are known up to the last report, and not up to the time of a failure after it.
            let time = next.as_ref().map_or(self.known, |event| event.time);
            if time > end && end < self.length {
                self.ahead = Some(next);
                break;
            } else if events.len() - first == MOST_EVENTS {
                return Err(child::chatter(&events.split_off(first)));
            }
            self.outputs = next.inspect_err(|failure| self.ahead = Some(Err(failure.clone())))?.outputs;
            events.push(Event { time: time.min(end), outputs: self.outputs });
        }
        Ok(Event { time: end, outputs: self.outputs })
    }

    /// Reads what follows the scenario, where a `final` block may object.
    pub fn conclude(&mut self) -> Result<(), Failure> {
        while self.next_line()?.is_some() {}
        if self.listener.has_quit && self.ending == Ending::Exit(0) { Ok(()) } else { Err(self.cut_short()) }
    }

    /// What was printed, as far as the log was read.
    pub fn finish(&mut self) -> String {
        if matches!(self.ahead, Some(Err(_))) {
            (0..AFTERWORD).for_each(|_| drop(self.next_line()));
        }
        self.listener.take_output("")
    }

    fn next_event(&mut self) -> Result<Event, Failure> {
        loop {
            self.known = self.listener.now;
            match self.next_line()? {
                Some(Heard::Change(event)) => return Ok(event),
                Some(Heard::Last(event)) => {
                    self.is_whole = event.time >= self.length;
                    return Ok(event);
                }
                Some(_) => {}
                None => return Err(self.cut_short()),
            }
        }
    }

    fn next_line(&mut self) -> Result<Option<Heard>, Failure> {
        let mut line = Vec::new();
        let read = self.lines.by_ref().take(LONGEST_LINE as u64).read_until(b'\n', &mut line);
        read.map_err(|cause| Failure::trouble(Error::io("read", &self.path, cause).to_string()))?;
        // A simulator that was ended may have left half a line.
        if !line.ends_with(b"\n") && line.len() < LONGEST_LINE {
            return Ok(None);
        }
        match self.listener.take(&line)? {
            Heard::Garbled => Err(Failure::trouble(format!(
                "{} has a garbled report after {}: the simulator has mixed other text into the host's",
                self.path.display(),
                self.listener.now
            ))),
            Heard::Other if self.is_foreign && self.listener.is_past_reset => {
                let text = String::from_utf8_lossy(&line);
                if COMPLAINT.is_match(&text) { Err(self.listener.stopped(text.trim())) } else { Ok(Some(Heard::Other)) }
            }
            heard => Ok(Some(heard)),
        }
    }

    fn cut_short(&self) -> Failure {
        let reason = match self.ending {
            Ending::Stuck => &format!("{}; if the simulator is only slow, give run.sh more PATIENCE", child::ENDLESS),
            Ending::Flood => "it prints without end",
            Ending::Exit(status) => {
                let (now, length, path) = (self.listener.now, self.length, self.path.display());
                return Failure::trouble(format!(
                    "the simulator ended at {now} of {length}, with exit status {status}: see {path}"
                ));
            }
        };
        self.listener.stopped(reason)
    }
}
