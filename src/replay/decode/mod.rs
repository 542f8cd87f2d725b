//! One pass over the edges: frames, commands, RAM, pictures and findings.

mod fit;
mod frames;
mod history;
mod reliance;
mod summary;
mod undefined;

use fit::Misfits;
use frames::{FrameLog, Runt};
use history::History;
pub(crate) use history::Picture;
use reliance::Reliance;
use undefined::UndefinedSpans;

use super::findings::{Finding, Findings};
use crate::check::{Conditions, Meaning, Predictor, allowance};
use crate::chip::{Chip, Command, Rule, Time};
use crate::monitor::{Act, Edge, Field, Role, Stray};
use crate::pins::{Frame, Pulse};
use crate::wave::{Bus, Progress};

/// A picture that stands this long is seen.
pub(super) const PAUSE: Time = Time::ms(20);
/// After so many different unlisted codes, the rest share a finding.
const MOST_CODES: usize = 8;

#[derive(Default)]
pub(crate) struct Decoded {
    pub frames: FrameLog,
    pub commands: Vec<u8>,
    pub modes: Vec<(&'static str, String)>,
    /// The last has the final RAM.
    pub pictures: Vec<Picture>,
    /// How many there were before the history was thinned.
    pub picture_count: usize,
    pub findings: Vec<Finding>,
    pub warnings: Vec<String>,
    pub fits_better: Vec<Chip>,
    /// Of the bus's pins.
    pub edges: u64,
    /// What was compared with a real chip in the capture, such as "32 read bits".
    pub recorded: Vec<String>,
    pub recorded_differs: bool,
    pub(super) undefined: UndefinedSpans,
    /// The firmware reads at all.
    pub(super) reads: bool,
    /// DATA carries a chip's answers.
    pub(super) answers: bool,
    /// The rules that the recorded chip breaks in its reads.
    pub(super) misreads: Vec<Rule>,
}

struct Decoder<'a> {
    capture: &'a Bus,
    predictor: Predictor,
    reliance: Reliance,
    frame: Frame,
    runt: Runt,
    last_wr: Time,
    last_bit: Time,
    /// When the last frame that had a bit ended.
    last_frame: Time,
    history: History,
    /// A command or a write has come since the history's last picture.
    is_stale: bool,
    misfits: Misfits,
    unlisted: Vec<u8>,
    /// When each of these last came: SYS DIS, LCD OFF, and a choice of source.
    last_commands: [Option<Time>; 3],
    /// Whether DATA has been low in a read, and high.
    read_levels: [bool; 2],
    /// The bits read in this frame that were `x`.
    unknown_reads: Vec<usize>,
    findings: Findings,
    out: Decoded,
}

/// Those of a real chip on the capture's bus, from power-on.
pub(super) fn conditions(capture: &Bus) -> Conditions {
    let (supply, resolution) = (capture.supply, capture.resolution);
    let real = Conditions::new(capture.chip, &[], allowance::REAL_RC);
    Conditions { supply, resolution, is_real: true, osci: false, misprint: Some(false), ..real }
}

pub(super) fn decode(capture: &Bus, progress: Progress) -> Decoded {
    let (chip, size) = (capture.chip, capture.recording.size());
    let predictor = Predictor::new(&conditions(capture));
    let mut decoder = Decoder {
        capture,
        history: History::new(Picture::of(&predictor, true, Time::ZERO)),
        predictor,
        reliance: Reliance::new(chip, !capture.misses_traffic() && !capture.recording.untimed),
        frame: Frame::default(),
        runt: Runt::NONE,
        last_wr: Time::ZERO,
        last_bit: Time::ZERO,
        last_frame: Time::ZERO,
        is_stale: false,
        misfits: Misfits::new(capture.chip),
        unlisted: Vec::new(),
        last_commands: [None; 3],
        read_levels: [false; 2],
        unknown_reads: Vec::new(),
        findings: Findings::default(),
        out: Decoded::default(),
    };
    let mut edges = capture.edges();
    while let Some(edge) = edges.next() {
        decoder.step(&edge);
        if decoder.out.edges.is_multiple_of(65_536) {
            progress("decoding", (size - edges.bytes_left()) as u64, size as u64);
        }
    }
    decoder.finish(&edges)
}

