//! What a check is.

use std::sync::Arc;

use crate::bench::Bench;
use crate::chip::{Feature, Rule};
use crate::pins::{Failure, Target};

/// How a check ended, short of failing. Each says what was measured, or why not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Pass(String),
    /// The device's choice where the rules leave one.
    Note(String),
    Skip(String),
}

pub(crate) type Outcome = Result<Verdict, Failure>;

type OnBench = dyn Fn(&mut Bench) -> Outcome + Send + Sync;
type OnTarget = dyn Fn(&dyn Target) -> Outcome + Send + Sync;

#[derive(Clone)]
pub(crate) enum Body {
    /// Runs on one bench, just after power-on. It is deterministic, so a second run can record its waveform.
    OnBench(Arc<OnBench>),
    /// Opens the devices that it needs.
    OnTarget(Arc<OnTarget>),
}

#[derive(Clone)]
pub(crate) struct Check {
    pub rule: Rule,
    /// The rule, a dot and a name.
    pub id: String,
    /// What it holds the device to, as a sentence.
    pub name: String,
    /// It needs at least one feature of each group, and is skipped otherwise.
    pub needs: Vec<&'static [Feature]>,
    pub body: Body,
    /// How many fresh devices an `OnBench` body runs on. Each has another random initial state.
    pub power_ups: usize,
}

impl Check {
    pub fn new(rule: Rule, id: &str, name: &str, body: impl Fn(&mut Bench) -> Outcome + Send + Sync + 'static) -> Self {
        Self::with_body(rule, id, name, Body::OnBench(Arc::new(body)))
    }

    pub fn on_target(
        rule: Rule,
        id: &str,
        name: &str,
        body: impl Fn(&dyn Target) -> Outcome + Send + Sync + 'static,
    ) -> Self {
        Self::with_body(rule, id, name, Body::OnTarget(Arc::new(body)))
    }

    fn with_body(rule: Rule, id: &str, name: &str, body: Body) -> Self {
        Self { rule, id: format!("{rule}.{id}"), name: name.to_owned(), needs: Vec::new(), body, power_ups: 1 }
    }

    pub fn needs(mut self, any_of: &'static [Feature]) -> Self {
        self.needs.push(any_of);
        self
    }

    pub fn with_power_ups(self, power_ups: usize) -> Self {
        Self { power_ups, ..self }
    }

    /// One label for each power-up. The first is the id.
    pub fn labels(&self) -> Vec<String> {
        [self.id.clone()].into_iter().chain((2..=self.power_ups).map(|count| format!("{}-{count}", self.id))).collect()
    }

    /// Why it cannot run on `target`, if so.
    pub fn skip_reason(&self, target: &dyn Target) -> Option<String> {
        let lacking = self.needs.iter().find(|group| group.iter().all(|feature| target.without().contains(feature)))?;
        let names: Vec<_> = lacking.iter().map(Feature::to_string).collect();
        Some(format!("the design is without {}", names.join(", ")))
    }

    /// Runs it on a fresh device, for the outcome alone.
    pub fn run(&self, target: &dyn Target) -> Outcome {
        match (self.skip_reason(target), &self.body) {
            (Some(reason), _) => Ok(Verdict::Skip(reason)),
            (None, Body::OnBench(body)) => {
                let run = |_, label: &String| body(&mut Bench::open(target, label)?);
                self.labels().iter().try_fold(Verdict::Skip("no power-up".into()), run)
            }
            (None, Body::OnTarget(body)) => body(target),
        }
    }
}
