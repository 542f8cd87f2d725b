//! A running design: a child process that plays batches of steps. `shim/server.cpp` is the other end.

use std::collections::VecDeque;
use std::fs;
use std::io::{self, BufReader, Read, Write};
use std::os::fd::AsFd;
use std::path::Path;
use std::process::{self, Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::Arc;
use std::thread::JoinHandle;

use super::Program;
use super::compile::Recorder;
use crate::Error;
use crate::chip::Time;
use crate::files::Draft;
use crate::pins::{Device, Drive, Event, Failure, Outputs, Step, Watch};
use crate::sim::child::{self, Launch, MOST_EVENTS, Printed};

/// The kinds of reply, as in `shim/server.cpp`. Any other is a stop, with its reason.
const MORE: u32 = 0;
const LAST: u32 = 1;
const UNSETTLED: u32 = 3;
const ENDLESS: u32 = 4;
const TROUBLE: u32 = 5;

/// The exit status of a child that could not write its record, as in `shim/server.cpp`.
const UNWRITTEN: i32 = 74;

pub(in crate::sim) struct Process {
    program: Arc<Program>,
    child: Child,
    requests: Option<ChildStdin>,
    replies: Option<BufReader<ChildStdout>>,
    output: Option<JoinHandle<String>>,
    buffer: Vec<u8>,
    /// How many requests the child has yet to answer, and the later ones that have been announced.
    sent: usize,
    unsent: VecDeque<Vec<u8>>,
    /// How many bytes the pipe of the requests is known to hold.
    room: Option<usize>,
    death: Option<Failure>,
    /// Where the child writes its waves or coverage.
    record: Option<Draft>,
}

impl Process {
    pub fn start(program: &Arc<Program>, launch: Launch) -> Result<Self, Error> {
        let (path, record) = (&program.built.program, launch.record.map(Draft::of).transpose()?);
        let mut command = Command::new(path);
        command.args(
            [process::id(), program.rc_hz, program.clk_hz, launch.seed, launch.patience].map(|it| it.to_string()),
        );
        command.arg(record.as_ref().map_or(Path::new(""), Draft::path));
        command.args(&program.memory_folders).args(launch.plusargs);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().map_err(|cause| Error::io("run", path, cause))?;
        let replies = child.stdout.take().map(|pipe| BufReader::with_capacity(1 << 16, pipe));
        let (requests, printed, program) = (child.stdin.take(), child.stderr.take(), Arc::clone(program));
        let (output, buffer, sent, unsent, room, death) = Default::default();
        let mut process = Self { program, child, requests, replies, output, buffer, sent, unsent, room, death, record };
        process.output = printed.map(Printed::drain).transpose().map_err(|cause| Error::io("run", path, cause))?;
        Ok(process)
    }

    fn request(&mut self, steps: &[Step], watch: Watch, stop: Watch) {
        let mut bytes = Vec::with_capacity(size_of::<[u64; 3]>() + size_of_val(steps));
        bytes
            .extend([steps.len() as u64, watch.bits().into(), stop.bits().into()].map(u64::to_ne_bytes).as_flattened());
        steps.iter().for_each(|step| bytes.extend_from_slice(&encode(step)));
        self.unsent.push_back(bytes);
        self.send();
    }

    /// A busy child reads nothing until its reply has been read. So it is sent one request more, and only if that fits the pipe.
    fn send(&mut self) {
        let may_go = |sent, bytes: &[u8]| sent == 0 || sent == 1 && Some(bytes.len()) <= self.room;
        while let Some(bytes) = self.unsent.pop_front_if(|bytes| may_go(self.sent, bytes)) {
            // A design that has died has left its reason to be read.
            let _ = self.requests.as_mut().map(|requests| requests.write_all(&bytes));
            self.sent += 1;
        }
    }

    /// Reads the reply to one batch. The outer error is the pipe's, and the inner the design's.
    fn receive(&mut self, events: &mut Vec<Event>) -> io::Result<Result<Event, Failure>> {
        let (replies, first) = (self.replies.as_mut().ok_or(io::ErrorKind::BrokenPipe)?, events.len());
        while events.len() - first < MOST_EVENTS {
            let mut header = [0; 16];
            replies.read_exact(&mut header)?;
            let kind = u32::from_ne_bytes(field(&header, 0));
            self.buffer.resize(u32::from_ne_bytes(field(&header, 4)) as usize, 0);
            replies.read_exact(&mut self.buffer)?;
            if kind != MORE && kind != LAST {
                return Ok(Err(self.stop_reason(kind, Time::ps(u64::from_ne_bytes(field(&header, 8))))));
            }
            events.extend(self.buffer.chunks_exact(size_of::<Event>()).map(decode));
            if kind == LAST {
                return Ok(Ok(events.pop().ok_or(io::ErrorKind::InvalidData)?));
            }
        }
        let failure = child::chatter(&events[first..]);
        events.truncate(first);
        Ok(Err(failure))
    }

    fn stop_reason(&self, kind: u32, time: Time) -> Failure {
        let mut reason = self.program.aliases.undo(&String::from_utf8_lossy(&self.buffer));
        let suspects = match (kind, &self.record) {
            (TROUBLE, Some(record)) => return child::unwritten(record, reason),
            (TROUBLE, None) => return child::unable(&reason),
            (UNSETTLED, _) => &self.program.built.findings.feedback[..],
            (ENDLESS, _) => &self.program.built.findings.loops[..],
            _ => &[],
        };
        if !suspects.is_empty() {
            reason += &format!(": see {}", suspects.join(", "));
        }
        child::stopped(time, &reason)
    }

    /// Waits for the child, which ends when its pipes close, and keeps its record if that is whole.
    fn end(&mut self) -> Result<(), Failure> {
        (self.requests, self.replies) = (None, None);
        let (status, record) = (self.child.wait(), self.record.take());
        match (status.as_ref().ok().and_then(|status| status.code()), record) {
            (Some(0), None) => Ok(()),
            (Some(0), Some(record)) => {
                if self.program.recorder == Recorder::Coverage {
                    let counts =
                        fs::read(record.path()).map(|it| self.program.aliases.undo(&String::from_utf8_lossy(&it)));
                    counts
                        .and_then(|it| fs::write(record.path(), it))
                        .map_err(|cause| child::unwritten(&record, cause))?;
                }
                child::publish(record)
            }
            // The FST writer exits with 255 when it cannot write.
            (Some(UNWRITTEN | 255), Some(record)) => Err(child::unwritten(&record, "the disk is full")),
            // The loader's statuses are 126 and 127. Only the design's own C++ can exit with another.
            (Some(code @ ..126), _) => {
                Err(Failure::stopped(format!("the design ended its process (exit status: {code})")))
            }
            _ => Err(child::lost(status)),
        }
    }
}

impl Device for Process {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        if let Some(death) = &self.death {
            return Err(death.clone());
        }
        if self.sent == 0 {
            self.request(steps, watch, stop);
        }
        let outcome = self.receive(events).ok();
        if let Some(Ok(end)) = outcome {
            self.sent -= 1;
            self.send();
            return Ok(end);
        }
        let ending = self.end().err().unwrap_or_else(|| Failure::stopped("the design's simulation has ended"));
        Err(self.death.insert(outcome.and_then(Result::err).unwrap_or(ending)).clone())
    }

    fn announce(&mut self, steps: &[Step], watch: Watch) {
        if let (None, Some(requests), Some(replies)) = (self.room, &self.requests, &self.replies) {
            widen(replies.get_ref());
            self.room = Some(widen(requests));
        }
        self.request(steps, watch, Watch::empty());
    }

    fn conclude(&mut self) -> Result<(), Failure> {
        if let Some(death) = &self.death {
            return Err(death.clone());
        }
        // The child now runs the `final` blocks, and replies only if one objects.
        self.requests = None;
        let objection = self.receive(&mut Vec::new()).ok().and_then(Result::err);
        let ending = self.end();
        objection.map_or(ending, Err).inspect_err(|death| self.death = Some(death.clone()))
    }

    fn finish(&mut self) -> String {
        let trouble = self.replies.is_some().then(|| self.end().err()).flatten().filter(|failure| failure.0.trouble);
        let printed = self.output.take().and_then(|reader| reader.join().ok()).unwrap_or_default();
        self.program.aliases.undo(&printed) + &trouble.map_or(String::new(), |trouble| format!("{trouble}\n"))
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.finish();
    }
}

