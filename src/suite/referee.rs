//! The `judge rules` of a script.

use super::habits::Habits;
use super::look::Look;
use crate::bench::Bench;
use crate::check::Conditions;
use crate::pins::{Failure, Target};
use crate::script::{Action, Seen};

/// Does the actions of one script, from power-on, with the scoreboard on every pin.
pub(crate) struct Referee {
    conditions: Result<Conditions, Failure>,
    look: Look,
}

impl Referee {
    pub fn new(target: &dyn Target) -> Self {
        Self { conditions: Habits::measure(target).map(|habits| habits.conditions(target)), look: Look::default() }
    }

    pub fn play(&mut self, bench: &mut Bench, action: &Action) -> Result<Seen, Failure> {
        bench.judge(self.conditions.clone()?);
        let seen = match action {
            Action::Check => self.look.check(bench),
            _ => self.look.follow(bench, action),
        };
        // A breach is the cause, and an unmet expectation may be its effect.
        let first = bench.board().take_breaches().into_iter().min_by_key(|breach| breach.failure.0.time);
        first.map_or(seen, |breach| Err(breach.explained()))
    }
}
