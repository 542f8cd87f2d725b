//! A failure that could come from the way Verilator reads the design is tried on Icarus before the design is blamed.

use super::attempt::{Attempt, End};
use super::{Job, Runner};
use crate::Simulator;

impl Runner<'_> {
    /// `play` runs the job on whatever [`Runner::meter`] gives.
    pub(super) fn with_second_opinion(&self, job: &Job, play: impl Fn() -> Attempt) -> Attempt {
        let first = play();
        let simulator = self.subjects[job.subject].impatient.as_ref();
        let blamed = simulator.filter(|_| first.failure().is_some_and(|failure| !failure.0.trouble));
        match blamed.and_then(Simulator::second_opinion) {
            None => first,
            Some(Ok(icarus)) => {
                self.second_opinions[job.subject][job.index].get_or_init(|| icarus);
                play()
            }
            Some(Err(trouble)) => Attempt { end: End::Judged(Err(trouble)), trace: None, ..first },
        }
    }
}
