//! The open rules. A note plays scenarios like any other check, and then says what the design did in them.

mod bus;
mod outputs;

use super::kit::*;
use crate::check::{Breach, Choice, Conditions, Scoreboard};
use crate::pins::{Failure, Pin, Trace, Watch};
use crate::suite::{Role, Session, Verdict};

pub(super) fn checks(chip: Chip) -> Vec<Check> {
    [bus::checks(chip), outputs::checks(chip)].concat()
}

type Told = Result<Choice, Failure>;

/// It fails only if the simulation stops. A must rule that is broken on the way is reported under that rule.
fn note(rule: Rule, id: &str, name: &str, tell: impl Fn(&mut Session) -> Told + Send + Sync + 'static) -> Check {
    let check = Check::free(rule, id, name, move |session| match tell(session) {
        Ok(choice) => Ok(Verdict::Chose(choice)),
        Err(failure) if failure.0.stopped => Err(failure),
        Err(failure) => Ok(Verdict::Untold(failure)),
    });
    Check { role: Role::Note, ..check }
}

/// A note at which real firmware relies on the reference's choice.
fn habit(rule: Rule, id: &str, name: &str, tell: fn(&mut Session) -> Told) -> Check {
    Check { is_relied_on: true, ..note(rule, id, name, tell) }
}

/// A value and its text.
type Words<'a> = (&'a str, &'a str);

fn told((value, text): Words) -> Choice {
    Choice::new(value, text)
}

fn pick(condition: bool, yes: Words, no: Words) -> Choice {
    told(if condition { yes } else { no })
}

/// With `none` if there is no part.
fn all_of(parts: impl IntoIterator<Item = Choice>, glue: &str, none: &str) -> Choice {
    Choice::joined(parts, glue).unwrap_or_else(|| told(("none", none)))
}

/// The address nearest to `wanted` from which a note can see one of `count` nibbles.
fn place(session: &Session, wanted: usize, count: usize) -> usize {
    Conditions::of(session.target).place(wanted, count)
}

fn unseen(address: usize) -> Failure {
    Failure::new(format!("address {address} does not show on these pins"))
}

/// What came of one scenario.
struct Seen {
    board: Scoreboard,
    trace: Trace,
}

fn trial(session: &mut Session, build: impl FnOnce(&mut Host)) -> Result<Seen, Failure> {
    let (scenario, label) = (session.build(build)?, session.next_label());
    session.play_with(&label, &scenario, true).map(|(board, trace)| Seen { board, trace })
}

/// A trial of the RAM, which starts by showing that plain writes and reads work.
fn ram_trial(session: &mut Session, build: impl FnOnce(&mut Host)) -> Result<Seen, Failure> {
    trial(session, |host| {
        host.quiet();
        host.fill(62);
        host.show_ram();
        build(host);
    })
}

impl Seen {
    /// The first thing that the reference does otherwise.
    fn difference(&self) -> Option<&Breach> {
        self.board.differences().first()
    }

    fn differs_on(&self, pins: Watch) -> bool {
        self.board.differences().iter().any(|difference| difference.failure.0.pins == pins)
    }

    /// One choice if the design does as the reference does, and the other if not.
    fn either(&self, same: Words, other: Words) -> Choice {
        pick(self.difference().is_none(), same, other)
    }

    fn effect(&self) -> Choice {
        let acts = |difference: &Breach| Choice::new("acts", format!("something changes: {}", difference.failure));
        self.difference().map_or(told(("ignored", "nothing changes")), acts)
    }

    /// The RAM as it has shown since it was last written.
    fn ram(&self) -> Vec<Option<u8>> {
        self.board.observed().ram()
    }

    fn choice(&self, rule: Rule, name: &'static str) -> Option<Choice> {
        self.board.observed().choices.get(&(rule, name)).cloned()
    }

    fn last(&self, time: Time) -> Trace {
        self.trace.between(self.trace.end() - time, Time::MAX)
    }

    fn moves(&self, pin: Pin, time: Time) -> bool {
        !self.last(time).edges(pin).is_empty()
    }

    fn is_high(&self, pin: Pin) -> bool {
        self.trace.level(pin, self.trace.end()) != 0
    }
}

/// Such as "3 a 5".
fn hex(nibbles: &[u8]) -> String {
    nibbles.iter().map(|nibble| format!("{nibble:x}")).collect::<Vec<_>>().join(" ")
}
