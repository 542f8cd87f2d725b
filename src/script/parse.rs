//! One line as an action.

use std::ops::{Range, RangeInclusive};

use super::names::commands;
use super::reader::MOST_ACTIONS;
use super::timing::{PRESETS, SWITCHES, TIMES};
use super::words::{Parsed, Word, Words, squash, suggest};
use super::{Action, Bits, Expectation, Judge, Pattern, Setting, TimingChange, When};
use crate::chip::{Chip, MOST_ADDRESS_BITS, Time};
use crate::pins::{Drive, Open, Pin, Pulse};

/// The last address of the largest chip.
const LAST_ADDRESS: usize = (1 << MOST_ADDRESS_BITS) - 1;
const MOST_NIBBLES: usize = 4096;
const FASTEST_OSCI: u32 = 4_000_000;

pub(super) enum Line {
    Chip(Chip),
    Judge(Judge),
    Action(Action),
    Repeat(usize),
    End,
    /// The bytes of the name, which keeps its letter case.
    Include(Range<usize>),
}

type Rule = fn(&mut Words) -> Parsed<Action>;

const ACTIONS: [(&str, Rule); 17] = [
    ("command", |words| Ok(Action::Commands(if words.eat("nothing") { Vec::new() } else { commands(words, &[])? }))),
    ("write", |words| Ok(Action::Write { address: address(words)?, nibbles: nibbles(words)? })),
    ("read", read),
    ("modify", modify),
    ("bits", |words| bits(words).map(Action::Frame)),
    ("pulses", |words| bits(words).map(Action::Pulses)),
    ("select", |_| Ok(Action::Select)),
    ("deselect", |_| Ok(Action::Deselect)),
    ("set", set),
    ("allow", |words| words.choose("`contention`", &[("contention", ())]).map(|()| Action::AllowContention)),
    ("wait", |words| words.time().map(Action::Wait)),
    ("osci", osci),
    ("timing", timing),
    ("expect", |words| expectation(words).map(Action::Expect)),
    ("show", show),
    ("power", |words| words.choose("`cycle`", &[("cycle", ())]).map(|()| Action::PowerCycle)),
    ("check", |_| Ok(Action::Check)),
];

pub(super) fn line(words: &mut Words) -> Parsed<Line> {
    let line = if words.eat("chip") {
        let _ = words.eat(":") || words.eat("=");
        let chips: Vec<_> = Chip::built_in().map(|chip| (chip.name(), chip)).collect();
        Line::Chip(words.choose("a chip", &chips)?)
    } else if words.eat("judge") {
        Line::Judge(words.choose("a judge", &[("model", Judge::Model), ("rules", Judge::Rules)])?)
    } else if words.eat("repeat") {
        let word = words.take();
        let count = word.number("a count", MOST_ACTIONS)?;
        let _ = (words.eat("times"), words.eat(":"));
        Line::Repeat(Some(count).filter(|&it| it > 0).ok_or_else(|| word.is_not("a count", "give 1 or more"))?)
    } else if words.eat("end") {
        words.eat("repeat");
        Line::End
    } else if words.eat("include") {
        let name = words.peek().span.start..words.span().end;
        if words.is_done() {
            return Err(words.peek().is_not("the name of a script", "write it as `include setup.seg`"));
        }
        words.skip(words.rest().len());
        Line::Include(name)
    } else if words.eat("power_cycle") || words.eat("power-cycle") {
        Line::Action(Action::PowerCycle)
    } else if let Some((_, rule)) = ACTIONS.iter().find(|(keyword, _)| words.eat(keyword)) {
        Line::Action(rule(words)?)
    } else {
        let keywords: Vec<_> =
            ACTIONS.iter().map(|row| row.0).chain(["code", "chip", "judge", "repeat", "end", "include"]).collect();
        Line::Action(Action::Commands(commands(words, &keywords)?))
    };
    words.finish().map(|()| line)
}

