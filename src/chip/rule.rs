//! The rules of `docs/rules.md`, as data.

use std::fmt;

use super::{Chip, Family};

/// The part of a datasheet that speaks of a rule.
#[derive(Clone, Copy)]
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
}

macro_rules! rules {
    ($($id:ident $topic:ident $title:literal,)*) => {
        /// A numbered rule.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) enum Rule { $($id,)* }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$id,)*];

            fn row(self) -> (Topic, &'static str) {
                match self { $(Self::$id => (Topic::$topic, $title),)* }
            }
        }
    };
}

rules! {
    S1 Interface "CS high resets and silences the interface",
    S2 Interface "DATA is taken as WR rises",
    S3 Format "Three ID bits open a frame",
    S4 Commands "Commands",
    S5 Diagrams "Writing",
    S6 Diagrams "Reading",
    S7 Diagrams "Read-modify-write",
    S8 Interface "The chip drives DATA only in a read",
    S9 Interface "The interface needs no oscillator, and RAM outlasts commands",
    S10 Timing "The fastest and the slowest bus",
    S11 Format "A command cut after its eighth bit",
    S12 Diagrams "A nibble cut by CS",
    S13 Memory "Past the last address",
    S14 Format "Traffic that the datasheet does not describe",
    P1 Commands "Power-on defaults",
    P2 Commands "Defaults that the datasheet leaves out",
    P3 Oscillator "SYS DIS stops the clock",
    P4 Oscillator "SYS DIS on an external clock",
    P5 Oscillator "The selected source clocks everything",
    P6 Oscillator "LCD ON and TONE ON across SYS DIS",
    L1 Memory "RAM maps to pixels",
    L2 Display "COM and SEG levels",
    L3 Display "No pixel sees DC",
    L4 Display "Scan rate",
    L5 Display "LCD OFF",
    L6 Memory "A write shows promptly and cleanly",
    L7 Display "Bias and COM modes",
    T1 Timers "IRQ DIS releases IRQ",
    T2 Timers "The time base",
    T3 Timers "The watchdog",
    T4 Timers "A time-out holds IRQ low",
    T5 Timers "Clearing the time base",
    T6 Commands "The code of CLR TIMER",
    T7 Timers "The later enable owns IRQ",
    T8 Timers "Independent enables",
    T9 Timers "Counting while disabled",
    B1 Buzzer "Pitch, and opposite pins",
    B2 Buzzer "Pitch and switch are separate commands",
    B3 Buzzer "A pitch command starts the tone",
    B4 Buzzer "A buzzer with no listed command",
}

impl Rule {
    /// The rule that a check's id starts with.
    pub fn of(id: &str) -> Option<Self> {
        let prefix = id.split('.').next()?;
        Self::ALL.iter().copied().find(|rule| rule.to_string() == prefix)
    }

    pub fn title(self) -> &'static str {
        self.row().1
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
        let (numbered, hg1622b, others) = match self.row().0 {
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
