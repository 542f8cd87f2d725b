//! The plan of functional coverage. A bin is hit only once a checker has judged what came of it.

use std::collections::HashSet;
use std::fmt;

use super::modes::Modes;
use crate::chip::Command::{self, *};
use crate::chip::{Chip, Feature, Mode, Rate, Rule};
use crate::pins::Watch;

/// What a frame can set, and a checker can then bear out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    Sys,
    Source,
    Lcd,
    Mode,
    Irq,
    Rate,
    Enables,
    Clear,
    Tone,
    Pitch,
    /// Whatever is judged next.
    Any,
}

impl Slot {
    pub fn of(command: Command) -> Self {
        match command {
            SysDis | SysEn => Self::Sys,
            Rc | Xtal | Ext => Self::Source,
            LcdOff | LcdOn => Self::Lcd,
            Bias(_) => Self::Mode,
            IrqDis | IrqEn => Self::Irq,
            Rate(_) => Self::Rate,
            TimerDis | TimerEn | WdtDis | WdtEn => Self::Enables,
            ClrTimer | ClrWdt => Self::Clear,
            ToneOff | ToneOn => Self::Tone,
            Tone4k | Tone2k => Self::Pitch,
            Normal | Test => Self::Any,
        }
    }
}

/// Commands of which the latest holds.
type Switch = &'static [Command];

const SYSTEM: Switch = &[SysDis, SysEn];
const SOURCE: Switch = &[Rc, Xtal, Ext];
const LCD: Switch = &[LcdOff, LcdOn];
const IRQ: Switch = &[IrqDis, IrqEn];
const TIMER: Switch = &[TimerDis, TimerEn];
const WATCHDOG: Switch = &[WdtDis, WdtEn];
const TONE: Switch = &[ToneOff, ToneOn];

/// The two switches on which the effect of `command` depends most.
fn matters_to(command: Command) -> [Switch; 2] {
    match Slot::of(command) {
        Slot::Sys | Slot::Source => [SYSTEM, SOURCE],
        Slot::Lcd | Slot::Mode | Slot::Any => [SYSTEM, LCD],
        Slot::Enables | Slot::Clear => [TIMER, WATCHDOG],
        Slot::Irq | Slot::Rate => [SYSTEM, IRQ],
        Slot::Tone | Slot::Pitch => [SYSTEM, TONE],
    }
}

/// Each command of `chip` under each setting of its two switches, wherever must rules say what it does there. One rate
/// stands for all.
pub(crate) fn commands_in_modes(chip: Chip) -> Vec<(Command, [Command; 2])> {
    let spec = chip.spec();
    let commands =
        Command::all().filter(|&it| chip.takes(it) && it != Test && !matches!(it, Rate(rate) if rate != Rate::F64));
    // Where TONE ON is not listed, the pitch commands switch the tone on. A part that is missing is always disabled.
    let holds = move |it: &Command| matches!(it, ToneOn | TimerDis | WdtDis) || chip.takes(*it);
    let settings = |switch: Switch| switch.iter().copied().filter(holds);
    let all = commands.flat_map(|command| {
        let [a, b] = matters_to(command);
        settings(a).flat_map(move |a| settings(b).map(move |b| (command, [a, b])))
    });
    let is_open = |&(command, under): &(Command, [Command; 2])| match (command, under) {
        (TimerEn | WdtEn, [TimerEn, WdtEn]) => true,
        (_, [TimerEn, WdtEn]) => !spec.independent_timers,
        (TimerDis, [_, WdtEn]) => !spec.independent_timers,
        (WdtDis, [TimerEn, _]) => !spec.independent_timers && !spec.wdt_dis_ends_timer,
        (TimerEn, [_, WdtEn]) | (WdtEn, [TimerEn, _]) => spec.independent_timers,
        (SysDis, [_, Xtal | Ext]) => true,
        (LcdOn | ToneOn, [SysDis, _]) => true,
        (Tone4k | Tone2k, [SysDis, _]) => spec.pitch_starts_tone,
        _ => false,
    };
    all.filter(|bin| !is_open(bin)).collect()
}

/// One value of one of the settings that are crossed with each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    Source(Command),
    /// `None` is LCD OFF.
    Drive(Option<Mode>),
    Rate(Rate),
    /// TONE OFF, or a pitch.
    Tone(Command),
    /// IRQ DIS, TIMER EN or WDT EN.
    Irq(Command),
}