/// Asks for a larger pipe. Returns its size in bytes, or 0 if the system does not tell.
#[cfg(target_os = "linux")]
fn widen(pipe: impl AsFd) -> usize {
    nix::fcntl::fcntl(pipe, nix::fcntl::FcntlArg::F_SETPIPE_SZ(1 << 20)).map_or(0, |bytes| bytes as usize)
}

#[cfg(not(target_os = "linux"))]
fn widen(_: impl AsFd) -> usize {
    0
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[at + index])
}

/// In the layout of `shim/wire.h`, like `decode`.
fn encode(Step { hold, inputs }: &Step) -> [u8; size_of::<Step>()] {
    let mut bytes = [0; size_of::<Step>()];
    bytes[..8].copy_from_slice(&hold.as_ps().to_ne_bytes());
    bytes[8..12].copy_from_slice(&inputs.osci_hz.to_ne_bytes());
    bytes[12..16].copy_from_slice(&[inputs.rst_n, inputs.cs_n, inputs.wr_n, inputs.rd_n].map(u8::from));
    bytes[16] = inputs.data as u8;
    bytes
}

fn decode(bytes: &[u8]) -> Event {
    let word = |at| u32::from_ne_bytes(field(bytes, at));
    let data = if bytes[48] < 2 { Drive::from(bytes[48] == 1) } else { Drive::Released };
    let [irq_n, bz, bz_n, rc_en] = field(bytes, 49).map(|level| level != 0);
    let seg = std::array::from_fn(|index| word(16 + 4 * index));
    let outputs =
        Outputs { com: u64::from_ne_bytes(field(bytes, 8)), seg, data, irq_n, bz, bz_n, rc_en, ..Outputs::default() };
    Event { time: Time::ps(u64::from_ne_bytes(field(bytes, 0))), outputs }
}
