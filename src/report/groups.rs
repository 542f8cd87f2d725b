//! One group of failures for each cause. It needs only the results, so that merged shards group as a whole run does.

use serde::{Deserialize, Serialize};

use super::CheckResult;
use crate::chip::Rule;
use crate::diagnose::Shape;
use crate::pins::{Failure, Symptom, Watch};

/// Two rates that are off by factors this near have one cause.
const SAME_RATIO: f64 = 0.02;
/// Likewise where a lawful RC oscillator may be off too, or where a short divider has had to round.
const LIKE_RATIO: f64 = 0.06;

/// What is known of a failure's cause.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Diagnosis {
    pub symptom: Symptom,
    /// The output that shows it.
    pub output: String,
    /// It is a wrong rate on XTAL or EXT, whose cause may be another than that of one on RC.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub on_osci: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<String>,
    /// A wrong period or time-out, over its nominal length.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ratio: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub blame: Option<String>,
    /// The rules that its shrunk scenario points to, the likeliest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub suspects: Vec<String>,
}

impl Diagnosis {
    pub fn of(failure: &Failure) -> Self {
        let names = [(Watch::DATA, "data"), (Watch::IRQ, "irq"), (Watch::TONE, "tone"), (Watch::LCD, "lcd")];
        let output = names.iter().find(|name| name.0 == failure.0.pins).map_or("", |name| name.1);
        let (symptom, on_osci) = (failure.symptom(), failure.symptom().is_of_rate() && failure.0.clue.on_osci);
        Self { symptom, output: output.to_owned(), on_osci, ..Self::default() }
    }
}

impl CheckResult {
    pub(crate) fn take_shape(&mut self, shape: Shape) {
        // With no reads to tell, a wrong pixel is put down to the display.
        if shape.is_lost_write && matches!(Rule::of(self.blamed_rule()), Some(Rule::L1 | Rule::L6)) {
            self.breaks = Some(Rule::S5.to_string()).filter(|rule| rule != self.rule());
        }
        // A pixel that never shows a write looks late, until the whole scan has been seen.
        if shape.is_of_map && Rule::of(self.blamed_rule()) == Some(Rule::L6) && self.symptom() == Symptom::LateWrite {
            self.breaks = Some(Rule::L1.to_string()).filter(|rule| rule != self.rule());
        }
        let diagnosis = self.diagnosis.get_or_insert_default();
        (diagnosis.shape, diagnosis.ratio) = (shape.text, shape.ratio.map(|ratio| (ratio * 1e4).round() / 1e4));
    }

    pub(crate) fn symptom(&self) -> Symptom {
        self.diagnosis.as_ref().map_or(Symptom::Other, |it| it.symptom)
    }

    fn shown_by(&self) -> &str {
        self.diagnosis.as_ref().map_or("", |it| &it.output)
    }

    fn is_on_osci(&self) -> bool {
        self.diagnosis.as_ref().is_some_and(|it| it.on_osci)
    }

    /// It is a directed check, and saw its own rule broken.
    fn is_direct(&self) -> bool {
        self.seen_by.is_none() && self.breaks.is_none() && !self.is_random()
    }

    fn is_random(&self) -> bool {
        self.id.contains(".random_")
    }

    /// Whether the two have the same rule and symptom. Some symptoms take their rule from the check that sees them.
    fn is_like(&self, other: &Self) -> bool {
        let reason = |it: &Self| it.headline().rsplit(": ").next().unwrap_or_default().replace(char::is_numeric, "");
        match self.symptom() {
            _ if self.misses_pin() || other.misses_pin() => false,
            symptom if symptom != other.symptom() => false,
            Symptom::Stopped => reason(self) == reason(other),
            Symptom::WrongBit => self.shown_by() == other.shown_by(),
            Symptom::Contention | Symptom::NoTone => true,
            symptom if symptom.is_of_rate() => self.is_on_osci() == other.is_on_osci(),
            symptom if symptom.is_of_ram() => true,
            _ => {
                Rule::of(self.blamed_rule()).is_some()
                    && (self.blamed_rule(), self.shown_by()) == (other.blamed_rule(), other.shown_by())
            }
        }
    }
}

