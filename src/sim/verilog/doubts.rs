//! Code that a simulator with two states and no delays may read otherwise than its author meant.

use std::collections::HashSet;
use std::ops::Range;

use super::syntax::{self, is_at, past, past_brackets};
use super::{Code, Role, Token, tokens};

/// A process or an assignment that makes a clock with a delay.
#[derive(Clone, Debug)]
pub(in crate::sim) struct Oscillator {
    /// Of the delay.
    pub place: String,
    /// It is in our model of an FPGA's oscillator or PLL.
    pub is_ours: bool,
}

impl Code {
    pub(in crate::sim) fn oscillators(&self) -> Vec<Oscillator> {
        let mut found = Vec::new();
        for unit in &self.units {
            let tokens = tokens(&unit.text);
            let gates = (0..tokens.len()).filter(|&at| tokens[at].is_any("assign nand nor not"));
            let items = syntax::processes(&tokens).into_iter().chain(gates.map(|at| at..past(&tokens, at, ";")));
            let delays = items.filter_map(|item| oscillation(&tokens[item]));
            found.extend(delays.map(|delay| Oscillator { place: delay.place(), is_ours: unit.role == Role::Cells }));
        }
        found
    }

    /// Whether the design makes a clock of its own.
    pub fn oscillates(&self) -> bool {
        !self.oscillators().is_empty()
    }

    /// The first use of `z` that Verilator may misread, with its place. It keeps `z` only on the way from a continuous
    /// assignment or a gate through ports.
    pub(in crate::sim) fn doubtful_z(&self) -> Option<String> {
        let units: Vec<_> = self.units.iter().filter(|it| it.role != Role::Cells).map(|it| tokens(&it.text)).collect();
        let modules = units.iter().flat_map(|it| syntax::modules(it).into_iter().map(|(name, at)| (name, &it[at])));
        let modules: Vec<_> = modules.collect();
        let mut floating = HashSet::new();
        for (name, tokens) in &modules {
            let ports = syntax::ports(tokens);
            let direction = |net| ports.iter().find(|port| port.name == net).map(|port| port.direction);
            let processes = syntax::processes(tokens);
            for (at, z) in tokens.iter().enumerate().filter(|(_, token)| token.is_z()) {
                let what = if is_compared(tokens, at) {
                    "is compared with"
                } else if let Some(assignment) = assignment_around(tokens, at) {
                    match direction(tokens[assignment.start].text) {
                        _ if processes.iter().any(|process| process.contains(&at)) => "is assigned in a process",
                        None if is_copied(tokens, tokens[assignment.start].text, &|net| direction(net).is_some()) => {
                            "reaches a port through a wire"
                        }
                        direction => {
                            floating.extend((direction == Some("output")).then_some(*name));
                            continue;
                        }
                    }
                } else {
                    continue;
                };
                return Some(format!("{}: `z` {what}", z.place()));
            }
        }
        modules.iter().find_map(|(_, tokens)| {
            let ports = syntax::ports(tokens);
            let is_port = |net: &str| ports.iter().any(|port| port.name == net);
            let instances =
                (0..tokens.len()).filter(|&at| floating.contains(tokens[at].text) && syntax::is_instance(tokens, at));
            let mut nets = instances.flat_map(|at| tokens[at..past(tokens, at, ";")].windows(2));
            let wire =
                nets.find(|it| it[0].is_any("( ,") && !is_port(it[1].text) && is_copied(tokens, it[1].text, &is_port))?;
            Some(format!("{}: `z` may reach a port through the wire `{}`", wire[1].place(), wire[1].text))
        })
    }
}

/// The delay of an item that repeats itself after it.
fn oscillation<'t, 'a>(item: &'t [Token<'a>]) -> Option<&'t Token<'a>> {
    let delay = item.iter().position(|token| token.is("#"))?;
    let is_loop =
        (item[0].is("always") && !is_at(item, 1, "@")) || item[..delay].iter().any(|it| it.is_any("forever while"));
    let inverts_itself = if item[0].is_any("nand nor not") {
        let terminals = item.iter().rposition(|token| token.is("(")).map_or(&[][..], |open| &item[open + 1..]);
        terminals.iter().skip(1).any(|token| token.is_name() && token.text == terminals[0].text)
    } else {
        let feeds_back = |at: usize| {
            let value = &item[at + 1..past(item, at, ";")];
            value.iter().any(|it| it.is_any("~ !"))
                && value.iter().any(|it| it.is_name() && it.text == item[at - 1].text)
        };
        !item.iter().any(|token| token.is_any("posedge negedge initial"))
            && (1..item.len()).any(|at| item[at].is_any("= <=") && feeds_back(at))
    };
    (is_loop || inverts_itself).then_some(&item[delay])
}