impl Value {
    /// The values of each setting that `chip` has.
    pub fn all(chip: Chip) -> Vec<Vec<Self>> {
        let listed = |commands: &[Command], kind: fn(Command) -> Self| {
            commands.iter().copied().filter(|&it| chip.takes(it)).map(kind).collect()
        };
        let drives = chip.modes().iter().copied().map(Some).chain([None]).map(Self::Drive).collect();
        let all: [Vec<_>; 5] = [
            listed(SOURCE, Self::Source),
            drives,
            Rate::ALL.into_iter().rev().filter(|&it| chip.takes(Rate(it))).map(Self::Rate).collect(),
            listed(&[Tone4k, Tone2k, ToneOff], Self::Tone),
            listed(&[TimerEn, WdtEn, IrqDis], Self::Irq),
        ];
        all.into_iter().filter(|values| !values.is_empty()).collect()
    }

    /// The command that sets it.
    pub fn command(self, chip: Chip) -> Command {
        match self {
            Self::Source(command) | Self::Tone(command) | Self::Irq(command) => command,
            Self::Drive(mode) => {
                mode.filter(|_| chip.has_bias_command()).map_or(if mode.is_some() { LcdOn } else { LcdOff }, Bias)
            }
            Self::Rate(rate) => Rate(rate),
        }
    }

    /// Those that are known to be in force in a chip that runs.
    pub(super) fn in_force(modes: &Modes) -> Vec<Self> {
        let irq = match (modes.irq.known(), modes.timer.known(), modes.watchdog.known()) {
            (Some(false), ..) => Some(IrqDis),
            (Some(true), Some(true), Some(false)) => Some(TimerEn),
            (Some(true), Some(false), Some(true)) => Some(WdtEn),
            _ => None,
        };
        let values = [
            modes.source.known().map(Self::Source),
            modes
                .lcd
                .known()
                .and_then(|on| if on { modes.mode.known().map(Some) } else { Some(None) })
                .map(Self::Drive),
            modes.rate.known().map(Self::Rate),
            modes.tone.known().and_then(|on| if on { modes.pitch.known() } else { Some(ToneOff) }).map(Self::Tone),
            irq.map(Self::Irq),
        ];
        values.into_iter().flatten().filter(|_| modes.sys.is(true)).collect()
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Drive(Some(mode)) => mode.fmt(f),
            Self::Drive(None) => LcdOff.fmt(f),
            Self::Rate(rate) => rate.fmt(f),
            Self::Source(command) | Self::Tone(command) | Self::Irq(command) => command.fmt(f),
        }
    }
}

/// Each two items, the earlier first.
pub(crate) fn pairs<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, T)> {
    items.iter().enumerate().flat_map(move |(at, &a)| items[at + 1..].iter().map(move |&b| (a, b)))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Access {
    Write,
    Read,
    Modify,
}

/// A part of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Id,
    Command,
    WriteAddress,
    ReadAddress,
    WrittenNibble,
    ReadNibble,
    /// Four pulses on RD, then four on WR.
    ModifiedNibble,
}

const PARTS: [(Part, &str); 7] = [
    (Part::Id, "the ID"),
    (Part::Command, "a command"),
    (Part::WriteAddress, "a write's address"),
    (Part::ReadAddress, "a read's address"),
    (Part::WrittenNibble, "a written nibble"),
    (Part::ReadNibble, "a read nibble"),
    (Part::ModifiedNibble, "a read-modify-write"),
];

const OUTPUTS: [(Watch, &str); 4] =
    [(Watch::DATA, "reads"), (Watch::IRQ, "IRQ"), (Watch::TONE, "the buzzer"), (Watch::LCD, "the display")];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bin {
    /// Something that a frame did under this rule. It counts towards the rule, and is no part of the plan.
    Rule(Rule),
    /// With the settings of the switches that matter to it.
    Command(Command, [Command; 2]),
    Code(u8),
    Address(Access, usize),
    /// CS rose after this many pulses of the part.
    Cut(Part, usize),
    /// An output, by its bits in `Watch`, under two settings together.
    Modes(u8, Value, Value),
    Period(Rate, Command),
    /// On OSCI, or on RC.
    TimeOut(Rate, bool),
}

impl Bin {
    pub(super) fn command(command: Command, modes: &Modes) -> Self {
        let setting = |switch: Switch| match switch[0] {
            Rc => modes.source.value,
            SysDis => switch[usize::from(modes.sys.value)],
            LcdOff => switch[usize::from(modes.lcd.value)],
            IrqDis => switch[usize::from(modes.irq.value)],
            TimerDis => switch[usize::from(modes.timer.value)],
            WdtDis => switch[usize::from(modes.watchdog.value)],
            _ => switch[usize::from(modes.tone.value)],
        };
        Self::Command(if let Rate(_) = command { Rate(Rate::F64) } else { command }, matters_to(command).map(setting))
    }
}

