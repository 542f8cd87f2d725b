// Puts a clock on a global net. On ordinary routing its skew could break a hold time, which nextpnr does not check.
`default_nettype none

module board_clock_buffer (
    input  wire pad,
    output wire clk
);
`ifdef SYNTHESIS
  SB_GB u_buffer (.USER_SIGNAL_TO_GLOBAL_BUFFER(pad), .GLOBAL_BUFFER_OUTPUT(clk));
`else
  assign clk = pad;
`endif
endmodule

`default_nettype wire
