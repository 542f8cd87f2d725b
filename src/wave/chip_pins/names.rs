//! What a signal's name says of the pin that it is.

use std::fmt;

use crate::wave::wiring::names::words;

/// What a signal is taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Use {
    /// These three only show which scope is the chip's.
    Cs,
    Wr,
    DataIn,
    DataOut,
    DataOe,
    /// Each side's driver in segbench's own dumps, `z` while it is off.
    HostDrive,
    ChipDrive,
    Reset,
    RcClock,
    RcEn,
    Osci,
    /// The rate at OSCI, as a real.
    OsciHz,
    Irq,
    Bz,
    BzN,
    Com(u8),
    Seg(u8),
}

impl fmt::Display for Use {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Cs => "CS",
            Self::Wr => "WR",
            Self::DataIn => "DATA_I",
            Self::DataOut | Self::ChipDrive => "DATA_O",
            Self::DataOe => "DATA_OE",
            Self::HostDrive => "DATA of the host",
            Self::Reset => "RESET",
            Self::RcClock => "RC clock",
            Self::RcEn => "RC_EN",
            Self::Osci | Self::OsciHz => "OSCI",
            Self::Irq => "IRQ",
            Self::Bz => "BZ",
            Self::BzN => "BZ_N",
            Self::Com(index) => return write!(f, "COM{index}"),
            Self::Seg(index) => return write!(f, "SEG{index}"),
        })
    }
}

/// In lower case, without underscores and marks of polarity.
const NAMES: [(Use, &[&str]); 16] = [
    (Use::Cs, &["cs"]),
    (Use::Wr, &["wr"]),
    (Use::DataIn, &["datai", "datain", "din"]),
    (Use::DataOut, &["datao", "dataout", "dout"]),
    (Use::DataOe, &["dataoe", "doutoe", "douten", "doe"]),
    (Use::HostDrive, &["hostdrive"]),
    (Use::ChipDrive, &["chipdrive"]),
    (Use::Reset, &["rst", "reset", "por"]),
    (Use::RcClock, &["rcclk", "clkrc", "rcosc", "rcclock"]),
    (Use::RcEn, &["rcen", "rcon", "rcenable", "oscen", "oscenable"]),
    (Use::OsciHz, &["oscihz"]),
    (Use::Osci, &["osci", "oscin", "xin", "xtal", "extclk"]),
    (Use::Irq, &["irq"]),
    (Use::Bz, &["bz", "buzzer", "buzz"]),
    (Use::Com(0), &["com", "common"]),
    (Use::Seg(0), &["seg", "segment"]),
];
/// Words after a name that only say that it is a pin, and those that say that it is active low.
const FILLERS: [&str; 13] = ["i", "o", "p", "in", "out", "io", "pin", "pad", "net", "v", "volt", "volts", "level"];
const LOW: [&str; 6] = ["n", "b", "l", "ni", "no", "bar"];
/// Words before a name that leave it the pin's.
const OWNERS: [&str; 9] = ["i", "o", "io", "pad", "pin", "lcd", "chip", "dut", "v"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Name {
    pub pin: Use,
    pub low: bool,
    /// It starts with other words, as `CH2 BZ` and `next_seg` do.
    pub prefixed: bool,
    /// The 3 of `com3`.
    pub number: Option<usize>,
}

impl Name {
    pub fn of(name: &str) -> Option<Self> {
        let mut words = words(name);
        let is_tail = |word: &String| FILLERS.contains(&&**word) || LOW.contains(&&**word);
        let last = words.iter().rposition(|word| !is_tail(word))?;
        let number = words[last].parse().ok();
        if number.is_some() {
            words.remove(last);
        }
        let shortest = words.iter().rposition(|word| !is_tail(word))? + 1;
        let starts = shortest.saturating_sub(2)..shortest;
        starts.flat_map(|from| (shortest..=words.len().min(shortest + 2)).map(move |to| (from, to))).find_map(
            |(from, to)| {
                let text = words[from..to].concat();
                let forms = [Some(&*text), text.strip_prefix('n'), text.strip_suffix(['n', 'b'])];
                let (form, pin) = forms.iter().enumerate().find_map(|(form, text)| {
                    Some((form, NAMES.iter().find(|(_, names)| text.is_some_and(|text| names.contains(&text)))?.0))
                })?;
                let low =
                    form > 0 || is_marked_low(&words[to..], name) || words[..from].last().is_some_and(|it| it == "n");
                let prefixed = !words[..from].iter().all(|word| OWNERS.contains(&&**word) || word == "n");
                let fits = if matches!(pin, Use::Com(_) | Use::Seg(_)) { !low } else { number.is_none() };
                fits.then_some(Self {
                    pin: if (pin, low) == (Use::Bz, true) { Use::BzN } else { pin },
                    low,
                    prefixed,
                    number,
                })
            },
        )
    }

    /// Of any name, known or not.
    pub fn is_low(name: &str) -> bool {
        Self::of(name).map_or_else(|| is_marked_low(words(name).get(1..).unwrap_or_default(), name), |name| name.low)
    }
}

fn is_marked_low(tail: &[String], name: &str) -> bool {
    tail.iter().any(|word| LOW.contains(&&**word)) || name.contains(['/', '~', '#', '!'])
}
