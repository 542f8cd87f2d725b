// Plugs the board into the bench. It has no rst_n and no rc_clk, since the board makes its own.
`default_nettype none

module board_socket #(
    parameter COMS = 4,
    parameter SEGS = 32,
    parameter PINS = 24
) (
    input  wire              clk,
    input  wire              osci,
    input  wire              cs_n,
    input  wire              wr_n,
    input  wire              rd_n,
    inout  wire              data,
    output wire              irq_n,
    output wire              bz,
    output wire              bz_n,
    output wire [4*COMS-1:0] com,
    output wire [4*SEGS-1:0] seg
);
  wire [PINS-1:0] glass;

  board u_board (
      .clk(clk), .osci(osci), .cs_n(cs_n), .wr_n(wr_n), .rd_n(rd_n), .data(data),
      .irq_n(irq_n), .bz(bz), .bz_n(bz_n), .glass(glass)
  );

  // The RC filters: a level is the number of high cycles in twelve, once two such counts in a row agree.
  reg [3:0] phase_q = 4'd0;
  reg [4*PINS-1:0] counts_q = 0, last_q = 0, levels_q = 0;
  integer k;

  always @(posedge clk) begin
    phase_q <= phase_q == 4'd11 ? 4'd0 : phase_q + 4'd1;
    for (k = 0; k < PINS; k = k + 1)
      counts_q[4*k+:4] <= (phase_q == 4'd0 ? 4'd0 : counts_q[4*k+:4]) + {3'd0, glass[k]};
    if (phase_q == 4'd0) begin
      last_q <= counts_q;
      if (last_q == counts_q) levels_q <= counts_q;
    end
  end

  // A SEG with no pin repeats the last that has one.
  assign {seg, com} = {{(COMS + SEGS - PINS) {levels_q[4*PINS-1-:4]}}, levels_q};
endmodule

`default_nettype wire