/// For the number at `at`, before which its size may stand.
pub(super) fn is_compared(tokens: &[Token], at: usize) -> bool {
    [at.wrapping_sub(2), at.wrapping_sub(1), at + 1].into_iter().any(|near| is_at(tokens, near, "=== !=="))
}

/// From the name that is assigned to the end, if the token at `at` is in the value of an assignment.
fn assignment_around(tokens: &[Token], at: usize) -> Option<Range<usize>> {
    let start = tokens[..at].iter().rposition(|it| it.is_any("; begin end casez casex case")).map_or(0, |it| it + 1);
    if tokens[start..at].iter().any(|token| token.is_any("parameter localparam inside ==? !=?")) {
        return None;
    }
    // The last `=` outside brackets, and before it the last name outside square ones.
    let (mut next, mut name, mut target) = (start, None, None);
    while next < at {
        if tokens[next].is("=") || (tokens[next].is("<=") && target.is_none()) {
            target = name;
        }
        name = if tokens[next].is_name() { Some(next) } else { name };
        next = if tokens[next].is_any("( [") { past_brackets(tokens, next) } else { next + 1 };
    }
    Some(target?..past(tokens, at, ";"))
}

/// Whether a continuous assignment to a port has `net` as its whole value, or as one side of a `?:`.
fn is_copied<'a>(tokens: &[Token<'a>], net: &str, is_port: &dyn Fn(&'a str) -> bool) -> bool {
    (1..tokens.len()).filter(|&at| tokens[at].is_name() && tokens[at].text == net).any(|at| {
        is_at(tokens, at - 1, "= ? :")
            && is_at(tokens, at + 1, "; : , [")
            && assignment_around(tokens, at)
                .is_some_and(|it| is_port(tokens[it.start].text) && is_at(tokens, it.start.wrapping_sub(1), "assign ,"))
    })
}

#[cfg(test)]
mod tests {
    use super::super::Unit;
    use super::*;

    fn code(body: &str) -> Code {
        let text =
            format!("module od(output o); assign o = 1'bz; endmodule module m(inout p, input e); {body} endmodule");
        Code { units: vec![Unit { text: text.into(), extension: "v".into(), role: Role::Source }], ..Code::default() }
    }

    #[test]
    fn only_a_z_off_the_plain_way_is_doubted() {
        let cases = [
            ("assign p = e ? d : 1'bz; assign d = p;", None),
            ("od u(.o(p));", None),
            ("always @* casez (s) 2'b1z: a = 1; 2'bz1: begin a = 0; end 2'b0z: a = 1; endcase", None),
            ("always @(posedge c) if (a <= 3) r[1] <= e ? 1'b0 : 'z;", Some("assigned in a process")),
            ("wire f = 1'bz === e;", Some("compared with")),
            ("wire w = e ? 1'b0 : 1'bz; assign p = w;", Some("through a wire")),
            ("od u(w); assign p = w;", Some("through the wire `w`")),
        ];
        for (body, expected) in cases {
            let doubt = code(body).doubtful_z();
            assert!(
                doubt.as_ref().zip(expected).map_or(doubt.is_none() && expected.is_none(), |(a, b)| a.ends_with(b)),
                "{body}: {doubt:?}"
            );
        }
    }

    #[test]
    fn an_oscillator_is_told_from_a_plain_delay() {
        let cases = [
            ("always #5 c = ~c;", true),
            ("initial begin c = 0; forever begin wait (e); #(T) c = 1; #(T) c = 0; end end", true),
            ("always @(c or e) c <= #15 e & ~c;", true),
            ("assign #15 c = !(e && c);", true),
            ("nand #(15) g (c, e, c);", true),
            ("always @(negedge e) q <= #1 ~q;", false),
            ("assign #2 c = ~e; not #1 (d, c);", false),
            ("initial #100 por = 0;", false),
        ];
        for (body, expected) in cases {
            assert_eq!(code(body).oscillates(), expected, "{body}");
        }
    }
}
