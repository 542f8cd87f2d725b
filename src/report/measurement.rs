//! A length of time that a check has measured, as the JSON report stores it.

use serde::{Deserialize, Serialize};

use crate::check::Figure;
use crate::chip::Time;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Measurement {
    /// Such as "period of F128 on RC".
    pub name: String,
    pub value_ns: u64,
    /// How far the true value may be from that.
    pub uncertainty_ns: u64,
    /// The limits.
    pub least_ns: u64,
    pub most_ns: u64,
}

impl Measurement {
    pub fn of(figure: &Figure) -> Self {
        let times = [figure.value, figure.uncertainty, figure.limits[0], figure.limits[1]];
        let [value_ns, uncertainty_ns, least_ns, most_ns] = times.map(|time| time.as_ps() / 1000);
        Self { name: figure.name(), value_ns, uncertainty_ns, least_ns, most_ns }
    }

    pub(super) fn value(&self) -> Time {
        Time::ns(self.value_ns)
    }

    pub(super) fn limits(&self) -> String {
        format!("{}: {} to {}", self.name, Time::ns(self.least_ns), Time::ns(self.most_ns))
    }
}
