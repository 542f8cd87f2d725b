//! What someone who signs a report must know of the run: when it was, with which tools, flags and tolerances.

use std::collections::BTreeMap;
use std::env;
use std::time::SystemTime;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};

use crate::check::allowance::{BLANK, COMMAND, DC, GLITCH, LET_GO, POWER_ON, RC, RMS, START, STEADY, TIME_OUT};
use crate::chip::Feature;
use crate::{Design, Error};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Facts {
    /// In UTC, such as `2026-03-01`.
    pub date: String,
    /// Each simulator, with its version.
    pub tools: Vec<String>,
    /// The user's own top modules, where the top is only a socket around them.
    pub wraps: Vec<String>,
    pub defines: BTreeMap<String, String>,
    pub parameters: BTreeMap<String, String>,
    pub plusargs: Vec<String>,
    /// For the simulator, from the lists of files.
    pub options: Vec<String>,
    pub clock_hz: Option<u32>,
    pub without: Vec<String>,
    /// As they were in that version of segbench, by what each is for.
    pub tolerances: BTreeMap<String, String>,
}

impl Facts {
    pub(super) fn of(design: Option<&Design>) -> Result<Self, Error> {
        let facts = Self { date: today(), ..Self::default() };
        let Some(design) = design else { return Ok(facts.judged(&[], RC)) };
        let sources = design.sources()?;
        let timescale = sources.timescale.map(|scale| format!("--timescale {scale}"));
        Ok(Self {
            wraps: design.wrapped(),
            defines: sources.defines,
            parameters: sources.parameters,
            plusargs: design.plusargs.clone(),
            options: sources.options.into_iter().chain(timescale).collect(),
            clock_hz: design.clock.map(|clock| clock.get()),
            ..facts.judged(&design.without, design.rc_tolerance)
        })
    }

    /// With what was left unjudged, and how far a rate on RC might be off.
    pub fn judged(self, without: &[Feature], rc_tolerance: f64) -> Self {
        let percent = |share: f64| format!("{} %", (share * 1e4).round() / 1e2);
        let tolerances = [
            ("Rate on RC", format!("± {}", percent(rc_tolerance))),
            ("Rate on OSCI", format!("± {}", percent(STEADY))),
            ("Time-out", format!("± {}, or that of its source if wider", percent(TIME_OUT))),
            ("RMS of a pixel", format!("± {}", percent(RMS))),
            ("DC on a pixel", format!("{} of VLCD", percent(DC))),
            ("Glitch on COM or SEG", GLITCH.to_string()),
            ("Time from power-on", POWER_ON.to_string()),
            ("Time for a command to show", COMMAND.to_string()),
            ("Time for a source to start", START.to_string()),
            ("Time to blank the display", format!("{BLANK}, at the default RC tolerance")),
            ("Time to release DATA", LET_GO.to_string()),
        ];
        let tolerances = tolerances.into_iter().map(|(name, value)| (name.to_owned(), value)).collect();
        Self { without: without.iter().map(Feature::to_string).collect(), tolerances, ..self }
    }

    /// Adds another shard of the same run, which may have had another machine and day.
    pub(super) fn absorb(&mut self, other: &Self) {
        self.date = self.date.clone().max(other.date.clone());
        self.tools.extend_from_slice(&other.tools);
        self.tools.sort();
        self.tools.dedup();
    }
}

/// A reproducible build sets `SOURCE_DATE_EPOCH`.
pub(crate) fn today() -> String {
    let fixed = env::var("SOURCE_DATE_EPOCH").ok().and_then(|it| DateTime::from_timestamp(it.parse().ok()?, 0));
    fixed.unwrap_or_else(|| DateTime::<Utc>::from(SystemTime::now())).date_naive().to_string()
}
