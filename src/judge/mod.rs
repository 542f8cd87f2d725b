//! The verdict on a dump or a capture that segbench did not drive. `docs/recordings.md` is the manual.

mod evidence;
mod pass;
mod results;
mod source;

use std::path::PathBuf;

use pass::Pass;
pub(crate) use source::Source;

use crate::Error;
use crate::check::bins;
use crate::chip::{Chip, Feature, Hertz, Rule};
use crate::monitor::Role;
use crate::report::{CheckResult, Coverage, Group, Report, Run, Setup, Status, Terms};
use crate::suite::choices;
use crate::wave::{Dump, Hints, PinHints, Progress};

/// Gives further results on a file, which replace those with their ids, and perhaps a warning.
pub(crate) type Reader<'a> = &'a dyn Fn(&Source) -> Result<(Vec<CheckResult>, Option<String>), Error>;

/// A file that holds the pins of a chip: a simulator's dump, or an analyser's capture of a board.
///
/// Each method stands for the flag of `segbench judge` with the same name. Those that name a signal also take `none`.
///
/// ```no_run
/// use segbench::{Chip, Recording};
///
/// Recording::new("tb.vcd", Chip::Hg1622b).scope("tb.dut").judge()?.assert_passed();
/// # Ok::<(), segbench::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a recording does nothing until `judge` is called"]
pub struct Recording {
    path: PathBuf,
    chip: Chip,
    pub(crate) hints: Hints,
    pub(crate) pins: PinHints,
    without: Vec<Feature>,
    rc_tolerance: Option<f64>,
    volts: Option<f64>,
    terms: Terms,
}

