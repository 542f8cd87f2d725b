//! The rules that a failure's shortest scenario points to. A wrong nibble shows under the rule of writing or of reading,
//! but if it takes the fastest timing to get one, the check of that timing tells more.

use super::blame::commands;
use crate::chip::Command::{self, *};
use crate::chip::Rule::{self, *};
use crate::chip::{Chip, Time, Timing};
use crate::pins::{Failure, Id, Pulse, Symptom, Watch};
use crate::script::{Action, Code, TimingChange};

/// A scenario with more actions has not shrunk to what it needs.
pub(super) const SHORT: usize = 16;

/// In the first, DATA is valid before WR falls. In the second it holds until WR has fallen again, and CS rises after that.
const FORGIVING: [Timing; 2] = [
    Timing { data_setup: Time::us(6), data_hold: Time::us(1), ..Timing::RELAXED },
    Timing { data_setup: Time::us(1), data_hold: Time::us(6), wr_low_at_deselect: true, ..Timing::RELAXED },
];

/// The likeliest first. `passes` plays other actions in place of `actions`, and says whether the failure has gone.
pub(crate) fn suspects(
    chip: Chip,
    actions: &[Action],
    failure: &Failure,
    mut passes: impl FnMut(&[Action]) -> bool,
) -> Vec<Rule> {
    let lines: Vec<_> = actions.iter().filter(|action| !matches!(action, Action::Wait(_))).collect();
    let symptom = failure.symptom();
    if matches!(symptom, Symptom::Contention | Symptom::Stopped) {
        return Vec::new();
    }
    let mut codes = lines.iter().flat_map(|line| if let Action::Commands(codes) = line { &codes[..] } else { &[] });
    let commands: Vec<_> = commands(chip, actions).collect();
    let has = |is_it: &dyn Fn(&Action) -> bool| lines.iter().any(|line| is_it(line));
    let in_order = |first, then| commands.iter().skip_while(|&&it| it != first).any(|&it| it == then);
    let after_read = |is_it: fn(&Action) -> bool| {
        lines.windows(2).any(|pair| matches!(pair[0], Action::Read { .. }) && is_it(pair[1]))
    };
    let is_raw = |line: &Action, id: Id| matches!(line, Action::Frame(bits) if bits.pulses.iter().copied().take(3).eq(id.pulses()));
    let modifies = |line: &Action| match line {
        Action::Frame(bits) => is_raw(line, Id::Write) && bits.pulses.contains(&Pulse::Read),
        _ => matches!(line, Action::Modify { .. }),
    };
    let timing = lines.iter().find_map(|line| match line {
        Action::Timing(change) => Some(change.apply(Timing::RELAXED, chip)),
        _ => None,
    });
    let shows_ram = |command: &Command| failure.0.pins == Watch::LCD && matches!(command, SysEn | LcdOn | Bias(_));
    let is_alias = |code: &Code| Command::decode(chip, code.value()).is_some_and(|it| it.code() != code.value());
    let (of_ram, rule) = (symptom.is_of_ram(), failure.0.rule);
    let is_plain = of_ram && lines.iter().all(|line| matches!(line, Action::Write { .. } | Action::Read { .. }));
    let after = |first: Action| [&[first], actions].concat();
    let timed = |timing| after(Action::Timing(TimingChange::to(timing, chip)));
    let instead = |old, new| renamed(chip, actions, |it| if it == old { new } else { it });
    let of_sleep = if rule == Some(L7) { P6 } else { P3 };

    let shown = [
        (S2, is_plain && FORGIVING.into_iter().any(|timing| passes(&timed(timing)))),
        (S9, is_plain && passes(&after(Action::Commands(vec![Code::Named(SysEn)])))),
        (S4, codes.any(is_alias) && passes(&renamed(chip, actions, |it| it))),
        // Any command would do for a fault that shows while the bits come in.
        (S4, commands.contains(&Normal) && passes(&instead(Normal, SysEn))),
        (of_sleep, !of_ram && in_order(SysDis, SysEn) && passes(&instead(SysDis, Normal))),
    ];
    let signs = [
        (S4, has(&|line| is_raw(line, Id::Command))),
        (S2, timing.is_some_and(|it| it.wr_low_at_select || it.wr_low_at_deselect)),
        (S10, of_ram && timing.is_some()),
        (S9, of_ram && !commands.iter().all(shows_ram)),
        (S7, of_ram && has(&modifies)),
        (S1, has(&|line| matches!(line, Action::Frame(_) | Action::Pulses(_)))),
        (
            P5,
            matches!(symptom, Symptom::NoTone | Symptom::NoScan) && commands.iter().any(|it| matches!(it, Xtal | Ext)),
        ),
        (S6, of_ram && after_read(|next| matches!(next, Action::Read { .. }))),
        (S3, of_ram && after_read(|next| matches!(next, Action::Write { .. }))),
        (T8, symptom.is_of_rate() && (in_order(TimerEn, WdtDis) || in_order(WdtEn, TimerDis))),
        (if chip.spec().pitch_starts_tone { B3 } else { B2 }, symptom == Symptom::NoTone && rule == Some(B1)),
        (L6, matches!(symptom, Symptom::Flicker | Symptom::LateWrite) && has(&|it| matches!(it, Action::Write { .. }))),
    ];
    let mut rules = Vec::new();
    let signs = signs.into_iter().filter(|_| lines.len() <= SHORT);
    for (rule, _) in shown.into_iter().chain(signs).filter(|sign| sign.1) {
        rules.extend((!rules.contains(&rule)).then_some(rule));
    }
    rules
}

/// With each command replaced, and sent by its usual code.
fn renamed(chip: Chip, actions: &[Action], new: impl Fn(Command) -> Command) -> Vec<Action> {
    let code = |code: &Code| Command::decode(chip, code.value()).map_or(*code, |command| Code::Named(new(command)));
    let action = |action: &Action| match action {
        Action::Commands(codes) => Action::Commands(codes.iter().map(code).collect()),
        _ => action.clone(),
    };
    actions.iter().map(action).collect()
}
