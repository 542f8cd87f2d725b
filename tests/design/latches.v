// The same RAM as an old ASIC would have it: latches, a gated clock, a ripple counter, and a pad built from gates.
module pad (inout pin, input out, enable, output in);
  bufif1 #(2, 3) (pin, out, enable);
  buf (in, pin);
  specify
    (out => pin) = 2;
  endspecify
endmodule

module toggle (input clock, clear, output reg q);
  always @(negedge clock or posedge clear) q <= clear ? 1'b0 : ~q;
endmodule

module word (input open, input [3:0] d, output reg [3:0] q);
  always @(open or d) if (open) q = d;
endmodule

module latches (input cs_n, wr_n, rd_n, inout data);
  wire in;
  reg out, driving;
  pad data_pad (data, out, driving, in);

  reg [9:0] header;  // a leading 1, the ID and the address
  reg [4:0] nibble;  // D3 to D0, and a trailing 1
  reg [4:0] written;
  always @(posedge wr_n or posedge cs_n)
    if (cs_n) {header, nibble, written} <= {10'd1, 5'b10000, 5'd0};
    else if (!header[9]) header <= {header[8:0], in};
    else if (nibble[0]) {nibble, written} <= {in, 4'b1000, written + 5'd1};
    else nibble <= {in, nibble[4:1]};

  wire [7:0] ripple;
  assign ripple[0] = ~rd_n & header[9];
  toggle stages[7:1] (ripple[6:0], cs_n, ripple[7:1]);

  // A word is open from the fourth bit until WR falls or CS rises.
  wire [4:0] target = header[4:0] + written;
  wire storing = wr_n && !cs_n && nibble[0] && header[9:6] == 4'b1101;
  wire [127:0] cells;
  genvar k;
  generate
    for (k = 0; k < 32; k = k + 1) begin : g_word
      word w (storing && target == k, nibble[4:1], cells[4*k+:4]);
    end
  endgenerate

  wire [6:0] at = {header[4:0], 2'b00} + ripple[7:1];
  always @(posedge ripple[0] or posedge cs_n)
    if (cs_n) driving <= 1'b0;
    else {driving, out} <= {header[8:6] == 3'b110, cells[at]};
endmodule
