//! `segbench.toml`. `docs/configuration.md` describes it.

mod terms;
mod values;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::{env, fmt, fs};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use toml::de::{DeTable, DeValue};
pub(super) use values::{Answer, Percent, Tolerance};
use values::{Many, Text, optional_text};

use super::design::{DesignArgs, Selection, SourceArgs};
use crate::Error;
use crate::chip::Supply;
use crate::chip::{Chip, Feature, Hertz};
use crate::report::Terms;
use crate::sim::Sim;
use crate::text::{self, NOT_UTF_8};

pub(super) const FILE_NAME: &str = "segbench.toml";
const MOST_MEBIBYTES: u64 = 4;
const SAVE_AS_UTF_8: &str = "this is not UTF-8: save the file as UTF-8";

/// The settings. Every path in them is ready to use from the working folder.
#[derive(Clone, Debug, Default)]
pub(super) struct Config {
    /// Where the file is, if there is one. Empty for the working folder.
    pub folder: Option<PathBuf>,
    pub chips: Vec<Chip>,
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
pub(super) struct Capture {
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
    chip: Many<Text<Chip>>,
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

    /// Drops the settings that describe the design.
    pub fn forget_design(&mut self) {
        (self.top, self.sources, self.clock, self.without, self.rc_tolerance, self.plusargs) = Default::default();
        (self.sim, self.pads, self.terms, self.tests) = (None, false, Terms::new(), Vec::new());
    }

    fn read(path: &Path) -> Result<Self, Error> {
        let text = read_text(path)?;
        refuse_lost_bytes(path, &text)?;
        let stored: Stored = toml::from_str(&text).map_err(|error| {
            let (title, help) = explain(error.message(), line_at(&text, error.span().unwrap_or_default().start));
            point_at(path, &text, error.span().unwrap_or_default(), &title, &help)
        })?;

        // TOML puts a key under the last heading, so one that is added at the end of the file would be lost as a macro.
        let mut entries = stored.defines.iter().chain(&stored.parameters);
        // `sim` is a usual name for a macro too.
        let names_a_simulator = |value: &toml::Value| value.as_str().is_some_and(|it| it.parse::<Sim>().is_ok());
        let is_misplaced = |key: &str, value: &toml::Value| match key {
            "sim" => names_a_simulator(value),
            "pads" => value.is_bool(),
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
        let captures = stored.captures.0.into_iter().map(|CaptureEntry(it)| Capture { path: place(&it.path), ..it });
        let chips: Vec<_> = stored.chip.0.into_iter().map(|chip| chip.0).collect();
        let terms = terms::read(&chips, stored.strict, &stored.expect, stored.waivers, stored.min_coverage);
        Ok(Self {
            folder: Some(folder.to_owned()),
            chips,
            terms: terms.map_err(|(span, why)| point_at(path, &text, span, &why, ""))?,
            tests: matches(stored.tests)?,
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
pub(super) fn resolve_with_out(args: &DesignArgs) -> (Result<Selection, Error>, Option<PathBuf>) {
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

fn locate(given: Option<&Path>) -> Option<PathBuf> {
    let depth = env::current_dir().map_or(1, |here| here.ancestors().count());
    let mut above = (0..depth).map(|up| PathBuf::from("../".repeat(up)).join(FILE_NAME));
    given.map(Path::to_owned).or_else(|| above.find(|path| path.exists()))
}

fn read_text(path: &Path) -> Result<String, Error> {
    Ok(text::read_typed(path, "settings", MOST_MEBIBYTES)?.replace("\r\n", "\n").replace('\r', "\n"))
}

/// A byte that is not UTF-8 does no harm in a comment. In a string or a key it would name something else.
fn refuse_lost_bytes(path: &Path, text: &str) -> Result<(), Error> {
    fn lost_in(value: &toml::Spanned<DeValue>) -> Option<Range<usize>> {
        match value.get_ref() {
            DeValue::String(text) => text.contains(NOT_UTF_8).then(|| value.span()),
            DeValue::Array(items) => items.iter().find_map(lost_in),
            DeValue::Table(table) => table.iter().find_map(|(key, value)| {
                key.get_ref().contains(NOT_UTF_8).then(|| key.span()).or_else(|| lost_in(value))
            }),
            _ => None,
        }
    }
    let table = DeTable::parse(text).ok();
    match table.and_then(|table| lost_in(&toml::Spanned::new(table.span(), DeValue::Table(table.into_inner())))) {
        Some(span) => Err(point_at(path, text, span, SAVE_AS_UTF_8, "")),
        None => Ok(()),
    }
}

fn is_setting(key: &str) -> bool {
    let alone = toml::Table::from_iter([(key.to_owned(), true.into())]);
    alone.try_into::<Stored>().err().is_none_or(|error| !error.message().starts_with("unknown field"))
}

/// A path as typed on Windows, unless a file has that very name. In double quotes, TOML has read `\t` as a tab.
fn with_slashes(folder: &Path, path: &str) -> String {
    if folder.join(path).exists() {
        return path.to_owned();
    }
    let signs = [('\\', "/"), ('\t', "/t"), ('\n', "/n"), ('\r', "/r"), ('\x08', "/b"), ('\x0c', "/f"), ('\x1b', "/e")];
    signs.into_iter().fold(path.to_owned(), |path, (sign, meant)| path.replace(sign, meant))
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

fn line_at(text: &str, at: usize) -> &str {
    let start = text[..text.floor_char_boundary(at)].rfind('\n').map_or(0, |end| end + 1);
    text[start..].lines().next().unwrap_or_default()
}

/// A title and a cure for what the TOML reader said about the line `culprit`.
fn explain(message: &str, culprit: &str) -> (String, String) {
    if culprit.split('#').next().is_some_and(|code| code.contains(NOT_UTF_8)) {
        return (message.to_owned(), SAVE_AS_UTF_8.to_owned());
    }
    let Some(rest) = message.strip_prefix("unknown field ") else {
        let help = if message.contains("escape") { "write paths with `/`, or in 'single quotes'" } else { "" };
        let curly = culprit.contains(['“', '”', '‘', '’']);
        let help = if curly { "use straight quotes: \"" } else { help };
        let odd_space = culprit.contains('\u{a0}');
        return (
            message.to_owned(),
            if odd_space { "this line has a no-break space: retype it" } else { help }.to_owned(),
        );
    };
    let mut names = rest.split('`').skip(1).step_by(2);
    let (key, known): (_, Vec<_>) = (names.next().unwrap_or_default(), names.collect());
    if is_setting(key) {
        return (format!("`{key}` is a setting of the whole file"), "move it above the first [table]".to_owned());
    }
    let scores = known.iter().map(|name| (strsim::jaro_winkler(&key.to_lowercase(), name), name));
    let help = match scores.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((0.75.., name)) => format!("did you mean `{name}`?"),
        _ => format!("the keys are {}", known.join(", ")),
    };
    (format!("unknown key `{key}`"), help)
}

fn point_at(path: &Path, text: &str, span: Range<usize>, title: &str, help: &str) -> Error {
    let mark = AnnotationKind::Primary.span(span).label((!help.is_empty()).then_some(help));
    let snippet = Snippet::source(text).path(path.display().to_string()).annotation(mark);
    Error::new(Renderer::plain().render(&[Level::ERROR.no_name().primary_title(title).element(snippet)]))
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
