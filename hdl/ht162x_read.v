// Puts the RAM on DATA, one bit for each pulse of RD. Clocked by RD, and held in reset outside the read window.
//
// Crossing from WR: `address` and `ram` change only as WR rises, and the bus protocol keeps RD still then.
`default_nettype none

module ht162x_read #(
    parameter RAM_BITS = 5,
    parameter ON_FALL  = 1'b1  // a bit appears as RD falls, not as it rises
) (
    input  wire                     wr_n,
    input  wire                     rd_n,
    input  wire                     reading,
    input  wire                     between_nibbles,
    input  wire [     RAM_BITS-1:0] address,
    input  wire [(4<<RAM_BITS)-1:0] ram,
    output reg                      data_q,
    output reg                      drive_q
);
  // S7: in a read-modify-write, WR falling ends the read half.
  wire window = reading || (between_nibbles && wr_n);
  wire bit_clk = ON_FALL ? !rd_n : rd_n;

  reg [RAM_BITS+1:0] count_q;  // bits sent in this window

  // S7: under ID 101 only a write moves the address.
  wire [RAM_BITS-1:0] offset = reading ? count_q[RAM_BITS+1:2] : {RAM_BITS{1'b0}};
  wire [RAM_BITS-1:0] source = address + offset;

  always @(posedge bit_clk or negedge window)
    if (!window) begin
      count_q <= {(RAM_BITS + 2) {1'b0}};
      data_q  <= 1'b0;
      drive_q <= 1'b0;
    end else begin
      count_q <= count_q + 1'b1;
      data_q  <= ram[{source, count_q[1:0]}];
      drive_q <= 1'b1;
    end
endmodule

`default_nettype wire
