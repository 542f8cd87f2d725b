//! A running design: `vvp` as a child process that plays batches of steps.

use std::io::Write;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::Program;
use super::reports::{self, MARK, Report};
use super::watch::{Lines, Silence, die_with_parent};
use crate::Error;
use crate::chip::Time;
use crate::files::Draft;
use crate::pins::{Device, Event, Failure, Step, Watch};
use crate::sim::child::{self, Launch, MOST_EVENTS, Printed};
use crate::sim::links::Links;

/// So many steps fit into a pipe, so a batch is written whole before its reports are read.
const MOST_STEPS: usize = 256;
/// The host counts femtoseconds in 64 bits.
const MOST_TIME: Time = Time::secs(18_000);

pub(in crate::sim) struct Process {
    program: Arc<Program>,
    child: Child,
    requests: Option<ChildStdin>,
    lines: Lines,
    printed: Printed,
    errors: Option<JoinHandle<String>>,
    /// The latest time that the host has told.
    now: Time,
    is_past_reset: bool,
    /// A change has cut the last batch short.
    has_stopped: bool,
    has_quit: bool,
    death: Option<Failure>,
    record: Option<Draft>,
}

impl Process {
    pub fn start(program: &Arc<Program>, launch: Launch) -> Result<Self, Error> {
        let (vvp, record) = (&program.icarus.vvp, launch.record.map(Draft::of).transpose()?);
        let mut command = Command::new(vvp);
        command.arg("-n").arg(&program.path).arg("-fst");
        if let Some(record) = &record {
            command.arg(format!("+segbench_dump={}", Links::default().file(record.path())?.display()));
        }
        // vvp takes a signal from the terminal for a `$stop`, so it gets a group of its own.
        command
            .args(launch.plusargs)
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let unable = |cause| Error::io("run", vvp, cause);
        let mut child = die_with_parent(&mut command).spawn().map_err(unable)?;
        // Icarus is slower, and tells of its progress only now and then.
        let patience = Duration::from_millis((5 * u64::from(launch.patience)).max(2000));
        let (lines, errors) = (Lines::new(child.stdout.take(), child.id(), patience), child.stderr.take());
        let mut process = Self {
            program: Arc::clone(program),
            requests: child.stdin.take(),
            child,
            lines,
            printed: Printed::default(),
            errors: None,
            now: Time::ZERO,
            is_past_reset: false,
            has_stopped: false,
            has_quit: false,
            death: None,
            record,
        };
        process.errors = errors.map(Printed::drain).transpose().map_err(unable)?;
        Ok(process)
    }

    /// Reads to the end of a batch, or with `None` to the end of the output. `first` is the call's first event.
    fn receive(&mut self, events: &mut Vec<Event>, first: usize) -> Result<Option<Event>, Failure> {
        let mut line = Vec::new();
        loop {
            match self.lines.next(&mut line) {
                Ok(()) => {}
                Err(Silence::Ended) => return Ok(None),
                Err(Silence::Stuck) => {
                    let _ = self.child.kill();
                    return Err(self.stopped("an endless loop, or logic with no delay that never settles"));
                }
            }
            let mark = memchr::memmem::find(&line, MARK);
            let report = mark.and_then(|at| reports::parse(str::from_utf8(&line[at + MARK.len()..]).ok()?));
            self.take_print(&line[..mark.filter(|_| report.is_some()).unwrap_or(line.len())])?;
            match report {
                Some(Report::Change(_)) if events.len() - first == MOST_EVENTS => {
                    let _ = self.child.kill();
                    return Err(child::chatter(&events.split_off(first)));
                }
                Some(Report::Change(event)) => {
                    self.advance(event.time);
                    events.push(event);
                }
                Some(Report::Last(end)) => {
                    self.advance(end.time);
                    // After hundreds of steps in one picosecond, the host is a little late.
                    events[first..]
                        .iter_mut()
                        .rev()
                        .take_while(|it| it.time > end.time)
                        .for_each(|it| it.time = end.time);
                    return Ok(Some(end));
                }
                Some(Report::TimePassed(time)) => self.advance(time),
                Some(Report::ResetOver) => self.is_past_reset = true,
                Some(Report::Cut) => self.has_stopped = true,
                Some(Report::Quit) => self.has_quit = true,
                Some(Report::Stop(task, place)) if self.counts(place) && !(self.has_quit && task == "$finish") => {
                    return Err(self.stopped(&format!("{place}: {task}")));
                }
                Some(Report::Stop(..)) | None => {}
            }
        }
    }

    fn advance(&mut self, time: Time) {
        self.now = time;
        self.lines.note_progress();
    }