impl fmt::Display for Bin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rule(rule) => rule.fmt(f),
            Self::Command(Rate(_), [first, second]) => write!(f, "a rate under {first} and {second}"),
            Self::Command(command, [first, second]) => write!(f, "{command} under {first} and {second}"),
            Self::Code(code) => write!(f, "code {code:02X}"),
            Self::Address(access, address) => write!(f, "{} {address}", format!("{access:?}").to_lowercase()),
            Self::Cut(part, pulses) => {
                write!(f, "{} cut after {pulses}", PARTS.iter().find(|row| row.0 == *part).map_or("", |row| row.1))
            }
            Self::Modes(output, a, b) => {
                write!(
                    f,
                    "{} with {a} and {b}",
                    OUTPUTS.iter().find(|row| row.0.bits() == *output).map_or("", |row| row.1)
                )
            }
            Self::Period(rate, source) => write!(f, "the period of {rate} on {source}"),
            Self::TimeOut(rate, on_osci) => {
                write!(f, "the time-out of {rate} on {}", if *on_osci { "OSCI" } else { "RC" })
            }
        }
    }
}

/// For each group its name, how many bins it has, and those that are not among `hit`.
pub(crate) fn groups(chip: Chip, hit: &HashSet<Bin>) -> Vec<(&'static str, usize, Vec<String>)> {
    let commands = commands_in_modes(chip).into_iter().map(|(command, under)| Bin::Command(command, under));
    let codes = Command::all()
        .filter(|&it| it != Test && chip.takes(it))
        .flat_map(|command| command.codes(chip))
        .map(Bin::Code);
    let reads = !chip.lacks(Feature::Read);
    let modifies = reads && chip.spec().modifies;
    let accesses = [(Access::Write, true), (Access::Read, reads), (Access::Modify, modifies)].into_iter();
    let shown = || (0..chip.nibbles()).filter(move |address| reads || chip.shows(0, address * 4 / chip.coms()));
    let addresses = accesses.filter(|it| it.1).flat_map(|(access, _)| shown().map(move |at| Bin::Address(access, at)));
    let cuts = PARTS.into_iter().flat_map(|(part, _)| {
        let pulses = match part {
            Part::ReadAddress | Part::ReadNibble if !reads => 0..0,
            Part::ModifiedNibble if !modifies => 0..0,
            Part::Id => 0..3,
            Part::Command => 0..9,
            Part::WriteAddress | Part::ReadAddress => 0..chip.spec().address_bits,
            Part::WrittenNibble | Part::ReadNibble => 0..4,
            // Before its first pulse, a read-modify-write is a write.
            Part::ModifiedNibble => 1..8,
        };
        pulses.map(move |pulses| Bin::Cut(part, pulses))
    });
    let settings = Value::all(chip);
    let settings: Vec<_> = settings.iter().map(Vec::as_slice).collect();
    let together = || pairs(&settings).flat_map(|(a, b)| a.iter().flat_map(move |&a| b.iter().map(move |&b| (a, b))));
    let outputs = OUTPUTS.into_iter().filter(|output| match output.0 {
        Watch::DATA => reads,
        Watch::IRQ => chip.takes(IrqEn),
        Watch::TONE => chip.takes(ToneOff),
        _ => true,
    });
    let modes = outputs.flat_map(|(output, _)| together().map(move |(a, b)| Bin::Modes(output.bits(), a, b)));
    let sources = SOURCE.iter().filter(|&&source| chip.takes(source) && chip.takes(TimerEn));
    let periods = sources.flat_map(|&source| Rate::ALL.map(|rate| Bin::Period(rate, source)));
    let clocks = [(false, chip.takes(Rc)), (true, !chip.lacks(Feature::Osci))].into_iter();
    let clocks = clocks.filter_map(|(on_osci, is_there)| (is_there && chip.takes(WdtEn)).then_some(on_osci));
    let time_outs = clocks.flat_map(|on_osci| Rate::ALL.map(|rate| Bin::TimeOut(rate, on_osci)));
    let group = |name, bins: &mut dyn Iterator<Item = Bin>| {
        let bins: Vec<_> = bins.collect();
        (name, bins.len(), bins.iter().filter(|bin| !hit.contains(bin)).map(Bin::to_string).collect())
    };
    vec![
        group("commands", &mut { commands }),
        group("codes", &mut { codes }),
        group("addresses", &mut { addresses }),
        group("cuts", &mut { cuts }),
        group("modes", &mut { modes }),
        group("timers", &mut periods.chain(time_outs)),
    ]
}
