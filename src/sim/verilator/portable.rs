//! A design as files from which Verilator and a C++ compiler alone make its program.

use super::compile::{self, Recorder};
use super::front::{FLAGS, Front};
use super::wrapper::{self, WRAPPER};
use super::{Unfit, examine, rates};
use crate::Error;
use crate::sim::choice::on_verilator;
use crate::sim::simulator::PATIENCE;
use crate::sim::verilog::Code;
use crate::sim::{Design, Sources};

const RELAY: [(&str, &str); 1] = embed!("shim/export": "relay.cpp");

pub(in crate::sim) struct Portable {
    pub files: Vec<(String, Vec<u8>)>,
    pub settings: Vec<(&'static str, Vec<String>)>,
    pub is_old_verilog: bool,
}

/// The inner error says why Verilator is not for this design.
pub(in crate::sim) fn portable(
    design: &Design,
    sources: &Sources,
    mut code: Code,
) -> Result<Result<Portable, String>, Error> {
    if design.pads {
        return Ok(Err("it has no strengths and no floating pins, so it cannot show the pads".into()));
    }
    Ok(match on_verilator(&mut code, |code| gather(design, sources, code)) {
        Ok(outcome) => outcome.map_err(|unfit| unfit.reason()),
        // Another simulator has taken the design, or the user vouches for it.
        Err(error) => Err(error.to_string()),
    })
}

fn gather(design: &Design, sources: &Sources, code: &Code) -> Result<Result<Portable, Unfit>, Error> {
    let mut front = Front::new(sources, code)?;
    let (plug, inout) = match examine(design, code, &mut front)? {
        Ok(found) => found,
        Err(unfit) => return Ok(Err(unfit)),
    };
    let texts = [
        (format!("{WRAPPER}.sv"), wrapper::text(&plug, design.chip, sources, inout)),
        ("main.h".to_owned(), compile::main_text(None, inout, Recorder::Nothing)),
    ];
    let texts = compile::SHIM.iter().chain(&RELAY).map(|&(name, text)| (name.to_owned(), text.to_owned())).chain(texts);
    let files = front.files()?.into_iter().chain(texts.map(|(name, text)| (name, text.into_bytes()))).collect();
    let words = |flags: &[&str]| flags.iter().map(|&flag| flag.to_owned()).collect::<Vec<_>>();
    let settings = vec![
        ("verilator_flags", [words(FLAGS), front.arguments(), Front::wrapping()].concat()),
        ("cxx_flags", words(compile::FLAGS)),
        ("optional_cxx_flags", words(compile::OPTIONAL_FLAGS)),
        ("rates", rates(design, plug.has("rc_clk")).map(|hertz| hertz.to_string()).into()),
        ("loop_milliseconds", vec![PATIENCE.to_string()]),
    ];
    Ok(Ok(Portable { files, settings, is_old_verilog: front.is_old_verilog() }))
}
