//! A line as words, and the numbers in them.

use std::ops::Range;

use super::Pattern;
use super::print::UNITS;
use crate::chip::{Hertz, Time};

/// What is wrong with a stretch of a script.
#[derive(Clone, Debug)]
pub(super) struct Problem {
    /// Bytes of the whole text.
    pub span: Range<usize>,
    pub message: String,
    pub help: String,
}

pub(super) type Parsed<T> = Result<T, Problem>;

#[derive(Clone, Debug)]
pub(super) struct Word {
    /// In lower case. Empty at the end of the line.
    pub text: String,
    pub span: Range<usize>,
}

/// The words of one line, without its comment. Each punctuation mark is a word.
pub(super) struct Words {
    words: Vec<Word>,
    next: usize,
    end: Word,
}

/// What a word processor or an East Asian keyboard makes of a character, undone.
fn plain(character: char) -> char {
    match character {
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{1a}' => ' ',
        '\u{2010}'..='\u{2015}' | '\u{2212}' => '-',
        '‘' | '’' => '\'',
        'µ' | 'μ' => 'u',
        ';' | '；' => ',',
        '！'..='～' => plain(char::from((u32::from(character) - 0xfee0) as u8)),
        _ if character.is_whitespace() => ' ',
        _ => character.to_ascii_lowercase(),
    }
}

impl Words {
    /// `offset` is where `line` starts in the text.
    pub fn new(line: &str, offset: usize) -> Self {
        let mut words: Vec<Word> = Vec::new();
        let mut characters = line.char_indices().map(|(at, c)| (offset + at..offset + at + c.len_utf8(), plain(c)));
        let mut joins = false;
        while let Some((mut span, character)) = characters.next() {
            let mark = match (character, characters.clone().next()) {
                ('#', _) | ('/', Some((_, '/'))) => break,
                ('-' | '=', Some((second, '>'))) => {
                    span.end = second.end;
                    characters.next();
                    Some("->".to_owned())
                }
                ('→', _) => Some("->".to_owned()),
                (',' | ':' | '=' | '*', _) => Some(character.to_string()),
                _ => None,
            };
            let joined = std::mem::replace(&mut joins, mark.is_none() && character != ' ');
            match words.last_mut() {
                Some(word) if joined && joins => {
                    word.text.push(character);
                    word.span.end = span.end;
                }
                _ if character == ' ' => {}
                _ => words.push(Word { text: mark.unwrap_or_else(|| character.to_string()), span }),
            }
        }
        while words.pop_if(|word| word.text == ",").is_some() {}
        let end = words.last().map_or(offset, |word| word.span.end);
        Self { words, next: 0, end: Word { text: String::new(), span: end..end } }
    }

    pub fn span(&self) -> Range<usize> {
        self.words.first().unwrap_or(&self.end).span.start..self.end.span.end
    }

    pub fn rest(&self) -> &[Word] {
        &self.words[self.next..]
    }

    pub fn is_done(&self) -> bool {
        self.rest().is_empty()
    }

    pub fn peek(&self) -> &Word {
        self.rest().first().unwrap_or(&self.end)
    }

    pub fn take(&mut self) -> Word {
        let word = self.peek().clone();
        self.skip(1);
        word
    }

    pub fn skip(&mut self, count: usize) {
        self.next = (self.next + count).min(self.words.len());
    }

