//! Plants one fault at a time in a design, and sees which checks catch it. `docs/checks.md` describes it.

mod aig;
mod builds;
mod cost;
mod draw;
mod grader;
mod netlist;
mod proof;
mod report;
mod text;
mod verilog;
mod witness;
mod yosys;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use builds::Planted;
use draw::{Mutant, SELECT_BITS};
use grader::{Grader, Grading};
use netlist::Netlist;
use proof::{Effort, Prover, Traffic};
use report::{Fate, Record};
pub(crate) use report::{Report, Run, Settings};
pub(crate) use yosys::Yosys;

use crate::pins::Failure;
use crate::suite::runner::{Shard, on_all_cores};
use crate::suite::{Check, Memo};
use crate::{Design, Error, Simulator};

/// The most mutants of one draw.
pub(crate) const MOST: usize = (1 << SELECT_BITS) - 1;

/// The share of a suite's cost that a mutant gets before a proof is tried. Most are caught within it.
const FIRST_LOOK: f64 = 0.05;

/// One design, and what is to judge its mutants.
pub(crate) struct Campaign<'a> {
    pub yosys: &'a Yosys,
    pub design: Design,
    /// The design is the reference RTL.
    pub built_in: bool,
    /// The checks of conformance, then of lockstep.
    pub suites: [Vec<Check>; 2],
    pub settings: &'a Settings,
    pub shard: Option<Shard>,
    pub threads: usize,
    pub progress: &'a dyn Progress,
}

/// Follows a run.
pub(crate) trait Progress: Sync {
    /// A stage of so many steps begins.
    fn stage(&self, what: &str, steps: usize);
    fn step(&self);
    fn warn(&self, text: &str);
}

/// A mutant, and what each suite has found of it.
struct Case<'a> {
    mutant: &'a Mutant,
    target: Planted,
    gradings: [Grading; 2],
}

impl Case<'_> {
    fn fates(&self) -> [Fate; 2] {
        self.gradings.each_ref().map(|grading| grading.trial.fate)
    }

    fn may_be_equivalent(&self) -> bool {
        let alike = |grading: &Grading| grading.trial.fate != Fate::Caught && grading.trial.differs_in.is_empty();
        self.fates().contains(&Fate::Survived) && self.gradings.iter().all(alike)
    }

    fn may_be_open(&self) -> bool {
        self.fates()[0] == Fate::Survived && !self.gradings[0].differs_lawfully
    }
}

