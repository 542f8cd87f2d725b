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
  } modes_t;

  localparam time NS = 1000;
  localparam time US = 1000 * NS;

  function automatic int segs_of(chip_e chip);
    return chip == SL6408 ? 64 : 32;
  endfunction

  function automatic int coms_of(chip_e chip);
    return chip == GN1621 ? 4 : 8;
  endfunction

  function automatic int nibbles_of(chip_e chip);
    return segs_of(chip) * coms_of(chip) / 4;
  endfunction

  // Oscillator cycles in one base cycle on RC.
  function automatic int rc_divider_of(chip_e chip);
    return chip == HG1622B ? 1 : 8;
  endfunction

  // The whole number of oscillator cycles nearest to `tenths` tenths of a base cycle, when a base
  // cycle is `cycle` thousandths of an oscillator cycle. Whole, so that an odd rate has no jitter.
  function automatic int span(int tenths, int cycle);
    return (tenths * cycle + 5000) / 10000;
  endfunction
endpackage
