//! TOML as people type it, and errors that point into it.

use std::ops::Range;
use std::path::Path;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};

use super::NOT_UTF_8;
use crate::Error;

const SAVE_AS_UTF_8: &str = "this is not UTF-8: save the file as UTF-8";

/// The text of a file, with any kind of line ending as `\n`.
pub(crate) fn read(path: &Path, kind: &str, mebibytes: u64) -> Result<String, Error> {
    Ok(super::read_typed(path, kind, mebibytes)?.replace("\r\n", "\n").replace('\r', "\n"))
}

/// `path` names `text` in an error. `is_top_key` tells the keys that belong above the first table.
pub(crate) fn parse<T: DeserializeOwned>(path: &Path, text: &str, is_top_key: fn(&str) -> bool) -> Result<T, Error> {
    refuse_lost_bytes(path, text)?;
    toml::from_str(text).map_err(|error| {
        let (title, help) = explain(error.message(), line_at(text, error.span().unwrap_or_default().start), is_top_key);
        point_at(path, text, error.span().unwrap_or_default(), &title, &help)
    })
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

/// A path as typed on Windows, unless a file has that very name. In double quotes, TOML has read `\t` as a tab.
pub(crate) fn with_slashes(folder: &Path, path: &str) -> String {
    if folder.join(path).exists() {
        return path.to_owned();
    }
    let signs = [('\\', "/"), ('\t', "/t"), ('\n', "/n"), ('\r', "/r"), ('\x08', "/b"), ('\x0c', "/f"), ('\x1b', "/e")];
    signs.into_iter().fold(path.to_owned(), |path, (sign, meant)| path.replace(sign, meant))
}

fn line_at(text: &str, at: usize) -> &str {
    let start = text[..text.floor_char_boundary(at)].rfind('\n').map_or(0, |end| end + 1);
    text[start..].lines().next().unwrap_or_default()
}

/// A title and a cure for what the TOML reader said about the line `culprit`.
fn explain(message: &str, culprit: &str, is_top_key: fn(&str) -> bool) -> (String, String) {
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
    if is_top_key(key) {
        return (format!("`{key}` is a setting of the whole file"), "move it above the first [table]".to_owned());
    }
    (format!("unknown key `{key}`"), nearest_key(key, &known))
}

/// The cure for a `key` that is not among the `known`.
pub(crate) fn nearest_key(key: &str, known: &[&str]) -> String {
    let scores = known.iter().map(|name| (strsim::jaro_winkler(&key.to_lowercase(), &name.to_lowercase()), name));
    match scores.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((0.75.., name)) => format!("did you mean `{name}`?"),
        _ => format!("the keys are {}", known.join(", ")),
    }
}

pub(crate) fn point_at(path: &Path, text: &str, span: Range<usize>, title: &str, help: &str) -> Error {
    let mark = AnnotationKind::Primary.span(span).label((!help.is_empty()).then_some(help));
    let snippet = Snippet::source(text).path(path.display().to_string()).annotation(mark);
    Error::new(Renderer::plain().render(&[Level::ERROR.no_name().primary_title(title).element(snippet)]))
}
