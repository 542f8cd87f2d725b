//! `segbench.toml`. `docs/your-design.md` describes it.

mod terms;
mod values;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fmt, fs};

use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use toml::de::DeTable;
pub(crate) use values::{Answer, Percent, Tolerance};
use values::{Many, Text, optional_text};

use super::SubsetArgs;
use super::design::{DesignArgs, Selection, SourceArgs};
use crate::Error;
use crate::chip::Supply;
use crate::chip::{Chip, Feature, Hertz, Mode};
use crate::report::Terms;
use crate::sim::Sim;
use crate::text::typed::{self, point_at, with_slashes};

pub(crate) const FILE_NAME: &str = "segbench.toml";
const MOST_MEBIBYTES: u64 = 4;

/// The settings. Every path in them is ready to use from the working folder.
#[derive(Clone, Debug, Default)]
pub(crate) struct Config {
    /// Where the file is, if there is one. Empty for the working folder.
    pub folder: Option<PathBuf>,
    pub chips: Vec<Chip>,
    pub subset: SubsetArgs,
    pub top: Option<String>,
    pub sources: SourceArgs,
    pub clock: Option<Hertz>,
    pub without: Vec<Feature>,
    pub rc_tolerance: Option<Tolerance>,
    pub plusargs: Vec<String>,
    pub sim: Option<Sim>,
    pub pads: bool,
    /// With globs expanded.
    pub scripts: Vec<PathBuf>,
    pub tests: Vec<PathBuf>,
    pub terms: Terms,
    pub snapshots: Option<PathBuf>,
    pub captures: Vec<Capture>,
    pub seed: Option<u64>,
    pub random: Option<usize>,
    pub out: Option<PathBuf>,
}

/// A recording of a bus, with whatever its file cannot tell.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Capture {
    pub path: PathBuf,
    #[serde(default, deserialize_with = "optional_text")]
    pub cs: Option<String>,
    #[serde(default, deserialize_with = "optional_text")]
    pub wr: Option<String>,
    #[serde(default, deserialize_with = "optional_text")]
    pub rd: Option<String>,
    #[serde(default, deserialize_with = "optional_text")]
    pub data: Option<String>,
    #[serde(default, deserialize_with = "optional_text")]
    pub irq: Option<String>,
    #[serde(default, deserialize_with = "optional_text")]
    pub supply: Option<Supply>,
    #[serde(default, deserialize_with = "optional_text")]
    pub sample_rate: Option<Hertz>,
    #[serde(default, deserialize_with = "optional_text")]
    pub osci: Option<Answer>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Stored {
    chip: Option<toml::Spanned<Many<String>>>,
    package: Option<String>,
    #[serde(alias = "mode")]
    modes: Many<Text<Mode>>,
    supply: Option<Text<Supply>>,
    top: Option<String>,
    files: Many<String>,
    file_lists: Many<PathBuf>,
    include_dirs: Many<PathBuf>,
    defines: BTreeMap<String, toml::Spanned<toml::Value>>,
    parameters: BTreeMap<String, toml::Spanned<toml::Value>>,
    clock: Option<Text<Hertz>>,
    without: Many<Text<Feature>>,
    rc_tolerance: Option<Text<Tolerance>>,
    plusargs: Many<String>,
    sim: Option<Text<Sim>>,
    pads: bool,
    scripts: Many<String>,
    tests: Many<String>,
    strict: bool,
    expect: terms::Pins,
    waivers: Vec<terms::WaiverEntry>,
    min_coverage: terms::Minimums,
    snapshots: Option<PathBuf>,
    captures: Many<CaptureEntry>,
    seed: Option<Text<u64>>,
    random: Option<Text<usize>>,
    out: Option<PathBuf>,
}

impl Config {
    /// From `given`, or else from the nearest `segbench.toml` at or above the working folder, or else empty.
    pub fn find(given: Option<&Path>) -> Result<Self, Error> {
        locate(given).map_or_else(|| Ok(Self::default()), |path| Self::read(&path))
    }

    /// The folder of the snapshots.
    pub fn snapshots(&self) -> PathBuf {
        self.snapshots.clone().unwrap_or_else(|| self.folder.clone().unwrap_or_default().join("snapshots"))
    }

    /// Drops the settings that describe the design.
    pub fn forget_design(&mut self) {
        (self.top, self.sources, self.clock, self.without, self.rc_tolerance, self.plusargs) = Default::default();
        (self.sim, self.pads, self.subset, self.terms, self.tests) = Default::default();
    }

