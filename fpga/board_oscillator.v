// Stands in for the RC oscillator. It divides by a whole number, so it has no jitter; the rules allow RC 5 %.
`default_nettype none

module board_oscillator #(
    parameter CLK_HZ = 12_000_000,
    parameter RC_HZ  = 262_144
) (
    input  wire clk,
    input  wire enable,
    output reg  rc_clk_q = 1'b0
);
  localparam HALF_PERIOD = (CLK_HZ + RC_HZ) / (2 * RC_HZ);
  localparam BITS = $clog2(HALF_PERIOD + 1);

  // Crossing from WR: two stages.
  reg [     1:0] enable_q = 2'b00;
  reg [BITS-1:0] count_q = {BITS{1'b0}};

  // A pulse that has begun ends on time.
  wire runs = enable_q[1] || rc_clk_q;
  wire half_done = count_q == HALF_PERIOD[BITS-1:0] - 1'b1;

  always @(posedge clk) begin
    enable_q <= {enable_q[0], enable};
    count_q  <= runs && !half_done ? count_q + 1'b1 : {BITS{1'b0}};
    if (runs && half_done) rc_clk_q <= !rc_clk_q;
  end
endmodule

`default_nettype wire
