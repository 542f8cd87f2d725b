// A gn1621 with only its RAM, written to use what the reference does not: an inout, a memory, initial values, a latch,
// a register with a set and a reset, signed arithmetic, a macro and a parameter.
`include "ids.svh"

module ram_only #(parameter KEY = 0) (
    input  wire cs_n, wr_n, rd_n,
    inout  wire data,
    output wire unchecked
);
  reg [3:0] ram[32];
  reg [3:0] count = 0, nibble;
  reg [8:0] head;
  reg [6:0] sent = 0;
  reg driving = 0, fixed = 1, set, held, out;

  wire addressed = count >= 9;
  wire writing = addressed && head[8:6] == `WRITE;
  wire [4:0] address = head[4:0] + sent[6:2];

  // Each of these is 1 only if its operators are read rightly.
  wire signed [5:0] negative = {1'b1, head[4:0]};
  wire shifts = (negative >>> 5) == -6'sd1 && negative < 6'sd0;
  wire divides = (negative * 8'sd3) / 8'sd3 == negative && (head[3:0] * 6'd3) % 6'd3 == 0;
  always @* if (!addressed) held = 1;
  always @(posedge wr_n or posedge cs_n or posedge addressed)
    if (cs_n) set <= 0;
    else if (addressed) set <= 1;
    else set <= 0;
  wire [3:0] key = shifts && divides && held && set && fixed && KEY == `KEY ? 4'd0 : 4'd5;

  always @(posedge wr_n or posedge cs_n)
    if (cs_n) count <= 0;
    else count <= count == 12 ? 4'd9 : count + 4'd1;

  always @(posedge wr_n) begin
    nibble <= {data, nibble[3:1]};
    if (count == 13) fixed <= 0;
    if (!addressed) head <= {head[7:0], data};
    else if (writing && count == 12) begin
      ram[head[4:0]] <= {data, nibble[3:1]} ^ key;
      head[4:0] <= head[4:0] + 5'd1;
    end
  end

  always @(negedge rd_n or posedge cs_n)
    if (cs_n) {sent, driving} <= 0;
    else if (addressed && head[8:6] == `READ) {sent, driving} <= {sent + 7'd1, 1'b1};

  always @(negedge rd_n) out <= ram[address][sent[1:0]];

  assign data = driving ? out : 1'bz;
  assign unchecked = ^head;
endmodule
