`timescale 1ps / 1ps

// Passes the modes on to the outputs: at once, or three base cycles later under ok_commands_late.
// The delay runs on RC and keeps it going, so that it works whichever source is chosen or stopped.
module zoo_latency
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter chip_e CHIP = GN1621
) (
    input  logic   rst_n,
    input  logic   rc_clk,
    input  modes_t commanded,
    output modes_t modes,
    output logic   wants_rc
);
  localparam int DEPTH = 3 * rc_divider_of(CHIP);

  modes_t [DEPTH-1:0] line_q;
  int steady_q;
  wire late = has(ok_commands_late);
  wire delay_clk = rc_clk && late;

  always @(posedge delay_clk) begin
    if (!rst_n) begin
      line_q   <= {DEPTH{commanded}};
      steady_q <= DEPTH;
    end else if (wants_rc) begin
      line_q   <= {line_q[DEPTH-2:0], commanded};
      steady_q <= line_q[0] == commanded ? steady_q + 1 : 0;
    end
  end

  assign modes = late && rst_n ? line_q[DEPTH-1] : commanded;
  assign wants_rc = late && (line_q[0] != commanded || steady_q < DEPTH);
endmodule
