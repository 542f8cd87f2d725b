`timescale 1ps / 1ps

// The clock of one user. Each has its own, so that a quirk can strike one alone.
module zoo_clock
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter int CHIP = GN1621,
    parameter int USER = DISPLAY
) (
    input  logic   rc_clk,
    input  logic   rc_jittered,
    input  logic   osci,
    input  modes_t modes,
    output logic   osc,       // the chosen oscillator
    output logic   running,   // SYS DIS has not stopped the base clock
    output int     cycle,     // a base cycle, in thousandths of a cycle of osc
    output logic   wants_rc
);
  logic [1:0] source;
  logic lossy;

  always_comb begin
    source = modes.source;
    if (USER == DISPLAY && has(p5_display_on_rc)) source = RC;
    if (USER == TIMER && has(p5_timer_on_rc)) source = RC;
    if (USER == BUZZER && has(p5_tone_on_rc)) source = RC;

    running = clock_runs(modes);
    lossy   = 0;
    case (source)
      RC: cycle = 1000 * rc_divider_of(CHIP);
      EXT: cycle = (CHIP == GN1621) ^ has(p5_ext_divider) ? 8000 : 1000;
      default: cycle = 1000;
    endcase

    case (quirk)
      p3_display_runs: running |= USER == DISPLAY;
      p3_timer_runs: running |= USER == TIMER && modes.timer_en;
      p3_watchdog_runs: running |= USER == TIMER && modes.wdt_en;
      p3_tone_runs: running |= USER == BUZZER;
      ok_ext_needs_sys_en: running = modes.sys_en || modes.source == EXT && modes.had_sys_en;
      ok_ext_sys_dis_mutes: if (USER == BUZZER) running = modes.sys_en;
      ok_rc_jitter: if (source == RC) cycle = 1000;
      ok_xtal_runs: running |= source == XTAL;
      p4_ext_stops, ok_ext_obeys_sys_dis: running = modes.sys_en;
      p4_ext_stops_watchdog: if (USER == TIMER && modes.wdt_en) running = modes.sys_en;
      ok_ext_sys_dis_blanks: if (USER == DISPLAY) running = modes.sys_en;
      p5_osci_slow: lossy = 1;
      p5_xtal_slow: lossy = source == XTAL;
      l4_osci_slow: lossy = USER == DISPLAY;
      b1_osci_slow: lossy = USER == BUZZER;
      p5_rc_fast: if (source == RC) cycle = cycle * 100 / 108;
      p5_rc_slow: if (source == RC) cycle = cycle * 100 / 92;
      t2_rc_fast: if (source == RC && USER == TIMER) cycle = cycle * 100 / 108;
      ok_rc_fast: if (source == RC) cycle = cycle * 100 / 104;
      ok_rc_slow: if (source == RC) cycle = cycle * 100 / 96;
      default: ;
    endcase
  end

  // Counts on the falling edge, so that it hides a whole pulse.
  bit [7:0] pulses_q;
  always @(negedge osci) pulses_q <= pulses_q >= 249 ? 0 : pulses_q + 1;

  wire rc = quirk == ok_rc_jitter ? rc_jittered : rc_clk;
  assign osc = !modes.starting && (source == RC ? rc : osci && !(lossy && pulses_q == 0));
  assign wants_rc = source == RC && running;
endmodule
