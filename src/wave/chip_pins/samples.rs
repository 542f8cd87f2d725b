//! The edges of the bus and the changes of the other pins, merged into samples.

use super::names::Use;
use super::{Dump, Lane};
use crate::chip::Time;
use crate::monitor::{Edge, Role};
use crate::pins::{Drive, FLOATING, Inputs, Open, Outputs, Pads, Sample, UNKNOWN, Vague};
use crate::wave::recording::Level;
use crate::wave::tape::Value;

impl Dump {
    /// Gives the samples in order of time, and `None` where a gap in the record starts. The first is at time 0, and the
    /// last at the end of the file, unless that is in a gap.
    ///
    /// At most one of the reset, CS, WR and RD changes from one sample to the next, and no other pin with it. So
    /// several may share an instant. The outputs come last, but a DATA that WR takes comes before its rise.
    pub fn samples(&self, each: impl FnMut(Option<&Sample>)) {
        let (bus, mut pins) = (&self.bus, Pins::new(self, each));
        let data_slot = bus.wires()[Role::Data as usize].slot;
        let is_sampled = |lane: &Lane| !matches!(lane.probe.pin, Use::RcClock | Use::Osci | Use::OsciHz);
        let mut edges = bus.edges().filter(|edge| edge.pin != Role::Data).peekable();
        let mut data = bus.recording.changes().filter(|change| change.slot == data_slot).peekable();
        let pad = |slot| {
            let pins = [(Role::Cs, Open::CS), (Role::Wr, Open::WR), (Role::Rd, Open::RD), (Role::Data, Open::DATA)];
            pins.into_iter().find(|pin| bus.wire(pin.0).is_some_and(|wire| wire.slot == slot)).map(|pin| pin.1)
        };
        let of_pads = self.pads.contains(Pads::PULL_UPS).then(|| bus.recording.changes()).into_iter().flatten();
        let mut floats =
            of_pads.filter_map(|it| Some((it.time, pad(it.slot)?, it.level == Level::Floating))).peekable();
        let mut tape =
            bus.recording.tape.changes().filter(|it| self.lanes[it.1].as_ref().is_some_and(is_sampled)).peekable();
        let mut osci = self.osci.iter().peekable();
        let mut bounds = bus.wiring.gaps.spans.iter().flat_map(|gap| [(gap.start, true), (gap.end, false)]).peekable();

        let (mut now, mut instant) = (Time::ZERO, Instant::default());
        while now <= bus.length() {
            instant.edges.extend(std::iter::from_fn(|| edges.next_if(|edge| edge.time == now)));
            instant.changes.extend(std::iter::from_fn(|| tape.next_if(|it| it.0 == now)).map(|it| (it.1, it.2)));
            instant.data = std::iter::from_fn(|| data.next_if(|it| it.time == now)).last().map(|it| it.level);
            instant.osci = std::iter::from_fn(|| osci.next_if(|it| it.0 == now)).last().map(|it| it.1);
            instant.gap = bounds.next_if(|it| it.0 == now).map(|it| it.1);
            while let Some((_, pin, floats)) = floats.next_if(|it| it.0 == now) {
                instant.floating.set(pin, floats);
            }
            pins.play(now, &mut instant);
            let next = [
                edges.peek().map(|it| it.time),
                tape.peek().map(|it| it.0),
                data.peek().map(|it| it.time),
                osci.peek().map(|it| it.0),
                floats.peek().map(|it| it.0),
                bounds.peek().map(|it| it.0),
            ];
            now = next.into_iter().flatten().min().unwrap_or(Time::MAX);
        }
        pins.hold_until(bus.length());
    }
}

/// All that changes at one time.
#[derive(Default)]
struct Instant {
    edges: Vec<Edge>,
    changes: Vec<(usize, Value)>,
    data: Option<Level>,
    osci: Option<u32>,
    /// The pins of the bus that are `z` from now on, where the pads are judged.
    floating: Open,
    /// A gap starts, or ends.
    gap: Option<bool>,
}

struct Pins<F> {
    each: F,
    lanes: Vec<Option<Lane>>,
    data_first: bool,
    irq_floats: bool,
    sample: Sample,
    given: Option<Sample>,
    in_gap: bool,
    /// The bus's signal for DATA, and those of the two drivers that the file has.
    data: Level,
    host: Option<Level>,
    chip: Option<Level>,
    enable: Option<Level>,
    /// A bit for each of these pins that is `x` or `z`.
    vague_tone: u8,
    vague_lcd: u128,
}

impl<F: FnMut(Option<&Sample>)> Pins<F> {
    fn new(dump: &Dump, each: F) -> Self {
        let outputs = Outputs { irq_n: true, rc_en: true, ..Outputs::default() };
        let sample = Sample { time: Time::ZERO, inputs: Inputs::IDLE, outputs };
        let (lanes, data_first, data) = (dump.lanes.clone(), dump.bus.wiring.data_first, Level::Unknown);
        let (given, in_gap, host, chip, enable, vague_tone, vague_lcd) = Default::default();
        let irq_floats = dump.pads.contains(Pads::OPEN_DRAIN);
        let mut pins = Self {
            each,
            lanes,
            data_first,
            irq_floats,
            sample,
            given,
            in_gap,
            data,
            host,
            chip,
            enable,
            vague_tone,
            vague_lcd,
        };
        (0..dump.lanes.len()).for_each(|lane| pins.set(lane, Value::Unknown));
        pins
    }

