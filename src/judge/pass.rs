//! One pass of the scoreboard over a dump.

use std::collections::BTreeMap;

use super::source::Source;
use crate::check::{Conditions, Excuses, Scoreboard};
use crate::chip::{Rule, Time};
use crate::monitor::Partial;
use crate::wave::Progress;

pub(super) struct Pass {
    pub board: Scoreboard,
    pub frames: usize,
    /// For each open rule, when the first frame under it ended, and how many there were.
    pub spoiled: BTreeMap<Rule, (Time, usize)>,
    /// When TEST or an unlisted code first stopped all judging, and for how long in all.
    pub blind: Option<(Time, Time)>,
    has_misprinted_code: bool,
}

impl Pass {
    /// T6: a dump cannot be asked where its chip has CLR TIMER, so the reading that fits it better counts.
    pub fn best(source: &Source, waived: &[Rule], progress: Progress) -> Self {
        let usual = Self::run(source, waived, false, progress);
        let about_timers = |rule: &Rule| (Rule::T1..=Rule::T9).contains(rule);
        let in_doubt =
            usual.has_misprinted_code || usual.board.ledger().breaches.iter().any(|it| about_timers(&it.rule));
        if !in_doubt || !Rule::T6.applies_to(source.conditions.chip) {
            return usual;
        }
        let misprinted = Self::run(source, waived, true, progress);
        let misfit = |pass: &Self| {
            let ledger = pass.board.ledger();
            let judged: u64 = Rule::ALL.iter().copied().filter(about_timers).map(|rule| ledger.count_of(rule)).sum();
            (ledger.breaches.len(), std::cmp::Reverse(judged))
        };
        if misfit(&misprinted) < misfit(&usual) { misprinted } else { usual }
    }

    fn run(source: &Source, waived: &[Rule], misprint: bool, progress: Progress) -> Self {
        let mut board = Scoreboard::new(Conditions { misprint: Some(misprint), ..source.conditions });
        board.excuse(Excuses::in_the_report(waived.to_vec()));
        board.compare_with_reference(Time::ZERO);
        let mut pass = Self { board, frames: 0, spoiled: BTreeMap::new(), blind: None, has_misprinted_code: false };
        let (mut now, mut in_file, mut count) = (Time::ZERO, Time::ZERO, 0_u64);
        source.samples(|sample| {
            let Some((sample, time)) = sample else { return pass.board.lose_track(now) };
            let was_selected = pass.board.predictor.serial.selected;
            if pass.board.predictor.is_blind() {
                pass.blind.get_or_insert((in_file, Time::ZERO)).1 += time - in_file;
            }
            pass.board.sample(sample);
            (now, in_file, count) = (sample.time, time, count + 1);
            pass.follow(was_selected, time);
            if count.is_multiple_of(65_536) {
                progress("judging", time.as_ps(), source.dump.bus.length().as_ps());
            }
        });
        pass.board.finish(now);
        pass
    }

    #[inline]
    fn follow(&mut self, was_selected: bool, now: Time) {
        let predictor = &self.board.predictor;
        if let Some(Partial::Code(code)) = predictor.serial.partial() {
            self.has_misprinted_code |= Rule::MISPRINTED_CLR_TIMER.contains(&code);
        }
        if was_selected && !predictor.serial.selected && predictor.serial.shape.bits > 0 {
            self.frames += 1;
            if let Some((rule, _)) = predictor.spoiled {
                self.spoiled.entry(rule).or_insert((now, 0)).1 += 1;
            }
        }
    }
}
