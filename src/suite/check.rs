//! What a check is.

use std::sync::Arc;

use super::calibration::{Calibration, Memo};
use super::conformance::Host;
use super::session::{Aim, Proxy, Session};
use crate::check::Choice;
use crate::chip::{Feature, Narrowing, Rule, Time};
use crate::pins::{Failure, Pads, Target, Watch};
use crate::report::{SKIPPED, Status};

/// How a check ended, short of failing. Each says what was measured, or why not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Pass(String),
    /// Where the device differs from the model, within the rules.
    Note(String),
    /// The device's choice where the rules leave one.
    Chose(Choice),
    /// That choice could not be told, since the device broke a must rule on the way.
    Untold(Failure),
    Skip(String),
}

impl Verdict {
    /// Its status and its message in a report.
    pub fn result(&self) -> (Status, String) {
        match self {
            Self::Pass(text) => (Status::Pass, text.clone()),
            Self::Note(text) | Self::Chose(Choice { text, .. }) => (Status::Note, text.clone()),
            Self::Untold(cause) => (Status::Note, format!("could not tell: {cause}")),
            Self::Skip(text) => (Status::Skip, text.clone()),
        }
    }
}

pub(crate) type Outcome = Result<Verdict, Failure>;

#[derive(Clone)]
pub(crate) enum Body {
    /// Writes a scenario, which runs on so many fresh devices. Each has another random initial state.
    Directed(Arc<dyn Fn(&mut Host) + Send + Sync>, usize),
    /// Plays the scenarios that it needs.
    Free(Arc<dyn Fn(&mut Session) -> Outcome + Send + Sync>),
}

