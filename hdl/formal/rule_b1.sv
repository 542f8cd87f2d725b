// B1: while a tone sounds, BZ and /BZ are opposite. Otherwise they rest at the levels of B2 and B3.
`default_nettype none

module rule_b1 #(
    parameter IDLE_BZ = 0
) (
    input wire bz,
    input wire bz_n,
    input wire tone_on,
    input wire runs
);
  wire sounding = tone_on && runs;
  reg  sounded_q = 0, was_high_q = 0;

  always @($global_clock) {sounded_q, was_high_q} <= {sounding, sounding && bz};

  always @* begin
    opposite : assert (!sounding || bz != bz_n);
    tone_falls : cover (was_high_q && sounding && !bz);

    idle_in_silence : assert (sounding || (bz == IDLE_BZ && !bz_n));
    sys_dis_silences : cover (sounded_q && tone_on && !runs);
  end
endmodule
