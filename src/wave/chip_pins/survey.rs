//! What the values of the signals add to their names: thresholds, polarity, rates, and which are not the pins after all.

use super::clock::Meter;
use super::find::Probe;
use super::names::Use;
use super::{Lane, PinHints};
use crate::chip::Time;
use crate::monitor::Role;
use crate::pins::Pads;
use crate::wave::Bus;
use crate::wave::channel::Kind;
use crate::wave::recording::Level;
use crate::wave::tape::{Slicer, Tape, UNIT, Value};

/// In twelfths or in tenths, no bias has these levels.
const NO_LEVELS: [i64; 7] = [1, 5, 7, 11, 13, 14, 15];

pub(super) struct Survey {
    pub lanes: Vec<Option<Lane>>,
    pub osci: Vec<(Time, u32)>,
    pub rc_hz: Option<f64>,
    /// The reset is active before the first bit on the bus.
    pub is_reset: bool,
    /// The signals for DATA carry the chip's answers.
    pub answers: bool,
    pub pads: Pads,
}

/// What one lane has done.
#[derive(Default)]
struct Seen {
    meter: Meter,
    last: Option<bool>,
    /// When it was first low, and first high.
    first: [Option<Time>; 2],
    floats: bool,
    /// Until when it last floated.
    floated_until: Option<Time>,
    has_fractions: bool,
    has_no_level: bool,
    rates: Vec<(Time, u32)>,
}

fn watch(tape: &Tape, lanes: &[Lane]) -> Vec<Seen> {
    let mut all: Vec<_> = lanes.iter().map(|lane| (Seen::default(), lane.slicer)).collect();
    for (time, lane, value) in tape.changes() {
        let (pin, (seen, slicer)) = (lanes[lane].probe.pin, &mut all[lane]);
        seen.floats |= value == Value::Floating;
        let until = seen.floated_until.map(|until| until.min(time));
        seen.floated_until = if value == Value::Floating { Some(Time::MAX) } else { until };
        let Value::Number(number) = value else { continue };
        seen.has_fractions |= number != 0 && number != UNIT;
        seen.has_no_level |= NO_LEVELS.contains(&(number / UNIT));
        let high = slicer.level(value) == Level::High;
        seen.first[usize::from(high)].get_or_insert(time);
        match (pin, seen.last.replace(high)) {
            (Use::RcClock | Use::Osci, Some(last)) if last != high => seen.meter.edge(time, high),
            (Use::OsciHz, _) => seen.rates.push((time, u32::try_from(number / UNIT).unwrap_or(0))),
            _ => {}
        }
    }
    all.into_iter().map(|(seen, _)| seen).collect()
}

/// Whether a driver is on for most of the bits that the host sends.
fn is_the_hosts(bus: &Bus, index: usize, lane: &Lane) -> bool {
    let mut changes = bus.recording.tape.changes().filter(|change| change.1 == index).peekable();
    let (mut slicer, mut drives, mut selected, mut votes) = (lane.slicer, false, false, 0_i64);
    for edge in bus.edges().take(100_000) {
        while let Some((.., value)) = changes.next_if(|change| change.0 < edge.time) {
            let level = slicer.level(value);
            drives = if lane.probe.pin == Use::DataOe {
                level == (!lane.probe.low).into()
            } else {
                level != Level::Floating
            };
        }
        match edge.pin {
            Role::Cs => selected = !edge.high,
            Role::Wr if selected && edge.high => votes += if drives { 1 } else { -1 },
            _ => {}
        }
    }
    votes > 0
}