macro_rules! names {
    ($this:ident: $($(#[$doc:meta])* $method:ident => $place:expr;)*) => {$(
        $(#[$doc])*
        pub fn $method(mut $this, name: impl Into<String>) -> Self {
            $place = Some(name.into());
            $this
        }
    )*};
}

impl Recording {
    /// The file at `path`, held to the rules of `chip`.
    pub fn new(path: impl Into<PathBuf>, chip: Chip) -> Self {
        let (pins, without, rc_tolerance, volts, terms) = Default::default();
        let hints = Hints { supply: chip.supply(), ..Hints::default() };
        Self { path: path.into(), chip, hints, pins, without, rc_tolerance, volts, terms }
    }

    names! { self:
        /// Looks for the pins only in this scope and those inside it.
        scope => self.pins.scope;
        /// Names the signal of CS.
        cs => self.hints.channels[Role::Cs as usize];
        /// Names the signal of WR.
        wr => self.hints.channels[Role::Wr as usize];
        /// Names the signal of DATA.
        data => self.hints.channels[Role::Data as usize];
        /// Names the signal of RD.
        rd => self.hints.channels[Role::Rd as usize];
        /// Names the signal of IRQ.
        irq => self.hints.channels[Role::Irq as usize];
        /// Names the COM pins: a vector, a stem, or a list such as `CH1,CH2` or `0=CH1,3=CH2`.
        com => self.pins.com;
        /// Names the SEG pins, in the same forms.
        seg => self.pins.seg;
        /// Names the signal of BZ.
        bz => self.pins.bz;
        /// Names the signal of /BZ.
        bz_n => self.pins.bz_n;
        /// Names the chip's reset.
        rst => self.pins.rst;
        /// Names the clock of the RC oscillator.
        rc_clk => self.pins.rc_clk;
        /// Names the enable of the RC oscillator.
        rc_en => self.pins.rc_en;
        /// Names the clock at OSCI.
        osci_pin => self.pins.osci_pin;
        /// Names the level that the chip drives on DATA.
        data_o => self.pins.data_o;
        /// Names what enables the chip's driver on DATA.
        data_oe => self.pins.data_oe;
    }

    /// Says that the chip has had no traffic between its power-on and the start of the file.
    pub fn starts_at_power_on(mut self) -> Self {
        self.pins.starts_at_power_on = true;
        self
    }

    /// Says that the file holds the pads of the whole chip, so that they are judged too.
    pub fn pads(mut self) -> Self {
        self.pins.pads = true;
        self
    }

    /// The value of a real or an analogue channel that stands for VLCD.
    pub fn vlcd(mut self, volts: f64) -> Self {
        self.pins.vlcd = Some(volts);
        self
    }

    /// The chip's supply, which sets the limits of timing.
    pub fn supply(mut self, volts: f64) -> Self {
        self.volts = Some(volts);
        self
    }

    /// The analyser's rate, where the file does not give it.
    pub fn sample_rate(mut self, rate: Hertz) -> Self {
        self.hints.sample_rate = Some(rate);
        self
    }

    /// Leaves a part of the chip unjudged.
    pub fn without(mut self, feature: Feature) -> Self {
        self.without.push(feature);
        self
    }

    /// How far rates on the RC oscillator may be off, as a fraction.
    pub fn rc_tolerance(mut self, fraction: f64) -> Self {
        self.rc_tolerance = Some(fraction);
        self
    }

    /// Holds the chip to pinned choices and a minimum coverage, and waives breaches.
    pub fn terms(mut self, terms: Terms) -> Self {
        self.terms = terms;
        self
    }

    /// Gives a result for each must rule. It is an error if the file cannot be read, or holds nothing to judge.
    pub fn judge(&self) -> Result<Report, Error> {
        self.judge_with(None, &|_, _, _| ())
    }

    pub(crate) fn judge_with(&self, reader: Option<Reader>, progress: Progress) -> Result<Report, Error> {
        self.terms.validate(|| choices::choice_ids(&[self.chip]))?;
        let dump = Dump::load(&self.path, self.chip, &self.checked_hints()?, &self.pins, progress)?;
        let mut source = Source::new(&dump, &self.without, self.rc_tolerance);
        let waived: Vec<_> = self.terms.waivers.iter().filter_map(|waiver| Rule::of(&waiver.rule)).collect();
        let pass = Pass::best(&source, &waived, progress);
        let mut checks = results::of(&source, &pass)?;
        if let Some((more, warning)) = reader.map(|read| read(&source)).transpose()? {
            source.warnings.extend(warning);
            for result in more {
                match checks.iter_mut().find(|check| check.id == result.id) {
                    Some(_) if result.status == Status::Skip => {}
                    Some(check) => *check = result,
                    None => checks.push(result),
                }
            }
            checks.sort_by_key(|check| Rule::of(&check.id));
            checks.iter_mut().enumerate().for_each(|(index, check)| check.index = index);
        }
        let group = |(name, bins, missed): (&str, _, _)| Group { name: name.to_owned(), bins, missed };
        let functional = bins::groups(self.chip, &pass.board.ledger().bins).into_iter().map(group).collect();
        let coverage = Coverage { functional, ..Coverage::default() };
        let run = Run { coverage, ..Run::new(self.chip, checks.len()) };
        let setup = Setup::of_dump(&self.path, &dump.found, source.warnings)?;
        let facts = setup.facts.judged(&self.without, source.conditions.rc_tolerance);
        let setup = Setup { pads: self.pins.pads, terms: self.terms.clone(), facts, ..setup };
        Ok(Report::new(setup, None, vec![Run { checks, ..run }]))
    }

    fn checked_hints(&self) -> Result<Hints, Error> {
        if let Some(fraction) = self.rc_tolerance.filter(|&it| !(it > 0.0 && it < 1.0)) {
            return Err(Error::new(format!("{fraction} is not a tolerance: give a fraction between 0 and 1")));
        } else if let Some(volts) = self.pins.vlcd {
            PinHints::volts(&volts.to_string()).map_err(|cure| Error::new(format!("{volts} is not a VLCD: {cure}")))?;
        }
        let supply = self.volts.map_or(Ok(self.hints.supply), |volts| volts.to_string().parse())?;
        Ok(Hints { supply, ..self.hints.clone() })
    }
}