    /// Takes the next word if it is `text`.
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.peek().text == text;
        self.skip(found.into());
        found
    }

    /// Takes one of `choices`. `what` completes "expected …".
    pub fn choose<T: Copy>(&mut self, what: &str, choices: &[(&str, T)]) -> Parsed<T> {
        let word = self.take();
        let found = choices.iter().find(|(name, _)| squash(name) == squash(&word.text));
        found.map(|choice| choice.1).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
            let all = || format!("choose from {}", names.join(", "));
            word.is_not(what, suggest(&word.text, names.iter().copied()).unwrap_or_else(all))
        })
    }

    pub fn finish(&self) -> Parsed<()> {
        if self.is_done() {
            return Ok(());
        }
        Err(self.peek().is_not("the end of the line", "write one action a line; a comment starts with `#`"))
    }

    /// A number and its unit, with or without a space between.
    fn quantity(&mut self, is_unit: impl Fn(&str) -> bool) -> Word {
        let mut word = self.take();
        if is_unit(&self.peek().text) {
            let unit = self.take();
            word.text += &unit.text;
            word.span.end = unit.span.end;
        }
        word
    }

    pub fn time(&mut self) -> Parsed<Time> {
        let units = || UNITS.into_iter().chain([("sec", 12), ("msec", 9), ("usec", 6), ("nsec", 3)]);
        let word = self.quantity(|text| units().any(|unit| unit.0 == text));
        let time = units().find_map(|(unit, digits)| scaled(word.text.strip_suffix(unit)?, digits));
        time.map(Time::ps).ok_or_else(|| {
            word.is_not("a time", "write whole picoseconds or more, with a unit and a decimal point: 250ns, 1.5ms, 4s")
        })
    }

    /// If `exact`, refuses the datasheets' round names for powers of two.
    pub fn frequency(&mut self, exact: bool) -> Parsed<Hertz> {
        let units = [("hz", 0), ("khz", 3), ("k", 3), ("mhz", 6)];
        let word = self.quantity(|text| units.iter().any(|unit| unit.0 == text));
        let hertz = units.into_iter().find_map(|(unit, digits)| scaled(word.text.strip_suffix(unit)?, digits));
        match hertz {
            Some(round @ (32_000 | 256_000)) if exact && word.text.contains('k') => {
                let help = format!("write {}Hz for what the datasheets mean, or {round}Hz", round / 1000 * 1024);
                Err(word.problem(format!("{} is ambiguous", word.quoted()), help))
            }
            _ => hertz
                .and_then(|hertz| Hertz::new(hertz.try_into().ok()?))
                .ok_or_else(|| word.is_not("a frequency", "write whole hertz with a unit, such as 128Hz or 32.768kHz")),
        }
    }
}

impl Word {
    pub fn problem(&self, message: impl Into<String>, help: impl Into<String>) -> Problem {
        Problem { span: self.span.clone(), message: message.into(), help: help.into() }
    }

    pub fn is_not(&self, what: &str, help: impl Into<String>) -> Problem {
        self.problem(format!("expected {what}, found {}", self.quoted()), help)
    }

    pub fn quoted(&self) -> String {
        match self.text.as_str() {
            "" => "the end of the line".to_owned(),
            text => format!("`{}`", console::truncate_str(&text.replace(char::is_control, "\u{fffd}"), 40, "…")),
        }
    }

    /// The digits and the radix of `0x1f`, `0b101`, `1fh`, or a Verilog literal such as `6'd31`.
    fn based(&self) -> Option<(String, u32)> {
        let text = self.text.replace('_', "");
        let radix =
            |letter| [("x", 16), ("h", 16), ("b", 2), ("d", 10)].into_iter().find(|r| r.0 == letter).map(|r| r.1);
        let (digits, radix) = if let Some((width, literal)) = text.split_once('\'') {
            let (digits, radix) = (literal.get(1..)?, radix(literal.get(..1)?)?);
            // Verilog would drop the bits beyond the width.
            let needed = u64::from_str_radix(digits, radix).map_or(0, |value| u64::BITS - value.leading_zeros());
            (width.is_empty() || width.parse::<u32>().ok()? >= needed).then_some((digits, radix))?
        } else if let Some(digits) = text.strip_suffix('h') {
            (digits, 16)
        } else {
            (text.get(2..)?, radix(text.strip_prefix('0')?.get(..1).filter(|&letter| letter != "d")?)?)
        };
        (!digits.is_empty() && !digits.starts_with('+')).then(|| (digits.to_owned(), radix))
    }

    fn based_value(&self) -> Option<usize> {
        self.based().and_then(|(digits, radix)| usize::from_str_radix(&digits, radix).ok())
    }

    fn bare(&self, radix: u32) -> Option<usize> {
        usize::from_str_radix(&self.text, radix).ok().filter(|_| !self.text.starts_with('+'))
    }

