// The reference as a drop-in chip on an iCE40 UP5K. fpga/README.md has the circuit around it.
`default_nettype none

module board #(
    parameter [8*7-1:0] CHIP       = "gn1621",
    parameter           CLK_HZ     = 12_000_000,
    parameter           GLASS_PINS = 24
) (
    input  wire                  clk,
    input  wire                  osci,
    input  wire                  cs_n,
    input  wire                  wr_n,
    input  wire                  rd_n,
    inout  wire                  data,
    output wire                  irq_n,
    output wire                  bz,
    output wire                  bz_n,
    output wire [GLASS_PINS-1:0] glass   // every COM, then SEG0 upward while pins last; each needs an RC filter
);
  localparam COMS = CHIP == "gn1621" ? 4 : 8;
  localparam SEGS = CHIP == "sl6408" ? 64 : 32;
  localparam RC_HZ = CHIP == "hg1622b" ? 32_768 : 262_144;

  wire board_clk, wr_clk, rd_clk, rst_n, rc_clk, data_o, data_oe, irq_released;

  // The chip uses this as a reset, and the oscillator synchronises it.
  /* verilator lint_off SYNCASYNCNET */
  wire rc_en;
  /* verilator lint_on SYNCASYNCNET */

  // The package has too few pins for every SEG.
  /* verilator lint_off UNUSEDSIGNAL */
  wire [4*(COMS+SEGS)-1:0] levels;
  /* verilator lint_on UNUSEDSIGNAL */

  board_clock_buffer u_clk (.pad(clk), .clk(board_clk));
  board_clock_buffer u_wr (.pad(wr_n), .clk(wr_clk));
  board_clock_buffer u_rd (.pad(rd_n), .clk(rd_clk));

  board_reset u_reset (.clk(board_clk), .rst_n_q(rst_n));

  board_oscillator #(.CLK_HZ(CLK_HZ), .RC_HZ(RC_HZ)) u_oscillator (.clk(board_clk), .enable(rc_en), .rc_clk_q(rc_clk));

  ht162x #(
      .CHIP(CHIP)
  ) u_chip (
      .rst_n(rst_n),
      .rc_clk(rc_clk),
      .rc_en(rc_en),
      .osci(osci),
      .cs_n(cs_n),
      .wr_n(wr_clk),
      .rd_n(rd_clk),
      .data_i(data),
      .data_o(data_o),
      .data_oe(data_oe),
      .irq_n(irq_released),
      .bz(bz),
      .bz_n(bz_n),
      .com(levels[4*COMS-1:0]),
      .seg(levels[4*COMS+:4*SEGS])
  );

  board_pwm #(.PINS(GLASS_PINS)) u_pwm (.clk(board_clk), .levels(levels[4*GLASS_PINS-1:0]), .pins_q(glass));

  assign data  = data_oe ? data_o : 1'bz;
  // The 0 must have a size, or Yosys drops the tristate buffer.
  assign irq_n = irq_released ? 1'bz : 1'b0;
endmodule

`default_nettype wire
