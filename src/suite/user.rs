//! A user's scripts, as checks.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::scenario::{Scenario, Section};
use super::{Check, Outcome, Role, Session, Verdict, lockstep};
use crate::chip::{Chip, Feature, Rule};
use crate::pins::Failure;
use crate::report::count;
use crate::script::{Action, Judge, Script, Source};
use crate::{Error, files};

/// A script with its repeats and includes written out, as an export keeps it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Test {
    id: String,
    /// Its file, as the user gave it.
    name: String,
    #[serde(with = "as_text")]
    script: Script,
    /// The file and the line of each action.
    places: Vec<String>,
}

/// The scripts of a run, each file once.
#[derive(Default)]
pub(crate) struct Tests(Vec<(String, Source)>);

impl Tests {
    /// That of the check which the script at `path` becomes.
    pub fn id(path: &Path) -> String {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        format!("user.{}", stem.replace(|c: char| !c.is_alphanumeric() && !"-.".contains(c), "_"))
    }

    pub fn load(paths: &[PathBuf]) -> Result<Self, Error> {
        let (mut tests, mut owners) = (Vec::new(), HashMap::<String, &Path>::new());
        for path in paths {
            let id = Self::id(path);
            match owners.insert(id.to_lowercase(), path) {
                None => tests.push((id, Source::load(path)?)),
                Some(other) if files::identity(other) == files::identity(path) => {}
                Some(other) => {
                    let (other, path) = (other.display(), path.display());
                    return Err(Error::new(format!("{other} and {path} would both be the check {id}: rename one")));
                }
            }
        }
        Ok(Self(tests))
    }

    /// With those that they include.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files: Vec<_> = self.0.iter().flat_map(|(_, source)| source.files()).collect();
        files.sort();
        files.dedup();
        files
    }

    /// Those that are for `chip`. One that the design cannot run is an error.
    pub fn of(&self, chip: Chip, without: &[Feature]) -> Result<Vec<Test>, Error> {
        let test = |(id, source): &(String, Source)| {
            source.fits(chip, without)?;
            let places = (0..source.script.actions.len()).map(|action| source.place(action)).collect();
            Ok(Test { id: id.clone(), name: source.name.clone(), script: source.script.clone(), places })
        };
        self.0.iter().filter(|(_, source)| source.script.is_for(chip)).map(test).collect()
    }
}

impl Test {
    pub fn check(self) -> Check {
        let (id, name) = (self.id.clone(), format!("the script {} gets what it expects", self.name));
        let role = Role::Script(self.name.clone());
        Check { id, role, ..Check::free(Rule::S5, "", &name, move |session| self.play(session)) }
    }

    fn play(&self, session: &mut Session) -> Outcome {
        let script = &self.script;
        let is_open_loop = script.judge != Some(Judge::Model) && script.actions.iter().all(Action::is_open_loop);
        if session.proxy.is_some() && !is_open_loop {
            return Err(Failure::trouble("how long the script waits depends on what the design does"));
        }
        for span in script.power_ups() {
            let (actions, label) = (script.actions[span.clone()].to_vec(), session.next_label());
            let section = |(start, place): (usize, &String)| Section { start, text: place.clone(), rule: None };
            let sections = self.places.iter().skip(span.start).take(span.len()).enumerate().map(section).collect();
            let scenario = Scenario { sections, expects: true, ..Scenario::new(actions) };
            let board = session.play(&label, &scenario)?;
            session.measured(&board, |_| true);
            if script.judge == Some(Judge::Model) {
                lockstep::compare_into(session.target, &label, None, &|bench| script.play_span(bench, span.clone()))?;
            }
        }
        Ok(Verdict::Pass(format!("{} played, under every must rule", count(script.actions.len(), "line"))))
    }
}

mod as_text {
    use serde::{Deserialize, Deserializer, Serializer, de};

    use crate::script::Script;

    pub fn serialize<S: Serializer>(script: &Script, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(script)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Script, D::Error> {
        String::deserialize(from)?.parse().map_err(de::Error::custom)
    }
}
