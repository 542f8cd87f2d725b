//! `segbench chips`.

use super::{Ending, print};
use crate::Error;
use crate::chip::{Chip, Narrowing};
use crate::project::design::quote;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print this chip as a file to start from: a name, or a chip file
    chip: Option<Chip>,
    /// Show how the two differ instead
    other: Option<Chip>,
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    match (args.chip, args.other) {
        (Some(chip), Some(other)) => print(differences(chip, other)),
        (Some(chip), None) => print(chip.to_file()),
        _ => print(list()),
    }
    Ok(Ending::Passed)
}

fn list() -> String {
    let row = |chip: Chip| {
        let (spec, modes) = (chip.spec(), chip.modes());
        let mut biases: Vec<_> = modes.iter().map(|mode| format!("1/{}", mode.bias())).collect();
        biases.dedup();
        let packages = Vec::from_iter(spec.packages.keys().cloned()).join(" ");
        let size = format!("{} × {}", spec.segs - spec.first_seg, spec.coms);
        [chip.to_string(), size, biases.join(", "), spec.about.clone(), packages]
    };
    let heading = ["chip", "SEG × COM", "bias", "what it is", "packages"].map(str::to_owned);
    table([heading].into_iter().chain(Chip::built_in().map(row)).collect())
        + "\n`segbench chips NAME` prints one as a chip file, and `segbench chips NAME OTHER` shows how two differ.\n"
}

fn differences(chip: Chip, other: Chip) -> String {
    let shown = |value: Option<&toml::Value>| value.map_or("-".to_owned(), ToString::to_string);
    let (mut rows, mut packages) = (Vec::new(), String::new());
    for (key, ours, theirs) in chip.differences(other) {
        match key.strip_prefix("packages.") {
            // Each is too long for a column.
            Some(name) => {
                let lines = [(chip, ours), (other, theirs)].map(|(of, it)| Some(format!("{of} in {name}: {}\n", it?)));
                packages.extend(lines.into_iter().flatten());
            }
            None => rows.push([key, shown(ours), shown(theirs)]),
        }
    }
    let text = match rows.is_empty() {
        true => format!("{chip} and {other} behave alike\n"),
        false => table([[String::new(), chip.to_string(), other.to_string()]].into_iter().chain(rows).collect()),
    };
    if packages.is_empty() { text } else { format!("{text}\n{packages}") }
}

fn table<const N: usize>(rows: Vec<[String; N]>) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &[String; N]| {
        let cells: Vec<_> = row.iter().enumerate().map(|(at, cell)| format!("{cell:0$}", width(at))).collect();
        format!("{}\n", cells.join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}

/// The flags that name `chip`, with its subset, quoted for a shell.
pub(super) fn flags_of(chip: Chip) -> String {
    let subset: String = Narrowing::of(chip).flags().map(|(flag, value)| format!(" {flag} {}", quote(value))).collect();
    format!("--chip {}{subset}", quote(&chip.argument()))
}
