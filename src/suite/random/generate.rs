//! Drawing a scenario. Under the must rules it holds only traffic that every clone has to bear.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::{Union, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use sha2::{Digest, Sha256};

use super::theme::{Part, Theme};
use super::timing::any_timing;
use crate::chip::{Chip, Command, Feature, Hertz, Time};
use crate::pins::{Id, Pulse, Target};
use crate::script::{Action, Code, Judge, Pattern, TimingChange};

/// How many actions follow the opening.
const LENGTH: std::ops::RangeInclusive<usize> = 6..=24;

pub(super) struct Generator {
    chip: Chip,
    scenarios: BoxedStrategy<Vec<Action>>,
}

impl Generator {
    pub fn new(target: &dyn Target, judge: Judge, theme: &Theme) -> Self {
        let traffic = Traffic {
            chip: target.chip().without(target.without()),
            without: target.without(),
            lockstep: judge == Judge::Model,
            theme,
        };
        let parts = (traffic.opening(), vec(traffic.action(), LENGTH), traffic.ending());
        let scenarios = parts.prop_map(|(opening, middle, ending)| [opening, middle, ending].concat()).boxed();
        Self { chip: target.chip(), scenarios }
    }

    /// Each scenario has a stream of its own, so it is the same in any shard and on any thread.
    pub fn draw(&self, seed: u64, number: usize) -> Vec<Action> {
        let stream = Sha256::digest(format!("{} {seed} {number}", self.chip));
        let config = Config { failure_persistence: None, ..Config::default() };
        let mut runner = TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::ChaCha, &stream));
        self.scenarios.new_tree(&mut runner).expect("no strategy here rejects a value").current()
    }
}

struct Traffic<'a> {
    chip: Chip,
    without: &'a [Feature],
    /// The model defines all that the rules leave open, so anything goes.
    lockstep: bool,
    theme: &'a Theme,
}

