//! A script with the text that it came from, so that a message can point at a line.

use std::ops::Range;
use std::path::{Path, PathBuf};

use annotate_snippets::{Annotation, AnnotationKind, Level, Renderer, Snippet};

use super::Script;
use super::reader::{Reader, read_text};
use super::words::Problem;
use crate::Error;
use crate::chip::{Chip, Feature};

#[derive(Clone, Debug)]
pub(crate) struct Source {
    pub script: Script,
    /// The file, as the user gave it.
    pub name: String,
    /// That file, and then each that is included.
    pub(super) files: Vec<File>,
    /// One for each action.
    pub(super) places: Vec<Place>,
}

#[derive(Clone, Debug)]
pub(super) struct File {
    pub path: PathBuf,
    pub text: String,
}

#[derive(Clone, Debug)]
pub(super) struct Place {
    pub file: usize,
    pub line: usize,
    /// In bytes of the file's text.
    pub span: Range<usize>,
}

impl Source {
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::read(path, &read_text(path)?)
    }

    pub fn parse(name: String, text: &str) -> Result<Self, Error> {
        Self::read(Path::new(&name), text)
    }

    fn read(path: &Path, text: &str) -> Result<Self, Error> {
        let (script, files, places) = Default::default();
        let mut reader = Reader::new(Self { script, name: path.display().to_string(), files, places });
        reader.read(path, text);
        if reader.problems.is_empty() { Ok(reader.source) } else { Err(reader.source.error(&reader.problems)) }
    }

    /// Its own, and those that it includes.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.files.iter().map(|file| file.path.clone())
    }

    /// Whether a design can run the script.
    pub fn fits(&self, chip: Chip, without: &[Feature]) -> Result<(), Error> {
        if self.script.actions.is_empty() {
            return Err(Error::new(format!("{} holds no action: write one a line, such as `SYS EN`", self.name)));
        }
        self.script.misfit(chip, |feature| !without.contains(&feature)).map_or(Ok(()), |misfit| {
            let Place { file, span, .. } = self.places[misfit.index].clone();
            Err(self.error(&[(file, Problem { span, message: misfit.message, help: misfit.help })]))
        })
    }

    /// The line number of an action, and its text without any comment. A line of an included file names that.
    pub fn line(&self, action: usize) -> (usize, String) {
        let Place { file, line, span } = &self.places[action];
        let File { path, text } = &self.files[*file];
        let origin = if *file > 0 { format!("  [{}]", path.display()) } else { String::new() };
        (*line, format!("{}{origin}", &text[span.clone()]))
    }

    /// Such as "tests/boot.seg:12".
    pub fn place(&self, action: usize) -> String {
        let Place { file, line, .. } = self.places[action];
        format!("{}:{line}", self.files[file].path.display())
    }

    /// `FAIL`, the message, and the line of the action.
    pub fn blame(&self, action: usize, message: &str) -> String {
        let (title, place) = (Level::ERROR.with_name("FAIL").primary_title(message), &self.places[action]);
        Renderer::plain().render(&[title.element(self.snippet(place.file, &place.span))])
    }

    fn snippet(&self, file: usize, span: &Range<usize>) -> Snippet<'_, Annotation<'_>> {
        let File { path, text } = &self.files[file];
        Snippet::source(text).path(path.to_string_lossy()).annotation(AnnotationKind::Primary.span(span.clone()))
    }

    /// Each problem comes with the index of its file.
    fn error(&self, problems: &[(usize, Problem)]) -> Error {
        let render = |(file, Problem { span, message, help }): &(usize, Problem)| {
            let group = Level::ERROR.primary_title(message).element(self.snippet(*file, span));
            Renderer::plain().render(&[group.element(Level::HELP.message(help))])
        };
        let text = problems.iter().map(render).collect::<Vec<_>>().join("\n\n");
        // Whoever prints an `Error` puts the word in front.
        Error::new(text.strip_prefix("error: ").unwrap_or(&text))
    }
}
