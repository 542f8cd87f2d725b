//! A test for each snapshot. insta stores it, so `cargo insta review` accepts a change.

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::sync::Arc;

use libtest_mimic::{Arguments, Failed, Trial};

use super::{command, will_run};
use crate::chip::Chip;
use crate::files::{self, Mark};
use crate::project::design::quote;
use crate::project::verify::Plan;
use crate::snapshot::{self, Case, Comparison, Fate, Named, Review, SEED, Store, Unrecorded};
use crate::{Design, Error, Simulator};

pub(super) struct Snapshots {
    designs: Vec<Design>,
    scripts: Vec<Named>,
    root: PathBuf,
    out: PathBuf,
    flags: String,
}

impl Snapshots {
    pub fn of(plan: &Plan) -> Result<Self, Error> {
        let selection = &plan.selection;
        Ok(Self {
            designs: selection.chips.iter().filter_map(|&chip| selection.design_for(chip)).collect(),
            scripts: snapshot::load(&selection.config.scripts)?,
            root: selection.config.snapshots(),
            out: plan.outputs.folder.clone(),
            flags: selection.flags.clone(),
        })
    }

    /// Compiles the design for each chip that has a test to run.
    pub fn trials(self, arguments: &Arguments, assert: fn(&str, &str)) -> Result<Vec<Trial>, Error> {
        hush_insta();
        let (all, mut trials) = (Arc::new(self), Vec::new());
        for design in &all.designs {
            let names = Vec::from_iter(all.cases(design)?.iter().map(|case| name(design.chip, case)));
            let is_needed = names.iter().any(|name| will_run(arguments, name));
            let simulator = is_needed.then(|| design.clone().seed(SEED).build()).transpose()?;
            trials.extend(names.into_iter().enumerate().map(|(at, name)| {
                let (all, simulator) = (Arc::clone(&all), simulator.clone());
                Trial::test(name, move || {
                    let simulator = simulator.ok_or("the design was not compiled")?;
                    all.compare(&all.cases(simulator.design())?[at], &simulator, assert)
                })
            }));
        }
        Ok(trials)
    }

    fn cases(&self, design: &Design) -> Result<Vec<Case<'_>>, Error> {
        Case::all(design.chip, &design.without, &self.scripts)
    }

    fn compare(&self, case: &Case, simulator: &Simulator, assert: fn(&str, &str)) -> Result<(), Failed> {
        let chip = simulator.design().chip;
        let page = self.out.join(chip.name()).join(format!("snapshot.{}.html", case.name));
        files::withdraw(&page, Mark::Html);
        let store = Store::new(&self.root, chip, false);
        let stored = store.read(&case.name)?;
        let seen = case.record_on(simulator, stored.as_deref(), false).map_err(|why| match why {
            Unrecorded::Failed(why) => why,
            Unrecorded::Trouble(cause) => Error::trouble(cause).to_string(),
        })?;
        let is_same = stored.as_ref() == Some(&seen);
        // What `segbench snapshot` has stored counts until it changes.
        if is_same && store.of_insta(&case.name).is_none() {
            return Ok(());
        }
        let mut settings = insta::Settings::clone_current();
        settings.set_snapshot_path(std::path::absolute(&store.folder)?);
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        settings.set_description(snapshot::heading());
        let _bound = settings.bind_to_scope();
        if panic::catch_unwind(AssertUnwindSafe(|| assert(&case.name, &seen))).is_ok() || is_same {
            return Ok(());
        }
        let flags = format!("--chip {} {}", quote(&chip.argument()), self.flags);
        let cure = format!("review: cargo insta review\nrerun: {}", command(&flags, &name(chip, case)));
        let Some(stored) = stored else { return Err(format!("no snapshot is stored yet\n{cure}").into()) };
        let entry = Comparison::new(chip, &case.name, store.path(&case.name), Fate::Changed).changed(stored, seen);
        let text = format!("{} has changed:\n{}{}", entry.path.display(), entry.words(), entry.reason);
        files::ours_or_absent(&page, Mark::Html)?;
        Review(vec![entry]).write_html(&page)?;
        Err(format!("{text}old and new, overlaid: {}\n{cure}", page.display()).into())
    }
}

fn name(chip: Chip, case: &Case) -> String {
    format!("{chip}::snapshot::{}", case.name)
}

/// insta fails by a panic, which says less than the test's own message.
fn hush_insta() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !panic.payload_as_str().is_some_and(|text| text.starts_with("snapshot assertion for")) {
            usual(panic);
        }
    }));
}
