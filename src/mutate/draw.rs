//! Has Yosys draw mutants and plant them, and puts each into words.

use std::collections::{HashMap, HashSet, VecDeque};

use super::netlist::{Bit, Cell, Netlist, Place, TOP, Wire};
use super::yosys::{Yosys, read_text};
use crate::Error;

/// The input that takes a mutant's number. With 0 the design is as it was.
pub(super) const SELECT: &str = "segbench_mutant";
pub(super) const SELECT_BITS: usize = 20;

/// One fault, on one bit of one port of one cell.
#[derive(Clone, Debug)]
pub(super) struct Mutant {
    /// From 1, in the order of the draw.
    pub number: usize,
    pub place: Option<Place>,
    pub fault: String,
    /// The arguments of Yosys's `mutate`.
    pub arguments: String,
}

/// At most `count` mutants. A memory's own cells cannot take one, but those that feed it and read it can.
pub(super) fn draw(yosys: &Yosys, netlist: &Netlist, count: usize, seed: u32) -> Result<Vec<Mutant>, Error> {
    let script = format!("opt_clean\nmutate -list {count} -seed {seed} -o list t:$mem* %n");
    let list = read_text(&yosys.transform(netlist, &[], &script)?.path().join("list"))?;
    let names = Names::new(netlist);
    let mutant = |(number, line)| {
        names.mutant(number, line).ok_or_else(|| Error::new(format!("cannot read the mutation `{line}` of Yosys")))
    };
    (1..).zip(list.lines()).map(mutant).collect()
}

/// The netlist with `mutants` behind [`SELECT`].
pub(super) fn plant(yosys: &Yosys, netlist: &Netlist, mutants: &[&Mutant]) -> Result<Netlist, Error> {
    let command = |it: &&Mutant| format!("mutate -ctrl {SELECT} {SELECT_BITS} {} {}\n", it.number, it.arguments);
    apply(yosys, netlist, &mutants.iter().map(command).collect::<String>())
}

/// The design with `mutant` always on, as a module named `mutant` that keeps the names of its signals.
pub(super) fn export(yosys: &Yosys, netlist: &Netlist, mutant: &Mutant) -> Result<String, Error> {
    let mutated = apply(yosys, netlist, &format!("mutate {}\n", mutant.arguments))?;
    let script = format!("opt_clean\nrename {TOP} mutant\nwrite_verilog -noattr out.v");
    read_text(&yosys.transform(&mutated, &[], &script)?.path().join("out.v"))
}

fn apply(yosys: &Yosys, netlist: &Netlist, commands: &str) -> Result<Netlist, Error> {
    let written = yosys.transform(netlist, &[], &format!("{commands}write_json out.json"))?;
    let mut mutated = Netlist::read(&written.path().join("out.json"))?;
    mutated.files.clone_from(&netlist.files);
    // An initial value belongs to a wire, and a fault on a register's output would come between the two.
    let levels = netlist.initial_levels();
    mutated.netnames.values_mut().for_each(|wire| _ = wire.attributes.remove("init"));
    for (name, cell) in netlist.cells.iter().filter(|(_, cell)| cell.is_register()) {
        let init: String = cell.output().iter().rev().map(|bit| levels.get(bit).unwrap_or(&'x')).collect();
        if let Some(register) = mutated.cells.get(name).filter(|_| init.contains(['0', '1'])) {
            let (bits, attributes) = (register.output().to_vec(), [("init".into(), init)].into());
            mutated.netnames.insert(format!("{name}.init"), Wire { bits, offset: 0, upto: 0, attributes });
        }
    }
    Ok(mutated)
}

struct Names<'a> {
    netlist: &'a Netlist,
    /// Each name of each bit, with the file that declares it.
    of_bit: HashMap<Bit, Vec<(Option<usize>, String)>>,
    readers: HashMap<Bit, Vec<&'a Cell>>,
}

impl<'a> Names<'a> {
    fn new(netlist: &'a Netlist) -> Self {
        let mut names = Self { netlist, of_bit: HashMap::new(), readers: HashMap::new() };
        for (name, wire) in netlist.netnames.iter().filter(|(name, _)| !name.starts_with('$')) {
            let (name, file) = (name.trim_start_matches("dut."), Place::of(&wire.attributes).map(|place| place.file));
            for (index, &bit) in wire.bits.iter().enumerate() {
                let index = wire.offset + if wire.upto == 0 { index } else { wire.bits.len() - 1 - index } as i64;
                let name = if wire.bits.len() == 1 { name.to_owned() } else { format!("{name}[{index}]") };
                names.of_bit.entry(bit).or_default().push((file, name));
            }
        }
        for cell in netlist.cells.values() {
            cell.inputs().for_each(|bit| names.readers.entry(bit).or_default().push(cell));
        }
        names
    }

