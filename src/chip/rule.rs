//! The rules, from `rules.toml`.

use std::collections::HashMap;
use std::fmt;
use std::sync::LazyLock;

use serde::Deserialize;

use super::{Chip, Command, Feature};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Wording {
    /// One of [`Rule::TOPICS`].
    topic: String,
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
    /// The parts of a datasheet that speak of the rules.
    pub const TOPICS: &[&str] = &[
        "interface",
        "format",
        "diagrams",
        "timing",
        "commands",
        "oscillator",
        "memory",
        "display",
        "timers",
        "buzzer",
        "pins",
    ];
    /// T6: the codes that a misprinted table gives for CLR TIMER, less those of TONE OFF and TONE ON.
    pub const MISPRINTED_CLR_TIMER: [u8; 2] = [0x0a, 0x0b];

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

    /// Whether only a whole chip is held to it.
    pub fn needs_pads(self) -> bool {
        matches!(self, Self::L8 | Self::E1 | Self::E2 | Self::E3)
    }

    /// Whether it says how traffic may be sent, and so can be why a nibble shows wrong.
    pub fn is_about_traffic(self) -> bool {
        self <= Self::S14 && !matches!(self, Self::S6 | Self::S8)
    }

    pub fn applies_to(self, chip: Chip) -> bool {
        let spec = chip.spec();
        match self {
            Self::L7 => chip.has_bias_command(),
            Self::T6 => spec.clr_timer_misprint,
            Self::T7 => !spec.independent_timers,
            Self::T8 => spec.independent_timers,
            Self::B2 => chip.has(Command::ToneOff) && !spec.pitch_starts_tone,
            Self::B3 => chip.has(Command::ToneOff) && spec.pitch_starts_tone,
            Self::B4 => !chip.has(Command::ToneOff) && !spec.without.contains(&Feature::Tone),
            _ => true,
        }
    }

    /// What `chip` has for the keys that its wording names, such as "on gn1621, slot_cycles = 96".
    pub fn values(self, chip: Chip) -> Option<String> {
        let named = self.wording().must.as_deref()?.split('`').skip(1).step_by(2);
        let value = |name: &str| {
            let name = name.split(' ').next()?;
            let (_, value) = chip.spec().entries.iter().find(|(key, _)| key.rsplit('.').next() == Some(name))?;
            Some(format!("{name} = {value}"))
        };
        let values: Vec<_> = named.filter_map(value).collect();
        (!values.is_empty()).then(|| format!("on {chip}, {}", values.join(", ")))
    }

    /// Where to look it up, such as "GN1621 datasheet, §4.3 time base and watchdog".
    pub fn source(self, chip: Chip) -> String {
        let entry = |key: &str| chip.spec().entries.get(key)?.as_str();
        let section = entry(&format!("sections.{self}")).or(entry(&format!("sections.{}", self.wording().topic)));
        entry("datasheet").into_iter().chain(section).collect::<Vec<_>>().join(", ")
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}"))
    }
}
