//! The `judge rules` of a script.

use super::Scoreboard;
use crate::bench::Bench;
use crate::chip::{Time, Timing};
use crate::pins::Failure;
use crate::script::{Action, Seen};

/// Before a look at the outputs. No datasheet says how long a change of source may take.
const CALM: Time = Time::ms(2);

/// Does the actions of one script, from power-on, and holds the chip to the must rules.
#[derive(Default)]
pub(crate) struct Referee(Option<Scoreboard>);

impl Referee {
    pub fn play(&mut self, bench: &mut Bench, action: &Action) -> Result<Seen, Failure> {
        let board = self.0.get_or_insert_with(|| Scoreboard::new(bench));
        let seen = action.play(bench)?;
        board.blind |= matches!(action, Action::Set(_)) || is_too_fast(bench.timing(), Timing::fastest(bench.chip()));
        board.sync(bench)?;
        let excuse = match action {
            Action::Check if board.blind => "not judged: no rule covers what was sent",
            Action::Check if !bench.inputs().cs_n => "not judged: a frame is open",
            Action::Check => {
                let timing = bench.timing();
                bench.set_timing(Timing::RELAXED);
                let checked = bench.wait(CALM).and_then(|()| board.check(bench));
                bench.set_timing(timing);
                return checked.map(|()| seen);
            }
            _ => return Ok(seen),
        };
        Ok(Seen::Measured(excuse.to_owned()))
    }
}

fn is_too_fast(timing: Timing, fastest: Timing) -> bool {
    let times = |it: Timing| {
        [it.wr_low, it.wr_high, it.rd_low, it.rd_high, it.cs_high, it.cs_setup, it.cs_hold, it.data_setup, it.data_hold]
    };
    times(timing).into_iter().zip(times(fastest)).any(|(time, least)| time < least)
}
