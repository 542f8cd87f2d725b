// Says when one clock source may pass: from the end of its first pulse after `wanted` rises.
//
// Crossing from WR: `wanted` is a reset with a synchronised release. The gate opens while the clock is low, so the
// first pulse is whole. It closes at once, because the source may be dead (P5); that can shorten the last high phase.
`default_nettype none

module ht162x_gate (
    input  wire clk,
    input  wire wanted,
    output reg  open_q
);
  reg armed_q;

  always @(posedge clk or negedge wanted)
    if (!wanted) armed_q <= 1'b0;
    else armed_q <= 1'b1;

  always @(negedge clk or negedge wanted)
    if (!wanted) open_q <= 1'b0;
    else open_q <= armed_q;
endmodule

`default_nettype wire
