//! The Verilog that joins a design to `shim/host.v`.

use crate::chip::Hertz;
use crate::sim::design::Design;
use crate::sim::socket::{Plug, width_of};
use crate::sim::{SOCKET, Sources};

pub(super) const TOP: &str = "segbench_top";
pub(in crate::sim) const HOST: &str = include_str!("../../../shim/host.v");

/// The top module of the simulation. With `+segbench_dump=FILE` it dumps the design.
pub(super) fn text(plug: &Plug, design: &Design, sources: &Sources, fastest_clock: u32) -> String {
    let (com, seg) = (width_of("com", design.chip), width_of("seg", design.chip));
    let rc_hz = if plug.has("rc_clk") { design.chip.spec().rc.get() } else { 0 };
    let (clk_hz, split) = (design.clock.map_or(0, Hertz::get), u8::from(!plug.has("data")));
    // Often enough to tell a slow design from one that hangs.
    let beat = (1_000_000_000_000_000 / u64::from(fastest_clock)).min(2_000_000_000);
    let idle = [("data_o", 0), ("data_oe", 0), ("rc_en", 1), ("bz", 0), ("bz_n", 0), ("com", 0), ("seg", 0)];
    let absent = idle.iter().filter(|(port, _)| !plug.has(port));
    let ties: String = absent.map(|(port, level)| format!("  assign {port} = {level};\n")).collect();
    let pins: Vec<_> = SOCKET.iter().map(|(port, ..)| format!(".{port}({port})")).collect();
    format!(
        "module {TOP};
  wire clk, rst_n, rc_clk, rc_en, osci, cs_n, wr_n, rd_n, data, data_i, data_o, data_oe, irq_n, bz, bz_n;
  wire [{com}-1:0] com;
  wire [{seg}-1:0] seg;
  reg [8*1024-1:0] dump;
{ties}  segbench_host #({com}, {seg}, {rc_hz}, {clk_hz}, {split}, 64'd{beat}, {pads}) host ({pins});
  {instance}
  initial if ($value$plusargs(\"segbench_dump=%s\", dump)) begin
    $dumpfile(dump);
    $dumpvars(0, dut);
  end
endmodule
",
        pads = u8::from(design.pads),
        pins = pins.join(", "),
        instance = plug.instance(sources, "dut", |port| port),
    )
}

/// Icarus 11 lets nothing share a net with an `output logic`, not even the host's pull-up. A switch passes the design's
/// IRQ on, with its strength.
pub(super) fn with_irq_apart(top: &str) -> String {
    let Some((before, after)) = top.rsplit_once(".irq_n(irq_n)") else { return top.to_owned() };
    let switch = "wire chip_irq_n;\n  nmos (irq_n, chip_irq_n, 1'b1);\n  segbench_host";
    format!("{}.irq_n(chip_irq_n){after}", before.replacen("segbench_host", switch, 1))
}
