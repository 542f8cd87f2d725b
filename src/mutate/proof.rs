//! Proves that a mutant cannot be told from the design.
//!
//! Yosys makes one graph of gates for all the suspects. For each, a miter of the design and that mutant is cut from it, in
//! which the two share all that the fault cannot reach, and ABC tries to prove that they never differ.

use std::collections::HashSet;
use std::env;
use std::path::PathBuf;
use std::process::{self, Stdio};

use super::aig::{FALSE, Graph, Literal, Node, Symbols, is_false, through};
use super::draw::SELECT;
use super::netlist::{Bit, Netlist, TOP};
use super::yosys::{Yosys, read_text};
use crate::chip::{Chip, Command};
use crate::files::Scratch;
use crate::{Error, files};

/// `clk2fflogic` makes each clock an input like any other, so a proof covers every order of the edges.
const TO_GATES: &str = "read_verilog -formal host.v top.v
hierarchy -top segbench_proof
proc
flatten
memory_collect
memory_map
clk2fflogic
opt_clean
techmap
setundef -undriven -zero
aigmap
write_aiger -ascii -zinit -symbols out.aag";

/// How hard ABC tries. Most proofs that succeed are quick, and most of the time goes into those that fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    /// Induction alone.
    Quick,
    /// Then a search for an invariant.
    Full,
}

/// What the host may do in a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Traffic {
    Any,
    /// Only what must rules describe: see `host.v`.
    Lawful,
}

/// Outputs of the graph that a miter may compare beside the pins, and the ports of the registers that they carry.
///
/// To claim that such a signal is the same in both holds less often, but the miter then ends there and is far smaller.
const STATE: (&str, &[&str]) = ("segbench_state", &["Q"]);
const CONTROLS: (&str, &[&str]) = ("segbench_controls", &["CLK", "EN", "ARST"]);

