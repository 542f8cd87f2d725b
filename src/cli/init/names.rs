//! What the name of a port says.

use std::sync::LazyLock;

use regex_lite::Regex;

use crate::chip::Hertz;
use crate::sim::Port;

/// Words that tell a direction or a place, and nothing of what the port is for.
const NOISE: &str = "i o io in out input output inout pad pin pins port net sig w wire r reg q od lcd host mcu bus spi \
                     ser serial chip dut top ht gn sg pc hg sl 1621 1622 1625 6408";
const LOW: &str = "n b l x bar neg inv ni no nio";
const HIGH: &str = "h p pos active act";

pub(super) fn among(list: &str, word: &str) -> bool {
    list.split(' ').any(|it| it == word)
}

/// How well a name fits a list of stems. Less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fit {
    /// Only a part of the name is the stem.
    pub loose: bool,
    /// The stem's place in its list.
    rank: usize,
    /// Whether the port is active low, if the name tells.
    pub low: Option<bool>,
}

#[derive(Clone, Debug)]
pub(super) struct Name {
    /// In lower case, without the polarity and the frequency.
    all: Vec<String>,
    /// Likewise, and without noise.
    pub words: Vec<String>,
    pub low: Option<bool>,
    /// As in `clk_12m`.
    pub hertz: Option<Hertz>,
}

impl Name {
    /// A first word that every port has is noise too.
    pub fn of_all(ports: &[Port]) -> Vec<Self> {
        let mut names: Vec<_> = ports.iter().map(|port| Self::new(&port.name)).collect();
        let first = names.first().and_then(|name| name.words.first().cloned());
        if names.iter().all(|name| name.words.len() > 1 && name.words.first() == first.as_ref()) {
            names.iter_mut().for_each(|name| drop(name.words.remove(0)));
        }
        names
    }

    pub fn new(name: &str) -> Self {
        static RATE: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"(?i)(\d+)_?([mk])(?:hz)?(\d*)(?:_|$)").unwrap());
        let mut hertz = RATE.captures(name).and_then(|it| match (&it[1], &*it[2].to_lowercase(), &it[3]) {
            ("256" | "262", "k", _) => Some(Hertz::K256),
            ("32", "k", _) => Some(Hertz::K32),
            (whole, unit, part) => format!("{whole}.{part}0{unit}").parse().ok(),
        });
        let mut all = split(&RATE.replace(name, "_"));
        let marked = |list| all.len() > 1 && all.iter().any(|word| among(list, word));
        let is_low = marked(LOW) || name.contains(['/', '#', '~', '!']) || name.ends_with('_');
        let low = if is_low { Some(true) } else { marked(HIGH).then_some(false) };
        if all.len() > 1 {
            all.retain(|word| !among(LOW, word) && !among(HIGH, word));
        }
        let mut words: Vec<_> = all.iter().filter(|word| !among(NOISE, word)).cloned().collect();
        // Boards name their clocks so, as in `CLOCK_50`.
        if let [clock, number] = &words[..]
            && among("clk clock", clock)
            && let Some(rate) = number.parse().ok().and_then(rate_of_number)
        {
            hertz = Some(rate);
            words.pop();
        }
        Self { all, words, low, hertz }
    }

    pub fn has(&self, list: &str) -> bool {
        self.words.iter().any(|word| among(list, word))
    }

    /// `stems` are parted by spaces, the likeliest first.
    pub fn fit(&self, stems: &str) -> Option<Fit> {
        let fit_of = |text: String, loose| {
            let prefixed = ["n", "x"].iter().filter_map(|mark| text.strip_prefix(mark));
            let suffixed = ["n", "b", "x", "bar"].iter().filter_map(|mark| text.strip_suffix(mark));
            let mut readings =
                [(&*text, self.low)].into_iter().chain(prefixed.chain(suffixed).map(|it| (it, Some(true))));
            readings.find_map(|(stem, low)| Some(Fit { loose, rank: stems.split(' ').position(|it| it == stem)?, low }))
        };
        // In `lcd_d_in` and `pad_osc_i`, the last word is no noise.
        let tails = (0..self.all.len()).take_while(|&at| self.all[..at].iter().all(|word| !self.words.contains(word)));
        let whole = tails.map(|at| self.all[at..].concat()).chain([self.words.concat()]);
        let parts = [2, 1].into_iter().flat_map(|count| self.words.windows(count)).map(<[String]>::concat);
        let parts = parts.filter(|part| part.len() > 1);
        whole
            .map(|text| (text, false))
            .chain(parts.map(|text| (text, true)))
            .find_map(|(text, loose)| fit_of(text, loose))
    }
}

fn rate_of_number(number: u32) -> Option<Hertz> {
    match number {
        32_768 => Some(Hertz::K32),
        256 | 262_144 => Some(Hertz::K256),
        4..=200 if number != 32 => Hertz::new(number * 1_000_000),
        _ => None,
    }
}

/// At punctuation, around digits, and before a capital that follows a small letter.
fn split(name: &str) -> Vec<String> {
    static WORD: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"[A-Z]+[a-z]*|[a-z]+|\d+").unwrap());
    WORD.find_iter(name).map(|word| word.as_str().to_lowercase()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_mark_of_a_low_pin_is_read() {
        let low =
            "CSB nCS cs_n CSn csb n_cs CS_L cs_ cs_bar csbar cs_ni i_cs_n iCS_N XCS /CS CS# lcd_cs_n ht1621_csn io_csb";
        for (names, expected) in [(low, Some(true)), ("CS cs i_cs cs_i CS_PAD", None), ("cs_h cs_active", Some(false))]
        {
            for name in names.split(' ') {
                let fit = Name::new(name).fit("cs").expect(name);
                assert_eq!((fit.low, fit.loose), (expected, false), "{name}");
            }
        }
        assert!(Name::new("flash_cs_n").fit("cs").unwrap().loose);
        assert_eq!(Name::new("osci").fit("cs"), None);
    }

    #[test]
    fn a_frequency_in_a_name_is_read() {
        let cases = [
            ("clk_12m", 12_000_000),
            ("CLK50MHZ", 50_000_000),
            ("clk_12m288_i", 12_288_000),
            ("clk32k", 32_768),
            ("clk_50", 50_000_000),
        ];
        for (text, hertz) in cases {
            let name = Name::new(text);
            assert_eq!((name.hertz.map(Hertz::get), name.words), (Some(hertz), vec!["clk".to_owned()]), "{text}");
        }
    }
}
