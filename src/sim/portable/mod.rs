//! A design as files that need only a simulator, for `shim/export/run.sh`; and the logs that come of those.

mod log;
mod standard;

use std::collections::BTreeMap;
use std::fs;

pub(crate) use log::{Ending, Log};

use super::icarus::{self, Legend};
use super::simulator::seed_for;
use super::socket::Plug;
use super::verilog::{Code, Dialect};
use super::{Design, Sources, verilator};
use crate::Error;
use crate::pins::Pads;

pub(crate) struct Portable {
    /// Each by its path in the folder.
    pub files: BTreeMap<String, Vec<u8>>,
    /// Lists of words, each under the name that the script knows it by.
    pub settings: Vec<(&'static str, Vec<String>)>,
    pub pads: Pads,
    pub legend: Legend,
}

impl Design {
    /// Unless it `is_checked`, no simulator here has to take the design, and its ports are believed as declared.
    pub(crate) fn portable(&self, is_checked: bool) -> Result<Portable, Error> {
        let (sources, mut files) = (self.sources()?, BTreeMap::new());
        let mut code_for = |dialect| self.code_with_memories(&sources, dialect, &mut files);
        let (mut code, for_icarus, for_verilator) =
            (code_for(Dialect::Standard)?, code_for(Dialect::Icarus)?, code_for(Dialect::Verilator)?);
        let ports = if is_checked { self.ports()? } else { code.declared_ports(self, &sources.top) };
        let plug = Plug::fit(self, &ports, true)?;

        let on_icarus = icarus::portable(self, &sources, for_icarus, &plug)?;
        let on_verilator = verilator::portable(self, &sources, for_verilator)?;
        let is_old_verilog = on_icarus.is_old_verilog || on_verilator.as_ref().is_ok_and(|it| it.is_old_verilog);
        let mut legend = on_icarus.legend;
        standard::adapt(&mut code, &mut legend);
        let timescale = format!("`timescale {}\n", sources.timescale());
        let whole = |code: &Code| [timescale.as_bytes(), &code.joined(is_old_verilog), b"`resetall\n"].concat();
        let texts = [
            ("host.v", icarus::HOST.into()),
            ("design.sv", whole(&code)),
            ("top.sv", on_icarus.top.into()),
            ("icarus_design.sv", whole(&on_icarus.code)),
            ("icarus_top.sv", on_icarus.own_top.into()),
        ];
        files.extend(texts.map(|(name, text)| (format!("design/{name}"), text)));

        let mut settings = vec![
            ("timescale", vec![sources.timescale().to_owned()]),
            ("pads", vec![self.pads.to_string()]),
            ("plusargs", self.plusargs.iter().map(|it| format!("+{}", it.trim_start_matches('+'))).collect()),
            ("icarus_flags", icarus::FLAGS.iter().map(|&flag| flag.to_owned()).collect()),
            ("verilator_refusal", on_verilator.as_ref().err().cloned().into_iter().collect()),
        ];
        if let Ok(on_verilator) = on_verilator {
            files.extend(on_verilator.files.into_iter().map(|(name, text)| (format!("verilator/{name}"), text)));
            settings.extend(on_verilator.settings);
        }
        Ok(Portable { files, settings, pads: if self.pads { plug.pads() } else { Pads::empty() }, legend })
    }

    /// What chooses the state at power-on of the run named `label`, where the simulator has no `x`.
    pub(crate) fn seed_of(&self, label: &str) -> u32 {
        seed_for(self.seed, label)
    }

    /// Adds to `files` those that the code's `$readmem` will want.
    fn code_with_memories(
        &self,
        sources: &Sources,
        dialect: Dialect,
        files: &mut BTreeMap<String, Vec<u8>>,
    ) -> Result<Code, Error> {
        let mut code = Code::of(sources, dialect)?;
        let values = self.parameters.iter().map(|(_, value)| value.trim_matches('"'));
        let values = values.chain(self.plusargs.iter().filter_map(|it| Some(it.split_once('=')?.1)));
        for (name, path) in code.localise_memories(sources, &values.collect::<Vec<_>>()) {
            files.insert(format!("memory/{name}"), fs::read(&path).map_err(|cause| Error::io("read", &path, cause))?);
        }
        Ok(code)
    }
}
