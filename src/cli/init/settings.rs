//! The `segbench.toml` that goes with a new socket.

use std::path::{Path, PathBuf};

use askama::Template;
use toml::Value;

use super::levels;
use super::socket::{Line, Top};
use crate::Error;
use crate::chip::{Chip, Feature, Hertz, Narrowing};
use crate::project::design::SourceArgs;
use crate::sim::{Sim, Sources};

#[derive(Template)]
#[template(path = "socket.toml", escape = "none")]
pub(super) struct Settings {
    lines: Vec<Line>,
    defines: Vec<String>,
}

/// A setting, with the reason to check it where it is a guess.
pub(super) type Guess<T> = (T, Option<String>);

impl Settings {
    pub fn new(chip: Guess<Chip>, given: &SourceArgs, socket: &Path) -> Self {
        let mut lines = vec![
            Line::new(format!("chip = {}", Value::from(chip.0.argument()))).todo(chip.1),
            Line::new(format!("top = \"{}\"", super::socket::MODULE)),
        ];
        let Narrowing { package, modes, supply } = Narrowing::of(chip.0);
        let modes = (!modes.is_empty()).then(|| modes.into());
        let subset = [("package", package.map(Value::from)), ("modes", modes), ("supply", supply.map(Value::from))];
        lines.extend(subset.into_iter().filter_map(|(key, value)| Some(Line::new(format!("{key} = {}", value?)))));
        let paths = [
            ("file_lists", [&given.lists[..], &given.local_lists].concat()),
            ("files", [&given.files[..], &[socket.to_owned()]].concat()),
            ("include_dirs", given.include_dirs.clone()),
        ];
        for (key, paths) in paths.iter().filter(|(_, paths)| !paths.is_empty()) {
            let item = |path: &PathBuf| format!("    {},\n", Value::from(path.display().to_string()));
            lines.push(Line::new(format!("{key} = [\n{}]", paths.iter().map(item).collect::<String>())));
        }
        let defines =
            given.defines.iter().map(|it| it.split_once('=').map_or((&**it, true.into()), |(a, b)| (a, b.into())));
        let defines: toml::Table = defines.map(|(name, value)| (name.to_owned(), value)).collect();
        Self { lines, defines: defines.to_string().lines().map(str::to_owned).collect() }
    }

    /// With no rate, the line is left for the user, and `verify` asks for it.
    pub fn set_clock(&mut self, (rate, todo): Guess<Option<Hertz>>) {
        let code = rate.map_or("# clock = \"12MHz\"".to_owned(), |rate| format!("clock = \"{rate}\""));
        self.lines.push(Line::new(code).todo(todo));
    }

    pub fn set_sim(&mut self, sim: Sim) {
        self.lines.push(Line::new(format!("sim = \"{sim}\"")));
    }

    /// `given` is what the user left out, and `found` what the design seems to lack.
    pub fn set_without(&mut self, given: &[Feature], found: &[(Feature, String)]) {
        let item = |feature: Feature| match found.iter().find(|(lacking, _)| *lacking == feature) {
            _ if given.contains(&feature) => Some(format!("    \"{feature}\",\n")),
            Some((_, why)) => {
                Some(format!("    \"{feature}\",  # TODO: {why}, so the checks of {feature} are skipped\n"))
            }
            None => None,
        };
        let items: String = Feature::ALL.into_iter().filter_map(item).collect();
        self.lines.extend((!items.is_empty()).then(|| Line::new(format!("without = [\n{items}]"))));
    }
}

/// Doubted where COM and SEG suit another chip better.
pub(super) fn given_chip(chip: Chip, top: &Top) -> Guess<Chip> {
    let fitting = levels::chips_that_fit(top);
    let other = fitting
        .first()
        .filter(|_| levels::odds(chip, top) != fitting.first().and_then(|&best| levels::odds(best, top)));
    (chip, other.map(|other| format!("the widths of COM and SEG suit {other} better than {chip}")))
}

/// By the widths of COM and SEG. Names decide among the chips that fit, and alone where there is no display.
pub(super) fn guess_chip(top: &Top, sources: &Sources) -> Result<Guess<Chip>, Error> {
    let (fitting, display) = (levels::chips_that_fit(top), levels::ports(top));
    let files = sources.files.iter().filter_map(|path| Some(path.file_stem()?.to_string_lossy().into_owned()));
    let texts = sources.parameters.values().cloned().chain([sources.top.clone()]).chain(files);
    let mut named = texts.filter_map(|text| Some((chip_named_in(&text.to_lowercase())?, text)));
    let (chip, by) = match (named.find(|(chip, _)| fitting.is_empty() || fitting.contains(chip)), fitting.first()) {
        (Some((chip, text)), _) => (chip, format!("the name {text}")),
        (None, Some(&chip)) => (chip, "the widths of COM and SEG".to_owned()),
        (None, None) => {
            let widths =
                display.iter().take(4).map(|&at| format!("`{}` has {}", top.ports[at].name, top.ports[at].width));
            let why = match widths.collect::<Vec<_>>() {
                widths if widths.is_empty() => "No port looks like COM or SEG".to_owned(),
                widths => format!("No chip has COM and SEG of these many bits ({})", widths.join(", ")),
            };
            return Err(Error::new(format!("{}\n{why}, so it cannot be guessed.", crate::project::design::no_chip())));
        }
    };
    let others: Vec<_> = fitting.iter().filter(|other| !other.behaves_as(chip)).map(|it| it.name()).collect();
    let others = if others.is_empty() { String::new() } else { format!("; the widths also fit {}", others.join(", ")) };
    Ok((chip, Some(format!("the chip is guessed to be {chip}, from {by}{others}"))))
}

/// By the longest name that `text` holds.
fn chip_named_in(text: &str) -> Option<Chip> {
    let names =
        |chip: Chip| chip.spec().known_as.iter().map(String::as_str).chain([chip.name()]).map(move |name| (name, chip));
    let held = Chip::built_in().flat_map(names).filter(|(name, _)| text.contains(name));
    held.min_by_key(|(name, _)| std::cmp::Reverse(name.len())).map(|(_, chip)| chip)
}

/// The rate of the design's port `clk`: as `given`, or from a parameter, or from the port's name.
pub(super) fn guess_clock(top: &Top, sources: &Sources, clk: usize, given: Option<Hertz>) -> Guess<Option<Hertz>> {
    let port = &top.ports[clk].name;
    match (given, top.clues.clock(&sources.top, &sources.parameters), top.names[clk].hertz) {
        (Some(given), Some((name, rate)), _) if given != rate => {
            (Some(given), Some(format!("the design's {name} says {rate}; -G sets a parameter")))
        }
        (Some(given), ..) => (Some(given), None),
        (None, Some((name, rate)), _) => (Some(rate), Some(format!("`{port}` is taken to run at {rate}, from {name}"))),
        (None, None, Some(rate)) => (Some(rate), Some(format!("`{port}` is taken to run at {rate}, from its name"))),
        (None, None, None) => {
            (None, Some(format!("give the rate of `{port}`: 262144Hz if it stands for a 256 kHz RC oscillator")))
        }
    }
}
