//! The flags that name a design, and what they come to together with `segbench.toml`.

use std::io::Write;
use std::path::PathBuf;
use std::sync::OnceLock;

use super::SubsetArgs;
use super::config::{Config, Tolerance};
use crate::chip::{Chip, Feature, Hertz};
use crate::sim::Reference;
use crate::{Design, Error, Sim};

/// Flatten it after the command's own positional arguments.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Design")]
pub(crate) struct DesignArgs {
    /// The chip: a name that `segbench chips` lists, or a chip file that ends in .toml
    #[arg(long = "chip", value_name = "NAME", value_delimiter = ',')]
    pub chips: Vec<Chip>,
    #[command(flatten)]
    pub subset: SubsetArgs,
    /// Your top module, with the ports of the socket
    #[arg(long, value_name = "MODULE")]
    pub top: Option<String>,
    #[command(flatten)]
    pub sources: SourceArgs,
    /// The frequency of the `clk` port, such as 12MHz
    #[arg(long, value_name = "FREQUENCY")]
    pub clock: Option<Hertz>,
    /// What the design leaves out: read, tone, irq, lcd, osci; or timer, wdt, xtal, ext
    #[arg(long, value_name = "FEATURES", value_delimiter = ',')]
    pub without: Vec<Feature>,
    /// How far rates on the RC oscillator may be off [default: 5%]
    #[arg(long, value_name = "PERCENT")]
    pub rc_tolerance: Option<Tolerance>,
    /// An argument for $value$plusargs, such as mode=fast
    #[arg(long = "plusarg", value_name = "ARG")]
    pub plusargs: Vec<String>,
    /// The simulator: auto, verilator or icarus [default: auto]
    #[arg(long, value_name = "NAME")]
    pub sim: Option<Sim>,
    /// The design is the whole chip: judge its pads too, under Icarus Verilog
    #[arg(long, overrides_with = "no_pads")]
    pub pads: bool,
    /// Judge no pads, whatever segbench.toml says
    #[arg(long)]
    pub no_pads: bool,
    /// The settings [default: segbench.toml, in this folder or the nearest above]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Ignore segbench.toml
    #[arg(long, conflicts_with = "config")]
    pub no_config: bool,
}

#[derive(Clone, Debug, Default, clap::Args)]
pub(crate) struct SourceArgs {
    /// Verilog or SystemVerilog sources
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// A list of sources and options
    #[arg(short = 'f', value_name = "LIST")]
    pub lists: Vec<PathBuf>,
    /// Like -f, but its paths start at the list's folder first
    #[arg(short = 'F', value_name = "LIST")]
    pub local_lists: Vec<PathBuf>,
    /// A folder for `include and $readmemh
    #[arg(short = 'I', value_name = "DIR")]
    pub include_dirs: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub defines: Vec<String>,
    /// Set a parameter of the top module
    #[arg(short = 'G', value_name = "NAME=VALUE")]
    pub parameters: Vec<String>,
}

/// What a command is to run on.
pub(crate) struct Selection {
    /// As named, each once, and each as the subset that is asked for. Empty only where there is no design.
    pub chips: Vec<Chip>,
    /// Likewise those that stand in for none.
    all: Result<Vec<Chip>, Error>,
    /// The user's design, as the first of `chips`, with the seed of `config`.
    pub design: Option<Design>,
    pub config: Config,
    pub sim: Sim,
    /// The flags as they were given, quoted for a shell, without `--chip`.
    pub flags: String,
}

impl Selection {
    /// The chips that were named, or else [`Chip::ALL`].
    pub fn chips_or_all(&self) -> Result<Vec<Chip>, Error> {
        if self.chips.is_empty() { self.all.clone() } else { Ok(self.chips.clone()) }
    }

    /// Whether the settings name a chip that is left out.
    pub fn has_only_some_chips(&self) -> bool {
        self.config.chips.iter().any(|chip| !self.chips.contains(chip))
    }

    /// For a task that would be of no use on the built-in chips.
    pub fn own_design(&self) -> Result<&Design, Error> {
        self.design.as_ref().ok_or_else(|| Error::new("no segbench.toml names a design: `segbench init` writes one"))
    }

    /// What the design leaves out.
    pub fn without(&self) -> &[Feature] {
        self.design.as_ref().map_or(&[], |design| &design.without)
    }

