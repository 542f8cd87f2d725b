//! Runs Verilator's preprocessor, and puts the user's names for the files into its `` `line `` directives.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::{env, fmt::Write};

use serde::{Deserialize, Serialize};

use super::{Code, Role, Unit, headers};
use crate::sim::links::{Links, is_plain_byte};
use crate::sim::{Sources, cache, verilator};
use crate::{Error, files};

/// It includes each source by its absolute path. Verilator looks for a relative one in the include folders first.
const DRIVER: &str = "segbench_sources.sv";
/// The line of the driver before each source.
const MARK: &str = "segbench_next_source";

/// Whose macros are defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::sim) enum Dialect {
    Verilator,
    Icarus,
    /// No simulator's.
    Standard,
}

/// From the plain name that stands for a file in the code to the user's name for it, where they differ.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(in crate::sim) struct Aliases(BTreeMap<String, String>);

impl Aliases {
    fn of(&mut self, path: &Path) -> String {
        let mut alias = String::new();
        for &byte in path.as_os_str().as_encoded_bytes() {
            let _ =
                if is_plain_byte(byte) { write!(alias, "{}", char::from(byte)) } else { write!(alias, "~{byte:02x}") };
        }
        // The message of an assertion has only the last part of the path.
        let names = [path, path.file_name().map_or(path, Path::new)].map(|it| it.display().to_string());
        let pairs = [&*alias, alias.rsplit('/').next().unwrap_or(&alias)].into_iter().zip(names);
        self.0.extend(pairs.filter(|(alias, name)| alias != name).map(|(alias, name)| (alias.to_owned(), name)));
        alias
    }

    pub fn extend(&mut self, other: &Self) {
        self.0.extend(other.0.clone());
    }

    /// `text` with the user's own paths.
    pub fn undo(&self, text: &str) -> String {
        let mut pairs: Vec<_> = self.0.iter().collect();
        pairs.sort_by_key(|(alias, _)| std::cmp::Reverse(alias.len()));
        pairs.into_iter().fold(text.to_owned(), |text, (alias, path)| text.replace(alias, path))
    }
}

pub(super) fn preprocess(sources: &Sources, files: &[(PathBuf, Role)], dialect: Dialect) -> Result<Code, Error> {
    let (scratch, mut links, mut driver) = (cache::scratch()?, Links::default(), String::new());
    let mut folders: Vec<&Path> = sources.include_dirs.iter().chain(&sources.library_dirs).map(|it| &**it).collect();
    let mut named = BTreeMap::new();
    for (path, _) in files {
        let reachable = links.file(path)?;
        if reachable.file_name() != path.file_name() {
            folders.extend(path.parent());
        }
        let _ = writeln!(driver, "{MARK}\n`include \"{}\"", reachable.display());
        named.insert(reachable, path.clone());
    }
    files::write(&scratch.path().join(DRIVER), driver)?;

    let mut command = verilator::command()?;
    command.args(["-E", "--relative-includes", "-Wno-fatal"]);
    if dialect != Dialect::Verilator {
        command.args(["-UVERILATOR", "-Uverilator", "-Uverilator3"]);
    }
    command.args((dialect == Dialect::Icarus).then_some("-D__ICARUS__=1"));
    command.args(sources.defines.iter().map(|(name, value)| format!("-D{name}={value}")));
    for folder in folders {
        command.arg("-y").arg(links.folder(folder)?);
    }
    command.arg(scratch.path().join(DRIVER));
    let output = cache::run_tool(&mut command, scratch.path())?;

    let mut reader = Reader { links, named, here: env::current_dir().unwrap_or_default(), ..Reader::default() };
    let mut files = files.iter();
    for line in output.stdout.split_inclusive(|&byte| byte == b'\n') {
        if let Some((path, role)) = (line.trim_ascii() == MARK.as_bytes()).then(|| files.next()).flatten() {
            let extension = path.extension().and_then(|it| it.to_str()).filter(|it| it.bytes().all(is_plain_byte));
            reader.code.units.push(Unit { text: Vec::new(), extension: extension.unwrap_or("sv").into(), role: *role });
            reader.open.clear();
        } else {
            reader.take(line);
        }
    }
    if !output.status.success() {
        let log = reader.with_users_paths(&String::from_utf8_lossy(&output.stderr));
        return Err(verilator::refusal(&sources.top, &log));
    }
    reader.code.warnings = headers::namesakes(sources, &reader.includes);
    Ok(reader.code)
}

