//! Playing scenarios on one design, under the scoreboard.

use std::collections::HashSet;
use std::path::Path;

use super::calibration::{Calibration, Memo};
use super::conformance::Host;
use super::lockstep;
use super::look::Look;
use super::scenario::Scenario;
use crate::bench::Bench;
use crate::check::bins::Bin;
use crate::check::{Breach, Excuses, Figure, Scoreboard};
use crate::chip::{Feature, Rule, Time};
use crate::diagnose;
use crate::pins::{Failure, Step, Target, Trace, Watch};
use crate::script::{Action, Judge};

/// A long wait is played in parts, so that a breach ends it.
const LONGEST_WAIT: Time = Time::ms(50);

/// A scenario that failed.
#[derive(Clone)]
pub(crate) struct Fault {
    /// It takes part in choosing a design's state at power-on, as the name of a script does in `segbench run`.
    pub label: String,
    pub judge: Judge,
    /// As far as it had come.
    pub scenario: Scenario,
    /// As the judge gave it.
    pub failure: Failure,
}

/// What a scenario is about. It plays on past any other breach of another rule, which would hide its own.
#[derive(Clone, Copy)]
pub(crate) struct Aim {
    pub outputs: Watch,
    /// Their levels at rest too. Wrong ones show from power-on.
    pub at_rest: bool,
}

impl Fault {
    /// To see it again: the output that it showed on, or else all.
    pub fn aim(&self) -> Aim {
        let outputs = Some(self.failure.0.pins).filter(|pins| !pins.is_empty()).unwrap_or(Watch::all());
        Aim { outputs, at_rest: self.failure.symptom().is_of_rest() }
    }

    /// Whether the two have one symptom. How much is known of a wrong bit of the RAM depends on the traffic around it.
    pub fn is_like(&self, other: &Self) -> bool {
        let [own, theirs] = [self, other].map(|it| it.failure.symptom());
        own == theirs || own.is_of_ram() && theirs.is_of_ram()
    }
}

/// Takes the label and the steps of each scenario in place of a device, and says what came of them.
pub(crate) type Proxy<'a> = &'a dyn Fn(&str, Vec<Step>) -> Result<(Scoreboard, Trace), Failure>;

/// What one check has to work with, and what it leaves behind.
pub(crate) struct Session<'a> {
    pub target: &'a dyn Target,
    /// The same design, for calibrating outside any one check's account.
    probed: (&'a dyn Target, &'a Memo),
    /// The rule and the id of the check.
    pub rule: Rule,
    pub id: &'a str,
    /// Keep a trace of each device from time 0.
    pub record: bool,
    /// Only whether a scenario fails is of interest, and not why.
    pub is_brief: bool,
    pub aim: Aim,
    /// The device that was opened last, and so the one on which the check failed.
    pub label: Option<String>,
    pub trace: Option<Trace>,
    pub fault: Option<Fault>,
    pub bins: HashSet<Bin>,
    /// Which of the check's scenarios is being played, if it has many.
    pub context: Option<String>,
    pub proxy: Option<Proxy<'a>>,
    /// The rules whose breaches are waived in this check, and the first breach of each.
    pub waived: Vec<Rule>,
    pub excused: Vec<Failure>,
    pub figures: Vec<Figure>,
    devices: usize,
}

impl<'a> Session<'a> {
    pub fn new(target: &'a dyn Target, probed: (&'a dyn Target, &'a Memo), rule: Rule, id: &'a str) -> Self {
        let (record, is_brief, label, trace, fault, bins, context, devices) = Default::default();
        let (waived, excused, figures, proxy) = Default::default();
        Self {
            target,
            probed,
            rule,
            id,
            record,
            is_brief,
            aim: Aim { outputs: Watch::all(), at_rest: true },
            label,
            trace,
            fault,
            bins,
            context,
            proxy,
            waived,
            excused,
            figures,
            devices,
        }
    }

    pub fn calibration(&self) -> Result<Calibration, Failure> {
        self.probed.1.get_or_init(|| Calibration::measure(self.probed.0)).clone()
    }