/// An address and its colon. Without the colon, a nibble could be taken for the address.
fn address(words: &mut Words) -> Parsed<usize> {
    let address = words.take().number("an address", LAST_ADDRESS)?;
    if !words.eat(":") {
        return Err(words.peek().is_not("`:` after the address", "write it as `30: 3 a 5`"));
    }
    Ok(address)
}

/// Nibbles up to an arrow or the end of the line. `f*8` is eight of them.
fn patterns(words: &mut Words, read: fn(&Word) -> Parsed<Pattern>) -> Parsed<Vec<Pattern>> {
    let mut patterns = Vec::new();
    if words.eat("nothing") {
        return Ok(patterns);
    }
    loop {
        let word = words.take();
        let pattern = read(&word)?;
        let count = if words.eat("*") { words.take().number("a count", MOST_NIBBLES)? } else { 1 };
        patterns.extend(std::iter::repeat_n(pattern, count));
        if patterns.len() > MOST_NIBBLES {
            return Err(word.problem("too many nibbles", format!("the most in one line is {MOST_NIBBLES}")));
        }
        words.eat(",");
        if words.is_done() || words.peek().text == "->" {
            return Ok(patterns);
        }
    }
}

fn nibbles(words: &mut Words) -> Parsed<Vec<u8>> {
    let whole = |word: &Word| match word.pattern()? {
        pattern if pattern.known == 0xf => Ok(pattern),
        _ => Err(word.is_not("a nibble to write", "only a value that is read can be left open")),
    };
    Ok(patterns(words, whole)?.iter().map(|pattern| pattern.value).collect())
}

fn read(words: &mut Words) -> Parsed<Action> {
    let address = words.take().number("an address", LAST_ADDRESS)?;
    let expected = if words.is_done() {
        vec![Pattern::ANY]
    } else if words.eat(":") {
        patterns(words, Word::pattern)?
    } else if words.eat("count") {
        vec![Pattern::ANY; words.take().number("a count", MOST_NIBBLES)?]
    } else {
        let help = "write `read 30: 3 a 5` to expect those nibbles, or `read 30 count 3` to see them";
        return Err(words.peek().is_not("`:` or `count`", help));
    };
    Ok(Action::Read { address, expected })
}

fn modify(words: &mut Words) -> Parsed<Action> {
    let address = address(words)?;
    let has_arrow = words.rest().iter().any(|word| word.text == "->");
    let before = if has_arrow { Some((patterns(words, Word::pattern)?, words.take())) } else { None };
    let nibbles = nibbles(words)?;
    let expected = match before {
        Some((expected, arrow)) if expected.len() != nibbles.len() => {
            let message = format!("{} to read, but {} to write", expected.len(), nibbles.len());
            return Err(arrow.problem(message, "give one nibble on each side for each address: `3 a -> 4 b`"));
        }
        Some((expected, _)) => expected,
        None => vec![Pattern::ANY; nibbles.len()],
    };
    Ok(Action::Modify { address, steps: expected.into_iter().zip(nibbles).collect() })
}

/// One value for each character, up to an arrow or the end of the line.
fn symbols<T: Copy>(words: &mut Words, what: &str, help: &str, meanings: &[(char, T)]) -> Parsed<Vec<T>> {
    let mut values = Vec::new();
    while values.is_empty() || !(words.is_done() || words.peek().text == "->") {
        let word = words.take();
        let meaning = |symbol| meanings.iter().find(|row| row.0 == symbol).map(|row| row.1);
        let symbols = word.text.chars().filter(|symbol| !"_-,".contains(*symbol));
        let found: Option<Vec<_>> = symbols.map(meaning).collect();
        values.extend(found.filter(|_| !word.text.is_empty()).ok_or_else(|| word.is_not(what, help))?);
    }
    Ok(values)
}

