//! Slips with headers and macros, of which a simulator says nothing or too little.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::{Code, Kind, tokens};
use crate::Error;
use crate::sim::Sources;
use crate::sim::sources::text_of;

/// A warning for each header in whose place another tool could read a different file. `includes` holds each file that
/// included another, and that one.
pub(super) fn namesakes(sources: &Sources, includes: &[(PathBuf, PathBuf)]) -> Vec<String> {
    let mut warnings = Vec::new();
    for outer in includes.iter().map(|(outer, _)| outer).collect::<BTreeSet<_>>() {
        let text = text_of(outer).unwrap_or_default();
        for pair in tokens(text.as_bytes()).windows(2).filter(|pair| pair[0].is("`include")) {
            let Some(name) = pair[1].string() else { continue };
            // Every tool takes the first of the include folders that has it.
            let included = sources.include_dirs.iter().map(|folder| folder.join(name)).find(|path| path.is_file());
            let folders = sources.library_dirs.iter().map(|it| &**it).chain([Path::new("")]).chain(outer.parent());
            let others = folders.map(|folder| folder.join(name)).filter(|path| path.is_file());
            let candidates: Vec<_> = included.into_iter().chain(others).collect();
            let Some(taken) = candidates.first() else { continue };
            let real = |path| fs::canonicalize(path).ok();
            if includes.iter().any(|(it, inner)| it == outer && real(inner) == real(taken))
                && let Some(other) = candidates.iter().find(|other| fs::read(other).ok() != fs::read(taken).ok())
            {
                warnings.push(format!(
                    "{}:{}: this includes {}, and not {}, which differs: if you mean that one, put its folder first \
                     with -I",
                    outer.display(),
                    pair[0].line,
                    taken.display(),
                    other.display()
                ));
            }
        }
    }
    warnings
}

/// A macro that is still in the code was not defined when it was used.
pub(super) fn refuse_late_macros(code: &Code) -> Result<(), Error> {
    let used = code.units.iter().flat_map(|unit| tokens(&unit.text)).filter(|token| token.kind == Kind::Macro);
    for token in used.take(16) {
        let defines = |path: &&PathBuf| {
            let text = text_of(path).unwrap_or_default();
            tokens(text.as_bytes()).windows(2).any(|pair| pair[0].is("`define") && pair[1].text == &token.text[1..])
        };
        let user = code.aliases.undo(token.file);
        let mut later = code.files.iter().skip_while(|path| path.to_string_lossy() != user).skip(1);
        if let Some(home) = later.find(defines) {
            return Err(Error::new(format!(
                "{user}:{}: the macro {} is not defined yet: name {} before {user}",
                token.line,
                token.text,
                home.display()
            )));
        }
    }
    Ok(())
}
