//! A flat, word-level netlist, as Yosys reads and writes it in JSON.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use regex_lite::Regex;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::yosys::read_text;
use crate::{Error, files};

/// The name of the module.
pub(super) const TOP: &str = "segbench_mutants";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Bit {
    Net(usize),
    /// `0`, `1`, `x` or `z`.
    Level(char),
}

impl Bit {
    pub const LOW: Self = Self::Level('0');
    pub const HIGH: Self = Self::Level('1');
}

/// A number is a string of binary digits.
type Values = BTreeMap<String, String>;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Netlist {
    pub ports: BTreeMap<String, Port>,
    pub cells: BTreeMap<String, Cell>,
    #[serde(default)]
    pub memories: BTreeMap<String, Memory>,
    pub netnames: BTreeMap<String, Wire>,
    /// What the numbers in each [`Place`] stand for.
    #[serde(skip)]
    pub files: Vec<PathBuf>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Port {
    pub direction: String,
    pub bits: Vec<Bit>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Cell {
    #[serde(rename = "type")]
    pub kind: String,
    pub parameters: Values,
    pub attributes: Values,
    /// Each port has its least significant bit first.
    pub connections: BTreeMap<String, Vec<Bit>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Wire {
    pub bits: Vec<Bit>,
    #[serde(default)]
    pub offset: i64,
    #[serde(default)]
    pub upto: u8,
    pub attributes: Values,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Memory {
    pub width: usize,
    pub start_offset: i64,
    pub size: i64,
}

/// A spot in the sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    /// An index into [`Netlist::files`].
    pub file: usize,
    pub line: usize,
}

impl Place {
    pub fn of(attributes: &Values) -> Option<Self> {
        let mut numbers = attributes.get("src")?.split([':', '.']).map(str::parse);
        Some(Self { file: numbers.next()?.ok()?, line: numbers.next()?.ok()? })
    }
}

impl Cell {
    /// Empty if it has no such port.
    pub fn port(&self, name: &str) -> &[Bit] {
        self.connections.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn output_name(&self) -> &'static str {
        match &*self.kind {
            "$memrd" | "$memrd_v2" => "DATA",
            _ if self.is_register() => "Q",
            _ => "Y",
        }
    }

    pub fn output(&self) -> &[Bit] {
        self.port(self.output_name())
    }

    pub fn inputs(&self) -> impl Iterator<Item = Bit> {
        let ports = self.connections.iter().filter(|(name, _)| *name != self.output_name());
        ports.flat_map(|(_, bits)| bits.iter().copied())
    }

    /// A flip-flop or a latch.
    pub fn is_register(&self) -> bool {
        self.connections.contains_key("Q")
    }

    /// The bits of a parameter, least significant first.
    pub fn constant(&self, name: &str) -> Vec<Bit> {
        self.parameters.get(name).map_or(Vec::new(), |digits| digits.chars().rev().map(Bit::Level).collect())
    }

    pub fn flag(&self, name: &str) -> bool {
        self.constant(name).contains(&Bit::HIGH)
    }
}

impl Netlist {
    pub fn read(path: &Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct File {
            modules: BTreeMap<String, Netlist>,
        }
        let unreadable = |why: String| Error::new(format!("cannot read the netlist that Yosys wrote: {why}"));
        let mut file: File = serde_json::from_str(&read_text(path)?).map_err(|cause| unreadable(cause.to_string()))?;
        file.modules.remove(TOP).ok_or_else(|| unreadable("it has no top module".into()))
    }

    pub fn write(&self, path: &Path) -> Result<(), Error> {
        files::write(path, json!({ "modules": { TOP: self } }).to_string())
    }

    /// Makes what Yosys has just elaborated fit to be mutated. `wrapper` is a file that is not the user's.
    pub fn prepared(mut self, wrapper: &Path) -> Result<Self, Error> {
        self.shorten_places(wrapper);
        self.shorten_names();
        self.split_data();
        // The simulation and the proofs must agree on what is undefined, so all of that is 0.
        let ports = self.ports.values_mut().map(|port| &mut port.bits);
        // A read port has no clock, and Yosys wants its unused pins left as they are.
        let cells = self.cells.values_mut().filter(|cell| !cell.kind.starts_with("$memrd"));
        for bits in cells.flat_map(|cell| cell.connections.values_mut()).chain(ports) {
            bits.iter_mut().filter(|bit| matches!(bit, Bit::Level('x' | 'z'))).for_each(|bit| *bit = Bit::LOW);
        }
        for cell in self.cells.values_mut().filter(|cell| cell.kind == "$shiftx") {
            cell.kind = "$shift".into();
        }
        Ok(self)
    }

    /// Leaves the narrowest span of each `src`, as `FILE:LINE.COLUMN` with a number for the file.
    fn shorten_places(&mut self, wrapper: &Path) {
        let span = Regex::new(r"^(.*):([1-9]\d*)\.(\d+)-(\d+)\.\d+$").unwrap();
        let cells = self.cells.values_mut().map(|cell| &mut cell.attributes);
        for attributes in cells.chain(self.netnames.values_mut().map(|wire| &mut wire.attributes)) {
            let src = attributes.remove("src").unwrap_or_default();
            attributes.retain(|name, _| name == "init");
            let spans = src.split('|').filter_map(|it| span.captures(it)).filter(|it| Path::new(&it[1]) != wrapper);
            let lines = |it: &regex_lite::Captures| Some(it[4].parse::<i64>().ok()? - it[2].parse::<i64>().ok()?);
            let Some(narrowest) = spans.min_by_key(lines) else { continue };
            // A folder that was reached through a link in the scratch folder.
            let linked =
                Some(Path::new(&narrowest[1])).filter(|it| wrapper.parent().is_some_and(|p| it.starts_with(p)));
            let path = linked.and_then(|it| it.canonicalize().ok()).unwrap_or_else(|| narrowest[1].into());
            let file = self.files.iter().position(|known| *known == path).unwrap_or_else(|| {
                self.files.push(path);
                self.files.len() - 1
            });
            attributes.insert("src".into(), format!("{file}:{}.{}", &narrowest[2], &narrowest[3]));
        }
    }

    /// Yosys's own names hold paths, which a script cannot quote and which must not sway the draw.
    fn shorten_names(&mut self) {
        let cells = std::mem::take(&mut self.cells).into_values().enumerate();
        self.cells = cells.map(|(index, cell)| (format!("$c{index}"), cell)).collect();
        for (index, (name, wire)) in std::mem::take(&mut self.netnames).into_iter().enumerate() {
            self.netnames.insert(if name.contains('$') { format!("$n{index}") } else { name }, wire);
        }
    }

    /// Turns an `inout` DATA into the split form, and a released IRQ into 1.
    fn split_data(&mut self) {
        let nets = self.netnames.values().flat_map(|wire| &wire.bits);
        let spare = nets.filter_map(|bit| if let Bit::Net(id) = bit { Some(id + 1) } else { None }).max().unwrap_or(2);
        let data = self.ports.remove("data").map(|port| port.bits[0]);
        let mut driver = [Bit::LOW; 2];
        for cell in self.cells.values_mut().filter(|cell| cell.kind == "$tribuf") {
            let [value, enable, mut net] = ["A", "EN", "Y"].map(|port| cell.port(port).to_vec());
            if let Some(at) = net.iter().position(|&bit| Some(bit) == data) {
                (driver, net[at]) = ([value[at], enable[0]], Bit::Net(spare));
            }
            let ports = [("A", vec![Bit::HIGH; net.len()]), ("B", value), ("S", enable), ("Y", net)];
            (cell.kind, cell.connections) = ("$mux".into(), ports.map(|(name, bits)| (name.into(), bits)).into());
        }
        if let Some(data) = data {
            self.add_port("data_i", "input", vec![data]);
            self.add_port("data_o", "output", vec![driver[0]]);
            self.add_port("data_oe", "output", vec![driver[1]]);
        }
        if let Some(irq) = self.ports.get("irq_n").map(|port| port.bits[0]) {
            self.add_port("irq_n", "output", vec![if irq == Bit::Level('z') { Bit::HIGH } else { irq }]);
        }
    }

    pub fn add_port(&mut self, name: &str, direction: &str, bits: Vec<Bit>) {
        self.netnames.remove(name);
        self.ports.insert(name.into(), Port { direction: direction.into(), bits });
    }

    /// `0` or `1`, for each bit that has an initial value.
    pub fn initial_levels(&self) -> BTreeMap<Bit, char> {
        let given = self.netnames.values().filter_map(|wire| Some((&wire.bits, wire.attributes.get("init")?)));
        let levels = given.flat_map(|(bits, digits)| bits.iter().copied().zip(digits.chars().rev()));
        levels.filter(|(_, level)| "01".contains(*level)).collect()
    }

    /// Such as `rtl/scan.v:12`.
    pub fn locate(&self, cell: &Cell) -> String {
        let place = Place::of(&cell.attributes).and_then(|at| Some((self.files.get(at.file)?, at.line)));
        place.map_or("the design".into(), |(file, line)| format!("{}:{line}", file.display()))
    }
}
