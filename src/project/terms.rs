//! The flags that add to the terms of `segbench.toml`.

use std::str::FromStr;

use super::config::Percent;
use crate::Error;
use crate::report::{Metric, Terms};

#[derive(clap::Args)]
#[command(next_help_heading = "Sign-off")]
pub(crate) struct TermArgs {
    /// Fail on each choice that is not the reference's, unless [expect] pins it otherwise
    #[arg(long)]
    pub strict: bool,
    /// Fail below this coverage: a functional one such as 90%, or line=95% or toggle=80%; may be repeated
    #[arg(long, value_name = "[KIND=]PERCENT", value_delimiter = ',')]
    min_coverage: Vec<Minimum>,
}

#[derive(Clone, Copy)]
struct Minimum(Metric, f64);

impl FromStr for Minimum {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self, Error> {
        let (kind, share) = text.split_once('=').unwrap_or(("functional", text));
        let metric = Metric::ALL.into_iter().find(|metric| metric.to_string().eq_ignore_ascii_case(kind.trim()));
        let unknown = || Error::new(format!("`{kind}` is not a kind of coverage: give functional, line or toggle"));
        Ok(Self(metric.ok_or_else(unknown)?, share.parse::<Percent>()?.0))
    }
}

impl TermArgs {
    /// The `stored` minimums of coverage are meant for a full run, and hold only if it `is_full`.
    pub fn over(&self, stored: &Terms, is_full: bool) -> Terms {
        let mut terms = Terms { strict: stored.strict || self.strict, ..stored.clone() };
        terms.min_coverage.retain(|_, _| is_full);
        terms.min_coverage.extend(self.min_coverage.iter().map(|&Minimum(metric, least)| (metric, least)));
        terms
    }
}