/// Failures that look like one fault.
pub(crate) struct Cause<'a> {
    /// In the order of the report.
    checks: Vec<&'a CheckResult>,
    /// Display, time base and tone are all off by one factor.
    pub is_of_clock: bool,
    /// The check that a shrunk scenario points to.
    suspected: Option<&'a CheckResult>,
}

impl<'a> Cause<'a> {
    /// The most basic first. `failures` are in the order of the report.
    pub fn all(failures: impl Iterator<Item = &'a CheckResult>) -> Vec<Self> {
        let mut causes = Vec::<Self>::new();
        for check in failures {
            match causes.iter_mut().find(|cause| cause.checks[0].is_like(check)) {
                Some(cause) => cause.checks.push(check),
                None => causes.push(Self { checks: vec![check], is_of_clock: false, suspected: None }),
            }
        }
        let rates = [Symptom::TimeBase, Symptom::Pitch, Symptom::ScanRate]
            .map(|symptom| causes.iter().find(|it| it.symptom() == symptom).and_then(Self::ratio));
        let of_clock = rates[0].filter(|_| rates.iter().all(|&ratio| is_same(ratio, rates[0], LIKE_RATIO)));
        while let Some((effect, cause)) = (0..causes.len())
            .flat_map(|effect| (0..causes.len()).map(move |cause| (effect, cause)))
            .find(|&(effect, cause)| effect != cause && causes[effect].follows_from(&causes[cause], of_clock))
        {
            let checks = std::mem::take(&mut causes[effect].checks);
            let cause = &mut causes[cause];
            cause.is_of_clock = cause.symptom() == Symptom::TimeBase && of_clock.is_some();
            cause.checks.extend(checks);
            causes.remove(effect);
        }
        causes.sort_by_key(Self::rank);
        (0..causes.len()).for_each(|at| Self::follow_suspicion(&mut causes, at));
        causes
    }

    /// Has the first failing check of a rule that the group at `at` points to lead its own group, ahead of that one.
    fn follow_suspicion(causes: &mut [Self], at: usize) {
        let first = causes[at].most_basic();
        let suspects = first.diagnosis.iter().flat_map(|it| &it.suspects).map(String::as_str);
        let on_osci = || causes[at].checks.iter().filter(|check| check.is_on_osci()).map(|check| check.shown_by());
        let is_of_source = first.is_on_osci() && on_osci().any(|output| output != first.shown_by());
        let suspects = suspects.chain(is_of_source.then_some("P5")).chain(causes[at].foreign_rule());
        let suspects = suspects.take_while(|&rule| rule != first.rule());
        let witness = |rule: &str| {
            let mut later = causes.iter().enumerate().skip(at).filter(|(_, cause)| cause.suspected.is_none());
            later.find_map(|(at, cause)| {
                let directed =
                    cause.checks.iter().filter(|it| it.seen_by.is_none() && !it.is_random() && !it.misses_pin());
                Some((at, *directed.filter(|it| it.rule() == rule).min_by_key(|it| it.index)?))
            })
        };
        if let Some((found, check)) = suspects.filter(|_| !causes[at].is_of_clock).find_map(witness) {
            causes[found].suspected = Some(check);
            causes[at..=found].rotate_right(1);
        }
    }

    /// The symptom of the failures that the group began with. Any others follow from those.
    fn symptom(&self) -> Symptom {
        self.checks[0].symptom()
    }