    fn mutant(&self, number: usize, line: &str) -> Option<Mutant> {
        let words: Vec<_> = line.split_whitespace().skip(1).collect();
        let pairs: Vec<_> =
            words.chunks_exact(2).filter(|it| !["-src", "-wire", "-wirebit"].contains(&it[0])).collect();
        let value = |option: &str| pairs.iter().find(|pair| pair[0] == option).map(|pair| pair[1]);
        let (cell, port) = (self.netlist.cells.get(value("-cell")?)?, value("-port")?);
        // The logic that Yosys makes for an enable has no place of its own.
        let place = self.downstream(cell).find_map(|cell| Place::of(&cell.attributes));
        let bit = |option| {
            let (bits, index) = (cell.port(port), value(option)?.parse::<usize>().ok()?);
            let name = self.name(*bits.get(index)?, place).map(|name| format!(" ({name})")).unwrap_or_default();
            Some((if bits.len() == 1 { String::new() } else { format!("bit {index} of ") }, index, name))
        };
        let effect = match value("-mode")? {
            "inv" => "is inverted".to_owned(),
            "const0" => "is stuck at 0".to_owned(),
            "const1" => "is stuck at 1".to_owned(),
            mode => {
                let (_, index, name) = bit("-ctrlbit")?;
                format!("is inverted while bit {index}{name} is {}", mode.strip_prefix("cnot")?)
            }
        };
        let (which, _, name) = bit("-portbit")?;
        let fault = format!("{}: {which}{}{name} {effect}", self.describe(cell, place), role(cell, port));
        Some(Mutant { number, place, fault, arguments: pairs.concat().join(" ") })
    }

    /// By choice, a name from the file of `place`.
    fn name(&self, bit: Bit, place: Option<Place>) -> Option<String> {
        if let Bit::Level(level) = bit {
            return Some(format!("constant {level}"));
        }
        let rank = |(file, name): &&(_, String)| (*file != place.map(|place| place.file), name.len());
        self.of_bit.get(&bit)?.iter().min_by_key(rank).map(|(_, name)| name.clone())
    }

    /// What it is, and the first signal with a name that it feeds.
    fn describe(&self, cell: &'a Cell, place: Option<Place>) -> String {
        let named = |cell: &Cell| {
            if let Some(memory) = cell.parameters.get("MEMID") {
                return Some(memory.trim_start_matches("\\dut.").to_owned());
            }
            let first = self.name(*cell.output().first()?, place)?;
            let whole = first.rsplit_once('[').filter(|_| cell.output().len() > 1);
            let from = whole
                .filter(|(_, index)| *index != "0]")
                .map(|(name, index)| format!("{name}[{}+:{}]", index.trim_end_matches(']'), cell.output().len()));
            Some(from.unwrap_or_else(|| whole.map_or(&*first, |(name, _)| name).to_owned()))
        };
        match (self.downstream(cell).find_map(named), cell.is_register()) {
            (Some(name), true) => format!("register {name}"),
            (Some(name), false) => format!("`{}` for {name}", operator(&cell.kind)),
            (None, _) => format!("`{}`", operator(&cell.kind)),
        }
    }

    /// `cell`, then what it feeds, the nearest first.
    fn downstream(&self, cell: &'a Cell) -> impl Iterator<Item = &'a Cell> {
        let (mut queue, mut seen) = (VecDeque::from([cell]), HashSet::new());
        std::iter::from_fn(move || {
            let cell = queue.pop_front()?;
            let readers = cell.output().iter().filter_map(|bit| self.readers.get(bit)).flatten();
            queue.extend(readers.filter(|reader| seen.insert(std::ptr::from_ref::<Cell>(reader))));
            Some(cell)
        })
    }
}

fn role<'a>(cell: &Cell, port: &'a str) -> &'a str {
    match (&*cell.kind, port) {
        ("$mux", "A") => "the else arm",
        ("$mux", "B") => "the then arm",
        ("$pmux", "A") => "the default arm",
        ("$pmux", "B") => "the arms",
        (_, "S") => "the condition",
        (_, "A") if cell.port("B").is_empty() => "the operand",
        (_, "A") => "the left operand",
        (_, "B") => "the right operand",
        (_, "Y") => "the result",
        (_, "D") => "the input",
        (_, "Q") => "the output",
        (_, "CLK") => "the clock pin",
        (_, "EN") => "the enable pin",
        (_, "ARST" | "CLR") => "the reset pin",
        _ => port,
    }
}

fn operator(kind: &str) -> &str {
    match kind {
        "$mux" => "if",
        "$pmux" => "case",
        "$shift" => "[]",
        _ => super::verilog::operator(kind).map_or(kind, |(symbol, _)| symbol),
    }
}
