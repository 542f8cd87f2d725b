//! The tables `commands` and `vendor`.

use super::{Layers, keys, values};
use crate::Error;
use crate::chip::Command::{self, *};
use crate::chip::{Feature, Pattern};

/// B3, B4: what the reference takes for a tone command that the datasheet does not list.
const BORROWED: [(Command, u8); 4] = [(ToneOff, 0xff), (ToneOn, 0xff), (Tone4k, 0xe0), (Tone2k, 0xf0)];

pub(super) struct Codes {
    /// By the kind of command.
    pub listed: Vec<(Command, Pattern)>,
    pub vendor: Vec<(String, Pattern)>,
}

impl Codes {
    pub fn has(&self, kind: Command) -> bool {
        self.listed.iter().any(|(listed, _)| *listed == kind)
    }

    /// What the reference decodes. It borrows a tone command whose codes are free, and has no source without OSCI.
    pub fn decoded(&self, without: &[Feature]) -> Vec<(Command, Pattern)> {
        let taken = || self.listed.iter().map(|it| it.1).chain(self.vendor.iter().map(|it| it.1));
        let borrowed = BORROWED.map(|(kind, mask)| (kind, Pattern { code: kind.code(), mask })).into_iter();
        let borrowed = borrowed.filter(|(_, pattern)| taken().all(|other| other.shared(*pattern).is_none()));
        let is_there = |(kind, _): &(Command, _)| {
            !matches!(kind, Test | Normal) && (*kind == Rc || !kind.feature().is_some_and(|it| without.contains(&it)))
        };
        self.listed.iter().copied().chain(borrowed).filter(is_there).collect()
    }
}

impl Layers {
    /// `is_dropped` tells the commands that other keys take away.
    pub fn codes(&self, is_dropped: impl Fn(Command) -> bool) -> Result<Codes, Error> {
        let (mut codes, mut all) = (Codes { listed: Vec::new(), vendor: Vec::new() }, Vec::new());
        for kind in Command::kinds().filter(|&kind| !is_dropped(kind)) {
            let key = keys::of_command(kind);
            self.need(&key)?;
            if self.optional(&key).is_some() {
                let pattern = self.pattern(&key, Some(kind))?;
                codes.listed.push((kind, pattern));
                all.push((key, pattern));
            } else if let Some((other, cure)) = cure_for_none(kind) {
                return Err(self.fault(&[other, &key], &format!("{} needs a code", kind.kind_name()), cure));
            }
        }
        for (name, key) in self.under("vendor").filter(|(_, key)| self.optional(key).is_some()) {
            let pattern = self.pattern(key, None)?;
            codes.vendor.push((self.word(key, name)?.to_uppercase().replace('_', " "), pattern));
            all.push((key.to_owned(), pattern));
        }
        for (at, (key, pattern)) in all.iter().enumerate() {
            if let Some((other, code)) = all[..at].iter().find_map(|(other, it)| Some((other, it.shared(*pattern)?))) {
                let title =
                    format!("`{}` and `{}` overlap at code {code:02X}", keys::split(other).1, keys::split(key).1);
                return Err(self.fault(
                    &[key, other],
                    &title,
                    "put a 0 or a 1 for an X, so that each code has one meaning",
                ));
            }
        }
        Ok(codes)
    }

    /// Eight bits as a datasheet prints them, with or without the ninth.
    fn pattern(&self, key: &str, kind: Option<Command>) -> Result<Pattern, Error> {
        let bits = bits(&values::text(self.need(key)?).to_lowercase());
        let (fields, example) = match kind {
            Some(Bias(_)) => ("....ab.c", "0010 abXc".to_owned()),
            Some(Rate(_)) => (".....nnn", "101X Xnnn".to_owned()),
            Some(kind) => ("........", format!("{:04b} {:04b}", kind.code() >> 4, kind.code() & 0xf)),
            None => ("........", "1011 1XXX".to_owned()),
        };
        let fits = |(bit, field): (&char, char)| if field == '.' { "01x".contains(*bit) } else { *bit == field };
        if !self.need(key)?.is_str() || bits.len() != 8 || !bits.iter().zip(fields.chars()).all(fits) {
            return Err(self.refuse(key, &format!("write eight bits in quotes, each 0, 1 or X, such as \"{example}\"")));
        }
        let byte = |test: fn(char) -> bool| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(test(bit)));
        let pattern = Pattern { code: byte(|bit| bit == '1'), mask: byte(|bit| bit.is_ascii_digit()) };
        match kind.filter(|kind| !pattern.fits(kind.code())) {
            Some(_) => Err(self.refuse(
                key,
                &format!(
                    "in this family its codes include \"{example}\"; a command with other codes goes under [vendor]"
                ),
            )),
            None => Ok(pattern),
        }
    }
}

/// Of a code in lower case, with no separator and no ninth bit.
pub(super) fn bits(code: &str) -> Vec<char> {
    let mut bits: Vec<_> = code.chars().filter(|c| !c.is_whitespace() && !"-_–".contains(*c)).collect();
    if bits.len() == 9 {
        bits.pop_if(|ninth| *ninth == 'x');
    }
    bits
}

/// Where a command cannot simply be "none": the key that takes it away, and the cure.
fn cure_for_none(kind: Command) -> Option<(&'static str, &'static str)> {
    match (kind, kind.feature()) {
        (Xtal | Ext, _) | (_, Some(Feature::Tone)) => None,
        (Rc, _) => Some(("clocks.rc", "give `rc` under [commands], or write rc = \"none\" under [clocks]")),
        (Bias(_), _) => Some(("bias", "write bias = \"0010 abXc\" under [commands], or give `bias` a number")),
        (_, Some(Feature::Irq)) => Some(("without", "give it one, or put timer, wdt or irq into `without`")),
        _ => Some(("", "every chip of the family has this command")),
    }
}
