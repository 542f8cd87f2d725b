//! From a random scenario that fails to a short script, with its waveform.

use super::attempt::Attempt;
use super::{Job, Runner};
use crate::report::Reproducer;
use crate::script::Judge;
use crate::suite::Verdict;
use crate::suite::random::Block;
use crate::{Error, files};

impl Runner<'_> {
    /// After a failure, the attempt is that of the script.
    pub(super) fn play_and_shrink(&self, job: &Job, block: Block) -> Result<(Attempt, Option<Reproducer>), Error> {
        let mut failed = None;
        let first = Attempt::of(self.meter(job), |target, _| block.play(target, &mut failed));
        failed.take_if(|(_, fault)| fault.failure.0.trouble);
        let Some((mut scenario, fault)) = failed else { return Ok((first, None)) };

        // Each try that hangs takes a second to be given up.
        let patience = !fault.failure.0.stopped || self.hangs[job.subject].count() == 0;
        let search = Attempt::of(self.meter(job), |target, _| {
            scenario = scenario.clone().shrink(&fault, target, patience);
            Ok(Verdict::Pass(String::new()))
        });
        let last = Attempt::of(self.meter(job), |target, last| {
            match scenario.judge {
                Judge::Model => scenario.play(target, Some(&self.options.out)),
                Judge::Rules => last.run(target, &scenario.label(), true, |it| Ok(scenario.play_by_the_rules(it)))?,
            }
            .map_err(|fault| scenario.explain(fault))?;
            Ok(Verdict::Pass(String::new()))
        });
        // A design that reads the clock or a file may not fail twice.
        if last.failure().is_none() {
            return Ok((first, None));
        }

        let chip = self.subjects[job.subject].target.chip();
        let path = self.options.out.join(chip.name()).join(format!("{}.seg", scenario.label()));
        let text = scenario.script().to_string();
        files::write(&path, &text)?;
        let mut attempt = Attempt { took: first.took + search.took + last.took, ..last };
        attempt.reading.chip_time = first.reading.chip_time;
        attempt.last.label = Some(scenario.label());
        Ok((attempt, Some(Reproducer { path: path.display().to_string(), text, run: None })))
    }
}
