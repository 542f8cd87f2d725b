//! The JSON file of any report.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Error, files, text};

const MOST_MEBIBYTES: u64 = 256;

/// Writes the fields of `report`, after one that names segbench as the writer.
pub(crate) fn write_json(path: &Path, report: &impl Serialize) -> Result<(), Error> {
    #[derive(Serialize)]
    struct Signed<T> {
        writer: &'static str,
        #[serde(flatten)]
        report: T,
    }
    files::write_with(path, |out| {
        serde_json::to_writer_pretty(&mut *out, &Signed { writer: "segbench", report })?;
        writeln!(out)
    })
}

/// Reads a report of any format.
pub(crate) fn read_json(path: &Path) -> Result<Value, Error> {
    #[derive(Deserialize)]
    struct Head {
        #[serde(rename = "format")]
        _format: u64,
    }
    let text = text::read(path, "a report", MOST_MEBIBYTES)?;
    // The first pass keeps nothing, so that other JSON is refused before it fills the memory.
    serde_json::from_str::<Head>(&text).and_then(|_| serde_json::from_str(&text)).map_err(|cause| {
        let what = if cause.is_data() { "a report" } else { "whole JSON" };
        Error::new(format!("{} is not {what} ({cause}): give the file that --json wrote", path.display()))
    })
}
