//! The steps of each check's scenarios, taken down with no chip in the socket.

use std::cell::RefCell;
use std::collections::HashSet;
use std::sync::Arc;

use crate::bench::Bench;
use crate::chip::{Chip, Feature, Time};
use crate::pins::{Device, Failure, Pads, Step, Target, Watch};
use crate::sim::write_batch;
use crate::suite::runner::{CheckList, Options, on_all_cores};
use crate::suite::{Calibration, Check, Verdict};

/// All that a scenario knows of a design.
#[derive(Clone)]
pub(super) struct Socket {
    pub chip: Chip,
    pub without: Vec<Feature>,
    pub rc_tolerance: f64,
    pub pads: Pads,
}

impl Target for Socket {
    fn chip(&self) -> Chip {
        self.chip
    }

    fn open(&self, _label: &str) -> Result<Box<dyn Device>, Failure> {
        Err(Failure::trouble("the socket is empty"))
    }

    fn without(&self) -> &[Feature] {
        &self.without
    }

    fn rc_tolerance(&self) -> f64 {
        self.rc_tolerance
    }

    fn pads(&self) -> Pads {
        self.pads
    }
}

/// One simulation, from power-on.
pub(super) struct Scenario {
    /// The id of its check.
    pub check: String,
    /// What the check calls it, which chooses the state at power-on. Two of one check may share that.
    pub label: String,
    /// The label, with a number if it is not the first to have it.
    pub name: String,
    pub steps: Arc<[Step]>,
}

impl Scenario {
    pub fn length(&self) -> Time {
        self.steps.iter().fold(Time::ZERO, |sum, step| sum + step.hold)
    }

    /// Its path in the folder.
    pub fn file(&self) -> String {
        format!("scenarios/{}.steps", self.name)
    }

    /// As the host reads it. The first step is a batch of its own, whose end tells how the outputs start.
    pub fn text(&self) -> Vec<u8> {
        let (mut text, (first, rest)) = (Vec::new(), self.steps.split_at(1));
        [first, rest].into_iter().for_each(|steps| write_batch(&mut text, steps, Watch::all(), Watch::empty()));
        text
    }
}

#[derive(Default)]
pub(super) struct Dictation {
    /// In the order of the checks.
    pub scenarios: Vec<Scenario>,
    /// The checks that need a device to tell them what to do next.
    pub refused: HashSet<String>,
    /// The checks that tell a choice.
    pub notes: HashSet<String>,
}

impl Dictation {
    pub fn of(check_list: &CheckList, socket: &Socket, calibration: Calibration) -> Self {
        let take_down = |check: &&Check| {
            let scenarios = RefCell::new(Vec::<Scenario>::new());
            let outcome = check.run_by_proxy(socket, calibration, &|label, steps| {
                let name = match scenarios.borrow().iter().filter(|it| it.label == label).count() {
                    0 => label.to_owned(),
                    namesakes => format!("{label}.{}", namesakes + 1),
                };
                let (check, label, steps) = (check.id.clone(), label.to_owned(), steps.into());
                scenarios.borrow_mut().push(Scenario { check, label, name, steps });
                let bench = Bench::with_empty_socket(socket);
                let trace = bench.trace();
                Ok((bench.into_board(), trace))
            });
            (outcome, scenarios.into_inner())
        };
        let (checks, mut dictation) = (Vec::from_iter(check_list.checks()), Self::default());
        for (check, (outcome, scenarios)) in checks.iter().zip(on_all_cores(&checks, Options::cores(), take_down)) {
            if outcome.as_ref().is_err_and(|failure| failure.0.trouble) {
                dictation.refused.insert(check.id.clone());
                continue;
            } else if matches!(outcome, Ok(Verdict::Chose(_) | Verdict::Untold(_))) {
                dictation.notes.insert(check.id.clone());
            }
            dictation.scenarios.extend(scenarios);
        }
        dictation
    }
}
