//! A user's design: its sources and its settings.

use std::fs;
use std::path::PathBuf;

use super::choice::{self, Sim};
use super::verilog::{Code, Dialect};
use super::{Port, Reference, Simulator, Sources};
use crate::Error;
use crate::chip::{Chip, Feature, Hertz};

/// Verilog or SystemVerilog to be judged, whose top module has the ports of the socket.
///
/// Nothing is read or checked before [`Design::build`]. Relative paths start at the working folder.
///
/// ```no_run
/// use segbench::{Chip, Design};
///
/// let design = Design::new(Chip::Gn1621, "socket").file_list("rtl/clone.f").clock("12MHz".parse()?);
/// let mut bench = design.build()?.bench()?;
/// bench.write(0, &[0xa])?;
/// assert_eq!(bench.read(0, 1)?, [0xa]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Design {
    pub(crate) chip: Chip,
    pub(crate) top: String,
    pub(crate) clock: Option<Hertz>,
    /// What its user has left out, and all that it lacks: with what the chip lacks, and with what follows from both.
    pub(super) left_out: Vec<Feature>,
    pub(crate) without: Vec<Feature>,
    pub(crate) rc_tolerance: f64,
    pub(crate) seed: u64,
    pub(crate) plusargs: Vec<String>,
    pub(crate) sim: Sim,
    pub(crate) pads: bool,
    pub(super) inputs: Vec<Input>,
    pub(super) include_dirs: Vec<PathBuf>,
    pub(super) defines: Vec<(String, String)>,
    pub(super) parameters: Vec<(String, String)>,
    /// The folder of the project's settings: one more place for `$readmem` files.
    pub(super) home: Option<PathBuf>,
    pub(super) record: Record,
    pub(super) progress: fn(&str),
    /// Once it is built, the files that were read for that.
    pub(super) read: Option<Vec<PathBuf>>,
}

#[derive(Clone, Debug)]
pub(super) enum Input {
    File(PathBuf),
    /// With `local`, a path in the list is looked for beside the list first.
    List {
        path: PathBuf,
        local: bool,
    },
    Reference,
}

/// What each run leaves behind, and in which folder.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Record {
    Nothing,
    Waves(PathBuf),
    Coverage(PathBuf),
}

impl Design {
    /// A clone of `chip` whose top module is `top`.
    pub fn new(chip: Chip, top: impl Into<String>) -> Self {
        Self {
            chip,
            top: top.into(),
            clock: None,
            left_out: Vec::new(),
            without: chip.lacking().to_vec(),
            rc_tolerance: 0.05,
            seed: 1,
            plusargs: Vec::new(),
            sim: Sim::Auto,
            pads: false,
            inputs: Vec::new(),
            include_dirs: Vec::new(),
            defines: Vec::new(),
            parameters: Vec::new(),
            home: None,
            record: Record::Nothing,
            progress: |_| (),
            read: None,
        }
    }

    /// The built-in RTL, built as a user's would be.
    pub(crate) fn reference(chip: Chip) -> Self {
        Self { inputs: vec![Input::Reference], parameters: Reference(chip).parameters(), ..Self::new(chip, "ht162x") }
    }

    pub(super) fn is_reference(&self) -> bool {
        matches!(self.inputs[..], [Input::Reference])
    }

    /// The same design, held to another chip.
    pub(crate) fn held_to(self, chip: Chip) -> Self {
        Self { chip, without: chip.all_without(&self.left_out), ..self }
    }

