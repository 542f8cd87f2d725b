//! What a design is made of, once its lists are expanded and its settings checked.

mod list;
mod literal;
mod options;
mod words;

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

use super::cache::digest;
use super::cache_folder;
use super::design::{Design, Input};
use super::verilog::{self, is_identifier};
use crate::{Error, files, text};

#[rustfmt::skip]
const REFERENCE: &[(&str, &str)] = &embed!("hdl":
    "ht162x.v", "ht162x_clear.v", "ht162x_clock.v", "ht162x_gate.v", "ht162x_lcd.v", "ht162x_modes.v", "ht162x_next.v",
    "ht162x_ram.v", "ht162x_read.v", "ht162x_serial.v", "ht162x_sync.v", "ht162x_timer.v", "ht162x_tone.v"
);

/// The macro by which a socket passes on the parameters that it does not declare itself.
pub(crate) const FORWARDED: &str = "SEGBENCH_PARAMETERS";
/// The macro that is defined when the pads are judged.
pub(super) const PADS_MACRO: &str = "SEGBENCH_PADS";

const MOST_MEBIBYTES: u64 = 64;

/// Paths are absolute, or relative to the working folder.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    /// Without the backslash of an escaped name.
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
    /// Verilator's `.vlt` files.
    pub controls: Vec<PathBuf>,
    /// For code that states none.
    pub timescale: Option<String>,
    /// The lists that were read.
    pub lists: Vec<PathBuf>,
    /// `-FI`: headers that go before all the files.
    forced: Vec<PathBuf>,
    /// The folder of the project's settings: the last place where a list's paths may start.
    home: Option<PathBuf>,
}

impl Sources {
    pub(super) fn of(design: &Design) -> Result<Self, Error> {
        let top = design.top.strip_prefix('\\').map_or(&*design.top, str::trim_end);
        if top.is_empty() || !top.chars().all(|c| c.is_ascii_graphic()) {
            return Err(Error::new(format!(
                "`{top}` cannot name a top module: a Verilog name is ASCII, with no space"
            )));
        }
        let mut sources = Self { top: top.to_owned(), home: design.home.clone(), ..Self::default() };
        for folder in &design.include_dirs {
            if !folder.is_dir() {
                return Err(Error::new(format!("the include folder {} does not exist", folder.display())));
            }
            sources.include_dirs.push(folder.clone());
        }
        let mut lists = list::Lists::default();
        for input in &design.inputs {
            match input {
                Input::File(path) if path.extension().is_some_and(|it| it == "f" || it == "vc") => {
                    lists.expand(path, false, &mut sources)?;
                }
                Input::File(path) => sources.add_file(path.clone())?,
                Input::List { path, local } => lists.expand(path, *local, &mut sources)?,
                Input::Reference => sources.files.extend(unpack_reference()?),
            }
        }
        lists.finish(&mut sources)?;
        if design.pads {
            sources.define(PADS_MACRO, "")?;
        }
        for (name, value) in &design.defines {
            sources.define(name, value)?;
        }
        for (name, value) in &design.parameters {
            sources.set_parameter(name, value)?;
        }
        if sources.files.is_empty() {
            return Err(Error::new(format!("no source file is given for `{top}`: name the files, or a -f list")));
        }
        // A file that is named twice is read once.
        let mut seen = HashSet::new();
        let mut files = [std::mem::take(&mut sources.forced), std::mem::take(&mut sources.files)].concat();
        files.retain(|path| seen.insert((path.file_name().map(ToOwned::to_owned), fs::canonicalize(path).ok())));
        let texts = files.iter().map(|path| text_of(path)).collect::<Result<Vec<_>, _>>()?;
        sources.libraries.iter().try_for_each(|path| text_of(path).map(drop))?;
        sources.files = packages_first(&texts).into_iter().map(|index| files[index].clone()).collect();
        sources.forward_parameters(&texts);
        Ok(sources)
    }

    /// Where `$readmem` looks after the working folder, for a design that read `files`.
    pub(super) fn memory_folders(&self, files: &[PathBuf]) -> Vec<PathBuf> {
        let named = self.home.iter().chain(&self.include_dirs).map(PathBuf::as_path);
        let beside = self.lists.iter().chain(files).filter_map(|file| file.parent());
        let mut seen = HashSet::new();
        named.chain(beside).filter(|folder| seen.insert(*folder)).map(Path::to_owned).collect()
    }

    pub(super) fn timescale(&self) -> &str {
        self.timescale.as_deref().unwrap_or("1ns/1ps")
    }

