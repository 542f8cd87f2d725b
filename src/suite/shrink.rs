//! Making a failing scenario as short as it goes.
//!
//! Each try is a simulation. So this works on the script, where it can drop half at once and move the start of a write,
//! and not on proptest's value trees, which drop one element a try and then search every number.

use std::collections::HashSet;
use std::mem::discriminant;
use std::ops::Range;

use super::random::timing::neighbours;
use crate::chip::{Chip, Command, Time, Timing};
use crate::pins::{Frame, Pulse};
use crate::script::{Action, Code, Script, TimingChange};

/// Few failures need a fifth of it.
const MOST_TRIES: usize = 400;

/// `fails_within` gives as much of the actions as it takes to fail, if they do. Whatever is tried is as legal as `actions`.
pub(super) fn shrink(
    chip: Chip,
    actions: Vec<Action>,
    fails_within: impl FnMut(&[Action]) -> Option<Vec<Action>>,
) -> Vec<Action> {
    let mut search = Search { best: actions, tried: Vec::new(), fails_within };
    search.keep_settings(chip);
    loop {
        let before = search.best.clone();
        search.drop_lines();
        search.simplify_lines(chip);
        if search.best == before {
            return search.best;
        }
    }
}

struct Search<F> {
    best: Vec<Action>,
    tried: Vec<Vec<Action>>,
    fails_within: F,
}

impl<F: FnMut(&[Action]) -> Option<Vec<Action>>> Search<F> {
    /// Puts `new` in the place of `lines`, if it still fails then.
    fn replace(&mut self, lines: Range<usize>, new: impl IntoIterator<Item = Action>) -> bool {
        let mut candidate = self.best.clone();
        candidate.splice(lines, new);
        if self.tried.len() == MOST_TRIES || self.tried.contains(&candidate) {
            return false;
        }
        let needed = (self.fails_within)(&candidate);
        self.tried.push(candidate);
        needed.map(|needed| self.best = needed).is_some()
    }

    /// A long scenario seldom needs its past, only the settings that it has left. So this tries its last lines, behind the
    /// last command of each kind.
    fn keep_settings(&mut self, chip: Chip) {
        for kept in [4, 8, 16, 32].into_iter().filter(|&kept| kept * 2 < self.best.len()).collect::<Vec<_>>() {
            let (past, recent) = self.best.split_at(self.best.len() - kept);
            let mut kinds = HashSet::new();
            let commands = |action: &Action| match action {
                Action::Commands(codes) => codes.iter().map(|&code| Action::Commands(vec![code])).collect(),
                other => vec![other.clone()],
            };
            let mut settings: Vec<_> = past.iter().flat_map(commands).collect();
            settings.reverse();
            settings.retain(|action| match action {
                Action::Commands(codes) => kinds.insert((
                    discriminant(action),
                    Command::decode(chip, codes[0].value()).map(|it| discriminant(&it)),
                )),
                Action::Write { nibbles, .. } if nibbles.len() < chip.nibbles() => false,
                Action::Write { .. } | Action::Osci(_) | Action::Timing(_) => {
                    kinds.insert((discriminant(action), None))
                }
                _ => false,
            });
            settings.reverse();
            let lines = settings.into_iter().chain([Action::Wait(Time::ms(80))]).chain(recent.to_vec());
            if self.replace(0..self.best.len(), lines.collect::<Vec<_>>()) {
                return;
            }
        }
    }

    fn drop_lines(&mut self) {
        for size in halvings(self.best.len()) {
            let mut end = self.best.len();
            while end > 0 {
                let start = end.saturating_sub(size);
                self.replace(start..end, None);
                end = start.min(self.best.len());
            }
        }
    }

    fn simplify_lines(&mut self, chip: Chip) {
        let mut line = 0;
        while let Some(action) = self.best.get(line).cloned() {
            let mut candidates = variants(&action, chip).into_iter().filter(|it| bulk(it) < bulk(&action));
            if !candidates.any(|candidate| self.replace(line..line + 1, Some(candidate))) {
                line += 1;
            }
        }
    }
}

