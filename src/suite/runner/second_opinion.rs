//! A failure that could come from the way Verilator reads the design is tried on Icarus before the design is blamed.

use std::fs;

use super::attempt::{Attempt, End};
use super::{Job, Runner};
use crate::report::Reproducer;
use crate::{Error, Simulator};

type Played = (Attempt, Option<Reproducer>);

impl Runner<'_> {
    /// `play` runs the job on whatever [`Runner::meter`] gives.
    pub(super) fn with_second_opinion(
        &self,
        job: &Job,
        play: impl Fn() -> Result<Played, Error>,
    ) -> Result<Played, Error> {
        let (first, script) = play()?;
        let simulator = self.subjects[job.subject].impatient.as_ref();
        let blamed = simulator.filter(|_| first.failure().is_some_and(|failure| !failure.0.trouble));
        let Some(second) = blamed.and_then(Simulator::second_opinion) else { return Ok((first, script)) };
        if let Some(script) = script {
            let _ = fs::remove_file(script.path);
        }
        match second {
            Ok(icarus) => {
                self.second_opinions[job.subject][job.index].get_or_init(|| icarus);
                play()
            }
            Err(trouble) => Ok((Attempt { end: End::Judged(Err(trouble)), ..first }, None)),
        }
    }
}
