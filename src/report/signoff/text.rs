//! Choices and waivers, for the terminal.

use std::collections::BTreeSet;
use std::fmt::Write;

use super::Told;
use crate::report::terms::ANY;
use crate::report::{CheckResult, Look, Report, Status, count, printable};

impl Report {
    /// First the differing choices on which real firmware relies. The others are folded, unless they were asked for.
    pub(in crate::report) fn choices_text(&self, look: Look) -> String {
        let is_note = |check: &CheckResult| check.status == Status::Note;
        let line = |Told { check, chips }: &Told| {
            let (choice, reference) = (check.choice().unwrap_or_default(), check.reference().unwrap_or_default());
            let mut text = format!("{}{chips}  {}: {}", check.id, check.name, check.message.trim_end());
            if check.differs() {
                let _ = write!(text, "\nchoice `{choice}`, where the reference has `{reference}`");
            } else if look.verbose && !check.is_untold() {
                let _ = write!(text, "\nchoice `{choice}`");
            }
            if look.verbose {
                text.extend(check.output.lines().map(|line| format!("\n| {line}")));
            }
            format!("{} {}\n", look.paint(Status::Note, "NOTE"), printable(&text).replace('\n', "\n  "))
        };
        let mut text = String::new();
        let troubles = self.told(|check| is_note(check) && check.troubles_firmware());
        if !troubles.is_empty() {
            let number = count(troubles.len(), "choice");
            let _ = writeln!(text, "In {number}, the design differs from what real firmware relies on:");
            text.extend(troubles.iter().map(line).chain(["\n".to_owned()]));
        }
        let others = self.told(|check| is_note(check) && !check.troubles_firmware());
        if look.verbose || self.setup.dump.is_some() || !self.setup.only.is_empty() {
            text.extend(others.iter().map(line));
        } else if !others.is_empty() {
            text += &folded(&others, look);
        }
        let pinned = self.checks().filter(|check| check.status == Status::Pass && check.pinned.is_some()).count();
        if pinned > 0 {
            let _ = writeln!(text, "{} {} as pinned", look.paint(Status::Pass, "PASS"), count(pinned, "choice"));
        }
        if text.is_empty() { text } else { text.trim_end().to_owned() + "\n" }
    }

    /// A line for each, and the pins that would accept them.
    pub(in crate::report) fn missed_pins_text(&self, look: Look) -> String {
        let mut missed = self.told(CheckResult::misses_pin);
        missed.sort_by_key(|it| !it.check.relied_on);
        let line = |Told { check, chips }: &Told| {
            let text = format!("{}{chips}  {}\n  {}", check.id, check.name, check.headline());
            format!("{} {}\n", look.label(Status::Fail), printable(&text))
        };
        // One pin cannot accept two chips that choose differently.
        let is_shared = |check: &CheckResult| self.checks().all(|it| it.id != check.id || it.choice == check.choice);
        let pin = |Told { check, .. }: &Told| {
            let choice = if is_shared(check) { check.choice().unwrap_or_default() } else { ANY };
            (!check.is_untold()).then(|| printable(&format!("  \"{}\" = \"{choice}\"\n", check.id)))
        };
        let pins: BTreeSet<_> = missed.iter().filter_map(pin).collect();
        let cure =
            (!pins.is_empty()).then(|| "to accept a choice, put its line under [expect] in segbench.toml:\n".into());
        missed.iter().map(line).chain(cure).chain(pins).collect()
    }

    pub(in crate::report) fn waivers_text(&self, look: Look) -> String {
        let mut text = String::new();
        for view in self.waivers() {
            let title = printable(&format!("{}  {}", view.waiver, view.waiver.reason)).replace('\n', "\n  ");
            let word = if view.breach.is_some() { "WAIVED" } else { "WAIVER" };
            let _ = writeln!(text, "{} {title}\n  {}", look.paint(Status::Waived, word), view.usage);
            text.extend(view.breach.map(|breach| format!("  such as: {breach}\n")));
            text.extend(view.unjudged.map(|ids| format!("  NOT JUDGED because of that: {ids}\n")));
        }
        // A part of a run leaves out pins as a matter of course.
        let idle = self.idle_pins();
        if !idle.is_empty() && !self.is_partial() && self.setup.only.is_empty() {
            let _ = writeln!(text, "pinned, but not seen in this run: {}", printable(&idle.join(", ")));
        }
        text
    }
}

fn folded(notes: &[Told], look: Look) -> String {
    let ids = |wanted: fn(&CheckResult) -> bool| {
        let mut ids: Vec<_> = notes.iter().filter(|it| wanted(it.check)).map(|it| it.check.id.as_str()).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    };
    let (differing, untold) = (ids(CheckResult::differs), ids(CheckResult::is_untold));
    let alike = ids(|check| !check.differs() && !check.is_untold());
    let parts = [
        (differing.len(), format!("unlike the reference's ({})", differing.join(", "))),
        (alike.len(), "like the reference's".to_owned()),
        (untold.len(), "that could not be told".to_owned()),
    ];
    let line = |(number, what): &(usize, String)| format!("{} {what}", count(*number, "choice"));
    let parts: Vec<_> = parts.iter().filter(|part| part.0 > 0).map(line).collect();
    format!("{} {}; --verbose shows each\n", look.paint(Status::Note, "NOTE"), printable(&parts.join("; ")))
}
