// The reference sl6408 with plain ports, which every contender can read.
module top (
    input  wire         rst_n,
    input  wire         rc_clk,
    output wire         rc_en,
    input  wire         osci,
    input  wire         cs_n,
    input  wire         wr_n,
    input  wire         rd_n,
    input  wire         data_i,
    output wire         data_o,
    output wire         data_oe,
    output wire         irq_n,
    output wire         bz,
    output wire         bz_n,
    output wire [ 31:0] com,
    output wire [255:0] seg
);
  ht162x #(.CHIP("sl6408")) chip (
      .rst_n(rst_n), .rc_clk(rc_clk), .rc_en(rc_en), .osci(osci), .cs_n(cs_n), .wr_n(wr_n), .rd_n(rd_n),
      .data_i(data_i), .data_o(data_o), .data_oe(data_oe), .irq_n(irq_n), .bz(bz), .bz_n(bz_n), .com(com), .seg(seg)
  );
endmodule