    fn add_file(&mut self, path: PathBuf) -> Result<(), Error> {
        crate::files::named::note(&path);
        let found = fs::metadata(&path).map_err(|cause| Error::io("read", &path, cause))?;
        let refuse = |why| Err(Error::new(format!("{} {why}", path.display())));
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            _ if found.is_dir() => return refuse("is a folder: name the files in it"),
            _ if !found.is_file() => return refuse("is not a regular file: save the source first"),
            Some("vhd" | "vhdl") => {
                return refuse("is VHDL, which Verilator cannot read: convert it with `ghdl synth --out=verilog`");
            }
            Some("vlt") => self.controls.push(path),
            _ => self.files.push(path),
        }
        Ok(())
    }

    fn define(&mut self, name: &str, value: &str) -> Result<(), Error> {
        self.defines.insert(identifier("macro", name)?, value.to_owned());
        Ok(())
    }

    fn set_parameter(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let literal = literal::literal(value).ok_or_else(|| {
            Error::new(format!(
                "the parameter {name} cannot be `{value}`: give a number, such as 12 or 8'hff, or a string with no \
                 quote or backslash inside"
            ))
        })?;
        self.parameters.insert(identifier("parameter", name)?, literal);
        Ok(())
    }

    fn set_timescale(&mut self, scale: &str) -> Result<(), Error> {
        let scale = scale.replace(' ', "");
        if !Regex::new(r"^10{0,2}[munpf]?s/10{0,2}[munpf]?s$").unwrap().is_match(&scale) {
            return Err(Error::new(format!("`{scale:.200}` is not a timescale, such as 1ns/1ps")));
        }
        self.timescale = Some(scale);
        Ok(())
    }

    /// A socket from `init` holds no copy of the design's defaults, which would outlive an edit of the design.
    fn forward_parameters(&mut self, texts: &[String]) {
        for text in texts.iter().filter(|text| text.contains(FORWARDED)) {
            let tokens = verilog::tokens(text.as_bytes());
            if tokens.windows(2).any(|pair| pair[0].is("module") && pair[1].text == self.top) {
                let is_own = |name: &str| tokens.windows(2).any(|pair| pair[0].text == name && pair[1].is("="));
                let others = self.parameters.extract_if(.., |name, _| !is_own(name));
                let list = others.map(|(name, value)| format!(".{name}({value})")).reduce(|a, b| a + ", " + &b);
                self.defines.extend(list.map(|list| (FORWARDED.to_owned(), list)));
            }
        }
    }
}

fn identifier(role: &str, name: &str) -> Result<String, Error> {
    if is_identifier(name) {
        return Ok(name.to_owned());
    }
    Err(Error::new(format!("`{name:.200}` cannot name a {role}: a Verilog name has only letters, digits, `_` and `$`")))
}

/// The text of a source. The simulators read bytes, so UTF-16 is refused.
pub(super) fn text_of(path: &Path) -> Result<String, Error> {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(256).read_to_end(&mut start));
    read.map_err(|cause| Error::io("read", path, cause))?;
    if start.contains(&0) {
        return Err(Error::new(format!("{} is not plain text: Verilog must be saved as UTF-8", path.display())));
    }
    text::read(path, "a source", MOST_MEBIBYTES)
}

/// The order in which a package comes just before its first user. All else keeps its order, on which macros depend.
fn packages_first(texts: &[String]) -> Vec<usize> {
    fn place(index: usize, needs: &[Vec<usize>], seen: &mut [bool], order: &mut Vec<usize>) {
        if !std::mem::replace(&mut seen[index], true) {
            needs[index].iter().for_each(|&package| place(package, needs, seen, order));
            order.push(index);
        }
    }
    let mut homes = BTreeMap::new();
    for (index, text) in texts.iter().enumerate().filter(|(_, text)| text.contains("endpackage")) {
        let mut tokens = verilog::tokens(text.as_bytes());
        tokens.retain(|token| !token.is_any("automatic static"));
        homes.extend(tokens.windows(2).filter(|pair| pair[0].is("package")).map(|pair| (pair[1].text, index)));
    }
    let packages_of = |text: &String| {
        let tokens = if text.contains("::") { verilog::tokens(text.as_bytes()) } else { Vec::new() };
        tokens.windows(2).filter(|pair| pair[1].is("::")).filter_map(|pair| homes.get(pair[0].text).copied()).collect()
    };
    let needs: Vec<Vec<usize>> = texts.iter().map(packages_of).collect();
    let (mut seen, mut order) = (vec![false; texts.len()], Vec::new());
    (0..texts.len()).for_each(|index| place(index, &needs, &mut seen, &mut order));
    order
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
    fn every_file_of_the_reference_is_embedded() {
        let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/hdl")).unwrap();
        let mut names: Vec<_> = folder.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.retain(|name| name.ends_with(".v"));
        names.sort();
        assert_eq!(names, REFERENCE.iter().map(|(name, _)| *name).collect::<Vec<_>>());
    }
}
