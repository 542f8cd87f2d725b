//! The end of a play: a last look at the display and the RAM, and what the scoreboard has found.

use super::Trial;
use super::play::Play;
use crate::check::Breach;
use crate::chip::{Command, Feature, Pixels, Rule};
use crate::pins::{Failure, Symptom, Watch};
use crate::replay::findings::Findings;

impl Play<'_> {
    /// Compares the nibbles of the frame that has just been played with those that the recorded chip gave.
    pub fn compare_with_recorded(&mut self) {
        let answers = std::mem::take(&mut self.answers);
        let seen = self.bench.board().ledger().nibbles_read.clone();
        for (bits, nibble) in answers.chunks_exact(4).zip(seen) {
            for (index, &(time, address, recorded)) in bits.iter().enumerate() {
                let design = nibble >> index & 1;
                if recorded == Some(design == 0) {
                    let memory = &self.predictor.memory;
                    let open = memory.cells.get(address).map_or(Some(Rule::S13), |cell| cell.open);
                    let message = || {
                        format!("D{index} of address {address} reads {design}, and {} on the recorded chip", 1 - design)
                    };
                    self.unlike_recorded.add(open.unwrap_or(Rule::S6), "recorded", time, message);
                }
            }
        }
    }

    /// The last picture. Then the RAM, which a capture need not have read, nor shown.
    pub fn conclude(&mut self) -> Result<(), Failure> {
        let chip = self.capture.chip;
        self.idle.redraw(self.now.0);
        self.look()?;
        self.idle.end_irq_span(self.now.0);
        self.draw_glass()?;
        self.trial.model_ram = self.bench.board().predictor.memory.contents();
        let (ram, mut modes) = (self.trial.model_ram.clone(), self.predictor.modes);
        if ram.iter().any(Option::is_some) && self.bench.has(Feature::Lcd) && !self.idle.shows_all(&modes) {
            let commands = [Command::Rc, Command::SysEn, Command::Bias(chip.full_mode()), Command::LcdOn];
            for command in commands.into_iter().filter(|&command| chip.has(command)) {
                self.bench.command(command)?;
                modes.obey(chip, command, None, self.now.0);
            }
            self.rejoin();
            self.idle.command(modes, false, self.now.0);
            self.idle.redraw(self.now.0);
            self.look()?;
        }
        let mut start = 0;
        for written in ram.split(Option::is_none) {
            if !written.is_empty() && self.bench.has(Feature::Read) {
                self.bench.read(start, written.len())?;
            }
            start += written.len() + 1;
        }
        let shown = self.bench.board().observed().ram();
        self.trial.design_ram = shown.into_iter().zip(ram).map(|(shown, written)| written.and(shown)).collect();
        self.bench.conclude()
    }

    /// The two displays at the end. One that is wrongly blank, or wrongly lit, has no wrong pixel to show for it.
    fn draw_glass(&mut self) -> Result<(), Failure> {
        let (chip, has_lcd, board) = (self.capture.chip, self.bench.has(Feature::Lcd), self.bench.board());
        let modes = board.predictor.modes;
        let has_clock = modes.source.value == Command::Rc || self.pins.osci_hz > 0;
        let ram = Pixels::from_ram(chip, &Vec::from_iter(board.predictor.memory.cells.iter().map(|cell| cell.value)));
        let scans = |com| modes.lit().value && com < modes.mode.value.coms();
        let model = Pixels::from_fn(chip, |com, seg| scans(com) && ram.is_lit(com, seg));
        let found = board.ledger().breaches.iter().chain(board.differences()).map(|breach| &breach.failure.0);
        let found: Vec<_> = found.filter(|failure| failure.pins == Watch::LCD).collect();
        if found.is_empty() && has_lcd && has_clock {
            let is_lit = |(address, bit)| board.observed().is_lit(address, bit);
            let design = Pixels::from_fn(chip, |com, seg| scans(com) && is_lit(Pixels::cell(chip, com, seg)));
            self.trial.last_pixels = Some((model.clone(), design));
        }
        if found.iter().all(|failure| failure.pixels.is_some()) {
            return Ok(());
        }
        self.trial.pixels = match self.bench.pixels() {
            Err(failure) if failure.0.stopped => return Err(failure),
            seen => seen.ok().map(|seen| (model, seen)).filter(|(model, seen)| model != seen),
        };
        self.rejoin();
        Ok(())
    }

    /// The model's display while the design's was blank, if that was so at some time. It may have come back since.
    fn while_blank(&self, breach: &Breach) -> Option<(Pixels, Pixels)> {
        let (chip, time) =
            (self.capture.chip, breach.failure.0.time.filter(|_| breach.failure.symptom() == Symptom::NoScan)?);
        let picture =
            self.capture.decoded.pictures.iter().find(|it| it.end >= self.captured(time) && it.blank.is_none())?;
        let model = Pixels::from_fn(chip, |com, seg| com < picture.coms && picture.bit(chip, com, seg) == Some(true));
        Some((model, Pixels::from_ram(chip, &[])))
    }

    fn look(&mut self) -> Result<(), Failure> {
        self.now.0 += self.idle.look(self.now.0);
        self.flush()
    }

    /// `stopped` is why the simulation did not reach its end.
    pub fn finish(mut self, stopped: Option<Failure>) -> Trial {
        let (chip_time, [mut failures, mut notes]) = (self.bench.now(), <[Findings; 2]>::default());
        let unlike_recorded = std::mem::take(&mut self.unlike_recorded).in_order();
        let board = self.bench.board();
        board.finish(chip_time);
        let has_judged = Rule::ALL.iter().any(|&rule| rule != Rule::S8 && board.observed().count_of(rule) > 0);
        let (breaches, differences) = (board.ledger().breaches.clone(), board.differences().to_vec());
        let pixels = breaches.iter().chain(&differences).find_map(|breach| breach.failure.0.pixels.clone());
        let blank = breaches.iter().chain(&differences).find_map(|breach| self.while_blank(breach));
        for breach in &breaches {
            let Breach { rule, failure, .. } = breach;
            let (played, misreads) = (failure.0.time.unwrap_or(chip_time), &self.capture.decoded.misreads);
            // A design is not failed for doing what the original does.
            if failure.0.pins == Watch::DATA && misreads.contains(rule) && unlike_recorded.is_empty() {
                notes.add_breach("like recorded", breach, self.captured(played), "as on the recorded chip: ");
            } else {
                failures.add_breach(
                    "breach",
                    breach,
                    self.captured(played),
                    &format!("at {played} of the simulation: "),
                );
            }
        }
        for difference in &differences {
            notes.add_breach(
                "difference",
                difference,
                self.captured(difference.failure.0.time.unwrap_or(chip_time)),
                "",
            );
        }
        if let Some(failure) = stopped {
            failures.add(failure.0.rule.unwrap_or(Rule::S5), "stopped", self.now.1, || failure.to_string());
        }
        Trial {
            failures: failures.in_order(),
            notes: notes.in_order(),
            pixels: pixels.or(self.trial.pixels).or(blank),
            pictures: self.idle.pictures,
            irq_spans: self.idle.irq_spans,
            chip_time,
            impatient: self.idle.ran_out,
            printed: self.bench.finish(),
            has_judged,
            unlike_recorded,
            ..self.trial
        }
    }
}
