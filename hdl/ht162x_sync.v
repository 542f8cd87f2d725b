// Two-stage synchroniser into the base clock.
// Bits that change together may arrive one tick apart, so each user must bear any mixture for one tick.
`default_nettype none

module ht162x_sync #(
    parameter             WIDTH = 1,
    parameter [WIDTH-1:0] RESET = 0
) (
    input  wire             rst_n,
    input  wire             sys_clk,
    input  wire             tick,
    input  wire [WIDTH-1:0] raw,
    output reg  [WIDTH-1:0] synced_q
);
  reg [WIDTH-1:0] first_q;

  always @(posedge sys_clk or negedge rst_n)
    if (!rst_n) {synced_q, first_q} <= {RESET, RESET};
    else if (tick) {synced_q, first_q} <= {first_q, raw};
endmodule

`default_nettype wire
