//! Finds the design's COM and SEG ports, and how they code a level.

use std::collections::BTreeMap;

use super::names::{Name, among};
use super::socket::{Socket, Top};
use crate::chip::Chip;
use crate::sim::{Direction, escaped};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Com,
    Seg,
}

impl Side {
    fn net(self) -> &'static str {
        if self == Self::Com { "com" } else { "seg" }
    }

    fn pins(self, chip: Chip) -> usize {
        if self == Self::Com { chip.coms() } else { chip.segs() }
    }

    /// A bit for each pin that the chip, or its package, has.
    fn bonded(self, chip: Chip) -> u64 {
        if self == Self::Com { chip.com_pins() } else { chip.seg_pins() }
    }

    /// Those of a design, which may have only the ones that are bonded.
    fn pins_of(self, chip: Chip, top: &Top) -> usize {
        let (all, bonded) = (self.pins(chip), self.bonded(chip).count_ones() as usize);
        let has_all = planes(self, all, top).iter().any(|plane| plane.bits == 4);
        if has_all || planes(self, bonded, top).is_empty() { all } else { bonded }
    }

    /// The design's outputs that are named for this side.
    fn ports(self, top: &Top) -> Vec<usize> {
        let stems = if self == Self::Com { "com common backplane bp" } else { "seg segment frontplane fp" };
        let is_stem = |word: &String| {
            let endings = stems.split(' ').filter_map(|stem| word.trim_start_matches("lcd").strip_prefix(stem));
            endings.into_iter().any(|it| it.is_empty() || among("s o out oe en sw sel idx lvl level levels", it))
        };
        let is_named = |name: &Name| name.words.iter().any(is_stem);
        (0..top.ports.len())
            .filter(|&at| top.ports[at].direction != Direction::Input && is_named(&top.names[at]))
            .collect()
    }
}

/// A signal that the design has for every pin of a side: one vector, one array, or a port for each pin.
#[derive(Clone)]
struct Plane {
    ports: Vec<usize>,
    /// For each pin.
    bits: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Coding {
    Twelfths,
    /// A pin, and then its enable.
    Divider,
    Index,
    OneHot,
    /// One bit, which floats for the middle level.
    Floating,
    /// The code of a converter, or a single bit.
    Scale,
    /// A real number.
    Volts,
}

/// How one side codes its levels. The planes are in the order of their weights, lowest first.
struct Code {
    coding: Coding,
    planes: Vec<Plane>,
}

impl Code {
    fn of(side: Side, chip: Chip, top: &Top) -> Option<Self> {
        let mut planes = planes(side, side.pins_of(chip, top), top);
        let name = |plane: &Plane| &top.names[plane.ports[0]];
        if let Some(plane) = planes.iter().filter(|it| it.bits > 1).max_by_key(|it| (it.bits == 4, it.bits)) {
            let coding = match plane.bits {
                _ if top.ports[plane.ports[0]].is_real => Coding::Volts,
                3.. if plane.bits <= most_levels(chip) && name(plane).has(SWITCHES) => Coding::OneHot,
                2 | 3 => Coding::Index,
                4 => Coding::Twelfths,
                5 => Coding::OneHot,
                6..=16 => Coding::Scale,
                _ => return None,
            };
            return Some(Self { coding, planes: vec![plane.clone()] });
        }
        let enables = |plane: &Plane| name(plane).has(ENABLES) || name(plane).has(FLOATS);
        planes.sort_by_key(|plane| (enables(plane), weight(name(plane))));
        let coding = match &planes[..] {
            [plane] if floats(plane, top) => Coding::Floating,
            [_] => Coding::Scale,
            [pin, enable] if !enables(pin) && enables(enable) => Coding::Divider,
            [_, _] => Coding::Index,
            [_, _, _, ..] if planes.len() <= most_levels(chip) => Coding::OneHot,
            _ => return None,
        };
        Some(Self { coding, planes })
    }

