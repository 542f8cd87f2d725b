//! The socket's ports, and holding a top module to them.

use std::fmt;

use super::verilog::{Code, syntax, tokens};
use super::{Design, Sources, escaped};
use crate::Error;
use crate::chip::{Chip, Feature, MOST_SEGS};
use crate::pins::Pads;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
    Inout,
}

impl Direction {
    pub(super) fn named(word: &str) -> Option<Self> {
        [Self::Input, Self::Output, Self::Inout].into_iter().find(|it| it.to_string().eq_ignore_ascii_case(word))
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A port of a user's module.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Port {
    pub name: String,
    pub direction: Direction,
    /// In bits; for an unpacked array, of one element.
    pub width: usize,
    /// The length of an unpacked array.
    pub elements: Option<usize>,
    pub is_real: bool,
}

impl Code {
    /// `ports` with what a simulator leaves unsaid: which are real, and the direction of those and of arrays.
    pub(super) fn with_declarations(&self, top: &str, mut ports: Vec<Port>) -> Vec<Port> {
        for tokens in self.units.iter().map(|unit| tokens(&unit.text)) {
            let Some((_, range)) = syntax::modules(&tokens).into_iter().find(|(name, _)| *name == top) else {
                continue;
            };
            let declared = syntax::ports(&tokens[range]);
            for port in &mut ports {
                let Some(found) = declared.iter().find(|it| it.name == port.name) else { continue };
                // Icarus tells only the width of all elements together, and counts a real as one bit.
                if let (None, Some(length)) = (port.elements, found.elements) {
                    port.elements = length.or(found.is_real.then_some(port.width)).filter(|&length| length > 0);
                    port.width /= port.elements.unwrap_or(1);
                }
                (port.is_real, port.width) = (found.is_real, if found.is_real { 64 } else { port.width });
                port.direction = Direction::named(found.direction).unwrap_or(port.direction);
            }
        }
        ports
    }
}

/// When a design must have a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Need {
    Always,
    Never,
    For(Feature),
}

/// Every port of the socket. Which of DATA's are needed depends on its form.
pub(crate) const SOCKET: &[(&str, Direction, Need)] = &[
    ("clk", Direction::Input, Need::Never),
    ("rst_n", Direction::Input, Need::Never),
    ("rc_clk", Direction::Input, Need::Never),
    ("rc_en", Direction::Output, Need::Never),
    ("osci", Direction::Input, Need::For(Feature::Osci)),
    ("cs_n", Direction::Input, Need::Always),
    ("wr_n", Direction::Input, Need::Always),
    ("rd_n", Direction::Input, Need::For(Feature::Read)),
    ("data", Direction::Inout, Need::Never),
    ("data_i", Direction::Input, Need::Always),
    ("data_o", Direction::Output, Need::For(Feature::Read)),
    ("data_oe", Direction::Output, Need::For(Feature::Read)),
    ("irq_n", Direction::Output, Need::For(Feature::Irq)),
    ("bz", Direction::Output, Need::For(Feature::Tone)),
    ("bz_n", Direction::Output, Need::For(Feature::Tone)),
    ("com", Direction::Output, Need::For(Feature::Lcd)),
    ("seg", Direction::Output, Need::For(Feature::Lcd)),
];

pub(crate) fn width_of(port: &str, chip: Chip) -> usize {
    match port {
        "com" => 4 * chip.coms(),
        "seg" => 4 * chip.segs(),
        _ => 1,
    }
}

