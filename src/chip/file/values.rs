//! The kinds of value that a key takes.

use std::ops::RangeInclusive;

use toml::Value;

use super::{Layers, keys};
use crate::Error;

/// A string as it is, and anything else as it is written.
pub(super) fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), |text| text.trim().to_owned())
}

/// With or without quotes.
pub(super) fn integer(value: &Value) -> Option<i64> {
    text(value).parse().ok()
}

/// The items of a list, or one item on its own.
pub(super) fn items(value: &Value) -> Vec<String> {
    value.as_array().map_or_else(|| vec![text(value)], |items| items.iter().map(text).collect())
}

impl Layers {
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.entries.get(key).map(|entry| &entry.value)
    }

    pub fn need(&self, key: &str) -> Result<&Value, Error> {
        self.get(key).ok_or_else(|| {
            let cure = match keys::split(key) {
                ("", "name") => "add one, such as name = \"my1621\"".to_owned(),
                ("", _) => "add it, or take it from another chip with `like`".to_owned(),
                (table, _) => format!("add it under [{table}], or take it from another chip with `like`"),
            };
            self.fault(&[], &format!("`{}` is missing", keys::split(key).1), &cure)
        })
    }

    /// The error for a value that `key` does not take.
    pub fn refuse(&self, key: &str, cure: &str) -> Error {
        let value = self.get(key).map(Value::to_string).unwrap_or_default();
        let value = if value.chars().count() <= 40 { value.as_str() } else { "this" };
        self.fault(&[key], &format!("`{}` cannot be {value}", keys::split(key).1), cure)
    }

    /// Whether `key` has the value `word`, in any letter case.
    pub fn is(&self, key: &str, word: &str) -> bool {
        self.get(key).is_some_and(|value| text(value).eq_ignore_ascii_case(word))
    }

    /// `None` if it is not given, or given as "none".
    pub fn optional(&self, key: &str) -> Option<&Value> {
        self.get(key).filter(|_| !self.is(key, "none"))
    }

    pub fn number(&self, key: &str, range: RangeInclusive<usize>) -> Result<usize, Error> {
        let number = integer(self.need(key)?).and_then(|it| usize::try_from(it).ok()).filter(|it| range.contains(it));
        number.ok_or_else(|| self.refuse(key, &format!("give a number from {} to {}", range.start(), range.end())))
    }

    /// The meaning of one of a few words.
    pub fn choice<T: Copy>(&self, key: &str, choices: &[(&str, T)]) -> Result<T, Error> {
        self.need(key)?;
        choices.iter().find(|(word, _)| self.is(key, word)).map(|choice| choice.1).ok_or_else(|| {
            let is_bare = |word: &str| word.parse::<bool>().is_ok() || word.parse::<u8>().is_ok();
            let written =
                |(word, _): &(&str, T)| if is_bare(word) { (*word).to_owned() } else { format!("\"{word}\"") };
            self.refuse(key, &format!("write {}", choices.iter().map(written).collect::<Vec<_>>().join(" or ")))
        })
    }

    pub fn switch(&self, key: &str) -> Result<bool, Error> {
        self.choice(key, &[("true", true), ("false", false)])
    }

    /// Whether a design must do it. The rules know of no chip that must not.
    pub fn must(&self, key: &str) -> Result<bool, Error> {
        self.choice(key, &[("true", true), ("open", false)])
    }

    /// One line of text.
    pub fn line(&self, key: &str) -> Result<Option<String>, Error> {
        let is_fit = |text: &&str| text.chars().count() <= 200 && !text.contains(char::is_control);
        let read = |value: &Value| value.as_str().filter(is_fit).map(str::to_owned);
        let refuse = || self.refuse(key, "write one line of up to 200 characters, in quotes");
        self.get(key).map(|value| read(value).ok_or_else(refuse)).transpose()
    }

    /// The names under `table`, each with its dotted key.
    pub fn under(&self, table: &str) -> impl Iterator<Item = (&str, &str)> {
        self.entries.keys().filter(move |key| keys::split(key).0 == table).map(|key| (keys::split(key).1, key.as_str()))
    }

    /// `name`, which `key` gives, in lower case. It may become that of a folder, or a word in a command.
    pub fn word(&self, key: &str, name: &str) -> Result<String, Error> {
        let is_plain = name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.len() <= 32
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        let cure = "write up to 32 letters, digits, `-` and `_`, with a letter or a digit first";
        is_plain.then(|| name.to_lowercase()).ok_or_else(|| self.fault(&[key], "this cannot be a name", cure))
    }
}
