// The reference chip, with the ports of the segbench socket. README.md gives its parameters and its
// cycle-exact timing.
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
  // The part that gives every other parameter its default.
  parameter [8*7-1:0] CHIP = "gn1621";

  // Parts that share a name here differ only in bus timing, packages, or what their datasheets leave open.
  localparam GN1621 = CHIP == "gn1621";
  localparam HT1621 = CHIP == "ht1621" || CHIP == "tm1621";
  localparam TM1621D = CHIP == "tm1621d";
  localparam HT1622 = CHIP == "ht1622" || CHIP == "tm1622" || CHIP == "hg1622b";
  localparam SG1622 = CHIP == "sg1622" || CHIP == "pc1622";
  localparam SL6408 = CHIP == "sl6408";
  localparam ANY_1621 = GN1621 || HT1621 || TM1621D;

  // Commands. Eight bits are a command if they equal its code wherever its mask has a 1.
  localparam integer NONE = 256;
  parameter integer SYS_DIS_CODE   = 'h00,                   SYS_DIS_MASK   = 'hff;
  parameter integer SYS_EN_CODE    = 'h01,                   SYS_EN_MASK    = 'hff;
  parameter integer LCD_OFF_CODE   = 'h02,                   LCD_OFF_MASK   = 'hff;
  parameter integer LCD_ON_CODE    = 'h03,                   LCD_ON_MASK    = 'hff;
  parameter integer TIMER_DIS_CODE = TM1621D ? NONE : 'h04,  TIMER_DIS_MASK = 'hff;
  parameter integer WDT_DIS_CODE   = TM1621D ? NONE : 'h05,  WDT_DIS_MASK   = 'hff;
  parameter integer TIMER_EN_CODE  = TM1621D ? NONE : 'h06,  TIMER_EN_MASK  = 'hff;
  parameter integer WDT_EN_CODE    = TM1621D ? NONE : 'h07,  WDT_EN_MASK    = 'hff;
  parameter integer TONE_OFF_CODE  = TM1621D ? NONE : 'h08,  TONE_OFF_MASK  = 'hff;
  parameter integer TONE_ON_CODE   = TM1621D ? NONE : 'h09,  TONE_ON_MASK   = 'hff;
  parameter integer CLR_TIMER_CODE = TM1621D ? NONE : 'h0d,  CLR_TIMER_MASK = ANY_1621 ? 'hfe : 'hff;
  parameter integer CLR_WDT_CODE   = TM1621D ? NONE : 'h0f,  CLR_WDT_MASK   = ANY_1621 ? 'hfe : 'hff;
  parameter integer XTAL_CODE      = ANY_1621 ? 'h14 : NONE, XTAL_MASK      = 'hfc;
  parameter integer RC_CODE        = 'h18,                   RC_MASK        = 'hfc;
  parameter integer EXT_CODE       = TM1621D ? NONE : 'h1c,  EXT_MASK       = 'hfc;
  parameter integer BIAS_COM_CODE  = ANY_1621 ? 'h20 : NONE, BIAS_COM_MASK  = 'hf0;
  parameter integer TONE_4K_CODE   = TM1621D ? NONE : 'h40,  TONE_4K_MASK   = 'he0;
  parameter integer TONE_2K_CODE   = TM1621D ? NONE : 'h60,  TONE_2K_MASK   = ANY_1621 ? 'he0 : 'hf0;
  parameter integer IRQ_DIS_CODE   = TM1621D ? NONE : 'h80,  IRQ_DIS_MASK   = 'he8;
  parameter integer IRQ_EN_CODE    = TM1621D ? NONE : 'h88,  IRQ_EN_MASK    = 'he8;
  parameter integer RATE_CODE      = TM1621D ? NONE : 'ha0,  RATE_MASK      = HT1622 ? 'he8 : 'he0;

  // A vendor's own codes: bit k of IGNORED_h takes the code 'hhk from whatever command it fits.
  parameter integer IGNORED_0 = 0, IGNORED_1 = 0, IGNORED_2 = 0, IGNORED_3 = 0;
  parameter integer IGNORED_4 = 0, IGNORED_5 = 0, IGNORED_6 = 0, IGNORED_7 = 0;
  parameter integer IGNORED_8 = 0, IGNORED_9 = 0, IGNORED_A = 0, IGNORED_B = 0;
  parameter integer IGNORED_C = 0, IGNORED_D = 0, IGNORED_E = 0, IGNORED_F = 0;

  localparam [255:0] IGNORED = {
    IGNORED_F[15:0], IGNORED_E[15:0], IGNORED_D[15:0], IGNORED_C[15:0],
    IGNORED_B[15:0], IGNORED_A[15:0], IGNORED_9[15:0], IGNORED_8[15:0],
    IGNORED_7[15:0], IGNORED_6[15:0], IGNORED_5[15:0], IGNORED_4[15:0],
    IGNORED_3[15:0], IGNORED_2[15:0], IGNORED_1[15:0], IGNORED_0[15:0]
  };
  localparam SELECTABLE = BIAS_COM_CODE < NONE;

  // Display and RAM. On the socket tm1621d keeps its SEGs' numbers, so SEG0 to SEG8 are there too.
  parameter integer SEGS = SL6408 ? 64 : TM1621D ? 23 : 32;
  parameter integer FIRST_SEG = 0;
  parameter integer COMS = ANY_1621 ? 4 : 8;
  parameter integer BIAS = ANY_1621 ? 2 : 4;
  parameter integer SCAN_COMS = SELECTABLE ? 2 : COMS;
  parameter integer HALF_SLOT = GN1621 ? 48 : ANY_1621 ? 64 : 32;
  parameter integer SEG_NIBBLES = (COMS + 3) / 4;
  parameter integer NIBBLES = (FIRST_SEG + SEGS) * SEG_NIBBLES;
  parameter integer ADDR_BITS = SL6408 ? 7 : 6;

  // Pins and clocks.
  parameter integer HAS_READ = TM1621D ? 0 : 1;
  parameter integer HAS_IRQ = TM1621D ? 0 : 1;
  parameter integer HAS_BUZZER = TM1621D ? 0 : 1;
  parameter integer HAS_OSCI = TM1621D ? 0 : 1;
  parameter integer HAS_RC = 1;
  parameter integer RC_DIV = HT1622 ? 1 : 8;
  parameter integer XTAL_DIV = 1;
  parameter integer EXT_DIV = ANY_1621 ? 8 : 1;

  localparam USES_RC = HAS_RC[0] && RC_CODE < NONE;
  localparam USES_XTAL = HAS_OSCI[0] && XTAL_CODE < NONE;
  localparam USES_EXT = HAS_OSCI[0] && EXT_CODE < NONE;

  // Behaviour.
  parameter integer READ_ON_FALL = SG1622 || SL6408 ? 0 : 1;
  parameter integer EXT_IGNORES_SYS_DIS = 1;
  parameter integer CLR_WDT_CLEARS_TIMER = HT1622 ? 0 : 1;
  parameter integer LATER_ENABLE_OWNS_IRQ = HT1622 ? 0 : 1;
  parameter integer WDT_DIS_ENDS_TIMER = GN1621 || HT1622 ? 0 : 1;
  parameter integer TIMER_DIS_ENDS_WDT = 0;
  parameter integer PITCH_STARTS_TONE = ANY_1621 ? 0 : 1;
  parameter integer IDLE_BZ = SG1622 || SL6408 ? 1 : 0;
  parameter integer IDLE_BZ_N = 0;

  // Power-on.
  parameter integer START_SOURCE = HAS_RC[0] ? 0 : USES_XTAL ? 1 : 2;
  parameter integer START_RATE = 7;
  parameter integer START_SYS_EN = 0, START_LCD_ON = 0, START_TIMER_EN = 0, START_WDT_EN = 0, START_IRQ_EN = 0;
  parameter integer START_TONE_ON = 0, START_TONE_2K = 0;

  localparam RAM_BITS = NIBBLES > 1 ? $clog2(NIBBLES) : 1;  // the bits of an address that select a nibble
  localparam [2:0] START_SOURCES = {START_SOURCE == 0, START_SOURCE == 1, START_SOURCE == 2};
  localparam [2:0] START_MODE = {BIAS == 3, SCAN_COMS == 4, SCAN_COMS == 3};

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
  output wire [4*COMS-1:0] com;  // four bits a pin, in twelfths of VLCD, or tenths at 1/5 bias
  output wire [4*SEGS-1:0] seg;

  wire command_done, nibble_done, reading, between_nibbles;
  wire [7:0] code;
  wire [2:0] low_bits;
  wire [RAM_BITS-1:0] address;
  wire [(4<<RAM_BITS)-1:0] ram;

  ht162x_serial #(
      .ADDR_BITS(ADDR_BITS),
      .NIBBLES  (NIBBLES),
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
      .NIBBLES (NIBBLES),
      .RAM_BITS(RAM_BITS)
  ) u_ram (
      .rst_n(rst_n),
      .wr_n(wr_n),
      .data_i(data_i),
      .nibble_done(nibble_done),
      .low_bits(low_bits),
      .address(address),
      .ram(ram)
  );

  wire read_bit, read_drives;

  ht162x_read #(
      .NIBBLES (NIBBLES),
      .RAM_BITS(RAM_BITS),
      .ON_FALL (READ_ON_FALL[0])
  ) u_read (
      .wr_n(wr_n),
      .rd_n(rd_n),
      .reading(reading),
      .between_nibbles(between_nibbles),
      .address(address),
      .ram(ram),
      .data_q(read_bit),
      .drive_q(read_drives)
  );

  assign data_o  = HAS_READ[0] && read_bit;
  assign data_oe = HAS_READ[0] && read_drives;

  wire want_rc, want_xtal, want_ext, running;
  wire lcd_on, third_bias, timer_out, wdt_out, irq_on, clr_timer, clr_wdt, tone_on, tone_2k;
  wire [1:0] com_mode;
  wire [2:0] rate;

  ht162x_modes #(
      .SYS_DIS({SYS_DIS_CODE[8:0], SYS_DIS_MASK[7:0]}),
      .SYS_EN({SYS_EN_CODE[8:0], SYS_EN_MASK[7:0]}),
      .LCD_OFF({LCD_OFF_CODE[8:0], LCD_OFF_MASK[7:0]}),
      .LCD_ON({LCD_ON_CODE[8:0], LCD_ON_MASK[7:0]}),
      .TIMER_DIS({TIMER_DIS_CODE[8:0], TIMER_DIS_MASK[7:0]}),
      .WDT_DIS({WDT_DIS_CODE[8:0], WDT_DIS_MASK[7:0]}),
      .TIMER_EN({TIMER_EN_CODE[8:0], TIMER_EN_MASK[7:0]}),
      .WDT_EN({WDT_EN_CODE[8:0], WDT_EN_MASK[7:0]}),
      .TONE_OFF({TONE_OFF_CODE[8:0], TONE_OFF_MASK[7:0]}),
      .TONE_ON({TONE_ON_CODE[8:0], TONE_ON_MASK[7:0]}),
      .CLR_TIMER({CLR_TIMER_CODE[8:0], CLR_TIMER_MASK[7:0]}),
      .CLR_WDT({CLR_WDT_CODE[8:0], CLR_WDT_MASK[7:0]}),
      .XTAL({!USES_XTAL, XTAL_CODE[7:0], XTAL_MASK[7:0]}),
      .RC({!USES_RC, RC_CODE[7:0], RC_MASK[7:0]}),
      .EXT({!USES_EXT, EXT_CODE[7:0], EXT_MASK[7:0]}),
      .BIAS_COM({BIAS_COM_CODE[8:0], BIAS_COM_MASK[7:0]}),
      .TONE_4K({TONE_4K_CODE[8:0], TONE_4K_MASK[7:0]}),
      .TONE_2K({TONE_2K_CODE[8:0], TONE_2K_MASK[7:0]}),
      .IRQ_DIS({IRQ_DIS_CODE[8:0], IRQ_DIS_MASK[7:0]}),
      .IRQ_EN({IRQ_EN_CODE[8:0], IRQ_EN_MASK[7:0]}),
      .RATE({RATE_CODE[8:0], RATE_MASK[7:0]}),
      .IGNORED(IGNORED),
      .EXT_IGNORES_SYS_DIS(EXT_IGNORES_SYS_DIS[0]),
      .LATER_ENABLE_OWNS_IRQ(LATER_ENABLE_OWNS_IRQ[0]),
      .WDT_DIS_ENDS_TIMER(WDT_DIS_ENDS_TIMER[0]),
      .TIMER_DIS_ENDS_WDT(TIMER_DIS_ENDS_WDT[0]),
      .PITCH_STARTS_TONE(PITCH_STARTS_TONE[0]),
      .START_SYS_EN(START_SYS_EN[0]),
      .START_LCD_ON(START_LCD_ON[0]),
      .START_TIMER_EN(START_TIMER_EN[0]),
      .START_WDT_EN(START_WDT_EN[0]),
      .START_IRQ_EN(START_IRQ_EN[0]),
      .START_TONE_ON(START_TONE_ON[0]),
      .START_TONE_2K(START_TONE_2K[0]),
      .START_SOURCES(START_SOURCES),
      .START_MODE(START_MODE),
      .START_RATE(START_RATE[2:0])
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
      .RC_DIV  (RC_DIV),
      .XTAL_DIV(XTAL_DIV),
      .EXT_DIV (EXT_DIV)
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
      .CLR_WDT_CLEARS_TIMER(CLR_WDT_CLEARS_TIMER[0]),
      .START_RATE(START_RATE[2:0])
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
      .irq_on(HAS_IRQ[0] && irq_on),
      .irq_n(irq_n)
  );

  ht162x_tone #(
      .IDLE_BZ  (HAS_BUZZER[0] && IDLE_BZ[0]),
      .IDLE_BZ_N(HAS_BUZZER[0] && IDLE_BZ_N[0])
  ) u_tone (
      .running(HAS_BUZZER[0] && running),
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
      .FIRST_SEG(FIRST_SEG),
      .SEG_NIBBLES(SEG_NIBBLES),
      .RAM_BITS(RAM_BITS),
      .HALF_SLOT(HALF_SLOT),
      .SELECTABLE(SELECTABLE),
      .START_MODE(START_MODE),
      .BIAS(BIAS),
      .SCAN_COMS(SCAN_COMS)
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

  // The limits of the parameters. A bit that is out of range in one of a kind shows in their union.
  localparam SWITCHES =
      HAS_READ | HAS_IRQ | HAS_BUZZER | HAS_OSCI | HAS_RC | READ_ON_FALL | CLR_WDT_CLEARS_TIMER | IDLE_BZ | IDLE_BZ_N
      | EXT_IGNORES_SYS_DIS | LATER_ENABLE_OWNS_IRQ | WDT_DIS_ENDS_TIMER | TIMER_DIS_ENDS_WDT | PITCH_STARTS_TONE |
      START_SYS_EN | START_LCD_ON | START_TIMER_EN | START_WDT_EN | START_IRQ_EN | START_TONE_ON | START_TONE_2K;
  localparam CODES =
      SYS_DIS_CODE | SYS_EN_CODE | LCD_OFF_CODE | LCD_ON_CODE | TIMER_DIS_CODE | WDT_DIS_CODE | TIMER_EN_CODE |
      WDT_EN_CODE | TONE_OFF_CODE | TONE_ON_CODE | CLR_TIMER_CODE | CLR_WDT_CODE | XTAL_CODE | RC_CODE | EXT_CODE |
      BIAS_COM_CODE | TONE_4K_CODE | TONE_2K_CODE | IRQ_DIS_CODE | IRQ_EN_CODE | RATE_CODE;
  localparam MASKS =
      SYS_DIS_MASK | SYS_EN_MASK | LCD_OFF_MASK | LCD_ON_MASK | TIMER_DIS_MASK | WDT_DIS_MASK | TIMER_EN_MASK |
      WDT_EN_MASK | TONE_OFF_MASK | TONE_ON_MASK | CLR_TIMER_MASK | CLR_WDT_MASK | XTAL_MASK | RC_MASK | EXT_MASK |
      BIAS_COM_MASK | TONE_4K_MASK | TONE_2K_MASK | IRQ_DIS_MASK | IRQ_EN_MASK | RATE_MASK;
  localparam IGNORED_ROWS =
      IGNORED_0 | IGNORED_1 | IGNORED_2 | IGNORED_3 | IGNORED_4 | IGNORED_5 | IGNORED_6 | IGNORED_7 |
      IGNORED_8 | IGNORED_9 | IGNORED_A | IGNORED_B | IGNORED_C | IGNORED_D | IGNORED_E | IGNORED_F;

  // Verilog-2005 has no $error, so a module that does not exist stops the elaboration.
  generate
    if (!(ANY_1621 || HT1622 || SG1622 || SL6408)) begin : g_chip
      CHIP_must_be_a_part_that_docs_reference_md_names u_stop ();
    end
    if (SEGS < 1 || SEGS > 256 || FIRST_SEG < 0 || FIRST_SEG > 255) begin : g_segs
      SEGS_must_be_1_to_256_and_FIRST_SEG_0_to_255 u_stop ();
    end
    if (COMS > 16 || SCAN_COMS < 2 || SCAN_COMS > COMS) begin : g_coms
      COMS_must_be_2_to_16_and_SCAN_COMS_2_to_COMS u_stop ();
    end
    if (BIAS < 2 || BIAS > 5) begin : g_bias
      BIAS_must_be_2_to_5 u_stop ();
    end
    if (SELECTABLE && (COMS > 4 || BIAS > 3)) begin : g_mode
      BIAS_COM_CODE_must_be_256_with_COMS_over_4_or_BIAS_over_3 u_stop ();
    end
    if (HALF_SLOT < 1 || HALF_SLOT > 65535) begin : g_slot
      HALF_SLOT_must_be_1_to_65535 u_stop ();
    end
    if (SEG_NIBBLES > 4 || 4 * SEG_NIBBLES < COMS) begin : g_column
      SEG_NIBBLES_must_hold_every_COM_and_be_at_most_4 u_stop ();
    end
    if (NIBBLES < (FIRST_SEG + SEGS) * SEG_NIBBLES) begin : g_ram
      NIBBLES_must_hold_every_SEG u_stop ();
    end
    if (ADDR_BITS < RAM_BITS || ADDR_BITS > 8) begin : g_address
      ADDR_BITS_must_reach_every_nibble_and_be_1_to_8 u_stop ();
    end
    if (RC_DIV != 1 << $clog2(RC_DIV) || XTAL_DIV != 1 << $clog2(XTAL_DIV) || EXT_DIV != 1 << $clog2(EXT_DIV)
        || (RC_DIV | XTAL_DIV | EXT_DIV) >> 9 != 0) begin : g_dividers
      RC_DIV_XTAL_DIV_and_EXT_DIV_must_be_powers_of_two_up_to_256 u_stop ();
    end
    if ((START_SOURCES & {HAS_RC[0], HAS_OSCI[0], HAS_OSCI[0]}) == 3'b000) begin : g_source
      START_SOURCE_must_be_a_source_that_the_chip_has u_stop ();
    end
    if (START_RATE < 0 || START_RATE > 7) begin : g_rate
      START_RATE_must_be_0_to_7 u_stop ();
    end
    if (SWITCHES >> 1 != 0) begin : g_switches
      a_switch_must_be_0_or_1 u_stop ();
    end
    if (CODES >> 9 != 0 || MASKS >> 8 != 0) begin : g_codes
      a_CODE_must_be_0_to_511_and_a_MASK_0_to_255 u_stop ();
    end
    if (IGNORED_ROWS >> 16 != 0) begin : g_ignored
      IGNORED_0_to_IGNORED_F_must_be_0_to_65535 u_stop ();
    end
  endgenerate
endmodule

`default_nettype wire