/// Each step lowers it, so the search ends.
fn bulk(action: &Action) -> ([bool; 2], usize, usize, String) {
    let (text, codes) = (action.to_string(), if let Action::Commands(codes) = action { codes.len() } else { 0 });
    let length = match action {
        Action::Read { expected, .. } => expected.len(),
        Action::Commands(codes) => codes.iter().filter(|code| matches!(code, Code::Raw(_))).count(),
        _ => text.len(),
    };
    ([matches!(action, Action::Frame(_)), matches!(action, Action::Modify { .. })], codes, length, text)
}

/// What might do in the place of `action`, the boldest first.
fn variants(action: &Action, chip: Chip) -> Vec<Action> {
    match action {
        Action::Commands(codes) => {
            let named = |at: usize| {
                let mut codes = codes.clone();
                codes[at] = Code::Named(Command::decode(chip, codes[at].value())?);
                Some(codes)
            };
            let fewer = (0..codes.len()).map(|at| [&codes[..at], &codes[at + 1..]].concat());
            fewer.filter(|it| !it.is_empty()).chain((0..codes.len()).filter_map(named)).map(Action::Commands).collect()
        }
        Action::Write { address, nibbles } => {
            let zeroed = |span: Range<usize>| {
                let mut nibbles = nibbles.clone();
                nibbles[span].fill(0);
                (*address, nibbles)
            };
            let singly = (0..nibbles.len().min(4)).map(|at| at..at + 1);
            let zeros = std::iter::once(0..nibbles.len()).chain(singly).map(zeroed);
            let spans = spans(*address, nibbles, chip).chain(zeros);
            spans.map(|(address, nibbles)| Action::Write { address, nibbles }).collect()
        }
        Action::Read { address, expected } => {
            spans(*address, expected, chip).map(|(address, expected)| Action::Read { address, expected }).collect()
        }
        Action::Modify { address, steps } => {
            let write = Action::Write { address: *address, nibbles: steps.iter().map(|step| step.1).collect() };
            let shorter = spans(*address, steps, chip).map(|(address, steps)| Action::Modify { address, steps });
            [write].into_iter().chain(shorter).collect()
        }
        Action::Frame(bits) => {
            let shorter = starts(&bits.pulses).map(|pulses| Action::Frame(pulses.into()));
            in_words(&bits.pulses, chip).into_iter().chain(shorter).collect()
        }
        Action::Pulses(bits) => {
            let ends = halvings(bits.pulses.len()).map(|fewer| bits.pulses[fewer..].to_vec());
            starts(&bits.pulses).chain(ends).map(|pulses| Action::Pulses(pulses.into())).collect()
        }
        Action::Wait(time) => {
            let unit = Time::ps(10_u64.pow(time.as_ps().max(1).ilog10()));
            let rounded = unit * (time.as_ps() / unit.as_ps());
            [unit, rounded, rounded + unit].map(Action::Wait).into()
        }
        Action::Timing(change) => {
            let near = neighbours(change.apply(Timing::RELAXED, chip), chip);
            near.into_iter().map(|timing| Action::Timing(TimingChange::to(timing, chip))).collect()
        }
        _ => Vec::new(),
    }
}

/// The whole commands or nibbles that `pulses` send, as the line that a person would write.
fn in_words(pulses: &[Pulse], chip: Chip) -> Option<Action> {
    let words = Frame { pulses: pulses.to_vec(), ..Frame::default() }.describe(chip);
    words.split(" +").next()?.parse::<Script>().ok()?.actions.pop()
}

/// An access with less at its end, with less at its start, and at address 0.
fn spans<T: Clone>(address: usize, items: &[T], chip: Chip) -> impl Iterator<Item = (usize, Vec<T>)> {
    let trimmed = halvings(items.len()).filter(|&fewer| fewer < items.len()).flat_map(move |fewer| {
        [(address, items[..items.len() - fewer].to_vec()), (address + fewer, items[fewer..].to_vec())]
    });
    trimmed.filter(move |span| span.0 >> chip.spec().address_bits == 0).chain([(0, items.to_vec())])
}

fn starts<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    halvings(items.len()).map(|fewer| items[..items.len() - fewer].to_vec())
}

/// Half of `count`, a quarter, and so on down to 1.
fn halvings(count: usize) -> impl Iterator<Item = usize> {
    std::iter::successors((count > 0).then(|| count.div_ceil(2)), |&size| (size > 1).then(|| size.div_ceil(2)))
}