    fn read(path: &Path) -> Result<Self, Error> {
        let text = read_text(path)?;
        let stored: Stored = typed::parse(path, &text, is_setting)?;

        // TOML puts a key under the last heading, so one that is added at the end of the file would be lost as a macro.
        let mut entries = stored.defines.iter().chain(&stored.parameters);
        // `sim` is a usual name for a macro too.
        let names_a_simulator = |value: &toml::Value| value.as_str().is_some_and(|it| it.parse::<Sim>().is_ok());
        let is_misplaced = |key: &str, value: &toml::Value| match key {
            "sim" => names_a_simulator(value),
            "pads" => value.is_bool(),
            "mode" | "modes" => value.is_array() || value.as_str().is_some_and(|it| it.parse::<Mode>().is_ok()),
            "package" | "supply" => false,
            // So are these, and stored settings may have them.
            "tests" => value.is_array() || value.as_str().is_some_and(|it| it.ends_with(".seg")),
            "min_coverage" => value.is_table() || value.as_str().is_some_and(|it| it.ends_with('%')),
            "strict" => value.is_bool(),
            "expect" | "waivers" => false,
            _ => is_setting(key),
        };
        if let Some((key, value)) = entries.find(|(key, value)| is_misplaced(key, value.get_ref())) {
            let line = text[..value.span().start].rfind('\n').map_or(0, |at| at + 1)..value.span().end;
            let title = format!("`{key}` is a setting, not a macro or a parameter");
            return Err(point_at(path, &text, line, &title, "move it above the first [table]"));
        }
        let setting = |(name, value): (&String, &toml::Spanned<toml::Value>)| match value.get_ref() {
            toml::Value::String(text) => Ok(format!("{name}={text}")),
            toml::Value::Boolean(flag) => Ok(format!("{name}={}", u8::from(*flag))),
            number @ (toml::Value::Integer(_) | toml::Value::Float(_)) => Ok(format!("{name}={number}")),
            _ => Err(point_at(path, &text, value.span(), "expected a number, a string, true or false", "")),
        };
        let defines = stored.defines.iter().filter_map(|define| match define.1.get_ref() {
            toml::Value::Boolean(defined) => defined.then(|| Ok(define.0.clone())),
            _ => Some(setting(define)),
        });

        let folder = path.parent().unwrap_or(path);
        let place = |path: &Path| folder.join(with_slashes(folder, &path.to_string_lossy()));
        let placed = |paths: Many<PathBuf>| paths.0.iter().map(|path| place(path)).collect();
        let matches = |patterns: Many<String>| {
            let lists = patterns.0.iter().map(|pattern| {
                let span = text.find(pattern).map_or(0..0, |at| at..at + pattern.len());
                glob(folder, &with_slashes(folder, pattern)).map_err(|why| point_at(path, &text, span, &why, ""))
            });
            lists.collect::<Result<Vec<_>, _>>().map(|lists| lists.concat())
        };
        let (span, names) = stored.chip.map_or((0..0, Vec::new()), |names| (names.span(), names.into_inner().0));
        let chip = |name: &String| {
            // An error in a chip file points into that.
            let is_file = place(name.as_ref()).is_file();
            Chip::find(name, folder).map_err(|error| {
                if is_file { error } else { point_at(path, &text, span.clone(), &error.to_string(), "") }
            })
        };
        let captures = stored.captures.0.into_iter().map(|CaptureEntry(it)| Capture { path: place(&it.path), ..it });
        let chips: Vec<_> = names.iter().map(chip).collect::<Result<_, _>>()?;
        let terms = terms::read(&chips, stored.strict, &stored.expect, stored.waivers, stored.min_coverage);
        Ok(Self {
            folder: Some(folder.to_owned()),
            chips,
            terms: terms.map_err(|(span, why)| point_at(path, &text, span, &why, ""))?,
            tests: matches(stored.tests)?,
            subset: SubsetArgs {
                package: stored.package,
                modes: stored.modes.0.into_iter().map(|mode| mode.0).collect(),
                supply: stored.supply.map(|supply| supply.0),
            },
            top: stored.top,
            sources: SourceArgs {
                files: matches(stored.files)?,
                lists: Vec::new(),
                local_lists: placed(stored.file_lists),
                include_dirs: placed(stored.include_dirs),
                defines: defines.collect::<Result<_, _>>()?,
                parameters: stored.parameters.iter().map(setting).collect::<Result<_, _>>()?,
            },
            clock: stored.clock.map(|clock| clock.0),
            without: stored.without.0.into_iter().map(|feature| feature.0).collect(),
            rc_tolerance: stored.rc_tolerance.map(|tolerance| tolerance.0),
            plusargs: stored.plusargs.0,
            sim: stored.sim.map(|sim| sim.0),
            pads: stored.pads,
            scripts: matches(stored.scripts)?,
            snapshots: stored.snapshots.as_deref().map(place),
            captures: captures.collect(),
            seed: stored.seed.map(|seed| seed.0),
            random: stored.random.map(|count| count.0),
            out: stored.out.as_deref().map(place),
        })
    }
}

