// The address that follows another, in a write and in a read.
// S13: the last nibble is followed by the first. An address past the RAM counts on until its bits wrap.
`default_nettype none

module ht162x_next #(
    parameter integer NIBBLES  = 32,
    parameter integer RAM_BITS = 5
) (
    input  wire [RAM_BITS-1:0] address,
    output wire [RAM_BITS-1:0] next_address
);
  localparam WRAPS_EARLY = NIBBLES != 1 << RAM_BITS;
  localparam [RAM_BITS-1:0] LAST = NIBBLES[RAM_BITS-1:0] - 1'b1;

  wire wraps = WRAPS_EARLY && address == LAST;

  assign next_address = (address + 1'b1) & {RAM_BITS{!wraps}};
endmodule

`default_nettype wire
