//! The difference between two snapshots.

use std::time::Duration;

use console::style;
use similar::{ChangeTag, DiffTag, TextDiff};

const CONTEXT: usize = 3;
/// After this, a diff settles for more changed lines than it needs.
pub(super) const PATIENCE: Duration = Duration::from_secs(2);

/// A unified diff. Two waveforms are hard to tell apart, so a line of carets marks the columns that changed.
pub(super) fn diff(stored: &str, seen: &str) -> String {
    let (old, new): (Vec<_>, Vec<_>) = (stored.lines().collect(), seen.lines().collect());
    let diff = TextDiff::configure().timeout(PATIENCE).diff_slices(&old, &new);
    let mut text = String::new();
    for hunk in diff.grouped_ops(CONTEXT) {
        // As in a `.txt`, which has its heading above the body.
        text += &format!("{}\n", style(format!("@@ line {}", hunk[0].old_range().start + 2)).cyan());
        for op in &hunk {
            for change in diff.iter_changes(op) {
                let line = match change.tag() {
                    ChangeTag::Equal => style(format!(" {}", change.value())),
                    ChangeTag::Delete => style(format!("-{}", change.value())).red(),
                    ChangeTag::Insert => style(format!("+{}", change.value())).green(),
                };
                text += &format!("{line}\n");
            }
            if op.tag() == DiffTag::Replace && op.old_range().len() == op.new_range().len() {
                text += &format!("?{}\n", carets(&old[op.old_range()], &new[op.new_range()]));
            }
        }
    }
    text
}

fn carets(old: &[&str], new: &[&str]) -> String {
    let mut marks = Vec::new();
    for (old, new) in old.iter().zip(new) {
        marks.resize(marks.len().max(old.chars().count()).max(new.chars().count()), ' ');
        let (mut old, mut new) = (old.chars(), new.chars());
        for mark in &mut marks {
            if old.next().unwrap_or(' ') != new.next().unwrap_or(' ') {
                *mark = '^';
            }
        }
    }
    String::from_iter(marks).trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    #[test]
    fn carets_stand_under_what_moved() {
        let diff = super::diff("IRQ\n1 ──┐\n0   └──\n", "IRQ\n1 ───┐\n0    └─\n");
        let expected = "@@ line 2\n IRQ\n-1 ──┐\n-0   └──\n+1 ───┐\n+0    └─\n?    ^^\n";
        assert_eq!(console::strip_ansi_codes(&diff), expected);
    }
}