    pub fn build(&self, build: impl FnOnce(&mut Host)) -> Result<Scenario, Failure> {
        Ok(Host::build(self.target, self.calibration()?, build))
    }

    /// The id for the check's first device, and then the id with a number.
    pub fn next_label(&mut self) -> String {
        self.devices += 1;
        if self.devices == 1 { self.id.to_owned() } else { format!("{}-{}", self.id, self.devices) }
    }

    /// Whether `breach` is waived. If so, it is kept for the report.
    pub fn excuses(&mut self, breach: Failure) -> bool {
        let is_waived = breach.0.rule.is_some_and(|rule| self.waived.contains(&rule));
        if is_waived && self.excused.iter().all(|it| (it.0.rule, it.0.pins) != (breach.0.rule, breach.0.pins)) {
            self.excused.push(self.in_context(breach));
        }
        is_waived
    }

    /// Keeps what `board` has measured under the rules that are `wanted`.
    pub fn measured(&mut self, board: &Scoreboard, wanted: impl Fn(Rule) -> bool) {
        let figures = board.ledger().figures.iter().filter(|figure| wanted(figure.rule()));
        figures.for_each(|figure| figure.enter(&mut self.figures));
    }

    /// Plays a scenario on a fresh device, as far as its first breach that is not waived.
    pub fn play(&mut self, label: &str, scenario: &Scenario) -> Result<Scoreboard, Failure> {
        self.play_with(label, scenario, false).map(|(board, _)| board)
    }

    /// Plays a scenario before either judge. A difference from the model leaves the waves of both in `out`, if given.
    pub fn play_before(
        &mut self,
        judge: Judge,
        label: &str,
        scenario: &Scenario,
        out: Option<&Path>,
    ) -> Result<(), Failure> {
        if judge == Judge::Rules {
            return self.play(label, scenario).map(drop);
        }
        let stimulus = |bench: &mut Bench| scenario.actions.iter().try_for_each(|action| action.play(bench).map(drop));
        let failure = lockstep::compare_into(self.target, label, out, &stimulus).err();
        let fault = |failure| Fault { label: label.to_owned(), judge, scenario: scenario.clone(), failure };
        (self.label, self.fault) = (Some(label.to_owned()), failure.clone().map(fault));
        failure.map_or(Ok(()), Err)
    }

    pub fn in_context(&self, failure: Failure) -> Failure {
        self.context.iter().fold(failure, Failure::during)
    }

    /// With `compare`, also holds the design to the reference's open choices, and returns the trace.
    pub fn play_with(
        &mut self,
        label: &str,
        scenario: &Scenario,
        compare: bool,
    ) -> Result<(Scoreboard, Trace), Failure> {
        let mut excuses = Excuses::new(self.waived.clone(), false);
        if let Some(proxy) = self.proxy {
            let mut bench = Bench::with_empty_socket(self.target);
            bench.unplayed = Some(Vec::new());
            self.drive(&mut bench, scenario, (false, true), &excuses, &mut Vec::new())?;
            return proxy(label, bench.unplayed.unwrap_or_default());
        }
        loop {
            let mut cell = None;
            match (self.play_once(label, scenario, compare, &excuses, &mut cell), cell) {
                // The second look has spoilt the run, so it starts again, with that cell excused.
                (Err(failure), Some(address)) if self.excuses(failure.clone()) => {
                    excuses.add_cell(failure.0.pins, address, failure.0.rule.unwrap_or(self.rule));
                }
                (played, _) => return played,
            }
        }
    }

