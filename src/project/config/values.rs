//! The kinds of value that a setting takes.

use std::fmt;
use std::marker::PhantomData;
use std::str::FromStr;

use serde::Deserialize;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, Deserializer, IntoDeserializer, SeqAccess, Visitor};

use crate::Error;

/// A fraction, written as a percentage.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tolerance(pub f64);

impl FromStr for Tolerance {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let fraction = fraction(text);
        let bad = || Error::new(format!("`{text}` is not a tolerance: write one between 0% and 100%, such as 35%"));
        (fraction > 0.0 && fraction < 1.0).then_some(Self(fraction)).ok_or_else(bad)
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", (self.0 * 100.0) as f32)
    }
}

/// A fraction from none to all, written as a percentage.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Percent(pub f64);

impl FromStr for Percent {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        // A bare 1 or 0.9 could mean either, and the wrong reading of a minimum coverage would pass any run.
        let is_clear =
            |share: &f64| text.contains('%') || *share == 0.0 || text.trim().parse().is_ok_and(|it: f64| it > 1.0);
        let bad = || Error::new(format!("`{text}` is not a percentage: write one from 0% to 100%, with its sign"));
        Some(fraction(text)).filter(|it| (0.0..=1.0).contains(it)).filter(is_clear).map(Self).ok_or_else(bad)
    }
}

/// A bare number below 1 is a fraction. What is no number gives NaN.
fn fraction(text: &str) -> f64 {
    let number = text.trim().trim_end_matches('%').trim().parse::<f64>().unwrap_or(f64::NAN);
    if text.contains('%') || number >= 1.0 { number / 100.0 } else { number }
}

/// Yes or no.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Answer(pub bool);

impl FromStr for Answer {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        match &*text.trim().to_lowercase() {
            "yes" | "y" | "true" | "t" | "on" | "1" => Ok(Self(true)),
            "no" | "n" | "false" | "f" | "off" | "0" => Ok(Self(false)),
            _ => Err(Error::new(format!("`{text}` is not an answer: write yes or no"))),
        }
    }
}

/// A value that is read as its flag is, from a string, a number or a boolean.
pub(super) struct Text<T>(pub T);

impl<'de, T: FromStr<Err: fmt::Display>> Deserialize<'de> for Text<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let text = match toml::Value::deserialize(from)? {
            toml::Value::String(text) => text,
            toml::Value::Array(_) | toml::Value::Table(_) => return Err(de::Error::custom("expected a single value")),
            other => other.to_string(),
        };
        text.parse().map(Self).map_err(de::Error::custom)
    }
}

pub(super) fn optional_text<'de, D: Deserializer<'de>, T: FromStr<Err: fmt::Display>>(
    from: D,
) -> Result<Option<T>, D::Error> {
    Text::deserialize(from).map(|Text(text)| Some(text))
}

/// A list, or one item on its own.
pub(super) struct Many<T>(pub Vec<T>);

impl<T> Default for Many<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Many<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Items<T>(PhantomData<T>);
        impl<'de, T: Deserialize<'de>> Visitor<'de> for Items<T> {
            type Value = Vec<T>;
            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a string or a list")
            }
            fn visit_str<E: de::Error>(self, text: &str) -> Result<Vec<T>, E> {
                Ok(vec![T::deserialize(text.into_deserializer())?])
            }
            fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Vec<T>, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(items))
            }
        }
        from.deserialize_any(Items(PhantomData)).map(Self)
    }
}
