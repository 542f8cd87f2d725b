//! One spelling for each value, so that two files which mean the same compare and print alike.

use toml::Value;

use super::{codes, keys, values};
use crate::chip::{Hertz, Time};

/// Of a value that the loader has accepted for `key`.
pub(super) fn usual(key: &str, value: &Value) -> Value {
    let word = values::text(value).to_lowercase();
    match (keys::split(key), value) {
        (("sections", _) | ("", "about" | "datasheet" | "known_as"), _) => value.clone(),
        (("", "name"), _) => word.into(),
        (("", "without") | (_, "lacks"), _) => {
            let mut items: Vec<_> = values::items(value).iter().map(|item| item.to_lowercase()).collect();
            items.sort();
            items.dedup();
            items.into()
        }
        (("packages", _), Value::Table(table)) => {
            Value::Table(table.iter().map(|(name, it)| (name.clone(), usual(&format!("package.{name}"), it))).collect())
        }
        (("package", "segs"), _) => values::items(value).join(", ").into(),
        _ if word == "none" => word.into(),
        (("commands" | "vendor", _), _) => {
            let bits = String::from_iter(codes::bits(&word)).replace('x', "X");
            bits.split_at_checked(4).map_or(word, |(high, low)| format!("{high} {low}")).into()
        }
        (_, Value::Array(items)) => Value::Array(items.iter().map(|item| usual(key, item)).collect()),
        (_, Value::Table(table)) => {
            Value::Table(table.iter().map(|(name, it)| (name.to_lowercase(), usual(key, it))).collect())
        }
        (("clocks", name), _) => word.parse().map_or(word, |rate| frequency(rate, name != "rc_range")).into(),
        (("bus", _), _) => word.parse().map_or(word, time).into(),
        _ => {
            let number = word.trim_start_matches("1/").parse().map(Value::Integer).ok();
            number.or(word.parse().map(Value::Boolean).ok()).unwrap_or_else(|| word.into())
        }
    }
}

/// A `nominal` rate is written as the datasheets round it.
fn frequency(rate: Hertz, nominal: bool) -> String {
    let kilo = if nominal && [Hertz::K32, Hertz::K256].contains(&rate) { 1024.0 } else { 1000.0 };
    format!("{}kHz", f64::from(rate.get()) / kilo)
}

fn time(time: Time) -> String {
    let units = [(Time::ms(1), "ms"), (Time::us(1), "us")];
    let (unit, name) = units.into_iter().find(|unit| time >= unit.0).unwrap_or((Time::ns(1), "ns"));
    format!("{}{name}", time.ratio(unit))
}
