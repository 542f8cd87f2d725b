//! Whether one part can take the place of another under some firmware. The model of the new part plays the capture, and
//! is held to the rules of the original.

use super::{Answer, Capture, Finding};
use crate::Error;
use crate::chip::{Chip, Feature, Time};
use crate::model::Model;
use crate::pins::{Device, Failure, Target};

#[derive(Clone, Debug)]
pub(crate) struct Replacement {
    pub original: Chip,
    pub by: Chip,
    pub answer: Answer,
    /// The first ground for any answer but [`Answer::Same`].
    pub reason: Option<String>,
    capture: String,
}

/// One part in the socket of another.
struct StandIn {
    socket: Chip,
    part: Model,
    /// A trial ends with a read of its own, which is no matter to firmware that never reads.
    without: Vec<Feature>,
}

impl Target for StandIn {
    fn chip(&self) -> Chip {
        self.socket
    }

    fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
        self.part.open(label)
    }

    fn without(&self) -> &[Feature] {
        &self.without
    }
}

impl Replacement {
    /// `capture` is decoded as the original.
    pub fn of(capture: &Capture, by: Chip, patience: Time) -> Result<Self, Error> {
        let (original, name) = (capture.chip, capture.name.clone());
        let answer = |answer, reason| Ok(Self { original, by, answer, reason, capture: name.clone() });
        if by.coms() != original.coms() || original.seg_pins() & !by.seg_pins() != 0 {
            let size = |chip: Chip| format!("{} × {}", chip.seg_pins().count_ones(), chip.coms());
            return answer(
                Answer::Breaks,
                Some(format!("it drives {} pixels, and the glass has {}", size(by), size(original))),
            );
        }
        let without = original.all_without(if capture.decoded.reads { &[] } else { &[Feature::Read] });
        let stand_in = StandIn { socket: original, part: Model(by), without };
        let trial = capture.try_on(&stand_in, "replacement", patience, &|_, _, _| ()).map_err(Error::trouble)?;
        // How a recorded chip differs from both is no matter between the two.
        let ground = trial.grounds().iter().find(|found| !found.is_of_recorded_chip());
        match ground {
            Some(found) => answer(trial.answer(), Some(format!("{name}, {}: {}", found.rule, found.message))),
            None => answer(Answer::Same, None),
        }
    }

    /// A model takes any timing and any code. So firmware that leaves the new part's datasheet where it kept to the
    /// original's may not work, whatever the model does.
    pub fn weigh(&mut self, as_original: &[Finding], as_new: &[Finding]) {
        let is_new = |found: &&Finding| !found.is_of_recorded_chip() && !as_original.iter().any(|it| it.is_like(found));
        if let Some(found) = as_new.iter().find(is_new).filter(|_| self.answer == Answer::Same) {
            self.answer = Answer::Differs;
            self.reason = Some(format!("{}, {} of {}: {}", self.capture, found.rule, self.by, found.message));
        }
    }
}
