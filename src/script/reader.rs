//! From the lines of a script and of the files that it includes to its actions, with every `repeat` written out.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::fit::MOST_PULSES;
use super::parse::{self, Line};
use super::source::{File, Place, Source};
use super::words::{Parsed, Problem, Words};
use super::{Action, Expectation};
use crate::text::{self, NOT_UTF_8};
use crate::{Error, files};

/// A file counts each time that it is included.
const MOST_MEBIBYTES: u64 = 1;
const MOST_PROBLEMS: usize = 5;
pub(super) const MOST_ACTIONS: usize = 200_000;
const MOST_POWER_CYCLES: usize = 100;
const MOST_DEPTH: usize = 16;

/// What the actions so far come to, against the limits.
#[derive(Clone, Copy, Default)]
struct Size {
    actions: usize,
    pulses: usize,
    power_cycles: usize,
}

pub(super) struct Reader {
    pub source: Source,
    /// Each with the index of its file.
    pub problems: Vec<(usize, Problem)>,
    size: Size,
    bytes: usize,
    /// A limit has been passed, so nothing more is read.
    is_full: bool,
    /// The identities of the files that are being read.
    open: Vec<PathBuf>,
}

/// A `repeat` that has had no `end` yet: its count, its first action and its line.
type Block = (usize, usize, Range<usize>);

pub(super) fn read_text(path: &Path) -> Result<String, Error> {
    let text = text::read_typed(path, "a script", MOST_MEBIBYTES)?;
    // UTF-16 with no byte-order mark has a zero beside each letter, but never three in a row.
    if text.contains("\0\0\0") {
        return Err(Error::new(format!("{} is not text: save the script as UTF-8", path.display())));
    }
    Ok(text.replace('\0', ""))
}

fn problem(span: &Range<usize>, message: impl Into<String>, help: impl Into<String>) -> Problem {
    Problem { span: span.clone(), message: message.into(), help: help.into() }
}

impl Reader {
    pub fn new(source: Source) -> Self {
        let (problems, size, bytes, is_full, open) = Default::default();
        Self { source, problems, size, bytes, is_full, open }
    }

    /// `path` is where the text is from, or would be.
    pub fn read(&mut self, path: &Path, text: &str) {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace(['\r', '\u{2028}'], "\n");
        let (file, mut offset, mut blocks) = (self.source.files.len(), 0, Vec::new());
        self.source.files.push(File { path: path.to_owned(), text: text.clone() });
        self.open.push(files::identity(path));
        self.bytes += text.len();
        for (index, line) in text.split('\n').enumerate() {
            let mut words = Words::new(line, offset);
            offset += line.len() + 1;
            if words.is_done() {
                continue;
            }
            let span = words.span();
            let read = match text[span.clone()].find(NOT_UTF_8).map(|at| span.start + at) {
                Some(at) => Err(problem(
                    &(at..at + NOT_UTF_8.len_utf8()),
                    "this is not UTF-8",
                    "save the script as UTF-8, or retype this",
                )),
                None => parse::line(&mut words)
                    .and_then(|line| self.add(line, Place { file, line: index + 1, span }, &mut blocks)),
            };
            self.problems.extend(read.err().map(|problem| (file, problem)));
            if self.problems.len() >= MOST_PROBLEMS || self.is_full {
                break;
            }
        }
        if let Some((.., span)) = blocks.pop().filter(|_| self.problems.is_empty()) {
            self.problems.push((file, problem(&span, "this `repeat` has no `end`", "write `end` after its last line")));
        }
        self.open.pop();
    }

