//! `-f` lists. They are expanded here, not by Verilator, so that an error has its line and Yosys gets the same files.

use std::path::{Path, PathBuf};
use std::{env, fs};

use super::Sources;
use crate::Error;

/// Options that choose the language or tune Verilator, and cannot upset the build. With `true`, a value follows.
const PASSED_ON: &[(&str, bool)] = &[
    ("default-language", true),
    ("language", true),
    ("timescale", true),
    ("unroll-count", true),
    ("unroll-stmts", true),
    ("max-num-width", true),
    ("x-assign", true),
    ("bbox-sys", false),
    ("bbox-unsup", false),
];

/// Options for other flows, which the bench decides for itself.
const IGNORED: &[(&str, bool)] = &[
    ("top", true),
    ("timescale-override", true),
    ("top-module", true),
    ("Mdir", true),
    ("x-initial", true),
    ("j", true),
    ("sv", false),
    ("sverilog", false),
    ("full64", false),
    ("cc", false),
    ("exe", false),
    ("build", false),
    ("binary", false),
    ("lint-only", false),
    ("assert", false),
    ("timing", false),
    ("no-timing", false),
    ("trace", false),
    ("trace-fst", false),
    ("trace-structs", false),
    ("coverage", false),
    ("relative-includes", false),
    ("O3", false),
];

/// Adds what the list at `path` names. With `local`, a path in it is looked for beside the list first.
pub(super) fn expand(path: &Path, local: bool, sources: &mut Sources) -> Result<(), Error> {
    expand_within(path, local, &[], sources)
}

fn expand_within(path: &Path, local: bool, outer: &[PathBuf], sources: &mut Sources) -> Result<(), Error> {
    let unreadable = |cause| Error::io("read the file list", path, cause);
    let bytes = fs::read(path).map_err(unreadable)?;
    let real = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if outer.iter().any(|list| fs::canonicalize(list).is_ok_and(|list| list == real)) {
        return Err(Error::new(format!("{} includes itself", path.display())));
    }
    let list = List { chain: [outer, &[path.to_owned()]].concat(), local, home: sources.home.clone() };
    sources.lists.push(path.to_owned());
    let text = encoding_rs::UTF_8.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n");
    for (index, line) in lines_of_words(&text).iter().enumerate() {
        list.take_line(line, sources)
            .map_err(|error| Error::new(format!("{}:{}: {error}", path.display(), index + 1)))?;
    }
    Ok(())
}

fn folder_of(path: &Path) -> PathBuf {
    path.parent().unwrap_or(path).to_owned()
}

struct List {
    /// The lists that led to this one, which is the last.
    chain: Vec<PathBuf>,
    local: bool,
    home: Option<PathBuf>,
}

