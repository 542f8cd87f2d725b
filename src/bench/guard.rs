//! Rule S8, watched in every scenario: the chip drives DATA only when it has leave to.

use crate::chip::{Rule, Time};
use crate::pins::{Drive, Event, Failure, Watch};

/// How long a chip may take to let go of DATA, if the host does not need it sooner.
const LET_GO: Time = Time::us(1);

#[derive(Default)]
pub(super) struct Guard {
    armed: bool,
    /// From when to when the chip may drive. The last may be open-ended.
    leaves: Vec<(Time, Time)>,
    /// When the last leave ends, until the queue has passed that.
    deadline: Option<Time>,
}

impl Guard {
    pub fn arm(&mut self) {
        self.armed = true;
    }

    pub fn disarm(&mut self) {
        self.armed = false;
    }

    #[inline]
    pub fn grant(&mut self, from: Time) {
        match self.leaves.last_mut() {
            Some(leave) if leave.1 >= from => leave.1 = Time::MAX,
            _ => self.leaves.push((from, Time::MAX)),
        }
        self.deadline = None;
    }

    /// The chip has been told to let go.
    #[inline]
    pub fn give_notice(&mut self, now: Time) {
        if let Some((_, end)) = self.leaves.last_mut().filter(|leave| leave.1 == Time::MAX) {
            *end = now + LET_GO;
            self.deadline = Some(*end);
        }
    }

    /// The host drives from `now`, so a chip that has notice gets no more time.
    #[inline]
    pub fn revoke(&mut self, now: Time) {
        if let (Some(_), Some(leave)) = (self.deadline.take(), self.leaves.last_mut()) {
            leave.1 = leave.1.min(now);
        }
    }

    /// The end of the last leave, once, if it comes before `time`.
    #[inline]
    pub fn expire(&mut self, time: Time) -> Option<Time> {
        self.deadline.take_if(|deadline| *deadline < time)
    }

    /// Judges the span from `start` to `end`.
    pub fn check(&mut self, start: &Event, events: &[Event], end: Time) -> Result<(), Failure> {
        let breach = self.armed.then(|| self.first_breach(start, events, end)).flatten();
        self.leaves.retain(|leave| leave.1 >= end);
        let Some((time, late)) = breach else { return Ok(()) };
        let seen = if late { "the chip still driving it after the end of a read" } else { "the chip drive it" };
        let failure = Failure::mismatch("DATA released outside a read", format!("{seen} at {time}"));
        Err(failure.during("bus contention (S8)").at(time, Watch::DATA).under(Rule::S8))
    }

    /// When the chip first drives without leave, and whether a leave had just ended.
    fn first_breach(&self, start: &Event, events: &[Event], end: Time) -> Option<(Time, bool)> {
        let mut leaves = self.leaves.iter().peekable();
        let ends = events.iter().map(|event| event.time).chain([end]);
        for (event, until) in [start].into_iter().chain(events).zip(ends) {
            if event.outputs.data == Drive::Released || until == event.time {
                continue;
            }
            while leaves.next_if(|leave| leave.1 < event.time).is_some() {}
            match leaves.peek() {
                Some(&&(from, to)) if from <= event.time && until <= to => {}
                Some(&&(from, to)) if from <= event.time => return Some((to, true)),
                _ => return Some((event.time, false)),
            }
        }
        None
    }
}
