//! The scenarios as a table of pin levels: as CSV for a tester, and as C for `shim/export/player.c`.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io::{self, Write};
use std::path::Path;

use super::dictation::Scenario;
use crate::check::{Conditions, Due, Forecast};
use crate::chip::Time;
use crate::pins::{Drive, Inputs};
use crate::suite::runner::{Options, on_all_cores};
use crate::{Error, files};

const PLAYER: [(&str, &str); 2] = [
    ("player.h", include_str!("../../shim/export/player.h")),
    ("player.c", include_str!("../../shim/export/player.c")),
];
/// A row that is shorter than this joins the next, if that differs in nothing.
const BRIEF_NS: u32 = 1_000_000;

/// Set the pins, wait, and compare the outputs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Row {
    /// No step is longer than a second.
    hold_ns: u32,
    inputs: Inputs,
    /// A bit for each of DATA, IRQ, BZ and /BZ, from the lowest up.
    expected: u8,
    mask: u8,
}

impl Row {
    fn new(hold_ns: u32, inputs: Inputs, Due { data, irq_n, tone }: Due) -> Self {
        let levels = [data, irq_n, tone.map(|it| it.0), tone.map(|it| it.1)];
        let bits =
            |is_set: fn(&Option<bool>) -> bool| levels.iter().rfold(0, |bits, it| bits << 1 | u8::from(is_set(it)));
        Self { hold_ns, inputs, expected: bits(|level| *level == Some(true)), mask: bits(Option::is_some) }
    }

    fn controls(&self) -> [u8; 4] {
        [self.inputs.rst_n, self.inputs.cs_n, self.inputs.wr_n, self.inputs.rd_n].map(u8::from)
    }
}

pub(super) struct Table(Vec<(String, Vec<Row>)>);

impl Table {
    /// It leaves out what only a simulator can see: a pin that is left open. Scenarios after which no rule holds come last,
    /// for a board that cannot reset its chip.
    pub fn new(scenarios: &[Scenario], conditions: Conditions) -> Self {
        let driven: Vec<_> =
            scenarios.iter().filter(|it| it.steps.iter().all(|it| it.inputs.open.is_empty())).collect();
        let mut all = on_all_cores(&driven, Options::cores(), |it| (it.name.clone(), Self::rows_of(it, conditions)));
        all.sort_by_key(|(_, (_, ends_blind))| *ends_blind);
        Self(all.into_iter().map(|(name, (rows, _))| (name, rows)).collect())
    }

    fn rows_of(scenario: &Scenario, conditions: Conditions) -> (Vec<Row>, bool) {
        let (mut forecast, mut rows, mut now) = (Forecast::new(conditions), Vec::<Row>::new(), Time::ZERO);
        for step in scenario.steps.iter() {
            let due = forecast.step(step.inputs, step.hold);
            // Rounding the instants, and not the holds, keeps each whole count of nanoseconds as it is.
            let mut row = Row::new(((now + step.hold).as_ps() / 1000 - now.as_ps() / 1000) as u32, step.inputs, due);
            now += step.hold;
            let says_less =
                |last: &mut Row| (last.expected, last.mask) == (row.expected & last.mask, row.mask & last.mask);
            let joined = rows.pop_if(|last| last.inputs == row.inputs && last.hold_ns < BRIEF_NS && says_less(last));
            row.hold_ns += joined.map_or(0, |last| last.hold_ns);
            // The reset comes first, so that nothing of this scenario seems to be of the one before.
            if !rows.is_empty() || !row.inputs.rst_n {
                rows.push(row);
            }
        }
        (rows, forecast.is_blind())
    }

    pub fn names(&self) -> Vec<String> {
        self.0.iter().map(|(name, _)| name.clone()).collect()
    }

    pub fn rows(&self) -> usize {
        self.0.iter().map(|(_, rows)| rows.len()).sum()
    }

    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        files::write_with(&folder.join("vectors.csv"), |out| self.write_csv(out))?;
        files::write_with(&folder.join("vectors.c"), |out| self.write_c(out))?;
        PLAYER.iter().try_for_each(|(name, text)| files::write(&folder.join(name), text))
    }

    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "scenario,hold_ns,rst_n,cs_n,wr_n,rd_n,data,osci_hz,expected,mask")?;
        for (name, row) in self.0.iter().flat_map(|(name, rows)| rows.iter().map(move |row| (name, row))) {
            let (Row { hold_ns, inputs, expected, mask }, [rst_n, cs_n, wr_n, rd_n]) = (row, row.controls());
            let data = if inputs.data == Drive::Released { 'z' } else { ['0', '1'][inputs.data as usize] };
            writeln!(out, "{name},{hold_ns},{rst_n},{cs_n},{wr_n},{rd_n},{data},{},{expected},{mask}", inputs.osci_hz)?;
        }
        Ok(())
    }

    /// Each different row stands once, the commonest first, so that most rows of a scenario take one byte.
    fn write_c(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut uses = HashMap::new();
        for (place, row) in self.0.iter().flat_map(|(_, rows)| rows).enumerate() {
            uses.entry(row).or_insert((0_usize, place)).0 += 1;
        }
        let mut kinds = Vec::from_iter(uses.keys().copied());
        kinds.sort_by_key(|row| (Reverse(uses[row].0), uses[row].1));
        let numbers: HashMap<_, usize> = kinds.iter().copied().zip(0..).collect();

        writeln!(out, "/* The rows of vectors.csv, for player.c. */\n#include \"player.h\"\n")?;
        writeln!(out, "const struct segbench_row segbench_rows[] = {{")?;
        for row @ Row { hold_ns, inputs, expected, mask } in kinds {
            let controls = row.controls().into_iter().rfold(0, |bits, level| bits << 1 | level);
            writeln!(
                out,
                "    {{{hold_ns}, {}, {controls}, {}, {expected}, {mask}}},",
                inputs.osci_hz, inputs.data as u8
            )?;
        }
        writeln!(out, "}};")?;
        for (index, (_, rows)) in self.0.iter().enumerate() {
            let bytes: Vec<_> = rows.iter().flat_map(|row| leb128(numbers[row])).map(|it| it.to_string()).collect();
            writeln!(out, "\nstatic const uint8_t scenario_{index}[] = {{")?;
            bytes.chunks(32).try_for_each(|line| writeln!(out, "    {},", line.join(",")))?;
            writeln!(out, "}};")?;
        }
        writeln!(out, "\nconst struct segbench_scenario segbench_scenarios[] = {{")?;
        for (index, (name, rows)) in self.0.iter().enumerate() {
            writeln!(out, "    {{\"{name}\", {}, scenario_{index}}},", rows.len())?;
        }
        writeln!(out, "    {{0, 0, 0}},\n}};")
    }
}

/// Seven bits a byte, the lowest first. The top bit says that more follow.
fn leb128(number: usize) -> impl Iterator<Item = u8> {
    let rests = std::iter::successors(Some(number), |rest| Some(rest >> 7).filter(|&rest| rest > 0));
    rests.map(|rest| (rest & 0x7f) as u8 | if rest > 0x7f { 0x80 } else { 0 })
}