    /// Adds a source file.
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.push(Input::File(path.into()));
        self
    }

    /// Adds a `-f` list. A path in it is looked for in the working folder, then beside the list.
    pub fn file_list(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.push(Input::List { path: path.into(), local: false });
        self
    }

    /// Adds a `-F` list. A path in it is looked for beside the list first.
    pub(crate) fn local_file_list(mut self, path: impl Into<PathBuf>) -> Self {
        self.inputs.push(Input::List { path: path.into(), local: true });
        self
    }

    /// Adds a folder for `` `include `` and `$readmemh`.
    pub fn include_dir(mut self, path: impl Into<PathBuf>) -> Self {
        self.include_dirs.push(path.into());
        self
    }

    /// Defines a macro. `value` may be empty.
    pub fn define(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.defines.push((name.into(), value.to_string()));
        self
    }

    /// Sets a parameter of the top module. A `value` that is no Verilog number is a string, with or without quotes.
    pub fn parameter(mut self, name: impl Into<String>, value: impl ToString) -> Self {
        self.parameters.push((name.into(), value.to_string()));
        self
    }

    /// The frequency of the `clk` port.
    pub fn clock(mut self, frequency: Hertz) -> Self {
        self.clock = Some(frequency);
        self
    }

    /// Excuses the design from a feature: its ports may be absent, and its checks are skipped.
    pub fn without(mut self, feature: Feature) -> Self {
        self.left_out.push(feature);
        self.without = self.chip.all_without(&self.left_out);
        self
    }

    /// How far rates on the RC oscillator may be off, as a fraction. The default is 0.05.
    pub fn rc_tolerance(mut self, fraction: f64) -> Self {
        self.rc_tolerance = fraction;
        self
    }

    /// Chooses the random state in which the design starts. With 0, every register starts at 0. The default is 1.
    ///
    /// Under Icarus Verilog a register starts at `x` instead.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Adds an argument for `$test$plusargs` and `$value$plusargs`, with or without its `+`.
    pub fn plusarg(mut self, argument: impl Into<String>) -> Self {
        self.plusargs.push(argument.into());
        self
    }

    /// Chooses the simulator. The default is [`Sim::Auto`].
    pub fn sim(mut self, sim: Sim) -> Self {
        self.sim = sim;
        self
    }

    /// Takes the design for the whole chip, and judges its pads too: rules E1 to E3, and L8.
    ///
    /// It then runs under Icarus Verilog, with the macro `SEGBENCH_PADS` defined, and needs an `inout` DATA.
    pub fn pads(mut self) -> Self {
        self.pads = true;
        self
    }

    /// Whether Verilator is not even to be tried.
    pub(super) fn needs_icarus(&self) -> bool {
        self.sim == Sim::Icarus || self.pads
    }

    /// Each run dumps the inner signals into `folder`, as [`Simulator::output_path`]. It replaces `coverage`.
    pub(crate) fn trace(mut self, folder: impl Into<PathBuf>) -> Self {
        self.record = Record::Waves(folder.into());
        self
    }

    /// Each run writes line and toggle counts into `folder`, as [`Simulator::output_path`]. It replaces `trace`.
    pub(crate) fn coverage(mut self, folder: impl Into<PathBuf>) -> Self {
        self.record = Record::Coverage(folder.into());
        self
    }

    pub(crate) fn home(mut self, folder: impl Into<PathBuf>) -> Self {
        self.home = Some(folder.into());
        self
    }

    /// `tell` gets a line when something has to be compiled, and for each warning.
    pub(crate) fn on_progress(mut self, tell: fn(&str)) -> Self {
        self.progress = tell;
        self
    }

    /// The same settings for other sources, such as a netlist made from these, under Verilator.
    pub(crate) fn with_no_sources(&self, top: impl Into<String>) -> Self {
        let (inputs, defines, parameters) = Default::default();
        Self {
            top: top.into(),
            inputs,
            defines,
            parameters,
            sim: Sim::Verilator,
            pads: false,
            read: None,
            ..self.clone()
        }
    }

    /// What a tool must read, with every list expanded.
    pub(crate) fn sources(&self) -> Result<Sources, Error> {
        Sources::of(self)
    }

    /// The ports of the top module, whether or not they fit the socket.
    pub(crate) fn ports(&self) -> Result<Vec<Port>, Error> {
        choice::ports(self, &self.sources()?)
    }

    /// The code that the top module needs.
    pub(crate) fn code(&self) -> Result<Code, Error> {
        Code::of(&self.sources()?, if self.needs_icarus() { Dialect::Icarus } else { Dialect::Verilator })
    }

    /// Every file of the design that a simulator of its choice could read: sources, headers, modules that are found by
    /// name, and the memory files that the code names.
    pub(crate) fn files_read(&self) -> Result<Vec<PathBuf>, Error> {
        let mut files = self.read.clone().map_or_else(|| self.code().map(|code| code.files), Ok)?;
        let tells_simulators_apart = |path| {
            let text = fs::read(path).unwrap_or_default();
            ["VERILATOR", "def verilator", "__ICARUS__"]
                .iter()
                .any(|it| memchr::memmem::find(&text, it.as_bytes()).is_some())
        };
        if self.sim == Sim::Auto && !self.pads && files.iter().any(tells_simulators_apart) {
            let mut more = self.clone().sim(Sim::Icarus).code().unwrap_or_default().files;
            more.retain(|path| !files.contains(path));
            files.extend(more);
        }
        Ok(files)
    }

    /// The user's own top modules, if the top is only a socket around them.
    pub(crate) fn wrapped(&self) -> Vec<String> {
        self.code().map(|code| code.wrapped_by(&self.top)).unwrap_or_default()
    }

    /// Whether any feature that is left needs a clock.
    pub(super) fn is_timed(&self) -> bool {
        [Feature::Lcd, Feature::Irq, Feature::Tone].iter().any(|feature| !self.without.contains(feature))
    }

    pub(super) fn warn(&self, warning: &str) {
        (self.progress)(&format!("warning: {warning}"));
    }

    /// Compiles the design, unless the cache has it as it is now.
    pub fn build(&self) -> Result<Simulator, Error> {
        self.check_settings()?;
        Simulator::build(self)
    }

    pub(crate) fn check_settings(&self) -> Result<(), Error> {
        if !(self.rc_tolerance > 0.0 && self.rc_tolerance < 1.0) {
            return Err(Error::new(format!(
                "the RC tolerance is {}: give a fraction between 0 and 1",
                self.rc_tolerance
            )));
        }
        if self.chip.needed_osci().is_some() && self.without.contains(&Feature::Osci) {
            let chip = self.chip;
            return Err(Error::new(format!("{chip} has no RC oscillator, so its design cannot be without OSCI")));
        }
        if self.pads && self.sim == Sim::Verilator {
            return Err(Error::new(
                "Verilator has no strengths and no floating pins, so it cannot show the pads: give --sim icarus, or \
                 --no-pads",
            ));
        }
        Ok(())
    }
}
