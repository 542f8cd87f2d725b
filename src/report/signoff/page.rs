//! The evidence as a page to print and sign.

use std::io;
use std::path::Path;

use askama::Template;

use super::matrix::{Requirement, word};
use crate::chip::{Hertz, Rule};
use crate::report::coverage::{Code, Share};
use crate::report::{Report, Run, Status, count, printable};
use crate::{Error, files};

#[derive(Template)]
#[template(path = "evidence.html", whitespace = "minimize")]
struct Page<'a> {
    report: &'a Report,
    title: String,
    verdict: &'static str,
    sentence: String,
    chips: Vec<(&'a str, Vec<Requirement>)>,
    /// What was not judged, under each reason.
    gaps: Vec<(String, String)>,
}

impl Report {
    /// Writes the evidence as one HTML page to print and sign: the setup, the waivers, what was not judged, and the matrix.
    pub fn write_evidence(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (verdict, sentence) = self.verdict();
        let chips: Vec<_> = self.runs.iter().map(|run| (run.chip.as_str(), self.matrix(run))).collect();
        let title = match (&self.setup.top, &self.setup.facts.wraps[..]) {
            (Some(socket), [design]) => self.subject().replacen(socket, design, 1),
            _ => self.subject(),
        };
        let page = Page { report: self, title: printable(&title), verdict, sentence, gaps: self.gaps(&chips), chips };
        files::write_with(path.as_ref(), |out| out.write_all(page.render().map_err(io::Error::other)?.as_bytes()))
    }

    fn gaps(&self, chips: &[(&str, Vec<Requirement>)]) -> Vec<(String, String)> {
        let mut gaps = Vec::<(String, Vec<String>)>::new();
        let mut add = |why: &str, what: &str| match gaps.iter_mut().find(|gap| gap.0 == why) {
            Some((_, all)) if all.iter().any(|it| it == what) => {}
            Some((_, all)) => all.push(what.to_owned()),
            None => gaps.push((why.to_owned(), vec![what.to_owned()])),
        };
        for requirement in chips.iter().flat_map(|chip| &chip.1) {
            for row in requirement.rows.iter().filter(|row| matches!(row.status, Status::Skip | Status::NoVerdict)) {
                add(&row.measured.join("; "), if row.check.is_empty() { &requirement.rule } else { &row.check });
            }
        }
        for waiver in &self.setup.terms.waivers {
            let why = format!("a waived breach of {} left nothing to judge by", waiver.rule);
            self.hidden_by(waiver).filter(|it| !it.is_untold()).for_each(|it| add(&why, &it.id));
        }
        self.checks().filter(|it| it.is_untold()).for_each(|it| add("no choice could be told", &it.id));
        self.idle_pins().into_iter().for_each(|key| add("pinned, but not seen in this run", key));
        add(
            "no simulation of the pins shows them",
            "currents, output impedance, the VLCD resistor, OSCO, the test pins",
        );
        gaps.into_iter().map(|(why, all)| (why, printable(&all.join(", ")))).collect()
    }

    /// The setup, for a reader. A stored report may lack any of it.
    pub(in crate::report) fn facts(&self) -> Vec<(&'static str, String)> {
        let (setup, facts) = (&self.setup, &self.setup.facts);
        let top = match (&setup.top, &setup.dump) {
            (Some(top), _) if facts.wraps.is_empty() => top.clone(),
            (Some(top), _) => format!("{}, in the socket {top}", facts.wraps.join(", ")),
            (None, Some(dump)) => format!("that of the recording {}", dump.path),
            (None, None) => "the built-in RTL".to_owned(),
        };
        let named = setup.simulator.iter().filter(|_| facts.tools.is_empty());
        let tools = [format!("segbench {}", setup.version)].into_iter().chain(facts.tools.iter().chain(named).cloned());
        let with = |flag: &str, (name, value): (&String, &String)| match value.is_empty() {
            true => format!("{flag} {name}"),
            false => format!("{flag} {name}={value}"),
        };
        let mut flags: Vec<_> = facts.defines.iter().map(|it| with("-D", it)).collect();
        flags.extend(facts.parameters.iter().map(|it| with("-G", it)).chain(facts.options.iter().cloned()));
        for (flag, values) in [
            ("--plusarg", &facts.plusargs),
            ("--without", &facts.without),
            ("--only", &setup.only),
            ("--skip", &setup.skip),
        ] {
            flags.extend(values.iter().map(|value| format!("{flag} {value}")));
        }
        let switches = [
            ("--pads", setup.pads),
            ("--quick", setup.quick),
            ("--coverage", setup.coverage),
            ("--strict", setup.terms.strict),
        ];
        flags.extend(switches.into_iter().filter(|it| it.1).map(|it| it.0.to_owned()));
        let seed = format!("{}, with {}", setup.seed, count(setup.random, "random scenario"));
        let functional = self.runs.iter().map(|run| run.coverage.functional_share()).sum::<Share>();
        let code = self.has_code_coverage().then(|| Code::of(self)).map_or(String::new(), |code| {
            format!("; lines {}; toggles {}", code.line_share().percent(), code.toggle_share().percent())
        });
        let chip_files: Vec<_> = self.runs.iter().filter_map(Run::chip_file_text).collect();
        let rows = [
            ("Date", Some(facts.date.clone()).filter(|date| !date.is_empty()).map(|date| date + " (UTC)")),
            ("Design", Some(top)),
            ("Design hash", setup.design_hash.clone()),
            ("Chip file", Some(chip_files.join("; ")).filter(|all| !all.is_empty())),
            ("Tools", Some(tools.collect::<Vec<_>>().join("; "))),
            ("Export", setup.export_text()),
            ("Pins", setup.dump.as_ref().map(|dump| dump.pins_text())),
            ("Warnings", setup.dump.as_ref().map(|dump| dump.warnings.join("; ")).filter(|all| !all.is_empty())),
            ("Flags", Some(if flags.is_empty() { "none".to_owned() } else { flags.join(" ") })),
            ("Clock", facts.clock_hz.and_then(Hertz::new).map(|clock| clock.to_string())),
            ("Seed", setup.dump.is_none().then_some(seed)),
            ("Coverage", Some(format!("functional {} ({functional}){code}", functional.percent()))),
        ];
        rows.into_iter().filter_map(|(label, value)| Some((label, printable(&value?)))).collect()
    }
}

/// The rules alone, by their numbers.
fn overview(matrix: &[Requirement]) -> impl Iterator<Item = &Requirement> {
    Rule::ALL.iter().filter_map(|&rule| matrix.iter().find(|it| Rule::of(&it.rule) == Some(rule)))
}

fn sections(matrix: &[Requirement]) -> impl Iterator<Item = &[Requirement]> {
    matrix.chunk_by(|a, b| a.section == b.section)
}
