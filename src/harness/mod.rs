//! What [`tests!`](crate::tests) expands to: a test program for `cargo test` and cargo-nextest.

mod checks;
mod snapshots;

use std::env;
use std::process::ExitCode;

use clap::Parser;
pub use insta;
use libtest_mimic::Arguments;

use crate::Error;
use crate::project::design::{quote, tell};
use crate::project::verify::{Args, Plan};
use crate::project::{Ending, streams};

/// Holds flags of `segbench verify`.
const FLAGS: &str = "SEGBENCH_ARGS";

/// Defines the `main` of a test program, with a test for each check and each snapshot of the design in `segbench.toml`.
///
/// `segbench init --cargo` writes such a crate. Its `tests/segbench.rs` is one line:
///
/// ```no_run
/// segbench::tests!();
/// ```
///
/// ```toml
/// [[test]]
/// name = "segbench"
/// harness = false
/// ```
///
/// A check is the test `CHIP::ID`, and a snapshot `CHIP::snapshot::NAME`. The environment variable `SEGBENCH_ARGS` takes
/// the flags of `segbench verify`, such as `--quick`, `--waves` or `--coverage`.
#[macro_export]
macro_rules! tests {
    () => {
        fn main() -> ::std::process::ExitCode {
            // insta finds the user's workspace from where its macro is expanded.
            $crate::harness::main(|name, text| $crate::harness::insta::assert_snapshot!(name, text))
        }
    };
}

#[derive(Parser)]
#[command(name = FLAGS, no_binary_name = true, override_usage = "SEGBENCH_ARGS='[FLAGS]' cargo test")]
struct Flags {
    #[command(flatten)]
    run: Args,
}

/// `assert` holds a text to the insta snapshot of a name.
pub fn main(assert: fn(&str, &str)) -> ExitCode {
    run(&Arguments::from_args(), assert).unwrap_or_else(|error| {
        tell(&format!("error: {error}"));
        ExitCode::from(2)
    })
}

fn run(arguments: &Arguments, assert: fn(&str, &str)) -> Result<ExitCode, Error> {
    let text = env::var_os(FLAGS).unwrap_or_default();
    let words =
        shlex::split(&text.to_string_lossy()).ok_or_else(|| Error::new(format!("{FLAGS} has an open quote")))?;
    let prepare = |replaces_reports| {
        let plan = Plan::new(Flags::parse_from(&words).run, replaces_reports)?;
        plan.selection.own_design()?;
        snapshots::Snapshots::of(&plan).map(|snapshots| (plan, snapshots))
    };
    // Whether this run replaces the reports depends on its tests. If it cannot even list them, an old pass must not stay.
    let (plan, snapshots) = prepare(false).or_else(|_| prepare(true))?;
    let checks = checks::Checks::of(plan, arguments)?;
    let trials = checks.trials().into_iter().chain(snapshots.trials(arguments, assert)?).collect();
    let conclusion = libtest_mimic::run(arguments, trials);
    let ending = checks.report()?;
    if ending == Ending::Passed && conclusion.has_failed() {
        tell(&format!("FAILED {} of the tests above; a report tells only of the checks", conclusion.num_failed));
    }
    streams::all_written()?;
    Ok(if ending == Ending::Failed && !conclusion.has_failed() { ExitCode::FAILURE } else { conclusion.exit_code() })
}

/// What runs one test alone.
fn command(flags: &str, name: &str) -> String {
    format!("{FLAGS}={} cargo test -- --exact {}", quote(flags.trim_end()), quote(name))
}

/// Whether the test of this name will run.
fn will_run(arguments: &Arguments, name: &str) -> bool {
    let trial = libtest_mimic::Trial::test(name, || Ok(()));
    !arguments.list && !arguments.is_filtered_out(&trial) && !arguments.is_ignored(&trial)
}
