//! The flags of a run of the checks.

use std::num::NonZeroUsize;

use crate::Error;
use crate::project::OutputArgs;
use crate::project::config::Config;
use crate::project::design::DesignArgs;
use crate::project::terms::TermArgs;
use crate::suite::runner::{CheckList, RandomBatch, Shard};

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    pub design: DesignArgs,
    #[command(flatten)]
    pub(super) choice: ChoiceArgs,
    #[command(flatten)]
    pub(super) checks: CheckArgs,
    #[command(flatten)]
    pub(super) terms: TermArgs,
    #[command(flatten)]
    pub(super) outputs: OutputArgs,
    /// Write the pins (VCD) and the design's inner signals for every check that runs; best with --only
    #[arg(long)]
    pub(super) waves: bool,
    /// Also count the design's lines and toggles, write them as lcov, and list what was missed
    #[arg(long, conflicts_with = "waves")]
    pub(super) coverage: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Checks")]
pub(crate) struct ChoiceArgs {
    /// Run the checks whose id matches, such as 'T3.*'; may be repeated
    #[arg(long, value_name = "GLOB")]
    pub only: Vec<String>,
    /// Do not run the checks whose id matches, and report them as skipped; may be repeated
    #[arg(long, value_name = "GLOB")]
    pub skip: Vec<String>,
    /// Leave out checks that need over 0.3 s of simulated time, but for the most basic
    #[arg(long)]
    pub quick: bool,
    /// The seed of the random scenarios and of the design's initial state [default: 1]
    #[arg(long, value_name = "N")]
    pub(super) seed: Option<u64>,
    /// How many random scenarios to run on each chip [default: 24]
    #[arg(long, value_name = "N")]
    pub(super) random: Option<usize>,
}

impl ChoiceArgs {
    pub fn is_full(&self) -> bool {
        self.only.is_empty() && !self.quick
    }

    pub fn select(&self, check_lists: &mut [CheckList]) -> Result<(), Error> {
        CheckList::skip(check_lists, &self.skip)?;
        CheckList::select(check_lists, &self.only)
    }

    pub fn batch(&self, config: &Config) -> RandomBatch {
        RandomBatch {
            seed: self.seed.or(config.seed).unwrap_or(RandomBatch::DEFAULT.seed),
            count: self.random.or(config.random).unwrap_or(RandomBatch::DEFAULT.count),
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Checks")]
pub(super) struct CheckArgs {
    /// Run part I of N, counted from 1; `segbench merge` joins the parts
    #[arg(long, value_name = "I/N")]
    pub(super) shard: Option<Shard>,
    /// How many checks run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub(super) jobs: Option<NonZeroUsize>,
    /// Run the shortest checks first, and stop at the first failure
    #[arg(long)]
    pub(super) fail_fast: bool,
}