    /// `$error`, a failed assertion and a missing memory file only print, as `ERROR: file:line: text`.
    fn take_print(&mut self, text: &[u8]) -> Result<(), Failure> {
        let line = String::from_utf8_lossy(text);
        let complaint = ["ERROR: ", "FATAL: "].into_iter().find_map(|severity| {
            let rest = line.split_once(severity)?.1;
            let (place, message) = rest.split_at(rest.match_indices(':').nth(1)?.0);
            self.program.reporters.contains_key(place).then(|| (severity, place, message[1..].trim()))
        });
        if !line.starts_with("FST info: ") {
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
        self.is_past_reset || self.program.reporters.get(place) == Some(&true)
    }

    fn stopped(&self, reason: &str) -> Failure {
        child::stopped(self.now, &self.program.aliases.undo(reason))
    }

    fn play_all(
        &mut self,
        steps: &[Step],
        watch: Watch,
        stop: Watch,
        events: &mut Vec<Event>,
    ) -> Result<Event, Failure> {
        let (first, mut rest, mut text) = (events.len(), steps, Vec::new());
        loop {
            let batch = rest.split_off(..rest.len().min(MOST_STEPS)).unwrap_or_default();
            if batch
                .iter()
                .try_fold(self.now, |end, step| (step.hold <= MOST_TIME - end).then(|| end + step.hold))
                .is_none()
            {
                return Err(Failure::trouble(format!("under Icarus a simulation cannot last over {MOST_TIME}")));
            }
            text.clear();
            reports::write_batch(&mut text, batch, watch, stop);
            // A design that has died has left its reason to be read.
            let _ = self.requests.as_mut().map(|requests| requests.write_all(&text));
            self.has_stopped = false;
            let Some(end) = self.receive(events, first)? else { return Err(self.vanished()) };
            if rest.is_empty() || self.has_stopped {
                return Ok(end);
            }
        }
    }

    /// The output has ended before the host did.
    fn vanished(&mut self) -> Failure {
        let status = self.child.wait();
        match status.as_ref().ok().and_then(ExitStatusExt::signal).and_then(|it| Signal::try_from(it).ok()) {
            Some(signal @ (Signal::SIGSEGV | Signal::SIGABRT | Signal::SIGFPE)) => {
                Failure::trouble(format!("Icarus crashed at {} with {signal}: try another version of it", self.now))
            }
            // It checks the design's system tasks only as it starts.
            None if self.now == Time::ZERO => {
                let said = self.take_output();
                let first = said.lines().find(|line| !line.contains("not runnable")).unwrap_or("it gives no reason");
                Failure::trouble(format!("Icarus cannot start the simulation: {first}"))
            }
            _ => child::lost(status),
        }
    }

    /// All that the child, which has ended, printed.
    fn take_output(&mut self) -> String {
        let errors = self.errors.take().and_then(|reader| reader.join().ok()).unwrap_or_default();
        self.program.aliases.undo(&(std::mem::take(&mut self.printed).into_text() + &errors))
    }

    /// Lets the host see the end of its input, so that the `final` blocks run and the dump is closed.
    fn end(&mut self) -> Result<(), Failure> {
        if self.requests.take().is_none() {
            return Ok(());
        }
        if self.death.is_some() {
            // It may be in the middle of a long wait. On this signal it ends in good order.
            if let Ok(None) = self.child.try_wait() {
                let _ = kill(Pid::from_raw(self.child.id().cast_signed()), Signal::SIGINT);
            }
        }
        let mut objection = None;
        while let Some(outcome) = self.receive(&mut Vec::new(), 0).transpose() {
            objection = objection.or(outcome.err());
        }
        let (is_whole, record) = (self.child.wait().is_ok_and(|status| status.code().is_some()), self.record.take());
        let kept = record.filter(|_| is_whole).map_or(Ok(()), child::publish);
        match objection {
            Some(failure) => Err(failure),
            None if self.death.is_none() && !(is_whole && self.has_quit) => Err(self.vanished()),
            None => kept,
        }
    }
}

impl Device for Process {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        if let Some(death) = &self.death {
            return Err(death.clone());
        }
        self.play_all(steps, watch, stop, events).inspect_err(|death| self.death = Some(death.clone()))
    }

    fn conclude(&mut self) -> Result<(), Failure> {
        self.death.clone().map_or_else(|| self.end(), Err)
    }

    fn finish(&mut self) -> String {
        let trouble = self.end().err().filter(|failure| failure.0.trouble);
        self.take_output() + &trouble.map_or(String::new(), |trouble| format!("{trouble}\n"))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.finish();
    }
}
