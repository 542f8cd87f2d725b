//! The real chip in a capture, under the scoreboard.

use super::decode::conditions;
use crate::check::{Conditions, Scoreboard};
use crate::chip::Time;
use crate::monitor::Role;
use crate::pins::{Inputs, Outputs, Sample, Vague, Watch};
use crate::wave::Bus;

/// Judges its reads, its IRQ or both. A read bit is what DATA has where the decoder samples it, however late it came.
pub(super) fn judge(capture: &Bus, outputs: Watch, rc_tolerance: f64) -> Scoreboard {
    let from_power_on = !capture.starts_in_mid_run() && capture.survey.skipped_bits == 0;
    let mut board = Scoreboard::new(Conditions { outputs, rc_tolerance, from_power_on, ..conditions(capture) });
    board.compare_with_reference(Time::ZERO);
    let outputs = Outputs { irq_n: true, vague: Vague::DRIVER, ..Outputs::default() };
    let mut pins = Sample { time: Time::ZERO, inputs: Inputs::IDLE, outputs };
    // The bit of each rise of RD, which is shown from its fall on.
    let mut answers = capture.edges().filter(|edge| edge.pin == Role::Rd && edge.high).map(|edge| edge.bit);
    let mut gaps = capture.wiring.gaps.spans.iter().peekable();
    for edge in capture.edges() {
        while let Some(gap) = gaps.next_if(|gap| gap.start <= edge.time) {
            board.lose_track(gap.start);
        }
        pins.time = edge.time;
        match edge.pin {
            Role::Cs => pins.inputs.cs_n = edge.high,
            Role::Wr => {
                if let Some(bit) = edge.bit.filter(|_| edge.high) {
                    pins.inputs.data = bit.into();
                    board.sample(&pins);
                }
                pins.inputs.wr_n = edge.high;
            }
            Role::Rd => pins.inputs.rd_n = edge.high,
            Role::Irq => pins.outputs.irq_n = edge.high,
            // While RD is low or has just been, DATA is the chip's.
            Role::Data if !board.predictor.serial.is_reading() => pins.inputs.data = edge.high.into(),
            Role::Data | Role::Osci => continue,
        }
        if edge.pin == Role::Rd && !edge.high {
            let bit = answers.next().flatten();
            pins.outputs.data = bit.unwrap_or(true).into();
            pins.outputs.vague.set(Vague::DATA, bit.is_none());
        }
        if !capture.wiring.gaps.cover(edge.time) {
            board.sample(&pins);
        }
    }
    board.finish(gaps.next().map_or(capture.length(), |gap| gap.start));
    board
}
