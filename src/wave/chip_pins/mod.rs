//! A dump or a capture with all the pins of the chip that it holds, as samples for the checkers.

mod clock;
mod find;
mod hints;
mod names;
mod samples;
mod survey;
#[cfg(test)]
mod tests;

use std::path::Path;

use find::Probe;
pub(crate) use hints::PinHints;
use names::Use;

use super::tape::Slicer;
use super::{Bus, Hints, Progress};
use crate::Error;
use crate::chip::{Chip, Time};
use crate::monitor::Role;
use crate::pins::{Pads, Watch};

pub(crate) struct Dump {
    /// Its wires are CS, WR, DATA and any RD.
    pub bus: Bus,
    /// The outputs that the file holds.
    pub outputs: Watch,
    /// A bit for each pin that the file holds.
    pub coms: u64,
    pub segs: u64,
    pub has_bz_n: bool,
    /// What the file shows of the pads, if they are to be judged.
    pub pads: Pads,
    /// Nothing has reached the chip since its reset that the file does not hold.
    pub from_power_on: bool,
    /// The mean rate of the RC clock while it runs.
    pub rc_hz: Option<f64>,
    pub has_osci: bool,
    /// Each pin, and the signal that was taken for it.
    pub found: Vec<(String, String)>,
    /// By lane of the tape. `None` where the signal has turned out not to be the pin.
    lanes: Vec<Option<Lane>>,
    /// When the rate at OSCI changes, and to what.
    osci: Vec<(Time, u32)>,
}

/// How to read one lane of the tape.
#[derive(Clone)]
struct Lane {
    probe: Probe,
    slicer: Slicer,
    /// Of a COM or SEG pin: the number that stands for VLCD.
    full_scale: i64,
    /// The level that stands for that.
    top: i64,
}

impl Dump {
    pub fn load(path: &Path, chip: Chip, hints: &Hints, pins: &PinHints, progress: Progress) -> Result<Self, Error> {
        let mut bus_hints = hints.clone();
        for role in [Role::Irq, Role::Osci] {
            bus_hints.channels[role as usize] = Some("none".into());
        }
        let (mut probes, mut warnings) = Default::default();
        let mut lanes = |declared: &mut Vec<_>| {
            (probes, warnings) = find::probes(declared, chip, hints, pins)?;
            Ok(probes.iter().map(|probe| probe.sources.clone()).collect())
        };
        let mut bus = Bus::load_with(path, chip, &bus_hints, &mut lanes, progress)?;
        bus.recording.warnings.extend(warnings);
        let survey::Survey { lanes, osci, rc_hz, is_reset, answers, pads } = survey::of(&mut bus, probes, pins);

        let uses = || lanes.iter().flatten().map(|lane| lane.probe.pin);
        let has = |pin| uses().any(|other| other == pin);
        let mask = |pin: fn(u8) -> Use| (0..64).filter(|&index| has(pin(index))).map(|index| 1 << index).sum::<u64>();
        let (coms, segs, has_osci) = (mask(Use::Com), mask(Use::Seg), has(Use::Osci) || has(Use::OsciHz));
        let mut outputs = Watch::empty();
        outputs.set(Watch::DATA, answers && bus.wire(Role::Rd).is_some());
        outputs.set(Watch::IRQ, has(Use::Irq));
        outputs.set(Watch::TONE, has(Use::Bz));
        outputs.set(Watch::LCD, coms | segs != 0);
        bus.osci = hints.osci.or(has_osci.then(|| osci.iter().any(|&(_, hertz)| hertz > 0)));

        let wires = bus.wires().iter().map(|wire| (wire.role.to_string(), wire.name.clone()));
        let found = wires.chain(find::listing(lanes.iter().flatten().map(|lane| &lane.probe))).collect();
        let (has_bz_n, from_power_on) =
            (has(Use::BzN), pins.starts_at_power_on || is_reset || starts_at_power_on(&bus));
        Ok(Self { bus, outputs, coms, segs, has_bz_n, pads, from_power_on, rc_hz, has_osci, found, lanes, osci })
    }
}

/// A dump that names no writer is taken for a simulation if its times are exact and its traffic starts as a driver's.
fn starts_at_power_on(bus: &Bus) -> bool {
    let (recording, survey) = (&bus.recording, &bus.survey);
    let is_exact = recording.origin == 0 && bus.resolution.period == recording.period;
    let seems_simulated = recording.simulated.is_none() && is_exact && survey.sets_up && survey.skipped_bits == 0;
    // No frame of under twelve bits has an effect.
    seems_simulated || bus.is_whole_simulation() && survey.skipped_bits < 12
}
