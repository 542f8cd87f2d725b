//! The tables of `docs/rules.md` are made from `rules.toml`, the chip files and the allowances.
//! `UPDATE_MANUAL=1 cargo test manual` writes them.

use std::fs;

use crate::check::allowance_rows;
use crate::chip::{Chip, Rule};

fn rules(letter: char) -> String {
    let row = |rule: &Rule| {
        let [must, open] = [&rule.wording().must, &rule.wording().open].map(|text| text.as_deref().unwrap_or_default());
        format!("| {rule} | {must} | {open} |\n").replace("|  |", "| |")
    };
    let rows: String = Rule::ALL.iter().filter(|rule| rule.to_string().starts_with(letter)).map(row).collect();
    format!("| Rule | Must | Open |\n|---|---|---|\n{rows}")
}

/// A row for each key that `is_wanted`, and a column for each built-in chip that is more than an alias or a subset.
fn chips(is_wanted: impl Fn(&str) -> bool) -> String {
    let mut chips: Vec<_> = Chip::built_in().filter(|chip| chip.spec().without.is_empty()).collect();
    chips.dedup_by(|later, earlier| later.behaves_as(*earlier));
    let row = |head: &str, cells: Vec<String>| format!("| {head} | {} |\n", cells.join(" | "));
    let mut table = row("Key", chips.iter().map(Chip::to_string).collect()) + &"|---".repeat(chips.len() + 1) + "|\n";
    for key in chips[0].keys().iter().filter(|key| is_wanted(key)) {
        let cell = |chip: &Chip| match &chip.spec().entries[key] {
            toml::Value::Table(at) => format!("{}; {} at 3 V", at["5v"], at["3v"]),
            value => value.to_string(),
        };
        let name = key.rsplit('.').next().unwrap();
        table += &row(&format!("`{name}`"), chips.iter().map(|chip| cell(chip).replace('"', "")).collect());
    }
    table
}

fn allowances() -> String {
    let [after, tolerances] = allowance_rows()
        .map(|rows| rows.iter().map(|row| format!("| {} | {} |\n", row.case, row.allowed)).collect::<String>());
    format!("| After | Allowed |\n|---|---|\n{after}\n| Quantity | Tolerance |\n|---|---|\n{tolerances}")
}

#[test]
fn the_manual_has_the_rules_and_allowances_of_the_program() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/rules.md");
    let manual = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    let mut letters: Vec<_> = Rule::ALL.iter().filter_map(|rule| rule.to_string().chars().next()).collect();
    letters.dedup();
    let tables = letters.into_iter().map(|letter| (format!("rules {letter}"), rules(letter)));
    let is_general = |key: &str| {
        ["segs", "coms", "bias", "address_bits", "clocks.", "behaviour."].iter().any(|start| key.starts_with(start))
    };
    let others =
        [("allowances", allowances()), ("chips", chips(is_general)), ("limits", chips(|key| key.starts_with("bus.")))];
    let made = tables.chain(others.map(|(name, table)| (name.to_owned(), table))).fold(
        manual.clone(),
        |text, (name, table)| {
            let mark = format!("<!-- made by a test: {name} -->\n");
            let (before, rest) = text.split_once(&mark).unwrap_or_else(|| panic!("docs/rules.md lacks {mark}"));
            format!("{before}{mark}{table}{}", &rest[rest.find("<!-- end -->").unwrap()..])
        },
    );
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        return fs::write(path, made).unwrap();
    }
    assert!(made == manual, "docs/rules.md is out of date: run `UPDATE_MANUAL=1 cargo test manual`");
}
