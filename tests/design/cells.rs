//! Our models of FPGA cells.

use super::*;

#[rstest]
#[case::ice40("SB_IO #(.PIN_TYPE(6'b101001)) pad(.PACKAGE_PIN(data), .OUTPUT_ENABLE(oe), .D_OUT_0(o), .D_IN_0(i));")]
#[case::ecp5("BB pad(.B(data), .T(!oe), .I(o), .O(i));")]
#[case::trellis("TRELLIS_IO #(.DIR(\"BIDIR\")) pad(.B(data), .T(!oe), .I(o), .O(i));")]
#[case::xilinx("IOBUF #(.SLEW(\"FAST\")) pad(.IO(data), .T(!oe || glbl.GTS), .I(o), .O(i));")]
fn a_pad_carries_data_both_ways(#[case] pad: &str, #[values("verilator", "icarus")] sim: &str) {
    let project = Project::new();
    let ram =
        fs::read_to_string(repo("tests/design/ram.v")).unwrap().replace(", data}", ", i}").replace("{data, ", "{i, ");
    let pad = format!("wire i; wire o = do, oe = driving;\n{pad}");
    project.write("ram.v", ram.replace("assign #5 data = driving ? do : 1'bz;", &pad));
    let flags = format!("--chip gn1621 --without tone,irq,lcd,osci --top ram ram.v --sim {sim}");
    let ran = project.write("a.seg", "write 30: 9 6\nread 30: 9 6").run(&format!("run a.seg {flags}")).exits(0);
    ran.says("segbench's own model stands in for");
}

/// Each makes `out` from a `clk` of 1 MHz.
#[rstest]
#[case("SB_HFOSC #(.CLKHF_DIV(\"0b11\")) u(.CLKHFPU(1'b1), .CLKHFEN(1'b1), .CLKHF(out));", 6000.0)]
#[case("SB_LFOSC u(.CLKLFPU(1'b1), .CLKLFEN(1'b1), .CLKLF(out));", 10.0)]
#[case(
    "SB_PLL40_CORE #(.DIVR(1), .DIVF(47), .DIVQ(4)) u(.REFERENCECLK(clk), .RESETB(1'b1), .PLLOUTGLOBAL(out));",
    1500.0
)]
#[case("SB_PLL40_PAD #(.DIVF(7), .DIVQ(2)) u(.PACKAGEPIN(clk), .RESETB(1'b1), .PLLOUTCORE(out));", 2000.0)]
#[case("OSCG #(.DIV(124)) u(out);", 2500.0)]
#[case(
    "EHXPLLL #(.CLKI_DIV(2), .CLKFB_DIV(3), .CLKOS_DIV(24), .CLKOS_ENABLE(\"ENABLED\")) u(.CLKI(clk), .CLKOS(out));",
    500.0
)]
#[case(
    "MMCME2_BASE #(.CLKFBOUT_MULT_F(10.0), .CLKOUT0_DIVIDE_F(12.5)) u(.CLKIN1(clk), .RST(1'b0), .CLKOUT0(out));",
    800.0
)]
#[case("MMCME2_ADV #(.CLKOUT0_DIVIDE_F(50.0), .CLKOUT2_DIVIDE(20)) u(.CLKIN1(clk), .RST(1'b0), .CLKOUT2(out));", 250.0)]
#[case("PLLE2_BASE #(.CLKFBOUT_MULT(9), .DIVCLK_DIVIDE(3), .CLKOUT0_DIVIDE(4)) u(.CLKIN1(clk), .CLKOUT0(out));", 750.0)]
#[case("wire c; PLLE2_ADV #(.CLKOUT0_DIVIDE(4)) u(.CLKIN1(clk), .CLKOUT0(c)); BUFGCE b(out, 1'b1, c);", 1250.0)]
fn an_oscillator_or_a_pll_has_its_rate(#[case] cell: &str, #[case] kilohertz: f64) {
    let project = project();
    let counter =
        "int n = 0; always @(posedge out) if ($time > 2e6 && $time <= 8e6) n++; final $display(\"<%0d>\", n);";
    // As in Yosys's library, one cell is declared with no behaviour.
    let hollow = "module SB_LFOSC(input CLKLFPU, CLKLFEN, output CLKLF); endmodule";
    project.write("top.sv", format!("module top({BUS}, clk); wire out; {cell} {counter} endmodule {hollow}"));
    let ran = start(&project, "--top top top.sv --clock 1MHz").exits(0).says("simulating with Icarus");
    let edges: f64 = ran.stdout.split_once('<').unwrap().1.split_once('>').unwrap().0.parse().unwrap();
    assert!((edges - 6.0 * kilohertz).abs() <= 1.0, "{edges}");
}
