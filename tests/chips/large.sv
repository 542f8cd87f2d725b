// A clone of 48 x 16 at 1/5 bias: the reference, with a fault at one of its far ends. +fault=NAME chooses which.
`timescale 1ns / 1ps
module large_clone (
    input wire rst_n, rc_clk, osci, cs_n, wr_n, rd_n, data_i,
    output wire rc_en, data_o, data_oe, irq_n, bz, bz_n,
    output wire [63:0] com,
    output wire [191:0] seg
);
  string fault = "";
  initial void'($value$plusargs("fault=%s", fault));

  // The ID and the address of this frame, and how many bits it has had.
  reg [10:0] head = 0;
  int bits = 0;
  always @(posedge wr_n or posedge cs_n) begin
    if (cs_n) bits <= 0;
    else bits <= bits + 1;
    if (!cs_n && bits < 11) head <= {head[9:0], data_i};
  end
  wire writes_last = bits >= 11 && head[10:8] == 3'b101 && int'(head[7:0]) + (bits - 11) / 4 == 191;
  reg loses_bit = 0;
  always @(negedge wr_n) loses_bit <= fault == "last_address" && writes_last && bits % 4 == 2;

  realtime fell = 0;
  reg is_hurried = 0;
  always @(negedge rd_n) fell <= $realtime;
  always @(posedge rd_n) is_hurried <= fault == "fastest_read" && $realtime - fell < 400;

  wire read_bit;
  wire [63:0] levels;
  assign data_o = read_bit || is_hurried;
  // At a rail, the last COM stops one level short.
  assign com = {fault == "last_com" && levels[63:60] == 0 && levels[3:0] == 8 ? 4'd2 : levels[63:60], levels[59:0]};

  ht162x #(.CHIP("sl6408"), .SEGS(48), .COMS(16), .BIAS(5), .ADDR_BITS(8), .HALF_SLOT(16)) chip (
      .data_i(data_i && !loses_bit), .data_o(read_bit), .com(levels), .*
  );
endmodule
