`timescale 1ps / 1ps

// A behavioural chip that tests the conformance suite. For simulation only.
//
// With no plusarg it keeps every rule. +quirk=NAME switches on one row of quirks.tsv: a bug, which
// the suite must fail, or a legal variant, which it must pass. A row holds on the chips it lists.
// To add one, give it a row there, a name in zoo_quirks.sv, and a condition where it acts.
//
// It keeps to what Icarus 11 can compile: no `inside`, no `edge`, no enum as a parameter, and no
// variable index into a field of a struct. A function whose variables have initial values needs two
// statements, or Icarus crashes as it returns.
//
// It has no clock of its own and no delays. The timing bugs compare $time at the edges of pins.
module zoo
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter CHIP = "gn1621",
    localparam int KIND = CHIP == "gn1621" ? GN1621 :
                          CHIP == "hg1622b" ? HG1622B :
                          CHIP == "sl6408" ? SL6408 : SG1622
) (
    input  logic                       rst_n,
    input  logic                       rc_clk,
    output logic                       rc_en,
    input  logic                       osci,
    input  logic                       cs_n,
    input  logic                       wr_n,
    input  logic                       rd_n,
    input  logic                       data_i,
    output logic                       data_o,
    output logic                       data_oe,
    output logic                       irq_n,
    output logic                       bz,
    output logic                       bz_n,
    output logic [4*coms_of(KIND)-1:0] com,
    output logic [4*segs_of(KIND)-1:0] seg
);
  initial begin
    string name;
    if (KIND == SG1622 && CHIP != "sg1622" && CHIP != "pc1622")
      $fatal(1, "unknown CHIP '%s': use gn1621, sg1622, pc1622, hg1622b or sl6408", CHIP);
    if (!$value$plusargs("quirk=%s", name)) name = "none";
    choose_quirk(name);
  end

  modes_t commanded, modes, lagged;
  traffic_t traffic;
  time display_changed_at, cleared_at;
  logic [31:0] noise;
  logic rc_jittered;
  ram_t ram;
  logic writing;
  logic [3:0] wants_rc;

  zoo_serial #(KIND) serial (.*, .modes(commanded));
  zoo_latency #(KIND) latency (.*, .wants_rc(wants_rc[0]));
  zoo_jitter #(KIND) jitter (.*);
  zoo_display #(KIND) display (.*, .wants_rc(wants_rc[1]));
  zoo_timer #(KIND) timer (.*, .wants_rc(wants_rc[2]));
  zoo_buzzer #(KIND) buzzer (.*, .wants_rc(wants_rc[3]));

  assign rc_en = !rst_n || wants_rc != 0 || quirk == ok_rc_always_on;
endmodule