    /// An address or a count: decimal, unless it says otherwise.
    pub fn number(&self, what: &str, most: usize) -> Parsed<usize> {
        let text = &self.text;
        let value = match (self.based_value(), self.bare(10)) {
            (Some(value), _) => value,
            (_, Some(value)) if value > 9 && text.starts_with('0') => {
                let prefix = if text.len() > 2 && self.bare(2).is_some() { "0b" } else { "0x" };
                let help = format!("write {prefix}{text}, or {value} for the decimal number");
                return Err(self.problem(format!("{} is ambiguous", self.quoted()), help));
            }
            (_, Some(value)) => value,
            _ if self.bare(16).is_some() => return Err(self.is_not(what, format!("for hex, write 0x{text}"))),
            _ => return Err(self.is_not(what, "write a decimal number such as 30, or 0x1e, or 0b011110")),
        };
        if value > most {
            return Err(self.problem(format!("{value} is too large for {what}"), format!("the most is {most}")));
        }
        Ok(value)
    }

    /// Eight bits. The datasheets print them in binary and drivers in hex, so bare digits are refused.
    pub fn code(&self) -> Parsed<u8> {
        let text = &self.text;
        let value = match (self.based_value(), self.bare(10), self.bare(16)) {
            (Some(value), ..) | (_, Some(value @ ..10), _) | (_, None, Some(value)) => Some(value),
            (_, Some(_), _) => {
                let prefix = if text.len() > 3 && self.bare(2).is_some() { "0b" } else { "0x" };
                let help = format!("give its base: {prefix}{text}, or 'd{text} for decimal");
                return Err(self.problem(format!("{} is ambiguous", self.quoted()), help));
            }
            _ => None,
        };
        let help = "write the eight bits after the ID, without the ninth: 0x29 or 0b0010_1001";
        value.and_then(|value| value.try_into().ok()).ok_or_else(|| self.is_not("a command code", help))
    }

    pub fn pattern(&self) -> Parsed<Pattern> {
        let value = match (self.text.as_str(), self.based()) {
            ("?" | "x", _) => return Ok(Pattern::ANY),
            (_, Some((digits, 2))) if digits.len() == 4 && digits.chars().all(|digit| "01?x".contains(digit)) => {
                let bits = |set: &str| digits.chars().fold(0, |bits, digit| bits << 1 | u8::from(set.contains(digit)));
                return Ok(Pattern::new(bits("1"), bits("01")));
            }
            (text, _) if text.len() == 1 => self.bare(16),
            _ => self.based_value(),
        };
        value.filter(|&value| value < 16).map(|value| Pattern::from(value as u8)).ok_or_else(|| {
            let help = match self.bare(2) {
                Some(_) if self.text.len() == 4 => format!("for bits D3 to D0, write 0b{}", self.text),
                _ => "write one hex digit for each address, with spaces between: 3 a 5".to_owned(),
            };
            self.is_not("a nibble", help)
        })
    }
}

/// A decimal number times ten to the power of `digits`, if that is whole. It saturates.
fn scaled(number: &str, digits: u32) -> Option<u64> {
    let number = number.replace('_', "");
    let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
    let is_number =
        whole.len() + fraction.len() > 0 && whole.chars().chain(fraction.chars()).all(|c| c.is_ascii_digit());
    let fraction = fraction.trim_end_matches('0');
    let zeros = (digits as usize).checked_sub(fraction.len()).filter(|_| is_number)?;
    Some(format!("0{whole}{fraction}{}", "0".repeat(zeros)).parse().unwrap_or(u64::MAX))
}

/// A name without what its spellings differ in.
pub(super) fn squash(name: &str) -> String {
    name.to_ascii_lowercase().replace([' ', '_', '-', '/', ',', '&'], "")
}

/// "did you mean …?", if one of `names` is near.
pub(super) fn suggest<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    nearest(word, names).map(|(_, name)| format!("did you mean `{name}`?"))
}

/// The name that is most like `word`, and how alike they are.
pub(super) fn nearest<'a>(word: &str, names: impl IntoIterator<Item = &'a str>) -> Option<(f64, &'a str)> {
    let word: String = squash(word).chars().take(40).collect();
    let scored = names.into_iter().map(|name| (strsim::normalized_damerau_levenshtein(&word, &squash(name)), name));
    scored.filter(|(score, _)| *score >= 0.6).min_by(|a, b| b.0.total_cmp(&a.0))
}
