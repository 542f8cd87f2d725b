//! Chip files, built in or a user's. `docs/chips.md` describes them.
//!
//! A file and those that it is `like` are first laid over each other, key by key. Each value keeps its place, so that
//! an error can point to it.

mod build;
mod codes;
mod keys;
mod print;
mod spelling;
mod values;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::{Chip, Spec, catalogue};
use crate::text::typed;
use crate::{Error, files};

const MOST_MEBIBYTES: u64 = 1;
/// In one chain of `like`.
const MOST_FILES: usize = 16;

/// Whether `text` names a file, and not a built-in chip.
pub(super) fn is_path(text: &str) -> bool {
    text.trim().to_lowercase().ends_with(".toml")
}

pub(super) fn place(folder: &Path, path: &str) -> PathBuf {
    folder.join(typed::with_slashes(folder, path.trim()))
}

pub(super) fn built_in(file: (&str, &str)) -> Result<Spec, Error> {
    Layers::read(Layer::built_in(file))?.build(None)
}

pub(super) fn load(path: &Path) -> Result<Spec, Error> {
    Layers::read(Layer::open(path)?)?.build(Some(path))
}

pub(super) fn parse(path: &Path, text: &str) -> Result<Spec, Error> {
    Layers::read(Layer { path: path.to_owned(), text: text.to_owned() })?.build(Some(path))
}

/// One file.
struct Layer {
    path: PathBuf,
    text: String,
}

impl Layer {
    fn built_in((name, text): (&str, &str)) -> Self {
        Self { path: format!("the built-in {name}").into(), text: text.to_owned() }
    }

    fn open(path: &Path) -> Result<Self, Error> {
        Ok(Self { path: path.to_owned(), text: typed::read(path, "a chip file", MOST_MEBIBYTES)? })
    }

    fn fault(&self, span: Range<usize>, title: &str, cure: &str) -> Error {
        typed::point_at(&self.path, &self.text, span, title, cure)
    }

    /// Its keys, by their dotted names.
    fn entries(&self, layer: usize) -> Result<BTreeMap<String, Entry>, Error> {
        static KNOWN: LazyLock<Vec<(String, &str)>> = LazyLock::new(keys::all);
        let values: Table = typed::parse(&self.path, &self.text, |_| false)?;
        let (places, mut entries) = (DeTable::parse_recoverable(&self.text).0, BTreeMap::new());
        self.check_format(&values, places.get_ref())?;
        let mut add = |table: &str, values: &Table, places: &DeTable| {
            for (name, place) in places.iter() {
                let (word, is_table) =
                    (name.get_ref().as_ref(), |name: &str| keys::TABLES.iter().any(|it| it.0 == name));
                let key = if table.is_empty() { word.to_owned() } else { format!("{table}.{word}") };
                if is_table(&key) && values[word].is_table() {
                    continue;
                } else if is_table(&key) {
                    return Err(self.fault(
                        name.span(),
                        &format!("`{key}` is a table"),
                        &format!("start it with [{key}]"),
                    ));
                } else if !matches!(table, "vendor" | "packages")
                    && KNOWN.iter().all(|known| keys::split(&known.0) != (table, word))
                {
                    return Err(self.fault(name.span(), &format!("unknown key `{word}`"), &cure(&KNOWN, table, word)));
                }
                let span = if values[word].is_table() { name.span() } else { place.span() };
                entries.insert(key, Entry { value: values[word].clone(), layer, span });
            }
            Ok(())
        };
        add("", &values, places.get_ref())?;
        for (table, _) in keys::TABLES {
            if let Some((Value::Table(values), DeValue::Table(places))) =
                values.get(table).zip(places.get_ref().get(table).map(|it| it.get_ref()))
            {
                add(table, values, places)?;
            }
        }
        Ok(entries)
    }

