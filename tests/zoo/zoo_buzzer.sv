`timescale 1ps / 1ps

// The tone, and the levels of BZ and /BZ without one.
module zoo_buzzer
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter chip_e CHIP = GN1621
) (
    input  logic   rst_n,
    input  logic   rc_clk,
    input  logic   osci,
    input  logic   cs_n,
    input  modes_t modes,
    output logic   wants_rc,
    output logic   bz,
    output logic   bz_n
);
  localparam logic [1:0] IDLE = CHIP == SG1622 || CHIP == SL6408 ? 2'b10 : 2'b00;

  logic osc, running;
  int cycle;
  zoo_clock #(CHIP, BUZZER) clock (.rc_clk, .osci, .modes, .osc, .running, .cycle, .wants_rc);

  // In tenths of a base cycle.
  wire [31:0] half_period = !modes.tone_2k ? 40 : has(b1_divides_by_18) ? 90 : 80;
  logic wave_q;
  int cycles_q;

  always @(posedge osc, negedge rst_n) begin
    if (!rst_n) begin
      wave_q   <= 1;
      cycles_q <= 0;
    end else if (running && modes.tone_on && !(has(b1_freezes_under_cs) && !cs_n)) begin
      cycles_q <= cycles_q + 1;
      if (cycles_q + 1 >= span(half_period, cycle)) begin
        wave_q   <= !wave_q;
        cycles_q <= 0;
      end
    end
  end

  always_comb begin
    {bz, bz_n} = {wave_q, !wave_q};
    if (modes.tone_on && running) begin
      if (has(b1_in_phase_at_2k) && modes.tone_2k) bz_n = wave_q;
      if (has(b1_overlap) && cycles_q < span(10, cycle)) bz_n = wave_q;
    end else begin
      case (quirk)
        b2_idle_opposite: {bz, bz_n} = running ? 2'b01 : IDLE;
        b2_sys_dis_freezes, ok_sys_dis_freezes_tone: if (!modes.tone_on) {bz, bz_n} = IDLE;
        b3_idle_low: {bz, bz_n} = 2'b00;
        b3_idle_freezes: ;
        ok_idle_high: {bz, bz_n} = 2'b11;
        ok_sys_dis_tone_low: {bz, bz_n} = running ? IDLE : 2'b00;
        default: {bz, bz_n} = IDLE;
      endcase
    end
    if (has(ok_no_buzzer)) {bz, bz_n} = 2'b00;
  end
endmodule
