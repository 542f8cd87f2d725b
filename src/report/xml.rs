//! JUnit XML, in the form that Jenkins, GitLab and GitHub's actions read.

use std::io::{self, Write};
use std::path::Path;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::printable;
use crate::{Error, files};

#[derive(Default)]
pub(crate) struct Suite {
    pub name: String,
    pub properties: Vec<(String, String)>,
    pub cases: Vec<Case>,
    pub output: String,
}

#[derive(Default)]
pub(crate) struct Case {
    pub name: String,
    pub class: String,
    pub seconds: f64,
    /// `None` for a pass.
    pub outcome: Option<Outcome>,
    /// The kind of that outcome, its one line, and all that is known of it.
    pub kind: String,
    pub message: String,
    pub details: String,
    pub properties: Vec<(String, String)>,
    pub output: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outcome {
    Skipped,
    Failure,
    Error,
}

type Xml<'a> = Writer<&'a mut dyn Write>;

pub(crate) fn write(path: &Path, suites: &[Suite]) -> Result<(), Error> {
    files::write_with(path, |out| {
        let mut xml = Writer::new_with_indent(out, b' ', 4);
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        let totals = totals("segbench", &suites.iter().flat_map(|suite| &suite.cases).collect::<Vec<_>>());
        let totals = totals.into_iter().filter(|(name, _)| *name != "skipped");
        element(&mut xml, "testsuites", totals, |xml| suites.iter().try_for_each(|suite| suite.write(xml)))?;
        xml.get_mut().write_all(b"\n")
    })
}

impl Suite {
    fn write(&self, xml: &mut Xml) -> io::Result<()> {
        element(xml, "testsuite", totals(&self.name, &self.cases.iter().collect::<Vec<_>>()), |xml| {
            properties(xml, &self.properties)?;
            self.cases.iter().try_for_each(|case| case.write(xml))?;
            output(xml, &self.output)
        })
    }
}

impl Case {
    fn write(&self, xml: &mut Xml) -> io::Result<()> {
        let time = format!("{:.3}", self.seconds);
        let attributes = [("name", self.name.clone()), ("classname", self.class.clone()), ("time", time)];
        element(xml, "testcase", attributes, |xml| {
            properties(xml, &self.properties)?;
            if let Some(outcome) = self.outcome {
                let name = match outcome {
                    Outcome::Skipped => "skipped",
                    Outcome::Failure => "failure",
                    Outcome::Error => "error",
                };
                let attributes = [("message", self.message.clone()), ("type", self.kind.clone())];
                element(xml, name, attributes.into_iter().filter(|it| !it.1.is_empty()), |xml| {
                    text(xml, &self.details)
                })?;
            }
            output(xml, &self.output)
        })
    }
}

fn totals(name: &str, cases: &[&Case]) -> [(&'static str, String); 5] {
    let count = |outcome| cases.iter().filter(|case| case.outcome == Some(outcome)).count().to_string();
    [
        ("name", name.to_owned()),
        ("tests", cases.len().to_string()),
        ("skipped", count(Outcome::Skipped)),
        ("failures", count(Outcome::Failure)),
        ("errors", count(Outcome::Error)),
    ]
}

fn properties(xml: &mut Xml, properties: &[(String, String)]) -> io::Result<()> {
    let one = |xml: &mut Xml, (name, value): &(String, String)| {
        element(xml, "property", [("name", name.clone()), ("value", value.clone())], |xml| text(xml, ""))
    };
    match properties {
        [] => Ok(()),
        _ => element(xml, "properties", [], |xml| properties.iter().try_for_each(|it| one(xml, it))),
    }
}

fn output(xml: &mut Xml, printed: &str) -> io::Result<()> {
    if printed.is_empty() { Ok(()) } else { element(xml, "system-out", [], |xml| text(xml, printed)) }
}

fn text(xml: &mut Xml, text: &str) -> io::Result<()> {
    xml.write_event(Event::Text(BytesText::new(&printable(text))))
}

fn element(
    xml: &mut Xml,
    name: &str,
    attributes: impl IntoIterator<Item = (&'static str, String)>,
    content: impl FnOnce(&mut Xml) -> io::Result<()>,
) -> io::Result<()> {
    let attributes: Vec<_> = attributes.into_iter().map(|(name, value)| (name, printable(&value))).collect();
    let element = xml.create_element(name).with_attributes(attributes.iter().map(|(name, value)| (*name, &**value)));
    element.write_inner_content(content).map(drop)
}
