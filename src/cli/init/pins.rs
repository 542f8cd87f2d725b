//! Connects the design's one-bit ports: clocks, reset, bus, IRQ and buzzer.

use std::collections::BTreeMap;

use super::clues::Connection;
use super::names::{Fit, Name};
use super::socket::Socket;
use crate::chip::{Feature, Hertz};
use crate::sim::Direction::{self, Inout, Input, Output};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Cs,
    Wr,
    Rd,
    Data,
    DataIn,
    DataOut,
    /// Drives DATA while active, where `DataFloat` lets go.
    DataOe,
    DataFloat,
    Reset,
    Rc,
    Osci,
    /// A design may have one pin for the crystal and another for the external clock.
    SecondOsci,
    Clk,
    RcEn,
    RcStop,
    /// The gate of an open-drain transistor that the design leaves outside.
    IrqPull,
    Irq,
    BzN,
    Bz,
    Bias,
}

const OSCI: &str =
    "osci oscin xtal xtali xtalin xtalclk clkxtal xin xi crystal ext extclk clkext extosc oscext extclock";

/// The stems of each role's usual names, the likeliest first. Where two roles fit a port, the earlier takes it.
const ROLES: &[(Role, &[Direction], &str)] = &[
    (Role::Cs, &[Input], "cs chipselect chipsel csel ss ssel select sel ce"),
    (Role::Wr, &[Input], "wr write wrclk clkwr wclk wck writeclk we sck sclk scl"),
    (Role::Rd, &[Input], "rd read rdclk clkrd rclk rck readclk re"),
    (Role::Data, &[Inout], "data dat dio sdio sio sda sdata sdat sd d dq serio serialio"),
    (
        Role::DataIn,
        &[Input],
        "data dat din di sdi sdin si mosi sda sdata sdat dio sdio sio sd d wdata wrdata serin serialin",
    ),
    (
        Role::DataOut,
        &[Output],
        "data dat dout do sdo sdout so miso sda sdata sdat dio sdio sio sd d rdata rddata serout serialout",
    ),
    (
        Role::DataOe,
        &[Output],
        "dataoe dataoen dataen dataenable datadrive datadrv datadir datoe daten doe doutoe douten dooe doen sdooe sdoen \
         sdaoe diooe sdiooe siooe misooe seroe serialoe writeenable oe oedata outen outputenable drive dir",
    ),
    (Role::DataFloat, &[Output], "datat datatri dataz datahiz datt sdat diot sdiot doutt hiz tri"),
    (Role::Reset, &[Input], "rst reset por res arst areset srst sysrst sysreset porrst poreset poweronreset clr"),
    (
        Role::Rc,
        &[Input],
        "rcclk clkrc rcck rc rcosc oscrc rcoscclk rcclock irc lirc intosc oscint oscclk clkosc osc fosc",
    ),
    (Role::Osci, &[Input], OSCI),
    (Role::SecondOsci, &[Input], OSCI),
    (Role::Clk, &[Input], "clk clock sysclk clksys sysclock mclk mainclk clkmain coreclk clkcore fclk aclk hclk ck"),
    (Role::RcEn, &[Output], RC_EN),
    (Role::RcStop, &[Output], RC_STOP),
    (Role::IrqPull, &[Output], "irqoe irqpull irqpulldown irqpulllow irqpd irqlow irqdrive irqdrv irqsink intoe"),
    (Role::Irq, &[Output, Inout], "irq int intr interrupt"),
    (Role::BzN, &[Output], BUZZER),
    (Role::Bz, &[Output], BUZZER),
    (Role::Bias, &[Output], "bias biasthird thirdbias bias13 bias3 biassel biasmode biashalf halfbias bias12 bias2"),
];

const RC_EN: &str = "rcen rcenable rcoscen rcclken rcon rcrun rcreq oscen oscenable oscon oscrun oscreq enosc";
const RC_STOP: &str = "rcstop rcoff rcpd rcdis oscstop oscoff oscpd oscdis";
const SLOW_CLOCK: &str = "clk clock ck osc oscclk clkosc";
const BUZZER: &str = "bz buzzer buzz buz bzr beep beeper piezo tone spk speaker bzp buzzp buzzerp bza";

#[derive(Clone, Copy)]
struct Match {
    port: usize,
    fit: Fit,
}

struct Pins<'s, 'a> {
    socket: &'s mut Socket<'a>,
    found: BTreeMap<Role, Match>,
}

