//! What can be said of a capture only at its end.

use super::{Decoded, Decoder};
use crate::check::{Breach, Modes, allowance};
use crate::chip::{Command, Rule, Time};
use crate::monitor::{Act, Role};
use crate::pins::Watch;
use crate::replay::recorded;
use crate::wave::edges::{Edges, Opening};

impl Decoder<'_> {
    pub(super) fn finish(mut self, edges: &Edges) -> Decoded {
        let (capture, end) = (self.capture, self.capture.length());
        self.out.warnings.extend(capture.recording.warnings.iter().cloned());
        if capture.starts_in_mid_run() {
            let warning = "the capture has no SYS EN and no BIAS, so it seems to start in mid-run. The modes that it \
                           does not set are not known, and are shown as after power-on";
            self.out.warnings.push(warning.into());
        }
        if edges.opening == Opening::Counted {
            let message =
                "the first frame has no pulse on CS before it; not every chip takes such a frame after power-on";
            self.findings.add(Rule::P2, "first frame", capture.wiring.gaps.start, || message.into());
        }
        if let Some(Act::Close { field, bits, from }) = self.predictor.serial.close() {
            self.cut(field, bits, from, Time::MAX);
            self.close(end);
            self.take_picture(self.last_bit);
        }
        if !capture.recording.untimed {
            self.predictor.stopwatch.report(capture.chip, capture.supply, |what, first, count, message| {
                self.findings.add_many(Rule::S10, (what, 0), first, count, || message);
            });
        }
        self.reliance.finish(&mut self.findings);
        self.reliance.pause(self.last_frame, &mut self.findings);
        self.judge_blankness();
        self.judge_recorded();
        if let Some((rule, chips, why)) = self.misfits.better() {
            let names = chips.iter().map(|chip| chip.name()).collect::<Vec<_>>().join(" or ");
            let width = chips[0].spec().address_bits;
            let width = if rule == Rule::S5 { format!(" ({width}-bit addresses)") } else { String::new() };
            let message = || format!("the traffic fits {names} better: {why}{width}; try --chip {}", chips[0]);
            self.findings.add(rule, "chip", self.last_frame, message);
            self.out.fits_better = chips;
        }
        Decoded {
            modes: in_words(&self.predictor.modes),
            picture_count: self.history.total,
            pictures: self.history.finish(end),
            findings: self.findings.in_order(),
            ..self.out
        }
    }

    fn judge_blankness(&mut self) {
        let (modes, last) = (&self.predictor.modes, self.last_frame);
        let [stopped, switched_off, source_chosen] = self.last_commands;
        let sent = |command: Command| self.out.commands.contains(&command.code());
        let mut blank = |rule, on: Command, off: Command, switched_off: Option<Time>| match switched_off
            .filter(|_| sent(on))
        {
            Some(time) => {
                self.findings.add(rule, "blank", time, || format!("the display ends blank: no {on} follows {off}"))
            }
            None if self.capture.misses_traffic() => {}
            None => self.findings.add(rule, "blank", last, || format!("the display is blank: the capture has no {on}")),
        };
        if !modes.running().value {
            blank(Rule::P3, Command::SysEn, Command::SysDis, stopped);
        }
        if !modes.lcd.value {
            blank(Rule::L5, Command::LcdOn, Command::LcdOff, switched_off);
        }
        if modes.mode.is_default && self.capture.chip.modes().len() > 1 && !self.capture.misses_traffic() {
            let mode = modes.mode.value;
            let message = || {
                format!(
                    "the display may be blank or partial: the capture has no BIAS command; the model starts with {mode}"
                )
            };
            self.findings.add(Rule::P2, "bias", last, message);
        }
        let is_fitted = self.capture.osci.unwrap_or(self.capture.chip.needed_osci().is_some());
        if modes.source.value != Command::Rc && !is_fitted {
            let source = modes.source.value;
            self.findings.add(Rule::P5, "blank", source_chosen.unwrap_or(last), || match self.capture.osci {
                Some(_) => format!("the display is blank: {source} is selected, and OSCI has no clock"),
                None => format!(
                    "{source} is selected, so the display is blank if OSCI has no clock; `--osci yes` says that it has"
                ),
            });
        }
        let cells = &self.predictor.memory.cells;
        let unwritten = cells.iter().filter(|cell| !cell.written).count();
        if modes.lit().value && unwritten > 0 {
            let all = cells.len();
            let message =
                || format!("the display shows RAM that the capture never writes: {unwritten} of {all} addresses");
            self.findings.add(Rule::P2, "ram", last, message);
        }
    }

    /// Compares the chip that is in the capture, if one is.
    fn judge_recorded(&mut self) {
        let irq = self.capture.wire(Role::Irq).filter(|_| !self.capture.recording.untimed);
        let mut outputs = Watch::empty();
        outputs.set(Watch::DATA, self.read_levels != [false; 2]);
        outputs.set(Watch::IRQ, irq.is_some_and(|wire| !wire.always_low));
        if irq.is_some_and(|wire| wire.always_low) {
            self.out.warnings.push("IRQ is low throughout, as it is with no pull-up, so it is not compared".into());
        }
        if outputs.is_empty() {
            return;
        }
        let board = recorded::judge(self.capture, outputs, allowance::REAL_RC);
        // The RAM may have been written before the capture began.
        let differences = board.differences().iter().filter(|difference| difference.rule != Rule::P2);
        let mut unlike: Vec<_> = board.ledger().breaches.iter().chain(differences).collect();
        let is_read = |breach: &&Breach| breach.failure.0.pins == Watch::DATA;

        // With no chip on the bus, or a probe on the host's side of a buffer, DATA holds one level through all reads.
        let ([low, high], misreads) = (self.read_levels, unlike.iter().any(is_read));
        self.out.answers = low && (high || !misreads);
        if !self.out.answers && misreads {
            let level = if high { "high" } else { "low" };
            let warning = format!("DATA is {level} in every read, unlike the model's: it seems that no chip answered");
            self.out.warnings.push(warning);
            unlike.retain(|breach| !is_read(breach));
        }
        self.out.misreads = unlike.iter().copied().filter(is_read).map(|breach| breach.rule).collect();
        let wrong: usize = unlike.iter().copied().filter(is_read).map(|breach| breach.count).sum();
        let bits = wrong as u64 + board.ledger().count_of(Rule::S6) + board.ledger().count_of(Rule::S7);
        self.out.recorded.extend((self.out.answers && bits > 0).then(|| format!("read data ({bits} bits)")));

        let is_about_irq = |rule: &&Rule| (Rule::T1..=Rule::T9).contains(rule) || **rule == Rule::P1;
        let has_judged_irq = Rule::ALL.iter().filter(is_about_irq).any(|&rule| board.observed().count_of(rule) > 0);
        if outputs.contains(Watch::IRQ) && (has_judged_irq || !unlike.iter().all(is_read)) {
            self.out.recorded.push("IRQ".into());
        } else if outputs.contains(Watch::IRQ) {
            self.out.warnings.push("IRQ is not compared, since no setting of it is known for long enough".into());
        }
        self.out.recorded_differs = !unlike.is_empty();
        for breach in unlike {
            let time = breach.failure.0.time.unwrap_or_default();
            self.findings.add_breach("recorded", breach, time, "the recorded chip is unlike the model: ");
        }
    }
}

/// Each mode by its name, in the words of the command that sets it.
fn in_words(modes: &Modes) -> Vec<(&'static str, String)> {
    use Command::*;
    let either = |flag: bool, on: Command, off: Command| if flag { on } else { off }.to_string();
    vec![
        ("system", either(modes.sys.value, SysEn, SysDis)),
        ("clock", modes.source.value.to_string()),
        ("lcd", either(modes.lcd.value, LcdOn, LcdOff)),
        ("drive", modes.mode.value.to_string()),
        ("irq", either(modes.irq.value, IrqEn, IrqDis)),
        ("timer", either(modes.timer.value, TimerEn, TimerDis)),
        ("watchdog", either(modes.watchdog.value, WdtEn, WdtDis)),
        ("rate", modes.rate.value.to_string()),
        ("tone", either(modes.tone.value, ToneOn, ToneOff)),
        ("pitch", modes.pitch.value.to_string()),
    ]
}