    /// It comes first, since a newer format may have any keys.
    fn check_format(&self, values: &Table, places: &DeTable) -> Result<(), Error> {
        let (span, ours) = (places.get("format").map_or(0..0, |place| place.span()), keys::FORMAT);
        match values.get("format").map(values::integer) {
            Some(Some(keys::FORMAT)) => Ok(()),
            Some(Some(newer)) if newer > ours => {
                Err(self.fault(span, &format!("format {newer} is from a newer segbench"), "upgrade this one"))
            }
            Some(_) => Err(self.fault(span, "this is no format of a chip file", &format!("write `format = {ours}`"))),
            None => Err(self.fault(span, "`format` is missing", &format!("start a chip file with `format = {ours}`"))),
        }
    }
}

/// For a key that `table` does not have. TOML puts a key under the last heading, so it may belong under another.
fn cure(known: &[(String, &str)], table: &str, word: &str) -> String {
    let known = || known.iter().map(|(key, _)| keys::split(key));
    match known().find(|key| key.1 == word) {
        Some(("", _)) => "move it above the first [table]".to_owned(),
        Some((other, _)) => format!("move it under [{other}]"),
        None => {
            let tables = keys::TABLES.iter().map(|it| it.0).filter(|_| table.is_empty());
            let names: Vec<_> = known().filter(|key| key.0 == table).map(|key| key.1).chain(tables).collect();
            typed::nearest_key(word, &names)
        }
    }
}

struct Entry {
    value: Value,
    layer: usize,
    span: Range<usize>,
}

/// A file, and then each that it is like.
struct Layers {
    layers: Vec<Layer>,
    entries: BTreeMap<String, Entry>,
}

impl Layers {
    fn read(first: Layer) -> Result<Self, Error> {
        let mut all = Self { layers: vec![first], entries: BTreeMap::new() };
        loop {
            let layer = all.layers.len() - 1;
            let mut own = all.layers[layer].entries(layer)?;
            let next = own.remove("like").map(|like| all.follow(&like)).transpose()?;
            if all.under("packages").next().is_some() {
                own.retain(|key, _| keys::split(key).0 != "packages");
            }
            for (key, entry) in own.into_iter().filter(|(key, _)| layer == 0 || keys::is_inherited(key)) {
                all.entries.entry(key).or_insert(entry);
            }
            match next {
                Some(next) => all.layers.push(next),
                None => return Ok(all),
            }
        }
    }

    fn follow(&self, like: &Entry) -> Result<Layer, Error> {
        let (own, name) = (&self.layers[like.layer], values::text(&like.value));
        let fault = |title: &str, cure: &str| own.fault(like.span.clone(), title, cure);
        if let Some(file) = catalogue::built_in_file(&name) {
            return Ok(Layer::built_in(file));
        } else if !is_path(&name) {
            return Err(fault(&format!("`{name}` is not a chip"), &Chip::choices()));
        }
        let path = place(own.path.parent().unwrap_or(&own.path), &name);
        if let Some(start) = self.layers.iter().position(|it| files::identity(&it.path) == files::identity(&path)) {
            let circle = self.layers[start..].iter().map(|it| &it.path).chain([&path]);
            let circle: Vec<_> = circle.map(|path| path.display().to_string()).collect();
            let title = format!("`like` goes in a circle: {}", circle.join(" is like "));
            return Err(fault(&title, "make one of them like a built-in chip"));
        } else if self.layers.len() >= MOST_FILES {
            let title = format!("`like` goes through more than {MOST_FILES} files");
            return Err(fault(&title, "`segbench chips FILE` prints a chip as one file"));
        }
        Layer::open(&path).map_err(|error| fault(&error.to_string(), "the path starts at this file's folder"))
    }

    /// Points at whichever of `keys` is given nearest to the user's own file.
    fn fault(&self, keys: &[&str], title: &str, cure: &str) -> Error {
        match keys.iter().filter_map(|key| self.entries.get(*key)).min_by_key(|entry| entry.layer) {
            Some(entry) => self.layers[entry.layer].fault(entry.span.clone(), title, cure),
            None => self.layers[0].fault(0..0, title, cure),
        }
    }
}
