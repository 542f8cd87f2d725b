//! The crate that runs the checks and the snapshots under `cargo test`.

use std::path::Path;
use std::{env, fs};

use crate::cli::print;
use crate::{Error, files};

const MANIFEST: &str = "Cargo.toml";

/// Those beside the manifest. Only a file that is `needed` stands in the way; otherwise the user's own one stays.
struct File {
    path: &'static str,
    text: &'static str,
    is_needed: bool,
}

const FILES: [File; 4] = [
    File { path: "tests/segbench.rs", text: include_str!("../../../templates/crate/segbench.rs"), is_needed: true },
    File {
        path: ".github/workflows/segbench.yml",
        text: include_str!("../../../templates/crate/workflow.yml"),
        is_needed: false,
    },
    File { path: ".config/insta.yaml", text: include_str!("../../../templates/crate/insta.yaml"), is_needed: false },
    File { path: ".gitignore", text: include_str!("../../../templates/crate/gitignore"), is_needed: false },
];

fn exists(path: &str) -> bool {
    Path::new(path).symlink_metadata().is_ok()
}

pub(super) fn refuse_to_overwrite() -> Result<(), Error> {
    let needed = FILES.iter().filter(|file| file.is_needed).map(|file| file.path);
    match [MANIFEST].into_iter().chain(needed).find(|path| exists(path)) {
        Some(path) => Err(Error::new(format!(
            "{path} exists, and init overwrites nothing: delete it, or add `segbench::tests!` to your crate by hand"
        ))),
        None => Ok(()),
    }
}

pub(super) fn write() -> Result<(), Error> {
    refuse_to_overwrite()?;
    let folder = env::current_dir().map_err(|cause| Error::io("read", Path::new("."), cause))?;
    let checkout = toml::Value::from(env!("CARGO_MANIFEST_DIR")).to_string();
    let manifest = include_str!("../../../templates/crate/manifest.toml").replacen("{name}", &package(&folder), 1);
    files::write(Path::new(MANIFEST), manifest.replacen("{checkout}", &checkout, 1))?;
    print(format_args!("\nwrote {MANIFEST}\n"));
    let mut written = vec![MANIFEST];
    for File { path, text, .. } in FILES {
        if exists(path) {
            print(format_args!("kept your {path}\n"));
        } else {
            files::write(Path::new(path), text)
                .inspect_err(|_| written.iter().for_each(|it| drop(fs::remove_file(it))))?;
            written.push(path);
            print(format_args!("wrote {path}\n"));
        }
    }
    print(format_args!("\nFor CI, {MANIFEST} needs a `git` URL of segbench, or the `path` of a submodule.\n"));
    Ok(())
}

/// A name that Cargo takes, from that of the folder.
fn package(folder: &Path) -> String {
    let name = folder.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let words: Vec<_> = words.skip_while(|word| word.starts_with(|c: char| c.is_ascii_digit())).collect();
    if words.is_empty() { "rtl-tests".to_owned() } else { words.join("-") + "-tests" }
}
