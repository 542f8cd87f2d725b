`timescale 1ps / 1ps

// The scan. It counts half slots, and draws the pins when one starts or the picture changes.
module zoo_display
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter  chip_e CHIP = GN1621,
    localparam int    COMS = coms_of(CHIP),
    localparam int    SEGS = segs_of(CHIP)
) (
    input  logic              rst_n,
    input  logic              rc_clk,
    input  logic              osci,
    input  logic              cs_n,
    input  logic              writing,
    input  modes_t            modes,
    input  ram_t              ram,
    output logic              wants_rc,
    output logic [4*COMS-1:0] com,
    output logic [4*SEGS-1:0] seg
);
  logic osc, running;
  int cycle;
  zoo_clock #(CHIP, DISPLAY) clock (.rc_clk, .osci, .modes, .osc, .running, .cycle, .wants_rc);

  wire scans = rst_n && (running || has(p3_display_freezes)) &&
               (modes.lcd_on || has(l5_scans_unlit) || has(ok_blank_alternates));
  wire dark = !modes.lcd_on || has(l6_dark_during_write) && writing;

  logic drawn;  // the pins below are valid; until then the display is blank
  logic [4*COMS-1:0] com_drawn;
  logic [4*SEGS-1:0] seg_drawn, seg_delayed;
  ram_t picture;
  logic [7:0] drawn_for;
  int coms, half, slot, cycles_left, stale_scans, flicker_halves;
  logic odd_scan, positive;

  // Sets `slot`, the selected COM, and `positive` from `half`.
  task automatic locate();
    int turn = half / 2;
    positive = half % 2 == 0;
    if (has(ok_type_b)) positive = !odd_scan;
    if (has(ok_type_b_fast)) begin
      turn = half % coms;
      positive = half < coms;
    end
    if (has(ok_negative_first)) positive = !positive;
    if (has(l3_never_flips) || has(l3_one_slot_never_flips) && turn == coms - 1) positive = 1;
    if (has(l3_one_polarity_in_writes) && writing) positive = 1;
    slot = turn;
    if (has(ok_scan_reversed)) slot = coms - 1 - turn;
    if (has(ok_scan_shuffled)) slot = 2 * turn < coms ? 2 * turn : 2 * (turn - (coms + 1) / 2) + 1;
  endtask

  // The length of this half slot, in tenths of a base cycle.
  function automatic int half_slot();
    int usual = CHIP == GN1621 ? 480 : 320;
    int skew = slot == 0 ? 1 : slot == 1 ? -1 : 0;
    case (quirk)
      l2_unequal_slots: return usual + skew * usual / 8;
      l2_slots_off_by_two: return usual + skew * 10;
      l3_uneven_halves: return positive ? usual + 10 : usual - 10;
      l4_fixed_scan: return 1920 / coms;
      l4_three_com_rate: return coms == 3 ? 520 : usual;
      l4_two_com_on_osci: return coms == 2 && modes.source != RC ? 500 : usual;
      l4_sister_rate: return CHIP == GN1621 ? 320 : 480;
      l4_double_rate: return usual / 2;
      l4_misprint_8hz: return usual * 8;
      l4_27hz: return 760;
      l4_228hz: return 90;
      ok_31hz: return 660;
      ok_195hz: return 105;
      default: return usual;
    endcase
  endfunction

  function automatic logic is_lit(int pin);
    int s = pin, c = slot;
    logic lit;
    if (has(l1_coms_swapped) && pin == SEGS - 1 && slot < 2) c = slot ^ 1;
    if (has(l1_segs_swapped) && (pin == 17 || pin == 18)) s = 35 - pin;
    if (has(l1_nibbles_swapped)) c = slot ^ 4;
    if (has(l1_upper_segs_repeat)) s = pin % 32;
    if (has(l1_two_com_upper_bits) && coms == 2) c = slot + 2;
    lit = picture[COMS*s+c];
    case (quirk)
      l1_inverted: lit = !lit;
      l1_dead_pixel: if (pin == 13 && slot == COMS - 1) lit = 0;
      l1_bridged_pixel: if (pin == 6 && slot == 1) lit |= picture[COMS*7+1];
      l6_flickers_pixel: if (pin == 9 && slot == 1 && flicker_halves != 0) lit = !lit;
      l6_flickers_seg: if (pin == 0 && flicker_halves == 1) lit = !lit;
      default: ;
    endcase
    return lit && !dark;
  endfunction

  // Twelfths of VLCD between two neighbouring levels.
  function automatic level_t step();
    return has(l2_third_bias) || modes.bias == 3 ? 4 : modes.bias == 2 ? 6 : 3;
  endfunction

  function automatic level_t com_level(int pin);
    logic unused = pin >= coms;
    logic selected = pin == slot;
    level_t level;
    if (has(l2_com_never_selected) && pin == coms - 1) selected = 0;
    if (has(l2_two_coms) && pin == 0 && slot == 1) selected = 1;
    if (has(ok_unused_coms_repeat) && unused) selected = slot == 0;
    level = selected ? 12 : step();
    if (has(l2_com_selected_level) && pin == 0 && selected) level = 11;
    if (!positive) level = 12 - level;
    if (has(l2_com_idle_level) && pin == 1 && !selected && !positive) level += 1;
    if (has(l2_three_com_level) && coms == 3 && pin == 2 && !selected && positive) level = 6;
    if (has(ok_unused_coms_low) && unused) level = 0;
    return level;
  endfunction

  function automatic level_t seg_level(int pin);
    logic lit = is_lit(pin);
    level_t level = lit ? 0 : 2 * step();
    if (has(l2_seg_unlit_level) && pin == 20 && !lit) level -= 1;
    if (!positive && !(has(l3_dc_on_seg) && pin == 11)) level = 12 - level;
    if (has(l2_seg_lit_level) && pin == SEGS - 1 && lit && !positive) level = 11;
    if (has(l2_half_bias_level) && modes.bias == 2 && pin == 9 && !lit && positive) level = 8;
    return level;
  endfunction

  // Whether the picture takes over the RAM now.
  function automatic logic follows_ram(logic scan_starts);
    if (has(ok_ram_latched)) return scan_starts;
    if (has(l6_shows_late)) return stale_scans >= 4;
    if (has(l6_shows_on_cs_rise)) return cs_n;
    return 1;
  endfunction

  task automatic advance();
    logic restarts = !drawn || coms != int'(modes.coms);
    logic half_starts = restarts || cycles_left <= 1;
    logic redraws = half_starts || drawn_for != {dark, modes.bias, modes.coms};
    if (has(ok_seg_after_com)) seg_delayed = seg_drawn;
    cycles_left -= 1;
    if (restarts) begin
      coms = int'(modes.coms);
      {half, odd_scan, stale_scans, flicker_halves} = '0;
      picture = ram;
    end else if (half_starts) begin
      half = half + 1 < 2 * coms ? half + 1 : 0;
      if (half == 0) odd_scan = !odd_scan;
      if (half == 0) stale_scans = picture == ram ? 0 : stale_scans + 1;
      if (flicker_halves != 0) flicker_halves -= 1;
    end
    if (half_starts) begin
      locate();
      cycles_left = span(half_slot(), cycle);
    end
    if (picture != ram && follows_ram(half_starts && half == 0)) begin
      picture = ram;
      stale_scans = 0;
      flicker_halves = has(l6_flickers_pixel) ? 2 * coms + 1 : 2;
      redraws = 1;
    end
    if (redraws) begin
      for (int pin = 0; pin < COMS; pin++) com_drawn[4*pin+:4] = com_level(pin);
      // A loop that Verilator cannot unroll, which keeps the build short.
      for (int pin = 0; pin < SEGS && coms != 0; pin++) seg_drawn[4*pin+:4] = seg_level(pin);
      drawn_for = {dark, modes.bias, modes.coms};
    end
    if (restarts) seg_delayed = seg_drawn;
    drawn = 1;
  endtask

  always @(posedge osc, negedge scans) begin
    if (!scans) drawn = 0;
    else if (running && !(has(l2_freezes_under_cs) && !cs_n)) advance();
  end

  level_t blank;
  always_comb begin
    blank = has(ok_blank_at_0) ? 0 : has(ok_blank_at_6) ? 6 : 12;
    if (has(ok_blank_alternates) && drawn && !positive) blank = 0;
    if (scans && drawn && !(has(ok_blank_alternates) && (dark || drawn_for[7]))) begin
      com = com_drawn;
      seg = has(ok_seg_after_com) ? seg_delayed : seg_drawn;
    end else begin
      com = {COMS{blank}};
      seg = {SEGS{blank}};
      if (has(l5_one_seg_low) && !modes.lcd_on) seg[4*30+:4] = 0;
      if (has(l5_one_com_off) && !modes.lcd_on) com[4*1+:4] = 11;
    end
  end
endmodule
