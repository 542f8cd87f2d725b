// Selects the system clock. `tick` enables one of its edges in each cycle of the 32 kHz base clock.
`default_nettype none

module ht162x_clock #(
    // Cycles of each source in one of the base clock: powers of two.
    parameter integer RC_DIV   = 8,
    parameter integer XTAL_DIV = 1,
    parameter integer EXT_DIV  = 8
) (
    input  wire       rst_n,
    input  wire       rc_clk,
    input  wire       osci,
    input  wire       want_rc,
    input  wire       want_xtal,
    input  wire       want_ext,
    output wire       sys_clk,
    output wire       tick,
    output reg  [6:0] divider_q   // counts ticks
);
  wire rc_open, xtal_open, ext_open;

  ht162x_gate u_rc   (.clk(rc_clk), .wanted(want_rc),   .open_q(rc_open));
  ht162x_gate u_xtal (.clk(osci),   .wanted(want_xtal), .open_q(xtal_open));
  ht162x_gate u_ext  (.clk(osci),   .wanted(want_ext),  .open_q(ext_open));

  assign sys_clk = (rc_clk && rc_open) || (osci && (xtal_open || ext_open));

  // Enough stages for the largest divider, and at least one. Each source waits for as many of them as it needs.
  localparam STAGES = $clog2((RC_DIV | XTAL_DIV | EXT_DIV | 2) + 1) - 1;
  localparam [STAGES-1:0] RC_STAGES = RC_DIV[STAGES-1:0] - 1'b1;
  localparam [STAGES-1:0] XTAL_STAGES = XTAL_DIV[STAGES-1:0] - 1'b1;
  localparam [STAGES-1:0] EXT_STAGES = EXT_DIV[STAGES-1:0] - 1'b1;

  reg [STAGES-1:0] prescaler_q;

  // Taken from the gates, not from the mode, so that it is steady before the first edge of a new source.
  wire rc_waits = rc_open && (prescaler_q & RC_STAGES) != RC_STAGES;
  wire xtal_waits = xtal_open && (prescaler_q & XTAL_STAGES) != XTAL_STAGES;
  wire ext_waits = ext_open && (prescaler_q & EXT_STAGES) != EXT_STAGES;
  assign tick = !(rc_waits || xtal_waits || ext_waits);

  // The release of rst_n needs no synchroniser: sys_clk stands still until a gate has opened.
  always @(posedge sys_clk or negedge rst_n)
    if (!rst_n) begin
      prescaler_q <= {STAGES{1'b0}};
      divider_q   <= 7'd0;
    end else begin
      prescaler_q <= prescaler_q + 1'b1;
      if (tick) divider_q <= divider_q + 7'd1;
    end
endmodule

`default_nettype wire