/// The socket's ports that the bench connects to a design.
pub(super) struct Plug(Vec<&'static str>, Vec<Adapter>);

/// Joins a `com` or `seg` of another width to the socket's, on a chip or in a package that lacks some of those pins.
struct Adapter {
    net: &'static str,
    /// The number of the port's lowest pin, how many the port has, and how many the socket has.
    first: usize,
    pins: usize,
    all: usize,
}

impl Adapter {
    /// The port may end anywhere after the last pin that is there. With just the chip's own pins, it starts at the first.
    fn new(net: &'static str, port: &Port, chip: Chip) -> Option<Self> {
        let (there, most, first) = match net {
            "com" => (chip.com_pins(), chip.coms(), 0),
            "seg" => (chip.seg_pins(), MOST_SEGS, chip.spec().first_seg),
            _ => return None,
        };
        let (pins, all) = (port.width / 4, width_of(net, chip) / 4);
        let (first, most) = (if pins == all - first { first } else { 0 }, if first > 0 { most } else { all });
        let is_plain = port.direction == Direction::Output && !port.is_real && port.elements.is_none();
        let fits = port.width.is_multiple_of(4)
            && pins != all
            && (there.ilog2() as usize + 1..=most).contains(&(first + pins));
        (is_plain && fits).then_some(Self { net, first, pins, all })
    }

    fn text(&self) -> String {
        let Self { net, first, pins, all } = *self;
        let used = pins.min(all - first);
        let zeros = |pins: usize| (pins > 0).then(|| format!("{}'d0", 4 * pins));
        let parts = [zeros(all - first - used), Some(format!("segbench_{net}[{}:0]", 4 * used - 1)), zeros(first)];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        format!("wire [{}:0] segbench_{net};\n  assign {net} = {{{}}};\n  ", 4 * pins - 1, parts.join(", "))
    }
}

impl Plug {
    /// All that [`Plug::fit`] asks of `design`, for the key of a cache.
    pub fn conditions(design: &Design) -> impl fmt::Debug {
        let chip = design.chip;
        let pins = (chip.segs(), chip.coms(), chip.spec().first_seg, chip.seg_pins(), chip.com_pins(), chip.has_bz_n());
        let clocks = (chip.needed_osci().is_some(), design.clock.map(|it| it.get() < 1000));
        (pins, clocks, &design.without, design.is_reference())
    }

    /// The error lists every fault, each with its cure. With `keeps_time`, the design may make a clock of its own.
    pub fn fit(design: &Design, ports: &[Port], keeps_time: bool) -> Result<Self, Error> {
        let find = |name: &str| ports.iter().find(|port| port.name == name);
        // Lockstep compares every pin of the reference.
        let excused = |feature| design.without.contains(&feature) && !design.is_reference();
        let (mut faults, mut plug) = (Vec::new(), Self(Vec::new(), Vec::new()));
        for &(name, direction, need) in SOCKET {
            let split = name.starts_with("data_");
            let wanted = declaration(direction, width_of(name, design.chip), name);
            match (find(name), need) {
                (Some(port), _) if split && find("data").is_some() => {
                    if port.direction == Direction::Input {
                        faults.push("it has both `data` and `data_i`: keep one form of DATA".into());
                    }
                }
                (None, _) if split && find("data").is_some() => {}
                // An output that no check looks at may have any shape. DATA's are watched for contention.
                (Some(port), Need::For(feature))
                    if excused(feature) && !split && direction == Direction::Output && port.direction == direction => {}
                (Some(port), _) => {
                    let adapter = Adapter::new(name, port, design.chip);
                    let fault = misfit(port, direction, design).filter(|_| adapter.is_none());
                    faults.extend(fault.map(|fault| format!("{fault}: declare `{wanted}`")));
                    plug.1.extend(adapter);
                    plug.0.push(name);
                }
                (None, _) if name == "bz_n" && !design.chip.has_bz_n() => {}
                (None, Need::Always) if split => {
                    faults.push("DATA is missing: add `inout data`, or `data_i`, `data_o` and `data_oe`".into());
                }
                (None, Need::Always) => faults.push(format!("`{name}` is missing: add `{wanted}`")),
                (None, Need::For(feature)) if !excused(feature) && (!split || find("data_i").is_some()) => {
                    faults.push(format!("`{name}` is missing: add `{wanted}`, or give --without {feature}"));
                }
                (None, _) => {}
            }
        }
        if plug.has("data_o") != plug.has("data_oe") && excused(Feature::Read) {
            faults.push("it has one of `data_o` and `data_oe`: add the other, or remove both".into());
        }
        let unknown = ports.iter().filter(|port| SOCKET.iter().all(|(name, ..)| *name != port.name));
        let strangers: Vec<_> = unknown.filter(|port| port.direction != Direction::Output).collect();
        for Port { name, direction, width, .. } in &strangers {
            let (bits, cure) = (bits(*width), "rename it, or tie it off in a wrapper");
            faults.push(format!("`{name}` is an {direction} of {bits} that the bench does not drive: {cure}"));
        }
        if design.pads && plug.has("data_i") {
            faults.push(
                "DATA is split, so it has no pad: put the pads around it, as `inout data`, or give --no-pads".into(),
            );
        }
        faults.extend(plug.clock_fault(design, keeps_time));
        if faults.is_empty() {
            return Ok(plug);
        }
        let mut message =
            format!("`{}` does not fit the socket of {}:\n  {}", design.top, design.chip, faults.join("\n  "));
        if !strangers.is_empty() {
            message +=
                &format!("\n`segbench init FILE... --top {}` writes a wrapper for other port names.", design.top);
        }
        Err(Error::new(message))
    }

    fn clock_fault(&self, design: &Design, keeps_time: bool) -> Option<String> {
        match (self.has("clk"), design.clock) {
            (true, None) => {
                Some("`clk` needs a frequency: give one, such as --clock 12MHz, or `clock` in segbench.toml".into())
            }
            (true, Some(clock)) if clock.get() < 1000 => {
                Some(format!("a clock of {clock} is too slow for any clone: give its unit, such as 12MHz or 256kHz"))
            }
            (false, Some(clock)) => {
                Some(format!("a clock of {clock} is given, but there is no `input clk` to take it"))
            }
            (false, None) if design.chip.needed_osci().is_some() => None,
            (false, None) if design.is_timed() && !keeps_time && !self.has("rc_clk") => Some(
                "nothing clocks the display, time base or tone: add `input rc_clk` for the RC oscillator, or `input \
                 clk` for a clock of its own"
                    .into(),
            ),
            _ => None,
        }
    }

    pub fn has(&self, port: &str) -> bool {
        self.0.contains(&port)
    }

    /// What these ports show of a whole chip's pads.
    pub fn pads(&self) -> Pads {
        let shown = [
            ("irq_n", Pads::OPEN_DRAIN),
            ("data", Pads::PULL_UPS),
            ("rc_en", Pads::OSCILLATOR),
            ("seg", Pads::SWITCHES),
        ];
        shown.into_iter().filter(|(port, _)| self.has(port)).map(|(_, pads)| pads).collect()
    }

    /// An instance of the top module. `net` names what each of the socket's ports is connected to.
    pub fn instance(&self, sources: &Sources, name: &str, net: impl Fn(&'static str) -> &'static str) -> String {
        let is_adapted = |port: &str| self.1.iter().any(|adapter| adapter.net == port);
        let net = |port| if is_adapted(port) { format!("segbench_{port}") } else { net(port).to_owned() };
        let connections: Vec<_> = self.0.iter().map(|port| format!(".{port}({})", net(port))).collect();
        let adapters: String = self.1.iter().map(Adapter::text).collect();
        let parameters: Vec<_> = sources.parameters.iter().map(|(name, value)| format!(".{name}({value})")).collect();
        let parameters = if parameters.is_empty() { String::new() } else { format!("#({}) ", parameters.join(", ")) };
        format!("{adapters}{} {parameters}{} ({});", escaped(&sources.top), escaped(name), connections.join(", "))
    }
}

fn misfit(port: &Port, direction: Direction, design: &Design) -> Option<String> {
    let (name, chip) = (&port.name, design.chip);
    let allowed = match (name.as_str(), port.direction) {
        ("irq_n", Direction::Inout) => true,
        ("data", Direction::Input) => design.without.contains(&Feature::Read),
        (_, found) => found == direction,
    };
    if !allowed {
        Some(format!("`{name}` is an {}", port.direction))
    } else if port.is_real {
        Some(format!("`{name}` is real"))
    } else if port.elements.is_some() {
        Some(format!("`{name}` is an unpacked array"))
    } else if port.width == width_of(name, chip) {
        None
    } else if let pins @ 1.. = width_of(name, chip) / 4 {
        let pin = name.to_uppercase();
        Some(format!("`{name}` is {} wide, but {chip} has {pins} {pin} pins of 4 bits each", bits(port.width)))
    } else {
        Some(format!("`{name}` is {} wide, not 1", bits(port.width)))
    }
}

fn declaration(direction: Direction, width: usize, name: &str) -> String {
    if width == 1 { format!("{direction} {name}") } else { format!("{direction} [{}:0] {name}", width - 1) }
}

fn bits(count: usize) -> String {
    format!("{count} bit{}", if count == 1 { "" } else { "s" })
}
