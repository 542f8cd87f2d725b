//! What a scenario dwells on. Even traffic would seldom leave a part switched on for long enough to be judged.

use crate::chip::{Chip, Command, Feature, Rule};

/// A part of the chip, with its commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    System,
    Clock,
    Display,
    Timers,
    Buzzer,
}

impl Part {
    pub const ALL: [Self; 5] = [Self::System, Self::Clock, Self::Display, Self::Timers, Self::Buzzer];

    /// A design without it need not know its commands.
    pub fn feature(self) -> Option<Feature> {
        match self {
            Self::System => None,
            Self::Clock => Some(Feature::Osci),
            Self::Display => Some(Feature::Lcd),
            Self::Timers => Some(Feature::Irq),
            Self::Buzzer => Some(Feature::Tone),
        }
    }
}

pub(super) struct Theme {
    pub rule: Rule,
    pub title: &'static str,
    /// One of them will do.
    pub needs: &'static [Feature],
    /// The parts that the opening switches on. Most commands are for the first.
    pub parts: &'static [Part],
    /// How often these come, where waits and changes of timing each come 2 times.
    pub commands: u32,
    pub accesses: u32,
    pub cuts: u32,
}

const RAM: &[Feature] = &[Feature::Read, Feature::Lcd];

#[rustfmt::skip]
const THEMES: [Theme; 6] = [
    Theme { rule: Rule::S5, title: "mostly writes and reads", needs: RAM, parts: &[], commands: 3, accesses: 14, cuts: 2 },
    Theme { rule: Rule::S1, title: "mostly cut frames", needs: RAM, parts: &[], commands: 3, accesses: 7, cuts: 12 },
    Theme {
        rule: Rule::L1, title: "mostly for the display", needs: &[Feature::Lcd], parts: &[Part::Display],
        commands: 7, accesses: 6, cuts: 2,
    },
    Theme {
        rule: Rule::T2, title: "mostly for the timers", needs: &[Feature::Irq], parts: &[Part::Timers],
        commands: 12, accesses: 2, cuts: 2,
    },
    Theme {
        rule: Rule::P5, title: "mostly clock switches", needs: &[Feature::Osci],
        parts: &[Part::Clock, Part::Display, Part::Timers, Part::Buzzer], commands: 10, accesses: 2, cuts: 1,
    },
    Theme {
        rule: Rule::B1, title: "mostly for the buzzer", needs: &[Feature::Tone], parts: &[Part::Buzzer],
        commands: 12, accesses: 2, cuts: 2,
    },
];

impl Theme {
    pub fn all(chip: Chip) -> Vec<&'static Self> {
        THEMES.iter().filter(|theme| theme.rule != Rule::B1 || chip.has(Command::ToneOff)).collect()
    }
}