    /// For a command that runs on one chip.
    pub fn chip(&self) -> Result<Chip, Error> {
        match self.chips[..] {
            [chip] => Ok(chip),
            [] => Err(no_chip()),
            _ => Err(Error::new("this command runs on one chip: give --chip once")),
        }
    }

    /// The built-in RTL as a design to compile, unless the one that is linked in will do. That cannot be `recorded`.
    pub fn built_in(&self, chip: Chip, recorded: bool) -> Option<Design> {
        let design = Design::reference(chip).sim(self.sim);
        match Reference(chip).is_linked() {
            true => (recorded || self.sim == Sim::Icarus).then_some(design),
            false => Some(design.on_progress(tell)),
        }
    }

    /// The user's design, held to `chip`.
    pub fn design_for(&self, chip: Chip) -> Option<Design> {
        Some(self.design.clone()?.held_to(chip))
    }
}

impl Design {
    /// The design that `segbench.toml` describes, as its first chip. The file is in the working folder, or the nearest above.
    pub fn from_settings() -> Result<Self, Error> {
        DesignArgs::default().resolve()?.own_design().cloned()
    }
}

impl DesignArgs {
    /// Reads `segbench.toml`, and lets the flags override it.
    pub fn resolve(&self) -> Result<Selection, Error> {
        let mut config = if self.no_config { Config::default() } else { Config::find(self.config.as_deref())? };
        // What one design lacks or needs says nothing of another, and `without` would skip its checks unasked.
        if self.top.is_some() && config.top.is_some() && self.top != config.top && self.sources.has_files() {
            config.forget_design();
        }
        let (subset, mut chips) = (self.subset.over(&config.subset), Vec::<Chip>::new());
        for &chip in either(&self.chips, &config.chips) {
            match chips.iter().find(|other| other.name() == chip.name()) {
                None => chips.push(subset.apply(chip)?),
                Some(other) if other.spec().entries == chip.spec().entries => {}
                Some(other) => {
                    let (first, second) = (other.argument(), chip.argument());
                    return Err(Error::new(format!(
                        "{first} and {second} are both named {chip}: give one another `name`"
                    )));
                }
            }
        }
        let all = Chip::ALL.iter().map(|&chip| subset.apply(chip).map_err(|_| no_chip())).collect();
        let sim = self.sim.or(config.sim).unwrap_or_default();
        let design = self.design(&chips, &config)?.map(|design| design.sim(sim));
        Ok(Selection { chips, all, design, config, sim, flags: self.quoted() })
    }

    fn design(&self, chips: &[Chip], config: &Config) -> Result<Option<Design>, Error> {
        let Some(top) = self.top.as_ref().or(config.top.as_ref()) else {
            let (given, stored) = (&self.sources, &config.sources);
            let named = given.has_files() || stored.has_files();
            let tuned = !(given.words().is_empty() && self.without.is_empty() && self.plusargs.is_empty());
            if named {
                return Err(Error::new("which module is the top? Give --top MODULE, or `top` in segbench.toml"));
            } else if tuned || self.pads || self.clock.is_some() || self.rc_tolerance.is_some() {
                let flags = self.quoted();
                return Err(Error::new(format!(
                    "`{flags}` is for a design of your own: add --top MODULE and its files"
                )));
            }
            return Ok(None);
        };
        let mut design = Design::new(*chips.first().ok_or_else(no_chip)?, top).on_progress(tell);
        design = self.sources.sorted().over(&config.sources).add_to(design)?;
        design = either(&self.without, &config.without).iter().copied().fold(design, Design::without);
        // Of two plusargs with one name, Verilog takes the first.
        design = self.plusargs.iter().chain(&config.plusargs).fold(design, Design::plusarg);
        design = self.clock.or(config.clock).into_iter().fold(design, Design::clock);
        design = self.rc_tolerance.or(config.rc_tolerance).iter().map(|it| it.0).fold(design, Design::rc_tolerance);
        design = config.seed.into_iter().fold(design, Design::seed);
        if self.pads || config.pads && !self.no_pads {
            design = design.pads();
        }
        Ok(Some(config.folder.iter().fold(design, Design::home)))
    }