pub(super) fn of(bus: &mut Bus, probes: Vec<Probe>, hints: &PinHints) -> Survey {
    let (tape, top) = (&bus.recording.tape, i64::from(bus.chip.vlcd()));
    let is_lcd = |probe: &Probe| matches!(probe.pin, Use::Com(_) | Use::Seg(_));
    let extents = |test: &dyn Fn(&Probe) -> bool| {
        (0..probes.len()).filter(|&index| test(&probes[index])).map(|index| tape.extent(index)).collect::<Vec<_>>()
    };
    let highest = extents(&|probe| is_lcd(probe) && probe.sources.len() == 1).iter().map(|it| it.high).max();
    let vlcd = hints.vlcd.map(|volts| (volts * UNIT as f64).round() as i64).or(highest).unwrap_or(0);
    // A display that is off throughout shows only noise, which must not be taken for its levels.
    let vlcd = if hints.vlcd.is_none() && vlcd < UNIT / 4 { i64::MAX / 4 } else { vlcd };
    let lane = |(index, probe): (usize, Probe)| {
        // A crystal swings by far less than a logic pin.
        let slicer = Slicer::new(tape.extent(index), if probe.pin == Use::Osci { UNIT * 3 / 5 } else { UNIT * 3 });
        Lane { slicer, full_scale: if probe.sources.len() == 4 { top * UNIT } else { vlcd }, top, probe }
    };
    let mut lanes: Vec<_> = probes.into_iter().enumerate().map(lane).collect();
    let seen = watch(tape, &lanes);
    let pins: Vec<_> = lanes.iter().map(|lane| lane.probe.pin).collect();
    let place = |pin| pins.iter().position(|&other| other == pin);

    // A reset whose name does not tell its polarity is over when the file ends.
    let is_reset = place(Use::Reset).is_some_and(|index| {
        lanes[index].probe.low |= seen[index].last != Some(false);
        let since = seen[index].first[usize::from(!lanes[index].probe.low)];
        since.is_some() && since <= bus.survey.first_bit
    });

    let (mut kept, mut warnings) = (vec![true; lanes.len()], Vec::new());
    let mut drop = |test: &dyn Fn(usize) -> bool, why: &str| {
        let dropped: Vec<_> = (0..kept.len()).filter(|&index| test(index)).collect();
        warnings.extend(dropped.first().map(|&index| format!("`{}` {why}", lanes[index].probe.name)));
        dropped.into_iter().for_each(|index| kept[index] = false);
    };
    for (family, flag) in [(Use::Com(0), "--com"), (Use::Seg(0), "--seg")] {
        let is_in = |index: usize| std::mem::discriminant(&pins[index]) == std::mem::discriminant(&family);
        let any = |test: &dyn Fn(usize) -> bool| (0..pins.len()).any(|index| is_in(index) && test(index));
        if any(&|index| seen[index].has_no_level) || !any(&|index| tape.extent(index).high > 0) {
            let why =
                format!("does not seem to hold four bits for each pin, so it is not judged; if it does, give {flag}");
            drop(&|index| is_in(index) && lanes[index].probe.doubtful, &why);
        }
    }
    if !(0..pins.len()).any(|index| is_lcd(&lanes[index].probe) && seen[index].has_fractions) {
        let is_logic = |index: usize| is_lcd(&lanes[index].probe) && lanes[index].probe.kind == Kind::Column;
        drop(&is_logic, "is a logic channel, which cannot show the levels of the display, so it is not judged");
    }
    if bus.recording.simulated != Some(true) {
        let is_unpulled = |index: usize| pins[index] == Use::Irq && matches!(seen[index].first, [Some(_), None]);
        drop(&is_unpulled, "is low throughout, as IRQ is with no pull-up, so it is not judged");
    }
    let is_driver = |index: usize| matches!(pins[index], Use::DataOut | Use::DataOe);
    match place(Use::DataOe).or(place(Use::DataOut)) {
        Some(index) if pins[index] == Use::DataOut && !seen[index].floats => {
            drop(&is_driver, "never floats and has no enable, so it is not used; name the enable with --data-oe");
        }
        Some(index) if lanes[index].probe.doubtful && is_the_hosts(bus, index, &lanes[index]) => {
            drop(
                &is_driver,
                "seems to be of the host's driver, so it is not used; name the chip's with --data-o and --data-oe",
            );
        }
        _ => {}
    }

    if place(Use::HostDrive).is_some() {
        let is_tied = |index: usize| pins[index] == Use::RcEn && seen[index].first[0].is_none();
        drop(&is_tied, "is never 0, as segbench writes it for a design that has none, so it is not judged");
    }

    let data = &bus.wires()[Role::Data as usize].name;
    let is_input = ["data_i", "data_in"].iter().any(|end| data.to_lowercase().ends_with(end));
    let answers = !is_input || place(Use::DataOut).or(place(Use::ChipDrive)).is_some_and(|index| kept[index]);
    if !answers && bus.wire(Role::Rd).is_some() {
        warnings
            .push(format!("`{data}` is only the chip's input, so reads are not judged; give --data-o and --data-oe"));
    }
    let osci = match (place(Use::Osci), place(Use::OsciHz)) {
        (_, Some(index)) => seen[index].rates.clone(),
        (Some(index), _) => seen[index].meter.steps(bus.length(), &bus.wiring.gaps.spans),
        _ => Vec::new(),
    };
    let rc_hz = place(Use::RcClock).and_then(|index| seen[index].meter.mean_hz());
    let mut pads = Pads::PULL_UPS | Pads::SWITCHES;
    // A file has no strengths, so a 1 is a drive only on a net with no pull-up. One may take a while to take hold.
    pads.set(Pads::OPEN_DRAIN, place(Use::Irq).is_some_and(|index| seen[index].floated_until > bus.survey.first_bit));
    pads.set(Pads::OSCILLATOR, place(Use::RcEn).is_some_and(|index| kept[index]));
    let pads = if hints.pads { pads } else { Pads::empty() };
    bus.recording.warnings.extend(warnings);
    let lanes = lanes.into_iter().zip(kept).map(|(lane, kept)| kept.then_some(lane)).collect();
    Survey { lanes, osci, rc_hz, is_reset, answers, pads }
}
