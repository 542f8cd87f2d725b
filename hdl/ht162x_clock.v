// Selects the system clock. `tick` enables one of its edges in each cycle of the 32 kHz base clock.
`default_nettype none

module ht162x_clock #(
    parameter RC_IS_256K  = 1'b1,
    parameter EXT_IS_256K = 1'b1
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

  // Taken from the gates, not from the mode, so that it is steady before the first edge of a new source.
  wire prescaled = (RC_IS_256K && rc_open) || (EXT_IS_256K && ext_open);

  reg [2:0] prescaler_q;
  assign tick = !prescaled || prescaler_q == 3'd7;

  // The release of rst_n needs no synchroniser: sys_clk stands still until a command starts it.
  always @(posedge sys_clk or negedge rst_n)
    if (!rst_n) begin
      prescaler_q <= 3'd0;
      divider_q   <= 7'd0;
    end else begin
      prescaler_q <= prescaler_q + 3'd1;
      if (tick) divider_q <= divider_q + 7'd1;
    end
endmodule

`default_nettype wire
