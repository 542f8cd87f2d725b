// Lattice ECP5. The PLL follows its dividers alone, and has no phase and no standby.
`timescale 1ps / 1ps

module IB (input wire I, output wire O);
  assign O = I;
endmodule

module IBPU (input wire I, output wire O);
  pullup (I);
  assign O = I;
endmodule

module OB (input wire I, output wire O);
  assign O = I;
endmodule

module OBZ (input wire I, T, output wire O);
  assign O = T ? 1'bz : I;
endmodule

module BB (input wire I, T, output wire O, inout wire B);
  assign B = T ? 1'bz : I;
  assign O = B;
endmodule

module BBPU (input wire I, T, output wire O, inout wire B);
  pullup (B);
  assign B = T ? 1'bz : I;
  assign O = B;
endmodule

module TRELLIS_IO (inout wire B, input wire I, input tri0 T, output wire O);
  parameter DIR = "INPUT";
  assign O = B;
  generate
    if (DIR != "INPUT") assign B = T ? 1'bz : I;
  endgenerate
endmodule

module OSCG (output wire OSC);
  parameter DIV = 128;
  segbench_oscillator #(310.0e6 / DIV) oscillator (.enable(1'b1), .out(OSC));
endmodule

module EHXPLLL (
    input wire CLKI, CLKFB, RST, STDBY, PLLWAKESYNC, PHASESEL1, PHASESEL0, PHASEDIR, PHASESTEP, PHASELOADREG,
    input wire ENCLKOP, ENCLKOS, ENCLKOS2, ENCLKOS3,
    output wire CLKOP, CLKOS, CLKOS2, CLKOS3, LOCK, INTLOCK, REFCLK, CLKINTFB
);
  parameter CLKI_DIV = 1, CLKFB_DIV = 1, CLKOP_DIV = 8, CLKOS_DIV = 8, CLKOS2_DIV = 8, CLKOS3_DIV = 8;
  parameter FEEDBK_PATH = "CLKOP", PLLRST_ENA = "DISABLED", CLKOP_ENABLE = "ENABLED", CLKOS_ENABLE = "DISABLED";
  parameter CLKOS2_ENABLE = "DISABLED", CLKOS3_ENABLE = "DISABLED";
  parameter CLKOP_CPHASE = 0, CLKOS_CPHASE = 0, CLKOS2_CPHASE = 0, CLKOS3_CPHASE = 0;
  parameter CLKOP_FPHASE = 0, CLKOS_FPHASE = 0, CLKOS2_FPHASE = 0, CLKOS3_FPHASE = 0;
  parameter CLKOP_TRIM_POL = "RISING", CLKOP_TRIM_DELAY = 0, CLKOS_TRIM_POL = "RISING", CLKOS_TRIM_DELAY = 0;
  parameter OUTDIVIDER_MUXA = "DIVA", OUTDIVIDER_MUXB = "DIVB", OUTDIVIDER_MUXC = "DIVC", OUTDIVIDER_MUXD = "DIVD";
  parameter PLL_LOCK_MODE = 0, PLL_LOCK_DELAY = 200, STDBY_ENABLE = "DISABLED", REFIN_RESET = "DISABLED";
  parameter SYNC_ENABLE = "DISABLED", INT_LOCK_STICKY = "ENABLED", DPHASE_SOURCE = "DISABLED", INTFB_WAKE = "DISABLED";

  // The divider of the output that is fed back is inside the loop.
  localparam IN_LOOP = FEEDBK_PATH == "CLKOS" || FEEDBK_PATH == "INT_OS" ? CLKOS_DIV
                     : FEEDBK_PATH == "CLKOS2" || FEEDBK_PATH == "INT_OS2" ? CLKOS2_DIV
                     : FEEDBK_PATH == "CLKOS3" || FEEDBK_PATH == "INT_OS3" ? CLKOS3_DIV : CLKOP_DIV;
  localparam real VCO = 1.0 * CLKFB_DIV * IN_LOOP / CLKI_DIV;
  wire reset = PLLRST_ENA == "ENABLED" && RST;

  segbench_pll #(VCO / CLKOP_DIV) op (CLKI, reset, CLKOP, LOCK);
  segbench_pll #(VCO / CLKOS_DIV) os (CLKI, reset || CLKOS_ENABLE != "ENABLED", CLKOS, );
  segbench_pll #(VCO / CLKOS2_DIV) os2 (CLKI, reset || CLKOS2_ENABLE != "ENABLED", CLKOS2, );
  segbench_pll #(VCO / CLKOS3_DIV) os3 (CLKI, reset || CLKOS3_ENABLE != "ENABLED", CLKOS3, );
  assign INTLOCK = LOCK;
endmodule
