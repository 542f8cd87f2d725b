//! Runs the real program in a throwaway project.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// One cache for all tests, so that Verilator's runtime is compiled once.
pub fn cache() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache")
}

/// The flags for the zoo as `chip`, with `quirk`.
pub fn zoo_flags(chip: &str, quirk: &str) -> String {
    format!("--chip {chip} --top zoo -f '{}' -G CHIP={chip} --plusarg quirk={quirk}", repo("tests/zoo/zoo.f").display())
}

pub struct Project(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_segbench"));
        command.current_dir(self.0.path()).env("SEGBENCH_CACHE", cache());
        command
    }

    /// `line` is split as a shell would split it.
    pub fn run(&self, line: &str) -> Ran {
        Ran::of(self.command().args(shlex::split(line).unwrap()))
    }
}

impl Project {
    /// With settings for the zoo's gn1621, which has `quirk`, and then `more` of them.
    pub fn with_zoo(&self, quirk: &str, more: &str) -> &Self {
        let design = format!("chip = 'gn1621'\ntop = 'zoo'\nfile_lists = '{}'", repo("tests/zoo/zoo.f").display());
        let settings = format!("{design}\nplusargs = 'quirk={quirk}'\nparameters.CHIP = 'gn1621'\n{more}");
        self.write("segbench.toml", settings)
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// On standard output or standard error.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        let found = self.stdout.contains(text) || self.stderr.contains(text);
        assert!(found, "no `{text}` in\n{}\n{}", self.stdout, self.stderr);
        self
    }
}
