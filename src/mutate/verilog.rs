//! Writes a netlist as Verilog that simulates nearly as fast as the RTL that it came from.
//!
//! Yosys's own writer makes each cell an `assign`, so a simulator works out the whole chip at every clock edge. Here only
//! what feeds a pin, a clock or a reset is *live* in that way. The rest is worked out inside the `always` block of the
//! register that needs it, and only while that register is enabled.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::draw::SELECT;
use super::netlist::{Bit, Cell, Netlist, TOP};
use crate::Error;

/// The plusarg that seeds the registers. Verilator's own random state would depend on the other mutants of the build.
pub(super) const STATE: &str = "segbench_state";

/// How an operator sizes its operands.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    Unary,
    Binary,
    Reduce,
    Logic,
    /// Its result is one bit, or depends on the operands' high bits.
    Whole,
    Shift,
}

pub(super) fn operator(kind: &str) -> Option<(&'static str, Shape)> {
    use Shape::*;
    #[rustfmt::skip]
    const OPERATORS: &[(&str, &str, Shape)] = &[
        ("$not", "~", Unary), ("$neg", "-", Unary), ("$pos", "+", Unary), ("$buf", "+", Unary),
        ("$and", "&", Binary), ("$or", "|", Binary), ("$xor", "^", Binary), ("$xnor", "~^", Binary),
        ("$add", "+", Binary), ("$sub", "-", Binary), ("$mul", "*", Binary),
        ("$reduce_and", "&", Reduce), ("$reduce_or", "|", Reduce), ("$reduce_bool", "|", Reduce),
        ("$reduce_xor", "^", Reduce), ("$reduce_xnor", "~^", Reduce), ("$logic_not", "!", Reduce),
        ("$logic_and", "&&", Logic), ("$logic_or", "||", Logic),
        ("$eq", "==", Whole), ("$eqx", "==", Whole), ("$ne", "!=", Whole), ("$nex", "!=", Whole),
        ("$lt", "<", Whole), ("$le", "<=", Whole), ("$gt", ">", Whole), ("$ge", ">=", Whole),
        ("$div", "/", Whole), ("$mod", "%", Whole),
        ("$shl", "<<", Shift), ("$sshl", "<<", Shift), ("$shr", ">>", Shift), ("$sshr", ">>>", Shift),
        ("$shift", ">>", Shift), ("$pow", "**", Shift),
    ];
    OPERATORS.iter().find(|row| row.0 == kind).map(|row| (row.1, row.2))
}

/// A signal, and whether it is active when high.
type Control = (Bit, bool);

/// What one `always` block does.
#[derive(Default)]
struct Block {
    /// Under each enable, if any: statements, and the bits that they read.
    updates: BTreeMap<Option<Control>, (String, Vec<Bit>)>,
    /// The statements under each asynchronous control, in the order of the block's key.
    resets: Vec<String>,
}

struct Writer<'a> {
    netlist: &'a Netlist,
    /// Cell `n` drives the variable `cn`. Each comes after those that it reads, unless it is live or a register.
    cells: Vec<&'a Cell>,
    /// The cell that drives each net, and at which bit.
    drivers: HashMap<Bit, (usize, usize)>,
    live: BTreeSet<usize>,
}

/// The module [`TOP`]. The plusarg [`SELECT`] chooses a mutant.
pub(super) fn write(netlist: &Netlist) -> Result<String, Error> {
    let writer = Writer::new(netlist);
    let ports = netlist.ports.iter().filter(|(name, _)| *name != SELECT);
    let ports: Vec<_> = ports.map(|(name, it)| format!("{} wire {} {name}", it.direction, range(&it.bits))).collect();
    // `line keeps the path of a scratch folder out of the C++, by which the cache knows a program.
    Ok(format!(
        "`line 1 \"mutants.v\" 0\nmodule {TOP} ({});\n{}{}{}{}endmodule\n",
        ports.join(", "),
        writer.declarations(),
        writer.initial(),
        writer.assignments()?,
        writer.blocks()?
    ))
}

