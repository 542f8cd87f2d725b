`timescale 1ps / 1ps

// The scan. It counts half slots, and draws the pins when one starts or the picture changes.
module zoo_display
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter  int CHIP = GN1621,
    localparam int COMS = coms_of(CHIP),
    localparam int SEGS = segs_of(CHIP)
) (
    input  logic              rst_n,
    input  logic              rc_clk,
    input  logic              rc_jittered,
    input  logic              osci,
    input  logic              cs_n,
    input  logic              writing,
    input  traffic_t          traffic,
    input  time               display_changed_at,
    input  logic [      31:0] noise,
    input  modes_t            modes,
    input  ram_t              ram,
    output logic              wants_rc,
    output logic [4*COMS-1:0] com,
    output logic [4*SEGS-1:0] seg
);
  // Late blanking. It is timed on RC, so that it ends even if the chosen source has no clock.
  localparam time LAST_SCAN_ENDS = 65 * MS;
  logic may_linger_q, last_scan_done;
  time asked_at_q;
  wire asked = modes.lcd_on && clock_runs(modes);
  wire linger_clk = rc_clk && quirk_lingers;
  wire lingers = quirk_lingers && may_linger_q && !last_scan_done;

  function automatic time linger_time();
    case (quirk)
      l5_blank_late: return modes.lcd_on ? 0 : 91 * MS;
      p3_blank_late: return modes.lcd_on ? 91 * MS : 0;
      ok_blank_late: return 63 * MS;
      default: return LAST_SCAN_ENDS;
    endcase
  endfunction

  always @(posedge linger_clk) begin
    if (!rst_n) may_linger_q <= 0;
    else if (asked) {may_linger_q, asked_at_q} <= {1'b1, $time};
    else if ($time - asked_at_q > linger_time()) may_linger_q <= 0;
  end

  modes_t clocked;
  always_comb begin
    clocked = modes;
    clocked.sys_en |= lingers;
  end

  logic osc, running, scan_wants_rc;
  int cycle;
  zoo_clock #(CHIP, DISPLAY) clock (.*, .modes(clocked), .wants_rc(scan_wants_rc));
  assign wants_rc = scan_wants_rc || quirk_lingers && (asked || may_linger_q);

  wire scans = rst_n && (running || quirk == p3_display_freezes) &&
               (modes.lcd_on || lingers || quirk == l5_scans_unlit || quirk == ok_blank_alternates);
  wire dark = !modes.lcd_on && !lingers || quirk == l6_dark_during_write && writing;

  wire segs_lag = quirk == ok_seg_after_com;

  logic drawn;  // the pins below are valid; until then the display is blank
  logic [4*COMS-1:0] com_drawn;
  logic [4*SEGS-1:0] seg_drawn, seg_delayed;
  ram_t picture;
  logic [7:0] drawn_for;
  int coms, half, slot, cycles_left, stale_scans, flicker_halves;
  logic odd_scan, positive;
  logic [3:0] restarts_served;
  int half_cycles, timed_for;  // the length of this half slot, and the `cycle` that it assumes

  // Whether the quirk disturbs the pins just now.
  logic disturbed;
  time started_at, change_seen, stale_since;
  int since_change, stale_for;  // in eighths of a base cycle

  // Whether `tenths` tenths of a scan have passed since `moment`, by the clock or in nominal time.
  function automatic logic scans_passed(int tenths, int eighths, time moment);
    int base_cycles = coms * (CHIP == GN1621 ? 96 : 64) * tenths / 10;
    return eighths >= 8 * base_cycles || $time - moment >= 64'(base_cycles) * BASE_CYCLE;
  endfunction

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
    int skew;
    skew = slot == 0 ? 1 : slot == 1 ? -1 : 0;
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
    if (disturbed && (has(l1_segs_swapped_at_f2) || has(l1_segs_swapped_later)) && pin / 2 == 5) s = pin ^ 1;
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
      l2_mid_slot_glitch: if (disturbed && pin == 5) lit = !lit;
      l6_nibble_shows_partly:
      if (disturbed && (COMS * s + c) / 4 == int'(traffic.address)) lit = 1'(traffic.nibble >> c % 4);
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
    if (disturbed && has(l2_slot_overlap) && pin == (slot + coms - 1) % coms) selected = 1;
    if (has(ok_unused_coms_repeat) && unused) selected = slot == 0;
    level = selected ? 12 : step();
    if (has(l2_com_selected_level) && pin == 0 && selected) level = 11;
    if (disturbed && selected && has(ok_com_rises_slowly)) level = 7;
    if (disturbed && selected && (has(l2_slot_glitch_long) || has(l2_sags_under_tone_on_ext))) level = 11;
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
    if (has(ok_write_late)) return scans_passed(18, stale_for, stale_since);
    if (has(l6_write_just_late)) return scans_passed(26, stale_for, stale_since);
    if (has(l6_shows_late)) return stale_scans >= 4;
    if (has(l6_shows_on_cs_rise)) return cs_n;
    return 1;
  endfunction

  // Sets `disturbed`, and says whether the pins must be drawn again.
  //
  // With every pixel at 0 V for a share g of each half slot, each RMS falls by 1 - sqrt(1 - g).
  // ok_break_before_make takes the whole cycles in 3.6 %: 13 of 384 (1.71 %) or 1 of 48 (1.05 %)
  // on gn1621, and 9 of 256 (1.77 %) or 1 of 32 (1.57 %) on the others. ok_com_rises_slowly moves
  // an RMS by 1.44 % at most: a lit pixel of 8 COM, or an unlit one of 2 COM at 1/2 bias.
  // Both polarities get the same glitch, so neither leaves DC.
  task automatic disturb(inout logic redraws);
    logic was = disturbed;
    int into = half_cycles - cycles_left;
    int eighths = cycle > 4000 ? 1 : 8;
    if (!drawn) started_at = $time;
    if (change_seen != display_changed_at) {change_seen, since_change} = {display_changed_at, 32'd0};
    else if (since_change < 1 << 20) since_change += eighths;
    if (picture == ram || !drawn) {stale_since, stale_for} = {$time, 32'd0};
    else stale_for += eighths;
    case (quirk)
      ok_garbage_at_first: disturbed = !scans_passed(18, since_change, change_seen);
      l2_garbage_too_long: disturbed = !scans_passed(26, since_change, change_seen);
      ok_break_before_make: disturbed = into < half_cycles * 36 / 1000;
      ok_com_rises_slowly, l2_slot_glitch_rms, l2_slot_overlap: disturbed = into < span(20, cycle);
      l2_slot_glitch_long: disturbed = into < span(50, cycle);
      l2_mid_slot_glitch: disturbed = slot == 1 && into == half_cycles / 2;
      l2_sags_under_tone_on_ext: disturbed = modes.tone_on && modes.source == EXT;
      l1_segs_swapped_at_f2: disturbed = modes.rate == 1;
      l1_segs_swapped_later: disturbed = $time - started_at > 500 * MS;
      l6_nibble_shows_partly: disturbed = traffic.in_nibble;
      default: ;
    endcase
    if (disturbed != was || disturbed && has(l6_nibble_shows_partly)) redraws = 1;
    if (disturbed && (has(ok_garbage_at_first) || has(l2_garbage_too_long)) && into % span(70, cycle) == 0)
      redraws = 1;
  endtask

  // Replaces the drawn pins, for the quirks that disturb them all.
  task automatic overdraw();
    logic [31:0] thrown = dice();
    if (has(ok_break_before_make) || has(l2_slot_glitch_rms)) {com_drawn, seg_drawn} = {COMS + SEGS{4'd6}};
    if (has(ok_garbage_at_first) || has(l2_garbage_too_long)) begin
      com_drawn = {COMS / 4{as_levels(thrown[15:0])}};
      seg_drawn = {SEGS / 4{as_levels(thrown[31:16])}};
    end
  endtask

  // Four pins at 0, 4, 8 or 12.
  function automatic logic [15:0] as_levels(logic [15:0] bits);
    return bits & 16'hCCCC;
  endfunction

  task automatic advance();
    logic restarts = !drawn || coms != int'(modes.coms) || restarts_served != modes.scan_restarts;
    logic half_starts = restarts || cycles_left <= 1 || timed_for != cycle;
    logic redraws = half_starts || drawn_for != {dark, modes.bias, modes.coms};
    if (segs_lag) seg_delayed = seg_drawn;
    cycles_left -= 1;
    if (restarts) begin
      coms = int'(modes.coms);
      {half, odd_scan, stale_scans, flicker_halves} = '0;
      restarts_served = modes.scan_restarts;
      picture = ram;
    end else if (half_starts) begin
      half = half + 1 < 2 * coms ? half + 1 : 0;
      if (half == 0) odd_scan = !odd_scan;
      if (half == 0) stale_scans = picture == ram ? 0 : stale_scans + 1;
      if (flicker_halves != 0) flicker_halves -= 1;
    end
    if (half_starts) begin
      locate();
      half_cycles = span(half_slot(), cycle);
      cycles_left = half_cycles;
      timed_for = cycle;
      if (has(ok_blank_after_scans) && half == 0)
        last_scan_done = !asked && $time - asked_at_q + 64'(coms * half_slot() / 5) * BASE_CYCLE > LAST_SCAN_ENDS;
    end
    if (quirk_disturbs) disturb(redraws);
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
      if (disturbed) overdraw();
      drawn_for = {dark, modes.bias, modes.coms};
    end
    if (restarts) seg_delayed = seg_drawn;
    drawn = 1;
  endtask

  always @(posedge osc, negedge scans) begin
    if (!rst_n || asked) last_scan_done = 0;
    if (!scans) {drawn, disturbed} = 0;
    else if (running && !(has(l2_freezes_under_cs) && !cs_n)) advance();
  end

  level_t blank;
  always_comb begin
    blank = has(ok_blank_at_0) ? 0 : has(ok_blank_at_6) ? 6 : 12;
    if (has(ok_blank_alternates) && drawn && !positive) blank = 0;
    if (scans && drawn && !(has(ok_blank_alternates) && (dark || drawn_for[7]))) begin
      com = com_drawn;
      seg = segs_lag ? seg_delayed : seg_drawn;
      if (has(l2_blank_in_command) && traffic.in_command) {com, seg} = {COMS + SEGS{blank}};
    end else begin
      com = {COMS{blank}};
      seg = {SEGS{blank}};
      if (has(l5_one_seg_low) && !modes.lcd_on) seg[4*30+:4] = 0;
      if (has(l5_one_com_off) && !modes.lcd_on) com[4*1+:4] = 11;
      if (has(l5_segs_driven_under_cs) && !modes.lcd_on && !cs_n) seg = '0;
      if (has(l5_com_in_command) && !modes.lcd_on && traffic.in_command) com[3:0] = 0;
    end
    if (modes.wild && quirk_is_wild) begin
      com = {COMS / 4{as_levels(noise[15:0])}};
      seg = {SEGS / 4{as_levels(noise[31:16])}};
    end
  end
endmodule
