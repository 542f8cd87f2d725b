//! Splits a file list into words, as Verilator's `V3Options::parseOptsFile` does.
//!
//! Beyond that, `#` starts a comment after any blank, a `\` may end a line, and quotes protect what looks like a comment.

use std::iter::Peekable;
use std::str::Chars;

#[derive(Debug, Default)]
pub(super) struct Word {
    /// With quotes and escapes resolved.
    pub text: String,
    /// With every backslash kept, in case it is a path from Windows.
    pub literal: String,
    /// Counted from 1.
    pub line: usize,
}

/// The error has its line.
pub(super) fn split(text: &str) -> Result<Vec<Word>, (usize, &'static str)> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut reader = Reader { chars: text.chars().peekable(), line: 1, word: Word::default() };
    let mut words = Vec::new();
    while let Some(c) = reader.next() {
        let next = reader.chars.peek().copied();
        match (c, next) {
            ('#', _) | ('/', Some('/')) if reader.word.literal.is_empty() => {
                while reader.chars.next_if(|&c| c != '\n').is_some() {}
            }
            ('/', Some('*')) => reader.comment()?,
            ('\\', Some('\n') | None) => {}
            ('\\', _) => reader.escape(),
            ('"', _) => reader.quoted('"')?,
            // Any other `'` is the base of a number.
            ('\'', Some('"')) => reader.quoted('\'')?,
            _ if c.is_whitespace() => words.push(std::mem::take(&mut reader.word)),
            _ => reader.push(c),
        }
    }
    words.push(reader.word);
    words.retain(|word| !word.text.is_empty());
    Ok(words)
}

struct Reader<'a> {
    chars: Peekable<Chars<'a>>,
    line: usize,
    word: Word,
}

impl Reader<'_> {
    fn next(&mut self) -> Option<char> {
        self.chars.next().inspect(|&c| self.line += usize::from(c == '\n'))
    }

    fn push(&mut self, c: char) {
        if self.word.text.is_empty() {
            self.word.line = self.line;
        }
        self.word.text.push(c);
        self.word.literal.push(c);
    }

    fn escape(&mut self) {
        self.word.literal.push('\\');
        self.next().into_iter().for_each(|c| self.push(c));
    }

    fn quoted(&mut self, quote: char) -> Result<(), (usize, &'static str)> {
        let line = self.line;
        loop {
            match self.next().ok_or((line, "a quote is never closed"))? {
                c if c == quote => return Ok(()),
                '\\' if quote == '"' => self.escape(),
                '\n' => self.push(' '),
                c => self.push(c),
            }
        }
    }

    fn comment(&mut self) -> Result<(), (usize, &'static str)> {
        let unclosed = (self.line, "`/*` starts a comment that never ends; a list cannot hold a pattern like rtl/*.v");
        self.next();
        while !(self.next().ok_or(unclosed)? == '*' && self.chars.next_if_eq(&'/').is_some()) {}
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_verilators() {
        let cases: [(&str, &[&str]); 8] = [
            (r#"-DA="8" "a b.v" a\ b.v"#, &["-DA=8", "a b.v", "a b.v"]),
            (r#"-DS=\"x\" "-DT=\"y z\"""#, &[r#"-DS="x""#, r#"-DT="y z""#]),
            (r#"-GS='"a b"' -GN=8'hff"#, &[r#"-GS="a b""#, "-GN=8'hff"]),
            ("a.v/* top */ b/*\n*/.v", &["a.v", "b.v"]),
            ("a//b.v // c.v\n# d.v\ne#.v", &["a//b.v", "e#.v"]),
            ("a.v \\\r\nb.v\\\rc.v", &["a.v", "b.v", "c.v"]),
            ("/*/ a */ b", &["b"]),
            ("\"\" \t", &[]),
        ];
        for (text, expected) in cases {
            assert_eq!(split(text).unwrap().iter().map(|word| &word.text).collect::<Vec<_>>(), expected, "{text}");
        }
    }
}
