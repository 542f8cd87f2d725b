//! What the checkers have found: breaches, the design's choices, and how much was judged.

use std::collections::{BTreeMap, HashSet};

use super::bins::{Access, Bin, Slot};
use super::{Choice, Excuses, Figure};
use crate::chip::{Chip, Rule};
use crate::pins::{Failure, Symptom, Watch};

const AGREE: &str = "reads and the display agree that the RAM is wrong";

/// The breaches of one rule on one output.
#[derive(Clone, Debug)]
pub(crate) struct Breach {
    pub rule: Rule,
    /// The first.
    pub failure: Failure,
    pub count: usize,
    /// A bit of the RAM showed wrong, and nothing tells whether it was stored wrong or only shown so.
    pub is_ambiguous: bool,
    /// Of that bit.
    pub address: Option<usize>,
}

impl Breach {
    /// The failure, under its rule.
    pub fn explained(&self) -> Failure {
        self.failure.clone().under(self.rule)
    }
}

/// The two ways in which the RAM shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Path {
    Read,
    Glass,
}

/// A cell of the RAM, as the pins have shown it.
#[derive(Clone, Default)]
struct Shown {
    value: u8,
    /// The bits that have shown at all since the last write, and those that have shown right.
    seen: u8,
    right: u8,
    /// By each path: the levels, and the bits that it has shown.
    by_path: [(u8, u8); 2],
}

pub(crate) struct Ledger {
    pub breaches: Vec<Breach>,
    pub(super) excuses: Excuses,
    /// The breaches that those cover.
    pub excused: Vec<Breach>,
    /// For each rule, how many things were judged under it.
    counts: Vec<u64>,
    pub bins: HashSet<Bin>,
    /// At open rules, each under a name.
    pub choices: BTreeMap<(Rule, &'static str), Choice>,
    /// The last of each name.
    pub figures: Vec<Figure>,
    /// Those of the last frame that read any.
    pub nibbles_read: Vec<u8>,
    is_new_read: bool,
    shown: Vec<Shown>,
    /// The bins that are hit once a setting, or a cell, is borne out.
    settings_at_stake: BTreeMap<Slot, Vec<Bin>>,
    cells_at_stake: Vec<Vec<Bin>>,
    /// What holds of the frame that is open, and so of whatever it does.
    pub(super) frame: Vec<Bin>,
    /// The ambiguous breach, and the bit that showed wrong.
    suspect: Option<(usize, Path, usize, usize)>,
    /// The outputs that were judged since the scoreboard last looked.
    pub(super) exercised: Watch,
}

impl Ledger {
    pub(super) fn new(chip: Chip) -> Self {
        let (breaches, bins, choices, figures, nibbles_read, settings_at_stake, frame, exercised) = Default::default();
        let (shown, cells_at_stake) = (vec![Shown::default(); chip.nibbles()], vec![Vec::new(); chip.nibbles()]);
        let (counts, is_new_read, suspect) = (vec![0; Rule::ALL.len()], true, None);
        Self {
            breaches,
            excuses: Excuses::default(),
            excused: Vec::new(),
            counts,
            bins,
            choices,
            figures,
            nibbles_read,
            is_new_read,
            shown,
            settings_at_stake,
            cells_at_stake,
            frame,
            suspect,
            exercised,
        }
    }

    pub fn count_of(&self, rule: Rule) -> u64 {
        self.counts[rule as usize]
    }

    /// The RAM as it has shown since each cell was last written, right or wrong.
    pub fn ram(&self) -> Vec<Option<u8>> {
        self.shown.iter().map(|cell| (cell.seen == 0xf).then_some(cell.value)).collect()
    }

    /// Whether a bit of the RAM was lit when the display last showed it, since it was last written.
    pub fn is_lit(&self, address: usize, bit: usize) -> bool {
        self.shown[address].by_path[Path::Glass as usize].0 >> bit & 1 == 1
    }

