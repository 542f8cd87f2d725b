// Why T4 holds inside the chip. Like lemma_frame, these are proved and never assumed.
`default_nettype none

module lemma_watchdog (
    // The three registers of CLR WDT's handshake, in ht162x_clear.
    input wire request,
    input wire on_its_way,
    input wire answer,
    input wire flag,
    // Inside rule_t4.
    input wire must_hold
);
  always @* begin
    // A handshake at rest has nothing in flight that could start a clear with no command.
    no_stray_clear : assert (request != answer || on_its_way == answer);
    flag_is_set : assert (flag || !must_hold);
  end
endmodule
