//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::{Error, files};

/// Why text was first lost. The task goes on, so that its reports are still written.
static LOST: OnceLock<Error> = OnceLock::new();

/// Where the text for people goes.
#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Output,
    Error,
}

impl Stream {
    /// Standard output, unless one of `reports` takes that.
    pub fn beside<'a>(reports: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        if reports.into_iter().any(|path| files::is_stdout(path)) { Self::Error } else { Self::Output }
    }

    pub fn has_colour(self) -> bool {
        match self {
            Self::Output => console::colors_enabled(),
            Self::Error => console::colors_enabled_stderr(),
        }
    }

    pub fn print(self, text: impl Display) {
        let mut out: BufWriter<Box<dyn Write>> = BufWriter::new(match self {
            Self::Output => Box::new(io::stdout().lock()),
            Self::Error => Box::new(io::stderr().lock()),
        });
        self.note(write!(out, "{text}").and_then(|()| out.flush()));
    }

    /// Takes the result of a write. A closed pipe is no loss: its reader has seen enough.
    pub fn note(self, written: io::Result<()>) {
        if let Some(cause) = written.err().filter(|cause| cause.kind() != ErrorKind::BrokenPipe) {
            let name = if let Self::Output = self { "output" } else { "error" };
            LOST.get_or_init(|| Error::new(format!("cannot write to standard {name}: {cause}")));
        }
    }
}

/// Writes to standard output.
pub(crate) fn print(text: impl Display) {
    Stream::Output.print(text);
}

/// Fails if any text was lost.
pub(crate) fn all_written() -> Result<(), Error> {
    LOST.get().cloned().map_or(Ok(()), Err)
}

/// The file that a flag such as `--json` names, where `-` is standard output.
pub(crate) fn destination(given: Option<&Path>) -> Option<PathBuf> {
    given.map(|path| if path == "-" { files::STDOUT.into() } else { path.to_owned() })
}
