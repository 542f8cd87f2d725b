//! One suite's checks against the mutants: in which order they run, and what they find.

use std::panic::{self, AssertUnwindSafe};

use super::cost::Cost;
use super::netlist::Place;
use super::report::{Catch, Fate, Trial};
use super::witness::Witness;
use crate::check::Choice;
use crate::pins::{Failure, Target};
use crate::suite::runner::QUICK;
use crate::suite::runner::on_all_cores;
use crate::suite::{Body, Check, Memo, Outcome, Verdict};
use crate::{Design, Error};

pub(super) struct Grader<'a> {
    /// Each with its cost in cycles, the cheapest first.
    checks: Vec<(&'a Check, f64)>,
    /// What each check says of the design as it is, and the digest of what it sees.
    norms: Vec<(Option<Verdict>, u64)>,
    /// Where the mutants were that each check has caught.
    catches: Vec<Vec<Option<Place>>>,
}

/// How far one mutant has come with one grader.
#[derive(Clone)]
pub(super) struct Grading {
    tried: Vec<usize>,
    calibration: Memo,
    /// Its pins have differed from the design's under a check of a must rule.
    pub differs_lawfully: bool,
    pub trial: Trial,
}

impl Grading {
    pub fn new(fate: Fate) -> Self {
        Self {
            tried: Vec::new(),
            calibration: Memo::new(),
            differs_lawfully: false,
            trial: Trial { fate, ..Trial::default() },
        }
    }
}

impl<'a> Grader<'a> {
    pub fn new(checks: &'a [Check], design: &Design, quick: bool, threads: usize) -> Self {
        let costs = on_all_cores(checks, threads, |check| Cost::of(check, design));
        let runs =
            |check: &Check, cost: &Cost| cost.cycles > 0.0 && (!quick || check.is_basic || cost.chip_time <= QUICK);
        let costed = checks.iter().zip(costs).filter(|(check, cost)| runs(check, cost));
        let mut checks: Vec<_> = costed.map(|(check, cost)| (check, cost.cycles)).collect();
        checks.sort_by(|a, b| a.1.total_cmp(&b.1));
        Self { norms: Vec::new(), catches: vec![Vec::new(); checks.len()], checks }
    }

    pub fn len(&self) -> usize {
        self.checks.len()
    }

    /// Runs every check on the design as it is, and returns those that fail.
    pub fn calibrate(&mut self, unmutated: &dyn Target, threads: usize) -> Vec<(&'a Check, Failure)> {
        let calibration = Memo::new();
        let outcomes = on_all_cores(&self.checks, threads, |(check, _)| run(check, unmutated, &calibration));
        self.norms = outcomes.iter().map(|(outcome, digest)| (outcome.clone().ok(), *digest)).collect();
        self.checks
            .iter()
            .zip(outcomes)
            .filter_map(|(&(check, _), (outcome, _))| Some((check, outcome.err()?)))
            .collect()
    }

    /// Goes on with a mutant at `place`, for at most `share` of the cost of all the checks. It stops at the first failure,
    /// unless it is `thorough`.
    pub fn grade(
        &self,
        mutant: &dyn Target,
        place: Option<Place>,
        so_far: &Grading,
        share: f64,
        thorough: bool,
    ) -> Result<Grading, Error> {
        let mut grading = so_far.clone();
        let mut budget = share * self.checks.iter().map(|(_, cost)| cost).sum::<f64>();
        for at in self.order(place).into_iter().filter(|at| !so_far.tried.contains(at)) {
            let (check, cost) = self.checks[at];
            budget -= cost;
            if budget < 0.0 || (grading.trial.fate != Fate::Survived && !thorough) {
                break;
            }
            grading.tried.push(at);
            let (outcome, digest) = panic::catch_unwind(AssertUnwindSafe(|| run(check, mutant, &grading.calibration)))
                .map_err(|_| {
                    Error::new(format!("{} could not run, through a bug in segbench: please report it", check.id))
                })?;
            let catch =
                |text: &str| Catch { check: check.id.clone(), message: text.lines().next().unwrap_or("").into() };
            let (norm, usual_digest) = &self.norms[at];
            match outcome {
                Err(failure) if failure.0.trouble => return Err(Error::trouble(failure.during(&check.id))),
                Err(failure) => {
                    grading.trial.differs_in.clear();
                    grading.trial.fate = Fate::Caught;
                    grading.trial.caught_by.push(catch(&failure.to_string()));
                }
                Ok(_) if digest == *usual_digest => {}
                Ok(verdict) => {
                    grading.trial.differs_in.push(check.id.clone());
                    // A note, a random scenario or a capture may leave what must rules describe.
                    grading.differs_lawfully |=
                        matches!((norm, &check.body), (Some(Verdict::Pass(_)), Body::Directed(..)));
                    if let Verdict::Note(note) | Verdict::Chose(Choice { text: note, .. }) = &verdict
                        && norm.as_ref() != Some(&verdict)
                    {
                        grading.trial.notes.push(catch(note));
                    }
                }
            }
        }
        Ok(grading)
    }

    /// Remembers the check that ended a grading.
    pub fn learn(&mut self, place: Option<Place>, grading: &Grading) {
        if let Some(&at) = grading.tried.last().filter(|_| grading.trial.fate == Fate::Caught) {
            self.catches[at].push(place);
        }
    }

    /// The cheapest first, where a check counts as cheaper for each mutant that it has caught, the nearer the more.
    fn order(&self, place: Option<Place>) -> Vec<usize> {
        let nearness = |other: &Option<Place>| match place.zip(*other) {
            Some((here, there)) if here == there => 100.0,
            Some((here, there)) if here.file == there.file => 15.0,
            _ => 0.2,
        };
        let promise = |at: usize| 1.0 + self.catches[at].iter().map(nearness).sum::<f64>();
        let mut prices: Vec<_> = (0..self.len()).map(|at| (self.checks[at].1 / promise(at), at)).collect();
        prices.sort_by(|a, b| a.0.total_cmp(&b.0));
        prices.into_iter().map(|(_, at)| at).collect()
    }
}

/// A note that meets a breach fails the design, as it does in `verify`.
fn run(check: &Check, target: &dyn Target, calibration: &Memo) -> (Outcome, u64) {
    let witness = Witness::new(target);
    let outcome = match check.run(&witness, (target, calibration)) {
        Ok(Verdict::Untold(breach)) if breach.0.rule.is_some() => Err(breach),
        outcome => outcome,
    };
    (outcome, witness.digest())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chip::{Chip, Rule};
    use crate::model::Model;
    use crate::pins::Device;

    struct Unopened(Failure);

    impl Target for Unopened {
        fn chip(&self) -> Chip {
            Chip::Gn1621
        }

        fn open(&self, _: &str) -> Result<Box<dyn Device>, Failure> {
            Err(self.0.clone())
        }
    }

    #[test]
    fn trouble_with_the_machine_catches_no_mutant() {
        let checks = [Check::new(Rule::S5, "test", "A test", |host| host.fill(1))];
        let mut grader = Grader::new(&checks, &Design::reference(Chip::Gn1621), false, 1);
        assert!(grader.calibrate(&Model(Chip::Gn1621), 1).is_empty());
        let grade =
            |failure| grader.grade(&Unopened(failure), None, &Grading::new(Fate::Survived), f64::INFINITY, false);
        assert_eq!(grade(Failure::stopped("it hangs")).unwrap().trial.fate, Fate::Caught);
        assert!(grade(Failure::trouble("no descriptors")).is_err_and(|it| it.to_string().starts_with("no verdict")));
    }
}