impl Campaign<'_> {
    /// The results, and the Verilog of each mutant that the settings name.
    pub fn run(&self) -> Result<(Run, Vec<(usize, String)>), Error> {
        let Settings { count, seed, mutants: named, .. } = self.settings;
        // It gives a user the errors of `verify`, before Yosys can give worse ones.
        let original = (!self.built_in).then(|| self.design.build()).transpose()?;
        self.progress.stage("drawing mutants", 0);
        let netlist = self.yosys.read(&self.design)?;
        let mut mutants = draw::draw(self.yosys, &netlist, *count, *seed)?;
        let drawn = mutants.len();
        if let Some(number) = named.iter().find(|&&number| number > drawn) {
            return Err(Error::new(format!(
                "there is no mutant {number} among the {drawn} drawn: give the --count and --seed of the run that named it"
            )));
        } else if drawn == 0 {
            return Err(Error::new(format!("`{}` has no logic behind the pins that are checked", self.design.top)));
        }
        mutants.retain(|it| named.is_empty() || named.contains(&it.number));
        mutants.retain(|it| self.shard.is_none_or(|shard| shard.owns(it.number - 1)));

        let quick = self.settings.setup.quick;
        let mut graders = self.suites.each_ref().map(|checks| Grader::new(checks, &self.design, quick, self.threads));
        let sizes = graders.each_ref().map(Grader::len);
        if sizes == [0, 0] {
            return Err(Error::new(
                "every selected check is skipped or left out: widen --only, or drop --quick or --without",
            ));
        }
        let mut cases = self.build(&netlist, &mutants, sizes)?;
        if let Some(first) = cases.first() {
            self.calibrate(&mut graders, &first.target.unmutated(), original.as_ref())?;
        }
        self.grade("first checks", &mut graders, &mut cases, FIRST_LOOK)?;
        let prover = self.prover(&netlist, &cases);
        if !self.settings.every_check {
            self.prove("quick proofs", prover.as_ref(), &mut cases, Effort::Quick)?;
        }
        self.grade("remaining checks", &mut graders, &mut cases, f64::INFINITY)?;
        self.prove("remaining proofs", prover.as_ref(), &mut cases, Effort::Full)?;

        let mut texts = HashMap::new();
        let records = cases.iter().map(|case| self.record(&netlist, case, &mut texts)).collect();
        let export = |it: &Mutant| Ok((it.number, draw::export(self.yosys, &netlist, it)?));
        let exports = mutants.iter().filter(|_| named.len() == 1).map(export).collect::<Result<_, Error>>()?;
        Ok((Run::new(self.design.chip.name(), drawn, sizes, records), exports))
    }

    fn build<'m>(&self, netlist: &Netlist, mutants: &'m [Mutant], sizes: [usize; 2]) -> Result<Vec<Case<'m>>, Error> {
        let batches = builds::batches(mutants);
        self.progress.stage("compiling", batches.len());
        let programs = on_all_cores(&batches, self.threads, |batch| {
            builds::build(self.yosys, &self.design, netlist, batch).inspect(|_| self.progress.step())
        });
        let gradings = sizes.map(|size| Grading::new(if size == 0 { Fate::Untried } else { Fate::Survived }));
        let mut cases = Vec::new();
        for (batch, program) in batches.into_iter().zip(programs) {
            let program = program?;
            let case = |mutant: &'m Mutant| Case {
                mutant,
                target: Planted::new(&program, mutant.number),
                gradings: gradings.clone(),
            };
            cases.extend(batch.into_iter().map(case));
        }
        cases.sort_by_key(|case| case.mutant.number);
        Ok(cases)
    }

    /// A check that fails with no fault planted would seem to catch them all.
    fn calibrate(
        &self,
        graders: &mut [Grader],
        unmutated: &Planted,
        original: Option<&Simulator>,
    ) -> Result<(), Error> {
        self.progress.stage("checking the design as it is", 0);
        let failures: Vec<_> =
            graders.iter_mut().flat_map(|grader| grader.calibrate(unmutated, self.threads)).collect();
        if let Some((_, cause)) = failures.iter().find(|(_, failure)| failure.0.trouble) {
            return Err(Error::trouble(cause));
        }
        let Some((check, _)) = failures.first() else { return Ok(()) };
        let line = |(check, failure): &(&Check, Failure)| {
            format!("\n  {}  {}", check.id, failure.to_string().lines().next().unwrap_or_default())
        };
        let mut list: String = failures.iter().take(5).map(line).collect();
        list.extend((failures.len() > 5).then(|| format!("\n  and {} more", failures.len() - 5)));
        let (top, chip) = (&self.design.top, self.design.chip);
        Err(Error::new(if original.is_some_and(|original| check.run(original, (original, &Memo::new())).is_ok()) {
            format!(
                "`{top}` passes {} as Verilator reads it, but fails as Yosys does:{list}\nLook for what simulates and \
                 synthesises differently: `ifdef SYNTHESIS, an x or z, $value$plusargs, a blocking assignment to a \
                 register, or a missing reset.",
                check.id
            )
        } else {
            format!(
                "`{top}` fails as {chip} with no fault planted:{list}\nMend that first (`segbench verify` tells more), or \
                 choose checks that it passes with --only."
            )
        }))
    }

    /// The graders learn only between rounds, so that the results do not depend on the number of threads.
    fn grade(&self, stage: &str, graders: &mut [Grader; 2], cases: &mut [Case], share: f64) -> Result<(), Error> {
        let goes_on = |case: &&mut Case| self.settings.every_check || case.fates().contains(&Fate::Survived);
        let mut waiting: Vec<_> = cases.iter_mut().filter(goes_on).collect();
        self.progress.stage(stage, waiting.len());
        let mut done = 0;
        while done < waiting.len() {
            let end = waiting.len().min(done + (done / 2).max(16));
            let round = &mut waiting[done..end];
            let heard = on_all_cores(round, self.threads, |case| {
                let grade = |at: usize| {
                    let (place, so_far) = (case.mutant.place, &case.gradings[at]);
                    graders[at].grade(&case.target, place, so_far, share, self.settings.every_check)
                };
                let gradings = [grade(0)?, grade(1)?];
                self.progress.step();
                Ok::<_, Error>(gradings)
            });
            for (case, gradings) in round.iter_mut().zip(heard) {
                let before = case.fates();
                case.gradings =
                    gradings.map_err(|error| Error::new(format!("mutant {}: {error}", case.mutant.number)))?;
                for at in (0..2).filter(|&at| before[at] == Fate::Survived) {
                    graders[at].learn(case.mutant.place, &case.gradings[at]);
                }
            }
            done = end;
        }
        Ok(())
    }

    /// For every mutant that may yet need a proof. Without proofs a score is only lower, so a fault here is a warning.
    fn prover(&self, netlist: &Netlist, cases: &[Case]) -> Option<Prover> {
        let suspects = cases.iter().filter(|case| case.may_be_equivalent() || case.may_be_open());
        let suspects: Vec<_> = suspects.map(|case| case.mutant).collect();
        if suspects.is_empty() || self.settings.proof_seconds == 0 {
            return None;
        }
        self.progress.stage("preparing proofs", 0);
        let prover = draw::plant(self.yosys, netlist, &suspects)
            .and_then(|planted| Prover::new(self.yosys, self.design.chip, planted, self.settings.proof_seconds));
        let warn = |error: &Error| self.progress.warn(&format!("no proofs, so equivalent mutants survive: {error}"));
        prover.inspect_err(warn).ok()
    }

    fn prove(&self, stage: &str, prover: Option<&Prover>, cases: &mut [Case], effort: Effort) -> Result<(), Error> {
        let Some(prover) = prover else { return Ok(()) };
        let may_be_open = |case: &Case| effort == Effort::Full && case.may_be_open();
        let mut suspects: Vec<_> =
            cases.iter_mut().filter(|case| case.may_be_equivalent() || may_be_open(case)).collect();
        self.progress.stage(stage, suspects.len());
        let proofs = on_all_cores(&suspects, self.threads, |case| {
            let proves = |traffic| prover.proves(case.mutant.number, traffic, effort);
            let fates = if case.may_be_equivalent() && proves(Traffic::Any)? {
                case.fates().map(|fate| if fate == Fate::Survived { Fate::Equivalent } else { fate })
            } else if may_be_open(case) && proves(Traffic::Lawful)? {
                [Fate::Open, case.fates()[1]]
            } else {
                case.fates()
            };
            self.progress.step();
            Ok::<_, Error>(fates)
        });
        for (case, fates) in suspects.iter_mut().zip(proofs) {
            case.gradings.iter_mut().zip(fates?).for_each(|(grading, fate)| grading.trial.fate = fate);
        }
        Ok(())
    }

    fn record<'n>(&self, netlist: &'n Netlist, case: &Case, texts: &mut HashMap<&'n Path, String>) -> Record {
        let Mutant { number, place, fault, .. } = case.mutant;
        let [conformance, lockstep] = case.gradings.clone().map(|grading| grading.trial);
        let mut record = Record { number: *number, fault: fault.clone(), conformance, lockstep, ..Record::default() };
        if let Some((path, line)) = place.and_then(|place| Some((netlist.files.get(place.file)?, place.line))) {
            let text = texts.entry(path).or_insert_with(|| yosys::read_text(path).unwrap_or_default());
            text.lines().nth(line - 1).unwrap_or_default().trim().clone_into(&mut record.source);
            (record.file, record.line) = (self.shown(path).display().to_string(), line);
        }
        record
    }

    /// The reference is read from the cache, but its files are known by their place in the project.
    fn shown(&self, path: &Path) -> PathBuf {
        let (built_in, here) =
            (path.file_name().filter(|_| self.built_in), std::env::current_dir().unwrap_or_default());
        built_in.map_or_else(|| path.strip_prefix(here).unwrap_or(path).to_owned(), |name| Path::new("hdl").join(name))
    }
}
