//! A rule in words: what it says, where it comes from, what is allowed under it, and how designs tend to break it.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::check::allowance_rows;
use crate::chip::{Chip, Rule};

const WIDTH: usize = 110;

static MISTAKES: LazyLock<HashMap<String, Vec<String>>> =
    LazyLock::new(|| toml::from_str(include_str!("mistakes.toml")).expect("a test reads mistakes.toml"));

/// What `rule` demands, as plain text.
pub(crate) fn sentence(rule: Rule) -> String {
    plain(rule.wording().must.as_deref().unwrap_or(rule.title()))
}

/// The manual's marks of emphasis mean nothing in a terminal.
fn plain(text: &str) -> String {
    text.replace('*', "")
        .replace("levels below", "levels of the bias")
        .replace("limits below", "limits of the datasheet")
}

/// `chips` are those that it applies to, and `checks` its ids on them, each with its name.
pub(crate) fn explain(rule: Rule, chips: &[Chip], checks: &[(String, String)]) -> String {
    let wording = rule.wording();
    let allowances = allowance_rows().into_iter().flatten().filter(|row| row.rules.contains(&rule));
    let width = checks.iter().map(|check| check.0.len()).max().unwrap_or(0);
    let sections: [(&str, Vec<String>); 7] = [
        ("Must", wording.must.iter().map(|text| plain(text)).collect()),
        ("Values", chips.iter().filter_map(|&chip| rule.values(chip)).collect()),
        ("Left open, with the reference's choice in brackets", wording.open.iter().map(|text| plain(text)).collect()),
        ("Source", chips.iter().map(|&chip| rule.source(chip)).collect()),
        ("Allowances", allowances.map(|row| format!("{}: {}", row.case, row.allowed)).collect()),
        ("Usual mistakes", MISTAKES.get(&rule.to_string()).cloned().unwrap_or_default()),
        ("Checks", checks.iter().map(|(id, name)| format!("{id:width$}  {name}")).collect()),
    ];
    let section = |(title, items): &(&str, Vec<String>)| {
        format!("\n{title}\n{}", items.iter().map(|item| wrapped(item)).collect::<String>())
    };
    let sections: String = sections.iter().filter(|section| !section.1.is_empty()).map(section).collect();
    format!("{rule}  {}\n{sections}", rule.title())
}

/// Indented, with its later lines further in.
fn wrapped(item: &str) -> String {
    let mut lines = vec![" ".to_owned()];
    for word in item.split(' ') {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < WIDTH) {
            Some(line) => *line += &format!(" {word}"),
            None => lines.push(format!("    {word}")),
        }
    }
    lines.join("\n") + "\n"
}
