//! The `judge rules` of a script.

use super::calibration::Calibration;
use super::look::Look;
use crate::bench::Bench;
use crate::check::{Conditions, Excuses};
use crate::chip::Rule;
use crate::pins::{Failure, Target};
use crate::script::{Action, Seen};

/// Does the actions of one script, from power-on, with the scoreboard on every pin.
pub(crate) struct ScriptDriver {
    conditions: Result<Conditions, Failure>,
    look: Look,
    excuses: Excuses,
}

impl ScriptDriver {
    /// It passes over breaches of the rules that are `waived`.
    pub fn new(target: &dyn Target, waived: &[Rule]) -> Self {
        let conditions = Calibration::measure(target).map(|calibration| calibration.conditions(target));
        Self { conditions, look: Look::default(), excuses: Excuses::new(waived.to_vec(), true) }
    }

    pub fn play(&mut self, bench: &mut Bench, action: &Action) -> Result<Seen, Failure> {
        bench.judge(self.conditions.clone()?);
        bench.board().excuse(self.excuses.clone());
        let seen = self.look.play(bench, action);
        // A breach is the cause, and an unmet expectation may be its effect.
        let first = bench.board().take_breaches().into_iter().min_by_key(|breach| breach.failure.0.time);
        first.map_or(seen, |breach| Err(breach.explained()))
    }
}