    fn bits(&self) -> usize {
        self.planes.iter().map(|plane| plane.bits).sum()
    }

    /// How many levels it can tell apart, where five stands for all that the chip has.
    fn taps(&self) -> usize {
        match self.coding {
            Coding::Index => (1 << self.bits()).min(5),
            Coding::OneHot => self.bits(),
            _ => 5,
        }
    }
}

/// Between 0 and VLCD, both included.
fn most_levels(chip: Chip) -> usize {
    usize::from(chip.full_mode().bias()).max(4) + 1
}

const SWITCHES: &str = "sw switch switches hot onehot oh en enable gate gates";
const ENABLES: &str = "oe oeb oen en enable drive drv dir comoe segoe comen segen";
const FLOATS: &str = "t tri z hiz float mid half";

fn floats(plane: &Plane, top: &Top) -> bool {
    let port = &top.ports[plane.ports[0]];
    port.direction == Direction::Inout || top.clues.floats(&port.name)
}

fn number(name: &Name) -> Option<usize> {
    name.words.iter().rev().find_map(|word| word.parse().ok())
}

fn weight(name: &Name) -> usize {
    // The last letter of `com_h` has been read as a polarity.
    let by_letter = usize::from(name.low == Some(false));
    let words = [("lo low lsb vss gnd", 0), ("mid half", 1), ("hi high msb vdd vlcd", usize::MAX)];
    words.into_iter().find(|(words, _)| name.has(words)).map(|(_, weight)| weight).or(number(name)).unwrap_or(by_letter)
}

fn planes(side: Side, pins: usize, top: &Top) -> Vec<Plane> {
    let mut families = BTreeMap::<_, Vec<usize>>::new();
    for port in side.ports(top) {
        let unnumbered = top.ports[port].name.replace(|c: char| c.is_ascii_digit(), "");
        families.entry((unnumbered, top.ports[port].width)).or_default().push(port);
    }
    let mut planes = Vec::new();
    for ((_, bits), mut ports) in families {
        ports.sort_by_key(|&port| number(&top.names[port]));
        // `com_v0` to `com_v3` are four levels, where `com0` to `com3` are four pins.
        if ports.len() == pins && !top.names[ports[0]].has("v tap") {
            planes.push(Plane { ports, bits });
        } else if ports.len() <= 6 {
            planes.extend(ports.into_iter().filter_map(|port| match top.ports[port].elements {
                Some(count) => (count == pins).then(|| Plane { ports: vec![port], bits }),
                None if top.ports[port].is_real => None,
                None => bits.is_multiple_of(pins).then(|| Plane { ports: vec![port], bits: bits / pins }),
            }));
        }
    }
    planes
}

/// How far-fetched it is to read the design's ports as the COM and SEG of `chip`, if they can be.
pub(super) fn odds(chip: Chip, top: &Top) -> Option<impl Ord + use<>> {
    let (com, seg) = (Code::of(Side::Com, chip, top)?, Code::of(Side::Seg, chip, top)?);
    // SEG needs no more levels than COM.
    (seg.bits() <= com.bits()).then_some((com.bits() != seg.bits(), com.coding))
}

/// The built-in chips whose COM and SEG the design's ports can be, if read in the likeliest way.
pub(super) fn chips_that_fit(top: &Top) -> Vec<Chip> {
    let best = Chip::built_in().filter_map(|chip| odds(chip, top)).min();
    Chip::built_in().filter(|&chip| best.is_some() && odds(chip, top) == best).collect()
}

/// The design's ports that are named for COM or SEG.
pub(super) fn ports(top: &Top) -> Vec<usize> {
    [Side::Com, Side::Seg].iter().flat_map(|side| side.ports(top)).collect()
}

/// Drives the socket's `com` and `seg`, unless `skip`. `bias` is the design's output that tells the bias.
pub(super) fn connect(socket: &mut Socket, bias: Option<usize>, skip: bool) {
    let (chip, mut follows_bias) = (socket.chip, false);
    for side in [Side::Com, Side::Seg] {
        let code = Code::of(side, chip, socket.top).filter(|_| !skip);
        let count = code.as_ref().map_or(5, Code::taps);
        follows_bias |= count == 4 && chip.modes().len() > 1;
        socket.taps[side as usize] = taps(side, chip, count);
        match code {
            Some(code) => decode(socket, side, &code),
            None if skip => {}
            None => socket.gaps.push(format!(
                "drive {} with 4 bits for each of the {} {} pins of {chip}",
                side.net(),
                side.pins(chip),
                side.net().to_uppercase()
            )),
        }
    }
    match bias.filter(|_| follows_bias) {
        Some(port) => {
            let (name, halves) =
                (&socket.top.ports[port].name, socket.top.names[port].has("half halfbias biashalf 12 2"));
            let todo = format!("`{name}` is taken to be 1 at {} bias", if halves { "1/2" } else { "1/3" });
            let wire = socket.wire(name, 1);
            socket.wires.push(format!("wire third_bias = {}{wire};", if halves { "~" } else { "" }));
            socket.connect(port, wire, Some(todo));
        }
        None => socket.hears_bias = follows_bias,
    }
}

/// `count` levels as a Verilog expression, the lowest in the lowest bits.
fn taps(side: Side, chip: Chip, count: usize) -> String {
    let list = |levels: &[u8]| {
        format!("{{{}}}", levels.iter().rev().map(|it| format!("4'd{it}")).collect::<Vec<_>>().join(", "))
    };
    let (vlcd, bias) = (chip.vlcd(), chip.full_mode().bias());
    let step = vlcd / bias;
    match (count, chip.modes().len() > 1, side) {
        (3, ..) => list(&[0, vlcd / 2, vlcd]),
        (4, true, _) => format!("third_bias ? {} : {}", list(&[0, 4, 8, 12]), list(&[0, 6, 6, 12])),
        (4, false, Side::Com) => list(&[0, step, vlcd - step, vlcd]),
        (4, false, Side::Seg) => list(&[0, (2 * step).min(vlcd - 2 * step), (2 * step).max(vlcd - 2 * step), vlcd]),
        (_, true, _) => list(&[0, 4, 6, 8, 12]),
        (_, false, _) => list(&Vec::from_iter((0..=bias).map(|steps| steps * step))),
    }
}

fn decode(socket: &mut Socket, side: Side, code: &Code) {
    let (top, pins) = (socket.top, side.pins_of(socket.chip, socket.top));
    let net = &*if pins == side.pins(socket.chip) { side.net().to_owned() } else { spread(socket, side, pins) };
    let (taps, first) = (format!("{}_taps", side.net()), &top.ports[code.planes[0].ports[0]]);
    if code.coding == Coding::Twelfths && first.elements.is_none() {
        return gather(socket, &code.planes[0], net);
    }
    if code.coding == Coding::Volts {
        return measure(socket, &code.planes[0], net, pins);
    }
    let mut parts: Vec<_> = code.planes.iter().map(|plane| bits_of_pin(socket, plane, pins)).collect();
    parts.reverse();
    let value = if let [only] = &parts[..] { only.clone() } else { format!("{{{}}}", parts.join(", ")) };
    let (level, reading) = match code.coding {
        Coding::Twelfths | Coding::Volts => (value, None),
        Coding::Index => (format!("from_index({value}, {taps})"), Some(format!("an index into {taps}"))),
        Coding::OneHot => (format!("from_one_hot({value}, {taps})"), Some(format!("one switch for each of {taps}"))),
        Coding::Divider => {
            let enable = &top.names[code.planes[1].ports[0]];
            let not = if enable.has(FLOATS) != (enable.low == Some(true) || enable.has("oeb")) { "~" } else { "" };
            (
                format!("from_divider({}, {not}{})", parts[1], parts[0]),
                Some("a pin and an enable into a divider".into()),
            )
        }
        Coding::Floating => {
            (format!("from_divider({value}, {value} !== 1'bz)"), Some("a pin that floats at half of VLCD".into()))
        }
        Coding::Scale => {
            let full = (1u32 << code.bits()) - 1;
            (
                format!("({value} * {} + {}) / {full}", socket.chip.vlcd(), full / 2),
                Some(format!("a number from 0 to {full}, at VLCD")),
            )
        }
    };
    let todo = reading.map_or(String::new(), |it| format!("  // TODO: `{}` is taken as {it}", first.name));
    socket.glue.push(format!(
        "for (genvar k = 0; k < {pins}; k = k + 1) begin : g_{net}\n    assign {net}[4*k+:4] = {level};{todo}\n  end"
    ));
}

/// Declares a vector for the `pins` that are bonded, and gives each its place in the socket's port.
fn spread(socket: &mut Socket, side: Side, pins: usize) -> String {
    let (net, bonded) = (socket.wire(&format!("bonded_{}", side.net()), 4 * pins), side.bonded(socket.chip));
    let is_bonded = |pin: &usize| bonded >> pin & 1 == 1;
    let all = Vec::from_iter(0..side.pins(socket.chip));
    let run = |run: &[usize]| match is_bonded(&run[0]) {
        true => format!("{net}[{}+:{}]", 4 * (0..run[0]).filter(is_bonded).count(), 4 * run.len()),
        false => format!("{}'d0", 4 * run.len()),
    };
    let runs: Vec<_> = all.chunk_by(|a, b| is_bonded(a) == is_bonded(b)).rev().map(run).collect();
    let (port, name) = (side.net(), side.net().to_uppercase());
    let todo = format!("the design is taken to have only the {name}s that have a pin, the lowest first");
    socket.glue.push(format!("assign {port} = {{{}}};  // TODO: {todo}", runs.join(", ")));
    net
}

/// Drives the vector `net` from real ports: one array, or one for each pin.
fn measure(socket: &mut Socket, plane: &Plane, net: &str, pins: usize) {
    socket.need_volts();
    plane.ports.iter().for_each(|&port| socket.connect(port, "", None));
    let name = |port: usize| escaped(&socket.top.ports[port].name);
    let level = |pin: &str, volts: String| format!("assign {net}[4*{pin}+:4] = from_volts(dut.{volts}, vlcd);");
    let lines = match plane.ports[..] {
        [array] => {
            let each = level("k", name(array) + "[k]");
            vec![format!("for (genvar k = 0; k < {pins}; k = k + 1) begin : g_{net}\n    {each}\n  end")]
        }
        _ => plane.ports.iter().enumerate().map(|(pin, &port)| level(&pin.to_string(), name(port))).collect(),
    };
    socket.glue.extend(lines);
}

/// Connects the ports of `plane` to the vector `net`.
fn gather(socket: &mut Socket, plane: &Plane, net: &str) {
    for (pin, &port) in plane.ports.iter().enumerate() {
        let part =
            if plane.ports.len() == 1 { String::new() } else { format!("[{}+:{}]", pin * plane.bits, plane.bits) };
        socket.connect(port, format!("{net}{part}"), None);
    }
}

/// Connects `plane`, and returns the expression for pin `k` of it.
fn bits_of_pin(socket: &mut Socket, plane: &Plane, pins: usize) -> String {
    let first = &socket.top.ports[plane.ports[0]];
    if first.elements.is_some() {
        // A connection would pair the elements by position, and the ports do not tell which way an array runs.
        socket.connect(plane.ports[0], "", None);
        return format!("dut.{}[k]", escaped(&first.name));
    }
    let name =
        if plane.ports.len() == 1 { first.name.clone() } else { first.name.replace(|c: char| c.is_ascii_digit(), "") };
    let wire = socket.wire(&name, pins * plane.bits);
    gather(socket, plane, &wire);
    if plane.bits == 1 { format!("{wire}[k]") } else { format!("{wire}[{0}*k+:{0}]", plane.bits) }
}
