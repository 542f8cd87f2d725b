//! FST, through fst-reader.

use std::cell::Cell;
use std::fs::File;
use std::io::{BufReader, Seek};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, FstVarType, ReadSignalsError,
};

use super::{Scopes, fst_blocks, is_simulator, set_bits};
use crate::chip::Time;
use crate::wave::Progress;
use crate::wave::channel::Channel;
use crate::wave::recorder::Recorder;
use crate::wave::tape::Value;

const DAMAGED: &str = "this FST file is truncated or damaged. It keeps the names of its signals at its end, so none \
                       can be read: dump it again, and let the simulation finish";

pub(super) fn read(mut file: File, recorder: &mut Recorder, progress: Progress) -> Result<(), String> {
    file.rewind().map_err(|_| "an FST file cannot come through a pipe: save it first")?;
    let (file, count) = fst_blocks::checked(file)?.ok_or(DAMAGED)?;
    let mut reader = contained(|| FstReader::open(BufReader::new(file)).ok()).flatten().ok_or(DAMAGED)?;
    let header = reader.get_header();
    let channels = contained(|| channels(&mut reader)).ok_or(DAMAGED)??;
    if channels.iter().any(|channel| channel.source.0 >= count) || !(-21..=2).contains(&header.timescale_exponent) {
        return Err(DAMAGED.into());
    }
    let zeptoseconds = 10_i128.pow((header.timescale_exponent + 21).unsigned_abs().into());
    let picoseconds = |count: u64| zeptoseconds.saturating_mul(count.into()) / 1_000_000_000;
    recorder.recording.period = Time::ps(picoseconds(1).try_into().unwrap_or(u64::MAX));
    recorder.recording.simulated = Some(is_simulator(&header.version));

    let taps = recorder.declare(channels, count)?;
    let wanted = (0..count).filter(|&index| !taps[index].is_empty()).map(FstSignalHandle::from_index);
    let filter = FstFilter::filter_signals(wanted.collect());
    let mut changes = 0_u64;
    let take = |time: u64, signal: FstSignalHandle, value: FstSignalValue| {
        recorder.at(picoseconds(time))?;
        let taps = &taps[signal.get_index()];
        match value {
            FstSignalValue::String(symbols) => set_bits(symbols, taps, recorder)?,
            FstSignalValue::Real(real) => taps.iter().for_each(|&tap| _ = recorder.measure(tap, Value::real(real))),
        }
        changes += 1;
        if changes.is_multiple_of(65_536) {
            progress(
                "reading",
                time.saturating_sub(header.start_time),
                header.end_time.saturating_sub(header.start_time),
            );
        }
        Ok::<_, String>(())
    };
    match contained(|| reader.read_signals(&filter, take)) {
        Some(Ok(())) => return recorder.at(picoseconds(header.end_time)),
        Some(Err(ReadSignalsError::CallbackError(why))) => return Err(why),
        _ => recorder.cut_short("or damaged in a block of values"),
    }
    Ok(())
}

fn channels(reader: &mut FstReader<BufReader<File>>) -> Result<Vec<Channel>, String> {
    use FstVarType::{Event, GenericString, Parameter, RealParameter};
    let (mut channels, mut scopes, mut outcome) = (Vec::new(), Scopes::default(), Ok(()));
    let read = reader.read_hierarchy(|entry| match entry {
        _ if outcome.is_err() => {}
        FstHierarchyEntry::Scope { name, .. } => outcome = scopes.open(&name),
        FstHierarchyEntry::UpScope => scopes.close(),
        FstHierarchyEntry::Var { tpe: Event | GenericString | Parameter | RealParameter, .. } => {}
        FstHierarchyEntry::Var { tpe, name, length: length @ 1.., handle, .. } => {
            let width = (!tpe.is_real()).then_some(length);
            channels.push(Channel::declared(&scopes.path, &name, handle.get_index(), width));
        }
        _ => {}
    });
    read.map_err(|_| DAMAGED.to_owned()).and(outcome).map(|()| channels)
}

/// The library panics on some damaged files. That gives `None`, and prints nothing.
pub(in crate::wave) fn contained<T>(work: impl FnOnce() -> T) -> Option<T> {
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
