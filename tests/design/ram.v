// The RAM of a gn1621 behind its write and read modes, in plain Verilog-2001: no reset, and delays in assignments.
`timescale 1ns / 100ps

module ram (cs_n, wr_n, rd_n, data);
  input cs_n, wr_n, rd_n;
  inout data;

  reg [3:0] cells[0:31];
  reg [3:0] count = 0;
  reg [2:0] id = 0;
  reg [4:0] address = 0;
  reg [2:0] nibble = 0;
  reg [6:0] bit = 0;
  reg driving = 0, do = 0;

  wire #2 addressed = count >= 9;
  assign #5 data = driving ? do : 1'bz;

  always @(posedge wr_n or posedge cs_n)
    if (cs_n) count <= #1 0;
    else begin
      count <= #1 count == 12 ? 9 : count + 1;
      if (count < 3) id <= #1 {id[1:0], data};
      else if (!addressed) address <= #1 {address[3:0], data};
      else if (count < 12) nibble <= #1 {data, nibble[2:1]};
      else if (id == 3'b101) begin
        cells[address] <= #1 {data, nibble};
        address <= #1 address + 1;
      end
    end

  wire [4:0] reading = address + bit[6:2];
  always @(negedge rd_n or posedge cs_n)
    if (cs_n) {driving, bit} <= #1 0;
    else if (addressed && id == 3'b110) {driving, do, bit} <= #1 {1'b1, cells[reading][bit[1:0]], bit + 7'd1};
endmodule
