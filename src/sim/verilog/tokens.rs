//! Splits Verilog into tokens, well enough to find modules, statements and system tasks. It rejects nothing.

use std::ops::Range;

use memchr::memmem;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::sim) enum Kind {
    /// A keyword or a name.
    Word,
    /// The text has no backslash.
    Escaped,
    /// Such as `$finish`.
    System,
    /// The size of a based number is a token of its own.
    Number,
    /// The text has its quotes.
    Text,
    Sign,
    /// A backtick and a name that is no [`Kind::Directive`].
    Macro,
    /// One that is left after preprocessing, with its arguments.
    Directive,
    /// A comment or an attribute.
    Remark,
}

#[derive(Clone, Debug)]
pub(in crate::sim) struct Token<'a> {
    pub kind: Kind,
    /// Empty if it is not UTF-8.
    pub text: &'a str,
    pub span: Range<usize>,
    /// As the last `` `line `` has it.
    pub file: &'a str,
    pub line: usize,
}

impl Token<'_> {
    /// Whether it is this keyword, sign or system task.
    pub fn is(&self, text: &str) -> bool {
        self.text == text && self.kind != Kind::Escaped
    }

    /// `list` is parted by spaces.
    pub fn is_any(&self, list: &str) -> bool {
        list.contains(self.text) && list.split(' ').any(|text| self.is(text))
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Escaped)
    }

    /// Whether it is a number with a `z` in it.
    pub fn is_z(&self) -> bool {
        self.kind == Kind::Number && self.text.starts_with('\'') && self.text.contains(['z', 'Z'])
    }

    /// What a string holds.
    pub fn string(&self) -> Option<&str> {
        self.text.strip_prefix('"')?.strip_suffix('"').filter(|_| self.kind == Kind::Text)
    }

    pub fn place(&self) -> String {
        format!("{}:{}", self.file, self.line)
    }
}

/// The tokens that the parser sees.
pub(in crate::sim) fn tokens(text: &[u8]) -> Vec<Token<'_>> {
    all_tokens(text).filter(|token| !matches!(token.kind, Kind::Directive | Kind::Remark)).collect()
}

pub(in crate::sim) fn all_tokens(text: &[u8]) -> impl Iterator<Item = Token<'_>> {
    let (mut at, mut file, mut line) = (0, "", 1);
    let mut counted = 0;
    std::iter::from_fn(move || {
        at += run(&text[at..], 0, |byte| byte.is_ascii_whitespace());
        let (kind, length) = scan(Some(&text[at..]).filter(|rest| !rest.is_empty())?);
        let span = at..(at + length).min(text.len());
        line += text[counted..at].iter().filter(|&&byte| byte == b'\n').count();
        (counted, at) = (at, span.end);
        let shown = str::from_utf8(&text[span.start + usize::from(kind == Kind::Escaped)..span.end]).unwrap_or("");
        let token = Token { kind, text: shown, span, file, line };
        if let Some((number, name)) = shown.strip_prefix("`line ").and_then(|rest| rest.split_once(" \"")) {
            line = number.parse::<usize>().unwrap_or(1).saturating_sub(1);
            file = name.rsplit_once('"').map_or(name, |(name, _)| name);
        }
        Some(token)
    })
}

/// Where the bytes from `from` on stop being `wanted`.
fn run(text: &[u8], from: usize, wanted: impl Fn(u8) -> bool) -> usize {
    text.iter().skip(from).position(|&byte| !wanted(byte)).map_or(text.len(), |count| from + count)
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
}

/// The kind and the length of the token with which `text` starts.
fn scan(text: &[u8]) -> (Kind, usize) {
    let past = |end: &str| memmem::find(&text[2..], end.as_bytes()).map(|at| at + 2 + end.len());
    let blanks = |from| run(text, from, |byte| byte == b' ' || byte == b'\t');
    let line_end = || run(text, 0, |byte| byte != b'\n');
    match text {
        [b'/', b'/', ..] => (Kind::Remark, line_end()),
        [b'/', b'*', ..] => (Kind::Remark, past("*/").unwrap_or(text.len())),
        [b'(', b'*', ..] if text.get(blanks(2)) != Some(&b')') => {
            past("*)").map_or((Kind::Sign, 1), |it| (Kind::Remark, it))
        }
        [b'"', ..] => {
            let mut at = 1;
            while text.get(at).is_some_and(|byte| !b"\"\n".contains(byte)) {
                at += 1 + usize::from(text[at] == b'\\');
            }
            (Kind::Text, at + 1)
        }
        [b'\\', ..] => (Kind::Escaped, run(text, 1, |byte| !byte.is_ascii_whitespace())),
        [b'`', ..] => match (run(text, 1, is_word), &text[1..run(text, 1, is_word)]) {
            (_, b"line" | b"timescale" | b"pragma") => (Kind::Directive, line_end()),
            (end, b"default_nettype" | b"unconnected_drive" | b"begin_keywords") => {
                (Kind::Directive, run(text, blanks(end), |byte| !byte.is_ascii_whitespace()))
            }
            (end, b"resetall" | b"celldefine" | b"endcelldefine" | b"nounconnected_drive" | b"end_keywords") => {
                (Kind::Directive, end)
            }
            (end, _) => (Kind::Macro, end),
        },
        [b'$', ..] => (Kind::System, run(text, 1, is_word)),
        [b'0'..=b'9', ..] => (Kind::Number, run(text, 1, |byte| is_word(byte) || byte == b'.')),
        [b'\'', next, ..] if next.is_ascii_alphanumeric() => {
            let base = 1 + usize::from(next.eq_ignore_ascii_case(&b's'));
            let is_based = text.get(base).is_some_and(|byte| b"bodhBODH".contains(byte));
            (Kind::Number, if is_based { run(text, blanks(base + 1), |it| is_word(it) || it == b'?') } else { 2 })
        }
        [first, ..] if is_word(*first) => (Kind::Word, run(text, 1, is_word)),
        [b'=' | b'!', b'=', b'=' | b'?', ..] => (Kind::Sign, 3),
        [b'=' | b'!' | b'<' | b'>', b'=', ..] | [b':', b':', ..] | [b'#', b'#', ..] => (Kind::Sign, 2),
        _ => (Kind::Sign, 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_comments_and_escaped_names_hide_what_is_in_them() {
        let text = "`line 7 \"a.v\" 0\n(* k = 1 *) \\a//b \"x\\\"//\" /* \n */ @(*) q<=4'b z1;";
        let tokens = tokens(text.as_bytes());
        let texts: Vec<_> = tokens.iter().map(|token| token.text).collect();
        assert_eq!(texts, ["a//b", "\"x\\\"//\"", "@", "(", "*", ")", "q", "<=", "4", "'b z1", ";"]);
        assert_eq!([tokens[0].place(), tokens[2].place()], ["a.v:7", "a.v:8"]);
        assert!(tokens[9].is_z());
    }
}
