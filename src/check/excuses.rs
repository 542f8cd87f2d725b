//! The breaches that a ledger keeps apart, so that judging goes on as if they had not been.

use crate::chip::Rule;
use crate::pins::Watch;

/// Once so many cells have been excused on one output, all are. Each costs a further run of the scenario.
const MOST_CELLS: usize = 3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Excuses {
    rules: Vec<Rule>,
    /// A wrong bit of the RAM has no rule until it has been looked at again, so it is excused by its output and address.
    cells: Vec<(Watch, usize, Rule)>,
    /// Nothing will look again, so a wrong bit is under the rule of the output that shows it.
    at_first_sight: bool,
    /// Their breaches are entered like any other, and waived in the report.
    later: Vec<Rule>,
}

impl Excuses {
    pub fn new(rules: Vec<Rule>, at_first_sight: bool) -> Self {
        Self { rules, at_first_sight, ..Self::default() }
    }

    /// For a recording, which is judged to its end whatever breaks.
    pub fn in_the_report(later: Vec<Rule>) -> Self {
        Self { later, ..Self::default() }
    }

    /// Whether a breach of `rule` will be waived, here or in the report.
    pub(super) fn waives(&self, rule: Rule) -> bool {
        self.covers(rule) || self.later.contains(&rule)
    }

    pub fn covers(&self, rule: Rule) -> bool {
        self.rules.contains(&rule)
    }

    /// A cell has shown wrong on `pins`, and that has been put down to `rule`.
    pub fn add_cell(&mut self, pins: Watch, address: usize, rule: Rule) {
        self.cells.push((pins, address, rule));
    }

    /// The rule under which a cell that shows wrong on `pins` is excused, if it is. `seeming` is that of the output.
    pub(super) fn of_cell(&self, pins: Watch, address: usize, seeming: Rule) -> Option<Rule> {
        let alike = || self.cells.iter().filter(|cell| cell.0 == pins);
        let cell = alike().find(|cell| cell.1 == address).or_else(|| alike().nth(MOST_CELLS - 1));
        cell.map(|cell| cell.2).or((self.at_first_sight && self.covers(seeming)).then_some(seeming))
    }
}
