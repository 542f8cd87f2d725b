//! The files that `$readmem` reads.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use super::syntax::is_at;
use super::{Code, Token, tokens};
use crate::sim::Sources;
use crate::sim::cache::digest;
use crate::sim::links::is_plain_byte;

const TASKS: &str = "$readmemh $readmemb";

/// The name of a file, if the string at `at` may be one: in the call, or as any `.hex` or `.mem`.
fn name_at<'a>(tokens: &'a [Token], at: usize) -> Option<&'a str> {
    let (name, task) = (tokens[at].string()?, at.wrapping_sub(2));
    let is_written = is_at(tokens, task, "$writememh $writememb $fopen");
    (is_at(tokens, task, TASKS) || (!is_written && (name.ends_with(".hex") || name.ends_with(".mem")))).then_some(name)
}

/// Whether every simulator can open it, and finds it inside the working folder.
fn is_local(name: &str) -> bool {
    let stays = |part| matches!(part, Component::Normal(_) | Component::CurDir);
    name.bytes().all(is_plain_byte) && Path::new(name).components().all(stays)
}

impl Code {
    /// The file for each name that the code has, and for each of `more`, if the code reads any memory.
    pub(super) fn memory_files(&self, sources: &Sources, more: &[&str]) -> BTreeMap<String, PathBuf> {
        let tokens: Vec<Token> = self.units.iter().flat_map(|unit| tokens(&unit.text)).collect();
        if !tokens.iter().any(|token| token.is_any(TASKS)) {
            return BTreeMap::new();
        }
        let folders = sources.memory_folders(&self.files);
        let locate = |name| [PathBuf::new()].iter().chain(&folders).map(|it| it.join(name)).find(|path| path.is_file());
        let names = (0..tokens.len()).filter_map(|at| name_at(&tokens, at)).chain(more.iter().copied());
        names.filter_map(|name| Some((name.to_owned(), locate(name)?))).collect()
    }

    /// Makes the code look for every memory inside the working folder, and returns the file that each name there stands
    /// for. `given` are the values of parameters and plusargs, which may be names too.
    pub(in crate::sim) fn localise_memories(&mut self, sources: &Sources, given: &[&str]) -> BTreeMap<String, PathBuf> {
        let given: Vec<_> = given.iter().copied().filter(|name| is_local(name)).collect();
        let files = self.memory_files(sources, &given);
        let local = |name: &str| if is_local(name) { name.to_owned() } else { format!("{}.mem", &digest([name])[..6]) };
        self.edit(|tokens, edits| {
            for at in 0..tokens.len() {
                if let Some(name) = name_at(tokens, at).filter(|name| files.contains_key(*name) && !is_local(name)) {
                    edits.replace(&tokens[at..=at], format!("\"{}\"", local(name)));
                }
            }
        });
        files.into_iter().map(|(name, path)| (local(&name), path)).collect()
    }
}