/// What `args` come to, and the `out` of their settings. That is known even of faulty ones, whose run leaves no old report.
pub(crate) fn resolve_with_out(args: &DesignArgs) -> (Result<Selection, Error>, Option<PathBuf>) {
    let salvage = || {
        let path = locate(args.config.as_deref()).filter(|path| !args.no_config && path.is_file())?;
        let (text, folder) = (read_text(&path).ok()?, path.parent()?);
        let (table, _) = DeTable::parse_recoverable(&text);
        Some(folder.join(with_slashes(folder, table.get_ref().get("out")?.get_ref().as_str()?)))
    };
    let selection = args.resolve();
    let out = selection.as_ref().map_or_else(|_| salvage(), |selection| selection.config.out.clone());
    (selection, out)
}

/// The file of the settings, if there is one.
fn locate(given: Option<&Path>) -> Option<PathBuf> {
    let depth = env::current_dir().map_or(1, |here| here.ancestors().count());
    let mut above = (0..depth).map(|up| PathBuf::from("../".repeat(up)).join(FILE_NAME));
    given.map(Path::to_owned).or_else(|| above.find(|path| path.exists()))
}

fn is_setting(key: &str) -> bool {
    let alone = toml::Table::from_iter([(key.to_owned(), true.into())]);
    alone.try_into::<Stored>().err().is_none_or(|error| !error.message().starts_with("unknown field"))
}

fn read_text(path: &Path) -> Result<String, Error> {
    typed::read(path, "settings", MOST_MEBIBYTES)
}

/// The files that `pattern` matches, in order. A plain path stands for itself, and is checked when it is read.
fn glob(folder: &Path, pattern: &str) -> Result<Vec<PathBuf>, String> {
    fn walk(folder: &Path, depth: usize, found: &mut Vec<PathBuf>) {
        for entry in fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten() {
            let path = folder.join(entry.file_name());
            if entry.file_name().as_encoded_bytes().starts_with(b".") {
                continue;
            } else if path.is_file() {
                found.push(path);
            } else if depth > 0 && entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                walk(&path, depth - 1, found);
            }
        }
    }
    let Some(wild) = pattern.find(['*', '?', '[', '{']).filter(|_| !folder.join(pattern).exists()) else {
        return Ok(vec![folder.join(pattern)]);
    };
    let (fixed, rest) = pattern.split_at(pattern[..wild].rfind('/').map_or(0, |slash| slash + 1));
    let glob = globset::GlobBuilder::new(rest).literal_separator(true).build().map_err(|error| error.to_string())?;
    let (root, matcher, mut found) = (folder.join(fixed), glob.compile_matcher(), Vec::new());
    walk(&root, if rest.contains("**") { usize::MAX } else { rest.matches('/').count() }, &mut found);
    found.retain(|path| path.strip_prefix(&root).is_ok_and(|inside| matcher.is_match(inside)));
    found.sort();
    if found.is_empty() { Err(format!("no file matches `{pattern}`")) } else { Ok(found) }
}

/// A path, or a table.
struct CaptureEntry(Capture);

impl<'de> Deserialize<'de> for CaptureEntry {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Entry;
        impl<'de> Visitor<'de> for Entry {
            type Value = Capture;
            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a path, or a table with `path`")
            }
            fn visit_str<E: de::Error>(self, path: &str) -> Result<Capture, E> {
                Ok(Capture { path: path.into(), ..Capture::default() })
            }
            fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Capture, A::Error> {
                Capture::deserialize(MapAccessDeserializer::new(table))
            }
        }
        from.deserialize_any(Entry).map(Self)
    }
}
