//! What can be said of a capture only at a pause, or at its end.

use super::irq::Expect;
use super::{Decoded, Decoder, PAUSE, Picture};
use crate::chip::{Command, Rule, Time};
use crate::monitor::Act;
use crate::monitor::Role;
use crate::suite::scope::SETTLE;
use crate::wave::edges::{Edges, Opening};

/// Of a real chip's RC oscillator: hg1622b's datasheet allows 22 to 40 kHz.
const REAL_TOLERANCE: f64 = 0.35;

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
        if let Some(Act::Close { field, bits, from }) = self.serial.close() {
            self.cut(field, bits, from, Time::MAX);
            self.close(end);
            self.film.show(Picture::of(&self.state, self.last_bit));
        }
        if !capture.recording.untimed {
            self.stopwatch.report(capture.chip, capture.supply, &mut self.findings);
            self.judge_irq();
        }
        self.judge_picture();
        self.judge_blankness();
        self.judge_reads();
        if let Some((rule, chips, why)) = self.misfits.better(capture.chip) {
            let names = chips.iter().map(|chip| chip.name()).collect::<Vec<_>>().join(" or ");
            let width = chips[0].spec().address_bits;
            let width = if rule == Rule::S5 { format!(" ({width}-bit addresses)") } else { String::new() };
            let message = || format!("the traffic fits {names} better: {why}{width}; try --chip {}", chips[0]);
            self.findings.add(rule, "chip", self.last_frame, message);
            self.out.fits_better = chips;
        }
        Decoded {
            modes: self.state.modes(),
            picture_count: self.film.total,
            pictures: self.film.finish(end),
            findings: self.findings.in_order(),
            ..self.out
        }
    }

    /// Says where the picture that stands now rests on an open rule.
    pub(super) fn judge_picture(&mut self) {
        let (state, time) = (&self.state, self.last_frame);
        if std::mem::replace(&mut self.judged, state.version) == state.version {
            return;
        }
        let mut rely = |rule, kind, what: &str| self.findings.add(rule, kind, time, || format!("relies on {what}"));
        if state.running().value && state.tone.value && state.tone.open.is_some() {
            rely(Rule::P6, "tone", "a tone that was started before the last SYS EN to outlast it");
        }
        if !state.lit().value {
            return;
        }
        if state.running().open.is_some() {
            rely(Rule::P4, "display", "the display to run on EXT without SYS EN");
        } else if state.lcd.open.is_some() {
            rely(Rule::P6, "display", "an LCD ON from before the last SYS EN to outlast it");
        }
    }

    fn judge_blankness(&mut self) {
        let (state, last) = (&self.state, self.last_frame);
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
        if !state.running().value {
            blank(Rule::P3, Command::SysEn, Command::SysDis, stopped);
        }
        if !state.lcd.value {
            blank(Rule::L5, Command::LcdOn, Command::LcdOff, switched_off);
        }
        if state.mode.open == Some(Rule::P2) && !self.capture.misses_traffic() {
            let mode = state.mode.value;
            let message = || {
                format!(
                    "the display may be blank or partial: the capture has no BIAS command; the model starts with {mode}"
                )
            };
            self.findings.add(Rule::P2, "bias", last, message);
        }
        if state.source != Command::Rc && self.capture.osci != Some(true) {
            let source = state.source;
            self.findings.add(Rule::P5, "blank", source_chosen.unwrap_or(last), || match self.capture.osci {
                Some(_) => format!("the display is blank: {source} is selected, and OSCI has no clock"),
                None => format!(
                    "{source} is selected, so the display is blank if OSCI has no clock; `--osci yes` says that it has"
                ),
            });
        }
        let unwritten = state.written.iter().filter(|written| !**written).count();
        if state.lit().value && unwritten > 0 {
            let all = state.written.len();
            let message =
                || format!("the display shows RAM that the capture never writes: {unwritten} of {all} addresses");
            self.findings.add(Rule::P2, "ram", last, message);
        }
    }

    /// With no chip on the bus, or a probe on the host's side of a buffer, DATA holds one level through all reads.
    fn judge_reads(&mut self) {
        let reads = std::mem::take(&mut self.reads);
        self.out.answers = reads.zeros > 0 && (reads.ones > 0 || reads.unlike_model.is_empty());
        if self.out.answers {
            self.out.recorded.extend((reads.compared > 0).then(|| format!("read data ({} bits)", reads.compared)));
            self.out.recorded_differs |= !reads.unlike_model.is_empty();
            for found in reads.unlike_model.in_order() {
                self.findings.add_many(found.rule, ("recorded", 0), found.time, found.count, || found.message);
            }
        } else if !reads.unlike_model.is_empty() {
            let level = if reads.ones > 0 { "high" } else { "low" };
            let warning = format!("DATA is {level} in every read, unlike the model's: it seems that no chip answered");
            self.out.warnings.push(warning);
        }
    }

    fn judge_irq(&mut self) {
        if self.capture.starts_in_mid_run() || !self.capture.wiring.gaps.spans.is_empty() {
            let warning = "IRQ is not compared, since the capture may lack the commands that set it";
            return self.out.warnings.extend(self.capture.wire(Role::Irq).map(|_| warning.into()));
        }
        let spells: Vec<_> = self.state.timers.spells.iter().map(|spell| spell.until(self.capture.length())).collect();
        for (index, spell) in spells.iter().enumerate() {
            let lasts = spell.end - spell.start >= PAUSE.min(spell.rate.period()) + SETTLE || index + 1 == spells.len();
            let what = match spell.expect {
                Expect::Open(Rule::P2) => "a mode that no command has set",
                Expect::Open(Rule::P4) => "the time base to run on EXT without SYS EN",
                Expect::Open(Rule::T4) => "WDT DIS to end a time-out, with no CLR WDT",
                Expect::Open(Rule::T8) => "both TIMER EN and WDT EN at once",
                Expect::Open(Rule::T9) => "a watchdog that was never cleared",
                Expect::Open(_) => "one of time base and watchdog to outlast the other's disable",
                _ => continue,
            };
            if lasts {
                self.findings.add(spell.rule(), "irq", spell.start, || format!("IRQ relies on {what}"));
            }
        }
        let Some(wire) = self.capture.wire(Role::Irq) else { return };
        if wire.always_low {
            return self
                .out
                .warnings
                .push("IRQ is low throughout, as it is with no pull-up, so it is not compared".into());
        }
        for (rule, time, how) in spells.iter().filter_map(|spell| spell.breach(&self.irq, REAL_TOLERANCE)) {
            self.out.recorded_differs = true;
            self.findings.add(rule, "recorded", time, || format!("the recorded chip is unlike the model: {how}"));
        }
        self.out.recorded.push("IRQ".into());
        self.out.irq = Some((std::mem::take(&mut self.irq), spells));
    }
}