fn bits(words: &mut Words) -> Parsed<Bits> {
    if words.eat("nothing") {
        return Ok(Bits::default());
    }
    let meanings = [('0', Pulse::Write(false)), ('1', Pulse::Write(true)), ('z', Pulse::Blank), ('r', Pulse::Read)];
    let help = "0 and 1 are pulses on WR, z is one with DATA released, and r is a pulse on RD";
    let mut bits = Bits::from(symbols(words, "bits", help, &meanings)?);
    if !words.is_done() {
        let (arrow, help) = (words.take(), "after the arrow, write 0, 1 or ? for each r");
        let meanings = [('0', Some(false)), ('1', Some(true)), ('?', None), ('x', None)];
        bits.expected = symbols(words, "levels of DATA", help, &meanings)?;
        let reads = bits.pulses.iter().filter(|&&pulse| pulse == Pulse::Read).count();
        if reads != bits.expected.len() {
            return Err(arrow.problem(format!("{reads} pulses on RD, but {} levels", bits.expected.len()), help));
        }
    }
    Ok(bits)
}

fn set(words: &mut Words) -> Parsed<Action> {
    let levels = [("0", false), ("1", true), ("low", false), ("high", true)];
    let pin = pin(&words.peek().text).filter(|pin| matches!(pin, Pin::Cs | Pin::Wr | Pin::Rd | Pin::Data));
    let word = words.take();
    words.eat("=");
    Ok(Action::Set(match pin.ok_or_else(|| word.is_not("an input", "choose from CS, WR, RD, DATA"))? {
        pin if words.eat("open") => Setting::Open(match pin {
            Pin::Cs => Open::CS,
            Pin::Wr => Open::WR,
            Pin::Rd => Open::RD,
            _ => Open::DATA,
        }),
        Pin::Cs => Setting::Cs(words.choose("a level", &levels)?),
        Pin::Wr => Setting::Wr(words.choose("a level", &levels)?),
        Pin::Rd => Setting::Rd(words.choose("a level", &levels)?),
        _ if words.eat("z") => Setting::Data(Drive::Released),
        _ => Setting::Data(words.choose("a level or `z`", &levels)?.into()),
    }))
}

fn osci(words: &mut Words) -> Parsed<Action> {
    if words.eat("off") {
        return Ok(Action::Osci(None));
    }
    let word = words.peek().clone();
    match words.frequency(true)? {
        clock if clock.get() <= FASTEST_OSCI => Ok(Action::Osci(Some(clock))),
        clock => Err(word.problem(format!("{clock} is too fast for OSCI"), "the most is 4MHz")),
    }
}

fn timing(words: &mut Words) -> Parsed<Action> {
    #[derive(Clone, Copy)]
    enum Item {
        Preset(usize),
        Time(usize),
        Switch(usize),
    }
    let presets = PRESETS.iter().enumerate().map(|(index, row)| (row.0, Item::Preset(index)));
    let times = TIMES.iter().enumerate().map(|(index, row)| (row.0, Item::Time(index)));
    let switches = SWITCHES.iter().enumerate().map(|(index, row)| (row.0, Item::Switch(index)));
    let items: Vec<_> = presets.chain(times).chain(switches).collect();
    let mut change = TimingChange::default();
    loop {
        let (name, is_first) = (words.peek().clone(), change == TimingChange::default());
        let item = words.choose("a preset or a field", &items)?;
        words.eat("=");
        let twice = match item {
            Item::Preset(index) => change.preset.replace(index).is_some() || !is_first,
            Item::Time(index) => {
                let time = words.time()?;
                if !(Time::ns(1)..=Time::secs(1)).contains(&time) {
                    return Err(name.problem(format!("{} is out of range", name.quoted()), "give from 1ns to 1s"));
                }
                change.times[index].replace(time).is_some()
            }
            Item::Switch(index) => {
                change.switches[index].replace(words.choose("a switch", &[("on", true), ("off", false)])?).is_some()
            }
        };
        if twice {
            let message = format!("{} undoes an earlier part of the line", name.quoted());
            return Err(name.problem(message, "give at most one preset, and then each field once"));
        }
        words.eat(",");
        if words.is_done() {
            return Ok(Action::Timing(change));
        }
    }
}

