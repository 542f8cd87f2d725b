//! A design's code, preprocessed. A simulator compiles this text and reads no file of the user's, so the cache, the
//! design's hash and both simulators all rest on one reading of the sources.

mod assertions;
mod cells;
mod doubts;
mod headers;
mod memories;
mod names;
mod preprocess;
mod prune;
mod search;
pub(super) mod syntax;
mod tokens;

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;

pub(crate) use names::escaped;
pub(super) use names::is_identifier;
pub(super) use preprocess::{Aliases, Dialect};
pub(super) use tokens::{Kind, Token, all_tokens, tokens};

use regex_lite::Regex;

use super::Sources;
use super::sources::PADS_MACRO;
use crate::Error;

/// The code of one source, with its headers.
#[derive(Clone, Debug)]
pub(super) struct Unit {
    pub text: Vec<u8>,
    /// Of the source, for that may choose the language.
    pub extension: String,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Source,
    /// Its modules give way to those of a source.
    Library,
    /// Our models of vendors' cells.
    Cells,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    pub(super) units: Vec<Unit>,
    /// Every file that was read, in order, by a path that works from the working folder.
    pub files: Vec<PathBuf>,
    pub(super) aliases: Aliases,
    pub(super) warnings: Vec<String>,
}

impl Code {
    /// All that the sources hold, as Verilator sees it.
    pub fn whole(sources: &Sources) -> Result<Self, Error> {
        search::read(sources, Dialect::Verilator)
    }

    /// What the top module needs, and no more.
    pub(super) fn of(sources: &Sources, dialect: Dialect) -> Result<Self, Error> {
        let mut code = search::read(sources, dialect)?;
        cells::add(&mut code, sources.defines.contains_key(PADS_MACRO));
        prune::prune(&mut code, &sources.top, dialect)?;
        headers::refuse_late_macros(&code)?;
        let memories: BTreeSet<_> = code.memory_files(sources, &[]).into_values().collect();
        code.files.extend(memories.into_iter().chain(sources.controls.iter().cloned()));
        Ok(code)
    }

    /// The name of each module of a source, and its code after that.
    pub fn modules(&self) -> Vec<(String, String)> {
        let mut modules = Vec::new();
        for unit in self.units.iter().filter(|unit| unit.role == Role::Source) {
            let tokens = tokens(&unit.text);
            for (name, range) in syntax::modules(&tokens) {
                let body = tokens[range].iter().skip_while(|token| token.text != name).skip(1);
                let words = body.filter(|token| token.kind != Kind::Text).map(|token| match token.kind {
                    Kind::Escaped => format!("\\{} ", token.text),
                    _ if unit.text.get(token.span.end).is_some_and(u8::is_ascii_whitespace) => {
                        format!("{} ", token.text)
                    }
                    _ => token.text.to_owned(),
                });
                modules.push((name.to_owned(), words.collect()));
            }
        }
        modules
    }

    /// The user's modules that `top` places, if it is a socket: so named, or with one such module and no process.
    pub(super) fn wrapped_by(&self, top: &str) -> Vec<String> {
        let units = self.units.iter().filter(|unit| unit.role != Role::Cells);
        let units: Vec<_> = units.map(|unit| tokens(&unit.text)).collect();
        let modules: Vec<_> = units
            .iter()
            .flat_map(|it| syntax::modules(it).into_iter().map(|(name, range)| (name, &it[range])))
            .collect();
        let body = modules.iter().find(|module| module.0 == top).map_or(&[][..], |module| module.1);
        let placed = (2..body.len()).filter(|&at| syntax::is_instance(body, at)).map(|at| body[at].text);
        let placed: BTreeSet<_> =
            placed.filter(|name| *name != top && modules.iter().any(|it| it.0 == *name)).collect();
        let is_bare = placed.len() == 1 && !body.iter().any(|token| token.text.starts_with("always"));
        let is_socket = is_bare || top.to_lowercase().contains("socket");
        placed.into_iter().filter(|_| is_socket).map(str::to_owned).collect()
    }

    /// All units as one file of SystemVerilog. With `is_old_verilog`, the `.v` files have only the keywords of Verilog.
    pub(super) fn joined(&self, is_old_verilog: bool) -> Vec<u8> {
        let mut text = Vec::new();
        for unit in &self.units {
            let is_old = is_old_verilog && unit.extension == "v";
            let [begin, end] =
                if is_old { ["`begin_keywords \"1364-2005\"\n", "\n`end_keywords\n"] } else { ["", "\n"] };
            text.extend([begin.as_bytes(), &unit.text, end.as_bytes()].concat());
        }
        text
    }

    /// Of the logs of a reading as SystemVerilog, which has a syntax error, and of one as Verilog, the one that got
    /// further. That is the language that the user meant.
    pub(super) fn likelier_log(&self, first: String, second: String) -> String {
        let place = Regex::new(r"(\S+?):(\d+):(?:\d+:)? syntax error").unwrap();
        let first_error = |log| {
            let found = place.captures(log)?;
            let file = self.aliases.undo(&found[1]);
            Some((self.files.iter().position(|path| *path == *file)?, found[2].parse::<usize>().ok()?))
        };
        let reads_further = first_error(&second).zip(first_error(&first)).is_some_and(|(second, first)| second > first);
        if reads_further || !second.contains("syntax error") { second } else { first }
    }

    /// Lets `edit` change each unit, given its tokens.
    pub(super) fn edit(&mut self, mut edit: impl FnMut(&[Token], &mut Edits)) {
        for unit in &mut self.units {
            let mut edits = Edits::default();
            edit(&tokens(&unit.text), &mut edits);
            unit.text = edits.applied_to(&unit.text);
        }
    }
}

/// Changes to a text that keep every line in its place. One that starts inside another is dropped.
#[derive(Default)]
pub(super) struct Edits(Vec<(Range<usize>, String)>);

impl Edits {
    pub fn replace(&mut self, tokens: &[Token], text: impl Into<String>) {
        if let (Some(first), Some(last)) = (tokens.first(), tokens.last()) {
            self.0.push((first.span.start..last.span.end, text.into()));
        }
    }

    pub fn before(&mut self, token: &Token, text: impl Into<String>) {
        self.0.push((token.span.start..token.span.start, text.into()));
    }

    pub fn after(&mut self, token: &Token, text: impl Into<String>) {
        self.0.push((token.span.end..token.span.end, text.into()));
    }

    fn applied_to(mut self, text: &[u8]) -> Vec<u8> {
        self.0.sort_by_key(|(span, _)| (span.start, !span.is_empty()));
        let (mut edited, mut done) = (Vec::with_capacity(text.len()), 0);
        for (span, new) in self.0.into_iter() {
            if span.start < done {
                continue;
            }
            edited.extend_from_slice(&text[done..span.start]);
            edited.extend(format!(" {new} ").bytes());
            // A directive holds beyond the code around it.
            let old = &text[span.clone()];
            let mut kept = 0;
            for directive in all_tokens(old).filter(|token| token.kind == Kind::Directive) {
                edited.extend(old[kept..directive.span.start].iter().filter(|&&byte| byte == b'\n'));
                edited.extend_from_slice(&old[directive.span.clone()]);
                kept = directive.span.end;
            }
            edited.extend(old[kept..].iter().filter(|&&byte| byte == b'\n'));
            done = span.end;
        }
        edited.extend_from_slice(&text[done..]);
        edited
    }
}
