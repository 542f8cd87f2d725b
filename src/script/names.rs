//! Commands by the names that datasheets and drivers give them.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::Code;
use super::words::{Parsed, Problem, Word, Words, nearest, squash};
use crate::chip::Command;

/// The most words in a name, as in `BIAS & COM 1/3 , 4 COM`.
const LONGEST: usize = 7;

/// Other words for the parts of a name.
const SYNONYMS: [(&str, &[&str]); 9] = [
    ("SYS", &["SYSTEM"]),
    ("EN", &["ENABLE"]),
    ("DIS", &["DISABLE"]),
    ("CLR", &["CLEAR"]),
    ("4K", &["4KHZ"]),
    ("2K", &["2KHZ"]),
    ("XTAL", &["XTAL 32K"]),
    ("RC", &["RC 256K", "RC 32K"]),
    ("EXT", &["EXT 256K", "EXT 32K"]),
];

static SPELLINGS: LazyLock<HashMap<String, Command>> = LazyLock::new(|| {
    Command::all()
        .flat_map(|command| spellings(command).into_iter().map(move |name| (squash(&name), command)))
        .collect()
});

fn spellings(command: Command) -> Vec<String> {
    if let Command::Bias(mode) = command {
        let (b, n) = (mode.bias(), mode.coms());
        let biases = [format!("BIAS 1/{b}"), format!("1/{b} BIAS"), format!("BIAS COM 1/{b}")];
        let coms = [format!("{n} COM"), format!("{n} COMS"), format!("{n} COMMONS"), format!("1/{n} DUTY")];
        return biases.iter().flat_map(|bias| coms.iter().map(move |coms| format!("{bias} {coms}"))).collect();
    }
    command.to_string().split(' ').fold(vec![String::new()], |starts, part| {
        let others = SYNONYMS.iter().filter(|row| row.0 == part).flat_map(|row| row.1.iter().copied());
        others.chain([part]).flat_map(|part| starts.iter().map(move |start| format!("{start}{part}"))).collect()
    })
}

fn join(words: &[Word]) -> Word {
    let text = words.iter().map(|word| word.text.as_str()).collect::<Vec<_>>().join(" ");
    Word { text, span: words[0].span.start..words[words.len() - 1].span.end }
}

/// The rest of the line, as the commands of one frame. `keywords` are what else could have stood first.
pub(super) fn commands(words: &mut Words, keywords: &[&str]) -> Parsed<Vec<Code>> {
    let mut codes = Vec::new();
    while codes.is_empty() || !words.is_done() {
        let rest = words.rest();
        let named = (1..=rest.len().min(LONGEST)).rev().find_map(|count| {
            let command = *SPELLINGS.get(&squash(&join(&rest[..count]).text))?;
            // `F1 6` is not F16.
            (count == 1 || !matches!(command, Command::Rate(_))).then_some((count, command))
        });
        let after_code = matches!(codes.last(), Some(Code::Raw(_)));
        if let Some((count, command)) = named {
            words.skip(count);
            codes.push(Code::Named(command));
        } else if words.eat("code") || (after_code && is_number(words.peek())) {
            codes.push(Code::Raw(words.take().code()?));
        } else {
            return Err(unknown(words, if codes.is_empty() { keywords } else { &[] }));
        }
        words.eat(",");
    }
    Ok(codes)
}

fn is_number(word: &Word) -> bool {
    word.text.starts_with(|first: char| first.is_ascii_digit()) || word.code().is_ok()
}

fn unknown(words: &Words, keywords: &[&str]) -> Problem {
    let (first, rest) = (words.peek(), words.rest());
    let what = if keywords.is_empty() { "a command" } else { "an action or a command" };
    if first.text.starts_with("bias") {
        let help = "write it as `BIAS 1/3 4 COM`, with 1/2 or 1/3, and 2, 3 or 4 COM";
        return join(rest).problem("BIAS needs a bias and a number of COMs that the chip has", help);
    }
    if first.text.starts_with(|first: char| first.is_ascii_digit()) {
        return first.is_not(what, "a command by its code is written `code 0x29`");
    }
    let names: Vec<_> = Command::all().map(|command| command.to_string()).collect();
    let guesses = (1..=rest.len().min(4)).filter(|&count| rest[count - 1].text != ",").filter_map(|count| {
        let typed = join(&rest[..count]);
        let keywords = if count == 1 { keywords } else { &[] };
        let (score, name) = nearest(&typed.text, names.iter().map(String::as_str).chain(keywords.iter().copied()))?;
        Some((score, name, typed))
    });
    match guesses.max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, name, typed)) => typed.is_not(what, format!("did you mean `{name}`?")),
        None if keywords.is_empty() => {
            first.is_not(what, "write a name such as `SYS EN`, or a code such as `code 0x29`")
        }
        None => {
            first.is_not(what, format!("a line starts with a command such as `SYS EN`, or {}", keywords.join(", ")))
        }
    }
}
