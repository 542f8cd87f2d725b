//! The captures that `segbench.toml` lists.

use std::fs;
use std::path::Path;

use crate::Error;
use crate::chip::{Chip, Rule};
use crate::pins::Failure;
use crate::project::config::{self, Config};
use crate::replay::{Capture, Finding, NOTHING_COMPARED, PATIENCE};
use crate::suite::{Check, Outcome, Session, Verdict};
use crate::wave::Hints;

/// A check for each.
pub(crate) fn checks(chip: Chip, config: &Config) -> Result<Vec<Check>, Error> {
    let check = |entry: &config::Capture| {
        crate::files::named::note(&entry.path);
        let capture = Capture::load(&entry.path, chip, &hints(entry, chip), &|_, _, _| ())?;
        let stem = entry.path.file_stem().unwrap_or_default().to_string_lossy();
        let id = format!("replay_{}", stem.replace(|c: char| !c.is_alphanumeric(), "_"));
        let name = format!("The traffic of {} has the effect that it has on the model", capture.name);
        let label = format!("{}.{id}", Rule::S5);
        Ok(Check::free(Rule::S5, &id, &name, move |session| judge(&capture, session, &label)))
    };
    config.captures.iter().map(check).collect()
}

/// What the settings say of the capture at `path`.
pub(crate) fn hints_for(path: &Path, chip: Chip, config: &Config) -> Hints {
    let real = fs::canonicalize(path).ok();
    let entry = config.captures.iter().find(|entry| real.is_some() && fs::canonicalize(&entry.path).ok() == real);
    hints(entry.unwrap_or(&config::Capture::default()), chip)
}

fn hints(entry: &config::Capture, chip: Chip) -> Hints {
    let config::Capture { cs, wr, rd, data, irq, supply, sample_rate, osci, .. } = entry.clone();
    let channels = [cs, wr, data, rd, irq, None];
    Hints { channels, sample_rate, supply: supply.unwrap_or(chip.supply()), osci: osci.map(|answer| answer.0) }
}

fn judge(capture: &Capture, session: &mut Session, label: &str) -> Outcome {
    let mut trial = capture.try_on(session.target, label, PATIENCE, &|_, _, _| ())?;
    let line = |found: &Finding| {
        let repeats = if found.count > 1 { format!(" ({} times)", found.count) } else { String::new() };
        format!("{} at {} of the capture: {}{repeats}", found.rule, capture.stamp(found.time), found.message)
    };
    let lines = |findings: &[Finding]| findings.iter().map(line).collect::<Vec<_>>().join("\n");
    let is_empty = trial.is_empty();
    trial.failures.retain(|found| !session.excuses(Failure::new(line(found)).under(found.rule)));
    match (trial.failures.first(), trial.notes.is_empty()) {
        _ if is_empty => Ok(Verdict::Skip(NOTHING_COMPARED.to_owned())),
        (None, true) => Ok(Verdict::Pass(trial.extent())),
        (None, false) => Ok(Verdict::Note(lines(&trial.notes))),
        (Some(first), _) => {
            let failure = Failure::new(lines(&trial.failures)).under(first.rule);
            Err(trial.pixels.into_iter().fold(failure, |failure, (model, design)| failure.with_pixels(model, design)))
        }
    }
}
