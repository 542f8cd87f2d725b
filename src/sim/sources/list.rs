//! `-f` lists. They are expanded here, not by Verilator, so that an error has its line and every tool gets the same files.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::Sources;
use super::options::{Treatment, treatment};
use super::words::{self, Word};
use crate::{Error, text};

/// Over all the lists of one design.
const MOST_MEBIBYTES: u64 = 4;
const MOST_LISTS: usize = 1000;
const MOST_DEPTH: usize = 32;
const MOST_WORDS: usize = 50_000;

/// A C++ test bench and its libraries, which the bench replaces.
const FOREIGN: &[&str] = &["a", "c", "cc", "cpp", "cxx", "o", "so", "sp"];

/// The lists of one design.
#[derive(Default)]
pub(super) struct Lists {
    bytes: usize,
    words: usize,
    /// The lists that are being read, outermost first, each with its real path.
    chain: Vec<(PathBuf, PathBuf)>,
    /// Files that are not where their lists say. Verilator looks for such a file in the folders of `-I` and `-y`.
    missing: Vec<Missing>,
}

struct Missing {
    name: String,
    /// The index among the sources' files, or `None` for a library.
    slot: Option<usize>,
    error: Error,
}

impl Lists {
    /// Adds what the list at `path` names. With `local`, a path in it is looked for beside the list first.
    pub fn expand(&mut self, path: &Path, local: bool, sources: &mut Sources) -> Result<(), Error> {
        crate::files::named::note(path);
        let real = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let refuse = |why: String| Err(Error::new(format!("{} {why}", path.display())));
        if self.chain.iter().any(|(_, outer)| *outer == real) {
            return refuse("includes itself".into());
        } else if self.chain.len() == MOST_DEPTH {
            return refuse(format!("is nested in {MOST_DEPTH} other lists, which is the limit"));
        } else if sources.lists.len() == MOST_LISTS {
            return refuse(format!("comes after {MOST_LISTS} other lists, which is the limit: name each list once"));
        }
        let text = text::read(path, "a file list", MOST_MEBIBYTES)?;
        self.bytes += text.len();
        if text.contains('\0') {
            return refuse("is not text, so it is no file list".into());
        } else if self.bytes as u64 > MOST_MEBIBYTES << 20 {
            return refuse(format!("takes the file lists over {MOST_MEBIBYTES} MiB together, which is the limit"));
        }
        let words = words::split(&text).map_err(|(line, why)| at(path, line, Error::new(why)))?;
        self.words += words.len();
        if self.words > MOST_WORDS {
            return refuse(format!("takes the file lists over {MOST_WORDS} words, the limit: is it the right file?"));
        }
        sources.lists.push(path.to_owned());
        self.chain.push((path.to_owned(), real));

        let mut folders: Vec<_> = self.chain.iter().rev().filter_map(|(list, _)| Some(list.parent()?.into())).collect();
        folders.insert(usize::from(local), PathBuf::new());
        folders.extend(sources.home.clone());
        let mut list = List { path, folders, rest: &words, line: 0 };
        while let Some(word) = list.rest.first() {
            if let Some((inner, local)) = list.take(sources, self).map_err(|error| at(path, word.line, error))? {
                // The error of an inner list has its own place.
                self.expand(&inner, local, sources)?;
            }
        }
        self.chain.pop();
        Ok(())
    }

    /// Finds the files that were missing, now that all the folders are known.
    pub fn finish(self, sources: &mut Sources) -> Result<(), Error> {
        for Missing { name, slot, error } in self.missing {
            let mut paths = sources.include_dirs.iter().chain(&sources.library_dirs).map(|folder| folder.join(&name));
            let path = paths.find(|path| path.is_file()).ok_or(error)?;
            match slot {
                Some(slot) => sources.files[slot] = path,
                None => sources.libraries.push(path),
            }
        }
        Ok(())
    }
}