impl<'a> Writer<'a> {
    fn new(netlist: &'a Netlist) -> Self {
        let mut writer = Self { netlist, cells: Vec::new(), drivers: HashMap::new(), live: BTreeSet::new() };
        // Registers come first, so that they have the same numbers whatever mutants are planted.
        let (registers, mut waiting): (Vec<_>, Vec<_>) = netlist.cells.values().partition(|cell| cell.is_register());
        registers.into_iter().for_each(|cell| writer.add(cell));
        let mut pending: BTreeSet<_> = waiting.iter().flat_map(|cell| cell.output()).copied().collect();
        while let ready @ [_, ..] =
            &*waiting.extract_if(.., |it| !it.inputs().any(|bit| pending.contains(&bit))).collect::<Vec<_>>()
        {
            for cell in ready {
                cell.output().iter().for_each(|bit| _ = pending.remove(bit));
                writer.add(cell);
            }
        }
        // What is left is in a loop or behind one, and the simulator must settle it.
        waiting.into_iter().for_each(|cell| writer.add(cell));
        let mut roots: Vec<_> = pending.into_iter().collect();
        roots.extend(netlist.ports.values().flat_map(|port| &port.bits));
        for cell in netlist.cells.values().filter(|cell| cell.is_register() || cell.kind.starts_with("$memwr")) {
            let sampled =
                |port: &str| cell.connections.contains_key("CLK") && ["D", "EN", "ADDR", "DATA"].contains(&port);
            roots.extend(cell.connections.iter().filter(|(port, _)| !sampled(port)).flat_map(|(_, bits)| bits));
        }
        writer.live = writer.cone(roots, &BTreeSet::new());
        writer
    }

    fn add(&mut self, cell: &'a Cell) {
        self.drivers.extend(cell.output().iter().enumerate().map(|(at, &bit)| (bit, (self.cells.len(), at))));
        self.cells.push(cell);
    }

    /// The logic that `bits` need, short of what is live or `known`.
    fn cone(&self, mut bits: Vec<Bit>, known: &BTreeSet<usize>) -> BTreeSet<usize> {
        let mut cone = BTreeSet::new();
        while let Some(bit) = bits.pop() {
            if let Some(&(index, _)) = self.drivers.get(&bit)
                && !(self.cells[index].is_register() || self.live.contains(&index) || known.contains(&index))
                && cone.insert(index)
            {
                bits.extend(self.cells[index].inputs());
            }
        }
        cone
    }

    fn registers(&self) -> impl Iterator<Item = (usize, &'a Cell)> {
        self.cells.iter().copied().enumerate().filter(|(_, cell)| cell.is_register())
    }

    fn declare(&self, kind: &str, cells: impl IntoIterator<Item = usize>) -> String {
        cells.into_iter().map(|index| format!("{kind} {} c{index};\n", range(self.cells[index].output()))).collect()
    }

    fn declarations(&self) -> String {
        let select = self.netlist.ports.get(SELECT).map_or("[0:0]".into(), |port| range(&port.bits));
        let mut text = format!("reg {select} {SELECT};\nreg [63:0] noise;\ninteger i;\n");
        for (index, memory) in self.netlist.memories.values().enumerate() {
            let (first, last) = (memory.start_offset, memory.start_offset + memory.size - 1);
            text += &format!("reg [{}:0] m{index} [{first}:{last}];\n", memory.width - 1);
        }
        text + &self.declare("reg", self.registers().map(|(index, _)| index)) + &self.declare("wire", self.live.clone())
    }