impl Decoder<'_> {
    #[inline]
    fn step(&mut self, edge: &Edge) {
        self.out.edges += u64::from(edge.time > Time::ZERO);
        if edge.pin == Role::Wr && self.predictor.serial.selected {
            self.clock(edge);
        }
        let in_gap = self.capture.wiring.gaps.cover(edge.time);
        if in_gap {
            self.predictor.stopwatch.forget();
        }
        let act = self.predictor.follow(edge);
        if in_gap {
            self.predictor.stopwatch.forget();
        }
        if let Some(act) = act {
            self.act(act, edge.time, edge.bit);
        }
    }

    #[inline]
    fn clock(&mut self, edge: &Edge) {
        let since = std::mem::replace(&mut self.last_wr, edge.time);
        let count = self.frame.pulses.len();
        if since >= self.frame.start && since > Time::ZERO && (edge.high || count > 0) {
            self.runt.see(since, edge.time, count - usize::from(!edge.high));
        }
        if edge.high {
            self.frame.pulses.push(Pulse::Write(self.predictor.serial.bit(edge)));
            self.last_bit = edge.time;
        }
    }

    fn act(&mut self, act: Act, now: Time, bit: Option<bool>) {
        match act {
            Act::Open => {
                self.frame.pulses.clear();
                self.frame.read.clear();
                self.unknown_reads.clear();
                (self.frame.start, self.runt) = (now, Runt::NONE);
                if now - self.last_frame >= PAUSE {
                    self.reliance.pause(self.last_frame, &mut self.findings);
                }
            }
            Act::Command { code, from } => self.command(code, from, now),
            Act::Store { address, from, .. } => self.access("write", address, Role::Wr, from, now),
            Act::Read { address, bit: index, again, from } => self.read(address, index, again, from, bit),
            Act::Stray { what, from } => self.stray(what, from, now),
            Act::Close { field, bits, from } => {
                self.cut(field, bits, from, now);
                self.close(now);
            }
        }
        self.out.reads |= matches!(act, Act::Read { .. });
        self.is_stale |= matches!(act, Act::Command { .. } | Act::Store { .. });
        if matches!(act, Act::Command { .. } | Act::Close { .. }) && std::mem::take(&mut self.is_stale) {
            self.take_picture(now);
        }
    }

    fn take_picture(&mut self, now: Time) {
        self.history.show(Picture::of(&self.predictor, self.capture.osci != Some(false), now));
    }

    fn command(&mut self, code: u8, from: Time, now: Time) {
        self.out.commands.push(code);
        self.misfits.command(code);
        let meaning = self.predictor.meaning(code);
        self.reliance.command(meaning, from, now, &mut self.findings);
        match meaning {
            Meaning::Listed(Command::Test) => {
                self.findings
                    .add(Rule::S14, "test", from, || "TEST, of which the datasheet says only not to use it".into());
            }
            Meaning::Listed(command) => {
                let kinds = [Command::SysDis, Command::LcdOff, Command::Xtal, Command::Ext];
                if let Some(kind) = kinds.iter().position(|&kind| kind == command) {
                    self.last_commands[kind.min(2)] = Some(now);
                }
                return;
            }
            Meaning::Assumed(Command::Bias(mode), rule) => {
                let message =
                    || format!("code {code:02X} has ab = 11, which the datasheet leaves out; the model takes {mode}");
                return self.findings.add(rule, "ab", from, message);
            }
            Meaning::Assumed(command, rule) => {
                let message =
                    || format!("relies on code {code:02X} to be {command}, as it is on the model and on related chips");
                self.findings.add(rule, "tone", from, message);
            }
            Meaning::Misprint => {
                let message = || {
                    format!("code {code:02X} is CLR TIMER only in the datasheet's misprint; the model has 0C and 0D")
                };
                self.findings.add(Rule::T6, "misprint", from, message);
            }
            Meaning::Vendor => return,
            Meaning::Nothing => {}
        }
        self.out.undefined.mark(Rule::S14, Role::Wr, from, now);
        if meaning != Meaning::Listed(Command::Test) {
            self.unlisted(code, from, matches!(meaning, Meaning::Nothing | Meaning::Misprint));
        }
    }

    fn unlisted(&mut self, code: u8, time: Time, ignored: bool) {
        if self.unlisted.len() < MOST_CODES && !self.unlisted.contains(&code) {
            self.unlisted.push(code);
        }
        if !self.unlisted.contains(&code) {
            return self
                .findings
                .add(Rule::S14, "codes", time, || format!("further unlisted codes, from {code:02X} on"));
        }
        let chip = self.capture.chip;
        self.findings.add_many(Rule::S14, ("code", code), time, 1, || {
            let elsewhere = Chip::built_in().find_map(|other| Some((Command::decode(other, code)?, other)));
            let elsewhere =
                elsewhere.map_or(String::new(), |(command, other)| format!(" (on {other} it is {command})"));
            let effect = if ignored { "; the model ignores it" } else { "" };
            format!("code {code:02X} is not in {chip}'s datasheet{elsewhere}{effect}")
        });
    }

    fn access(&mut self, verb: &'static str, address: usize, pin: Role, from: Time, to: Time) {
        let count = self.capture.chip.nibbles();
        if address >= count {
            self.out.undefined.mark(Rule::S13, pin, from, to);
            let (last, cell) = (count - 1, self.predictor.memory.index(address));
            let message = || {
                let fate = cell.map_or("has no RAM there".to_owned(), |wrapped| format!("takes it as {wrapped}"));
                format!("a {verb} of address {address} is past the last, {last}; the model {fate}")
            };
            self.findings.add(Rule::S13, verb, from, message);
        }
    }

    fn read(&mut self, address: usize, index: usize, again: bool, from: Time, seen: Option<bool>) {
        let nibble = self.predictor.memory.cell(address);
        let expected = nibble.value >> index & 1 == 1;
        if again {
            self.out.undefined.mark(Rule::S14, Role::Rd, from, from);
            let message = || "a second read in a row under ID 101; the model reads the same address again".into();
            self.findings.add(Rule::S14, "again", from, message);
        } else {
            self.frame.pulses.push(Pulse::Read);
            self.unknown_reads.extend(seen.is_none().then_some(self.frame.read.len()));
            self.frame.read.push(seen.unwrap_or(expected));
        }
        if index == 0 {
            self.access("read", address, Role::Rd, from, from);
            let unwritten = (!nibble.written).then_some(Rule::P2);
            if let Some(rule) = nibble.open.filter(|&rule| rule == Rule::S12).or(unwritten) {
                let why =
                    if rule == Rule::P2 { "which the capture has not written" } else { "after a cut write of it" };
                self.findings.add(rule, "read", from, || format!("relies on what address {address} reads, {why}"));
            }
        } else if address >= self.capture.chip.nibbles() {
            self.out.undefined.mark(Rule::S13, Role::Rd, from, from);
        }

        seen.into_iter().for_each(|seen| self.read_levels[usize::from(seen)] = true);
    }

    fn stray(&mut self, what: Stray, from: Time, now: Time) {
        let (pin, message) = match what {
            Stray::Rd => (Role::Rd, "RD is low in a frame, outside a read; the model ignores it"),
            Stray::HalfRead => (Role::Rd, "fewer than four pulses on RD come before a write; the model ignores them"),
            Stray::WrInRead => (Role::Wr, "WR pulses after the address of a read; the model ignores it"),
        };
        self.out.undefined.mark(Rule::S14, pin, from, if what == Stray::HalfRead { now } else { from });
        self.findings.add(Rule::S14, message, from, || message.into());
    }

    /// A field is cut by CS, or else by a gap or the end of the capture (`Time::MAX`), which is no fault of the firmware's.
    fn cut(&mut self, field: Field, bits: usize, from: Time, now: Time) {
        let last = self.last_bit;
        match (field, bits) {
            (Field::Ignored, _) => {
                self.out.undefined.mark(Rule::S14, Role::Wr, from, last);
                let id = self.predictor.serial.shape.head;
                let message = || format!("ID {id:03b} is not in the datasheet; the model ignores the frame");
                return self.findings.add(Rule::S14, "id", self.frame.start, message);
            }
            (Field::Command, 8) => self.out.undefined.mark(Rule::S11, Role::Wr, last, last),
            (Field::Nibble(address), 1..) if address >= self.capture.chip.nibbles() => {
                self.out.undefined.mark(Rule::S13, Role::Wr, from, last);
            }
            _ => {}
        }
        let (rule, kind, effect) = match (field, bits) {
            (Field::Id, 1..) | (Field::Address, _) => (Rule::S1, "a frame's ID or address", "which does nothing"),
            (Field::Command, 8) => (Rule::S11, "a command", "which the model ignores and another chip may obey"),
            (Field::Command, 1..) => (Rule::S4, "a command", "which does nothing"),
            (Field::Nibble(_), 1..) => (Rule::S12, "a nibble", "which the model drops and another chip may store"),
            _ => return,
        };
        let bits = if rule == Rule::S1 { self.predictor.serial.shape.bits } else { bits };
        let plural = if bits == 1 { "" } else { "s" };
        if now == Time::MAX {
            self.out.warnings.push(format!("the capture ends inside {kind}, so it may be truncated"));
        } else if !self.capture.wiring.gaps.cover(now) {
            self.findings.add(rule, "cut", last, || format!("CS cuts {kind} after {bits} bit{plural}, {effect}"));
        }
    }

    fn close(&mut self, now: Time) {
        let (chip, shape) = (self.capture.chip, self.predictor.serial.shape);
        if shape.bits == 0 {
            return;
        }
        if let Some(since) = self.predictor.serial.intruding_rd() {
            self.stray(Stray::Rd, since, now);
        }
        let text = frames::describe(chip, &self.frame, shape, &self.unknown_reads);
        if let Some(meant) = self.runt.without(chip, &self.frame, shape) {
            let (width, brief) = (self.runt.width, |text| console::truncate_str(text, 60, "…"));
            self.findings.add(Rule::S10, "runt", self.runt.time, || {
                let (text, meant) = (brief(&text), brief(&meant));
                format!(
                    "a stray pulse of {width} on WR counts as a bit: the frame is `{text}`, and without it `{meant}`"
                )
            });
        } else if !self.capture.wiring.gaps.cover(now) {
            self.misfits.frame(&self.frame, shape);
        }
        self.out.frames.push(self.frame.start, &text);
        self.last_frame = now;
    }
}
