// The reference chip, with the ports of the segbench socket. docs/timing.md gives its cycle-exact timing.
//
// Three clock domains, free against each other:
//   wr_n     the serial interface, the modes and the RAM: they must work with the oscillator off
//   rd_n     the read port
//   sys_clk  the selected source: time base, watchdog, tone divider and display
`default_nettype none

module ht162x (
    rst_n, rc_clk, rc_en, osci,
    cs_n, wr_n, rd_n, data_i, data_o, data_oe,
    irq_n, bz, bz_n, com, seg
);
  // "gn1621", "sg1622", "pc1622", "hg1622b" or "sl6408".
  parameter [8*7-1:0] CHIP = "gn1621";

  localparam GN = CHIP == "gn1621";
  localparam SG = CHIP == "sg1622" || CHIP == "pc1622";
  localparam HG = CHIP == "hg1622b";
  localparam SL = CHIP == "sl6408";

  localparam COMS = GN ? 4 : 8;
  localparam SEGS = SL ? 64 : 32;
  localparam ADDR_BITS = SL ? 7 : 6;  // on the bus
  localparam RAM_BITS = GN ? 5 : ADDR_BITS;  // that select a nibble

  input wire rst_n;
  input wire rc_clk;
  output wire rc_en;
  input wire osci;
  input wire cs_n;
  input wire wr_n;
  input wire rd_n;
  input wire data_i;
  output wire data_o;
  output wire data_oe;
  output wire irq_n;  // open drain: 1 is released
  output wire bz;
  output wire bz_n;
  output wire [4*COMS-1:0] com;  // four bits a pin, in twelfths of VLCD
  output wire [4*SEGS-1:0] seg;

  generate
    if (!(GN || SG || HG || SL)) begin : g_unknown_chip
      // Verilog-2005 has no $error, so a module that does not exist stops the elaboration.
      CHIP_must_be_gn1621_sg1622_pc1622_hg1622b_or_sl6408 u_stop ();
    end
  endgenerate

  wire command_done, nibble_done, reading, between_nibbles;
  wire [7:0] code;
  wire [2:0] low_bits;
  wire [RAM_BITS-1:0] address;
  wire [COMS*SEGS-1:0] ram;

  ht162x_serial #(
      .ADDR_BITS(ADDR_BITS),
      .RAM_BITS (RAM_BITS)
  ) u_serial (
      .rst_n(rst_n),
      .cs_n(cs_n),
      .wr_n(wr_n),
      .data_i(data_i),
      .command_done(command_done),
      .code(code),
      .nibble_done(nibble_done),
      .low_bits(low_bits),
      .address(address),
      .reading(reading),
      .between_nibbles(between_nibbles)
  );

  ht162x_ram #(
      .RAM_BITS(RAM_BITS)
  ) u_ram (
      .rst_n(rst_n),
      .wr_n(wr_n),
      .data_i(data_i),
      .nibble_done(nibble_done),
      .low_bits(low_bits),
      .address(address),
      .ram_q(ram)
  );

  ht162x_read #(
      .RAM_BITS(RAM_BITS),
      .ON_FALL (GN || HG)
  ) u_read (
      .wr_n(wr_n),
      .rd_n(rd_n),
      .reading(reading),
      .between_nibbles(between_nibbles),
      .address(address),
      .ram(ram),
      .data_q(data_o),
      .drive_q(data_oe)
  );

  wire want_rc, want_xtal, want_ext, running;
  wire lcd_on, third_bias, timer_out, wdt_out, irq_on, clr_timer, clr_wdt, tone_on, tone_2k;
  wire [1:0] com_mode;
  wire [2:0] rate;

  ht162x_modes #(
      .HT1621_CODES(GN),
      .RATE_BIT3_ZERO(HG),
      .INDEPENDENT_TIMERS(HG),
      .WDT_DIS_ENDS_TIMER(SG || SL)
  ) u_modes (
      .rst_n(rst_n),
      .wr_n(wr_n),
      .command_done(command_done),
      .code(code),
      .want_rc(want_rc),
      .want_xtal(want_xtal),
      .want_ext(want_ext),
      .running(running),
      .lcd_on_q(lcd_on),
      .third_bias_q(third_bias),
      .com_mode_q(com_mode),
      .timer_out_q(timer_out),
      .wdt_out_q(wdt_out),
      .irq_on_q(irq_on),
      .rate_q(rate),
      .clr_timer(clr_timer),
      .clr_wdt(clr_wdt),
      .tone_on_q(tone_on),
      .tone_2k_q(tone_2k)
  );

  assign rc_en = want_rc;

  wire sys_clk, tick;
  wire [6:0] divider;

  ht162x_clock #(
      .RC_IS_256K (!HG),
      .EXT_IS_256K(GN)
  ) u_clock (
      .rst_n(rst_n),
      .rc_clk(rc_clk),
      .osci(osci),
      .want_rc(want_rc),
      .want_xtal(want_xtal),
      .want_ext(want_ext),
      .sys_clk(sys_clk),
      .tick(tick),
      .divider_q(divider)
  );

  ht162x_timer #(
      .CLR_WDT_CLEARS_TIMER(!HG)
  ) u_timer (
      .rst_n(rst_n),
      .wr_n(wr_n),
      .sys_clk(sys_clk),
      .tick(tick),
      .divider(divider),
      .rate(rate),
      .clr_timer(clr_timer),
      .clr_wdt(clr_wdt),
      .timer_out(timer_out),
      .wdt_out(wdt_out),
      .irq_on(irq_on),
      .irq_n(irq_n)
  );

  ht162x_tone #(
      .IDLE_BZ(SG || SL)
  ) u_tone (
      .running(running),
      .tone_on(tone_on),
      .tone_2k(tone_2k),
      .wave_4k(divider[2]),
      .wave_2k(divider[3]),
      .bz(bz),
      .bz_n(bz_n)
  );

  ht162x_lcd #(
      .COMS(COMS),
      .SEGS(SEGS),
      .SELECTABLE(GN),
      .HALF_SLOT_TICKS(GN ? 6'd48 : 6'd32)
  ) u_lcd (
      .rst_n(rst_n),
      .sys_clk(sys_clk),
      .tick(tick),
      .running(running),
      .lcd_on(lcd_on),
      .third_bias(third_bias),
      .com_mode(com_mode),
      .ram(ram),
      .com_q(com),
      .seg_q(seg)
  );
endmodule

`default_nettype wire
