//! The headers of instruments whose CSV does more than name its columns.

use super::cell::texts;
use super::number::{self, SECONDS, SampleRate};

/// What such a header says.
#[derive(Default)]
pub(super) struct Export {
    /// One for each column. That of a column which holds no signal and no time is empty.
    pub names: Vec<String>,
    /// Of each column, where they hold vectors.
    pub radices: Vec<u32>,
    /// What ends a scope in a name.
    pub scope_mark: Option<char>,
    /// The column that is 0 where a new stretch of the recording starts.
    pub window: Option<usize>,
    pub rate: Option<SampleRate>,
    /// When sample 0 was taken, in picoseconds.
    pub origin: i128,
    /// The times are sample numbers, times a period that the user may have set.
    pub nominal_times: bool,
}

pub(super) const VIVADO: &str = "sample in buffer";

impl Export {
    /// `above` are the lines before the first row.
    pub fn of(above: &[&[u8]], separator: u8) -> Option<Self> {
        let lines: Vec<_> = above.iter().map(|line| texts(line, separator)).collect();
        lines.iter().enumerate().find_map(|(index, header)| {
            let next = lines.get(index + 1).map_or(&[][..], |line| line);
            Self::vivado(header, next).or_else(|| Self::signal_tap(header)).or_else(|| Self::rigol(header, next))
        })
    }

    /// `Sample in Buffer,Sample in Window,TRIGGER,top/port[7:0]`, and maybe `Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX`.
    fn vivado(header: &[String], next: &[String]) -> Option<Self> {
        header.iter().find(|name| name.eq_ignore_ascii_case(VIVADO))?;
        let radix = |index: usize| match next.get(index).map(|radix| radix.trim_start_matches("Radix - ")) {
            Some("BINARY") => 2,
            Some("OCTAL") => 8,
            Some("UNSIGNED" | "SIGNED") => 10,
            _ => 16,
        };
        let own = |name: &String| ["Sample in Window", "TRIGGER", "GAP"].contains(&&**name);
        Some(Self {
            names: header.iter().map(|name| if own(name) { String::new() } else { name.clone() }).collect(),
            radices: (0..header.len()).map(radix).collect(),
            scope_mark: Some('/'),
            window: header.iter().position(|name| name == "Sample in Window"),
            ..Self::default()
        })
    }

    /// `time unit: ns, top|cs_n, top|port[7..0], top|port[7]`. Each bit of a group has a column of its own as well.
    fn signal_tap(header: &[String]) -> Option<Self> {
        header.iter().find(|name| name.to_lowercase().starts_with("time unit:"))?;
        let names = header.iter().map(|name| if name.contains("..") { String::new() } else { name.clone() });
        Some(Self { names: names.collect(), scope_mark: Some('|'), nominal_times: true, ..Self::default() })
    }

    /// `X,CH1,Start,Increment` over `Sequence,Volt,-1e-3,2e-8`, or `CH1V,t0 = -1e-3, tInc = 2e-8`.
    fn rigol(header: &[String], next: &[String]) -> Option<Self> {
        let at = header.windows(2).position(|pair| {
            pair == ["Start", "Increment"] || pair[0].starts_with("t0") && pair[1].starts_with("tInc")
        })?;
        let value = |index: usize, power| {
            let text = header[index].split_once('=').map(|(_, value)| value).or(next.get(index).map(|cell| &**cell))?;
            Some(number::leading(text.trim().as_bytes(), power)?.0)
        };
        let mut names = header[..at].to_vec();
        if next.first().is_some_and(|first| first == "Sequence") {
            *names.first_mut()? = "Sample".into();
        }
        let rate = SampleRate::with_period(value(at + 1, SECONDS + 6)?);
        Some(Self { names, rate, origin: value(at, SECONDS)?, ..Self::default() })
    }
}
