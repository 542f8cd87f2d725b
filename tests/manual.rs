//! The manual's links.

use std::fs;
use std::path::{Path, PathBuf};

use regex_lite::Regex;

use crate::support::repo;

fn pages(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "md")).collect()
}

/// As GitHub makes them.
fn anchors(page: &Path) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let headings = text.lines().filter_map(|line| line.strip_prefix('#')?.trim_start_matches('#').strip_prefix(' '));
    let anchor = |it: &str| it.to_lowercase().replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
    headings.map(|heading| anchor(heading).replace(' ', "-")).collect()
}

#[test]
fn every_link_leads_to_a_file_and_to_one_heading() {
    let folders = ["", "docs", "hdl", "hdl/formal", "fpga", "examples/clone", "examples/crate", "examples/vhdl"];
    let (link, mut broken) = (Regex::new(r"\]\(([^):#]*)(?:#([^)]*))?\)").unwrap(), Vec::new());
    for page in folders.into_iter().flat_map(|folder| pages(&repo(folder))) {
        for found in link.captures_iter(&fs::read_to_string(&page).unwrap()) {
            let target = if found[1].is_empty() { page.clone() } else { page.with_file_name(&found[1]) };
            let is_one = |anchor: &str| anchors(&target).iter().filter(|it| *it == anchor).count() == 1;
            if !target.exists() || found.get(2).is_some_and(|anchor| !is_one(anchor.as_str())) {
                broken.push(format!("{}: {}", page.display(), &found[0]));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}