    /// Two faults, one in reads and one in the display, may agree on a bit by chance. They then differ on many others.
    pub fn weigh_paths(&mut self) {
        let differing = |&Shown { by_path: [read, glass], .. }: &Shown| (read.0 ^ glass.0) & read.1 & glass.1 != 0;
        let are_two = self.shown.iter().filter(|cell| differing(cell)).count() > self.shown.len() / 8;
        for breach in self.breaches.iter_mut().filter(|it| are_two && it.failure.symptom() == Symptom::WrongRam) {
            let details = &mut breach.failure.0;
            details.message = details.message.replace(AGREE, "reads and the display are wrong in different ways");
            (breach.rule, details.clue.symptom) = if details.pins == Watch::LCD {
                (Rule::L1, Symptom::WrongPixel)
            } else {
                (Rule::S6, Symptom::WrongRead)
            };
            breach.is_ambiguous = false;
        }
    }

    /// The output of an ambiguous breach, while another look at the RAM could tell which rule it is under.
    pub fn suspect(&self) -> Option<Watch> {
        self.suspect.map(|(index, ..)| self.breaches[index].failure.0.pins)
    }

    pub(super) fn take_breaches(&mut self) -> Vec<Breach> {
        self.suspect = None;
        std::mem::take(&mut self.breaches)
    }

    pub(super) fn breach(&mut self, rule: Rule, failure: Failure) {
        let list = if self.excuses.covers(rule) { &mut self.excused } else { &mut self.breaches };
        Self::add(list, rule, failure, None);
    }

    fn add(list: &mut Vec<Breach>, rule: Rule, failure: Failure, address: Option<usize>) {
        match list.iter_mut().find(|it| it.rule == rule && it.failure.0.pins == failure.0.pins) {
            Some(alike) => alike.count += 1,
            None => list.push(Breach { rule, failure, count: 1, is_ambiguous: address.is_some(), address }),
        }
    }

    /// A bit of the RAM shows wrong by `path`, which breaks `rule` if it is stored right.
    pub(super) fn wrong_bit(&mut self, rule: Rule, path: Path, address: usize, bit: usize, failure: Failure) {
        if let Some(rule) = self.excuses.of_cell(failure.0.pins, address, rule) {
            return Self::add(&mut self.excused, rule, failure, Some(address));
        }
        let first = self.breaches.iter().position(|it| it.is_ambiguous);
        if let Some(first) = first.filter(|&first| self.breaches[first].failure.0.pins != failure.0.pins) {
            // It may be the same fault by the other path.
            self.breaches[first].count += 1;
            return;
        } else if self.breaches.iter().all(|it| !it.failure.0.pins.intersects(Watch::DATA | Watch::LCD)) {
            self.suspect = Some((self.breaches.len(), path, address, bit));
        }
        Self::add(&mut self.breaches, rule, failure.showing(Symptom::WrongBit), Some(address));
    }

    /// A bit of the RAM shows as `level`. `right` is `None` if no rule says what it must be.
    #[inline]
    pub(super) fn saw_bit(&mut self, path: Path, address: usize, bit: usize, level: bool, right: Option<bool>) {
        if let (Some((index, first_path, ..)), Some(right)) =
            (self.suspect.filter(|it| (it.2, it.3) == (address, bit)), right)
        {
            self.hear(index, first_path, path, right, self.shown[address].right >> bit & 1 == 1);
        }
        let cell = &mut self.shown[address];
        cell.value = cell.value & !(1 << bit) | u8::from(level) << bit;
        cell.seen |= 1 << bit;
        let (levels, seen) = &mut cell.by_path[path as usize];
        (*levels, *seen) = (*levels & !(1 << bit) | u8::from(level) << bit, *seen | 1 << bit);
        if right == Some(true) && cell.right >> bit & 1 == 0 {
            cell.right |= 1 << bit;
            let mut bins = std::mem::take(&mut self.cells_at_stake[address]);
            bins.drain(..).for_each(|bin| self.hit(bin));
            self.cells_at_stake[address] = bins;
        }
    }