    fn add(&mut self, line: Line, place: Place, blocks: &mut Vec<Block>) -> Parsed<()> {
        let (script, span) = (&mut self.source.script, &place.span.clone());
        // A file that is a script by itself may say again what holds already.
        let is_included = place.file > 0;
        let twice = match line {
            Line::Chip(chip) if is_included && script.chip == Some(chip) => return Ok(()),
            Line::Judge(judge) if is_included && script.judge == Some(judge) => return Ok(()),
            Line::Chip(chip) => {
                script.chip.replace(chip).is_some_and(|first| first != chip || self.source.files.len() == 1)
            }
            Line::Judge(judge) => {
                script.judge.replace(judge).is_some_and(|first| first != judge || self.source.files.len() == 1)
            }
            Line::Action(Action::Check) if script.judge.is_none() => {
                return Err(problem(
                    span,
                    "`check` needs a judge",
                    "start the script with `judge rules` or `judge model`",
                ));
            }
            Line::Action(action) => return self.push(action, place, span),
            Line::Repeat(count) => {
                blocks.push((count, script.actions.len(), span.clone()));
                return Ok(());
            }
            Line::End => {
                let lone = || problem(span, "this `end` has no `repeat`", "start the lines to repeat with `repeat 3`");
                // A `repeat` that could not be read has had its message.
                let excused = (!self.problems.is_empty()).then_some(Ok(()));
                return blocks.pop().map(|block| self.repeat(block)).or(excused).unwrap_or_else(|| Err(lone()));
            }
            Line::Include(name) => return self.include(place.file, &name),
        };
        if twice || !script.actions.is_empty() {
            return Err(problem(
                span,
                "this line is out of place",
                "`chip` and `judge` each come once, before any action",
            ));
        }
        Ok(())
    }

    /// `blamed` is the line that passes a limit, if this does.
    fn push(&mut self, action: Action, place: Place, blamed: &Range<usize>) -> Parsed<()> {
        // A long list takes the memory of many lines.
        self.size.actions += match &action {
            Action::Expect(Expectation::Pixels { expected, .. }) => 1 + expected.len() / 128,
            _ => 1,
        };
        self.size.pulses += action.pulses();
        self.size.power_cycles += usize::from(action == Action::PowerCycle);
        let limits = [
            (self.size.pulses > MOST_PULSES, format_args!("it may send {MOST_PULSES} bits in all")),
            (self.size.actions > MOST_ACTIONS, format_args!("it may have {MOST_ACTIONS} actions in all")),
            (self.size.power_cycles > MOST_POWER_CYCLES, format_args!("it may have {MOST_POWER_CYCLES} power cycles")),
        ];
        if let Some((_, help)) = limits.iter().find(|limit| limit.0) {
            self.is_full = true;
            return Err(problem(blamed, "the script is too long", help.to_string()));
        }
        self.source.script.actions.push(action);
        self.source.places.push(place);
        Ok(())
    }

    fn repeat(&mut self, (count, first, span): Block) -> Parsed<()> {
        let body = first..self.source.places.len();
        if body.is_empty() && self.problems.is_empty() {
            return Err(problem(
                &span,
                "this `repeat` holds no action",
                "write the lines to repeat between it and `end`",
            ));
        }
        for at in (1..count).take_while(|_| !body.is_empty()).flat_map(|_| body.clone()) {
            self.push(self.source.script.actions[at].clone(), self.source.places[at].clone(), &span)?;
        }
        Ok(())
    }

    /// `span` is the name, as it was typed in the file `from`.
    fn include(&mut self, from: usize, span: &Range<usize>) -> Parsed<()> {
        let File { path, text } = &self.source.files[from];
        let name = text[span.clone()].trim_matches(['"', '\'', '“', '”', '‘', '’']);
        let folder = path.parent().unwrap_or(Path::new(""));
        let path =
            Some(folder.join(name)).filter(|it| it.exists()).unwrap_or_else(|| folder.join(name.replace('\\', "/")));
        if self.open.contains(&files::identity(&path)) {
            return Err(problem(span, format!("{} would include itself", path.display()), "drop this line"));
        } else if self.open.len() > MOST_DEPTH {
            return Err(problem(span, "includes are nested too deeply", format!("the most is {MOST_DEPTH} levels")));
        } else if path.exists() && !path.is_file() {
            return Err(problem(span, format!("{} is not a file", path.display()), "name a script"));
        }
        let help = "the path starts at the folder of the script that names it";
        let text = read_text(&path).map_err(|error| problem(span, error.to_string(), help))?;
        if self.bytes + text.len() > (MOST_MEBIBYTES << 20) as usize {
            self.is_full = true;
            let help = format!("it may have {MOST_MEBIBYTES} MiB of text, with each file that it includes");
            return Err(problem(span, "the script is too long", help));
        }
        self.read(&path, &text);
        Ok(())
    }
}
