//! The command line: arguments, `segbench.toml`, progress and exit statuses.

mod chips;
mod diff;
mod explain;
mod export;
mod init;
mod judge;
mod merge;
mod mutate;
mod progress;
mod replay;
mod run;
mod signals;
mod snapshot;
mod verify;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use crate::Error;
use crate::project::streams::{self, Stream, print};
use crate::project::{Ending, design, targets};

/// Checks Verilog clones of HT162x-style segment-LCD drivers.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 nothing failed, 1 a check failed, 2 could not run.")]
struct Cli {
    #[command(subcommand)]
    task: Task,
}

#[derive(Subcommand)]
enum Task {
    /// Judge your design, or the built-in chips
    Verify(verify::Args),
    /// Print a rule with its source, its allowances and the usual mistakes
    Explain(explain::Args),
    /// Write a socket and a segbench.toml for your design
    Init(init::Args),
    /// List the built-in chips, print one as a chip file, or show how two differ
    Chips(chips::Args),
    /// Run a script, and show its waveforms
    Run(run::Args),
    /// Compare your design's waveforms with the stored ones
    Snapshot(snapshot::Args),
    /// Decode a logic-analyser capture, and play it on your design
    Replay(replay::Args),
    /// Write the bench as a folder for any simulator, and as vectors for a real chip
    Export(export::Args),
    /// Judge a dump from any test bench, a capture of a real board, or the run of an export
    Judge(judge::Args),
    /// Plant faults in a design, and see which checks catch them
    Mutate(mutate::Args),
    /// Join the JSON reports of shards into one
    Merge(merge::Args),
    /// Compare two JSON reports: verdicts, choices and measurements
    Diff(diff::Args),
    /// Print the completions for a shell
    Completions { shell: Shell },
}

/// The whole program.
pub fn main() -> ExitCode {
    // Without the handler an interrupt still ends the program, only less tidily.
    let _ = signals::handle();
    design::name_program();
    let ending = match Cli::try_parse() {
        Ok(cli) => perform(cli.task),
        Err(misuse) if misuse.use_stderr() => misuse.exit(),
        Err(help) => {
            Stream::Output.note(help.print());
            Ok(Ending::Passed)
        }
    };
    match ending.and_then(|ending| streams::all_written().map(|()| ending)) {
        Ok(Ending::Passed) => ExitCode::SUCCESS,
        Ok(Ending::Failed) => ExitCode::from(1),
        Err(error) => {
            Stream::Error.print(format_args!("error: {error}\n"));
            ExitCode::from(2)
        }
    }
}

fn perform(task: Task) -> Result<Ending, Error> {
    match task {
        Task::Verify(args) => verify::perform(args),
        Task::Explain(args) => explain::perform(args),
        Task::Init(args) => init::perform(args),
        Task::Chips(args) => chips::perform(args),
        Task::Run(args) => run::perform(args),
        Task::Snapshot(args) => snapshot::perform(args),
        Task::Replay(args) => replay::perform(args),
        Task::Export(args) => export::perform(args),
        Task::Judge(args) => judge::perform(args),
        Task::Mutate(args) => mutate::perform(args),
        Task::Merge(args) => merge::perform(args),
        Task::Diff(args) => diff::perform(args),
        Task::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "segbench", &mut script);
            print(String::from_utf8_lossy(&script));
            Ok(Ending::Passed)
        }
    }
}
