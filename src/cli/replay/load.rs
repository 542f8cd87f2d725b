//! Loading a capture, for `replay` and for `verify`.

use std::path::Path;
use std::process::{Command, Stdio};

use super::progress::Bar;
use crate::Error;
use crate::chip::Chip;
use crate::monitor::Role;
use crate::replay::Capture;
use crate::wave::{self, Hints};

pub(super) fn load(path: &Path, chip: Chip, hints: &Hints) -> Result<Capture, Error> {
    if wave::is_fst(path) && ends_the_process(path, chip, hints) {
        return Err(Error::new(format!("{}: this FST file is damaged: dump it, or copy it, again", path.display())));
    }
    Bar::during(|progress| Capture::load(path, chip, hints, progress))
}

/// wellen allocates whatever a damaged length asks for, and that failure cannot be caught. So a child reads first.
fn ends_the_process(path: &Path, chip: Chip, hints: &Hints) -> bool {
    let Ok(program) = std::env::current_exe() else { return false };
    let given = Role::ALL.iter().zip(&hints.channels);
    let flags = given.filter_map(|(role, name)| Some(format!("--{}={}", role.word(), name.as_ref()?)));
    let mut child = Command::new(program);
    child.args(["replay", "--only-load", "--no-config", "--chip", chip.name()]).args(flags).arg("--").arg(path);
    let status = child.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status();
    status.is_ok_and(|status| status.code().is_none())
}
