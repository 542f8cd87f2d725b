//! What a design does where a rule leaves it free.

use std::fmt::Display;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Choice {
    /// One word, or several parts with commas between them. Users store these, so none may change.
    pub value: String,
    /// The same for a reader, with any figures.
    pub text: String,
}

impl Choice {
    /// A value, or a part of one, that was not seen.
    pub const UNKNOWN: &str = "unknown";
    /// The values of a note that only compares the design with the reference.
    pub const SAME: &str = "same";
    pub const DIFFERS: &str = "differs";
    /// T6: CLR TIMER is on the misprinted codes.
    pub const MISPRINT: &str = "0a-0b";

    pub fn new(value: impl Display, text: impl Display) -> Self {
        Self { value: value.to_string(), text: text.to_string() }
    }

    /// One choice with each of `parts`, and with `glue` between their texts.
    pub fn joined(parts: impl IntoIterator<Item = Self>, glue: &str) -> Option<Self> {
        parts.into_iter().reduce(|a, b| Self::new(a.value + "," + &b.value, a.text + glue + &b.text))
    }

    /// Whether two values are alike in each part that both know.
    pub fn agree(a: &str, b: &str) -> bool {
        let parts = |value: &str| value.split(',').map(|part| part.trim().to_lowercase()).collect::<Vec<_>>();
        let (a, b) = (parts(a), parts(b));
        a.len() == b.len() && a.iter().zip(&b).all(|(a, b)| a == b || a == Self::UNKNOWN || b == Self::UNKNOWN)
    }

    /// L3: the type of the waveform, and the COMs in the order of the scan, from COM0 on.
    pub(super) fn waveform(is_type_b: bool, order: &[usize]) -> Self {
        let (kind, words) = match is_type_b {
            true => ("type-b", "type B: polarity flips once a scan"),
            false => ("type-a", "type A: polarity flips in each slot"),
        };
        let coms: Vec<_> = order.iter().map(usize::to_string).collect();
        let direction = match order {
            [] | [_] | [_, _] => Self::UNKNOWN.to_owned(),
            _ if order.is_sorted() => "upward".to_owned(),
            [_, rest @ ..] if rest.iter().rev().is_sorted() => "downward".to_owned(),
            _ => format!("order-{}", coms.join("-")),
        };
        Self::new(format!("{kind},{direction}"), format!("{words}; COMs in the order {}", coms.join(" ")))
    }

    /// T2: for how much of a period IRQ is low, and how long after a clear it falls, both in percent. The classes are
    /// wide, so that jitter does not move a design from one to another.
    pub(super) fn duty(low: f64, delay: Option<f64>) -> Self {
        let shape = match low {
            ..45.0 => "short-low",
            45.0..=55.0 => "square",
            _ => "long-low",
        };
        let phase = match delay {
            None => Self::UNKNOWN,
            Some(..6.0 | 94.0..) => "falls-at-clear",
            Some(..44.0) => "falls-early",
            Some(..56.0) => "falls-midway",
            Some(_) => "falls-late",
        };
        let falls = delay.map(|delay| format!(", and falls {delay} % of a period after a clear")).unwrap_or_default();
        Self::new(format!("{shape},{phase}"), format!("IRQ is low for {low} % of a period{falls}"))
    }
}