    /// The bit that showed wrong shows again.
    fn hear(&mut self, index: usize, first_path: Path, path: Path, right: bool, was_right: bool) {
        let breach = &mut self.breaches[index];
        let (rule, symptom, evidence) = match (first_path, path, right) {
            (Path::Read, Path::Glass, true) => {
                (breach.rule, Symptom::WrongRead, "the display shows what was written, but a read does not give it")
            }
            (Path::Glass, Path::Read, true) => {
                (breach.rule, Symptom::WrongPixel, "a read gives what was written, but the display does not show it")
            }
            (Path::Glass, Path::Glass, true) if !was_right => (Rule::L6, Symptom::LateWrite, "the write shows late"),
            (Path::Read, Path::Read, true) => {
                (self.suspect, breach.failure.0.clue.symptom) = (None, Symptom::WrongRead);
                return breach.failure.0.message += " (a later read gives it right)";
            }
            (Path::Read, Path::Glass, false) | (Path::Glass, Path::Read, false) => {
                (if was_right { Rule::S9 } else { Rule::S5 }, Symptom::WrongRam, AGREE)
            }
            _ => return,
        };
        (breach.rule, breach.is_ambiguous, self.suspect) = (rule, !right, None);
        breach.failure.0.clue.symptom = symptom;
        breach.failure.0.message += &format!(" ({evidence})");
    }

    pub(super) fn nibble_read(&mut self, nibble: u8) {
        if std::mem::take(&mut self.is_new_read) {
            self.nibbles_read.clear();
        }
        // Enough for a note to look at.
        if self.nibbles_read.len() < self.shown.len() {
            self.nibbles_read.push(nibble);
        }
    }

    /// A bit was read right, under S6 or S7.
    pub(super) fn read_bit(&mut self, rule: Rule, address: usize, bit: usize) {
        self.count(rule);
        self.exercised |= Watch::DATA;
        if bit == 3 && rule == Rule::S6 {
            self.hit(Bin::Address(Access::Read, address));
        }
        if bit == 0 {
            (0..self.frame.len()).for_each(|at| self.hit(self.frame[at]));
        }
    }

    #[inline]
    pub(super) fn count(&mut self, rule: Rule) {
        self.counts[rule as usize] += 1;
    }

    pub(super) fn hit(&mut self, bin: Bin) {
        match bin {
            Bin::Rule(rule) => self.count(rule),
            _ => drop(self.bins.insert(bin)),
        }
    }

    pub(super) fn exercised(&mut self, output: Watch) {
        self.exercised |= output;
    }

    /// An output has kept `rule`, which bears out the last commands for `slots`.
    pub(super) fn judged(&mut self, rule: Rule, output: Watch, slots: &[Slot]) {
        self.count(rule);
        self.exercised |= output;
        let stopped = (rule == Rule::P3).then_some(Slot::Sys);
        for slot in slots.iter().copied().chain(stopped).chain([Slot::Any]) {
            self.settings_at_stake.remove(&slot).into_iter().flatten().for_each(|bin| self.hit(bin));
        }
    }

    pub(super) fn choose(&mut self, rule: Rule, name: &'static str, choice: Choice) {
        self.choices.insert((rule, name), choice);
    }

    pub(super) fn measured(&mut self, figure: Figure) {
        figure.enter(&mut self.figures);
    }

    pub(super) fn open_frame(&mut self, bins: &mut Vec<Bin>) {
        self.is_new_read = true;
        self.frame.clear();
        self.frame.append(bins);
    }

    /// A command has set `slot`. Unless it is a repeat, nothing can bear out the one before any more.
    pub(super) fn stake_setting(&mut self, slot: Slot, is_repeat: bool, bins: &[Bin]) {
        let at_stake = self.settings_at_stake.entry(slot).or_default();
        if !is_repeat {
            at_stake.clear();
        }
        at_stake.retain(|bin| *bin != Bin::Rule(Rule::P1));
        for bin in bins.iter().chain(&self.frame) {
            if !at_stake.contains(bin) {
                at_stake.push(*bin);
            }
        }
    }

    /// A cell has been written.
    pub(super) fn stake_cell(&mut self, address: usize, bins: &[Bin]) {
        self.shown[address] = Shown::default();
        self.suspect.take_if(|suspect| suspect.2 == address);
        self.cells_at_stake[address].clear();
        self.cells_at_stake[address].extend(bins.iter().chain(&self.frame));
    }

    /// One more thing rests on a cell.
    pub(super) fn add_to_stake(&mut self, address: usize, bin: Bin) {
        self.cells_at_stake[address].push(bin);
    }
}