    fn initial(&self) -> String {
        let fill = |target: String, width: usize| {
            let step = "noise = noise ^ (noise << 13); noise = noise ^ (noise >> 7); noise = noise ^ (noise << 17);";
            format!("begin {} end\n", format!("{step} {target} = {{{target}, noise}};").repeat(width.div_ceil(64)))
        };
        let mut text = "initial begin\n".to_owned();
        for (plusarg, variable) in [(SELECT, SELECT), (STATE, "noise")] {
            text += &format!("if (!$value$plusargs(\"{plusarg}=%d\", {variable})) {variable} = 0;\n");
        }
        self.registers().for_each(|(index, cell)| text += &fill(format!("c{index}"), cell.output().len()));
        for (index, memory) in self.netlist.memories.values().enumerate() {
            let (first, end) = (memory.start_offset, memory.start_offset + memory.size);
            text += &format!("for (i = {first}; i < {end}; i = i + 1) {}", fill(format!("m{index}[i]"), memory.width));
        }
        for (bit, level) in self.netlist.initial_levels() {
            if let Some((index, at)) = self.drivers.get(&bit) {
                text += &format!("c{index}[{at}] = 1'b{level};\n");
            }
        }
        for cell in self.ports_of_memories("$meminit", "PRIORITY") {
            let (memory, width) = self.memory(cell);
            for (word, data) in cell.port("DATA").chunks(width).enumerate() {
                let target = format!("{memory}[{} + {word}]", self.signal(cell.port("ADDR")));
                let mask = if cell.port("EN").is_empty() { "-1".into() } else { self.signal(cell.port("EN")) };
                text += &format!("{target} = {target} & ~({mask}) | {} & ({mask});\n", self.signal(data));
            }
        }
        text + "end\n"
    }

    fn assignments(&self) -> Result<String, Error> {
        let mut text = self.work_out("assign ", &self.live)?;
        for (name, port) in self.netlist.ports.iter().filter(|(_, port)| port.direction == "output") {
            text += &format!("assign {name} = {};\n", self.signal(&port.bits));
        }
        for (index, cell) in self.registers().filter(|(_, cell)| cell.port("CLK").is_empty()) {
            if !["$dlatch", "$adlatch"].contains(&&*cell.kind) {
                return Err(self.unknown(cell));
            }
            let arms = [("ARST", cell.constant("ARST_VALUE")), ("EN", cell.port("D").to_vec())];
            let arm = |(port, value): &(&str, Vec<Bit>)| {
                Some(format!("if ({}) c{index} = {};", self.active(control(cell, port, 0)?), self.signal(value)))
            };
            text += &format!("always @* {}\n", arms.iter().filter_map(arm).collect::<Vec<_>>().join(" else "));
        }
        Ok(text)
    }

    /// One block for each clock and set of asynchronous controls.
    fn blocks(&self) -> Result<String, Error> {
        let mut blocks = BTreeMap::<(Control, Vec<Control>), Block>::new();
        for (index, cell) in self.registers() {
            let Some(clock) = control(cell, "CLK", 0) else { continue };
            // Each bit has a set and a clear of its own.
            let width = if cell.port("SET").is_empty() { cell.output().len() } else { 1 };
            for (at, input) in cell.port("D").chunks(width).enumerate() {
                let assign = |bits: &[Bit]| format!("c{index}[{at}+:{width}] <= {};\n", self.signal(bits));
                let loads = [
                    ("ARST", cell.constant("ARST_VALUE")),
                    ("ALOAD", cell.port("AD").to_vec()),
                    ("CLR", vec![Bit::LOW]),
                    ("SET", vec![Bit::HIGH]),
                ];
                let loads = loads.iter().filter_map(|(port, value)| Some((control(cell, port, at)?, assign(value))));
                let (controls, resets): (Vec<_>, Vec<_>) = loads.unzip();
                let block = blocks.entry((clock, controls)).or_default();
                block.resets.resize(resets.len(), String::new());
                block.resets.iter_mut().zip(resets).for_each(|(all, one)| *all += &one);
                let (statements, reads) = block.updates.entry(control(cell, "EN", 0)).or_default();
                *statements += &assign(input);
                reads.extend(input);
            }
        }
        for cell in self.ports_of_memories("$memwr", "PORTID") {
            let clock =
                control(cell, "CLK", 0).filter(|_| cell.flag("CLK_ENABLE")).ok_or_else(|| self.unknown(cell))?;
            // Not under an enable, so that of two writes to one word the later port still wins.
            let (statements, reads) = blocks.entry((clock, Vec::new())).or_default().updates.entry(None).or_default();
            let (word, mut at) = (format!("{}[{}]", self.memory(cell).0, self.signal(cell.port("ADDR"))), 0);
            for lane in cell.port("EN").chunk_by(|a, b| a == b) {
                let (enable, data) = (self.signal(&lane[..1]), self.signal(&cell.port("DATA")[at..at + lane.len()]));
                *statements += &format!("if ({enable}) {word}[{at}+:{}] <= {data};\n", lane.len());
                at += lane.len();
            }
            reads.extend(cell.inputs());
        }
        let text =
            |(index, ((clock, controls), block)): (_, (&(_, Vec<_>), _))| self.block(index, *clock, controls, block);
        blocks.iter().enumerate().map(text).collect()
    }

