//! And-inverter graphs, and the AIGER files in which Yosys writes them and ABC reads them.

use std::collections::HashMap;

/// Twice the index of a node, plus one for its inverse.
pub(super) type Literal = usize;

pub(super) const FALSE: Literal = 0;
pub(super) const TRUE: Literal = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Node {
    False,
    Input,
    /// It starts at 0, and then takes this literal at each step.
    Latch(Literal),
    And(Literal, Literal),
}

/// Each `And` comes after what it reads.
#[derive(Clone)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    known: HashMap<(Literal, Literal), Literal>,
}

/// The inputs and outputs of a graph by name, each from its lowest bit.
pub(super) type Symbols = HashMap<String, Vec<Literal>>;

impl Graph {
    pub fn new() -> Self {
        Self { nodes: vec![Node::False], known: HashMap::new() }
    }

    pub fn add(&mut self, node: Node) -> Literal {
        self.nodes.push(node);
        2 * (self.nodes.len() - 1)
    }

    /// Folds constants, and gives the same literal for the same operands.
    pub fn and(&mut self, a: Literal, b: Literal) -> Literal {
        match (a.min(b), a.max(b)) {
            (FALSE, _) => FALSE,
            (TRUE, other) => other,
            _ if a == b => a,
            _ if a == b ^ 1 => FALSE,
            key => self.known.get(&key).copied().unwrap_or_else(|| {
                let literal = self.add(Node::And(key.1, key.0));
                self.known.insert(key, literal);
                literal
            }),
        }
    }

    pub fn or(&mut self, a: Literal, b: Literal) -> Literal {
        self.and(a ^ 1, b ^ 1) ^ 1
    }

    pub fn xor(&mut self, a: Literal, b: Literal) -> Literal {
        let (only_a, only_b) = (self.and(a, b ^ 1), self.and(a ^ 1, b));
        self.or(only_a, only_b)
    }

    /// Reads what `write_aiger -ascii -zinit -symbols` writes, where nodes are in order: inputs, latches, gates.
    pub fn parse(text: &str) -> Option<(Self, Symbols)> {
        let mut lines = text.lines();
        let mut numbers =
            || lines.next().map(|line| line.split(' ').filter_map(|it| it.parse().ok()).collect::<Vec<usize>>());
        let [_, inputs, latches, outputs, gates, ..] = numbers()?[..] else { return None };
        let (mut graph, mut ends) = (Self::new(), Vec::new());
        for index in 0..inputs + latches + outputs + gates {
            let (literal, node) = match numbers()?[..] {
                [literal] if index < inputs => (literal, Node::Input),
                [literal, next] | [literal, next, 0] if index < inputs + latches => (literal, Node::Latch(next)),
                [literal] => {
                    ends.push(literal);
                    continue;
                }
                [literal, a, b] if index >= inputs + latches && a.max(b) < literal => (literal, Node::And(a, b)),
                _ => return None,
            };
            (graph.add(node) == literal).then_some(())?;
        }
        let mut symbols = Symbols::new();
        for line in lines.take_while(|line| *line != "c").filter(|line| !line.starts_with('l')) {
            let (position, names) = line[1..].split_once(' ')?;
            let position: usize = position.parse().ok()?;
            let literal = if line.starts_with('i') { 2 * (position + 1) } else { *ends.get(position)? };
            for name in names.split(' ') {
                let (name, index) = name.trim_end_matches(']').rsplit_once('[').unwrap_or((name, "0"));
                let (bits, index) = (symbols.entry(name.to_owned()).or_default(), index.parse::<usize>().ok()?);
                bits.resize(bits.len().max(index + 1), FALSE);
                bits[index] = literal;
            }
        }
        Some((graph, symbols))
    }

    /// Binary AIGER with the one `output`, and only what that depends on.
    pub fn to_aiger(&self, output: Literal) -> Vec<u8> {
        let (mut needed, mut stack) = (vec![false; self.nodes.len()], vec![output]);
        while let Some(literal) = stack.pop() {
            match self.nodes[literal / 2] {
                _ if std::mem::replace(&mut needed[literal / 2], true) => {}
                Node::Latch(next) => stack.push(next),
                Node::And(a, b) => stack.extend([a, b]),
                Node::False | Node::Input => {}
            }
        }
        let of_kind =
            |is: fn(&Node) -> bool| (0..needed.len()).filter(|&at| needed[at] && is(&self.nodes[at])).collect();
        let kinds: [Vec<_>; 3] = [
            of_kind(|node| matches!(node, Node::Input)),
            of_kind(|node| matches!(node, Node::Latch(_))),
            of_kind(|node| matches!(node, Node::And(..))),
        ];
        let (order, mut renamed) = (kinds.concat(), vec![FALSE; needed.len()]);
        order.iter().enumerate().for_each(|(new, &old)| renamed[old] = 2 * (new + 1));
        let [inputs, latches, gates] = kinds.map(|kind| kind.len());
        let (mut text, mut deltas) = (format!("aig {} {inputs} {latches} 1 {gates}\n", order.len()), Vec::new());
        for &at in &order {
            match self.nodes[at] {
                Node::Latch(next) => text += &format!("{}\n", through(&renamed, next)),
                Node::And(a, b) => {
                    let (a, b) = (through(&renamed, a), through(&renamed, b));
                    for mut delta in [renamed[at] - a.max(b), a.abs_diff(b)] {
                        while delta >= 0x80 {
                            deltas.push(delta as u8 | 0x80);
                            delta >>= 7;
                        }
                        deltas.push(delta as u8);
                    }
                }
                Node::False | Node::Input => {}
            }
        }
        [format!("{text}{}\n", through(&renamed, output)).into_bytes(), deltas].concat()
    }
}

/// What `literal` becomes, where `map` has a literal for each node.
pub(super) fn through(map: &[Literal], literal: Literal) -> Literal {
    map[literal / 2] ^ (literal & 1)
}

/// Whether a binary AIGER file has no latch, and one output that is the constant 0.
pub(super) fn is_false(aiger: &str) -> bool {
    let mut lines = aiger.lines();
    let header: Vec<_> = lines.next().unwrap_or_default().split(' ').collect();
    matches!(header[..], ["aig", _, _, "0", "1", _]) && lines.next() == Some("0")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_graph_is_written_without_what_its_output_does_not_need() {
        let text = "aag 4 2 1 1 1\n2\n4\n6 9\n8\n8 6 5\ni0 a[0]\ni1 a[1]\nl0 q\no0 y\nc\nmade by Yosys\n";
        let (graph, symbols) = Graph::parse(text).unwrap();
        assert_eq!((&symbols["a"][..], &symbols["y"][..]), (&[2, 4][..], &[8][..]));
        assert_eq!(graph.to_aiger(8), b"aig 3 1 1 1 1\n7\n6\n\x02\x01");
    }

    #[test]
    fn only_a_constant_zero_is_false() {
        assert!(is_false("aig 20 20 0 1 0\n0\n"));
        for other in ["aig 20 20 0 1 0\n1\n", "aig 1 1 0 1 0\n2\n", "aig 1 0 1 1 0\n0\n3\n", ""] {
            assert!(!is_false(other), "{other}");
        }
    }

    #[test]
    fn a_latch_that_does_not_start_at_zero_is_refused() {
        assert!(Graph::parse("aag 1 0 1 1 0\n2 3 1\n2\n").is_none());
    }
}