    /// Those failures.
    fn core(&self) -> impl Iterator<Item = &'a CheckResult> + Clone {
        self.checks.iter().copied().filter(|check| self.checks[0].is_like(check) || check.id == self.checks[0].id)
    }

    fn ratio(&self) -> Option<f64> {
        self.core().find_map(|check| check.diagnosis.as_ref()?.ratio)
    }

    /// Until then it has no ratio.
    fn was_recorded(&self) -> bool {
        self.core().any(|check| check.waveform.is_some())
    }

    fn rank(&self) -> (bool, usize) {
        (self.checks[0].misses_pin(), self.checks.iter().map(|check| check.index).min().unwrap_or_default())
    }

    fn follows_from(&self, other: &Self, of_clock: Option<f64>) -> bool {
        use Symptom::*;
        let (own, theirs) = (self.checks[0], other.checks[0]);
        let is_of_state = |check: &CheckResult| check.blamed_rule().starts_with('P');
        match (self.symptom(), other.symptom()) {
            (WrongBit, WrongRam) => true,
            (WrongBit, WrongRead | WrongPixel | LateWrite) => own.shown_by() == theirs.shown_by(),
            (TimeOut, TimeBase) => is_same(self.ratio(), other.ratio(), SAME_RATIO),
            // Only a ratio of its own sets a failure on OSCI apart.
            (symptom, same) if symptom == same && own.is_on_osci() && !theirs.is_on_osci() => {
                self.was_recorded() && (self.ratio().is_none() || is_same(self.ratio(), other.ratio(), LIKE_RATIO))
            }
            (Pitch | ScanRate, TimeBase) => {
                let are_on_osci = own.is_on_osci() && theirs.is_on_osci();
                of_clock.is_some() || are_on_osci && is_same(self.ratio(), other.ratio(), SAME_RATIO)
            }
            // An output that cannot rest when told to cannot do so at power-on or under SYS DIS either.
            (symptom, same) => symptom == same && symptom.is_of_rest() && is_of_state(own) && !is_of_state(theirs),
        }
    }

    /// The failure that tells the most.
    pub fn lead(&self) -> &'a CheckResult {
        self.suspected.unwrap_or_else(|| self.most_basic())
    }

    /// The rule that the lead saw broken, if the lead's own rule has no part in that.
    pub fn foreign_rule(&self) -> Option<&'a str> {
        use Rule::*;
        let (lead, own) = (self.lead(), Rule::of(&self.lead().id)?);
        let diagnosis = lead.diagnosis.as_ref().filter(|_| self.suspected.is_none() && !self.is_of_clock)?;
        let is_bystander = match own {
            _ if diagnosis.suspects.iter().any(|rule| rule == lead.rule()) => false,
            // Their checks run every output under all kinds of traffic, and so are the first to meet a rare fault.
            S4 => diagnosis.ratio.is_some(),
            S10 | P5 => diagnosis.ratio.is_some() || diagnosis.blame.is_some(),
            // These rules say what a command or a state does, and a breach shows under the rule of an output.
            S1 | S2 | S3 | S7 | S9 | S12 | P1 | P3 | P4 | P6 | T4 | T5 | T7 | T8 | B2 | B3 => false,
            _ => true,
        };
        lead.breaks.as_deref().filter(|_| is_bystander)
    }

    /// The first failure, or if that saw another rule broken, a check of that rule.
    fn most_basic(&self) -> &'a CheckResult {
        let direct = |rule: &str| self.checks.iter().copied().find(|it| it.rule() == rule && it.is_direct());
        let first =
            self.core().min_by_key(|it| (it.seen_by.is_some(), it.is_random(), it.index)).unwrap_or(self.checks[0]);
        let narrower = match self.symptom() {
            _ if self.is_of_clock => {
                self.checks.iter().copied().filter(|it| it.rule() == "P5").min_by_key(|it| it.index)
            }
            // S8 is broken along with the rule that says when to let go.
            Symptom::Contention => direct("S7").or_else(|| direct("S1")),
            _ => None,
        };
        narrower.or_else(|| direct(first.breaks.as_deref()?)).unwrap_or(first)
    }

    pub fn others(&self) -> Vec<&'a CheckResult> {
        let lead = self.lead();
        let mut others: Vec<_> = self.checks.iter().copied().filter(|check| check.id != lead.id).collect();
        others.sort_by_key(|check| check.index);
        others
    }

    /// What the evidence looks like, in the lead or in the group as a whole.
    pub fn shape(&self) -> Option<String> {
        match self.is_of_clock {
            true => {
                Some(format!("{}, in display, time base and tone alike", self.core().find_map(CheckResult::shape)?))
            }
            false => self.lead().shape().or_else(|| self.most_basic().shape().filter(|_| self.symptom().is_of_ram())),
        }
    }
}

fn is_same(a: Option<f64>, b: Option<f64>, within: f64) -> bool {
    a.zip(b).is_some_and(|(a, b)| (a / b - 1.0).abs() <= within)
}
