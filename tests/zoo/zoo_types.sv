`timescale 1ps / 1ps

// What the parts of the test device share.
package zoo_types;
  typedef enum {GN1621, SG1622, HG1622B, SL6408} chip_e;
  typedef enum logic [1:0] {RC, XTAL, EXT} source_e;
  typedef enum {DISPLAY, TIMER, BUZZER} user_e;

  // Address a is bits [4a+3:4a]. The smaller chips use the low end.
  typedef logic [511:0] ram_t;
  typedef logic [3:0] level_t;

  // A clear is a count of requests, so that it can wait for a stopped clock.
  typedef struct packed {
    logic [15:0] time_base;
    logic [15:0] stages;
    logic [15:0] flag;
  } clears_t;

  typedef struct packed {
    clears_t clears;
    source_e source;
    logic sys_en;
    logic lcd_on;
    logic [2:0] bias;
    logic [3:0] coms;
    logic [2:0] rate;
    logic irq_en;
    logic timer_en;
    logic wdt_en;
    logic tone_on;
    logic tone_2k;
    logic had_sys_en;
    logic wild;  // the outputs show noise
    logic starting;  // the new source gives no clock yet
    logic [3:0] scan_restarts;  // counts of requests, like the clears
    logic [3:0] tone_restarts;
  } modes_t;

  // What the bus is in the middle of, for the bugs that let it through to an output.
  typedef struct packed {
    logic in_command;  // between a command's fifth bit and its sixth
    logic in_nibble;  // some bits of `nibble` are in, and the rest are 0
    logic [6:0] address;
    logic [3:0] nibble;
  } traffic_t;

  localparam time NS = 1000;
  localparam time US = 1000 * NS;
  localparam time MS = 1000 * US;
  localparam time BASE_CYCLE = 30_517_578;

  function automatic logic clock_runs(modes_t modes);
    return modes.sys_en || modes.source == EXT;
  endfunction

  // Bits that look random, and are the same in every run with the same traffic.
  function automatic logic [31:0] dice();
    logic [63:0] mixed = $time * 64'h9e37_79b9_7f4a_7c15;
    mixed = (mixed ^ mixed >> 29) * 64'hbf58_476d_1ce4_e5b9;
    return mixed[63:32] ^ mixed[31:0];
  endfunction

  function automatic int segs_of(int chip);
    return chip == SL6408 ? 64 : 32;
  endfunction

  function automatic int coms_of(int chip);
    return chip == GN1621 ? 4 : 8;
  endfunction

  function automatic int nibbles_of(int chip);
    return segs_of(chip) * coms_of(chip) / 4;
  endfunction

  // Oscillator cycles in one base cycle on RC.
  function automatic int rc_divider_of(int chip);
    return chip == HG1622B ? 1 : 8;
  endfunction

  // The whole number of oscillator cycles nearest to `tenths` tenths of a base cycle, when a base
  // cycle is `cycle` thousandths of an oscillator cycle. Whole, so that an odd rate has no jitter.
  function automatic int span(int tenths, int cycle);
    return (tenths * cycle + 5000) / 10000;
  endfunction
endpackage