    fn block(&self, index: usize, clock: Control, controls: &[Control], block: &Block) -> Result<String, Error> {
        let mut always: Vec<_> = block.updates.keys().flatten().map(|enable| enable.0).collect();
        always.extend(block.updates.get(&None).into_iter().flat_map(|(_, reads)| reads));
        let always = self.cone(always, &BTreeSet::new());
        let (mut body, mut temporaries) = (self.work_out("", &always)?, always.clone());
        for (enable, (statements, reads)) in &block.updates {
            let cone = self.cone(reads.clone(), &always);
            let condition = enable.map(|enable| format!("if ({}) ", self.active(enable))).unwrap_or_default();
            body += &format!("{condition}begin\n{}{statements}end\n", self.work_out("", &cone)?);
            temporaries.extend(cone);
        }
        let edge = |&(bit, high): &Control| format!("{}edge {}", if high { "pos" } else { "neg" }, self.signal(&[bit]));
        let edges: Vec<_> = [clock].iter().chain(controls).map(edge).collect();
        let reset = |(&control, statements)| format!("if ({}) begin\n{statements}end else ", self.active(control));
        let resets: String = controls.iter().zip(&block.resets).map(reset).collect();
        let temporaries = self.declare("reg", temporaries);
        // A reset that starts out active has no edge. These pins move at power-on, and at any later time this changes nothing.
        let wake =
            if self.netlist.ports.contains_key("rst_n") { "negedge rst_n or posedge cs_n" } else { "posedge cs_n" };
        let start = if resets.is_empty() { String::new() } else { format!("always @({wake})\n{resets}begin end\n") };
        Ok(format!("{start}always @({})\n{resets}begin : b{index}\n{temporaries}{body}end\n", edges.join(" or ")))
    }

    fn work_out(&self, keyword: &str, cells: &BTreeSet<usize>) -> Result<String, Error> {
        cells
            .iter()
            .map(|&index| Ok(format!("{keyword}c{index} = {};\n", self.expression(self.cells[index])?)))
            .collect()
    }

    fn expression(&self, cell: &Cell) -> Result<String, Error> {
        let (width, plain) = (cell.output().len(), |port| self.signal(cell.port(port)));
        match &*cell.kind {
            "$mux" => return Ok(format!("{} ? {} : {}", plain("S"), plain("B"), plain("A"))),
            // A mutant may choose several arms at once. Yosys's gates give their OR.
            "$pmux" => {
                let arm = |(&select, arm)| format!("({} ? {} : {width}'b0)", self.signal(&[select]), self.signal(arm));
                let arms: Vec<_> = cell.port("S").iter().zip(cell.port("B").chunks(width)).map(arm).collect();
                return Ok(format!("(|{}) ? {} : {}", plain("S"), arms.join(" | "), plain("A")));
            }
            "$memrd" | "$memrd_v2" if !cell.flag("CLK_ENABLE") => {
                return Ok(format!("{}[{}]", self.memory(cell).0, plain("ADDR")));
            }
            _ => {}
        }
        let (symbol, shape) = operator(&cell.kind).ok_or_else(|| self.unknown(cell))?;
        let signed = cell.flag("A_SIGNED") && (matches!(shape, Shape::Unary | Shape::Shift) || cell.flag("B_SIGNED"));
        let sized = |port, width| {
            let mut bits = cell.port(port).to_vec();
            bits.resize(width, bits.last().copied().filter(|_| signed).unwrap_or(Bit::LOW));
            if signed { format!("$signed({})", self.signal(&bits)) } else { self.signal(&bits) }
        };
        let [a, b] = ["A", "B"].map(|port| cell.port(port).len());
        Ok(match shape {
            Shape::Unary => format!("{symbol}{}", sized("A", width)),
            Shape::Binary => format!("{} {symbol} {}", sized("A", width), sized("B", width)),
            Shape::Reduce if symbol == "!" => format!("!(|{})", plain("A")),
            Shape::Reduce => format!("{symbol}{}", plain("A")),
            Shape::Logic => format!("(|{}) {} (|{})", plain("A"), &symbol[1..], plain("B")),
            Shape::Whole => format!("{} {symbol} {}", sized("A", a.max(b)), sized("B", a.max(b))),
            Shape::Shift if cell.kind == "$shift" && cell.flag("B_SIGNED") => {
                let (value, by, negative) =
                    (sized("A", a.max(width)), plain("B"), self.signal(&cell.port("B")[b - 1..]));
                format!("{negative} ? {value} << (-{by}) : {value} >> {by}")
            }
            Shape::Shift => format!("{} {symbol} {}", sized("A", a.max(width)), plain("B")),
        })
    }

