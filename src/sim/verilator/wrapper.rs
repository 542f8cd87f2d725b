//! The Verilog that joins a design to `shim/socket.h`.

use crate::chip::Chip;
use crate::sim::socket::{Plug, width_of};
use crate::sim::verilog::Code;
use crate::sim::{SOCKET, Sources};

pub(super) const WRAPPER: &str = "segbench_host";

/// The bench switches the assertions too, so the design's own wish goes through the bench.
pub(super) fn adapted(code: &Code) -> Code {
    let mut code = code.clone();
    code.switch_assertions_by(|on| format!("$c(\"segbench::want_assertions({on});\");"));
    code
}

/// A module with the same ports for every design. `host` is the host's level on DATA, and `data` the chip's.
pub(super) fn text(plug: &Plug, chip: Chip, sources: &Sources, inout: bool) -> String {
    let (top, com, seg) = (&sources.top, width_of("com", chip) - 1, width_of("seg", chip) - 1);
    let name = if top == "host" || SOCKET.iter().any(|(port, ..)| port == top) { "dut" } else { top };
    let instance = plug.instance(sources, name, |port| match port {
        "data" | "data_i" => "data_net",
        "data_o" => "data",
        "irq_n" => "irq_net",
        other => other,
    });
    let data = match (inout, plug.has("data_o")) {
        // Weak, so that the net shows what the chip drives.
        (true, _) => "assign (weak0, weak1) data_net = host;\n  assign data = data_net;",
        (false, true) => "assign data_net = data_oe ? data : host;",
        (false, false) => "assign data_net = host;\n  assign data = 1'b0;",
    };
    let idle = [("data_oe", 0), ("rc_en", 1), ("bz", 0), ("bz_n", 0), ("com", 0), ("seg", 0)];
    let absent = idle.iter().filter(|(port, _)| !plug.has(port));
    let ties: String = absent.map(|(port, level)| format!("  assign {port} = '{level};\n")).collect();
    let irq = if plug.has("irq_n") { "irq_net" } else { "1'b1" };
    // It is read after all of the design's code, so none of that inherits its timescale.
    format!(
        "`timescale 1ps / 1ps
`begin_keywords \"1800-2017\"
/* verilator coverage_off */
module {WRAPPER} (
    input wire clk, rst_n, rc_clk, osci, cs_n, wr_n, rd_n, host,
    output wire rc_en, data, data_oe, irq_n, bz, bz_n,
    output wire [{com}:0] com,
    output wire [{seg}:0] seg
);
  wire data_net;
  tri1 irq_net;
  {data}
  assign irq_n = {irq};
{ties}  /* verilator coverage_on */
  {instance}
endmodule
`end_keywords
"
    )
}
