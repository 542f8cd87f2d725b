//! The tables of `docs/rules.md` are made from `rules.toml` and the allowances. `UPDATE_MANUAL=1 cargo test manual` writes them.

use std::fs;

use crate::check::allowance_rows;
use crate::chip::Rule;

fn rules(letter: char) -> String {
    let row = |rule: &Rule| {
        let [must, open] = [&rule.wording().must, &rule.wording().open].map(|text| text.as_deref().unwrap_or_default());
        format!("| {rule} | {must} | {open} |\n").replace("|  |", "| |")
    };
    let rows: String = Rule::ALL.iter().filter(|rule| rule.to_string().starts_with(letter)).map(row).collect();
    format!("| Rule | Must | Open |\n|---|---|---|\n{rows}")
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
    let made = tables.chain([("allowances".to_owned(), allowances())]).fold(manual.clone(), |text, (name, table)| {
        let mark = format!("<!-- made by a test: {name} -->\n");
        let (before, rest) = text.split_once(&mark).unwrap_or_else(|| panic!("docs/rules.md lacks {mark}"));
        format!("{before}{mark}{table}{}", &rest[rest.find("<!-- end -->").unwrap()..])
    });
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        return fs::write(path, made).unwrap();
    }
    assert!(made == manual, "docs/rules.md is out of date: run `UPDATE_MANUAL=1 cargo test manual`");
}
