//! VCD. wellen's reader is not used, since it takes no negative time, panics on a damaged file, and names no line.

use std::collections::HashMap;
use std::io::Read;

use super::lines::Lines;
use super::number::{self, SampleRate};
use super::{Scopes, is_simulator, quoted, set_bits};
use crate::chip::Time;
use crate::wave::channel::Channel;
use crate::wave::recorder::{Recorder, Tap};
use crate::wave::recording::Level;
use crate::wave::tape::Value;

/// Of one declaration. A comment may be longer, and the rest of it is dropped.
const MOST_WORDS: usize = 64;

pub(super) fn read(lines: &mut Lines<impl Read>, recorder: &mut Recorder) -> Result<(), String> {
    let (mut header, mut body) = (Header::default(), None::<Body>);
    while lines.advance()? {
        for word in lines.line().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
            if body.is_none() && header.is_over_at(word) {
                body = Some(std::mem::take(&mut header).finish(recorder)?);
            }
            let taken = match &mut body {
                Some(body) => body.take(word, recorder),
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
    scopes: Scopes,
    ids: HashMap<Vec<u8>, usize>,
    channels: Vec<Channel>,
    attoseconds: Option<i128>,
    rate: Option<SampleRate>,
    simulated: Option<bool>,
}

impl Header {
    /// Some writers leave `$enddefinitions` out, and go straight on to the values.
    fn is_over_at(&self, word: &[u8]) -> bool {
        let is_value = matches!(word, b"$dumpvars" | [b'#', b'0'..=b'9', ..]);
        word == b"$enddefinitions" || is_value && self.words.is_empty() && !self.ids.is_empty()
    }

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
            ["$version", writer @ ..] => self.simulated = Some(is_simulator(&writer.concat())),
            ["$scope", name @ ..] => self.scopes.open(&name.get(1..).unwrap_or_default().join(" "))?,
            ["$upscope", ..] => self.scopes.close(),
            ["$var", kind, width, id, name @ ..] if !name.is_empty() => {
                let width: u32 = width.parse().map_err(|_| format!("{} is no width", quoted(width.as_bytes())))?;
                let next = self.ids.len();
                let index = *self.ids.entry(id.as_bytes().to_vec()).or_insert(next);
                let width = (!["real", "shortreal"].contains(kind)).then_some(width);
                if !["realtime", "string", "event", "parameter", "real_parameter"].contains(kind) && width != Some(0) {
                    self.channels.push(Channel::declared(&self.scopes.path, &name.join(" "), index, width));
                }
            }
            ["$var", ..] => return Err("a `$var` needs a type, a width, an identifier and a name".into()),
            _ => {}
        }
        Ok(())
    }

    fn finish(self, recorder: &mut Recorder) -> Result<Body, String> {
        if self.attoseconds.is_none() {
            recorder.recording.untimed = true;
            recorder.warn(
                "the file has no `$timescale` to give its unit of time. Its times are taken as nanoseconds, and \
                 timing is not judged",
            );
        }
        let attoseconds = self.attoseconds.unwrap_or(1_000_000_000);
        let unit = Time::ps((attoseconds / 1_000_000).try_into().unwrap_or(u64::MAX));
        recorder.recording.period = self.rate.map_or(unit, |rate| rate.period().max(unit));
        recorder.recording.simulated = if self.rate.is_some() { Some(false) } else { self.simulated };

        let taps = recorder.declare(self.channels, self.ids.len())?;
        let one_byte = (0..=255).map(|byte| self.ids.get(&[byte][..]).copied()).collect();
        let expects = Expects::Anything;
        Ok(Body { ids: self.ids, one_byte, taps, attoseconds, expects, vector: Vec::new(), stage: Stage::Empty })
    }
}

enum Expects {
    Anything,
    /// The identifier after a vector or a string.
    Id,
    IdOfReal,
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
    /// For each identifier.
    taps: Vec<Vec<Tap>>,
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
                set_bits(&self.vector, self.taps(id)?, recorder)?;
            }
            (Expects::IdOfReal, id) => {
                self.expects = Expects::Anything;
                for &tap in self.taps(id)? {
                    let real = str::from_utf8(&self.vector).ok().and_then(|text| text.parse().ok());
                    let real = real.ok_or_else(|| format!("{} is no real number", quoted(&self.vector)))?;
                    recorder.measure(tap, Value::real(real));
                }
            }
            (_, [b'#', count @ ..]) => {
                let time = self.time(count).ok_or_else(|| format!("{} is no time", quoted(word)))?;
                if std::mem::replace(&mut self.stage, Stage::Timed) == Stage::Initial {
                    recorder.at(time.min(0))?;
                }
                return recorder.at(time);
            }
            (_, b"$comment") => self.expects = Expects::EndOfComment,
            (_, b"$dumpoff") => recorder.interrupt(&self.taps),
            (_, b"$enddefinitions" | b"$end" | b"$dumpvars" | b"$dumpall" | b"$dumpon") => return Ok(()),
            (_, [b'$', ..]) => return Err(format!("{} cannot stand among the values", quoted(word))),
            (_, [kind @ (b'b' | b'B' | b'r' | b'R' | b's' | b'S'), value @ ..]) => {
                self.vector.clear();
                self.vector.extend(if kind.eq_ignore_ascii_case(&b's') { b"x" } else { value });
                self.expects = if kind.eq_ignore_ascii_case(&b'r') { Expects::IdOfReal } else { Expects::Id };
            }
            (_, [symbol]) if Level::of(*symbol).is_some() => (self.vector, self.expects) = (vec![*symbol], Expects::Id),
            (_, [symbol, id @ ..]) if Level::of(*symbol).is_some() => set_bits(&[*symbol], self.taps(id)?, recorder)?,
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
    fn taps(&self, id: &[u8]) -> Result<&[Tap], String> {
        let index = if let [byte] = id { self.one_byte[usize::from(*byte)] } else { self.ids.get(id).copied() };
        let index = index.ok_or_else(|| format!("no `$var` declares the identifier {}", quoted(id)))?;
        Ok(&self.taps[index])
    }
}
