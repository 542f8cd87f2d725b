//! What there is to record.

use std::fs;
use std::path::PathBuf;

use super::store::tidy;
use crate::chip::{Chip, Feature};
use crate::pins::{Failure, Target};
use crate::report::matcher;
use crate::script::Source;
use crate::suite::lockstep::{self, Scenario};
use crate::suite::play_script;
use crate::{Error, Simulator};

/// Every register starts at 0. Random values would move with each new register and each version of Verilator.
pub(crate) const SEED: u64 = 0;

pub(crate) struct Case<'a> {
    /// The stem of its file, and what `--only` matches.
    pub name: String,
    pub title: String,
    kind: Kind<'a>,
}

enum Kind<'a> {
    Standard(Scenario),
    Script(&'a Source),
}

/// Why a case gave no text.
pub(crate) enum Unrecorded {
    Failed(String),
    /// The machine or the simulator is to blame.
    Trouble(Failure),
}

/// A user's script, with the name of its snapshot.
pub(crate) type Named = (String, Source);

/// Each file once.
pub(crate) fn load(paths: &[PathBuf]) -> Result<Vec<Named>, Error> {
    let (mut scripts, mut seen) = (Vec::new(), Vec::new());
    for path in paths {
        let (source, real) = (Source::load(path)?, fs::canonicalize(path).unwrap_or_else(|_| path.clone()));
        if !seen.contains(&real) {
            seen.push(real);
            scripts.push((format!("script.{}", path.file_stem().unwrap_or_default().to_string_lossy()), source));
        }
    }
    Ok(scripts)
}

impl<'a> Case<'a> {
    /// The standard scenarios that any clone of `chip` can run, then the scripts that are for it.
    pub fn all(chip: Chip, without: &[Feature], scripts: &'a [Named]) -> Result<Vec<Self>, Error> {
        let fits =
            |scenario: &Scenario| scenario.fits_clone && !scenario.needs.iter().any(|need| need.is_among(without));
        let standard = |it: Scenario| Self { name: it.name.clone(), title: it.title.clone(), kind: Kind::Standard(it) };
        let mut cases: Vec<_> = lockstep::scenarios(chip).into_iter().filter(fits).map(standard).collect();
        for (name, source) in scripts.iter().filter(|(_, source)| source.script.is_for(chip)) {
            source.fits(chip, without)?;
            // Some file systems ignore letter case.
            if let Some(other) = cases.iter().find(|case| case.name.to_lowercase() == name.to_lowercase()) {
                let (first, second) = (&other.title, &source.name);
                return Err(Error::new(format!("{first} and {second} would share the snapshot {name}: rename one")));
            }
            cases.push(Self { name: name.clone(), title: source.name.clone(), kind: Kind::Script(source) });
        }
        Ok(cases)
    }

    /// The text to store, or why there is none.
    pub fn record(&self, target: &dyn Target) -> Result<String, Unrecorded> {
        let text = match self.kind {
            Kind::Standard(ref scenario) => scenario.snapshot(target).map_err(|failure| match failure.0.trouble {
                true => Unrecorded::Trouble(failure),
                false => Unrecorded::Failed(format!("{failure}\n")),
            })?,
            Kind::Script(source) => {
                let played = play_script(source, target, &self.name, None, &[]);
                let transcript = played.map_err(|error| Unrecorded::Failed(format!("{error}\n")))?;
                if let Some(cause) = transcript.trouble() {
                    return Err(Unrecorded::Trouble(cause.clone()));
                } else if let Some(complaint) = transcript.complaint() {
                    return Err(Unrecorded::Failed(complaint + &transcript.printed()));
                }
                format!("{} {}\n\n{}", target.chip(), self.name, transcript.snapshot())
            }
        };
        Ok(tidy(&text))
    }

    /// A change is Verilator's, and none of the design's, if Icarus still gives what is `stored`.
    pub fn record_on(&self, simulator: &Simulator, stored: Option<&str>, update: bool) -> Result<String, Unrecorded> {
        let fails = |seen: &Result<_, _>| matches!(seen, Err(Unrecorded::Failed(_)));
        let seen = simulator.with_second_opinion(|it| self.record(it), fails).map_err(Unrecorded::Trouble)??;
        match stored.filter(|&stored| stored != seen).and_then(|_| simulator.second_opinion()) {
            Some(Ok(icarus)) => match self.record(&icarus) {
                Ok(again) if Some(&*again) == stored => Ok(again),
                Err(trouble @ Unrecorded::Trouble(_)) => Err(trouble),
                _ => Ok(seen),
            },
            Some(Err(trouble)) if !update => Err(Unrecorded::Trouble(trouble)),
            _ => Ok(seen),
        }
    }
}

/// Keeps the cases that match one of `globs`, or with none, all. A glob that matches on no chip is an error.
pub(crate) fn select(lists: &mut [Vec<Case>], globs: &[String]) -> Result<(), Error> {
    let mut matchers = Vec::new();
    for glob in globs {
        let matcher = matcher(glob).map_err(|cause| Error::new(format!("--only {cause}")))?;
        if !lists.iter().flatten().any(|case| matcher.is_match(&case.name)) {
            let cure = "try 'L2.*' or 'script.*'; --list shows the names";
            return Err(Error::new(format!("--only `{glob}` matches no snapshot: {cure}")));
        }
        matchers.push(matcher);
    }
    for cases in lists.iter_mut().filter(|_| !globs.is_empty()) {
        cases.retain(|case| matchers.iter().any(|matcher| matcher.is_match(&case.name)));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;
    use crate::pins::{Device, Event, Step, Watch};

    /// The model, which has a last word when a scenario ends.
    struct Concluding<T>(T, Failure);

    impl Target for Concluding<Model> {
        fn chip(&self) -> Chip {
            self.0.chip()
        }

        fn open(&self, label: &str) -> Result<Box<dyn Device>, Failure> {
            Ok(Box::new(Concluding(self.0.open(label)?, self.1.clone())))
        }
    }

    impl Device for Concluding<Box<dyn Device>> {
        fn play(&mut self, steps: &[Step], watch: Watch, stop: Watch, into: &mut Vec<Event>) -> Result<Event, Failure> {
            self.0.play(steps, watch, stop, into)
        }

        fn conclude(&mut self) -> Result<(), Failure> {
            Err(self.1.clone())
        }
    }

    #[test]
    fn the_end_of_a_run_counts_and_trouble_there_is_no_failure() {
        let scripts = [("script.a".to_owned(), Source::parse("a.seg".into(), "write 0: 1").unwrap())];
        let cases = Case::all(Chip::Gn1621, &[], &scripts).unwrap();
        for case in [&cases[0], &cases[cases.len() - 1]] {
            let record = |failure| case.record(&Concluding(Model(Chip::Gn1621), failure));
            assert!(
                matches!(record(Failure::stopped("$fatal")), Err(Unrecorded::Failed(why)) if why.contains("$fatal"))
            );
            assert!(matches!(record(Failure::trouble("a full disk")), Err(Unrecorded::Trouble(_))));
        }
    }
}