impl List {
    fn take_line(&self, line: &[String], sources: &mut Sources) -> Result<(), Error> {
        let words = line.iter().map(|word| substitute(word)).collect::<Result<Vec<_>, _>>()?;
        // A path with spaces and no quotes.
        if let (2.., Ok(path)) = (words.len(), self.find(&words.join(" "))) {
            return sources.add_file(path);
        }
        let mut words = words.iter().map(String::as_str);
        while let Some(word) = words.next() {
            let mut value = || words.next().ok_or_else(|| Error::new(format!("`{word}` needs a value on its line")));
            let parts = |text: &'_ str| -> Vec<String> {
                text.split('+').filter(|part| !part.is_empty()).map(str::to_owned).collect()
            };
            let known = |table: &[(&str, bool)]| {
                let name = word.strip_prefix("--").or(word.strip_prefix('-'))?;
                table.iter().find(|(option, _)| *option == name).map(|(_, has_value)| *has_value)
            };
            if let Some(folders) = word.strip_prefix("+incdir+") {
                // A folder that is not there is common in shared lists, and harmless until a file is missed.
                sources.include_dirs.extend(parts(folders).iter().filter_map(|folder| self.find(folder).ok()));
            } else if let Some(folder) = word.strip_prefix("-I") {
                sources.include_dirs.extend(self.find(if folder.is_empty() { value()? } else { folder }).ok());
            } else if let Some(defines) = word.strip_prefix("+define+") {
                for define in if defines.contains('"') { vec![defines.to_owned()] } else { parts(defines) } {
                    let (name, value) = define.split_once('=').unwrap_or((&define, ""));
                    sources.define(name, value)?;
                }
            } else if let Some(define) = word.strip_prefix("-D") {
                let define = if define.is_empty() { value()? } else { define };
                let (name, value) = define.split_once('=').unwrap_or((define, ""));
                sources.define(name, value)?;
            } else if let Some(parameter) = word.strip_prefix("-G") {
                let (name, value) = parameter.split_once('=').unwrap_or((parameter, ""));
                sources.set_parameter(name, value)?;
            } else if let Some(extensions) = word.strip_prefix("+libext+") {
                sources.extensions.extend(parts(extensions));
            } else if word == "-f" || word == "-F" {
                expand_within(&self.find(value()?)?, word == "-F", &self.chain, sources)?;
            } else if word == "-y" {
                sources.library_dirs.push(self.find(value()?)?);
            } else if word == "-v" {
                sources.libraries.push(self.find(value()?)?);
            } else if let Some(has_value) = known(PASSED_ON) {
                sources.options.push(word.to_owned());
                sources.options.extend(has_value.then(value).transpose()?.map(str::to_owned));
            } else if let Some(has_value) = known(IGNORED) {
                has_value.then(value).transpose()?;
            } else if let Some(scale) = word.strip_prefix("-timescale=") {
                sources.options.extend(["--timescale".to_owned(), scale.to_owned()]);
            } else if word.starts_with("-Wno-") || (word.starts_with('+') && word.contains("ext+")) {
                sources.options.push(word.to_owned());
            } else if word.starts_with("-W") || ["+v2k", "+librescan", "+notimingchecks", "+nospecify"].contains(&word)
            {
                continue;
            } else if word.starts_with(['-', '+']) {
                return Err(Error::new(format!(
                    "unknown option `{word}`: a list may hold files, -f, -F, -v, -y, -I, -D, -G, +incdir+, +define+ \
                     and +libext+"
                )));
            } else {
                sources.add_file(self.find(word)?)?;
            }
        }
        Ok(())
    }

    /// Tools disagree on where the paths of a list start, so every likely place is tried.
    fn find(&self, name: &str) -> Result<PathBuf, Error> {
        let mut folders: Vec<PathBuf> = self.chain.iter().rev().map(|list| folder_of(list)).collect();
        folders.insert(if self.local { 1 } else { 0 }, PathBuf::new());
        folders.extend(self.home.clone());
        let name = name.replace('"', "");
        let spellings = [name.replace("\\ ", " "), name.replace('\\', "/")];
        let mut paths = spellings.iter().flat_map(|name| folders.iter().map(move |folder| folder.join(name)));
        paths.find(|path| path.exists()).ok_or_else(|| {
            let places = if Path::new(&name).is_absolute() { "" } else { " in the working folder or beside the list" };
            Error::new(format!("there is no `{name}`{places}"))
        })
    }
}

/// The words of each line, without comments. Quotes stay, since they belong to the value of a macro.
fn lines_of_words(text: &str) -> Vec<Vec<String>> {
    let mut in_comment = false;
    let words_of = |line: &str| {
        let (mut words, mut word, mut quoted) = (Vec::new(), String::new(), false);
        let mut chars = line.chars().peekable();
        while let Some(c) = chars.next() {
            let next = chars.peek().copied();
            if in_comment {
                in_comment = !(c == '*' && chars.next_if_eq(&'/').is_some());
            } else if word.is_empty() && (c == '#' || (c, next) == ('/', Some('/'))) {
                break;
            } else if word.is_empty() && c == '/' && chars.next_if_eq(&'*').is_some() {
                in_comment = true;
            } else if c == '\\' && matches!(next, Some('"' | ' ') | None) {
                word.extend(chars.next());
            } else if c.is_whitespace() && !quoted {
                words.push(std::mem::take(&mut word));
            } else {
                quoted ^= c == '"';
                word.push(c);
            }
        }
        words.push(word);
        words.retain(|word| !word.is_empty());
        words
    };
    text.lines().map(words_of).collect()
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
