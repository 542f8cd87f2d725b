`timescale 1ps / 1ps

// The time base, the watchdog and IRQ. A clear shows on IRQ at once, and reaches the counters at
// the next edge of the oscillator.
module zoo_timer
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
    input  logic        data_oe,
    input  traffic_t    traffic,
    input  time         cleared_at,
    input  logic [31:0] noise,
    input  modes_t      modes,
    output logic        wants_rc,
    output logic        irq_n
);
  logic osc, running;
  int cycle;
  zoo_clock #(CHIP, TIMER) clock (.*);

  clears_t served;
  logic [15:0] fraction;  // of a base cycle, in the unit of `cycle`
  logic [7:0] divider, count;
  logic [2:0] periods;
  int stages;  // periods since the watchdog was cleared
  int flag_age;  // counts since the time-out
  int stall;  // base cycles that the time base has yet to miss
  time timed_out_at;
  logic [4:0] counted_for;  // the source and the rate at the last edge
  logic flag, flag_was_enabled, spent, irq_en_clocked;

  function automatic int divisor();
    if (has(t2_f1_wrong) && modes.rate == 0) return 64;
    if (has(t2_f4_divider) && modes.rate == 2) return 31;
    if (has(t2_f8_wrong) && modes.rate == 3) return 32;
    if (has(t2_three_com_on_xtal) && modes.coms == 3 && modes.source == XTAL) return 1 + (128 >> modes.rate);
    return 128 >> modes.rate;
  endfunction

  // Counts of the time base from a clear to the time-out.
  function automatic int time_out();
    if (has(t3_three_and_a_half)) return 896;
    if (has(t3_five_periods)) return 1280;
    if (has(t3_two_percent_late)) return 1045;
    if (has(t3_one_rate_wrong) && modes.rate == 1) return 512;
    if (has(t3_f2_on_osci) && modes.rate == 1 && modes.source != RC) return 1055;
    if (has(t3_late_under_tone) && modes.tone_on && modes.rate == 5) return 1280;
    return 1024;
  endfunction

  function automatic logic [7:0] cleared_count();
    logic keeps_top = has(t5_keeps_top_stage) || has(t5_keeps_top_stage_at_f1) && modes.rate == 0;
    return count & (has(t5_keeps_low_stages) ? 8'h1F : keeps_top ? 8'h80 : 8'h00);
  endfunction

  task automatic serve_clears();
    logic too_late = has(t3_late_clear_ignored) && stages == 3 && !flag && modes.wdt_en ||
                     has(t3_wrap_beats_clear) && count == 255;
    if (served.time_base != modes.clears.time_base) begin
      count = cleared_count();
      if (has(ok_clear_resets_divider)) {fraction, divider} = '0;
      if (has(ok_clears_vary)) stall = dice() % 7;
      if (has(t5_clears_vary)) begin
        {fraction, divider} = '0;
        stall = dice() % 2 * ((divisor() + 8) * 13 / 10 + 1);
      end
    end
    if (served.stages != modes.clears.stages && !too_late)
      stages = has(t3_clear_keeps_stage) ? stages % 2 : 0;
    if (served.flag != modes.clears.flag) begin
      if (has(t5_clr_wdt_clears_divider)) divider = 0;
      if (has(t3_one_shot) && flag && flag_was_enabled) spent = 1;
      {flag, flag_was_enabled} = 0;
    end
    served = modes.clears;
  endtask

  task automatic count_once();
    count = has(t2_counts_255) && count == 254 ? 0 : count + 1;
    if (count == 0) begin
      periods += 1;
      if (modes.wdt_en || !has(ok_counters_stop)) stages += 1;
    end
    if (flag) flag_age += 1;
    if (256 * stages + int'(count) >= time_out()) begin
      stages = 0;
      if (!flag) {flag_age, timed_out_at} = {32'd0, $time};
      flag = !spent;
    end
    if (has(t4_flag_lasts_a_period) && flag_age >= 256) flag = 0;
    if (has(t4_flag_fades) && flag_age >= 12 * 256) flag = 0;
    if (has(t4_flag_fades_in_seconds) && flag && $time - timed_out_at > 3000 * MS) flag = 0;
  endtask

  task automatic scramble();
    logic [31:0] thrown = dice();
    if (counted_for != {modes.source, modes.rate}) begin
      count   = thrown[7:0];
      divider = 8'(int'(thrown[15:8]) % divisor());
      stages  = int'(thrown[17:16]);
    end
    counted_for = {modes.source, modes.rate};
  endtask

  task automatic hold_disabled_counters();
    if (!modes.wdt_en) stages = 0;
    if (!modes.wdt_en && !modes.timer_en) {fraction, divider, count} = '0;
  endtask

  task automatic advance();
    logic stalls = has(t2_stalls_under_cs) && !cs_n ||
                   has(ok_counters_stop) && !modes.timer_en && !modes.wdt_en;
    irq_en_clocked = modes.irq_en;
    if (!stalls) fraction += 1000;
    // A fast clock can fit two base cycles into one of the oscillator.
    while (int'(fraction) >= cycle) begin
      fraction -= 16'(cycle);
      if (stall != 0) stall -= 1;
      else divider += 1;
      if (int'(divider) >= divisor()) begin
        divider = 0;
        count_once();
      end
    end
  endtask

  always @(posedge osc, negedge rst_n) begin
    if (!rst_n) begin
      {served, fraction, divider, count, periods, stages, flag_age, stall} = '0;
      counted_for = {RC, 3'd7};
      {flag, flag_was_enabled, spent, irq_en_clocked} = '0;
    end else begin
      if (has(ok_change_scrambles)) scramble();
      if (served != modes.clears && !(has(s4_two_clears_cancel) && $time - cleared_at < 35 * US)) serve_clears();
      if (running) advance();
      if (has(ok_counters_held)) hold_disabled_counters();
      if (flag && modes.wdt_en && modes.irq_en) flag_was_enabled = 1;
      else if (modes.timer_en) flag_was_enabled = 0;
    end
  end

  logic [7:0] phase;
  logic pulse, timed_out, timer_pulls, watchdog_pulls, pulls;
  always_comb begin
    phase = served.time_base == modes.clears.time_base ? count : cleared_count();
    timed_out = flag && served.flag == modes.clears.flag;
    case (quirk)
      t2_skips_pulse: pulse = phase[7] && periods != 7;
      ok_pulse_at_start: pulse = phase < 4;
      ok_pulse_at_end: pulse = phase == 255;
      ok_low_first: pulse = !phase[7];
      default: pulse = phase[7];
    endcase

    timer_pulls = modes.timer_en && pulse && !(has(ok_watchdog_wins) && modes.wdt_en);
    watchdog_pulls = modes.wdt_en && timed_out && !(has(ok_timer_wins) && modes.timer_en);
    if (has(ok_wdt_dis_keeps_low) && flag_was_enabled && !modes.timer_en) watchdog_pulls = timed_out;

    pulls = modes.irq_en && (timer_pulls || watchdog_pulls);
    case (quirk)
      t1_timer_ignores_irq_dis: pulls |= timer_pulls;
      t1_watchdog_ignores_irq_dis: pulls |= watchdog_pulls;
      t1_glitch_at_time_out: pulls |= watchdog_pulls && flag_age == 0;
      t1_irq_dis_needs_clock: pulls |= !running && irq_en_clocked && (timer_pulls || watchdog_pulls);
      t1_low_during_reads: pulls |= !modes.irq_en && data_oe;
      t1_low_in_command: pulls |= !modes.irq_en && traffic.in_command;
      t2_released_in_command: pulls &= !(timer_pulls && traffic.in_command);
      t4_released_in_command: pulls &= !(watchdog_pulls && traffic.in_command);
      default: ;
    endcase
    if (modes.wild) pulls = noise[0] || has(p1_irq_low_after_reset);
  end

  assign irq_n = !pulls;
endmodule
