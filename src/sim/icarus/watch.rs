//! Watches `vvp` from outside, for nothing inside a simulation runs while it is in a loop with no delay.

use std::io::{BufRead, BufReader};
use std::os::fd::AsFd;
use std::process::{ChildStdout, Command};
use std::time::{Duration, Instant};

use nix::poll::{PollFd, PollFlags, poll};

use crate::sim::child::LONGEST_LINE;

/// How often the child's processor time is looked at, in milliseconds.
const TICK: u8 = 100;

pub(super) enum Silence {
    Ended,
    /// The child has used up its patience with no progress.
    Stuck,
}

/// The child's standard output.
pub(super) struct Lines {
    pipe: Option<BufReader<ChildStdout>>,
    child: u32,
    patience: Duration,
    last_tick: Instant,
    /// The child's time at the first tick since it last made progress.
    stalled_at: Option<Duration>,
}

impl Lines {
    pub fn new(pipe: Option<ChildStdout>, child: u32, patience: Duration) -> Self {
        let pipe = pipe.map(|pipe| BufReader::with_capacity(1 << 16, pipe));
        Self { pipe, child, patience, last_tick: Instant::now(), stalled_at: None }
    }

    pub fn note_progress(&mut self) {
        self.stalled_at = None;
    }

    /// Replaces `line` with the next.
    pub fn next(&mut self, line: &mut Vec<u8>) -> Result<(), Silence> {
        line.clear();
        while !line.ends_with(b"\n") && line.len() < LONGEST_LINE {
            self.wait_for_bytes()?;
            let pipe = self.pipe.as_mut().ok_or(Silence::Ended)?;
            let bytes = pipe.fill_buf().unwrap_or_default();
            if bytes.is_empty() {
                return if line.is_empty() { Err(Silence::Ended) } else { Ok(()) };
            }
            let count = memchr::memchr(b'\n', bytes).map_or(bytes.len(), |at| at + 1);
            line.extend_from_slice(&bytes[..count]);
            pipe.consume(count);
        }
        Ok(())
    }

    fn wait_for_bytes(&mut self) -> Result<(), Silence> {
        while let Some(pipe) = self.pipe.as_ref().filter(|pipe| pipe.buffer().is_empty()) {
            let is_ready =
                poll(&mut [PollFd::new(pipe.get_ref().as_fd(), PollFlags::POLLIN)], TICK).is_ok_and(|it| it > 0);
            if self.last_tick.elapsed() >= Duration::from_millis(TICK.into()) {
                self.last_tick = Instant::now();
                let spent = time_spent(self.child);
                if spent.saturating_sub(*self.stalled_at.get_or_insert(spent)) > self.patience {
                    self.pipe = None;
                    return Err(Silence::Stuck);
                }
            }
            if is_ready {
                break;
            }
        }
        Ok(())
    }
}

/// Processor time, so that a busy machine cannot fail a design.
#[cfg(target_os = "linux")]
fn time_spent(child: u32) -> Duration {
    let clock = nix::time::clock_getcpuclockid(nix::unistd::Pid::from_raw(child.cast_signed()));
    clock.and_then(nix::time::clock_gettime).map_or(Duration::ZERO, Duration::from)
}

/// Other systems do not tell the processor time of a child, so a quarter of the time on the wall stands for it.
#[cfg(not(target_os = "linux"))]
fn time_spent(_child: u32) -> Duration {
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default() / 4
}

/// A `vvp` in an endless loop would never see its pipes close. Only Linux can end it with the thread that started it,
/// which a bench never leaves.
#[allow(unsafe_code)]
pub(super) fn die_with_parent(command: &mut Command) -> &mut Command {
    #[cfg(target_os = "linux")]
    // SAFETY: between fork and exec this makes one system call, which neither allocates nor locks.
    unsafe {
        use std::os::unix::process::CommandExt;
        command.pre_exec(|| Ok(nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL)?));
    }
    command
}
