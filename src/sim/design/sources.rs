//! What a design is made of, once its lists are expanded and its settings checked.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex_lite::Regex;

use super::cache::digest;
use super::{Design, Input, cache_folder, file_list};
use crate::{Error, files};

#[rustfmt::skip]
const REFERENCE: &[(&str, &str)] = &embed!("hdl":
    "ht162x.v", "ht162x_clear.v", "ht162x_clock.v", "ht162x_gate.v", "ht162x_lcd.v", "ht162x_modes.v", "ht162x_ram.v",
    "ht162x_read.v", "ht162x_serial.v", "ht162x_sync.v", "ht162x_timer.v", "ht162x_tone.v"
);

/// Paths are absolute, or relative to the working folder.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    pub top: String,
    /// In the order of compilation: a package comes before its users.
    pub files: Vec<PathBuf>,
    /// `-v`: files whose modules count only where they are used.
    pub libraries: Vec<PathBuf>,
    /// `-y`: folders with a file for each module.
    pub library_dirs: Vec<PathBuf>,
    /// `+libext+`, each with its dot.
    pub extensions: Vec<String>,
    pub include_dirs: Vec<PathBuf>,
    /// A value may be empty.
    pub defines: BTreeMap<String, String>,
    /// Each value is a Verilog literal.
    pub parameters: BTreeMap<String, String>,
    /// Other options from the lists, for Verilator.
    pub options: Vec<String>,
    /// The lists that were read.
    pub lists: Vec<PathBuf>,
    /// The folder of the project's settings: the last place where a list's paths may start.
    pub(super) home: Option<PathBuf>,
}

impl Sources {
    pub(super) fn of(design: &Design) -> Result<Self, Error> {
        let (top, home) = (identifier("top module", &design.top)?, design.home.clone());
        let mut sources = Self { top, home, ..Self::default() };
        for folder in &design.include_dirs {
            if !folder.is_dir() {
                return Err(Error::new(format!("the include folder {} does not exist", folder.display())));
            }
            sources.include_dirs.push(folder.clone());
        }
        for input in &design.inputs {
            match input {
                Input::File(path) if path.extension().is_some_and(|it| it == "f") => {
                    file_list::expand(path, false, &mut sources)?;
                }
                Input::File(path) => sources.add_file(path.clone())?,
                Input::List { path, local } => file_list::expand(path, *local, &mut sources)?,
                Input::Reference => sources.files.extend(unpack_reference()?),
            }
        }
        for (name, value) in &design.defines {
            sources.define(name, value)?;
        }
        for (name, value) in &design.parameters {
            sources.set_parameter(name, value)?;
        }
        if sources.files.is_empty() {
            return Err(Error::new(format!(
                "no source file is given for `{}`: name the files, or a -f list",
                design.top
            )));
        }
        sources.files = packages_first(&sources.files)?;
        Ok(sources)
    }

    /// The name of each module in `files`, and its code after that.
    pub fn modules(&self) -> Result<Vec<(String, String)>, Error> {
        let heading = Regex::new(r"\bmodule\s+(?:automatic\s+)?([\w$]+)").unwrap();
        let mut modules = Vec::new();
        for path in &self.files {
            for text in code_of(path)?.split("endmodule") {
                let found = heading.captures(text).and_then(|it| it.get(1));
                modules.extend(found.map(|name| (name.as_str().to_owned(), text[name.end()..].to_owned())));
            }
        }
        Ok(modules)
    }

    /// A file that is named twice is read once.
    pub(super) fn add_file(&mut self, path: PathBuf) -> Result<(), Error> {
        let real = fs::canonicalize(&path).map_err(|cause| Error::io("read", &path, cause))?;
        let refuse = |why| Err(Error::new(format!("{} {why}", path.display())));
        if real.is_dir() {
            return refuse("is a folder: name the files in it");
        }
        if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("vhd") || it.eq_ignore_ascii_case("vhdl")) {
            return refuse("is VHDL, which Verilator cannot read: convert it with `ghdl synth --out=verilog`");
        }
        let mut namesakes = self.files.iter().filter(|known| known.file_name() == path.file_name());
        if !namesakes.any(|known| fs::canonicalize(known).is_ok_and(|known| known == real)) {
            self.files.push(path);
        }
        Ok(())
    }

    pub(super) fn define(&mut self, name: &str, value: &str) -> Result<(), Error> {
        self.defines.insert(identifier("macro", name)?, value.to_owned());
        Ok(())
    }

    pub(super) fn set_parameter(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let literal = literal(value).ok_or_else(|| {
            Error::new(format!(
                "the parameter {name} cannot be `{value}`: give a number, such as 12 or 8'hff, or a string with no \
                 quote or backslash inside"
            ))
        })?;
        self.parameters.insert(identifier("parameter", name)?, literal);
        Ok(())
    }
}

pub(crate) fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '$')
}

fn identifier(role: &str, name: &str) -> Result<String, Error> {
    if is_identifier(name) {
        return Ok(name.to_owned());
    }
    Err(Error::new(format!("`{name}` cannot name a {role}: a Verilog name has only letters, digits, `_` and `$`")))
}