#[derive(Default)]
struct Reader {
    code: Code,
    links: Links,
    /// From the path in the driver to the user's.
    named: BTreeMap<PathBuf, PathBuf>,
    here: PathBuf,
    /// The files that are being read, outermost first: each as the preprocessor calls it, and as the user does.
    open: Vec<(Vec<u8>, PathBuf)>,
    /// Each file that included another, and that one.
    includes: Vec<(PathBuf, PathBuf)>,
}

impl Reader {
    fn take(&mut self, line: &[u8]) {
        let line = match directive(line) {
            Some((_, name, _)) if name.ends_with(DRIVER.as_bytes()) => return,
            Some((number, name, is_entry)) => {
                let path = if is_entry { self.enter(name) } else { self.resume(name) };
                &format!("`line {number} \"{}\" 0\n", self.code.aliases.of(&path)).into_bytes()
            }
            None => line,
        };
        self.code.units.last_mut().into_iter().for_each(|unit| unit.text.extend_from_slice(line));
    }

    fn enter(&mut self, name: Vec<u8>) -> PathBuf {
        let path = self.users_path(&name);
        // The user's own `line may claim to enter any file.
        if path.is_file() && !self.code.files.contains(&path) {
            self.code.files.push(path.clone());
        }
        self.includes.extend(self.open.last().map(|(_, outer)| (outer.clone(), path.clone())));
        self.open.push((name, path.clone()));
        path
    }

    /// Once it is in a file, Verilator 5.006 cuts the name at its first space.
    fn resume(&mut self, name: Vec<u8>) -> PathBuf {
        let is_named =
            |full: &[u8]| full.strip_prefix(&name[..]).is_some_and(|it| it.first().is_none_or(|&it| it == b' '));
        match self.open.iter().rposition(|(full, _)| is_named(full)) {
            Some(depth) => {
                self.open.truncate(depth + 1);
                self.open[depth].1.clone()
            }
            None => self.users_path(&name),
        }
    }

    fn users_path(&self, name: &[u8]) -> PathBuf {
        let path = PathBuf::from(OsString::from_vec(name.to_vec()));
        self.named.get(&path).cloned().unwrap_or_else(|| {
            let path = self.links.target(&path);
            path.strip_prefix(&self.here).map_or_else(|_| path.clone(), Path::to_owned)
        })
    }

    /// For a log in which each place starts a line or follows a blank.
    fn with_users_paths(&self, log: &str) -> String {
        let lines = log.lines().filter(|line| !line.contains(DRIVER) || line.starts_with('%')).map(|line| {
            let place = line.find('/').and_then(|start| Some(start..start + line[start..].find(':')?));
            let Some(place) = place.filter(|it| !line[..it.start].contains('|')) else { return line.to_owned() };
            let path = self.users_path(line[place.clone()].as_bytes());
            format!("{}{}{}", &line[..place.start], path.display(), &line[place.end..])
        });
        lines.collect::<Vec<_>>().join("\n")
    }
}

/// The number and the file of a `` `line ``, and whether it enters that file.
fn directive(line: &[u8]) -> Option<(u64, Vec<u8>, bool)> {
    let line = line.trim_ascii().strip_prefix(b"`line ")?;
    let (open, close) = (memchr::memchr(b'"', line)?, memchr::memrchr(b'"', line)?);
    let number = str::from_utf8(&line[..open]).ok()?.trim().parse().ok()?;
    let (mut name, mut rest) = (Vec::new(), line.get(open + 1..close)?);
    // Newer versions write a byte that is not ASCII in octal.
    while let [byte, after @ ..] = rest {
        let octal = after.get(..3).and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok());
        let octal = octal.filter(|_| *byte == b'\\');
        name.push(octal.unwrap_or(*byte));
        rest = &after[if octal.is_some() { 3 } else { 0 }..];
    }
    Some((number, name, line.ends_with(b" 1")))
}
