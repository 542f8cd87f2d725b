//! The rules, from `rules.toml`.

use std::collections::HashMap;
use std::fmt;
use std::sync::LazyLock;

use serde::Deserialize;

use super::{Chip, Family};

/// The part of a datasheet that speaks of a rule.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Topic {
    Interface,
    Format,
    Diagrams,
    Timing,
    Commands,
    Oscillator,
    Memory,
    Display,
    Timers,
    Buzzer,
    Pins,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Wording {
    topic: Topic,
    title: String,
    pub must: Option<String>,
    pub open: Option<String>,
    counts: Option<String>,
}

static WORDING: LazyLock<HashMap<String, Wording>> =
    LazyLock::new(|| toml::from_str(include_str!("../../rules.toml")).expect("a test reads rules.toml"));

macro_rules! rules {
    ($($id:ident)*) => {
        /// A numbered rule.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum Rule { $($id,)* }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$id,)*];
        }
    };
}

rules! {
    S1 S2 S3 S4 S5 S6 S7 S8 S9 S10 S11 S12 S13 S14
    P1 P2 P3 P4 P5 P6
    L1 L2 L3 L4 L5 L6 L7 L8
    T1 T2 T3 T4 T5 T6 T7 T8 T9
    B1 B2 B3 B4
    E1 E2 E3
}

impl Rule {
    /// The rule that a check's id starts with.
    pub fn of(id: &str) -> Option<Self> {
        let prefix = id.split('.').next()?;
        Self::ALL.iter().copied().find(|rule| rule.to_string() == prefix)
    }

    pub fn title(self) -> &'static str {
        &self.wording().title
    }

    pub fn wording(self) -> &'static Wording {
        &WORDING[&self.to_string()]
    }

    /// How much was judged, such as "read bits judged: 412".
    pub fn extent(self, count: u64) -> String {
        format!("{} judged: {count}", self.wording().counts.as_deref().unwrap_or("effects"))
    }

    /// Whether it says how traffic may be sent, and so can be why a nibble shows wrong.
    pub fn is_about_traffic(self) -> bool {
        self <= Self::S14 && !matches!(self, Self::S6 | Self::S8)
    }

    pub fn applies_to(self, chip: Chip) -> bool {
        let family = chip.family();
        match self {
            Self::L7 | Self::T6 | Self::B2 => family == Family::Gn1621,
            Self::T7 => family != Family::Hg1622b,
            Self::T8 => family == Family::Hg1622b,
            Self::B3 => matches!(family, Family::Hg1622b | Family::Sl6408),
            Self::B4 => family == Family::Sg1622,
            _ => true,
        }
    }

    /// Where to look it up, such as "GN1621 datasheet, §4.3 time base and watchdog".
    pub fn source(self, chip: Chip) -> String {
        let (numbered, hg1622b, others) = match self.wording().topic {
            Topic::Interface => ("§4.7 interface", "interface", "pin description"),
            Topic::Format => ("§4.6 command format", "command format", "command format"),
            Topic::Diagrams => ("§4.8 timing diagrams", "timing diagrams", "timing diagrams"),
            Topic::Timing => ("§3.2.2 AC characteristics", "AC characteristics", "AC characteristics"),
            Topic::Commands => ("§4.9 command summary", "command table", "command index"),
            Topic::Oscillator => ("§4.2 system oscillator", "command table", "system oscillator"),
            Topic::Memory => ("§4.1 RAM", "display memory", "display memory"),
            Topic::Display => ("§4.5 LCD driver", "features and AC characteristics", "features"),
            Topic::Timers => ("§4.3 time base and watchdog", "time base and WDT", "time base and watchdog timer"),
            Topic::Buzzer if chip.family() == Family::Sg1622 => ("", "", "features"),
            Topic::Buzzer => ("§4.4 tone output", "buzzer output", "buzzer"),
            Topic::Pins => ("§2.3 pin description", "pin description", "pin description"),
        };
        let section = match chip.family() {
            Family::Gn1621 => numbered,
            Family::Hg1622b => hg1622b,
            Family::Sg1622 | Family::Sl6408 => others,
        };
        format!("{} datasheet, {section}", chip.name().to_uppercase())
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}"))
    }
}
