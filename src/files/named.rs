//! The user's files that this process has tried to read, for a caller that wants to know when one of them changes.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// `None` until somebody asks.
static NAMED: Mutex<Option<Vec<PathBuf>>> = Mutex::new(None);

/// Called before the file is opened, so that one which is missing or faulty counts too.
pub(crate) fn note(path: &Path) {
    NAMED.lock().unwrap_or_else(PoisonError::into_inner).iter_mut().for_each(|paths| paths.push(path.to_owned()));
}

/// Those since the last call. The first call starts the list.
pub(crate) fn take() -> Vec<PathBuf> {
    NAMED.lock().unwrap_or_else(PoisonError::into_inner).replace(Vec::new()).unwrap_or_default()
}
