`timescale 1ps / 1ps

// The tone, and the levels of BZ and /BZ without one.
module zoo_buzzer
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter int CHIP = GN1621
) (
    input  logic        rst_n,
    input  logic        rc_clk,
    input  logic        rc_jittered,
    input  logic        osci,
    input  logic        cs_n,
    input  logic        wr_n,
    input  traffic_t    traffic,
    input  logic [31:0] noise,
    input  modes_t      modes,
    input  modes_t      lagged,
    output logic        wants_rc,
    output logic        bz,
    output logic        bz_n
);
  localparam logic [1:0] IDLE = CHIP == SG1622 || CHIP == SL6408 ? 2'b10 : 2'b00;

  // The modes that the buzzer goes by.
  modes_t heard;
  assign heard = quirk == ok_outputs_late || quirk == b2_tone_late || quirk == b3_tone_late ? lagged : modes;

  logic osc, running;
  int cycle;
  zoo_clock #(CHIP, BUZZER) clock (.*, .modes(heard));

  logic wave_q, first_q;
  logic [3:0] restarts_q;
  int cycles_q;
  time detuned_until_q;

  // In tenths of a base cycle.
  function automatic int half_period();
    int usual;
    usual = heard.tone_2k ? 80 : 40;
    case (quirk)
      b1_divides_by_18: return heard.tone_2k ? 90 : usual;
      b1_2k_flat_at_f4: return heard.tone_2k && heard.rate == 2 ? 90 : usual;
      b1_clear_detunes: return $time < detuned_until_q ? usual * 3 / 4 : usual;
      ok_tone_odd_ends: return first_q ? usual * 7 / 4 : usual;
      default: return usual;
    endcase
  endfunction

  always @(posedge osc, negedge rst_n) begin
    if (!rst_n) begin
      wave_q   <= 1;
      cycles_q <= 0;
      {first_q, restarts_q, detuned_until_q} <= '0;
    end else if (restarts_q != heard.tone_restarts) begin
      restarts_q <= heard.tone_restarts;
      wave_q <= 1;
      cycles_q <= 0;
      detuned_until_q <= $time + 2500 * US;
    end else if (has(ok_tone_odd_ends) && !heard.tone_on) begin
      first_q <= 1;
    end else if (running && heard.tone_on && !(has(b1_freezes_under_cs) && !cs_n)) begin
      cycles_q <= cycles_q + 1;
      if (cycles_q + 1 >= span(half_period(), cycle)) begin
        first_q  <= 0;
        wave_q   <= !wave_q;
        cycles_q <= 0;
      end
    end
  end

  always_comb begin
    {bz, bz_n} = {wave_q, !wave_q};
    if (heard.tone_on && running) begin
      if (has(b1_muted_in_command) && traffic.in_command) {bz, bz_n} = 2'b00;
      if (has(b1_in_phase_at_2k) && heard.tone_2k) bz_n = wave_q;
      if (has(b1_overlap) && cycles_q < span(10, cycle)) bz_n = wave_q;
    end else begin
      case (quirk)
        b2_idle_opposite: {bz, bz_n} = running ? 2'b01 : IDLE;
        b2_sys_dis_freezes, ok_sys_dis_freezes_tone: if (!heard.tone_on) {bz, bz_n} = IDLE;
        b3_idle_low: {bz, bz_n} = 2'b00;
        b3_idle_freezes: ;
        b2_bz_follows_wr, b3_bz_follows_wr: {bz, bz_n} = {heard.tone_on ? IDLE[1] : IDLE[1] ^ !wr_n, IDLE[0]};
        b2_blip_in_command, b3_blip_in_command: {bz, bz_n} = traffic.in_command ? 2'b01 : IDLE;
        ok_tone_odd_ends: if (!(running && lagged.tone_on && clock_runs(lagged))) {bz, bz_n} = IDLE;
        ok_idle_high: {bz, bz_n} = 2'b11;
        ok_sys_dis_tone_low: {bz, bz_n} = running ? IDLE : 2'b00;
        default: {bz, bz_n} = IDLE;
      endcase
    end
    if (has(ok_no_buzzer)) {bz, bz_n} = 2'b00;
    if (modes.wild && quirk_is_wild) {bz, bz_n} = noise[2:1];
  end
endmodule
