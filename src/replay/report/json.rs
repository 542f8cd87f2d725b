//! A replay as JSON. The frames and the commands are written as they are made, since there may be millions.

use std::path::Path;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::{Replay, digits};
use crate::replay::{Finding, Trial};
use crate::{Error, files};

#[derive(Serialize)]
struct Document<C, F> {
    format: u32,
    chip: &'static str,
    commands: C,
    ram: String,
    findings: Vec<Value>,
    #[serde(flatten)]
    details: Value,
    frames: F,
}

#[derive(Serialize)]
struct Frame<'a> {
    time_ns: i64,
    text: &'a str,
}

/// The items of an iterator, as a list.
struct Lazy<F>(F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Lazy<F> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.0())
    }
}

impl Replay<'_> {
    pub fn write_json(&self, path: &Path) -> Result<(), Error> {
        let (capture, decoded) = (self.capture, &self.capture.decoded);
        let wires =
            capture.wires().iter().map(|wire| (wire.role.word(), json!({"name": wire.name, "by": wire.chosen_by})));
        let modes = decoded.modes.iter().map(|(name, value)| (name.to_string(), json!(value)));
        let document = Document {
            format: 1,
            chip: capture.chip.name(),
            commands: Lazy(|| decoded.commands.iter().map(|code| format!("{code:02X}"))),
            ram: digits(&self.last_picture().ram),
            findings: self.findings(&decoded.findings),
            details: json!({
                "warnings": decoded.warnings,
                "channels": wires.collect::<Map<_, _>>(),
                "supply": capture.supply.to_string(),
                "sample_period_ns": capture.sample_period().map(|period| period.as_ps() as f64 / 1e3),
                "edges": decoded.edges,
                "modes": modes.collect::<Map<_, _>>(),
                "fits_better": decoded.fits_better.iter().map(|chip| chip.name()).collect::<Vec<_>>(),
                "comparison": self.trial.map(|(subject, trial)| self.comparison(subject, trial)),
            }),
            frames: Lazy(|| decoded.frames.iter().map(|(start, text)| Frame { time_ns: capture.time_ns(start), text })),
        };
        files::write_with(path, |out| {
            serde_json::to_writer_pretty(&mut *out, &document)?;
            writeln!(out)
        })
    }

    fn findings(&self, findings: &[Finding]) -> Vec<Value> {
        let entry = |Finding { rule, time, count, message, .. }: &Finding| json!({"rule": rule.to_string(), "time_ns": self.capture.time_ns(*time), "count": count, "message": message});
        findings.iter().map(entry).collect()
    }

    fn comparison(&self, subject: &str, trial: &Trial) -> Value {
        json!({
            "design": subject,
            "status": trial.status().word(),
            "answer": trial.answer().word(),
            "failures": self.findings(&trial.failures),
            "notes": self.findings(&trial.notes),
            "ram": digits(&trial.design_ram),
            "model_ram": digits(&trial.model_ram),
            "pictures": trial.pictures,
            "read_bits": trial.read_bits,
            "irq_spans": trial.irq_spans,
            "chip_time_ns": trial.chip_time.as_ps() / 1000,
            "idle_time_ran_out": trial.impatient,
        })
    }
}
