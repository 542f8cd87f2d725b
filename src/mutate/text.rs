//! A mutation report, for the terminal.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::report::{Fate, Record, Report, Run};

/// How many of the checks that caught the most are named.
const BEST: usize = 8;

impl Report {
    /// With `verbose`, or where the settings name mutants, it tells of every mutant, not only of survivors.
    pub fn text(&self, verbose: bool) -> String {
        let settings = &self.settings;
        let mut text = String::new();
        for run in &self.runs {
            let all = verbose || !settings.mutants.is_empty();
            text += &by_line(run, all);
            text += &catchers(run, if verbose { usize::MAX } else { BEST });
        }
        let (top, shard) = (settings.setup.top.as_deref(), self.shard.map(|shard| format!(", shard {shard}")));
        text += &format!(
            "Mutants of {}, seed {}, Yosys {}{}\n",
            top.unwrap_or("the reference"),
            settings.seed,
            settings.yosys,
            shard.unwrap_or_default()
        );
        text += "  chip     suite        mutants  caught  equivalent  open  survived      raw    score\n";
        for run in &self.runs {
            for (suite, it) in run.scores() {
                let (chip, mutants, [raw, score]) = (&run.chip, run.mutants.len(), [it.raw, it.score].map(percent));
                text += &format!(
                    "  {chip:8} {suite:12} {mutants:7} {:7} {:11} {:5} {:9} {raw:>8} {score:>8}\n",
                    it.caught, it.equivalent, it.open, it.survived
                );
            }
        }
        text += "Equivalent and open mutants are proved so, and the score leaves them out.\n";
        text.extend(self.shortfalls().iter().map(|line| format!("FAIL {line}\n")));
        // Source lines and messages are the user's.
        text.replace(|c: char| c.is_control() && c != '\n', " ")
    }
}

/// Rounded down, so that 100 % means all.
fn percent(value: Option<f64>) -> String {
    value.map_or("-".into(), |value| format!("{:.1} %", (value * 10.0 + 1e-9).floor() / 10.0))
}

fn by_line(run: &Run, all: bool) -> String {
    let mut lines = BTreeMap::<_, Vec<_>>::new();
    for mutant in run.mutants.iter().filter(|it| all || it.trials().iter().any(|(_, it)| it.fate == Fate::Survived)) {
        lines.entry((&mutant.file, mutant.line, &mutant.source)).or_default().push(mutant);
    }
    if lines.is_empty() {
        return String::new();
    }
    let mut text = format!("{} on {}\n", if all { "Mutants" } else { "Survivors" }, run.chip);
    for ((file, line, source), mutants) in lines {
        text += &if file.is_empty() { "  (no place)\n".into() } else { format!("  {file}:{line}  {source}\n") };
        text.extend(mutants.into_iter().map(|mutant| describe(mutant, all)));
    }
    text + "\n"
}

fn describe(mutant: &Record, in_full: bool) -> String {
    let mut text = format!("    {:>4}  {}\n", mutant.number, mutant.fault);
    let mut say = |line: String| text += &format!("          {line}\n");
    for (suite, trial) in mutant.trials() {
        match trial.fate {
            Fate::Survived => say(match &trial.differs_in[..] {
                [] => format!("{suite}: survived, and no check saw its pins differ"),
                [check] => format!("{suite}: survived, though its pins differ in {check}"),
                [check, rest @ ..] => {
                    format!("{suite}: survived, though its pins differ in {check} and {} more", rest.len())
                }
            }),
            Fate::Equivalent => say(format!("{suite}: proved equivalent")),
            Fate::Open => say(format!("{suite}: proved to differ only on traffic that no must rule describes")),
            _ => {}
        }
        trial.caught_by.iter().for_each(|it| say(format!("{suite}: caught by {}  {}", it.check, it.message)));
        if in_full || trial.fate == Fate::Survived {
            trial.notes.iter().for_each(|it| say(format!("{suite}: another note from {}  {}", it.check, it.message)));
        }
    }
    text
}

fn catchers(run: &Run, most: usize) -> String {
    let mut counts = BTreeMap::<_, usize>::new();
    for catch in run.mutants.iter().flat_map(Record::trials).flat_map(|(_, trial)| &trial.caught_by) {
        *counts.entry(&catch.check).or_default() += 1;
    }
    if counts.is_empty() || run.mutants.len() == 1 {
        return String::new();
    }
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| Reverse(count));
    let mut text = format!("Catches on {}\n", run.chip);
    text.extend(counts.iter().take(most).map(|(check, count)| format!("    {count:>4}  {check}\n")));
    if let Some(rest @ [_, ..]) = counts.get(most..) {
        text += &format!("    {:>4}  other checks: --verbose lists them\n", rest.iter().map(|it| it.1).sum::<usize>());
    }
    text + "\n"
}
