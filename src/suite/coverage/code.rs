//! Verilator's line and toggle counts.

use std::collections::HashMap;
use std::env;
use std::path::Path;

use crate::report::Point;
use crate::sim::cache_folder;

/// For each point, as Verilator's file names it.
#[derive(Default)]
pub(super) struct Counts(HashMap<String, u64>);

impl Counts {
    /// Takes the text of a `coverage.dat`.
    pub fn add(&mut self, text: &str) {
        let entries = text.lines().filter_map(|line| line.strip_prefix("C '")?.rsplit_once("' "));
        for (key, count) in entries.filter_map(|(key, count)| Some((key, count.parse::<u64>().ok()?))) {
            match self.0.get_mut(key) {
                Some(total) => *total = total.saturating_add(count),
                None => drop(self.0.insert(key.to_owned(), count)),
            }
        }
    }

    /// The line points and the toggle points, each summed over the instances of its module.
    pub fn points(&self) -> (Vec<Point>, Vec<Point>) {
        let (here, cache) = (env::current_dir().unwrap_or_default(), cache_folder().ok());
        let (mut line, mut toggle) = (Vec::new(), Vec::new());
        for (key, &count) in &self.0 {
            let fields: HashMap<_, _> = key.split('\u{1}').filter_map(|field| field.split_once('\u{2}')).collect();
            let field = |name| fields.get(name).copied().unwrap_or_default();
            let point = Point {
                file: portable(Path::new(field("f")), &here, cache.as_deref()),
                line: field("l").parse().unwrap_or(0),
                column: field("n").parse().unwrap_or(0),
                name: field("o").to_owned(),
                block: field("S").split(',').filter_map(range).flatten().collect(),
                count,
            };
            if field("page").starts_with("v_toggle") { toggle.push(point) } else { line.push(point) }
        }
        (Point::summed(line), Point::summed(toggle))
    }
}

/// Such as `12` or `12-15`.
fn range(text: &str) -> Option<std::ops::RangeInclusive<u32>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    Some(first.parse().ok()?..=last.parse().ok()?)
}

/// A name that shards in different folders agree on. The built-in RTL is compiled from a copy in the cache.
fn portable(file: &Path, here: &Path, cache: Option<&Path>) -> String {
    match cache.and_then(|cache| file.strip_prefix(cache.join("reference")).ok()) {
        Some(copy) => format!("hdl/{}", copy.file_name().unwrap_or_default().display()),
        None => file.strip_prefix(here).unwrap_or(file).display().to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_and_instances_add_up() {
        let entry =
            |fields: &str, count: u64| format!("C '{}' {count}\n", fields.replace('|', "\u{1}").replace('=', "\u{2}"));
        let file = [
            "# SystemC::Coverage-3\n".to_owned(),
            entry("|f=it's.v|l=4|n=3|page=v_branch/m|o=if|S=4-5,7|h=top.a", 2),
            entry("|f=it's.v|l=4|n=3|page=v_branch/m__W2|o=if|S=4-5,7|h=top.b", 1),
            entry("|f=it's.v|l=2|n=9|t=toggle|page=v_toggle/m|o=q[0]:0->1|h=top.a", 0),
        ];
        let mut counts = Counts::default();
        counts.add(&file.concat());
        counts.add(&file.concat());
        let (line, toggle) = counts.points();
        let brief =
            |point: &Point| format!("{}:{} {} {:?} {}", point.file, point.line, point.name, point.block, point.count);
        assert_eq!(line.iter().map(brief).collect::<Vec<_>>(), ["it's.v:4 if [4, 5, 7] 6"]);
        assert_eq!(toggle.iter().map(brief).collect::<Vec<_>>(), ["it's.v:2 q[0]:0->1 [] 0"]);
    }
}
