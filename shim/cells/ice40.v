// Lattice iCE40. The PLLs follow DIVR, DIVF and DIVQ alone, and have no delay and no bypass.
`timescale 1ps / 1ps

module SB_IO (
    inout wire PACKAGE_PIN,
    input wire LATCH_INPUT_VALUE, INPUT_CLK, OUTPUT_CLK, OUTPUT_ENABLE, D_OUT_0, D_OUT_1,
    input tri1 CLOCK_ENABLE,
    output wire D_IN_0, D_IN_1
);
  parameter [5:0] PIN_TYPE = 6'b000000;
  parameter PULLUP = 1'b0, NEG_TRIGGER = 1'b0, IO_STANDARD = "SB_LVCMOS";

  wire in_clock = INPUT_CLK ^ NEG_TRIGGER[0], out_clock = OUTPUT_CLK ^ NEG_TRIGGER[0];
  reg in_0_q = 1'b0, in_1_q = 1'b0, out_0_q = 1'b0, out_1_q = 1'b0, enable_q = 1'b0, latched_q = 1'b0;
  wire in = PIN_TYPE[0] ? PACKAGE_PIN : in_0_q;
  wire out = PIN_TYPE[3:2] == 2'b10 ? D_OUT_0
           : PIN_TYPE[3:2] == 2'b11 ? !out_0_q
           : PIN_TYPE[2] || out_clock ? out_0_q : out_1_q;
  wire enable = PIN_TYPE[5] ? (PIN_TYPE[4] ? enable_q : OUTPUT_ENABLE) : PIN_TYPE[4];

  always @(posedge in_clock) if (CLOCK_ENABLE) in_0_q <= PACKAGE_PIN;
  always @(negedge in_clock) if (CLOCK_ENABLE) in_1_q <= PACKAGE_PIN;
  always @(posedge out_clock) if (CLOCK_ENABLE) {out_0_q, enable_q} <= {D_OUT_0, OUTPUT_ENABLE};
  always @(negedge out_clock) if (CLOCK_ENABLE) out_1_q <= D_OUT_1;
  always @(posedge LATCH_INPUT_VALUE) latched_q <= in;

  assign D_IN_0 = PIN_TYPE[1] && LATCH_INPUT_VALUE === 1'b1 ? latched_q : in;
  assign D_IN_1 = in_1_q;
  generate
    if (PIN_TYPE[5:4] != 2'b00) assign PACKAGE_PIN = enable ? out : 1'bz;
    if (PULLUP) pullup (PACKAGE_PIN);
  endgenerate
endmodule

module SB_GB (
    input wire USER_SIGNAL_TO_GLOBAL_BUFFER,
    output wire GLOBAL_BUFFER_OUTPUT
);
  assign GLOBAL_BUFFER_OUTPUT = USER_SIGNAL_TO_GLOBAL_BUFFER;
endmodule

module SB_HFOSC (
    input wire CLKHFPU, CLKHFEN, TRIM0, TRIM1, TRIM2, TRIM3, TRIM4, TRIM5, TRIM6, TRIM7, TRIM8, TRIM9,
    output wire CLKHF
);
  parameter CLKHF_DIV = "0b00", TRIM_EN = "0b0";
  localparam DIVISOR = CLKHF_DIV == "0b11" ? 8 : CLKHF_DIV == "0b10" ? 4 : CLKHF_DIV == "0b01" ? 2 : 1;
  segbench_oscillator #(48.0e6 / DIVISOR) oscillator (.enable(CLKHFPU && CLKHFEN), .out(CLKHF));
endmodule

module SB_LFOSC (
    input wire CLKLFPU, CLKLFEN,
    output wire CLKLF
);
  segbench_oscillator #(10.0e3) oscillator (.enable(CLKLFPU && CLKLFEN), .out(CLKLF));
endmodule

module SB_PLL40_CORE (
    input wire REFERENCECLK, RESETB, BYPASS, EXTFEEDBACK, LATCHINPUTVALUE, SDI, SCLK,
    input wire [7:0] DYNAMICDELAY,
    output wire PLLOUTCORE, PLLOUTGLOBAL, LOCK, SDO
);
  parameter FEEDBACK_PATH = "SIMPLE", PLLOUT_SELECT = "GENCLK", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0;
  parameter DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED", DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED", FDA_FEEDBACK = 0;
  parameter FDA_RELATIVE = 0, SHIFTREG_DIV_MODE = 0, ENABLE_ICEGATE = 0, TEST_MODE = 0, EXTERNAL_DIVIDE_FACTOR = 1;
  localparam DIVISOR = (FEEDBACK_PATH == "SIMPLE" ? 1 << DIVQ : 1) * (PLLOUT_SELECT == "GENCLK_HALF" ? 2 : 1);
  segbench_pll #((DIVF + 1.0) / (DIVR + 1.0) / DIVISOR) pll (REFERENCECLK, !RESETB, PLLOUTCORE, LOCK);
  assign PLLOUTGLOBAL = PLLOUTCORE;
endmodule

module SB_PLL40_PAD (
    input wire PACKAGEPIN, RESETB, BYPASS, EXTFEEDBACK, LATCHINPUTVALUE, SDI, SCLK,
    input wire [7:0] DYNAMICDELAY,
    output wire PLLOUTCORE, PLLOUTGLOBAL, LOCK, SDO
);
  parameter FEEDBACK_PATH = "SIMPLE", PLLOUT_SELECT = "GENCLK", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0;
  parameter DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED", DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED", FDA_FEEDBACK = 0;
  parameter FDA_RELATIVE = 0, SHIFTREG_DIV_MODE = 0, ENABLE_ICEGATE = 0, TEST_MODE = 0, EXTERNAL_DIVIDE_FACTOR = 1;
  localparam DIVISOR = (FEEDBACK_PATH == "SIMPLE" ? 1 << DIVQ : 1) * (PLLOUT_SELECT == "GENCLK_HALF" ? 2 : 1);
  segbench_pll #((DIVF + 1.0) / (DIVR + 1.0) / DIVISOR) pll (PACKAGEPIN, !RESETB, PLLOUTCORE, LOCK);
  assign PLLOUTGLOBAL = PLLOUTCORE;
endmodule
