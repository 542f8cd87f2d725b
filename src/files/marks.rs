//! What tells a file that segbench wrote from another of its name.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// A kind of file that segbench writes. Each is known by how it starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    Json,
    Junit,
    Html,
    Lcov,
    Matrix,
    Vcd,
    Fst,
    /// A GTKWave save file.
    View,
    /// A shrunk random scenario.
    Script,
}

/// With no blank space. Stored reports of `verify` and `mutate` may have no `writer`, and those of `replay` have none.
const JSON_STARTS: [&str; 3] =
    [r#"{"writer":"segbench","#, r#"{"format":1,"setup":{"version":"#, r#"{"format":1,"kind":"mutation","#];
const REPLAY_START: [&str; 2] = [r#"{"format":1,"chip":""#, r#"","commands":["#];
/// Where an FST's header names its writer.
const FST_WRITER: usize = 74;

impl Mark {
    pub fn is_on(self, path: &Path) -> bool {
        let mut start = Vec::new();
        path.is_file()
            && File::open(path).and_then(|file| file.take(512).read_to_end(&mut start)).is_ok()
            && self.fits(&start)
    }

    fn fits(self, start: &[u8]) -> bool {
        let text = String::from_utf8_lossy(start);
        match self {
            Self::Json => {
                let text: String = text.split_whitespace().collect();
                JSON_STARTS.iter().any(|known| text.starts_with(known))
                    || (text.starts_with(REPLAY_START[0]) && text.contains(REPLAY_START[1]))
            }
            Self::Junit => text.starts_with("<?xml") && text.contains(r#"<testsuites name="segbench""#),
            Self::Html => text.contains(r#"<meta name="generator" content="segbench">"#),
            Self::Lcov => text.starts_with("TN:segbench\n"),
            Self::Matrix => text.starts_with("\u{feff}chip,section,rule,requirement,check,purpose,"),
            Self::Vcd => text.starts_with("$version segbench "),
            Self::Fst => {
                start.starts_with(&[0]) && start.get(FST_WRITER..).is_some_and(|it| it.starts_with(b"segbench "))
            }
            Self::View => text.starts_with("[*] segbench "),
            Self::Script => text.starts_with("chip ") && text.lines().nth(1).is_some_and(|it| it.starts_with("judge ")),
        }
    }
}
