//! What a play compares: read data, pixels, IRQ, and at the end the whole RAM.

use super::play::Play;
use crate::chip::{Command, Feature, Pixels, Rule, Time};
use crate::pins::{Drive, Failure, Watch};
use crate::replay::decode::irq::{Expect, Spell, Wave};
use crate::replay::decode::state::Setting;
use crate::suite::scope::{self, SETTLE, Scope};

/// T3 allows this much on OSCI.
const OSCI_TOLERANCE: f64 = 0.01;

/// A look at DATA just before `time`: for a read bit, or else to see that the chip has let go.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    pub time: Time,
    pub read: Option<ReadBit>,
}

#[derive(Clone, Copy)]
pub(super) struct ReadBit {
    address: usize,
    bit: usize,
    rule: Rule,
    open: Option<Rule>,
    /// What a real chip answered.
    recorded: Option<bool>,
    before_rise: bool,
}

impl Probe {
    /// S6: on some chips the bit is valid before RD rises, too.
    pub fn early(self) -> Self {
        Self { read: self.read.map(|read| ReadBit { before_rise: true, ..read }), ..self }
    }
}

impl Play<'_> {
    pub fn read_probe(&self, address: usize, bit: usize, seen: Option<bool>) -> Probe {
        let open = self.state.ram.get(address).map_or(Some(Rule::S13), |nibble| nibble.open);
        let (rule, recorded) = (self.serial.read_rule(), seen.filter(|_| self.capture.decoded.answers));
        Probe { time: self.now.0, read: Some(ReadBit { address, bit, rule, open, recorded, before_rise: false }) }
    }

    /// A note if it rests on the rule `open`, else a failure of `rule`.
    fn differs(
        &mut self,
        rule: Rule,
        open: Option<Rule>,
        kind: &'static str,
        time: Time,
        what: impl FnOnce() -> String,
    ) {
        let captured = self.captured(time);
        match open {
            Some(open) => self.notes.add(open, kind, captured, what),
            None => self.failures.add(rule, kind, captured, || format!("{} (at {time} of the simulation)", what())),
        }
    }

    pub fn compare_probes(&mut self) {
        let mut early_differed = false;
        for Probe { time, read } in std::mem::take(&mut self.probes) {
            let [model, design] = [&self.model, &self.design].map(|side| side.tap.log().data_before(time));
            let Some(ReadBit { address, bit, rule, open, recorded, before_rise }) = read else {
                if design != Drive::Released {
                    self.differs(Rule::S8, None, "drives", time, || {
                        "the design drives DATA against the host's bit".into()
                    });
                }
                continue;
            };
            let [model, design] = [model, design].map(|drive| drive != Drive::Low);
            let when = if before_rise { " before RD rises" } else { "" };
            let reads = format_args!("D{bit} of address {address} reads {}{when}", u8::from(design));
            self.trial.read_bits += usize::from(!before_rise);
            // One wrong bit is one difference, on whichever side of the rise it shows.
            let told = std::mem::replace(&mut early_differed, before_rise && design != model);
            if recorded == Some(!design) && (design == model || open.is_some()) && !before_rise {
                let message = || format!("{reads}, and {} on the recorded chip", u8::from(!design));
                self.differs(rule, open.or(Some(rule)), "recorded read", time, message);
            } else if design != model && !told {
                let message = || format!("{reads}, and {} on the model", u8::from(model));
                // A design is not failed for doing what the original does.
                self.differs(rule, open.or((recorded == Some(design)).then_some(rule)), "read", time, message);
            }
        }
        [&self.model, &self.design].iter().for_each(|side| side.tap.log().forget_data_before(self.now.0));
    }

    /// Compares the glasses, and returns the design's if it scans. The queue is empty.
    pub fn look(&mut self) -> Result<Option<Pixels>, Failure> {
        self.looked_at = self.state.version;
        if !self.design.bench.has(Feature::Lcd) || !self.state.is_clocked() {
            return Ok(None);
        }
        self.trial.pictures += 1;
        let (start, lit, Setting { value: mode, open }) = (self.now.0, self.state.lit(), self.state.mode);
        let mut scope = Scope::new(&mut self.design.bench, Watch::LCD)?;
        let (rule, seen) = match (lit.value, self.state.lcd.value) {
            (true, _) => (Rule::L2, scope.scan(start + SETTLE, 2, 1).map(Some)),
            (false, lcd) => {
                (if lcd { Rule::P3 } else { Rule::L5 }, scope.blank(mode.coms(), Time::ms(4)).map(|()| None))
            }
        };
        let pixels = match seen {
            Err(failure) if failure.0.stopped => return Err(failure),
            Err(failure) => {
                self.differs(rule, lit.open.or(open.filter(|_| lit.value)), "scan", start, || failure.to_string());
                None
            }
            Ok(None) => None,
            Ok(Some(scan)) => {
                if let Err(failure) = scope::scan_mode(&scan, mode) {
                    let rule = if Rule::L7.applies_to(self.state.chip) { Rule::L7 } else { Rule::L2 };
                    self.differs(rule, open, "mode", start, || failure.to_string());
                }
                let expected = self.model.bench.pixels()?;
                self.compare_pixels(&expected, &scan.pixels(), open, start);
                Some(scan.pixels())
            }
        };
        self.rejoin()?;
        Ok(pixels)
    }

    fn compare_pixels(&mut self, model: &Pixels, design: &Pixels, mode_open: Option<Rule>, time: Time) {
        let (chip, coms) = (self.state.chip, self.state.mode.value.coms());
        for (com, seg) in
            Pixels::places(chip).filter(|&(com, seg)| com < coms && model.is_lit(com, seg) != design.is_lit(com, seg))
        {
            let (address, bit) = Pixels::cell(chip, com, seg);
            let open = self.state.ram[address].open.or(mode_open);
            let (is, should) = if design.is_lit(com, seg) { ("lit", "dark") } else { ("dark", "lit") };
            let message =
                || format!("COM{com} × SEG{seg} (address {address}, D{bit}) is {is}, and {should} on the model");
            self.differs(Rule::L1, open, "pixel", time, message);
            if open.is_none() {
                self.trial.pixels.get_or_insert_with(|| (model.clone(), design.clone()));
            }
        }
    }

    /// The last picture and IRQ. Then the RAM, which a capture need not have read, nor shown.
    pub fn conclude(&mut self) -> Result<(), Failure> {
        let (chip, end) = (self.state.chip, self.now.0);
        let mut glass = self.look()?.filter(|_| self.state.mode == Setting { value: chip.full_mode(), open: None });
        if self.design.bench.has(Feature::Irq) {
            self.compare_irq();
        }
        if !self.state.written.contains(&true) {
            return Ok(());
        }
        if glass.is_none() && self.design.bench.has(Feature::Lcd) {
            let commands = [Command::Rc, Command::SysEn, Command::Bias(chip.full_mode()), Command::LcdOn];
            for command in commands.into_iter().filter(|&command| chip.has(command)) {
                [&mut self.model, &mut self.design].into_iter().try_for_each(|side| side.bench.command(command))?;
                self.state.obey(command, None, end, end);
            }
            self.rejoin()?;
            glass = self.look()?;
        }
        let model = self.model.bench.read(0, chip.nibbles())?;
        let design = match self.design.bench.has(Feature::Read) {
            true => self.design.bench.read(0, chip.nibbles())?,
            false => glass.map(|glass| glass.to_ram()).unwrap_or_default(),
        };
        for (address, (model, design)) in model.iter().zip(&design).enumerate() {
            if model != design && self.state.written[address] && self.design.bench.has(Feature::Read) {
                let message = || format!("at the end address {address} reads {design:x}, and {model:x} on the model");
                self.differs(Rule::S5, self.state.ram[address].open, "ram", end, message);
            }
        }
        let written = |ram: Vec<u8>| {
            ram.into_iter().zip(&self.state.written).map(|(it, written)| written.then_some(it)).collect()
        };
        (self.trial.model_ram, self.trial.design_ram) = (written(model), written(design));
        Ok(())
    }

    fn compare_irq(&mut self) {
        let [model, design] = [&self.model, &self.design].map(|side| std::mem::take(&mut side.tap.log().irq));
        let spells: Vec<_> = self.state.timers.spells.iter().map(|spell| spell.until(self.now.0)).collect();
        let recorded = self.capture.decoded.irq.as_ref().filter(|(_, recorded)| recorded.len() == spells.len());
        for (index, spell) in spells.iter().enumerate() {
            let Some(conduct) = spell.conduct(&design) else { continue };
            let tolerance = if spell.on_rc { self.design.bench.rc_tolerance() } else { OSCI_TOLERANCE };
            self.trial.irq_spans += usize::from(spell.expect != Expect::Nothing);
            if let Some((rule, time, how)) = spell.breach(&design, tolerance) {
                self.differs(rule, None, "irq", time, || how);
                continue;
            }
            let mut compare = |kind, whose: &str, theirs: Spell, wave: &Wave| {
                // What a chip did after the simulation had moved on cannot be compared.
                let theirs = theirs.until(theirs.start + (spell.end - spell.start));
                let mine = spell.until(spell.start + (theirs.end - theirs.start));
                let (Some(mine), Some(other)) = (mine.conduct(&design), theirs.conduct(wave)) else { return };
                if !theirs.agree(mine, other, tolerance) {
                    let message = || format!("IRQ {conduct}, where that of {whose} {other}");
                    self.differs(spell.rule(), Some(spell.rule()), kind, spell.start, message);
                }
            };
            if matches!(spell.expect, Expect::Open(_) | Expect::Watchdog { .. }) {
                compare("irq", "the model", *spell, &model);
            }
            if let Some((wave, recorded)) = recorded {
                compare("recorded irq", "the recorded chip", recorded[index], wave);
            }
        }
    }
}
