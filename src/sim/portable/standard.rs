//! A design for a simulator that has all of the language. It keeps its assertions, and its own way of starting.

use crate::sim::icarus::{Legend, report_stop};
use crate::sim::verilog::syntax::{self, past};
use crate::sim::verilog::{Code, tokens};
use crate::sim::{Design, Direction, Port, SOCKET, width_of};

/// Each simulator has words of its own for the ways in which a design gives up, so the design is made to report them.
pub(super) fn adapt(code: &mut Code, legend: &mut Legend) {
    legend.aliases.extend(&code.aliases);
    code.edit(|tokens, edits| {
        for process in syntax::processes(tokens) {
            let is_initial = tokens[process.start].is("initial");
            for at in process.filter(|&at| tokens[at].is_any("$finish $stop $error $fatal")) {
                let (task, statement) = (&tokens[at], &tokens[at..past(tokens, at, ";")]);
                legend.reporters.insert(task.place(), is_initial || task.is("$fatal"));
                if task.is_any("$finish $stop") {
                    edits.replace(statement, format!("begin {} end", report_stop(task)));
                } else if let Some(end) = statement.last() {
                    edits.before(task, format!("begin {}", report_stop(task)));
                    edits.after(end, "end");
                }
            }
        }
    });
}

impl Code {
    /// The ports of `top` that the socket has too, each taken to be as wide as it should be.
    pub(super) fn declared_ports(&self, design: &Design, top: &str) -> Vec<Port> {
        let mut ports = Vec::new();
        for tokens in self.units.iter().map(|unit| tokens(&unit.text)) {
            let modules = syntax::modules(&tokens).into_iter().filter(|(name, _)| *name == top);
            let declared = modules.flat_map(|(_, range)| syntax::ports(&tokens[range]));
            ports.extend(declared.filter(|port| SOCKET.iter().any(|it| it.0 == port.name)).filter_map(|port| {
                let (direction, width) = (Direction::named(port.direction)?, width_of(port.name, design.chip));
                Some(Port { name: port.name.to_owned(), direction, width, elements: None, is_real: port.is_real })
            }));
        }
        ports
    }
}
