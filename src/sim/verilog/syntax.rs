//! Finds where things begin and end among tokens. What is never closed runs to the last token.

use std::ops::Range;

use super::{Kind, Token};

/// The index after the bracket that closes the one at `open`.
pub(in crate::sim) fn past_brackets(tokens: &[Token], open: usize) -> usize {
    past_nested(tokens, open, "( [ {", ") ] }")
}

fn past_nested(tokens: &[Token], open: usize, openers: &str, closers: &str) -> usize {
    let mut depth = 0isize;
    let closes = |token: &Token| {
        depth += isize::from(token.is_any(openers)) - isize::from(token.is_any(closers));
        depth <= 0
    };
    tokens.iter().skip(open).position(closes).map_or(tokens.len(), |count| open + count + 1)
}

/// The index after the next `closer` from `from` on, and after its label.
pub(in crate::sim) fn past(tokens: &[Token], from: usize, closer: &str) -> usize {
    let found = tokens.iter().skip(from).position(|token| token.is(closer));
    found.map_or(tokens.len(), |count| past_label(tokens, from + count + 1))
}

fn past_label(tokens: &[Token], at: usize) -> usize {
    if is_at(tokens, at, ":") { (at + 2).min(tokens.len()) } else { at }
}

/// Whether the token at `at` is one of `list`.
pub(in crate::sim) fn is_at(tokens: &[Token], at: usize, list: &str) -> bool {
    tokens.get(at).is_some_and(|token| token.is_any(list))
}

/// The index after the statement that starts at `at`.
pub(in crate::sim) fn past_statement(tokens: &[Token], mut at: usize) -> usize {
    // How many constructs could still take an `else`.
    let mut open = 0;
    while let Some(token) = tokens.get(at) {
        if token.is_any("if for while repeat wait foreach @ #") {
            open += usize::from(token.is("if"));
            at = past_brackets(tokens, at + 1);
        } else if token.is_any("assert assume cover restrict") {
            at = past_brackets(tokens, (at..tokens.len()).find(|&it| tokens[it].is("(")).unwrap_or(tokens.len()));
            if is_at(tokens, at, "else") { at += 1 } else { open += 1 }
        } else if token.is_any("forever unique unique0 priority") {
            at += 1;
        } else if token.is_name() && !token.is_any("begin fork") && is_at(tokens, at + 1, ":") {
            at += 2;
        } else {
            const BLOCKS: &str = "begin fork case casex casez";
            at = match token.is_any(BLOCKS) {
                true => past_label(tokens, past_nested(tokens, at, BLOCKS, "end join join_any join_none endcase")),
                false => past(tokens, at, ";"),
            };
            if open == 0 || !is_at(tokens, at, "else") {
                break;
            }
            (open, at) = (open - 1, at + 1);
        }
    }
    at.min(tokens.len())
}

/// Each `initial`, `always`, `final`, function and task, from its keyword on.
pub(in crate::sim) fn processes(tokens: &[Token]) -> Vec<Range<usize>> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(token) = tokens.get(at) {
        let is_import =
            at > 0 && tokens[at - 1].kind == Kind::Text || is_at(tokens, at.wrapping_sub(1), "context pure");
        let end = if token.is_any("initial always always_comb always_ff always_latch final") {
            past_statement(tokens, at + 1)
        } else if token.is_any("function task") && !is_import {
            past(tokens, at, &format!("end{}", token.text))
        } else {
            at += 1;
            continue;
        };
        found.push(at..end);
        at = end;
    }
    found
}

/// The name and the tokens of each module and primitive that is closed.
pub(in crate::sim) fn modules<'a>(tokens: &[Token<'a>]) -> Vec<(&'a str, Range<usize>)> {
    const OPENERS: &str = "module macromodule primitive";
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(start) = (at..tokens.len()).find(|&it| tokens[it].is_any(OPENERS)) {
        let end = past_nested(tokens, start, OPENERS, "endmodule endprimitive");
        at = past_label(tokens, end);
        let name = tokens[start + 1..at].iter().find(|token| !token.is_any("automatic static"));
        found.extend(name.map(|name| (name.text, start..at)));
    }
    found
}

/// Whether the token at `at` may name the module of an instance.
pub(in crate::sim) fn is_instance(tokens: &[Token], at: usize) -> bool {
    let before = at.wrapping_sub(1);
    let is_named = tokens.get(at + 1).is_some_and(Token::is_name) && is_at(tokens, at + 2, "( [");
    // An instance of a primitive needs no name.
    let is_bare = is_at(tokens, at + 1, "(") && is_at(tokens, before, ";");
    tokens[at].is_name()
        && (is_named || is_bare || is_at(tokens, at + 1, "#"))
        && !is_at(tokens, before, "module macromodule primitive .")
}

/// A port as its module declares it.
pub(in crate::sim) struct Declared<'a> {
    pub name: &'a str,
    /// `input`, `output` or `inout`.
    pub direction: &'a str,
    pub is_real: bool,
    /// For an unpacked array, its length if that is written out.
    pub elements: Option<Option<usize>>,
}

/// The ports among the tokens of one module. The names of their types may be among them too.
pub(in crate::sim) fn ports<'a>(module: &[Token<'a>]) -> Vec<Declared<'a>> {
    let (mut ports, mut at) = (Vec::<Declared>::new(), 0);
    let (mut direction, mut is_real) = (None, false);
    while let Some(token) = module.get(at) {
        at += 1;
        if token.is_any("input output inout") {
            (direction, is_real) = (Some(token.text), false);
        } else if token.is_any("real realtime wreal") {
            is_real = true;
        } else if token.is_any("; )") {
            (direction, is_real) = (None, false);
        } else if token.is("[") {
            at = past_brackets(module, at - 1);
        } else if token.is_any("function task") {
            at = past(module, at, &format!("end{}", token.text));
        } else if let (true, Some(direction)) = (token.is_name(), direction) {
            let elements = is_at(module, at, "[").then(|| length(&module[at..past_brackets(module, at)]));
            ports.push(Declared { name: token.text, direction, is_real, elements });
        } else if is_real && is_at(module, at - 2, "real realtime wreal ,") {
            ports.iter_mut().filter(|port| port.name == token.text).for_each(|port| port.is_real = true);
        }
    }
    ports
}

/// Of `[8]` or `[7:0]`.
fn length(range: &[Token]) -> Option<usize> {
    match range {
        [_, count, _] => count.text.parse().ok(),
        [_, left, colon, right, _] if colon.is(":") => {
            Some(left.text.parse::<usize>().ok()?.abs_diff(right.text.parse().ok()?) + 1)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::super::tokens;
    use super::*;

    #[test]
    fn a_statement_ends_where_the_grammar_says() {
        let statements = [
            "a = 1;",
            "@(posedge c) if (a) if (b) x = 1; else #2 x = 2; else begin : n case (a) 0: ; endcase end : n",
            "check: assert property (@(c) a |-> ##1 b) else $error(\"no\");",
            "assert (a) $display(1); else begin end",
            "@* forever #(T / 2) c = ~c;",
        ];
        for statement in statements {
            let text = format!("{statement} next");
            let tokens = tokens(text.as_bytes());
            assert_eq!(past_statement(&tokens, 0), tokens.len() - 1, "{statement}");
        }
    }
}
