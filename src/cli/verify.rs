//! `segbench verify`.

use super::progress::Bar;
use super::{Ending, print, watch};
use crate::Error;
use crate::project::design::{program, quote};
use crate::project::verify::{self, Plan, chip_argument};
use crate::report::Run;
use crate::suite::runner::Halt;

#[derive(clap::Args)]
#[group(id = "verify")]
pub(super) struct Args {
    #[command(flatten)]
    pub run: verify::Args,
    /// Print the checks' ids and names, and run nothing
    #[arg(long, conflicts_with_all = ["quick", "shard"], help_heading = "Checks")]
    list: bool,
    /// Run again whenever a file of the design or of its settings is saved, the last failures first
    #[arg(long, conflicts_with = "list", help_heading = "Checks")]
    watch: bool,
}

pub(super) fn perform(args: Args) -> Result<Ending, Error> {
    if args.watch {
        return watch::perform(args.run);
    }
    let plan = Plan::new(args.run, !args.list)?;
    if args.list {
        list(&plan);
        return Ok(Ending::Passed);
    }
    let (report, outputs) = plan.build()?.run(&Bar::new(), Halt::default(), rerun)?;
    outputs.deliver(&report)
}

pub(super) fn rerun(run: &Run, id: &str, flags: &str) -> String {
    format!("{} verify --chip {} --only {} {flags}", program(), chip_argument(run), quote(&globset::escape(id)))
}

fn list(plan: &Plan) {
    let mut seen = std::collections::HashSet::new();
    let checks: Vec<_> =
        plan.check_lists.iter().flat_map(|it| it.1.checks()).filter(|check| seen.insert(&check.id)).collect();
    let width = checks.iter().map(|check| check.id.len()).max().unwrap_or(0);
    print(checks.iter().map(|check| format!("{:width$}  {}\n", check.id, check.name)).collect::<String>());
}
