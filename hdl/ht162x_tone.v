// The buzzer pins. The modes go straight to the pins, so that TONE OFF works with no clock. No register samples this.
`default_nettype none

module ht162x_tone #(
    // The levels in silence.
    parameter [0:0] IDLE_BZ   = 1'b0,
    parameter [0:0] IDLE_BZ_N = 1'b0
) (
    input  wire running,
    input  wire tone_on,
    input  wire tone_2k,
    input  wire wave_4k,
    input  wire wave_2k,
    output wire bz,
    output wire bz_n
);
  wire sounding = running && tone_on;
  wire wave = tone_2k ? wave_2k : wave_4k;

  assign bz   = sounding ? wave : IDLE_BZ;
  assign bz_n = sounding ? !wave : IDLE_BZ_N;
endmodule

`default_nettype wire
