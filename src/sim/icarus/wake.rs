//! An `always` waits for a change, which an initial value is not. The logic that it stands for does not wait: gates
//! settle at power-on, and a reset that starts out active takes hold. So a pulse of the host's wakes both, once.

use super::top::TOP;
use crate::sim::verilog::syntax::{is_at, past_brackets, past_statement};
use crate::sim::verilog::{Edits, Kind, Token, escaped};

const EDGES: &str = "posedge negedge edge";

pub(super) fn wake_at_power_on(tokens: &[Token], edits: &mut Edits) {
    let pulse = format!("{TOP}.host.power_on");
    for at in (0..tokens.len()).filter(|&at| tokens[at].is_any("always always_ff") && is_at(tokens, at + 1, "@")) {
        let body = past_brackets(tokens, at + 2);
        let (Some(list), Some(first)) = (tokens.get(at + 2..body), tokens.get(body)) else { continue };
        if list.len() <= 3 && list.iter().any(|token| token.is("*")) {
            edits.before(first, format!("begin if ({pulse} === 1'bz) $fflush;"));
            edits.after(&tokens[past_statement(tokens, body) - 1], "end");
        } else if list[0].is("(") && !list.iter().any(|token| token.is_any(EDGES)) {
            edits.after(&list[0], format!("{pulse} or"));
        } else if let Some(reset) = reset_of(list, &tokens[body..]) {
            edits.after(&list[0], format!("posedge ({pulse} && {reset} === 1'b1) or"));
        }
    }
}

/// The condition of the first `if` of a process with several edges, if it reads nothing but signals of those edges.
fn reset_of(list: &[Token], body: &[Token]) -> Option<String> {
    let start = if is_at(body, 1, ":") { 3 } else { usize::from(is_at(body, 0, "begin")) };
    let condition = body.get(start + 1..past_brackets(body, start + 1)).filter(|_| is_at(body, start, "if"))?;
    let is_listed = |token: &Token| match token.kind {
        Kind::Word | Kind::Escaped => list.iter().any(|it| it.text == token.text),
        kind => kind == Kind::Sign || kind == Kind::Number,
    };
    let is_reset = list.iter().filter(|token| token.is_any(EDGES)).count() > 1 && condition.iter().all(is_listed);
    let spelling =
        |token: &Token| if token.kind == Kind::Escaped { escaped(token.text) } else { token.text.to_owned() };
    is_reset.then(|| condition.iter().map(spelling).collect())
}