/// What the rest of the socket and the settings need to know.
pub(super) struct Found {
    /// The port on `clk`.
    pub clk: Option<usize>,
    /// An output that tells the bias.
    pub bias: Option<usize>,
}

pub(super) fn connect(socket: &mut Socket) -> Found {
    let mut pins = Pins { socket, found: BTreeMap::new() };
    pins.cast(false);
    pins.cast_slow_clocks();
    pins.cast(true);
    pins.clocks();
    pins.strobes();
    pins.data();
    pins.irq();
    pins.buzzer();
    let port = |role| pins.found.get(&role).filter(|it| role == Role::Clk || !it.fit.loose).map(|it| it.port);
    Found { clk: port(Role::Clk), bias: port(Role::Bias) }
}

impl Pins<'_, '_> {
    /// The ports of one bit that have no role yet.
    fn candidates(&self, directions: &[Direction]) -> Vec<usize> {
        let fits = |&index: &usize| {
            let port = &self.socket.top.ports[index];
            let is_cast = self.found.values().any(|it| it.port == index);
            port.width == 1 && port.elements.is_none() && directions.contains(&port.direction) && !is_cast
        };
        self.socket.free().filter(fits).collect()
    }

    fn cast(&mut self, loose: bool) {
        let names = self.socket.top.names;
        for &(role, directions, stems) in ROLES {
            let suits = |port: usize, fit: &Fit| match role {
                Role::Bz | Role::BzN => (fit.low == Some(true)) == (role == Role::BzN),
                Role::Clk | Role::Rc | Role::Osci if self.is_slow_clock(port) => false,
                // A part of a name is too little to stop the oscillator on, or to hold the design to more.
                Role::SecondOsci => !loose && !self.is_slow_clock(port),
                Role::RcEn | Role::RcStop | Role::IrqPull | Role::DataFloat => !loose,
                Role::Clk | Role::Rc | Role::Osci if loose && names[port].has("en enable sel select mode ok") => false,
                Role::Clk => !names[port].has("test scan jtag"),
                Role::Rc => !loose || self.get(Role::Clk).is_none(),
                _ => true,
            };
            let fits = self.candidates(directions).into_iter().filter_map(|port| Some((names[port].fit(stems)?, port)));
            if let Some((fit, port)) = fits.filter(|(fit, port)| fit.loose == loose && suits(*port, fit)).min() {
                self.found.entry(role).or_insert(Match { port, fit });
            }
        }
    }

    fn is_slow_clock(&self, port: usize) -> bool {
        let name = &self.socket.top.names[port];
        matches!(name.hertz, Some(Hertz::K32 | Hertz::K256)) && name.fit(SLOW_CLOCK).is_some_and(|fit| !fit.loose)
    }

    /// A clock that is named for 32 kHz or 256 kHz alone is the RC oscillator if it can be, and otherwise OSCI.
    fn cast_slow_clocks(&mut self) {
        for port in self.candidates(&[Input]).into_iter().filter(|&port| self.is_slow_clock(port)).collect::<Vec<_>>() {
            let name = &self.socket.top.names[port];
            let roles = [Role::Rc, Role::Osci, Role::SecondOsci];
            let skipped = usize::from(name.hertz != Some(self.socket.chip.spec().rc));
            let role = roles[skipped..].iter().find(|role| !self.found.contains_key(role));
            self.found.extend(role.zip(name.fit(SLOW_CLOCK)).map(|(&role, fit)| (role, Match { port, fit })));
        }
    }

    fn name(&self, found: Match) -> &str {
        &self.socket.top.ports[found.port].name
    }

    /// Connects `found` to `net`, through an inverter if need be. `doubt` is what else the user should check.
    fn join(&mut self, found: Match, net: &str, invert: bool, doubt: Option<&str>) {
        let name = self.name(found).to_owned();
        let guess = found.fit.loose.then(|| format!("`{name}` is taken for {net}, by a part of its name"));
        let todo = guess.into_iter().chain(doubt.map(|doubt| format!("`{name}` {doubt}"))).reduce(|a, b| a + "; " + &b);
        let net = match (invert, self.socket.top.ports[found.port].direction) {
            (false, _) => net.to_owned(),
            (true, Input) => format!("~{net}"),
            (true, _) => {
                let wire = self.socket.wire(&name, 1);
                self.socket.glue.push(format!("assign {net} = ~{wire};"));
                wire
            }
        };
        self.socket.connect(found.port, net, todo);
    }