    fn active(&self, (bit, high): Control) -> String {
        format!("{}{}", if high { "" } else { "!" }, self.signal(&[bit]))
    }

    /// The variable that holds a bit, and where. A net that nothing drives is 0.
    fn source(&self, bit: Bit) -> Option<(String, usize)> {
        let inputs = self.netlist.ports.iter().filter(|(_, port)| port.direction == "input");
        let from_pin = || {
            inputs
                .into_iter()
                .find_map(|(name, port)| Some((name.clone(), port.bits.iter().position(|it| *it == bit)?)))
        };
        self.drivers.get(&bit).map(|&(index, at)| (format!("c{index}"), at)).or_else(from_pin)
    }

    fn signal(&self, bits: &[Bit]) -> String {
        let sources: Vec<_> = bits.iter().map(|&bit| (self.source(bit), bit)).collect();
        let runs = sources.chunk_by(|low, high| match (&low.0, &high.0) {
            (Some(low), Some(high)) => low.0 == high.0 && low.1 + 1 == high.1,
            (low, high) => low.is_none() && high.is_none(),
        });
        let part = |run: &[(Option<(String, usize)>, Bit)]| match &run[0].0 {
            Some((name, first)) => format!("{name}[{}:{first}]", first + run.len() - 1),
            None => {
                let digits: String = run.iter().rev().map(|it| if it.1 == Bit::HIGH { '1' } else { '0' }).collect();
                format!("{}'b{digits}", run.len())
            }
        };
        match &runs.rev().map(part).collect::<Vec<_>>()[..] {
            [] => "1'b0".into(),
            [part] => part.clone(),
            parts => format!("{{{}}}", parts.join(", ")),
        }
    }

    /// The cells whose kind starts with `kind`, in the order of a parameter.
    fn ports_of_memories(&self, kind: &str, order: &str) -> Vec<&'a Cell> {
        let mut cells: Vec<_> = self.netlist.cells.values().filter(|cell| cell.kind.starts_with(kind)).collect();
        cells.sort_by_key(|cell| cell.parameters.get(order));
        cells
    }

    /// The name and the width of the memory that `cell` is a port of.
    fn memory(&self, cell: &Cell) -> (String, usize) {
        let id = cell.parameters.get("MEMID").map_or("", |id| id.trim_start_matches('\\'));
        let found = self.netlist.memories.iter().enumerate().find(|(_, (name, _))| *name == id);
        found.map_or((String::new(), 1), |(index, (_, memory))| (format!("m{index}"), memory.width))
    }

    fn unknown(&self, cell: &Cell) -> Error {
        let (place, kind) = (self.netlist.locate(cell), &cell.kind);
        Error::new(format!("{place} gives a `{kind}` cell, which cannot be mutated: write it as plain, clocked RTL"))
    }
}

fn control(cell: &Cell, port: &str, index: usize) -> Option<Control> {
    Some((*cell.port(port).get(index)?, cell.flag(&format!("{port}_POLARITY"))))
}

fn range(bits: &[Bit]) -> String {
    format!("[{}:0]", bits.len().max(1) - 1)
}
