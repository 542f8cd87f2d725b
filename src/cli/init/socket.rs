//! The socket that is being written.

use std::collections::BTreeMap;
use std::fmt;

use askama::Template;

use super::clues::{Clues, Connection};
use super::names::Name;
use crate::chip::{Chip, Feature};
use crate::sim::{Direction, FORWARDED, Need, Port, SOCKET, Sources, escaped, width_of};

pub(super) const MODULE: &str = "segbench_socket";

const SUPPLIES: &str = "vdd vcc vlcd vpwr vccd vdda";

/// The user's top module.
pub(super) struct Top<'a> {
    pub ports: &'a [Port],
    /// One for each port.
    pub names: &'a [Name],
    pub clues: &'a Clues,
    /// The design makes a clock of its own.
    pub keeps_time: bool,
}

/// A line of a file, and what its user should look into.
#[derive(Clone, Debug, Default)]
pub(super) struct Line {
    pub code: String,
    pub todo: Option<String>,
}

impl Line {
    pub fn new(code: impl Into<String>) -> Self {
        Self { code: code.into(), todo: None }
    }

    pub fn todo(self, todo: Option<String>) -> Self {
        Self { todo, ..self }
    }
}

#[derive(Template)]
#[template(path = "socket.sv", escape = "none")]
pub(super) struct Socket<'a> {
    pub chip: Chip,
    pub top: &'a Top<'a>,
    sources: &'a Sources,
    /// Those that may be absent whatever the design has, such as `clk`.
    pub optional: Vec<&'static str>,
    pub wires: Vec<String>,
    /// By the index of the design's port.
    pub connections: BTreeMap<usize, Line>,
    pub glue: Vec<String>,
    /// What the user must write before the design can be judged.
    pub gaps: Vec<String>,
    /// Each with the reason.
    pub without: Vec<(Feature, String)>,
    /// The levels that COM and SEG can take, lowest first.
    pub taps: [String; 2],
    /// The levels depend on the bias, which the design does not tell.
    pub hears_bias: bool,
    /// The voltage of VLCD, where a port of the design is real.
    pub volts: Option<Line>,
}

impl<'a> Socket<'a> {
    pub fn new(chip: Chip, top: &'a Top, sources: &'a Sources) -> Self {
        let (optional, wires, connections, glue, gaps, without, taps) = Default::default();
        Self {
            chip,
            top,
            sources,
            optional,
            wires,
            connections,
            glue,
            gaps,
            without,
            taps,
            hears_bias: false,
            volts: None,
        }
    }

    pub fn connect(&mut self, port: usize, net: impl Into<String>, todo: Option<String>) {
        self.connections.insert(port, Line::new(net).todo(todo));
    }

    /// Declares a net for an output of the design, and returns its name.
    pub fn wire(&mut self, name: &str, width: usize) -> String {
        let mut name = format!("dut_{}", name.replace(|c: char| !c.is_ascii_alphanumeric(), "_").trim_matches('_'));
        // Two escaped names may differ only in their signs.
        while self.wires.iter().any(|wire| wire.ends_with(&format!(" {name};"))) {
            name.push('_');
        }
        self.wires.push(format!("wire {}{name};", Range(width)));
        name
    }

    /// Makes the socket declare `vlcd`. The bench chooses it if the design has a port for it.
    pub fn need_volts(&mut self) {
        let is_supply = |(port, name): (&Port, &Name)| port.is_real && name.has(SUPPLIES);
        self.volts = Some(match self.top.clues.supply(&self.sources.top) {
            _ if self.top.ports.iter().zip(self.top.names).any(is_supply) => Line::new("3.0"),
            Some(name) => {
                Line::new(format!("dut.{name}")).todo(Some(format!("{name} is taken for the voltage of VLCD")))
            }
            None => Line::new("3.3").todo(Some("give the voltage of a pin that is at VLCD".into())),
        });
    }

    /// See [`Clues::connections`].
    pub fn connections_inside(&self) -> Vec<Connection<'a>> {
        self.top.clues.connections(&self.sources.top)
    }

    fn module(&self) -> String {
        escaped(&self.sources.top)
    }

    /// The design's ports that nothing is connected to yet.
    pub fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.top.ports.len()).filter(|port| !self.connections.contains_key(port))
    }

    fn is_inout(&self) -> bool {
        self.optional.contains(&"data")
    }

    fn declarations(&self) -> Vec<String> {
        let present = SOCKET.iter().filter(|(name, _, need)| match need {
            Need::Never => self.optional.contains(name),
            _ => !(self.is_inout() && name.starts_with("data_")),
        });
        present.map(|(name, way, _)| format!("{way:6} wire {}{name}", Range(width_of(name, self.chip)))).collect()
    }

    fn instance(&self) -> Vec<String> {
        let last = self.top.ports.len().saturating_sub(1);
        let line = |(&port, Line { code, todo }): (&usize, &Line)| {
            let todo = todo.as_ref().map_or(String::new(), |todo| format!("  // TODO: {todo}"));
            format!(".{}({code}){}{todo}", escaped(&self.top.ports[port].name), if port == last { "" } else { "," })
        };
        self.connections.iter().map(line).collect()
    }

    /// Holds each input that is left at its idle level.
    pub fn tie_off(&mut self) {
        for index in self.free().collect::<Vec<_>>() {
            let (port, name) = (&self.top.ports[index], &self.top.names[index]);
            let supply = [(SUPPLIES, '1'), ("vss gnd vgnd vssd vssa", '0')];
            let supply = supply.into_iter().find(|(words, _)| name.has(words)).map(|(_, level)| level);
            let enables =
                name.fit("en ena enable ce clken cke locked ready").filter(|fit| !fit.loose || name.has("pll"));
            let idles = name.fit("test scan rst reset sleep").map_or(name.low, |fit| fit.low) == Some(true);
            let level = supply.unwrap_or(if enables.map_or(idles, |fit| fit.low != Some(true)) { '1' } else { '0' });
            let constant = format!("{{{}{{1'b{level}}}}}", port.width);
            let constant = if port.width == 1 { format!("1'b{level}") } else { constant };
            let todo =
                supply.is_none().then(|| format!("`{}` is not a pin that the bench knows, so it is held", port.name));
            match (port.direction, port.elements) {
                (Direction::Input, None) if port.is_real => {
                    self.need_volts();
                    self.connect(index, if supply == Some('1') { "vlcd" } else { "0.0" }, todo);
                }
                (Direction::Input, None) => self.connect(index, constant, todo),
                (Direction::Input, Some(_)) => self.connect(index, format!("'{{default: '{level}}}"), todo),
                (Direction::Inout, None) if supply.is_some() => {
                    let net = self.wire(&port.name, port.width);
                    self.glue.push(format!("assign {net} = {constant};"));
                    self.connect(index, net, None);
                }
                _ => {
                    let lacks_a_pin = !self.gaps.is_empty() || !self.without.is_empty();
                    let matters = lacks_a_pin && !name.has("osco xout xo");
                    let todo = format!("`{}` is not a pin that the bench knows, so it is left open", port.name);
                    self.connect(index, "", (matters || port.direction == Direction::Inout).then_some(todo));
                }
            }
        }
    }
}

/// `[N-1:0] `, or nothing for one bit.
struct Range(usize);

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 > 1 { write!(f, "[{}:0] ", self.0 - 1) } else { Ok(()) }
    }
}