/// The output that shows a part, if one does.
pub(super) fn output_of(feature: &Feature) -> Watch {
    match feature {
        Feature::Read => Watch::DATA,
        Feature::Irq | Feature::Timer | Feature::Wdt => Watch::IRQ,
        Feature::Tone => Watch::TONE,
        Feature::Lcd => Watch::LCD,
        _ => Watch::empty(),
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Role {
    Must,
    /// It tells a choice.
    Note,
    /// A user's script, from this file. It has no rule of its own.
    Script(String),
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
    pub role: Role,
    /// Real firmware relies on the reference's choice.
    pub is_relied_on: bool,
    /// Nearly all other checks rely on what it judges, so `--quick` keeps it.
    pub is_basic: bool,
    /// By `--skip`.
    pub is_skipped: bool,
}

impl Check {
    /// A scenario under the must rules. It passes only if the scoreboard has judged something under `rule`.
    pub fn new(rule: Rule, id: &str, name: &str, build: impl Fn(&mut Host) + Send + Sync + 'static) -> Self {
        Self::with_body(rule, id, name, Body::Directed(Arc::new(build), 1))
    }

    pub fn free(
        rule: Rule,
        id: &str,
        name: &str,
        body: impl Fn(&mut Session) -> Outcome + Send + Sync + 'static,
    ) -> Self {
        Self::with_body(rule, id, name, Body::Free(Arc::new(body)))
    }

    pub fn on_target(
        rule: Rule,
        id: &str,
        name: &str,
        body: impl Fn(&dyn Target) -> Outcome + Send + Sync + 'static,
    ) -> Self {
        Self::free(rule, id, name, move |session| body(session.target))
    }

    fn with_body(rule: Rule, id: &str, name: &str, body: Body) -> Self {
        let (id, name) = (format!("{rule}.{id}"), name.to_owned());
        Self {
            rule,
            id,
            name,
            needs: Vec::new(),
            body,
            role: Role::Must,
            is_relied_on: false,
            is_basic: false,
            is_skipped: false,
        }
    }

    pub fn own_rule(&self) -> Option<Rule> {
        (!matches!(self.role, Role::Script(_))).then_some(self.rule)
    }

    pub fn needs(mut self, any_of: &'static [Feature]) -> Self {
        self.needs.push(any_of);
        self
    }

    pub fn with_power_ups(mut self, count: usize) -> Self {
        if let Body::Directed(_, power_ups) = &mut self.body {
            *power_ups = count;
        }
        self
    }

    /// A directed scenario is about the outputs of the parts that it needs.
    pub fn aim(&self) -> Aim {
        let needed: Watch = self.needs.iter().copied().flatten().map(output_of).collect();
        let outputs = if needed.is_empty() || matches!(self.body, Body::Free(_)) { Watch::all() } else { needed };
        Aim { outputs: outputs | Watch::RC_EN, at_rest: outputs.iter().count() == 1 }
    }

    /// The parts of which it needs one, if a design is `without` them all.
    pub fn lacks(&self, without: &[Feature]) -> Option<&'static [Feature]> {
        self.needs.iter().copied().find(|group| group.iter().all(|feature| feature.is_among(without)))
    }

    /// Why it cannot run on `target`, if so.
    pub fn skip_reason(&self, target: &dyn Target) -> Option<String> {
        if self.is_skipped {
            return Some(SKIPPED.into());
        } else if self.rule == Rule::E3 && !target.pads().contains(Pads::OSCILLATOR) {
            return Some("the socket has no `rc_en`, so it does not show the oscillator's enable".into());
        }
        let lacking = self.lacks(target.without())?;
        let widest = |part: &Feature| part.part_of().filter(|whole| target.without().contains(whole)).unwrap_or(*part);
        let names: Vec<_> = lacking.iter().map(|part| widest(part).to_string()).collect();
        let chip = target.chip();
        let who = match Narrowing::of(chip).package {
            _ if lacking.iter().all(|&feature| chip.whole().lacks(feature)) => chip.name().to_owned(),
            Some(package) if lacking.iter().all(|&feature| chip.lacks(feature)) => package,
            _ => "the design".to_owned(),
        };
        Some(format!("{who} is without {}", names.join(", ")))
    }

    /// About its simulated time on a design like `target` that has the reference's calibration, if that is known with no run.
    pub fn duration(&self, target: &dyn Target) -> Option<Time> {
        let Body::Directed(build, power_ups) = &self.body else { return None };
        let scenario = || Host::build(target, Calibration::of_reference(target.chip()), &**build);
        let one = if self.skip_reason(target).is_none() { scenario().end } else { Time::ZERO };
        Some(one * *power_ups as u64)
    }

    /// Runs it for the outcome alone. `calibration` is that of `target`.
    pub fn run(&self, target: &dyn Target, calibration: (&dyn Target, &Memo)) -> Outcome {
        self.run_in(&mut Session::new(target, calibration, self.rule, &self.id))
    }

    /// Runs it with `proxy` in place of the devices of `target`. Only one that is no scenario opens a device itself.
    pub fn run_by_proxy(&self, target: &dyn Target, calibration: Calibration, proxy: Proxy) -> Outcome {
        let calibration = Memo::from(Ok(calibration));
        let mut session = Session::new(target, (target, &calibration), self.rule, &self.id);
        session.proxy = Some(proxy);
        self.run_in(&mut session)
    }

    pub fn run_in(&self, session: &mut Session) -> Outcome {
        let (build, power_ups) = match (self.skip_reason(session.target), &self.body) {
            (Some(reason), _) => return Ok(Verdict::Skip(reason)),
            (None, Body::Free(body)) => {
                // What the scoreboard finds has been weighed against the waivers. A check may find more by itself.
                return body(session).or_else(|failure| match self.own_rule() {
                    Some(rule) if session.fault.is_none() && session.excuses(failure.clone().under(rule)) => {
                        Ok(Verdict::Pass(String::new()))
                    }
                    _ => Err(failure),
                });
            }
            (None, Body::Directed(build, power_ups)) => (build, *power_ups),
        };
        let (scenario, mut judged) = (session.build(&**build)?, 0);
        for number in 1..=power_ups {
            let label = session.next_label();
            let board = session.play(&label, &scenario).map_err(|failure| match number {
                1 => failure,
                _ => failure.during(format!("power-up {number} of {power_ups}")),
            })?;
            judged += board.ledger().count_of(self.rule);
            // P5 is about every rate.
            session.measured(&board, |rule| rule == self.rule || self.rule == Rule::P5);
        }
        Ok(match (judged, session.figures.iter().rfind(|figure| figure.rule() == self.rule)) {
            (0, _) => {
                Verdict::Skip(format!("with the design's parts, its scenario shows nothing that {} governs", self.rule))
            }
            (_, None) => Verdict::Pass(self.rule.extent(judged)),
            (_, Some(figure)) => Verdict::Pass(format!("{figure}; {}", self.rule.extent(judged))),
        })
    }
}
