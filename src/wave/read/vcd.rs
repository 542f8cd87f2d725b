//! VCD. wellen's reader is not used here: it takes no negative time, panics on a damaged file, and names no line.

use std::collections::HashMap;
use std::io::Read;

use super::lines::Lines;
use super::number::{self, SampleRate};
use super::quoted;
use crate::chip::Time;
use crate::wave::harmless;
use crate::wave::recording::{Channel, Level, Recorder};

/// Of one declaration. A comment may be longer, and the rest of it is dropped.
const MOST_WORDS: usize = 64;
const DEEPEST_SCOPE: usize = 4096;

pub(super) fn read(lines: &mut Lines<impl Read>, recorder: &mut Recorder) -> Result<(), String> {
    let (mut header, mut body) = (Header::default(), None::<Body>);
    while lines.advance()? {
        for word in lines.line().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
            let taken = match &mut body {
                Some(body) => body.take(word, recorder),
                None if word == b"$enddefinitions" => {
                    body = Some(std::mem::take(&mut header).finish(recorder)?);
                    Ok(())
                }
                None => header.take(word),
            };
            match taken {
                Ok(()) => {}
                Err(_) if lines.is_unfinished() && body.is_some() => {
                    recorder.cut_short(format_args!("in line {}", lines.number));
                    return Ok(());
                }
                // sigrok-cli's own chatter, or a remark that somebody typed.
                Err(_) if [&b"META "[..], b"//", b";", b"# ", b"```"].iter().any(|it| lines.line().starts_with(it)) => {
                    break;
                }
                Err(why) => return Err(format!("line {}: {why}", lines.number)),
            }
        }
        if body.is_none() && header.rate.is_none() {
            header.rate = SampleRate::mentioned(&String::from_utf8_lossy(lines.line()));
        }
    }
    match body {
        None => return Err("the file ends before `$enddefinitions`, so it is truncated and holds no values".into()),
        Some(Body { expects: Expects::Anything, .. }) => {}
        Some(_) => recorder.cut_short(format_args!("in line {}", lines.number)),
    }
    Ok(())
}

#[derive(Default)]
struct Header {
    /// The declaration so far, from its keyword on.
    words: Vec<String>,
    /// The open scopes, each with a dot after it, and where each starts.
    scope: String,
    starts: Vec<usize>,
    ids: HashMap<Vec<u8>, usize>,
    channels: Vec<Channel>,
    attoseconds: Option<i128>,
    rate: Option<SampleRate>,
}

impl Header {
    fn take(&mut self, word: &[u8]) -> Result<(), String> {
        // `$end` can be the identifier of a variable, too.
        if word != b"$end" || (self.words.len() == 3 && self.words[0] == "$var") {
            if (word[0] == b'$' || !self.words.is_empty()) && self.words.len() < MOST_WORDS {
                self.words.push(String::from_utf8_lossy(word).into_owned());
            }
            return Ok(());
        }
        let words = std::mem::take(&mut self.words);
        match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["$timescale", scale @ ..] => {
                let scale = scale.concat();
                let bad = || format!("{} is no timescale: write one such as `1 ns`", quoted(scale.as_bytes()));
                self.attoseconds = Some(number::duration(scale.as_bytes(), 6).filter(|&it| it > 0).ok_or_else(bad)?);
            }
            ["$scope", name @ ..] => {
                self.starts.push(self.scope.len());
                self.scope += &harmless(&name.get(1..).unwrap_or_default().join(" "));
                self.scope.push('.');
                if self.scope.len() > DEEPEST_SCOPE {
                    return Err(format!("the path of a scope is longer than the limit of {DEEPEST_SCOPE} characters"));
                }
            }
            ["$upscope", ..] => self.scope.truncate(self.starts.pop().unwrap_or(0)),
            ["$var", kind, width, id, name @ ..] if !name.is_empty() => {
                let width = width.parse().map_err(|_| format!("{} is no width", quoted(width.as_bytes())))?;
                let next = self.ids.len();
                let index = *self.ids.entry(id.as_bytes().to_vec()).or_insert(next);
                let name = harmless(&name.join(" ")).replace(" [", "[");
                let (name, lowest) = without_range(&name);
                if !["real", "realtime", "string", "event", "parameter"].contains(kind) {
                    Channel::add_variable(&mut self.channels, &self.scope, name, index, width, lowest);
                }
            }
            ["$var", ..] => return Err("a `$var` needs a type, a width, an identifier and a name".into()),
            _ => {}
        }
        Ok(())
    }

    fn finish(self, recorder: &mut Recorder) -> Result<Body, String> {
        if self.attoseconds.is_none() {
            recorder.warn("the file has no `$timescale`, so its times are taken as nanoseconds");
        }
        let attoseconds = self.attoseconds.unwrap_or(1_000_000_000);
        let unit = Time::ps((attoseconds / 1_000_000).try_into().unwrap_or(u64::MAX));
        recorder.recording.period = self.rate.map_or(unit, |rate| rate.period().max(unit));

        let mut slots = vec![Vec::new(); self.ids.len()];
        for (slot, (index, bit)) in recorder.declare(self.channels)?.into_iter().enumerate() {
            slots[index].push((slot, bit as usize));
        }
        let one_byte = (0..=255).map(|byte| self.ids.get(&[byte][..]).copied()).collect();
        let expects = Expects::Anything;
        Ok(Body { ids: self.ids, one_byte, slots, attoseconds, expects, vector: Vec::new(), stage: Stage::Empty })
    }
}