impl Traffic<'_> {
    fn has(&self, feature: Feature) -> bool {
        !self.without.contains(&feature)
    }

    /// The commands of `part` that the design must know.
    fn commands_of(&self, part: Part) -> Vec<Command> {
        let known = part.feature().is_none_or(|feature| self.has(feature));
        let is_of_part = |command: Command| command != Command::Test && command.feature() == part.feature();
        Command::all().filter(|&command| known && self.chip.takes(command) && is_of_part(command)).collect()
    }

    /// The parts that the theme is about. With no reads, only the glass tells of the RAM.
    fn parts(&self) -> &'static [Part] {
        if self.theme.parts.is_empty() && !self.has(Feature::Read) { &[Part::Display] } else { self.theme.parts }
    }

    /// Fills the RAM, and switches on what the theme is about.
    fn opening(&self) -> Vec<BoxedStrategy<Action>> {
        let mut actions = Vec::from_iter(self.lockstep.then(|| Just(Action::AllowContention).boxed()));
        actions
            .push(vec(0..16_u8, self.chip.nibbles()).prop_map(|nibbles| Action::Write { address: 0, nibbles }).boxed());
        actions.extend((!self.parts().is_empty()).then(|| self.switch_on()));
        actions.extend(self.parts().contains(&Part::Clock).then(|| self.osci()));
        actions
    }

    /// Leaves nothing open about the theme's parts.
    fn switch_on(&self) -> BoxedStrategy<Action> {
        use Command::*;
        let source = self.chip.needed_osci().map(|(source, _)| vec![source]);
        let mut choices = Vec::from_iter(source.into_iter().chain([vec![SysEn]]));
        for &part in self.parts() {
            let wanted = match part {
                Part::System | Part::Clock => Vec::new(),
                Part::Display => vec![self.chip.modes().iter().copied().map(Bias).collect(), vec![LcdOn]],
                Part::Timers => {
                    let rates = [crate::chip::Rate::F64, crate::chip::Rate::F128].map(Rate);
                    let generator = Vec::from_iter((!self.chip.spec().timer_en_alone).then_some(WdtEn));
                    // T8: with both enabled, IRQ would be open.
                    let others = [TimerDis, WdtDis].into_iter().filter(|_| self.chip.spec().independent_timers);
                    let enables = [generator, vec![TimerEn, WdtEn], vec![ClrTimer], vec![ClrWdt]];
                    [rates.into(), vec![IrqEn]].into_iter().chain(others.map(|it| vec![it])).chain(enables).collect()
                }
                Part::Buzzer => vec![vec![Tone4k, Tone2k], vec![ToneOn]],
            };
            let known = self.commands_of(part);
            let known = |choice: Vec<_>| Vec::from_iter(choice.into_iter().filter(|command| known.contains(command)));
            choices.extend(wanted.into_iter().map(known).filter(|choice| !choice.is_empty()));
        }
        let codes: Vec<_> = choices.into_iter().map(|choice| select(choice).prop_map(Code::Named)).collect();
        codes.prop_map(Action::Commands).boxed()
    }

    fn ending(&self) -> Vec<BoxedStrategy<Action>> {
        let read_all = Action::Read { address: 0, expected: vec![Pattern::ANY; self.chip.nibbles()] };
        let mut actions = vec![self.look()];
        if self.lockstep {
            actions.push(Just(Action::Deselect).boxed());
        }
        actions.extend(self.has(Feature::Read).then(|| Just(read_all).boxed()));
        actions
    }

    fn action(&self) -> BoxedStrategy<Action> {
        let (chip, Theme { commands, accesses, cuts, parts, .. }) = (self.chip, self.theme);
        let switches_clocks = parts.contains(&Part::Clock);
        weighted([
            (*commands * 2, self.commands().prop_map(Action::Commands).boxed()),
            (if parts.is_empty() { 0 } else { 4 }, self.switch_on()),
            (*accesses * 2, self.access()),
            (*cuts * 2, self.cut_frame()),
            (cuts.div_ceil(2), vec(self.pulse(), 1..24).prop_map(|pulses| Action::Pulses(pulses.into())).boxed()),
            (4, prop_oneof![3 => 1..70_000_u64, 1 => 1..5_000_000_u64].prop_map(wait).boxed()),
            (4, any_timing(chip).prop_map(move |timing| Action::Timing(TimingChange::to(timing, chip))).boxed()),
            (if switches_clocks { 5 } else { self.has(Feature::Osci).into() }, self.osci()),
            (if parts.is_empty() { 1 } else { 4 }, self.look()),
            (if self.lockstep { 1 + cuts / 2 } else { 0 }, self.undescribed()),
        ])
    }

    /// Lets time pass, in which the outputs show.
    fn look(&self) -> BoxedStrategy<Action> {
        match self.lockstep {
            true => prop_oneof![15 => 1..40_000_000_u64, 1 => 1..200_000_000_u64].prop_map(wait).boxed(),
            // The rules give a display two scans to steady, and 70 ms to go blank.
            false => {
                prop_oneof![1 => 2_000_000..20_000_000_u64, 2 => 45_000_000..90_000_000_u64].prop_map(wait).boxed()
            }
        }
    }

    fn osci(&self) -> BoxedStrategy<Action> {
        let sources = self.chip.osci_sources().into_iter().filter(|(source, _)| !self.chip.omits(*source));
        let mut rates: Vec<_> = sources.map(|(_, hertz)| hertz).collect();
        rates.extend(rates.is_empty().then_some(Hertz::K32));
        let nominal = || select(rates.clone()).prop_map(Hertz::get);
        // Only away from its nominal rate can OSCI be told from RC.
        let slow = nominal().prop_map(|hertz| hertz / 8 * 7);
        let any = (self.lockstep.into(), (1_000..400_000_u32).boxed());
        let clocks = [(2, nominal().boxed()), (3, slow.boxed()), (1, Just(0).boxed()), any];
        weighted(clocks).prop_map(|hertz| Action::Osci(Hertz::new(hertz))).boxed()
    }

    fn commands(&self) -> impl Strategy<Value = Vec<Code>> + use<> {
        let of_part = |part: Part| {
            let weight = match part {
                _ if self.theme.parts.first() == Some(&part) => 12,
                Part::System => 3,
                _ => 1,
            };
            let commands = self.commands_of(part);
            (!commands.is_empty()).then(|| (weight, weighted(commands.into_iter().map(|it| (odds(it), self.code(it))))))
        };
        let unlisted = (self.lockstep.into(), any::<u8>().prop_map(Code::Raw).boxed());
        let code = weighted(Part::ALL.into_iter().filter_map(of_part).chain([unlisted]));
        prop_oneof![12 => vec(code.clone(), 1..=2), 1 => vec(code, 3..=10)]
    }

    /// S4: with any value of its X bits.
    fn code(&self, command: Command) -> BoxedStrategy<Code> {
        let name = move |code| if code == command.code() { Code::Named(command) } else { Code::Raw(code) };
        prop_oneof![Just(Code::Named(command)), select(command.codes(self.chip)).prop_map(name)].boxed()
    }

    /// A write, a read or a read-modify-write. Few run past the end, after which S13 leaves the whole RAM unknown.
    fn access(&self) -> BoxedStrategy<Action> {
        let (size, addresses) = (self.chip.nibbles(), 1_usize << self.chip.spec().address_bits);
        let nibbles = prop_oneof![8 => vec(0..16_u8, 1..=4), 1 => vec(0..16_u8, 5..=size.min(32))];
        let inside = (0..size, nibbles.clone()).prop_map(move |(address, it)| (address.min(size - it.len()), it));
        let span = prop_oneof![40 => inside, 1 => (size - 2..addresses, nibbles)];
        let read = |(address, nibbles): (usize, Vec<u8>)| Action::Read {
            address,
            expected: vec![Pattern::ANY; nibbles.len()],
        };
        let modify = |(address, nibbles): (usize, Vec<u8>)| Action::Modify {
            address,
            steps: nibbles.into_iter().map(|nibble| (Pattern::ANY, nibble)).collect(),
        };
        let reads = if self.has(Feature::Read) { 2 } else { 0 };
        weighted([
            (3, span.clone().prop_map(|(address, nibbles)| Action::Write { address, nibbles }).boxed()),
            (reads, span.clone().prop_map(read).boxed()),
            (if self.lockstep || self.chip.spec().modifies { reads } else { 0 }, span.prop_map(modify).boxed()),
        ])
    }

    /// The start of a legal frame, up to any bit. The ninth bits of its commands take either value.
    fn cut_frame(&self) -> BoxedStrategy<Action> {
        let chip = self.chip;
        let commands = (self.commands(), any::<usize>()).prop_map(|(codes, ninths)| {
            let field = |(at, code): (usize, Code)| Pulse::bits(usize::from(code.value()) << 1 | ninths >> at & 1, 9);
            Id::Command.pulses().chain(codes.into_iter().enumerate().flat_map(field)).collect::<Vec<_>>()
        });
        let accesses = self.access().prop_map(move |access| pulses_of(&access, chip));
        let cut = |(mut pulses, place): (Vec<Pulse>, prop::sample::Index)| {
            pulses.truncate(place.index(pulses.len() + 1));
            Action::Frame(pulses.into())
        };
        (prop_oneof![1 => commands, 2 => accesses], any::<prop::sample::Index>()).prop_map(cut).boxed()
    }

    fn pulse(&self) -> BoxedStrategy<Pulse> {
        let read = (self.has(Feature::Read).into(), Just(Pulse::Read).boxed());
        weighted([(3, any::<bool>().prop_map(Pulse::Write).boxed()), read])
    }

    /// S14, and frames that stay open across other actions.
    fn undescribed(&self) -> BoxedStrategy<Action> {
        let chip = self.chip;
        let noise = vec(prop_oneof![8 => self.pulse(), 1 => Just(Pulse::Blank)], 0..20);
        let start = prop_oneof![Just(Vec::new()), self.access().prop_map(move |access| pulses_of(&access, chip))];
        let frames = (start, noise).prop_map(|(start, noise)| Action::Frame([start, noise].concat().into()));
        prop_oneof![4 => frames, 1 => Just(Action::Select), 1 => Just(Action::Deselect)].boxed()
    }
}