    fn get(&self, role: Role) -> Option<Match> {
        self.found.get(&role).copied()
    }

    /// The port that switches something on or else off, and whether 0 is on.
    fn enable(&self, on: Role, off: Role) -> Option<(Match, bool)> {
        let found = self.get(on).or(self.get(off))?;
        Some((found, self.get(on).is_none() != (found.fit.low == Some(true))))
    }

    fn lacks(&mut self, feature: Feature, what: &str) {
        self.socket.without.push((feature, format!("no port looks like {what}")));
    }

    fn clocks(&mut self) {
        // With no other clock, `osc_in` is the oscillator itself, and `clk_32k` is the design's own.
        if self.get(Role::Rc).or(self.get(Role::Clk)).is_none() {
            for role in [Role::Osci, Role::SecondOsci] {
                let Some(found) = self.get(role) else { continue };
                let is_slow = self.is_slow_clock(found.port);
                if is_slow || self.socket.top.names[found.port].words == ["osc"] {
                    self.found.remove(&role);
                    self.found.insert(if is_slow { Role::Clk } else { Role::Rc }, found);
                    break;
                }
            }
        }
        // An "oscillator" of megahertz is a board's.
        if let (Some(found), None) = (self.get(Role::Rc), self.get(Role::Clk))
            && self.socket.top.names[found.port].hertz.is_some_and(|hertz| hertz > Hertz::K256)
        {
            self.found.remove(&Role::Rc);
            self.found.insert(Role::Clk, found);
        }
        for (role, net) in [(Role::Clk, "clk"), (Role::Rc, "rc_clk"), (Role::Osci, "osci"), (Role::SecondOsci, "osci")]
        {
            if let Some(found) = self.get(role) {
                self.socket.optional.push(net);
                self.join(found, net, false, None);
            }
        }
        if self.get(Role::Osci).or(self.get(Role::SecondOsci)).is_none() {
            self.lacks(Feature::Osci, "OSCI");
        }
        let has_own = self.socket.top.keeps_time && self.get(Role::Rc).is_none();
        match self.enable(Role::RcEn, Role::RcStop) {
            Some((found, inverted)) if has_own || self.get(Role::Rc).is_some() => {
                self.socket.optional.push("rc_en");
                self.join(found, "rc_en", inverted, None);
            }
            None if has_own => self.inner_enable(),
            _ => {}
        }
        if let Some(found) = self.get(Role::Reset) {
            let low = found.fit.low.or_else(|| self.socket.top.clues.resets_low(self.name(found)));
            self.socket.optional.push("rst_n");
            self.join(found, "rst_n", low != Some(true), low.is_none().then_some("is taken to be active high"));
        }
    }

    /// A whole chip has no pin for its oscillator's enable, so the socket reaches inside. The oscillator's own port is
    /// best, for that shows whatever it is connected to.
    fn inner_enable(&mut self) {
        let reading = |&Connection { module, instance, port, net }: &Connection| {
            let is_rc = Name::new(module).has("rc rcosc irc lirc") || ["osc", "oscillator"].contains(&module);
            let own_port = [(port, "en enable on run", false), (port, "pd off stop dis", true)].into_iter();
            let path =
                instance.filter(|_| is_rc).map(|instance| format!("{instance}.{port}")).or(net.map(Into::into))?;
            let any_name = [port].into_iter().chain(net).flat_map(|name| [(name, RC_EN, false), (name, RC_STOP, true)]);
            own_port.filter(|_| is_rc).chain(any_name).find_map(|(name, stems, stops)| {
                let fit = Name::new(name).fit(stems).filter(|fit| !fit.loose)?;
                Some((!is_rc, path.clone(), stops != (fit.low == Some(true))))
            })
        };
        let Some((_, net, inverted)) = self.socket.connections_inside().iter().filter_map(reading).min() else {
            return;
        };
        let (sign, level) = if inverted { ("~", 0) } else { ("", 1) };
        self.socket.optional.push("rc_en");
        self.socket.glue.push(format!(
            "assign rc_en = {sign}dut.{net};  // TODO: `{net}` is taken to be {level} while the RC oscillator runs"
        ));
    }

    /// Whether the author marks any of these as active low, so that a bare name may mean otherwise.
    fn marks_low(&self, roles: &[Role]) -> bool {
        roles.iter().filter_map(|&role| self.get(role)).any(|found| found.fit.low == Some(true))
    }