/// `port[7:4]` gives `port` and 4.
fn without_range(name: &str) -> (&str, i64) {
    let split = || {
        let (stem, range) = name.strip_suffix(']')?.rsplit_once('[')?;
        let (left, right) = range.split_once(':')?;
        Some((stem, left.parse::<i64>().ok()?.min(right.parse().ok()?)))
    };
    split().unwrap_or((name, 0))
}

enum Expects {
    Anything,
    /// The identifier after a vector, a real or a string.
    Id,
    EndOfComment,
}

#[derive(PartialEq)]
enum Stage {
    Empty,
    /// Values have come before any time, so they belong to time 0.
    Initial,
    Timed,
}

struct Body {
    ids: HashMap<Vec<u8>, usize>,
    /// Spares nearly every change of an analyser's file a hash.
    one_byte: Vec<Option<usize>>,
    /// For each identifier, the slots of its bits.
    slots: Vec<Vec<(usize, usize)>>,
    attoseconds: i128,
    expects: Expects,
    vector: Vec<u8>,
    stage: Stage,
}

impl Body {
    #[inline]
    fn take(&mut self, word: &[u8], recorder: &mut Recorder) -> Result<(), String> {
        match (&self.expects, word) {
            (Expects::EndOfComment, b"$end") => self.expects = Expects::Anything,
            (Expects::EndOfComment, _) => {}
            (Expects::Id, id) => {
                self.expects = Expects::Anything;
                self.assign(&self.vector, id, recorder)?;
            }
            (_, [b'#', count @ ..]) => {
                let time = self.time(count).ok_or_else(|| format!("{} is no time", quoted(word)))?;
                if std::mem::replace(&mut self.stage, Stage::Timed) == Stage::Initial {
                    recorder.at(time.min(0))?;
                }
                return recorder.at(time);
            }
            (_, b"$comment") => self.expects = Expects::EndOfComment,
            (_, b"$end" | b"$dumpvars" | b"$dumpall" | b"$dumpon" | b"$dumpoff") => return Ok(()),
            (_, [b'$', ..]) => return Err(format!("{} cannot stand among the values", quoted(word))),
            (_, [kind @ (b'b' | b'B' | b'r' | b'R' | b's' | b'S'), value @ ..]) => {
                self.vector.clear();
                self.vector.extend(if kind.eq_ignore_ascii_case(&b'b') { value } else { b"x" });
                self.expects = Expects::Id;
            }
            (_, [symbol]) if Level::of(*symbol).is_some() => (self.vector, self.expects) = (vec![*symbol], Expects::Id),
            (_, [symbol, id @ ..]) if Level::of(*symbol).is_some() => self.assign(&[*symbol], id, recorder)?,
            _ => return Err(format!("{} is no change of a value: a level is 0, 1, x or z", quoted(word))),
        }
        if self.stage == Stage::Empty && matches!(self.expects, Expects::Anything) && word != b"$end" {
            self.stage = Stage::Initial;
        }
        Ok(())
    }

    /// In picoseconds.
    #[inline]
    fn time(&self, count: &[u8]) -> Option<i128> {
        let whole = |sum: u64, byte: &u8| byte.is_ascii_digit().then(|| sum * 10 + u64::from(byte - b'0'));
        let plain = if (1..20).contains(&count.len()) { count.iter().try_fold(0, whole) } else { None };
        match (plain, u64::try_from(self.attoseconds)) {
            (Some(count), Ok(unit)) if unit % 1_000_000 == 0 => Some(i128::from(count) * i128::from(unit / 1_000_000)),
            _ => Some(number::decimal(count, 6)?.checked_mul(self.attoseconds)? / 10_i128.pow(12)),
        }
    }

    #[inline]
    fn assign(&self, value: &[u8], id: &[u8], recorder: &mut Recorder) -> Result<(), String> {
        let index = if let [byte] = id { self.one_byte[usize::from(*byte)] } else { self.ids.get(id).copied() };
        let index = index.ok_or_else(|| format!("no `$var` declares the identifier {}", quoted(id)))?;
        for &(slot, bit) in &self.slots[index] {
            // A short vector is filled on the left with its first symbol, or with 0 if that is 1.
            let filler = value.first().map(|&first| if first == b'1' { b'0' } else { first });
            let level = value.iter().rev().nth(bit).copied().or(filler).and_then(Level::of);
            recorder.set(slot, level.ok_or_else(|| format!("{} is no value: a level is 0, 1, x or z", quoted(value)))?);
        }
        Ok(())
    }
}
