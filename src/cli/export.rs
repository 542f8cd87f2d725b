//! `segbench export`.

use std::path::PathBuf;

use super::{Ending, print, targets};
use crate::chip::Rule;
use crate::export::Order;
use crate::project::design::{DesignArgs, program, quote, tell};
use crate::project::terms::TermArgs;
use crate::project::verify::{ChoiceArgs, check_list};
use crate::report::count;
use crate::suite::{Tests, lockstep};
use crate::{Design, Error};

/// How many ids are named of the checks that cannot be exported. The report has them all.
const NAMED: usize = 3;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The folder to write: a new one, or an earlier export
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Do not simulate the design here first, as only another simulator can; the scenarios then suit any scan rate
    #[arg(long)]
    unchecked: bool,
    /// With --unchecked: the chip has CLR TIMER on 0A and 0B, as its datasheet misprints it
    #[arg(long, requires = "unchecked")]
    misprint: bool,
    #[command(flatten)]
    design: DesignArgs,
    #[command(flatten)]
    checks: ChoiceArgs,
    #[command(flatten)]
    terms: TermArgs,
}

pub(super) fn perform(mut args: Args) -> Result<Ending, Error> {
    // These two describe a part on a desk as well, which has no design.
    let (without, tolerance) = (std::mem::take(&mut args.design.without), args.design.rc_tolerance.take());
    let mut selection = args.design.resolve()?;
    let chip = selection.chip()?;
    let built_in = without.iter().copied().fold(Design::reference(chip), Design::without);
    let built_in = tolerance.iter().map(|it| it.0).fold(built_in, Design::rc_tolerance);
    let is_built_in = selection.design.is_none();
    if is_built_in {
        tell("no design is named, so the built-in chip is exported");
    } else {
        (args.design.without, args.design.rc_tolerance) = (without, tolerance);
        selection = args.design.resolve()?;
    }
    if args.misprint && !Rule::T6.applies_to(chip) {
        return Err(Error::new(format!("the datasheet of {chip} has no misprint of CLR TIMER: drop --misprint")));
    }

    let batch = args.checks.batch(&selection.config);
    let design = selection.design.clone().unwrap_or(built_in).seed(batch.seed);
    let scripts = Tests::load(&selection.config.tests)?;
    let tests = scripts.of(chip, &design.without)?;
    let mut check_list = check_list(chip, &selection, false, batch, tests.clone(), &args.out)?;
    check_list.extend(if is_built_in { lockstep::checks_into(chip, None) } else { Vec::new() });
    args.checks.select(std::slice::from_mut(&mut check_list))?;
    let order = Order {
        design,
        is_built_in,
        flags: &selection.flags,
        unchecked: args.unchecked.then_some(args.misprint),
        check_list,
        only: &args.checks.only,
        skip: &args.checks.skip,
        tests: (tests, scripts.files()),
        terms: args.terms.over(&selection.config.terms, args.checks.is_full()),
        some_chips: selection.has_only_some_chips(),
        quick: args.checks.quick,
        batch,
    };
    let summary = order.write(&args.out, &[targets::inputs(&args.design, &selection)?, scripts.files()].concat())?;

    let (checks, scenarios) = (count(summary.checks, "check"), count(summary.scenarios, "scenario"));
    let mut text = format!("exported {checks} for {chip}: {scenarios}, {} of simulated time", summary.chip_time);
    if summary.left_out > 0 {
        text += &format!("; {} left out by --quick", summary.left_out);
    }
    if let ids @ [_, ..] = &summary.not_exported[..] {
        let more = if ids.len() > NAMED { format!(" and {} more", ids.len() - NAMED) } else { String::new() };
        text += &format!(
            "\nnot exported, as they need the model beside them or wait on the design: {}{more}",
            ids[..ids.len().min(NAMED)].join(", ")
        );
    }
    let [folder, script, table] = [args.out.clone(), args.out.join("run.sh"), args.out.join("vectors/vectors.csv")]
        .map(|path| quote(&path.display().to_string()));
    print(format!(
        "{text}\nvector table: {table}, {}\nnext: sh {script} SIMULATOR\nthen: {} judge {folder}\n",
        count(summary.rows, "row"),
        program()
    ));
    Ok(Ending::Passed)
}