    /// The datasheets write CS, WR and RD under a bar, so a bare name is active low. WR and RD are often seen as clocks,
    /// and left bare beside a `cs_n`.
    fn strobes(&mut self) {
        let marked = self.marks_low(&[Role::Cs, Role::Wr, Role::Rd]);
        for (role, net) in [(Role::Cs, "cs_n"), (Role::Wr, "wr_n"), (Role::Rd, "rd_n")] {
            match (self.get(role), role) {
                (Some(found), _) if found.fit.low.is_some() || !marked => {
                    self.join(found, net, found.fit.low == Some(false), None);
                }
                (Some(found), Role::Cs) => self.join(found, net, true, Some("is taken to be active high")),
                (Some(found), _) => {
                    self.join(found, net, false, Some("is taken to be active low, like the chip's pin"))
                }
                (None, Role::Rd) => self.lacks(Feature::Read, "RD"),
                (None, _) => self.socket.gaps.push(format!("connect {net} to the design")),
            }
        }
    }

    fn data(&mut self) {
        if let (None, None, &[port]) = (self.get(Role::Data), self.get(Role::DataIn), &self.candidates(&[Inout])[..]) {
            let name = &self.socket.top.ports[port].name;
            self.socket.optional.push("data");
            return self.socket.connect(port, "data", Some(format!("`{name}` is taken for DATA, as the only inout")));
        }
        if let Some(found) = self.get(Role::Data) {
            self.socket.optional.push("data");
            return self.join(found, "data", false, None);
        }
        let Some(input) = self.get(Role::DataIn) else {
            return self.socket.gaps.push("connect data_i, data_o and data_oe to the design".into());
        };
        match (self.get(Role::DataOut), self.enable(Role::DataOe, Role::DataFloat)) {
            (Some(output), None) if self.socket.top.clues.floats(self.name(output)) => {
                self.socket.optional.push("data");
                self.join(output, "data", false, None);
                return self.join(input, "data", false, None);
            }
            (Some(output), Some((enable, inverted))) => {
                // `oen` is "output enable" to some, and "output enable, active low" to others.
                let unclear = self.name(enable).to_lowercase().contains("oen");
                let doubt = unclear.then_some("is taken to be 1 while the design drives DATA");
                self.join(output, "data_o", false, None);
                self.join(enable, "data_oe", inverted && !unclear, doubt);
            }
            (Some(output), None) if self.get(Role::Rd).is_some() => {
                self.join(output, "data_o", false, None);
                self.socket.gaps.push("drive data_oe with 1 while the design drives DATA".into());
            }
            _ => {
                self.socket.glue.push("assign data_o = 1'b0;\n  assign data_oe = 1'b0;".into());
                if self.get(Role::Rd).is_some() {
                    self.lacks(Feature::Read, "the output of DATA");
                }
            }
        }
        self.join(input, "data_i", false, None);
    }

    fn irq(&mut self) {
        if let Some(pull) = self.get(Role::IrqPull) {
            // The `n` of `irq_n_oe` is the pin's, where that of `irq_oe_n` is the enable's.
            let is_low = pull.fit.low == Some(true) && self.name(pull).to_lowercase().ends_with(['n', 'b']);
            return self.join(pull, "irq_n", !is_low, None);
        }
        let Some(found) = self.get(Role::Irq) else { return self.lacks(Feature::Irq, "IRQ") };
        let top = self.socket.top;
        let is_pin = top.ports[found.port].direction == Inout || top.clues.floats(self.name(found));
        match found.fit.low {
            Some(low) => self.join(found, "irq_n", !low, None),
            None if is_pin => self.join(found, "irq_n", false, None),
            None if self.marks_low(&[Role::Cs, Role::Wr]) => {
                self.join(found, "irq_n", true, Some("is taken to be active high"));
            }
            None => self.join(found, "irq_n", false, Some("is taken to be active low, like the chip's pin")),
        }
    }

    fn buzzer(&mut self) {
        for (role, net) in [(Role::Bz, "bz"), (Role::BzN, "bz_n")] {
            self.get(role).into_iter().for_each(|found| self.join(found, net, false, None));
        }
        match (self.get(Role::Bz), self.get(Role::BzN)) {
            (Some(_), Some(_)) => {}
            (Some(_), None) => self.lacks(Feature::Tone, "/BZ, and the checks need both of the buzzer's pins"),
            (None, _) => self.lacks(Feature::Tone, "BZ"),
        }
    }
}
