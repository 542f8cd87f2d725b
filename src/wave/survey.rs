//! One pass over a bus, for what its file does not hold or leaves in doubt.

use super::Bus;
use super::edges::Opening;
use crate::chip::{Command, Time};
use crate::monitor::{Act, Grade, Role, Serial, Shape};
use crate::pins::Id;

/// No driver keeps WR at each level for this long.
const SLOWEST: Time = Time::ms(2);

/// When something first came, and how often.
type Tally = Option<(Time, usize)>;

fn count(tally: &mut Tally, time: Time) {
    tally.get_or_insert((time, 0)).1 += 1;
}

#[derive(Default)]
pub(crate) struct Survey {
    /// When WR first rises in a frame.
    pub first_bit: Option<Time>,
    /// How many bits are left out, since the capture starts inside their frame.
    pub skipped_bits: usize,
    /// There is a SYS EN or a BIAS, with which every driver starts.
    pub sets_up: bool,
    opening: Opening,
    coincidences: usize,
    shortest_level: Option<Time>,
    unknown_writes: Tally,
    unknown_reads: Tally,
    read_frames: Tally,
}

impl Survey {
    pub(super) fn of(bus: &Bus) -> Self {
        let (mut survey, mut serial, mut edges) = (Self::default(), Serial::new(bus.chip), bus.edges());
        let address_bits = bus.chip.spec().address_bits;
        let is_whole_read = |shape: Shape| shape.id() == Some(Id::Read) && shape.grade(address_bits) == Grade::Whole;
        let mut last_wr = None;
        for edge in &mut edges {
            if edge.pin == Role::Wr && serial.selected {
                if let Some(level) = last_wr.replace(edge.time).map(|last| edge.time - last) {
                    survey.shortest_level = Some(survey.shortest_level.map_or(level, |old| old.min(level)));
                }
                if edge.high {
                    survey.first_bit.get_or_insert(edge.time);
                }
                if edge.high && edge.bit.is_none() {
                    count(&mut survey.unknown_writes, edge.time);
                }
            }
            match serial.step(&edge) {
                Some(Act::Command { code, .. }) if !survey.sets_up => {
                    survey.sets_up = matches!(Command::decode(bus.chip, code), Some(Command::SysEn | Command::Bias(_)));
                }
                Some(Act::Read { .. }) if edge.bit.is_none() => count(&mut survey.unknown_reads, edge.time),
                Some(Act::Close { .. }) if is_whole_read(serial.shape) => {
                    count(&mut survey.read_frames, edge.time);
                }
                _ => {}
            }
        }
        Self { opening: edges.opening, skipped_bits: edges.skipped_bits, coincidences: edges.coincidences, ..survey }
    }

    pub(super) fn warnings(&self, bus: &Bus) -> Vec<String> {
        let mut warnings = Vec::from_iter(bus.wiring.warning.clone());
        let threshold = |wire: &super::wiring::Wire| {
            let (_, volts) = bus.recording.thresholds.iter().find(|(slot, _)| *slot == wire.slot && wire.edges > 0)?;
            Some(format!("{} {volts:.2}", wire.role))
        };
        let thresholds: Vec<_> = bus.wires().iter().filter_map(threshold).collect();
        if !thresholds.is_empty() {
            warnings
                .push(format!("analogue channels are high above the middle of their swing: {}", thresholds.join(", ")));
        }
        if let Some(level) = self.shortest_level.filter(|&level| level >= SLOWEST && !bus.recording.untimed) {
            warnings.push(format!(
                "WR stays at each level for {level} or more, far longer than any driver keeps it: check the unit of \
                 the file's times, and the sample rate"
            ));
        }
        if let Some(stated) = bus.refuted_period {
            warnings.push(format!("the sample rate gives a period of {stated}, but edges are closer; it is ignored"));
        }
        match self.opening {
            Opening::None => {}
            Opening::Counted => warnings
                .push("CS is low at the first sample; that frame counts, as it is whole or starts from idle".into()),
            Opening::Skipped => warnings.push("the capture starts in the middle of a frame, which is left out".into()),
        }
        if let [first, others @ ..] = &bus.wiring.gaps.spans[..] {
            let end = if first.end == Time::MAX { "the end".into() } else { bus.stamp(first.end) };
            let more = if others.is_empty() { String::new() } else { format!(", and {} more later", others.len()) };
            warnings.push(format!(
                "the record has a gap from {} to {end}{more}: dumping is off, or CS or WR is x. What the host sent \
                 there is not known",
                bus.stamp(first.start)
            ));
        }
        if self.coincidences > 0 {
            let (count, level) = (self.coincidences, if bus.wiring.data_first { "new" } else { "old" });
            warnings.push(format!(
                "DATA changes in the sample in which WR rises, for {count} of the bits; its {level} level is taken"
            ));
        }
        let mut tell = |tally: Tally, text: &dyn Fn(String, usize) -> String| {
            warnings.extend(tally.map(|(first, count)| text(bus.stamp(first), count)));
        };
        tell(self.unknown_writes, &|first, count| {
            format!("DATA is x as WR rises, for {count} of the bits from {first} on; its last level is taken")
        });
        tell(self.unknown_reads, &|first, count| format!("DATA is x in {count} of the bits read, from {first} on"));
        tell(self.read_frames.filter(|_| bus.wire(Role::Rd).is_none()), &|first, count| {
            format!("there is no RD, so the data of the reads is not known: {count} from {first} on; name it with --rd")
        });
        warnings
    }
}