/// Among the commands of its part. What switches a part on, or keeps it quick to judge, comes more often.
fn odds(command: Command) -> u32 {
    use Command::*;
    match command {
        SysEn | LcdOn | IrqEn => 12,
        TimerEn | WdtEn | ToneOn => 8,
        Rate(crate::chip::Rate::F64 | crate::chip::Rate::F128) => 4,
        Rate(_) => 1,
        Bias(_) | Normal => 2,
        _ => 5,
    }
}

fn pulses_of(access: &Action, chip: Chip) -> Vec<Pulse> {
    let (id, address, fields): (_, _, Vec<_>) = match access {
        Action::Write { address, nibbles } => {
            (Id::Write, address, nibbles.iter().copied().map(Pulse::nibble).collect())
        }
        Action::Read { address, expected } => (Id::Read, address, vec![[Pulse::Read; 4]; expected.len()]),
        Action::Modify { address, steps } => {
            (Id::Write, address, steps.iter().flat_map(|step| [[Pulse::Read; 4], Pulse::nibble(step.1)]).collect())
        }
        _ => return Vec::new(),
    };
    id.at(chip, *address).chain(fields.into_iter().flatten()).collect()
}

fn wait(ns: u64) -> Action {
    Action::Wait(Time::ns(ns))
}

/// A choice of weight 0 is never made.
fn weighted<T: std::fmt::Debug + 'static>(
    choices: impl IntoIterator<Item = (u32, BoxedStrategy<T>)>,
) -> BoxedStrategy<T> {
    Union::new_weighted(choices.into_iter().filter(|(weight, _)| *weight > 0).collect()).boxed()
}
