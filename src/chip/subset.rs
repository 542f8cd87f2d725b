//! A subset of a chip is a chip too: one package of it, some of its drive modes, one supply, fewer parts.

use serde::{Deserialize, Serialize};

use super::spec::Package;
use super::{Chip, Command, Feature, Mode, Spec, Supply, Timing};
use crate::Error;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Subset {
    package: Option<String>,
    /// Its `without` also has the parts that are missing inside the chip.
    pins: Package,
    modes: Vec<Mode>,
    supply: Supply,
}

impl Subset {
    pub fn whole(spec: &Spec) -> Self {
        let pins = Package {
            segs: u64::MAX >> (64 - spec.segs) >> spec.first_seg << spec.first_seg,
            coms: spec.coms,
            has_bz_n: true,
            without: spec.without.clone(),
        };
        Self { package: None, pins, modes: spec.modes.clone(), supply: Supply::default() }
    }
}

/// `--package`, `--mode` and `--supply`, as text that can be stored.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Narrowing {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub package: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub modes: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub supply: Option<String>,
}

impl Narrowing {
    /// What makes `chip` of its whole.
    pub fn of(chip: Chip) -> Self {
        let Subset { package, pins, modes, supply } = chip.subset();
        let is_chosen = chip.spec().modes.iter().any(|mode| mode.coms() <= pins.coms && !modes.contains(mode));
        Self {
            package: package.clone(),
            modes: modes.iter().filter(|_| is_chosen).map(Mode::to_string).collect(),
            supply: (*supply != Supply::default()).then(|| supply.to_string()),
        }
    }

    pub fn apply(&self, mut chip: Chip) -> Result<Chip, Error> {
        if let Some(package) = &self.package {
            chip = chip.in_package(package)?;
        }
        if !self.modes.is_empty() {
            chip = chip.with_modes(&self.modes.iter().map(|mode| mode.parse()).collect::<Result<Vec<_>, _>>()?)?;
        }
        self.supply.as_ref().map_or(Ok(chip), |supply| Ok(chip.at(supply.parse()?)))
    }

    /// Each flag with its value.
    pub fn flags(&self) -> impl Iterator<Item = (&'static str, &String)> {
        let package = self.package.iter().map(|name| ("--package", name));
        let modes = self.modes.iter().map(|mode| ("--mode", mode));
        package.chain(modes).chain(self.supply.iter().map(|supply| ("--supply", supply)))
    }
}

impl Chip {
    /// The chip in one of its packages. The pins that the package lacks are neither driven nor judged.
    pub fn in_package(self, name: &str) -> Result<Self, Error> {
        let (packages, plain) = (&self.spec().packages, |name: &str| name.to_lowercase().replace([' ', '-', '_'], ""));
        let Some((name, package)) = packages.iter().find(|(known, _)| plain(known) == plain(name)) else {
            let cure = match Vec::from_iter(packages.keys().cloned()).join(", ") {
                names if names.is_empty() => "it lists none, so drop --package, or describe it in a chip file".into(),
                names => format!("choose from {names}"),
            };
            return Err(Error::new(format!("{self} has no package `{name}`: {cure}")));
        };
        let mut subset = self.subset().clone();
        subset.modes.retain(|mode| mode.coms() <= package.coms);
        if subset.modes.is_empty() {
            return Err(Error::new(format!("{name} has {} COMs, too few for these modes of {self}", package.coms)));
        }
        subset.pins = Package { without: self.all_without(&package.without), ..package.clone() };
        Ok(self.with_subset(Subset { package: Some(name.clone()), ..subset }))
    }

    /// The chip with only these drive modes. No other is selected or judged.
    pub fn with_modes(self, modes: &[Mode]) -> Result<Self, Error> {
        let mut subset = self.subset().clone();
        subset.modes.retain(|mode| modes.contains(mode));
        let stranger = modes.iter().find(|mode| !subset.modes.contains(mode));
        if stranger.is_none() && !modes.is_empty() {
            return Ok(self.with_subset(subset));
        }
        let known: Vec<_> =
            self.modes().iter().map(|mode| format!("'1/{} {} COM'", mode.bias(), mode.coms())).collect();
        let package = subset.package.map_or(String::new(), |name| format!(" in {name}"));
        let fault = stranger.map_or("needs a drive mode".to_owned(), |mode| format!("has no mode of {mode}"));
        Err(Error::new(format!("{self}{package} {fault}: choose from {}", known.join(", "))))
    }

    /// The chip at a supply of so many volts, which sets the limits of its bus. The default is 5.
    pub fn at_supply(self, volts: f64) -> Result<Self, Error> {
        Ok(self.at(volts.to_string().parse()?))
    }

    fn at(self, supply: Supply) -> Self {
        self.with_subset(Subset { supply, ..self.subset().clone() })
    }

    /// The chip without those of `features` that leave its pins as they are.
    pub(crate) fn without(self, features: &[Feature]) -> Self {
        let mut inner =
            features.iter().filter(|feature| feature.part_of().is_some() && !self.lacks(**feature)).peekable();
        if inner.peek().is_none() {
            return self;
        }
        let mut subset = self.subset().clone();
        subset.pins.without.extend(inner);
        subset.pins.without.sort();
        self.with_subset(subset)
    }

    /// What a design of this chip lacks if it leaves out `features`.
    pub(crate) fn all_without(self, features: &[Feature]) -> Vec<Feature> {
        Feature::completed([features, self.lacking()].concat(), |command| self.has(command))
    }

    /// What the chip itself, or its package, lacks.
    pub(crate) fn lacking(self) -> &'static [Feature] {
        &self.subset().pins.without
    }

    pub(crate) fn lacks(self, feature: Feature) -> bool {
        feature.is_among(self.lacking())
    }

    /// Whether `command` is for a part, a source or a mode that is not there, so that no rule says what it does.
    pub(crate) fn omits(self, command: Command) -> bool {
        match command {
            Command::Bias(mode) => !self.modes().contains(&mode),
            Command::Xtal | Command::Ext => command.part().is_some_and(|part| self.lacks(part)),
            _ => command.part().is_some_and(|part| self.lacking().contains(&part)),
        }
    }

    /// Whether the datasheet lists `command`, and what it is for is there.
    pub(crate) fn takes(self, command: Command) -> bool {
        let has_pins = command == Command::Rc || command.feature().is_none_or(|feature| !self.lacks(feature));
        self.has(command) && !self.omits(command) && has_pins
    }

    /// Every drive mode.
    pub(crate) fn modes(self) -> &'static [Mode] {
        &self.subset().modes
    }

    /// A bit for each SEG that has a pin.
    pub(crate) fn seg_pins(self) -> u64 {
        self.subset().pins.segs
    }

    /// Likewise for the COMs.
    pub(crate) fn com_pins(self) -> u64 {
        (1 << self.subset().pins.coms) - 1
    }

    pub(crate) fn has_bz_n(self) -> bool {
        self.subset().pins.has_bz_n
    }

    /// Whether the pixel has both its pins.
    pub(crate) fn shows(self, com: usize, seg: usize) -> bool {
        self.com_pins() >> com & self.seg_pins() >> seg & 1 == 1
    }

    pub(crate) fn supply(self) -> Supply {
        self.subset().supply
    }

    /// Every limit of rule S10 at once, at its supply.
    pub(crate) fn limits(self) -> Timing {
        self.supply().limits(self)
    }
}