/// A shell eats the quotes of `-GCHIP="gn1621"`, so whatever is no number is a string.
fn literal(value: &str) -> Option<String> {
    static NUMBER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?i)^(-?\d[\d_]*(\.\d+)?(e[+-]?\d+)?|\d*'s?(b[01_]+|o[0-7_]+|d[\d_]+|h[\da-f_]+))$").unwrap()
    });
    let value = value.trim();
    if let Some(number) = value.strip_prefix("0x").and_then(|digits| u64::from_str_radix(digits, 16).ok()) {
        return Some(format!("{}'h{number:x}", if number >> 32 == 0 { 32 } else { 64 }));
    }
    if NUMBER.is_match(value) {
        // Verilator's -G ends a decimal number at an underscore.
        return Some(value.replace('_', ""));
    }
    let quoted = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    if quoted.is_none() && (value.is_empty() || value.contains('\'') || value.contains("::")) {
        return None;
    }
    let text = quoted.unwrap_or(value);
    (!text.contains(|c: char| c == '"' || c == '\\' || c.is_control())).then(|| format!("\"{text}\""))
}

/// The code of a file, without its comments and strings.
fn code_of(path: &Path) -> Result<String, Error> {
    let bytes = fs::read(path).map_err(|cause| Error::io("read", path, cause))?;
    if bytes.iter().take(256).any(|&byte| byte == 0) {
        return Err(Error::new(format!("{} is not plain text: Verilog must be saved as UTF-8", path.display())));
    }
    let text = String::from_utf8_lossy(&bytes);
    let (mut code, mut rest) = (String::new(), &*text);
    while let Some(at) = rest.find(['/', '"']) {
        code += &rest[..at];
        code.push(' ');
        let (open, close) = match rest.as_bytes()[at..] {
            [b'/', b'/', ..] => (2, "\n"),
            [b'/', b'*', ..] => (2, "*/"),
            [b'"', ..] => (1, "\""),
            _ => (1, ""),
        };
        rest = rest[at + open..].split_once(close).map_or("", |(_, after)| after);
    }
    Ok(code + rest)
}

/// Moves a package up to just before its first user. All else keeps its order, on which macros depend.
fn packages_first(files: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    fn place(index: usize, needs: &[Vec<usize>], seen: &mut [bool], order: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[index], true) {
            needs[index].iter().for_each(|&package| place(package, needs, seen, order));
            order.push(index);
        }
    }
    let codes = files.iter().map(|path| code_of(path)).collect::<Result<Vec<_>, _>>()?;
    let declaration = Regex::new(r"\bpackage\s+(?:automatic\s+|static\s+)?(\w+)\s*;").unwrap();
    let mut homes = BTreeMap::new();
    for (index, code) in codes.iter().enumerate().filter(|(_, code)| code.contains("endpackage")) {
        homes.extend(declaration.captures_iter(code).map(|found| (found[1].to_owned(), index)));
    }
    let packages_of = |code: &String| {
        let scopes = code.match_indices("::").map(|(at, _)| code[..at].trim_end());
        let names = scopes.filter_map(|before| before.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next());
        names.filter_map(|name| homes.get(name).copied()).collect()
    };
    let needs: Vec<Vec<usize>> = codes.iter().map(packages_of).collect();
    let (mut seen, mut order) = (vec![false; files.len()], Vec::new());
    (0..files.len()).for_each(|index| place(index, &needs, &mut seen, &mut order));
    Ok(order.into_iter().map(|index| files[index].clone()).collect())
}

fn unpack_reference() -> Result<Vec<PathBuf>, Error> {
    let folder = cache_folder()?.join("reference").join(digest(REFERENCE.iter().map(|(_, text)| text))).join("hdl");
    let unpack = |&(name, text): &(&str, &str)| {
        let path = folder.join(name);
        if !fs::read(&path).is_ok_and(|found| found == text.as_bytes()) {
            files::write(&path, text)?;
        }
        Ok(path)
    };
    REFERENCE.iter().map(unpack).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parameter_is_a_number_or_a_string_and_never_code() {
        let cases = [
            ("12_000_000", Some("12000000")),
            ("-3", Some("-3")),
            ("8'hFF", Some("8'hFF")),
            ("0x1f", Some("32'h1f")),
            ("1.5e3", Some("1.5e3")),
            ("gn1621", Some("\"gn1621\"")),
            ("\"12\"", Some("\"12\"")),
            ("1)) x(); //", Some("\"1)) x(); //\"")),
            ("a\"b", None),
            ("8'hxyz", None),
            ("pkg::NAME", None),
            ("", None),
        ];
        for (value, expected) in cases {
            assert_eq!(literal(value).as_deref(), expected, "{value}");
        }
    }

    #[test]
    fn every_file_of_the_reference_is_embedded() {
        let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/hdl")).unwrap();
        let mut names: Vec<_> = folder.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.retain(|name| name.ends_with(".v"));
        names.sort();
        assert_eq!(names, REFERENCE.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    }
}
