//! A chip as one whole file, and the keys in which two differ.

use toml::{Table, Value};

use super::keys;
use crate::chip::Chip;

/// The keys of `chips`, in the order in which they are printed, each with what it says.
fn keys_of(chips: &[Chip]) -> Vec<(String, &'static str)> {
    let mut all = keys::all();
    for key in chips.iter().flat_map(|chip| chip.spec().entries.keys()) {
        if all.iter().all(|(known, _)| known != key) {
            all.push((key.clone(), ""));
        }
    }
    all.sort_by_key(|(key, _)| keys::TABLES.iter().position(|table| table.0 == keys::split(key).0));
    all
}

impl Chip {
    /// A chip file with every key, which is like no other.
    pub(crate) fn to_file(self) -> String {
        let (keys, mut text) = (keys_of(&[self]), String::new());
        for (table, about) in [("", "")].into_iter().chain(keys::TABLES) {
            if !table.is_empty() {
                text += &format!("\n# {about}\n[{table}]\n");
            }
            for (key, help) in keys.iter().filter(|(key, _)| keys::split(key).0 == table) {
                let Some(value) = self.spec().entries.get(key) else { continue };
                let line = format!("{} = {value}", keys::split(key).1);
                text += &if help.is_empty() { line + "\n" } else { format!("{line:<39} # {help}\n") };
            }
        }
        text
    }

    /// Its keys, in the order in which they are printed.
    #[cfg(test)]
    pub(crate) fn keys(self) -> Vec<String> {
        keys_of(&[self]).into_iter().map(|(key, _)| key).filter(|key| self.spec().entries.contains_key(key)).collect()
    }

    /// Its file, as data.
    pub(crate) fn to_table(self) -> Table {
        self.to_file().parse().expect("the loader has checked every name")
    }

    /// Each key that bears on a design and differs, with the two values.
    pub(crate) fn differences(self, other: Self) -> Vec<(String, Option<&'static Value>, Option<&'static Value>)> {
        let both = |(key, _): (String, _)| {
            let [ours, theirs] = [self, other].map(|chip| chip.spec().entries.get(&key));
            (keys::is_substance(&key) && ours != theirs).then_some((key, ours, theirs))
        };
        keys_of(&[self, other]).into_iter().filter_map(both).collect()
    }
}
