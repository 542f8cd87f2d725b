// Plugs lcd_clone into the bench. It has no rc_clk, since it makes its base clock from clk.
/* verilator lint_off DECLFILENAME */
module clone_socket #(
    parameter int CHIP   = lcd_pkg::GN1621,
    parameter int CLK_HZ = 12_000_000
) (
    input  wire clk,
    input  wire rst_n,
    input  wire osci,
    input  wire cs_n,
    input  wire wr_n,
    input  wire rd_n,
    inout  wire data,
    output wire irq_n,
    output wire bz,
    output wire bz_n,

    output wire [4*lcd_pkg::coms(CHIP)-1:0] com,
    output wire [4*lcd_pkg::segs(CHIP)-1:0] seg
);
  lcd_clone #(
      .CHIP  (CHIP),
      .CLK_HZ(CLK_HZ)
  ) clone (
      .CLK (clk),
      .RSTB(rst_n),
      .CSB (cs_n),
      .WRB (wr_n),
      .RDB (rd_n),
      .DATA(data),
      .OSCI(osci),
      .IRQB(irq_n),
      .BZ  (bz),
      .BZB (bz_n),
      .COM (com),
      .SEG (seg)
  );
endmodule
