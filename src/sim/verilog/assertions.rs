//! Edits of a design's assertions.

use super::syntax::{is_at, past, past_statement};
use super::{Code, Edits, Kind, Token};

impl Code {
    /// Replaces `$asserton`, `$assertoff` and their kin with the statement that `switch` makes. Not every simulator has
    /// them, and none here can keep them to a scope.
    pub(in crate::sim) fn switch_assertions_by(&mut self, switch: impl Fn(bool) -> String) {
        self.edit(|tokens, edits| {
            for (at, task) in tokens.iter().enumerate().filter(|(_, token)| token.kind == Kind::System) {
                let control = tokens.get(at + 2).filter(|_| task.is("$assertcontrol")).map(|argument| argument.text);
                let on = task.is("$asserton") || control == Some("3");
                if on || task.is_any("$assertoff $assertkill") || matches!(control, Some("4" | "5")) {
                    edits.replace(&tokens[at..past(tokens, at, ";")], switch(on));
                }
            }
        });
    }

    /// Takes out the concurrent and the deferred assertions, if there are any, and returns a warning that gives `reason`.
    pub(in crate::sim) fn drop_concurrent_assertions(&mut self, reason: &str) -> Option<String> {
        let mut dropped = Vec::new();
        self.edit(|tokens, edits| dropped.extend(drop_from(tokens, edits)));
        let (first, count) = (self.aliases.undo(dropped.first()?), dropped.len());
        Some(format!("{first}: concurrent assertions are left out ({count} in all), for {reason}"))
    }
}

/// Returns the place of each assertion that is gone. What only serves them goes too.
fn drop_from(tokens: &[Token], edits: &mut Edits) -> Vec<String> {
    let (mut dropped, mut at) = (Vec::new(), 0);
    let has = |closer| tokens.iter().any(|token| token.is(closer));
    let closers = ["endproperty", "endsequence", "endclocking"].map(|closer| has(closer).then_some(closer));
    while let Some(token) = tokens.get(at) {
        let mut start = at;
        let closer = closers.iter().flatten().find(|closer| token.is(&closer[3..]));
        let end = if token.is_any("assert assume cover restrict") && is_at(tokens, at + 1, "property sequence final #")
        {
            dropped.push(token.place());
            let is_labelled = is_at(tokens, at.wrapping_sub(1), ":") && at >= 3 && tokens[at - 2].is_name();
            start -= if is_labelled && !tokens[at - 2].is("default") { 2 } else { 0 };
            past_statement(tokens, at)
        } else if let Some(closer) = closer {
            start -= usize::from(is_at(tokens, at.wrapping_sub(1), "default global"));
            past(tokens, at, closer)
        } else if token.is("default") && is_at(tokens, at + 1, "disable") {
            past(tokens, at, ";")
        } else {
            at += 1;
            continue;
        };
        let is_a_body = is_at(tokens, start.wrapping_sub(1), ") else : * always always_comb initial");
        edits.replace(&tokens[start..end], if is_a_body { "begin end" } else { "" });
        at = end;
    }
    dropped
}
