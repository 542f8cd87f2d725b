//! A running design: `vvp` as a child process that plays batches of steps.

use std::io::Write;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::thread::JoinHandle;
use std::time::Duration;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use super::Program;
use super::listener::{Heard, Listener};
use super::reports;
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
    child: Child,
    requests: Option<ChildStdin>,
    lines: Lines,
    listener: Listener,
    errors: Option<JoinHandle<String>>,
    death: Option<Failure>,
    record: Option<Draft>,
}

impl Process {
    pub fn start(program: &Program, launch: Launch) -> Result<Self, Error> {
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
            requests: child.stdin.take(),
            child,
            lines,
            listener: Listener::new(&program.legend),
            errors: None,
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
                    return Err(self.listener.stopped(child::ENDLESS));
                }
            }
            let heard = self.listener.take(&line)?;
            if matches!(heard, Heard::Change(_) | Heard::Last(_) | Heard::TimePassed) {
                self.lines.note_progress();
            }
            match heard {
                Heard::Change(_) if events.len() - first == MOST_EVENTS => {
                    let _ = self.child.kill();
                    return Err(child::chatter(&events.split_off(first)));
                }
                Heard::Change(event) => events.push(event),
                Heard::Last(end) => {
                    // After hundreds of steps in one picosecond, the host is a little late.
                    events[first..]
                        .iter_mut()
                        .rev()
                        .take_while(|it| it.time > end.time)
                        .for_each(|it| it.time = end.time);
                    return Ok(Some(end));
                }
                Heard::TimePassed | Heard::Garbled | Heard::Other => {}
            }
        }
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
                .try_fold(self.listener.now, |end, step| (step.hold <= MOST_TIME - end).then(|| end + step.hold))
                .is_none()
            {
                return Err(Failure::trouble(format!("under Icarus a simulation cannot last over {MOST_TIME}")));
            }
            text.clear();
            reports::write_batch(&mut text, batch, watch, stop);
            // A design that has died has left its reason to be read.
            let _ = self.requests.as_mut().map(|requests| requests.write_all(&text));
            self.listener.has_stopped = false;
            let Some(end) = self.receive(events, first)? else { return Err(self.vanished()) };
            if rest.is_empty() || self.listener.has_stopped {
                return Ok(end);
            }
        }
    }

    /// The output has ended before the host did.
    fn vanished(&mut self) -> Failure {
        let status = self.child.wait();
        match status.as_ref().ok().and_then(ExitStatusExt::signal).and_then(|it| Signal::try_from(it).ok()) {
            Some(signal @ (Signal::SIGSEGV | Signal::SIGABRT | Signal::SIGFPE)) => Failure::trouble(format!(
                "Icarus crashed at {} with {signal}: try another version of it",
                self.listener.now
            )),
            // It checks the design's system tasks only as it starts.
            None if self.listener.now == Time::ZERO => {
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
        self.listener.take_output(&errors)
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
            None if self.death.is_none() && !(is_whole && self.listener.has_quit) => Err(self.vanished()),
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