    fn quoted(&self) -> String {
        let mut words = Vec::new();
        let mut add =
            |flag: &str, value: Option<String>| words.extend(value.into_iter().flat_map(|it| [flag.into(), it]));
        add("--config", self.config.as_ref().map(|path| path.display().to_string()));
        self.subset.over(&SubsetArgs::default()).flags().for_each(|(flag, value)| add(flag, Some(value.clone())));
        add("--top", self.top.clone());
        add("--clock", self.clock.map(|clock| clock.to_string()));
        add("--without", self.without.iter().map(Feature::to_string).reduce(|all, one| all + "," + &one));
        add("--rc-tolerance", self.rc_tolerance.map(|tolerance| tolerance.to_string()));
        add("--sim", self.sim.map(|sim| sim.to_string()));
        self.plusargs.iter().for_each(|plusarg| add("--plusarg", Some(plusarg.clone())));
        let switches = [("--pads", self.pads), ("--no-pads", self.no_pads), ("--no-config", self.no_config)];
        words.extend(switches.into_iter().filter(|(_, is_given)| *is_given).map(|(flag, _)| flag.to_owned()));
        words.extend(self.sources.words());
        words.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" ")
    }
}

impl SourceArgs {
    pub fn has_files(&self) -> bool {
        !(self.files.is_empty() && self.lists.is_empty() && self.local_lists.is_empty())
    }

    /// With `+incdir+` and `+define+`, which simulators take among the files, as `-I` and `-D`.
    pub fn sorted(&self) -> Self {
        let mut sorted = Self { files: Vec::new(), ..self.clone() };
        for file in &self.files {
            let items = |option| Some(file.to_str()?.strip_prefix(option)?.split('+').filter(|it| !it.is_empty()));
            match (items("+incdir+"), items("+define+")) {
                (Some(folders), _) => sorted.include_dirs.extend(folders.map(PathBuf::from)),
                (_, Some(defines)) => sorted.defines.extend(defines.map(str::to_owned)),
                (None, None) => sorted.files.push(file.clone()),
            }
        }
        sorted
    }

    /// Files replace those of `base`. Folders, macros and parameters add to its own, and win.
    fn over(&self, base: &Self) -> Self {
        Self {
            include_dirs: [&self.include_dirs[..], &base.include_dirs].concat(),
            defines: [&base.defines[..], &self.defines].concat(),
            parameters: [&base.parameters[..], &self.parameters].concat(),
            ..if self.has_files() { self } else { base }.clone()
        }
    }

    /// Lists come first: they hold the design, where a file beside them is its socket.
    pub fn add_to(&self, mut design: Design) -> Result<Design, Error> {
        design = self.lists.iter().fold(design, Design::file_list);
        design = self.local_lists.iter().fold(design, Design::local_file_list);
        design = self.files.iter().fold(design, Design::file);
        design = self.include_dirs.iter().fold(design, Design::include_dir);
        for define in &self.defines {
            let (name, value) = define.split_once('=').unwrap_or((define, ""));
            design = design.define(name, value);
        }
        for parameter in &self.parameters {
            let no_value = || Error::new(format!("-G {parameter} has no value: write -G {parameter}=VALUE"));
            let (name, value) = parameter.split_once('=').ok_or_else(no_value)?;
            design = design.parameter(name, value);
        }
        Ok(design)
    }

    fn words(&self) -> Vec<String> {
        let text = |paths: &[PathBuf]| paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>();
        let flags = [
            ("-f", text(&self.lists)),
            ("-F", text(&self.local_lists)),
            ("-I", text(&self.include_dirs)),
            ("-D", self.defines.clone()),
            ("-G", self.parameters.clone()),
        ];
        let flags =
            flags.into_iter().flat_map(|(flag, values)| values.into_iter().flat_map(|it| [flag.to_owned(), it]));
        flags.chain(text(&self.files)).collect()
    }
}

fn either<'a, T>(given: &'a [T], stored: &'a [T]) -> &'a [T] {
    if given.is_empty() { stored } else { given }
}

pub(crate) fn no_chip() -> Error {
    Error::new(format!("which chip? Give --chip, or `chip` in segbench.toml: {}", Chip::choices()))
}

/// One word for a shell.
pub(crate) fn quote(word: &str) -> String {
    let plain = !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "+,-./:=@_%".contains(c));
    if plain { word.to_owned() } else { shlex::try_quote(word).unwrap_or_default().into_owned() }
}

static PROGRAM: OnceLock<String> = OnceLock::new();

/// Has messages name the program as the user called it, for it may not be on their PATH.
pub(crate) fn name_program() {
    std::env::args_os().take(1).for_each(|name| _ = PROGRAM.set(quote(&name.to_string_lossy())));
}

pub(crate) fn program() -> &'static str {
    PROGRAM.get().map_or("segbench", String::as_str)
}

/// A line on standard error.
pub(crate) fn tell(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}
