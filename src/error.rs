//! The error of anything that could not run.

use std::fmt;
use std::io;
use std::path::Path;

/// Why segbench could not run: bad input, a failed build, a missing tool. The message names the place and the cure.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(String);

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }

    /// The machine or the simulator stopped a run, for the reason `cause`.
    pub(crate) fn trouble(cause: impl fmt::Display) -> Self {
        Self(format!(
            "no verdict, through trouble with the machine or the simulator and no fault of the design: {cause}"
        ))
    }

    /// Reads "cannot `verb` `path`: `cause`".
    pub(crate) fn io(verb: &str, path: &Path, cause: io::Error) -> Self {
        Self(format!("cannot {verb} {}: {cause}", path.display()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The message, so that a test that returns it reads well.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