    /// If it fails by a wrong bit of the RAM, `cell` gets the address.
    fn play_once(
        &mut self,
        label: &str,
        scenario: &Scenario,
        compare: bool,
        excuses: &Excuses,
        cell: &mut Option<usize>,
    ) -> Result<(Scoreboard, Trace), Failure> {
        let calibration = self.calibration()?;
        (self.label, self.trace, self.fault) = (Some(label.to_owned()), None, None);
        let mut run = self.run(label, scenario, (compare, true), excuses)?;
        // A batch goes on past a wrong bit, and may overwrite it before it can be looked at again.
        if !self.is_brief && !self.record && !compare && run.has_lost_suspect() {
            run = Some(self.run(label, scenario, (compare, false), excuses)?)
                .filter(|it| it.breach.is_some())
                .unwrap_or(run);
        }
        let Playthrough { mut bench, played, ended, breach } = run;
        *cell = breach.as_ref().and_then(|breach| breach.address);
        let section_at = |time| {
            let index = played.partition_point(|(_, end)| Some(*end) < time).min(played.len().saturating_sub(1));
            scenario.section(index)
        };
        for excused in bench.board().ledger().excused.iter().map(Breach::explained) {
            let about = section_at(excused.0.time).map(|section| &section.text).filter(|text| !text.is_empty());
            self.excuses(about.into_iter().fold(excused, Failure::during));
        }
        let failure = breach.as_ref().map(Breach::explained).or(ended.err());
        let failure = failure.map(|failure| {
            let actions = played.iter().map(|(action, _)| action.clone()).collect();
            let cut = Scenario { actions, sections: Vec::new(), ..*scenario };
            self.fault =
                Some(Fault { label: label.to_owned(), judge: Judge::Rules, scenario: cut, failure: failure.clone() });
            let section = section_at(failure.0.time.or(scenario.expects.then_some(Time::MAX)));
            // The check knows what is special about its traffic, where the pins do not tell. That of a note is not judged.
            let own = section.and_then(|section| section.rule).or((!compare && !scenario.expects).then_some(self.rule));
            let looks_again = breach.is_some_and(|breach| breach.is_ambiguous) && !self.is_brief;
            let failure = if looks_again { self.look_again(&mut bench, failure, own, calibration) } else { failure };
            if self.record && !failure.0.stopped {
                // Whatever goes wrong now, the first failure stands.
                let _ = bench.wait(diagnose::epilogue(&failure));
            }
            self.trace = self.record.then(|| bench.trace());
            match section.filter(|section| !section.text.is_empty() && !failure.0.trouble) {
                Some(section) => failure.during(&section.text),
                None => failure,
            }
        });
        failure.map_or_else(|| bench.conclude(), Err)?;
        let trace = bench.trace();
        self.trace = self.record.then(|| trace.clone());
        let board = bench.into_board();
        self.bins.extend(&board.ledger().bins);
        Ok((board, trace))
    }

    /// Plays a scenario to its end, whatever the scoreboard finds.
    pub fn observe(
        target: &dyn Target,
        label: &str,
        scenario: &Scenario,
        calibration: Calibration,
    ) -> Result<Scoreboard, Failure> {
        let mut bench = Bench::open(target, label)?;
        bench.judge(calibration.conditions(target));
        scenario.actions.iter().try_for_each(|action| action.play(&mut bench).map(drop))?;
        Ok(bench.into_board())
    }

    fn run(
        &self,
        label: &str,
        scenario: &Scenario,
        (compare, in_batches): (bool, bool),
        excuses: &Excuses,
    ) -> Result<Playthrough, Failure> {
        let (mut bench, mut played) = (Bench::unpowered(self.target, label)?, Vec::new());
        if self.record || compare {
            bench.record();
        }
        let ended = self.drive(&mut bench, scenario, (compare, in_batches), excuses, &mut played);
        // A breach is the cause, and an unmet expectation may be its effect.
        let breach = ended
            .as_ref()
            .err()
            .is_none_or(|failure| !failure.0.stopped)
            .then(|| self.first_breach(&mut bench))
            .flatten();
        Ok(Playthrough { bench, played, ended, breach })
    }

