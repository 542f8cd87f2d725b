//! What a signal does to a run.

use std::{fs, io, thread};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::files;

/// An interrupt ends the program tidily. A write past `ulimit -f` fails, as on a full disk, and does not end it.
pub(super) fn handle() -> io::Result<()> {
    let hang_up = ends_the_process(SIGHUP).then_some(SIGHUP);
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGXFSZ].into_iter().chain(hang_up))?;
    let wait = move || {
        if signals.forever().any(|signal| signal != SIGXFSZ) {
            files::exit_when_whole(130);
        }
    };
    thread::Builder::new().spawn(wait).map(drop)
}

/// Whether `signal` is known not to be ignored. `nohup` has SIGHUP ignored, which a handler would undo.
fn ends_the_process(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|ignored| ignored >> (signal - 1) & 1 == 0)
}