fn at(list: &Path, line: usize, error: Error) -> Error {
    Error::new(format!("{}:{line}: {error}", list.display()))
}

struct List<'a> {
    path: &'a Path,
    /// Tools disagree on where the paths of a list start, so every likely place is tried.
    folders: Vec<PathBuf>,
    rest: &'a [Word],
    /// Of the last word that was taken.
    line: usize,
}

impl<'a> List<'a> {
    /// Takes one file, or one option and its value. Returns a list that is to be read next, and whether it is local.
    fn take(&mut self, sources: &mut Sources, lists: &mut Lists) -> Result<Option<(PathBuf, bool)>, Error> {
        if let Some(path) = self.path_with_spaces() {
            return sources.add_file(path).map(|()| None);
        }
        let word = self.value("")?;
        let text = substitute(&word.text)?;
        let option = text.strip_prefix('-').filter(|rest| rest.starts_with('-')).unwrap_or(&text);
        if let Some(folders) = word.literal.strip_prefix("+incdir+") {
            // A folder that is not there is common in shared lists, and harmless until a file is missed.
            for (text, literal) in parts(&word.text["+incdir+".len()..]).zip(parts(folders)) {
                sources.include_dirs.extend(self.find(text, literal)?);
            }
        } else if option.starts_with("-I") {
            let (word, start) = if option == "-I" { (self.value(option)?, "") } else { (word, "-I") };
            let [text, literal] = [&word.text, &word.literal].map(|it| it.split_once(start).map_or("", |it| it.1));
            sources.include_dirs.extend(self.find(text, literal)?);
        } else if let Some(defines) = option.strip_prefix("+define+") {
            parts(defines).map(assignment).try_for_each(|(name, value)| sources.define(name, value))?;
        } else if let Some(define) = option.strip_prefix("-D") {
            let define = if define.is_empty() { &substitute(&self.value(option)?.text)? } else { define };
            let (name, value) = assignment(define);
            sources.define(name, value)?;
        } else if let Some(name) = option.strip_prefix("-U") {
            sources.defines.remove(name);
        } else if let Some((name, value)) =
            option.strip_prefix("-G").or(option.strip_prefix("-pvalue+")).map(assignment)
        {
            sources.set_parameter(name, value)?;
        } else if let Some(extensions) = option.strip_prefix("+libext+") {
            sources.extensions.extend(parts(extensions).map(str::to_owned));
        } else if option == "-f" || option == "-F" {
            let list = self.value(option)?;
            return Ok(Some((self.find(&list.text, &list.literal)?.ok_or_else(|| absent(list))?, option == "-F")));
        } else if option == "-y" {
            let folder = self.value(option)?;
            sources.library_dirs.extend(self.find(&folder.text, &folder.literal)?);
        } else if option == "-FI" {
            let header = self.value(option)?;
            sources.forced.push(self.find(&header.text, &header.literal)?.ok_or_else(|| absent(header))?);
        } else if option == "-v" {
            let library = self.value(option)?;
            match self.find(&library.text, &library.literal)? {
                Some(path) => sources.libraries.push(path),
                None => lists.missing.push(self.missing(library, None)?),
            }
        } else if option == "-timescale" {
            sources.set_timescale(&self.value(option)?.text)?;
        } else if let Some(scale) = option.strip_prefix("-timescale=") {
            sources.set_timescale(scale)?;
        } else if option.starts_with(['-', '+']) {
            self.other_option(&text, sources)?;
        } else if !Path::new(&text).extension().is_some_and(|found| FOREIGN.iter().any(|it| found == *it)) {
            match self.find(&word.text, &word.literal)? {
                Some(path) => sources.add_file(path)?,
                None => {
                    lists.missing.push(self.missing(word, Some(sources.files.len()))?);
                    sources.files.push(PathBuf::new());
                }
            }
        }
        Ok(None)
    }

