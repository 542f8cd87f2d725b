// The display memory, with address a in bits [4a+3:4a]. Clocked by WR.
// It is built from flip-flops, because the display reads a bit for every SEG at once.
`default_nettype none

module ht162x_ram #(
    parameter integer NIBBLES  = 32,
    parameter integer RAM_BITS = 5
) (
    input  wire                     rst_n,
    input  wire                     wr_n,
    input  wire                     data_i,
    input  wire                     nibble_done,
    input  wire [              2:0] low_bits,
    input  wire [     RAM_BITS-1:0] address,
    output wire [(4<<RAM_BITS)-1:0] ram
);
  localparam BITS = 4 << RAM_BITS;

  reg [BITS-1:0] ram_q;

  // S13: an address past the RAM reads 0. Synthesis drops the flip-flops that this hides.
  localparam [BITS-1:0] PRESENT = ~({BITS{1'b1}} << 4 * NIBBLES);
  assign ram = ram_q & PRESENT;

  // D3 is still on the pin as WR rises, so the write takes it from there.
  always @(posedge wr_n or negedge rst_n)
    if (!rst_n) ram_q <= {BITS{1'b0}};
    else if (nibble_done) ram_q[{address, 2'b00}+:4] <= {data_i, low_bits};
endmodule

`default_nettype wire
