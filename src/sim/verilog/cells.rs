//! Small models of FPGA pads, clock buffers, oscillators and PLLs, for a design whose sources have none that works.

use super::doubts::is_compared;
use super::{Code, Dialect, Role, Token, Unit};

const FAMILIES: &[(&str, &str)] = &embed!("shim/cells": "clocks.v", "ecp5.v", "ice40.v", "xilinx.v");

/// The pads' pull-ups matter only where they are judged, and under Verilator they would fight the bench.
pub(super) fn add(code: &mut Code, with_pull_ups: bool) {
    let kept = |line: &'static str| if with_pull_ups || !line.contains("pullup (") { line } else { "\n" };
    code.units.extend(FAMILIES.iter().map(|(name, text)| {
        Unit {
            text: format!(
                "`line 1 \"segbench/cells/{name}\" 0\n{}",
                String::from_iter(text.split_inclusive('\n').map(kept))
            )
            .into_bytes(),
            extension: "v".into(),
            role: Role::Cells,
        }
    }));
}

/// Whether a model in the sources should give way to ours. Yosys's oscillators and PLLs have no behaviour, and its pads
/// compare an open input with `z`, which Verilator refuses.
pub(super) fn is_unusable(module: &[Token], dialect: Dialect) -> bool {
    let compares_with_z = || (0..module.len()).any(|at| module[at].is_z() && is_compared(module, at));
    is_hollow(module) || (dialect == Dialect::Verilator && compares_with_z())
}

fn is_hollow(module: &[Token]) -> bool {
    const BEHAVIOUR: &str = "assign always always_comb always_ff initial reg logic . and or nand nor buf not bufif0 \
                             bufif1 notif0 notif1 nmos pmos tran pullup pulldown supply0 supply1 tri0 tri1";
    module.iter().any(|token| token.is_any("output inout")) && !module.iter().any(|token| token.is_any(BEHAVIOUR))
}