    fn other_option(&mut self, option: &str, sources: &mut Sources) -> Result<(), Error> {
        match treatment(option, self.rest.first().map(|next| &*next.text)) {
            Some(Treatment::PassOn { has_value }) => {
                sources.options.push(option.to_owned());
                let value = has_value.then(|| self.value(option)).transpose()?;
                sources.options.extend(value.map(|value| value.text.clone()));
            }
            Some(Treatment::Ignore { has_value }) => drop(has_value.then(|| self.value(option)).transpose()?),
            None => {
                return Err(Error::new(format!(
                    "unknown option `{option:.200}`: a list may hold files, -f, -F, -v, -y, -I, -D, -U, -G, +incdir+, \
                     +define+ and +libext+"
                )));
            }
        }
        Ok(())
    }

    /// The next word, on whatever line.
    fn value(&mut self, option: &str) -> Result<&'a Word, Error> {
        let (word, rest) = self.rest.split_first().ok_or_else(|| Error::new(format!("`{option}` needs a value")))?;
        (self.rest, self.line) = (rest, word.line);
        Ok(word)
    }

    /// Takes a whole line that is one path with spaces and no quotes.
    fn path_with_spaces(&mut self) -> Option<PathBuf> {
        let line = Some(self.rest.first()?.line).filter(|&line| line != self.line)?;
        let words = self.rest.chunk_by(|a, b| a.line == b.line).next().filter(|words| words.len() > 1)?;
        let joined = |part: fn(&Word) -> &str| words.iter().map(part).collect::<Vec<_>>().join(" ");
        let path = self.find(&joined(|word| &word.text), &joined(|word| &word.literal)).ok()??;
        (self.rest, self.line) = (&self.rest[words.len()..], line);
        Some(path)
    }

    fn find(&self, text: &str, literal: &str) -> Result<Option<PathBuf>, Error> {
        let spellings = [substitute(text)?, substitute(&literal.replace('\\', "/"))?];
        let mut paths = spellings.iter().flat_map(|name| self.folders.iter().map(move |folder| folder.join(name)));
        Ok(paths.find(|path| path.exists()))
    }

    fn missing(&self, word: &Word, slot: Option<usize>) -> Result<Missing, Error> {
        Ok(Missing { name: substitute(&word.text)?, slot, error: at(self.path, word.line, absent(word)) })
    }
}

fn absent(word: &Word) -> Error {
    let name = substitute(&word.literal).unwrap_or_else(|_| word.literal.clone());
    let places = if Path::new(&name).is_absolute() { "" } else { " in the working folder or beside the list" };
    let cure = if name.contains(char::REPLACEMENT_CHARACTER) { ": save the list as UTF-8" } else { "" };
    Error::new(format!("there is no `{name:.200}`{places}{cure}"))
}

/// What stands between the `+` signs of an option, outside strings.
fn parts(text: &str) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let parts = text.split(move |c| {
        quoted ^= c == '"';
        c == '+' && !quoted
    });
    parts.filter(|part| !part.is_empty())
}

fn assignment(text: &str) -> (&str, &str) {
    text.split_once('=').unwrap_or((text, ""))
}

/// Replaces `$NAME`, `${NAME}` and `$(NAME)` from the environment.
fn substitute(word: &str) -> Result<String, Error> {
    let (mut done, mut rest) = (String::new(), word);
    while let Some((before, after)) = rest.split_once('$') {
        let bare = after.split_at(after.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(after.len()));
        let braced = after.strip_prefix(['{', '(']).and_then(|inside| inside.split_once(['}', ')']));
        let (name, after) = braced.unwrap_or(bare);
        done += before;
        match env::var(name) {
            Ok(value) => done += &value,
            // The value of a macro may be a system task.
            Err(_) if name.is_empty() || (braced.is_none() && word.contains('=')) => done += &format!("${name}"),
            Err(_) => return Err(Error::new(format!("the environment variable {name} is not set"))),
        }
        rest = after;
    }
    Ok(done + rest)
}