fn expectation(words: &mut Words) -> Parsed<Expectation> {
    type Rule = fn(&mut Words) -> Parsed<Expectation>;
    let rules: [(&str, Rule); 6] = [
        ("irq", irq),
        ("irq_n", irq),
        ("tone", |words| Ok(Expectation::Tone(if words.eat("off") { None } else { Some(words.frequency(false)?) }))),
        ("pixels", |words| {
            Ok(Expectation::Pixels { address: address(words)?, expected: patterns(words, Word::pattern)? })
        }),
        ("lit", |words| block(words, true)),
        ("dark", |words| block(words, false)),
    ];
    words.choose("something to expect", &rules)?(words)
}

fn irq(words: &mut Words) -> Parsed<Expectation> {
    if words.peek().text.starts_with(|first: char| first.is_ascii_digit()) {
        return words.frequency(false).map(Expectation::IrqRate);
    }
    let low = words.choose("a level or a frequency", &[("low", true), ("released", false), ("high", false)])?;
    if words.is_done() {
        return Ok(Expectation::Irq { low, when: When::Now });
    }
    let spans = [("for", When::For as fn(Time) -> When), ("within", When::Within), ("after", When::After)];
    let when = words.choose("`for`, `within` or `after`", &spans)?;
    Ok(Expectation::Irq { low, when: when(words.time()?) })
}

fn block(words: &mut Words, lit: bool) -> Parsed<Expectation> {
    let (mut coms, mut segs) = (None, None);
    while !words.is_done() {
        let word = words.take();
        match (range(&word.text, "com"), range(&word.text, "seg")) {
            (range @ Some(_), _) if coms.is_none() => coms = range,
            (_, range @ Some(_)) if segs.is_none() => segs = range,
            _ => return Err(word.is_not("a block of pixels", "write one range of each kind: `COM0 SEG4-7`")),
        }
        words.eat(",");
    }
    Ok(Expectation::Block { lit, coms, segs })
}

/// `seg4`, `seg4-7` or `seg4-seg7`.
fn range(text: &str, prefix: &str) -> Option<RangeInclusive<u8>> {
    let numbers = text.strip_prefix(prefix)?;
    let (first, last) = numbers.split_once('-').unwrap_or((numbers, numbers));
    Some(first.parse().ok()?..=last.trim_start_matches(prefix).parse().ok()?).filter(|range| !range.is_empty())
}

/// Also by the socket's name, or with a bar as in `/CS`.
fn pin(text: &str) -> Option<Pin> {
    let named = |name: &str| Pin::any().find(|pin| squash(&pin.to_string()) == squash(name));
    if text == "/bz" { Some(Pin::BzN) } else { named(text).or_else(|| named(text.strip_suffix("_n")?)) }
}

fn show(words: &mut Words) -> Parsed<Action> {
    if !words.peek().text.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
        let word = words.take();
        let help = "write `show pixels`, or a time and any pins: `show 20ms COM0 SEG0-3`";
        return if word.text == "pixels" {
            Ok(Action::ShowPixels)
        } else {
            Err(word.is_not("`pixels` or a time", help))
        };
    }
    let (duration, mut pins) = (words.time()?, Vec::new());
    while !words.is_done() {
        let word = words.take();
        match (range(&word.text, "com"), range(&word.text, "seg"), pin(&word.text)) {
            (Some(coms), ..) => pins.extend(coms.map(Pin::Com)),
            (_, Some(segs), _) => pins.extend(segs.map(Pin::Seg)),
            (.., Some(pin)) => pins.push(pin),
            _ => {
                let names = ["CS", "WR", "RD", "DATA", "DATA_OE", "IRQ", "BZ", "BZ_N", "RC_EN", "COM0", "SEG0"];
                let all = || format!("choose from {}", names.join(", "));
                return Err(word.is_not("a pin", suggest(&word.text, names).unwrap_or_else(all)));
            }
        }
        if pins.len() > Pin::any().count() {
            return Err(word.problem("more pins than any chip has", "name each pin once"));
        }
        words.eat(",");
    }
    Ok(Action::ShowWaves { duration, pins })
}
