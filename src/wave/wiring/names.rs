//! What a channel's name says of its role.

use super::Role;
use crate::wave::channel::Channel;

/// From the best to the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    /// The pin's name, with any mark of polarity: `nCS`.
    Exact,
    /// Part of a longer name: `lcd_cs`.
    Part,
    /// What the pin is called on another bus, and so may be another bus's: `SCK`.
    Borrowed,
}

/// Words that only say that a pin is a pin, or is active low.
const FILLERS: [&str; 9] = ["n", "b", "l", "bar", "not", "pin", "pad", "io", "port"];
/// Words of a signal that steers a pin, or is derived from it.
const INNER: [&str; 14] =
    ["oe", "oen", "en", "dir", "o", "out", "valid", "ready", "sync", "rise", "fall", "edge", "analog", "hz"];

impl Role {
    /// Its own names, and borrowed ones.
    fn names(self) -> (&'static [&'static str], &'static [&'static str]) {
        match self {
            Self::Cs => (&["cs", "chipselect"], &["ss", "ssel", "ce", "sel", "select", "enable", "stb"]),
            Self::Wr => (&["wr", "write", "wrclk"], &["clk", "sck", "sclk", "clock", "scl", "wclk", "we", "rw"]),
            Self::Data => (&["data", "dat"], &["da", "dio", "din", "di", "mosi", "copi", "sda", "sdi", "sdio", "sdo"]),
            Self::Rd => (&["rd", "read", "rdclk"], &[]),
            Self::Irq => (&["irq"], &[]),
            Self::Osci => (&["osci"], &[]),
        }
    }
}

/// `lcdCS1_n` gives `lcd`, `cs`, `1` and `n`.
pub(crate) fn words(name: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for c in name.chars() {
        let starts =
            !last.is_alphanumeric() || last.is_numeric() != c.is_numeric() || last.is_lowercase() && c.is_uppercase();
        match words.last_mut() {
            _ if !c.is_alphanumeric() => {}
            Some(word) if !starts => word.extend(c.to_lowercase()),
            _ => words.push(c.to_lowercase().collect()),
        }
        last = c;
    }
    words
}

pub(super) fn likeness(channel: &Channel, role: Role) -> Option<Likeness> {
    // A bit of a vector is no pin, whatever the vector is called.
    if channel.own_name().ends_with(']') {
        return None;
    }
    let mut words = words(channel.own_name());
    words.retain(|word| !FILLERS.contains(&word.as_str()));
    let among = |word: &str, names: &[&str]| {
        let bare = [Some(word), word.strip_prefix(['n', 'x']), word.strip_suffix(['n', 'b', 'x'])];
        bare.into_iter().flatten().any(|word| names.contains(&word))
    };
    let (own, borrowed) = role.names();
    if among(&words.concat(), own) {
        Some(Likeness::Exact)
    } else if words.iter().any(|word| INNER.contains(&word.as_str())) {
        words.iter().any(|word| among(word, own)).then_some(Likeness::Borrowed).filter(|_| role.is_needed())
    } else if words.iter().any(|word| among(word, own)) {
        Some(Likeness::Part)
    } else {
        words.iter().any(|word| among(word, borrowed)).then_some(Likeness::Borrowed)
    }
}

/// The 3 of `3`, `D3`, `Channel 3` and `port[3]`.
pub(super) fn number(channel: &Channel) -> Option<u32> {
    match &words(channel.own_name())[..] {
        [number] | [_, number] => number.parse().ok(),
        _ => None,
    }
}

/// Whether the channel is a bit of something that is named like a counter.
pub(super) fn counts(channel: &Channel) -> bool {
    let names = ["count", "counter", "cnt", "ctr", "timer", "tick", "ticks", "div", "divider", "cycle", "cycles"];
    channel.name.ends_with(']') && words(channel.own_name()).iter().any(|word| names.contains(&word.as_str()))
}

/// The channels that a flag's value means: by the whole name, by its last parts in any letter case, or by number.
pub(crate) fn meant(channels: &[Channel], text: &str) -> Vec<usize> {
    let (text, tail) = (text.trim(), format!(".{}", text.trim().to_lowercase()));
    let tests: [&dyn Fn(&Channel) -> bool; 4] = [
        &|channel| channel.name == text,
        &|channel| channel.own_name() == text,
        &|channel| format!(".{}", channel.name.to_lowercase()).ends_with(&tail),
        &|channel| number(channel).is_some_and(|number| text.parse() == Ok(number)),
    ];
    let matches = |test: &&dyn Fn(&Channel) -> bool| (0..channels.len()).filter(|&it| test(&channels[it])).collect();
    tests.iter().map(matches).find(|found: &Vec<_>| !found.is_empty()).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_names_are_known_and_others_are_not() {
        let of = |name, role| likeness(&Channel::plain(name, 0), role);
        for name in ["CS", "cs_n", "/CS", "nCS", "CS#", "CSB", "~Cs", "cS", "Chip Select", "csPin"] {
            assert_eq!(of(name, Role::Cs), Some(Likeness::Exact), "{name}");
        }
        for name in ["HT1621_WR", "lcdWr", "Channel 2 (WR)", "i_wr_n"] {
            assert_eq!(of(name, Role::Wr), Some(Likeness::Part), "{name}");
        }
        assert_eq!(of("SPI - MOSI", Role::Data), Some(Likeness::Borrowed));
        assert_eq!(of("data_oe", Role::Data), Some(Likeness::Borrowed));
        for name in ["rd_en", "board", "ready", "rd[0]", "D0"] {
            assert_eq!(of(name, Role::Rd), None, "{name}");
        }
    }
}
