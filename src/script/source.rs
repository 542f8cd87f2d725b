//! A script with the text that it came from, so that a message can point at a line.

use std::ops::Range;
use std::path::Path;

use annotate_snippets::{Annotation, AnnotationKind, Level, Renderer, Snippet};

use super::fit::MOST_PULSES;
use super::parse::{self, Line};
use super::words::{Problem, Words};
use super::{Action, Script};
use crate::Error;
use crate::chip::{Chip, Feature};
use crate::text::{self, NOT_UTF_8};

const MOST_MEBIBYTES: u64 = 1;
const MOST_PROBLEMS: usize = 5;

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub script: Script,
    /// The file, as the user gave it.
    pub name: String,
    text: String,
    /// The line number and the bytes of each action.
    places: Vec<(usize, Range<usize>)>,
}

impl Source {
    pub fn load(path: &Path) -> Result<Self, Error> {
        let (name, text) = (path.display().to_string(), text::read_typed(path, "a script", MOST_MEBIBYTES)?);
        // UTF-16 with no byte-order mark has a zero beside each letter, but never three in a row.
        if text.contains("\0\0\0") {
            return Err(Error::new(format!("{name} is not text: save the script as UTF-8")));
        }
        Self::parse(name, &text.replace('\0', ""))
    }

    pub fn parse(name: String, text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace(['\r', '\u{2028}'], "\n");
        let mut source = Self { script: Script::default(), name, text: text.clone(), places: Vec::new() };
        let (mut offset, mut pulses, mut problems) = (0, 0, Vec::new());
        for (index, line) in text.split('\n').enumerate() {
            let mut words = Words::new(line, offset);
            offset += line.len() + 1;
            if words.is_done() {
                continue;
            }
            let span = words.span();
            if let Some(at) = text[span.clone()].find(NOT_UTF_8).map(|at| span.start + at) {
                let (message, help) = ("this is not UTF-8".into(), "save the script as UTF-8, or retype this".into());
                problems.push(Problem { span: at..at + NOT_UTF_8.len_utf8(), message, help });
            } else {
                let added = parse::line(&mut words).and_then(|line| source.add(line, index + 1, &span, &mut pulses));
                problems.extend(added.err());
            }
            if problems.len() == MOST_PROBLEMS || pulses > MOST_PULSES {
                break;
            }
        }
        if !problems.is_empty() {
            return Err(source.error(&problems));
        }
        Ok(source)
    }

    fn add(&mut self, line: Line, number: usize, span: &Range<usize>, pulses: &mut usize) -> Result<(), Problem> {
        let problem =
            |message: &str, help: &str| Problem { span: span.clone(), message: message.into(), help: help.into() };
        let script = &mut self.script;
        let twice = match line {
            Line::Chip(chip) => script.chip.replace(chip).is_some(),
            Line::Judge(judge) => script.judge.replace(judge).is_some(),
            Line::Action(Action::Check) if script.judge.is_none() => {
                return Err(problem("`check` needs a judge", "start the script with `judge rules` or `judge model`"));
            }
            Line::Action(action) => {
                *pulses += action.pulses();
                if *pulses > MOST_PULSES {
                    return Err(problem("the script is too long", &format!("it may send {MOST_PULSES} bits in all")));
                }
                script.actions.push(action);
                self.places.push((number, span.clone()));
                return Ok(());
            }
        };
        if twice || !script.actions.is_empty() {
            return Err(problem("this line is out of place", "`chip` and `judge` each come once, before any action"));
        }
        Ok(())
    }

    /// Whether a design can run the script.
    pub fn fits(&self, chip: Chip, without: &[Feature]) -> Result<(), Error> {
        if self.script.actions.is_empty() {
            return Err(Error::new(format!("{} holds no action: write one a line, such as `SYS EN`", self.name)));
        }
        self.script.misfit(chip, |feature| !without.contains(&feature)).map_or(Ok(()), |misfit| {
            let span = self.places[misfit.index].1.clone();
            Err(self.error(&[Problem { span, message: misfit.message, help: misfit.help }]))
        })
    }

    /// The line number of an action, and its text without any comment.
    pub fn line(&self, action: usize) -> (usize, &str) {
        let (number, span) = &self.places[action];
        (*number, &self.text[span.clone()])
    }

    /// `FAIL`, the message, and the line of the action.
    pub fn blame(&self, action: usize, message: &str) -> String {
        let title = Level::ERROR.with_name("FAIL").primary_title(message);
        Renderer::plain().render(&[title.element(self.snippet(&self.places[action].1))])
    }

    fn snippet(&self, span: &Range<usize>) -> Snippet<'_, Annotation<'_>> {
        Snippet::source(&self.text).path(&self.name).annotation(AnnotationKind::Primary.span(span.clone()))
    }

    fn error(&self, problems: &[Problem]) -> Error {
        let render = |Problem { span, message, help }: &Problem| {
            let group = Level::ERROR.primary_title(message).element(self.snippet(span));
            Renderer::plain().render(&[group.element(Level::HELP.message(help))])
        };
        let text = problems.iter().map(render).collect::<Vec<_>>().join("\n\n");
        // Whoever prints an `Error` puts the word in front.
        Error::new(text.strip_prefix("error: ").unwrap_or(&text))
    }
}
