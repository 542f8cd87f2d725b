`timescale 1ps / 1ps

// The command decoder and the modes that it sets. zoo_serial calls it.
module zoo_commands
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter int CHIP = GN1621
) (
    input  logic   osci,
    output modes_t modes,
    output time    display_changed_at,  // it came on, or its mode or source changed
    output time    cleared_at
);
  localparam logic GN = CHIP == GN1621;
  localparam logic HG = CHIP == HG1622B;

  typedef enum {
    SYS_DIS, SYS_EN, LCD_OFF, LCD_ON, TIMER_DIS, WDT_DIS, TIMER_EN, WDT_EN, TONE_OFF, TONE_ON,
    CLR_TIMER, CLR_WDT, USE_XTAL, USE_RC, USE_EXT, BIAS_COM, TONE_4K, TONE_2K, IRQ_DIS, IRQ_EN,
    RATE, TEST, NORMAL, UNLISTED
  } command_e;

  // Never written: it holds the simulator's random start.
  logic [7:0] noise;
  logic halted;
  command_e previous;
  time osci_rose, previous_at;
  logic timer_asked, wdt_asked;  // enabled, though the other may own IRQ
  clears_t clears_before;  // as they were before the previous command

  always @(posedge osci) osci_rose <= $time;

  function automatic logic rc_stopped();
    return modes.source == RC && !modes.sys_en;
  endfunction

  function automatic logic osci_stopped();
    return modes.source != RC && $time - osci_rose > 200 * US;
  endfunction

  // Only the fastest timing brings two commands so close.
  function automatic logic follows_closely();
    return $time - previous_at < (GN || HG ? 35 : 8) * US;
  endfunction

  function automatic command_e listed(logic [7:0] code);
    logic wide;
    wide = GN || has(ok_sister_codes);
    casez (code)
      8'h00: return SYS_DIS;
      8'h01: return SYS_EN;
      8'h02: return LCD_OFF;
      8'h03: return LCD_ON;
      8'h04: return TIMER_DIS;
      8'h05: return WDT_DIS;
      8'h06: return TIMER_EN;
      8'h07: return WDT_EN;
      8'h08: return TONE_OFF;
      8'h09: return TONE_ON;
      8'b0000_110?: if (wide || code[0]) return CLR_TIMER; else return UNLISTED;
      8'b0000_111?: if (wide || code[0]) return CLR_WDT; else return UNLISTED;
      8'b0001_01??: if (GN) return USE_XTAL; else if (wide) return USE_EXT; else return UNLISTED;
      8'b0001_10??: return USE_RC;
      8'b0001_11??: return USE_EXT;
      8'b0010_????: if (GN) return BIAS_COM; else return UNLISTED;
      8'b010?_????: return TONE_4K;
      8'b011?_????: if (wide || !code[4]) return TONE_2K; else return UNLISTED;
      8'b100?_????: if (code[3]) return IRQ_EN; else return IRQ_DIS;
      8'b101?_????: if (wide || !HG || !code[3]) return RATE; else return UNLISTED;
      8'hE0: return TEST;
      8'hE3: return NORMAL;
      default: return UNLISTED;
    endcase
  endfunction

  function automatic command_e decoded(logic [7:0] code);
    command_e command = listed(code);
    case (quirk)
      s4_rc_alias: if (code == 8'h1B) command = UNLISTED;
      s4_ext_alias: if (code == 8'h1D) command = USE_RC;
      s4_xtal_alias: if (code == 8'h17) command = USE_EXT;
      s4_bias_alias: if (code == 8'h26) command = UNLISTED;
      s4_tone_4k_alias: if (code == 8'h57) command = TONE_2K;
      s4_tone_2k_alias: if (code == 8'h6A) command = UNLISTED;
      s4_tone_2k_narrow: if (code[7:4] == 4'h7) command = UNLISTED;
      s4_irq_en_alias: if (code == 8'h9E) command = UNLISTED;
      s4_irq_dis_alias: if (code == 8'h95) command = IRQ_EN;
      s4_rate_narrow: if (command == RATE && code[3]) command = UNLISTED;
      s4_clr_timer_alias: if (code == 8'h0C) command = UNLISTED;
      s4_clr_wdt_alias: if (code == 8'h0E) command = UNLISTED;
      s9_rate_needs_clock: if (command == RATE && rc_stopped()) command = UNLISTED;
      s9_bias_needs_clock: if (command == BIAS_COM && rc_stopped()) command = UNLISTED;
      t3_clr_wdt_needs_clr_timer: if (command == CLR_WDT && previous != CLR_TIMER) command = UNLISTED;
      p3_no_restart: if (command == SYS_EN && halted) command = UNLISTED;
      l7_locked_while_on: if (command == BIAS_COM && modes.lcd_on) command = UNLISTED;
      t2_timer_dis_ignored: if (command == TIMER_DIS) command = UNLISTED;
      t5_clr_timer_ignored: if (command == CLR_TIMER) command = UNLISTED;
      t7_timer_keeps_irq: if (command == WDT_EN && modes.timer_en) command = UNLISTED;
      t7_watchdog_keeps_irq: if (command == TIMER_EN && modes.wdt_en) command = UNLISTED;
      b3_tone_off_ignored_at_2k: if (command == TONE_OFF && modes.tone_2k) command = UNLISTED;
      b3_tone_on_ignored, ok_code_09_ignored: if (command == TONE_ON) command = UNLISTED;
      ok_clr_timer_on_0a: begin
        if (code == 8'h0A || code == 8'h0B) command = CLR_TIMER;
        if (code == 8'h0C || code == 8'h0D) command = UNLISTED;
      end
      default: ;
    endcase
    return command;
  endfunction

  task automatic power_on();
    {halted, timer_asked, wdt_asked, display_changed_at, cleared_at, previous_at} = '0;
    previous = UNLISTED;
    modes = '0;
    modes.source = RC;
    if (has(p1_ext)) modes.source = EXT;
    modes.sys_en = has(p1_sys_en);
    modes.lcd_on = has(p1_lcd_on);
    modes.bias = GN ? 2 : 4;
    modes.coms = GN ? 2 : 8;
    modes.rate = has(p1_f64) ? 6 : has(p1_rate_not_reset) ? 3'(noise % 8'd7) : 7;
    modes.irq_en = has(p1_irq_en);
    modes.timer_en = has(p1_timer_en);
    modes.wdt_en = has(p1_wdt_en) || has(ok_starts_with_wdt_en);
    modes.tone_on = has(p1_tone_on);
    if (has(ok_other_defaults)) begin
      modes.sys_en = !GN && !HG;
      modes.timer_en = !HG;
      modes.tone_2k = 1;
      if (GN) {modes.bias, modes.coms} = {3'd3, 4'd4};
    end
  endtask

  // The counts of clears go on, as zoo_timer compares them with its own.
  task automatic restore_defaults();
    clears_t clears = modes.clears;
    power_on();
    modes.clears = clears;
  endtask

  task automatic load(modes_t earlier);
    modes = earlier;
  endtask

  task automatic choose_source(source_e source);
    logic stuck = has(p5_switch_needs_osci) && osci_stopped() ||
                  has(p5_switch_needs_rc) && rc_stopped();
    if (!stuck) modes.source = source;
    halted = 0;
  endtask

  task automatic choose_bias(logic [1:0] ab, logic c);
    modes.bias = c ^ has(l7_bias_inverted) ? 3 : 2;
    modes.coms = ab == 0 ? 2 : ab == 1 ? 3 : 4;
    if (has(l7_half_bias_four_com) && ab == 2) modes.bias = 3;
    if (has(l7_three_as_four) && ab == 1) modes.coms = 4;
    if (has(ok_ab_11_is_two_com) && ab == 3) modes.coms = 2;
  endtask

  task automatic choose_pitch(logic low);
    logic starts = !GN;
    if (has(b2_pitch_starts_tone) && low) starts = 1;
    if (has(b3_4k_does_not_start) && !low || has(b3_2k_does_not_start) && low) starts = 0;
    if (!(has(b1_pitch_locked) && modes.tone_on)) modes.tone_2k = low ^ has(b1_pitches_swapped);
    if (starts) modes.tone_on = 1;
  endtask

  task automatic clear_watchdog();
    logic restarts_time_base = HG ? has(t5_clr_wdt_restarts_timer) : !has(t5_clr_wdt_leaves_timer);
    logic keeps_flag = has(t4_clr_wdt_keeps_flag) && modes.irq_en && modes.wdt_en ||
                       has(t4_clr_wdt_needs_irq_en) && !modes.irq_en;
    modes.clears.stages += 1;
    if (!keeps_flag) modes.clears.flag += 1;
    if (restarts_time_base) modes.clears.time_base += 1;
  endtask

  task automatic act(command_e command, logic [7:0] code);
    case (command)
      SYS_DIS: begin
        halted |= modes.sys_en;
        modes.sys_en = 0;
      end
      SYS_EN: {modes.sys_en, modes.had_sys_en} = 2'b11;
      LCD_OFF, LCD_ON: modes.lcd_on = command == LCD_ON;
      TIMER_DIS: modes.timer_en = 0;
      WDT_DIS: begin
        if (!has(t3_wdt_dis_ignored)) modes.wdt_en = 0;
        if (!GN && !HG && !has(t7_wdt_dis_leaves_timer)) modes.timer_en = 0;
      end
      TIMER_EN: begin
        modes.timer_en = 1;
        if (!HG && !has(t7_time_out_shows_through)) modes.wdt_en = 0;
      end
      WDT_EN: begin
        modes.wdt_en = 1;
        if (!HG) modes.timer_en = 0;
      end
      TONE_OFF, TONE_ON: modes.tone_on = command == TONE_ON;
      CLR_TIMER: modes.clears.time_base += 1;
      CLR_WDT: clear_watchdog();
      USE_XTAL: choose_source(XTAL);
      USE_RC: choose_source(RC);
      USE_EXT: choose_source(EXT);
      BIAS_COM: choose_bias(code[3:2], code[0]);
      TONE_4K, TONE_2K: choose_pitch(command == TONE_2K);
      IRQ_DIS, IRQ_EN: modes.irq_en = command == IRQ_EN;
      RATE: modes.rate = has(s4_rate_alias) && code == 8'hB5 ? 4 : code[2:0];
      default: ;
    endcase
  endtask

  // Whether the state that the chip is in keeps a command from acting.
  function automatic logic is_lost(command_e command);
    case (quirk)
      l5_lcd_off_needs_clock: return command == LCD_OFF && osci_stopped();
      l7_lost_on_ext: return command == BIAS_COM && modes.source == EXT;
      t1_irq_dis_lost_on_ext: return command == IRQ_DIS && modes.source == EXT;
      t2_timer_dis_needs_clock: return command == TIMER_DIS && rc_stopped();
      t3_wdt_dis_needs_irq_en: return command == WDT_DIS && !modes.irq_en;
      t5_clr_timer_needs_timer_en: return command == CLR_TIMER && !modes.timer_en;
      t7_timer_en_needs_irq_en: return command == TIMER_EN && modes.wdt_en && !modes.irq_en;
      b1_pitch_needs_clock: return command == TONE_2K && rc_stopped();
      b2_tone_off_needs_clock, b3_tone_off_needs_clock: return command == TONE_OFF && rc_stopped();
      s4_lcd_on_lost_after_bias: return command == LCD_ON && previous == BIAS_COM;
      s4_lcd_off_lost_after_wdt_dis: return command == LCD_OFF && previous == WDT_DIS;
      s4_irq_dis_lost_after_rate: return command == IRQ_DIS && previous == RATE;
      s4_tone_off_lost_after_clear: return command == TONE_OFF && previous == CLR_TIMER;
      s4_timer_en_lost_after_source: return command == TIMER_EN && previous == USE_RC && follows_closely();
      default: return 0;
    endcase
  endfunction

  function automatic logic follows_rate();
    return previous == RATE;
  endfunction

  // What a command does besides its own job.
  task automatic side_effects(command_e command, inout ram_t ram);
    case (quirk)
      s4_normal_ends_lcd: if (command == NORMAL) modes.lcd_on = 0;
      s4_normal_resets_rate: if (command == NORMAL) modes.rate = 7;
      s4_normal_clears: if (command == NORMAL) modes.clears.time_base += 1;
      s9_sys_dis_clears_ram: if (command == SYS_DIS) ram = '0;
      s9_clr_wdt_hits_ram: if (command == CLR_WDT) ram[4*15+3] = 0;
      s9_bias_hits_ram: if (command == BIAS_COM && modes.coms == 2) ram &= {128{4'b0011}};
      p3_timer_stays_off: if (command == SYS_DIS) modes.timer_en = 0;
      p5_sys_en_selects_rc: if (command == SYS_EN) modes.source = RC;
      l5_bias_wakes: if (command == BIAS_COM) modes.lcd_on = 1;
      l7_ext_resets_bias: if (command == USE_EXT) modes.bias = 2;
      t1_wdt_en_unmasks: if (command == WDT_EN) modes.irq_en = 1;
      t2_ext_resets_rate: if (command == USE_EXT) modes.rate = 7;
      t2_lcd_off_ends_timer: if (command == LCD_OFF) modes.timer_en = 0;
      t2_irq_dis_resets_rate: if (command == IRQ_DIS) modes.rate = 7;
      t3_irq_dis_ends_watchdog: if (command == IRQ_DIS) modes.wdt_en = 0;
      t4_timer_dis_releases: if (command == TIMER_DIS) modes.clears.flag += 1;
      t4_clr_timer_releases: if (command == CLR_TIMER) modes.clears.flag += 1;
      t4_rate_releases: if (command == RATE) modes.clears.flag += 1;
      t4_wdt_en_releases: if (command == WDT_EN) modes.clears.flag += 1;
      t4_sys_dis_releases: if (command == SYS_DIS) modes.clears.flag += 1;
      t8_wdt_dis_ends_timer, ok_wdt_dis_ends_timer: if (command == WDT_DIS) modes.timer_en = 0;
      t8_timer_dis_ends_watchdog, ok_timer_dis_ends_watchdog:
      if (command == TIMER_DIS) modes.wdt_en = 0;
      t8_wdt_en_ends_timer: if (command == WDT_EN) modes.timer_en = 0;
      t8_timer_en_ends_watchdog: if (command == TIMER_EN) modes.wdt_en = 0;
      b1_lcd_off_ends_tone: if (command == LCD_OFF) modes.tone_on = 0;
      b2_sys_dis_resets_pitch: if (command == SYS_DIS) modes.tone_2k = 0;
      b2_pitch_ends_tone: if (command == TONE_4K) modes.tone_on = 0;
      b2_tone_on_resets_pitch: if (command == TONE_ON) modes.tone_2k = 0;
      b3_lcd_on_starts_tone: if (command == LCD_ON) modes.tone_on = 1;
      ok_sys_dis_forgets: if (command == SYS_DIS) {modes.lcd_on, modes.tone_on} = 0;
      ok_irq_dis_clears_flag: if (command == IRQ_DIS) modes.clears.flag += 1;
      p6_bias_lost: if (command == SYS_DIS) {modes.bias, modes.coms} = {3'd2, 4'd2};
      ok_test_wild: if (command == TEST || command == NORMAL) modes.wild = command == TEST;
      s4_test_outlasts_normal: if (command == TEST) modes.wild = 1;
      ok_unlisted_wild: if (command == UNLISTED) modes.wild = 1;
      ok_watchdog_returns: begin
        if (command == WDT_EN || command == WDT_DIS) wdt_asked = command == WDT_EN;
        if (command == TIMER_DIS) modes.wdt_en = wdt_asked;
      end
      ok_timer_returns: begin
        if (command == TIMER_EN || command == TIMER_DIS) timer_asked = command == TIMER_EN;
        if (command == WDT_DIS) modes.timer_en = timer_asked;
      end
      ok_test_resets: if (command == TEST) restore_defaults();
      ok_unlisted_harms:
      if (command == UNLISTED) begin
        restore_defaults();
        ram = ~ram;
      end
      default: ;
    endcase
  endtask

  // What a command does that repeats the setting in force.
  task automatic repeated(command_e command);
    logic is_source = command == USE_XTAL || command == USE_RC || command == USE_EXT;
    case (quirk)
      l2_lcd_on_restarts_scan: if (command == LCD_ON) modes.scan_restarts += 1;
      l2_bias_restarts_scan: if (command == BIAS_COM) modes.scan_restarts += 1;
      l2_sys_en_restarts_scan: if (command == SYS_EN) modes.scan_restarts += 1;
      l2_source_restarts_scan: if (is_source) modes.scan_restarts += 1;
      t2_sys_en_clears: if (command == SYS_EN) modes.clears.time_base += 1;
      t2_source_clears: if (is_source) modes.clears.time_base += 1;
      t2_rate_clears: if (command == RATE) modes.clears.time_base += 1;
      t2_timer_en_clears: if (command == TIMER_EN) modes.clears.time_base += 1;
      t3_wdt_en_clears: if (command == WDT_EN) modes.clears.stages += 1;
      t3_irq_en_clears: if (command == IRQ_EN) modes.clears.stages += 1;
      b1_tone_on_restarts: if (command == TONE_ON) modes.tone_restarts += 1;
      b1_pitch_restarts: if (command == TONE_4K || command == TONE_2K) modes.tone_restarts += 1;
      default: ;
    endcase
  endtask

  // What a command does that changes a setting, or clears.
  task automatic changed(modes_t was);
    logic new_source = was.source != modes.source;
    logic came_on = modes.lcd_on && clock_runs(modes) && !(was.lcd_on && clock_runs(was));
    logic cleared = was.clears.time_base != modes.clears.time_base;
    if (came_on || new_source || {was.bias, was.coms} != {modes.bias, modes.coms}) display_changed_at = $time;
    if (was.clears != modes.clears) cleared_at = $time;
    case (quirk)
      t4_source_releases: if (new_source) modes.clears.flag += 1;
      b1_clear_detunes: if (cleared) modes.tone_restarts += 1;
      ok_tone_cut: if (cleared || new_source || was.tone_2k != modes.tone_2k) modes.tone_restarts += 1;
      default: ;
    endcase
  endtask

  // Whether a clear takes back the one before it, as a toggle that crosses clock domains would.
  function automatic logic cancels(command_e command);
    if (command != CLR_TIMER && command != CLR_WDT || command != previous) return 0;
    return has(s9_two_clears_cancel) && (rc_stopped() || osci_stopped()) ||
           has(s4_two_clears_cancel) && follows_closely();
  endfunction

  task automatic execute(logic [7:0] code, inout ram_t ram);
    command_e command = decoded(code);
    modes_t was = modes;
    if (!is_lost(command)) act(command, code);
    if (has(p3_ext_starts_clock) && code == 8'h1F) modes.sys_en = 1;
    if (modes == was) repeated(command);
    else changed(was);
    side_effects(command, ram);
    if (cancels(command)) begin
      modes.clears = clears_before;
      command = UNLISTED;
    end
    clears_before = was.clears;
    previous = command;
    previous_at = $time;
  endtask

  task automatic ram_was_written();
    if (has(l5_write_wakes)) modes.lcd_on = 1;
    if (has(t3_write_restarts)) modes.clears.stages += 1;
  endtask
endmodule
