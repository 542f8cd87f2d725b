//! A running design: a child process that plays batches of steps. `shim/server.cpp` is the other end.

use std::collections::VecDeque;
use std::fs;
use std::io::{self, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use super::cache::Built;
use super::compile::Recorder;
use crate::chip::Time;
use crate::files::Draft;
use crate::pins::{Device, Drive, Event, Failure, Outputs, Step, Watch};

/// Of what a design prints, this much is kept from the start, and as much from the end.
const KEPT: usize = 16 << 10;

/// The kinds of reply, as in `shim/server.cpp`. Any other is a stop, with its reason.
const MORE: u32 = 0;
const LAST: u32 = 1;
const UNSETTLED: u32 = 3;
const ENDLESS: u32 = 4;

pub(super) struct Process {
    built: Arc<Built>,
    child: Child,
    pipes: Option<(ChildStdin, BufReader<ChildStdout>)>,
    output: Option<JoinHandle<String>>,
    buffer: Vec<u8>,
    death: Option<Failure>,
    /// Where the child writes its waves or coverage.
    record: Option<Draft>,
}

impl Process {
    pub fn start(mut command: Command, built: Arc<Built>, record: Option<Draft>) -> io::Result<Self> {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let replies = child.stdout.take().map(|pipe| BufReader::with_capacity(1 << 16, pipe));
        let (pipes, printed) = (child.stdin.take().zip(replies), child.stderr.take());
        let mut process = Self { built, child, pipes, output: None, buffer: Vec::new(), death: None, record };
        process.output = printed.map(|pipe| thread::Builder::new().spawn(|| keep_ends(pipe))).transpose()?;
        Ok(process)
    }

    /// The outer error is the pipe's, and the inner the design's.
    fn exchange(&mut self, events: &mut Vec<Event>) -> io::Result<Result<Event, Failure>> {
        let (requests, replies) = self.pipes.as_mut().ok_or(io::ErrorKind::BrokenPipe)?;
        // A design that has died has left its reason to be read.
        let _ = requests.write_all(&self.buffer);
        loop {
            let mut header = [0; 16];
            replies.read_exact(&mut header)?;
            let kind = u32::from_ne_bytes(field(&header, 0));
            self.buffer.resize(u32::from_ne_bytes(field(&header, 4)) as usize, 0);
            replies.read_exact(&mut self.buffer)?;
            if kind != MORE && kind != LAST {
                return Ok(Err(self.obituary(kind, Time::ps(u64::from_ne_bytes(field(&header, 8))))));
            }
            events.extend(self.buffer.chunks_exact(size_of::<Event>()).map(decode));
            if kind == LAST {
                return Ok(Ok(events.pop().ok_or(io::ErrorKind::InvalidData)?));
            }
        }
    }

    fn obituary(&self, kind: u32, time: Time) -> Failure {
        let mut reason = String::from_utf8_lossy(&self.buffer).into_owned();
        let suspects = match kind {
            UNSETTLED => &self.built.findings.feedback[..],
            ENDLESS => &self.built.findings.loops[..],
            _ => &[],
        };
        if !suspects.is_empty() {
            reason += &format!(": see {}", suspects.join(", "));
        }
        Failure::stopped(format!("the design stopped at {time}: {}", self.built.links.undo(&reason)))
            .at(time, Watch::empty())
    }
}

impl Device for Process {
    fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, events: &mut Vec<Event>) -> Result<Event, Failure> {
        if let Some(death) = &self.death {
            return Err(death.clone());
        }
        self.buffer.clear();
        self.buffer
            .extend([steps.len() as u64, watch.bits().into(), stop.bits().into()].map(u64::to_ne_bytes).as_flattened());
        steps.iter().for_each(|step| self.buffer.extend_from_slice(&encode(step)));
        let end = self.exchange(events).unwrap_or_else(|_| {
            self.pipes = None;
            let status = self.child.wait().map_or_else(|cause| cause.to_string(), |status| status.to_string());
            Err(Failure::stopped(format!("the design's simulation ended without a reason ({status})")))
        });
        end.inspect_err(|death| self.death = Some(death.clone()))
    }

    fn finish(&mut self) -> String {
        // The child ends when its pipes close.
        self.pipes = None;
        let _ = self.child.wait();
        let mut printed = self.output.take().and_then(|reader| reader.join().ok()).unwrap_or_default();
        if let Some(draft) = self.record.take() {
            if self.built.recorder == Recorder::Coverage
                && let Ok(counts) = fs::read_to_string(draft.path())
            {
                let _ = fs::write(draft.path(), self.built.links.undo(&counts));
            }
            if let Err(error) = draft.publish() {
                printed += &format!("{error}\n");
            }
        }
        self.built.links.undo(&printed)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.finish();
    }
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

/// Reads to the end, in bounded memory.
fn keep_ends(mut from: impl Read) -> String {
    let mut head = Vec::new();
    let _ = from.by_ref().take(KEPT as u64).read_to_end(&mut head);
    let (mut tail, mut dropped, mut chunk) = (VecDeque::<u8>::new(), 0, [0; 4096]);
    while let Ok(count @ 1..) = from.read(&mut chunk) {
        tail.extend(&chunk[..count]);
        dropped += tail.drain(..tail.len().saturating_sub(KEPT)).len();
    }
    if dropped > 0 {
        head.extend(format!("\n[{dropped} bytes left out]\n").bytes());
    }
    head.extend(tail);
    String::from_utf8_lossy(&head).into_owned()
}