/// What a miter compares beside the pins.
type Claim<'a> = &'a [(&'a str, &'a [&'a str])];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Answer {
    Proved,
    Refuted,
    Undecided,
}

pub(super) struct Prover {
    abc: PathBuf,
    seconds: u32,
    /// The design with every suspect.
    all: Graph,
    symbols: Symbols,
    /// The design alone, and the literal there of each node of `all`.
    base: Graph,
    good: Vec<Literal>,
}

impl Prover {
    /// Each run of ABC gets `seconds` of processor time.
    pub fn new(yosys: &Yosys, chip: Chip, mut planted: Netlist, seconds: u32) -> Result<Self, Error> {
        let abc = find_abc(yosys)?;
        for (name, ports) in [STATE, CONTROLS] {
            let registers = planted.cells.values().filter(|cell| cell.is_register());
            let bits = registers.flat_map(|cell| ports.iter().flat_map(|port| cell.port(port)));
            planted.add_port(name, "output", bits.copied().chain([Bit::LOW]).collect());
        }
        let inputs = [("host.v", include_str!("host.v")), ("top.v", &top(chip, &planted))];
        let text = read_text(&yosys.transform(&planted, &inputs, TO_GATES)?.path().join("out.aag"))?;
        let named = |it: &(_, Symbols)| {
            [SELECT, STATE.0, CONTROLS.0, "pins", "lawful"].iter().all(|name| it.1.contains_key(*name))
        };
        let (all, symbols) =
            Graph::parse(&text).filter(named).ok_or_else(|| Error::new("cannot read the gates that Yosys wrote"))?;

        let (mut base, mut good) = (Graph::new(), Vec::new());
        for (index, &node) in all.nodes.iter().enumerate() {
            good.push(match node {
                Node::False => FALSE,
                Node::Input if symbols[SELECT].contains(&(2 * index)) => FALSE,
                Node::And(a, b) => base.and(through(&good, a), through(&good, b)),
                Node::Input | Node::Latch(_) => base.add(node),
            });
        }
        for node in &mut base.nodes {
            if let Node::Latch(next) = node {
                *next = through(&good, *next);
            }
        }
        Ok(Self { abc, seconds, all, symbols, base, good })
    }

    /// Whether it was proved that mutant `number` has the pins of the design, from any state before the reset.
    pub fn proves(&self, number: usize, traffic: Traffic, effort: Effort) -> Result<bool, Error> {
        let pairs: [[Claim; 2]; 2] = [[&[STATE, CONTROLS], &[STATE]], [&[CONTROLS], &[]]];
        for claims in &pairs[..if effort == Effort::Quick { 1 } else { 2 }] {
            for claim in claims {
                match self.ask(number, traffic, claim, effort)? {
                    Answer::Proved => return Ok(true),
                    Answer::Refuted => {}
                    // The second of a pair has the larger miter.
                    Answer::Undecided => break,
                }
            }
        }
        Ok(false)
    }

    fn ask(&self, number: usize, traffic: Traffic, claim: Claim, effort: Effort) -> Result<Answer, Error> {
        let (mut graph, mut differs) = self.miter(number, claim);
        if traffic == Traffic::Lawful {
            differs = graph.and(differs, through(&self.good, self.symbols["lawful"][0]));
        }
        if differs == FALSE {
            return Ok(Answer::Proved);
        }
        let scratch = Scratch::new()?;
        files::write(&scratch.path().join("miter.aig"), graph.to_aiger(differs))?;
        // The shell's limit counts processor time, so that a busy machine proves as much as an idle one.
        let mut command = process::Command::new("sh");
        command.arg("-c").arg(format!("ulimit -c 0; ulimit -t {}; exec \"$0\" \"$@\"", self.seconds)).arg(&self.abc);
        // `clk2fflogic` spreads a register over two steps, so the induction takes two.
        let frames = if effort == Effort::Quick { 3 } else { 100 };
        command.args([
            "-s",
            "-c",
            &format!("read miter.aig; scleanup; scorr -F 2; write_aiger left.aig; pdr -F {frames}"),
        ]);
        let output = command.current_dir(scratch.path()).stdin(Stdio::null()).output();
        let output = output.map_err(|cause| Error::io("run", &self.abc, cause))?;
        // Newer versions of `pdr` call a miter undecided if `scorr` has left nothing of it.
        if read_text(&scratch.path().join("left.aig")).is_ok_and(|left| is_false(&left)) {
            return Ok(Answer::Proved);
        }
        let said = String::from_utf8_lossy(&output.stdout);
        let signs = [("Property proved", Answer::Proved), ("was asserted in frame", Answer::Refuted)];
        Ok(signs.into_iter().find(|(sign, _)| said.contains(sign)).map_or(Answer::Undecided, |(_, answer)| answer))
    }

    /// The design and the mutant side by side, and the literal that says they differ.
    fn miter(&self, number: usize, claim: Claim) -> (Graph, Literal) {
        let cuts = claim.iter().flat_map(|(name, _)| &self.symbols[*name]);
        let cuts: HashSet<_> = cuts.map(|literal| literal / 2).collect();
        let latches = self.all.nodes.iter().enumerate();
        let mut shared: Vec<_> = latches
            .filter_map(|(at, node)| if let Node::Latch(next) = *node { Some((at, next)) } else { None })
            .collect();
        let (mut graph, mut bad, mut own) = (self.base.clone(), self.good.clone(), Vec::new());
        let mut twins = self.good.clone();
        for (bit, literal) in self.symbols[SELECT].iter().enumerate() {
            twins[literal / 2] = number >> bit & 1;
        }
        // The two share a latch until its inputs turn out to differ.
        let mut pairs = loop {
            let mut pairs = Vec::new();
            for (at, node) in self.all.nodes.iter().enumerate() {
                let operands = |map, a, b| (through(map, a), through(map, b));
                bad[at] = match *node {
                    Node::And(a, b) if operands(&bad, a, b) != operands(&self.good, a, b) => {
                        graph.and(through(&bad, a), through(&bad, b))
                    }
                    _ => twins[at],
                };
                // The claim is that this signal is the same in both, so what reads it may take the design's.
                if bad[at] != self.good[at] && cuts.contains(&at) {
                    pairs.push((self.good[at], std::mem::replace(&mut bad[at], self.good[at])));
                }
            }
            let before = own.len();
            own.extend(shared.extract_if(.., |&mut (_, next)| through(&bad, next) != through(&self.good, next)));
            if own.len() == before {
                break pairs;
            }
            own[before..].iter().for_each(|&(at, _)| twins[at] = graph.add(Node::Latch(FALSE)));
        };
        for (at, next) in own {
            graph.nodes[twins[at] / 2] = Node::Latch(through(&bad, next));
        }
        pairs.extend(self.symbols["pins"].iter().map(|&pin| (through(&self.good, pin), through(&bad, pin))));
        let differs = pairs.into_iter().fold(FALSE, |any, (good, bad)| {
            let one = graph.xor(good, bad);
            graph.or(any, one)
        });
        (graph, differs)
    }
}

/// The host and the design. DATA is free even while the design drives it, which only adds to what a proof covers.
fn top(chip: Chip, netlist: &Netlist) -> String {
    let listed = |code| Command::decode(chip, code).is_some_and(|command| command != Command::Test);
    let codes: String = (0..=255).rev().map(|code| if listed(code) { '1' } else { '0' }).collect();
    let range = |name: &str| format!("[{}:0] {name}", netlist.ports[name].bits.len() - 1);
    let outputs = netlist.ports.iter().filter(|(_, port)| port.direction == "output");
    let pins: Vec<_> = outputs.filter(|(name, _)| ![STATE.0, CONTROLS.0].contains(&name.as_str())).collect();
    let wires: String = pins.iter().map(|(name, _)| format!("wire {};\n", range(name))).collect();
    let width: usize = pins.iter().map(|(_, port)| port.bits.len()).sum();
    let seen = pins.iter().map(|(name, _)| if *name == "data_o" { "data_o & data_oe" } else { name });
    let connections: Vec<_> = netlist.ports.keys().map(|name| format!(".{name}({name})")).collect();
    let [select, state, controls] = [SELECT, STATE.0, CONTROLS.0].map(range);
    format!(
        "module segbench_proof (
    input {select}, input [3:0] free, input cs_n, wr_n, rd_n, data_i,
    output lawful, output [{width}:0] pins, output {state}, output {controls}
);
{wires}wire rst_n, clk, rc_clk, osci, powered;
segbench_host #({}, 256'b{codes}) host (free, rst_n, clk, rc_clk, osci, cs_n, wr_n, rd_n, data_i, powered, lawful);
{TOP} dut ({});
assign pins = powered ? {{{}}} : 0;
endmodule
",
        chip.spec().address_bits,
        connections.join(", "),
        seen.chain(["1'b0"]).collect::<Vec<_>>().join(", "),
    )
}

/// `$ABC`, or the one that comes with Yosys.
fn find_abc(yosys: &Yosys) -> Result<PathBuf, Error> {
    let candidates = match env::var_os("ABC").filter(|it| !it.is_empty()) {
        Some(chosen) => vec![std::fs::canonicalize(&chosen).unwrap_or(chosen.into())],
        None => vec![yosys.program.with_file_name("yosys-abc"), "yosys-abc".into(), "berkeley-abc".into()],
    };
    let runs = |abc: &PathBuf| {
        let output = process::Command::new(abc).args(["-s", "-c", "quit"]).stdin(Stdio::null()).output();
        output.is_ok_and(|output| output.status.success())
    };
    candidates.into_iter().find(runs).ok_or_else(|| Error::new("cannot run yosys-abc: set ABC to the program's path"))
}
