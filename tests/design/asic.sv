// The reference as a whole hg1622b: pads with delays, a user-defined primitive, switch enables, and an oscillator and a
// power-on reset made with `#`.
`timescale 1ns / 1ps

primitive asic_mux(y, select, a, b);
  output y;
  input select, a, b;
  table
    0 0 ? : 0;
    0 1 ? : 1;
    1 ? 0 : 0;
    1 ? 1 : 1;
  endtable
endprimitive

module asic_input (input wire pad, output wire core);
  pullup (pad);
  buf #(3) (core, pad);
endmodule

module asic #(
    parameter real PERIOD_NS = 30517.578
) (
    input wire CSN, WRN, RDN, XIN, TEST,
    inout wire DIO,
    output wire IRQN, BZ, BZN,
    output wire [39:0] COM_SW,
    output wire [159:0] SEG_SW
);
  reg ready = 1'b0, oscillator = 1'b0;
  initial #40000 ready = 1'b1;

  wire running;
  always begin
    wait (running);
    #(PERIOD_NS / 2) oscillator = 1'b1;
    #(PERIOD_NS / 2) oscillator = 1'b0;
  end

  wire cs_n, wr_n, rd_n, data_i, data_o, data_oe, irq_n, clock;
  asic_input inputs[3:0] ({CSN, WRN, RDN, DIO}, {cs_n, wr_n, rd_n, data_i});
  bufif1 #(9) (DIO, data_o, data_oe);
  bufif0 #(9) (IRQN, 1'b0, irq_n);
  asic_mux (clock, TEST, oscillator, XIN);

  wire [31:0] com;
  wire [127:0] seg;
  ht162x #("hg1622b") core (.rst_n(ready), .rc_clk(clock), .rc_en(running), .osci(XIN), .bz(BZ), .bz_n(BZN), .*);

  for (genvar k = 0; k < 8; k++) assign COM_SW[5*k+:5] = 5'd1 << com[4*k+:4] / 3;
  for (genvar k = 0; k < 32; k++) assign SEG_SW[5*k+:5] = 5'd1 << seg[4*k+:4] / 3;

  released : assert property (@(posedge wr_n) cs_n |=> ##[0:1] !data_oe);
endmodule
