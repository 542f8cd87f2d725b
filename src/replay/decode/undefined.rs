//! Where a capture has edges after which a correct chip may do anything.

use crate::chip::{Rule, Time};
use crate::monitor::Edge;
use crate::monitor::Role;

/// From and to, in order.
type Spans = Vec<(Time, Time)>;

/// For each rule and clock.
#[derive(Default)]
pub(crate) struct UndefinedSpans(Vec<(Rule, Role, Spans)>);

impl UndefinedSpans {
    /// The rises of WR, or the falls of RD, from `from` to `to` rest on `rule`.
    pub(super) fn mark(&mut self, rule: Rule, pin: Role, mut from: Time, to: Time) {
        let Some((.., spans)) = self.0.iter_mut().find(|entry| (entry.0, entry.1) == (rule, pin)) else {
            return self.0.push((rule, pin, vec![(from, to)]));
        };
        while let Some(overlapped) = spans.pop_if(|last| last.1 >= from) {
            from = from.min(overlapped.0);
        }
        spans.push((from, to));
    }

    pub fn rules(&self) -> impl Iterator<Item = Rule> {
        self.0.iter().map(|entry| entry.0)
    }

    /// Whether an edge of `pin` rests on `rule`.
    pub fn involves(&self, rule: Rule, pin: Role) -> bool {
        self.0.iter().any(|entry| (entry.0, entry.1) == (rule, pin))
    }

    /// Whether the edge rests on one of `rules`.
    pub fn covers(&self, rules: &[Rule], edge: &Edge) -> bool {
        let acts = edge.high == (edge.pin == Role::Wr);
        let mut entries = self.0.iter().filter(|(rule, pin, _)| acts && *pin == edge.pin && rules.contains(rule));
        entries.any(|(.., spans)| {
            spans.get(spans.partition_point(|span| span.1 < edge.time)).is_some_and(|span| span.0 <= edge.time)
        })
    }
}
