//! Finds the files that a design needs and does not name.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::preprocess::{Dialect, preprocess};
use super::syntax::{is_at, is_instance};
use super::{Code, Role, tokens};
use crate::Error;
use crate::sim::Sources;
use crate::sim::sources::text_of;

const DEFINERS: &str = "module macromodule primitive interface program";

/// The sources and the libraries, and the file of each module that they use and lack.
pub(super) fn read(sources: &Sources, dialect: Dialect) -> Result<Code, Error> {
    let roles = [(&sources.files, Role::Source), (&sources.libraries, Role::Library)];
    let mut files: Vec<_> = roles.iter().flat_map(|(paths, role)| paths.iter().map(|it| (it.clone(), *role))).collect();
    loop {
        let code = preprocess(sources, &files, dialect)?;
        let count = files.len();
        for (module, user) in missing(&code) {
            let found = file_of(&module, &user, sources).filter(|path| files.iter().all(|(known, _)| known != path));
            files.extend(found.map(|path| (path, Role::Library)));
        }
        if files.len() == count {
            return Ok(code);
        }
    }
}

/// Each name that may be of a module that is not defined, with the file that uses it.
fn missing(code: &Code) -> BTreeSet<(String, PathBuf)> {
    let (mut defined, mut used) = (HashSet::new(), BTreeSet::new());
    for unit in &code.units {
        let tokens = tokens(&unit.text);
        for (at, token) in tokens.iter().enumerate().filter(|(_, token)| token.is_name()) {
            if is_at(&tokens, at.wrapping_sub(1), DEFINERS) || is_at(&tokens, at.wrapping_sub(2), DEFINERS) {
                defined.insert(token.text);
            } else if is_instance(&tokens, at) {
                used.insert((token.text, token.file));
            }
        }
    }
    used.retain(|(name, _)| !defined.contains(name));
    used.into_iter().map(|(name, file)| (name.to_owned(), code.aliases.undo(file).into())).collect()
}

/// In Verilator's order: the folders of `-I` and `-y`, the working folder, and then beside the file that uses it.
fn file_of(module: &str, user: &Path, sources: &Sources) -> Option<PathBuf> {
    let named = sources.include_dirs.iter().chain(&sources.library_dirs).map(PathBuf::as_path);
    let extensions = || ["", ".v", ".sv"].into_iter().chain(sources.extensions.iter().map(String::as_str));
    let folders = named.chain([Path::new("")]).chain(user.parent());
    let mut paths = folders.flat_map(|folder| extensions().map(move |it| folder.join(format!("{module}{it}"))));
    let has_a_module = |text: String| tokens(text.as_bytes()).iter().any(|token| token.is_any(DEFINERS));
    paths.find(|path| path.is_file() && text_of(path).is_ok_and(has_a_module))
}
