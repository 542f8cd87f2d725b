//! Lockstep: one scenario drives a target and the golden model, and every output edge must agree.

mod compare;
mod journal;
mod standard;
mod sweeps;
mod views;

use std::path::Path;

pub(crate) use compare::compare_into;
use views::View;

use super::{Check, Verdict};
use crate::bench::Bench;
use crate::chip::{Chip, Feature, Rule};
use crate::pins::{Failure, Target, Trace};

type Played = Result<(), Failure>;

/// What the host does after power-on, and what that is meant to show.
pub(crate) struct Scenario {
    pub rule: Rule,
    /// The rule, a dot and a name. Users' snapshots are stored under it, so it never changes.
    pub name: String,
    pub title: String,
    /// It shows nothing of a design that lacks one of these.
    pub needs: &'static [Feature],
    /// On any legal clone it runs to its end, and shows nothing that depends on the state at power-on.
    pub fits_clone: bool,
    view: View,
    play: Box<dyn Fn(&mut Bench) -> Played + Send + Sync>,
}

impl Scenario {
    fn new(rule: Rule, name: &str, title: &str, play: impl Fn(&mut Bench) -> Played + Send + Sync + 'static) -> Self {
        let (name, title) = (format!("{rule}.{name}"), title.to_owned());
        Self { rule, name, title, needs: &[], fits_clone: true, view: View::Journal, play: Box::new(play) }
    }

    fn needs(self, needs: &'static [Feature]) -> Self {
        Self { needs, ..self }
    }

    fn view(self, view: View) -> Self {
        Self { view, ..self }
    }

    fn reference_only(self) -> Self {
        Self { fits_clone: false, ..self }
    }

    /// Runs it on `target` alone, and returns the text for review.
    pub fn snapshot(&self, target: &dyn Target) -> Result<String, Failure> {
        let mut bench = Bench::open(target, &self.name)?;
        bench.record();
        (self.play)(&mut bench)?;
        let trace = bench.trace();
        bench.conclude().map(|()| self.render(&trace))
    }

    fn render(&self, trace: &Trace) -> String {
        format!("{} {}: {}\n\n{}", trace.chip, self.rule, self.title, self.view.render(trace))
    }

    fn into_check(self, out: Option<&Path>) -> Check {
        let Self { rule, name, title, play, .. } = self;
        let id = name.replacen(&format!("{rule}."), "lockstep_", 1);
        let (label, out) = (format!("{rule}.{id}"), out.map(Path::to_owned));
        Check::on_target(rule, &id, &title, move |target| {
            let trace = compare_into(target, &label, out.as_deref(), &play)?;
            let changes = trace.samples.windows(2).filter(|pair| pair[0].outputs != pair[1].outputs).count();
            Ok(Verdict::Pass(format!("{changes} changes of the outputs in {} agree with the model", trace.end())))
        })
    }
}

/// The standard scenarios: short enough to be read as snapshots.
pub(crate) fn scenarios(chip: Chip) -> Vec<Scenario> {
    applying_to(chip, standard::all(chip))
}

/// A check for each standard scenario, then for each sweep. A mismatch writes its waveforms into `out`, if given.
pub(crate) fn checks_into(chip: Chip, out: Option<&Path>) -> Vec<Check> {
    let all = scenarios(chip).into_iter().chain(applying_to(chip, sweeps::all(chip)));
    all.map(|scenario| scenario.into_check(out)).collect()
}

fn applying_to(chip: Chip, mut scenarios: Vec<Scenario>) -> Vec<Scenario> {
    scenarios.retain(|scenario| scenario.rule.applies_to(chip) && !scenario.needs.iter().any(|&need| chip.lacks(need)));
    scenarios
}

#[cfg(test)]
mod tests;