    fn play(&mut self, now: Time, instant: &mut Instant) {
        if instant.gap == Some(true) {
            self.hold_until(now);
            (self.each)(None);
            (self.in_gap, self.given) = (true, None);
        }
        self.sample.time = now;
        if now == Time::ZERO {
            self.take(instant, |_| true);
        } else {
            self.take_lanes(instant, |pin| pin == Use::Reset);
            self.give();
        }
        for index in 0..instant.edges.len() {
            let Edge { pin, high, .. } = instant.edges[index];
            if pin == Role::Wr && high && self.data_first {
                self.take(instant, |pin| pin == Use::HostDrive);
            }
            let inputs = &mut self.sample.inputs;
            match pin {
                Role::Cs => inputs.cs_n = high,
                Role::Wr => inputs.wr_n = high,
                Role::Rd => inputs.rd_n = high,
                _ => {}
            }
            self.give();
        }
        instant.edges.clear();
        self.take(instant, |_| true);
        if instant.gap == Some(false) {
            self.in_gap = false;
            self.give();
        }
    }

    /// Gives a sample with DATA, the rate at OSCI and the lanes that are `due`.
    fn take(&mut self, instant: &mut Instant, due: impl Fn(Use) -> bool) {
        self.data = instant.data.take().unwrap_or(self.data);
        self.sample.inputs.osci_hz = instant.osci.take().unwrap_or(self.sample.inputs.osci_hz);
        self.sample.inputs.open = instant.floating;
        self.sample.outputs.vague.set(Vague::OPEN_FLOATS, !instant.floating.is_empty());
        self.take_lanes(instant, due);
        self.resolve_data();
        self.give();
    }

    fn take_lanes(&mut self, instant: &mut Instant, due: impl Fn(Use) -> bool) {
        instant.changes.retain(|&(lane, value)| {
            let is_due = self.lanes[lane].as_ref().is_some_and(|lane| due(lane.probe.pin));
            if is_due {
                self.set(lane, value);
            }
            !is_due
        });
    }

    fn set(&mut self, lane: usize, value: Value) {
        let Some(Lane { probe, slicer, full_scale, top }) = &mut self.lanes[lane] else { return };
        let (level, Sample { inputs, outputs, .. }) = (slicer.level(value), &mut self.sample);
        let is_vague = !matches!(value, Value::Number(_));
        let lcd_level = || match value {
            Value::Number(number) => ((number * *top + *full_scale / 2) / *full_scale).clamp(0, 13) as u8,
            Value::Floating => FLOATING,
            Value::Unknown => UNKNOWN,
        };
        match probe.pin {
            Use::Reset if !is_vague => inputs.rst_n = (level == Level::High) == probe.low,
            Use::RcEn => outputs.rc_en = is_vague || (level == Level::High) != probe.low,
            Use::HostDrive => self.host = Some(level),
            Use::ChipDrive | Use::DataOut => self.chip = Some(level),
            Use::DataOe if is_vague => self.enable = Some(Level::Unknown),
            Use::DataOe => self.enable = Some(((level == Level::High) != probe.low).into()),
            Use::Irq => {
                outputs.irq_n = level.is_high(outputs.irq_n);
                outputs.vague.set(Vague::IRQ, level == Level::Unknown);
                outputs.vague.set(Vague::IRQ_DRIVEN_HIGH, self.irq_floats && level == Level::High);
            }
            Use::Bz | Use::BzN => {
                let (pin, bit) = if probe.pin == Use::Bz { (&mut outputs.bz, 1) } else { (&mut outputs.bz_n, 2) };
                *pin = if is_vague { *pin } else { level == Level::High };
                self.vague_tone = if is_vague { self.vague_tone | bit } else { self.vague_tone & !bit };
                outputs.vague.set(Vague::TONE, self.vague_tone != 0);
            }
            Use::Com(index) => {
                outputs.com = outputs.com & !(0xf << (4 * index)) | u64::from(lcd_level()) << (4 * index)
            }
            Use::Seg(index) => {
                let (word, shift) = (&mut outputs.seg[usize::from(index / 8)], 4 * (index % 8));
                *word = *word & !(0xf << shift) | u32::from(lcd_level()) << shift;
            }
            _ => {}
        }
        if matches!(probe.pin, Use::Com(_) | Use::Seg(_)) {
            self.vague_lcd = self.vague_lcd & !(1 << lane) | u128::from(is_vague) << lane;
            outputs.vague.set(Vague::LCD, self.vague_lcd != 0);
        }
    }

    /// An `x` keeps the last drive.
    fn resolve_data(&mut self) {
        let Sample { inputs, outputs, .. } = &mut self.sample;
        let drive = |level, last| match level {
            Level::Low => Drive::Low,
            Level::High => Drive::High,
            Level::Floating => Drive::Released,
            Level::Unknown => last,
        };
        let is_one_net = self.chip.is_none() && self.enable.is_none();
        let chip = match self.enable {
            Some(Level::Low) => Level::Floating,
            Some(Level::Unknown) => Level::Unknown,
            _ => self.chip.unwrap_or(self.data),
        };
        let is_hidden = !is_one_net && matches!(chip, Level::Low | Level::High);
        inputs.data = drive(self.host.unwrap_or(if is_hidden { Level::Floating } else { self.data }), inputs.data);
        outputs.data = drive(chip, outputs.data);
        outputs.vague.set(Vague::DATA, chip == Level::Unknown);
        outputs.vague.set(Vague::DRIVER, is_one_net);
    }

    fn give(&mut self) {
        let Sample { inputs, outputs, .. } = &self.sample;
        if !self.in_gap && self.given.as_ref().is_none_or(|old| old.inputs != *inputs || old.outputs != *outputs) {
            (self.each)(Some(self.given.insert(self.sample)));
        }
    }

    /// Says that nothing has changed up to `time`.
    fn hold_until(&mut self, time: Time) {
        if let Some(last) = self.given.filter(|last| last.time < time) {
            (self.each)(Some(&Sample { time, ..last }));
        }
    }
}
