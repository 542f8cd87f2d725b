//! The levels that follow from the traffic alone, for a tester that can only compare.

use super::{Conditions, Scoreboard};
use crate::chip::Time;
use crate::pins::{Inputs, Outputs, Pads, Sample, Watch};

/// `None` where two chips that keep the must rules may differ.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Due {
    pub data: Option<bool>,
    pub irq_n: Option<bool>,
    /// BZ and /BZ.
    pub tone: Option<(bool, bool)>,
}

/// A scoreboard with no chip before it.
pub(crate) struct Forecast {
    board: Scoreboard,
    outputs: Watch,
    now: Time,
}

impl Forecast {
    pub fn new(conditions: Conditions) -> Self {
        let watched = Conditions { outputs: Watch::DATA | Watch::IRQ, pads: Pads::empty(), ..conditions };
        let mut board = Scoreboard::new(watched);
        board.rules.hide_irq();
        Self { board, outputs: conditions.outputs, now: Time::ZERO }
    }

    /// Holds `inputs` for a time, and says what is due at its last instant.
    pub fn step(&mut self, inputs: Inputs, hold: Time) -> Due {
        self.board.sample(&Sample { time: self.now, inputs, outputs: Outputs::default() });
        if hold == Time::ZERO {
            return Due::default();
        }
        self.now += hold;
        // Two stops, so that the checkers' last span is no more than an instant.
        let last = self.now - Time::ps(1);
        self.board.advance(last - Time::ps(hold.as_ps().min(2) - 1));
        self.board.advance(last);
        let Due { data, irq_n, tone } = self.board.rules.due(self.now, &self.board.predictor);
        let has = |output| self.outputs.contains(output);
        Due {
            data: data.filter(|_| has(Watch::DATA)),
            irq_n: irq_n.filter(|_| has(Watch::IRQ)),
            tone: tone.filter(|_| has(Watch::TONE)),
        }
    }

    /// Whether no rule says what the chip does from now on.
    pub fn is_blind(&self) -> bool {
        self.board.predictor.is_blind()
    }
}
