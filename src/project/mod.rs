//! A user's project: `segbench.toml`, the flags that override it, and the reports that a run leaves. The program and the
//! test harness share it.

pub(crate) mod captures;
pub(crate) mod config;
pub(crate) mod design;
mod outputs;
pub(crate) mod streams;
mod subset;
pub(crate) mod targets;
pub(crate) mod terms;
pub(crate) mod verify;

pub(crate) use outputs::{OutputArgs, Outputs};
pub(crate) use subset::SubsetArgs;

/// How a task that could run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Passed,
    Failed,
}
