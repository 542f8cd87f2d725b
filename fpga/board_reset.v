// Power-on reset: low from configuration until the clock has run for 256 cycles.
`default_nettype none

module board_reset (
    input  wire clk,
    output reg  rst_n_q = 1'b0  // a register, so that it cannot glitch
);
  // Configuration clears every register of an iCE40.
  reg [7:0] count_q = 8'd0;

  always @(posedge clk)
    if (&count_q) rst_n_q <= 1'b1;
    else count_q <= count_q + 8'd1;
endmodule

`default_nettype wire