    fn drive(
        &self,
        bench: &mut Bench,
        scenario: &Scenario,
        (compare, in_batches): (bool, bool),
        excuses: &Excuses,
        played: &mut Vec<(Action, Time)>,
    ) -> Result<(), Failure> {
        bench.power_on(!scenario.starts_selected)?;
        bench.judge(self.calibration()?.conditions(self.target));
        bench.board().excuse(excuses.clone());
        if compare {
            let now = bench.now();
            bench.board().compare_with_reference(now);
        }
        bench.defer(in_batches && !scenario.expects)?;
        let mut look = Look::default();
        let is_aside = |it: &Breach| it.rule != self.rule && (scenario.plays_on || !self.is_about(it));
        let is_clean = |bench: &mut Bench| bench.board().ledger().breaches.iter().all(is_aside);
        for action in &scenario.actions {
            let start = bench.now();
            played.push((action.clone(), Time::MAX));
            match action {
                &Action::Wait(time) => {
                    while bench.now() < start + time && is_clean(bench) {
                        bench.wait_until((bench.now() + LONGEST_WAIT).min(start + time))?;
                    }
                    played.pop();
                    played.push((Action::Wait(bench.now() - start), Time::MAX));
                }
                // An empty socket meets no expectation, but takes as long over it.
                _ if self.proxy.is_some() && scenario.expects => _ = action.play(bench),
                _ if scenario.expects => look.play(bench, action).map(drop)?,
                _ => action.play(bench).map(drop)?,
            }
            played.last_mut().into_iter().for_each(|last| last.1 = bench.now());
            if !is_clean(bench) {
                break;
            }
        }
        bench.defer(false)
    }

    fn is_about(&self, Breach { failure, .. }: &Breach) -> bool {
        self.aim.outputs.contains(failure.0.pins) && (self.aim.at_rest || !failure.symptom().is_of_rest())
    }

    /// One of the check's own rule tells the most, unless contention on DATA had garbled the traffic before it; and then
    /// one on its own outputs.
    fn first_breach(&self, bench: &mut Bench) -> Option<Breach> {
        let breaches = &bench.board().ledger().breaches;
        let is_garbled = |time| breaches.iter().any(|it| it.rule == Rule::S8 && it.failure.0.time < time);
        let own = breaches.iter().find(|breach| breach.rule == self.rule && !is_garbled(breach.failure.0.time));
        let rank = |it: &&Breach| (is_garbled(it.failure.0.time), !self.is_about(it), it.failure.0.time);
        own.or_else(|| breaches.iter().min_by_key(rank)).cloned()
    }

    /// A wrong bit of the RAM may have been stored wrong or shown wrong. If a second look cannot tell, it is put down to `own`.
    fn look_again(&self, bench: &mut Bench, failure: Failure, own: Option<Rule>, calibration: Calibration) -> Failure {
        let breaches = &bench.board().ledger().breaches;
        let first = breaches.iter().position(|it| it.failure.0.pins.intersects(Watch::DATA | Watch::LCD));
        let Some(first) = first.filter(|&first| breaches[first].explained() == failure) else { return failure };
        let is_open = bench.board().ledger().suspect().is_some();
        let looks = Host::build(self.target, calibration, |host| {
            host.second_look(bench.board().ledger().suspect() == Some(Watch::LCD) || !bench.has(Feature::Read));
        });
        // Whatever goes wrong now, the first failure stands.
        let _ = looks.actions.iter().try_for_each(|action| match bench.board().ledger().suspect() {
            None if !is_open || !matches!(action, Action::Read { .. }) => Ok(()),
            _ => action.play(bench).map(drop),
        });
        if is_open {
            bench.board().weigh_paths();
        }
        let breach = &bench.board().ledger().breaches[first];
        let is_to_blame = |own: &Rule| own.is_about_traffic() || (*own, breach.rule) == (Rule::L6, Rule::L1);
        let mut failure = breach.explained();
        failure.0.rule = own.filter(|own| breach.is_ambiguous && is_to_blame(own)).or(failure.0.rule);
        failure
    }
}

/// A scenario that has been played as far as its first breach.
struct Playthrough {
    bench: Bench,
    /// Each action that began, with the time at which it ended.
    played: Vec<(Action, Time)>,
    ended: Result<(), Failure>,
    breach: Option<Breach>,
}

impl Playthrough {
    fn has_lost_suspect(&mut self) -> bool {
        self.breach.as_ref().is_some_and(|breach| breach.is_ambiguous)
            && self.bench.board().ledger().suspect().is_none()
    }
}
