`timescale 1ps / 1ps

// The base clock of ok_rc_jitter: each pulse is late by up to half a base cycle, and none is lost.
// A pulse has no width, as at 32 kHz the next can be due at the oscillator's very next edge.
module zoo_jitter
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter int CHIP = GN1621
) (
    input  logic rst_n,
    input  logic rc_clk,
    output logic rc_jittered
);
  localparam int EDGES = 2 * rc_divider_of(CHIP);

  int edges_q, due_q;
  bit raised_q, lowered_q;
  wire jitter_clk = rc_clk && quirk == ok_rc_jitter;

  always @(posedge jitter_clk, negedge jitter_clk) begin
    if (!rst_n || edges_q >= EDGES - 1) begin
      edges_q <= 0;
      due_q   <= dice() % (EDGES / 2 + 1);
    end else edges_q <= edges_q + 1;
    if (!rst_n) raised_q <= lowered_q;
    else if (edges_q == due_q) raised_q <= !raised_q;
  end

  always @(posedge rc_jittered) lowered_q <= raised_q;

  assign rc_jittered = raised_q != lowered_q;
endmodule
