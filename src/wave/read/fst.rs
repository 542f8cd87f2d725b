//! FST, through wellen.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::sync::Once;

use wellen::stream::{Filter, StreamError};
use wellen::{LoadOptions, SignalRef, SignalValueRef};

use crate::chip::Time;
use crate::wave::recording::{Channel, Level, Recorder};
use crate::wave::{Progress, harmless};

pub(super) fn read(path: &Path, recorder: &mut Recorder, progress: Progress) -> Result<(), String> {
    let opened = contained(|| muted(|| wellen::stream::read_from_file(path, &LoadOptions::default())));
    let Some(Ok(mut waves)) = opened else {
        return Err(
            "this FST file is truncated or damaged. It keeps the names of its signals at its end, so none can \
                    be read: dump it again, and let the simulation finish"
                .into(),
        );
    };
    let hierarchy = waves.hierarchy();
    let (mut channels, mut signals) = (Vec::new(), Vec::new());
    for variable in hierarchy.all_vars().map(|variable| &hierarchy[variable]) {
        let (Some(width), full) = (variable.length(hierarchy), variable.full_name(hierarchy)) else { continue };
        let name = variable.name(hierarchy);
        let scope = harmless(full.strip_suffix(name).unwrap_or_default());
        let lowest = variable.index().map_or(0, |index| index.lsb().min(index.msb()));
        Channel::add_variable(&mut channels, &scope, &harmless(name), variable.signal_ref().index(), width, lowest);
    }
    let scale = hierarchy.timescale().and_then(|scale| Some((scale.factor, scale.unit.to_exponent()?)));
    let (factor, exponent) = scale.unwrap_or((1, -9));
    let zeptoseconds = i128::from(factor) * 10_i128.pow((exponent + 21).unsigned_abs().into());
    let picoseconds = |count: u64| zeptoseconds.saturating_mul(count.into()) / 1_000_000_000;
    recorder.recording.period = Time::ps(picoseconds(1).try_into().unwrap_or(u64::MAX));

    let sources = recorder.declare(channels)?;
    signals.extend(sources.iter().filter_map(|source| SignalRef::from_index(source.0)));
    signals.sort();
    signals.dedup();
    let mut count = 0;
    let take = |time, signal: SignalRef, value: SignalValueRef| {
        recorder.at(picoseconds(time))?;
        let SignalValueRef::BitVec(bits) = value else { return Ok(()) };
        for (slot, &(_, bit)) in sources.iter().enumerate().filter(|(_, source)| source.0 == signal.index()) {
            recorder.set(slot, Level::of(bits.get_bit(bit).as_ascii() as u8).unwrap_or(Level::Unknown));
        }
        count += 1;
        if count % 65_536 == 0 {
            progress("reading", count, 0);
        }
        Ok(())
    };
    match contained(|| waves.stream_changes(Filter::include_signals(&signals), take)) {
        Some(Ok(())) => {}
        Some(Err(StreamError::Callback(why))) => return Err(why),
        Some(Err(StreamError::Wellen(_))) | None => recorder.cut_short("or damaged in a block of values"),
    }
    Ok(())
}

/// wellen panics on some damaged files. That gives `None`, and prints nothing.
fn contained<T>(work: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static QUIET: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !QUIET.get() {
                usual(info);
            }
        }));
    });
    QUIET.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    QUIET.set(false);
    outcome.ok()
}

/// wellen remarks on some VHDL types on standard output, where the JSON may be going.
fn muted<T>(work: impl FnOnce() -> T) -> T {
    struct Muted<'a>(io::StdoutLock<'a>, std::os::fd::OwnedFd);
    impl Drop for Muted<'_> {
        fn drop(&mut self) {
            let _ = self.0.flush();
            let _ = nix::unistd::dup2_stdout(&self.1);
        }
    }
    let mute = || {
        let mut out = io::stdout().lock();
        out.flush().ok()?;
        let real = nix::unistd::dup(&out).ok()?;
        nix::unistd::dup2_stdout(File::options().write(true).open("/dev/null").ok()?).ok()?;
        Some(Muted(out, real))
    };
    let _muted = mute();
    work()
}
