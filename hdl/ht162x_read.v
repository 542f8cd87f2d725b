// Puts the RAM on DATA, one bit for each pulse of RD. Clocked by RD, and held in reset outside the read window.
//
// Crossing from WR: `address` and `ram` change only as WR rises, and the bus protocol keeps RD still then.
`default_nettype none

module ht162x_read #(
    parameter integer NIBBLES  = 32,
    parameter integer RAM_BITS = 5,
    parameter [0:0]   ON_FALL  = 1'b1  // a bit appears as RD falls, not as it rises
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

  reg [         1:0] bit_q;  // of the nibble, to be sent next
  reg [RAM_BITS-1:0] source_q;

  // A window starts at the frame's address, and from its first bit keeps its own.
  wire [RAM_BITS-1:0] source = drive_q ? source_q : address;
  wire [RAM_BITS-1:0] next_source;

  ht162x_next #(.NIBBLES(NIBBLES), .RAM_BITS(RAM_BITS)) u_next (.address(source_q), .next_address(next_source));

  // S7: under ID 101 only a write moves the address.
  wire moves_on = reading && bit_q == 2'd3;

  always @(posedge bit_clk or negedge window)
    if (!window) begin
      bit_q    <= 2'd0;
      source_q <= {RAM_BITS{1'b0}};
      data_q   <= 1'b0;
      drive_q  <= 1'b0;
    end else begin
      bit_q    <= bit_q + 2'd1;
      source_q <= moves_on ? next_source : source;
      data_q   <= ram[{source, bit_q}];
      drive_q  <= 1'b1;
    end
endmodule

`default_nettype wire
