//! Each module uses only those before it.

use std::fs;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

use crate::support::repo;

const ORDER: &str = "error files text chip pins monitor check model wave sim bench script diagnose report suite snapshot judge replay export mutate project harness cli";

/// The module of a name that `lib.rs` exports, or else that name.
fn module(name: &str, lib: &str) -> String {
    let export = Regex::new(&format!(r"pub use (\w+)::[^;]*\b{name}\b")).unwrap();
    export
        .captures(lib)
        .filter(|_| name.starts_with(char::is_uppercase))
        .map_or(name, |it| it.extract::<1>().1[0])
        .into()
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        _ if path.file_stem().is_some_and(|stem| stem == "tests") => Vec::new(),
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

#[test]
fn the_modules_form_no_circle() {
    let (src, lib) = (repo("src"), fs::read_to_string(repo("src/lib.rs")).unwrap());
    let rank = |name: &str| ORDER.split(' ').position(|it| it == name).unwrap_or_else(|| panic!("{name} has no place"));
    let (path_start, mut wrong) = (Regex::new(r"crate::(?:\{([^;]*)\};|(\w+))").unwrap(), Vec::new());
    for path in sources(&src).into_iter().filter(|path| *path != src.join("lib.rs") && *path != src.join("main.rs")) {
        let own =
            path.strip_prefix(&src).unwrap().with_extension("").iter().next().unwrap().to_str().unwrap().to_owned();
        let text = fs::read_to_string(&path).unwrap();
        let code =
            text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines().filter(|it| !it.trim().starts_with("//"));
        for found in path_start.captures_iter(&code.collect::<String>()) {
            let names = found.get(1).or(found.get(2)).unwrap().as_str().split(',');
            let used = names.map(|name| module(name.trim().split("::").next().unwrap(), &lib));
            wrong.extend(used.filter(|used| rank(used) > rank(&own)).map(|used| format!("{}: {used}", path.display())));
        }
    }
    assert_eq!(wrong, [""; 0]);
}
