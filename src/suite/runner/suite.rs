//! `segbench verify`, from Rust.

use std::path::PathBuf;

use super::{CheckList, OUT, Options, RandomBatch, Subject};
use crate::chip::Chip;
use crate::pins::Target;
use crate::report::{Report, Setup, Terms};
use crate::sim::Reference;
use crate::suite::{Test, Tests, choices};
use crate::{Error, Simulator, files};

/// The checks of `segbench verify`, on one design or built-in chip.
///
/// ```no_run
/// use segbench::{Chip, Design, Suite};
///
/// let simulator = Design::new(Chip::Gn1621, "socket").file_list("rtl/clone.f").build()?;
/// Suite::new(&simulator).only("S*").quick().run()?.assert_passed();
/// # Ok::<(), segbench::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "nothing runs before `run`"]
pub struct Suite {
    chip: Chip,
    simulator: Option<Simulator>,
    only: Vec<String>,
    skip: Vec<String>,
    tests: Vec<PathBuf>,
    terms: Terms,
    quick: bool,
    batch: RandomBatch,
    out: PathBuf,
}

impl Suite {
    /// Holds a design to the must rules.
    pub fn new(simulator: &Simulator) -> Self {
        let suite = Self::reference(simulator.chip()).seed(simulator.design().seed);
        Self { simulator: Some(simulator.clone()), ..suite }
    }

    /// Holds the built-in RTL to the rules, and to the golden model.
    pub fn reference(chip: Chip) -> Self {
        let (only, skip, tests, terms) = Default::default();
        Self {
            chip,
            simulator: None,
            only,
            skip,
            tests,
            terms,
            quick: false,
            batch: RandomBatch::DEFAULT,
            out: OUT.into(),
        }
    }

    /// Runs the checks whose id matches `glob`, such as `T3.*`. Each call adds to the choice.
    pub fn only(mut self, glob: impl Into<String>) -> Self {
        self.only.push(glob.into());
        self
    }

    /// Reports the checks whose id matches `glob` as skipped, and does not run them.
    pub fn skip(mut self, glob: impl Into<String>) -> Self {
        self.skip.push(glob.into());
        self
    }

    /// Adds the script at `path` as the check `user.NAME`.
    pub fn test(mut self, path: impl Into<PathBuf>) -> Self {
        self.tests.push(path.into());
        self
    }

    /// Holds the design to pinned choices and a minimum coverage, and waives breaches.
    pub fn terms(mut self, terms: Terms) -> Self {
        self.terms = terms;
        self
    }

    /// Leaves out the checks that need over 0.3 s of simulated time, but for the most basic.
    pub fn quick(mut self) -> Self {
        self.quick = true;
        self
    }

    /// Chooses the random scenarios. The default is the [seed of the design](crate::Design::seed), which goes on
    /// choosing its state at power-on.
    pub fn seed(mut self, seed: u64) -> Self {
        self.batch.seed = seed;
        self
    }

    /// How many random scenarios to run, in place of a small batch.
    pub fn random(mut self, count: usize) -> Self {
        self.batch.count = count;
        self
    }

    /// Where a failure leaves its waveform and its script. The default is `segbench-out`. A pass writes nothing.
    pub fn out(mut self, folder: impl Into<PathBuf>) -> Self {
        self.out = folder.into();
        self
    }

    /// Runs the checks, on all cores. A check that fails is in the report; an error means that they could not run.
    pub fn run(&self) -> Result<Report, Error> {
        let mut check_list = CheckList::new(self.chip, self.simulator.is_none(), self.batch, &self.out)?;
        let design = self.simulator.as_ref().map(Simulator::design);
        if design.is_some_and(|design| design.pads) {
            check_list.add_pads();
        }
        self.terms.validate(|| choices::choice_ids(&[self.chip]))?;
        let tests = Tests::load(&self.tests)?;
        check_list.extend(tests.of(self.chip, design.map_or(&[], |it| &it.without))?.into_iter().map(Test::check));
        CheckList::skip(std::slice::from_mut(&mut check_list), &self.skip)?;
        CheckList::select(std::slice::from_mut(&mut check_list), &self.only)?;
        let setup = Setup::new(design, &self.only, self.quick, self.batch.seed, self.batch.count)?;
        let setup = Setup { skip: self.skip.clone(), terms: self.terms.clone(), ..setup };
        let setup = setup.with_tests(&tests.files())?;
        let reference = Reference(self.chip);
        let subject = match &self.simulator {
            Some(simulator) => Subject::design(simulator, check_list),
            None => Subject::new(&reference, check_list),
        };
        let inputs = tests.files().iter().map(|path| files::identity(path)).collect();
        let options =
            Options { quick: self.quick, terms: self.terms.clone(), inputs, ..Options::new(self.out.clone()) };
        let runs = super::run(&[subject], &options, &())?;
        Ok(Report::new(setup.run_by(&self.simulator), None, runs))
    }
}
