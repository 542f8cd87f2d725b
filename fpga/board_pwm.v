// Makes each level with one pin: high for `level` of every 12 cycles, so that its mean is that many twelfths of VCCIO.
`default_nettype none

module board_pwm #(
    parameter PINS = 24
) (
    input  wire              clk,
    input  wire [4*PINS-1:0] levels,
    output reg  [  PINS-1:0] pins_q = {PINS{1'b0}}
);
  reg [3:0] phase_q = 4'd0;

  // Crossing from the chip's clocks: two stages, after the comparison. A level that changes as it is sampled
  // makes one cycle wrong, which the filter takes out.
  reg [PINS-1:0] first_q = {PINS{1'b0}};
  integer k;

  always @(posedge clk) begin
    phase_q <= phase_q == 4'd11 ? 4'd0 : phase_q + 4'd1;
    for (k = 0; k < PINS; k = k + 1) first_q[k] <= levels[4*k+:4] > phase_q;
    pins_q <= first_q;
  end
endmodule

`default_nettype wire
