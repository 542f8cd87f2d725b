// Decodes commands, and holds what they set. Clocked by WR: a command acts as WR rises for its ninth bit.
// `clr_timer` and `clr_wdt` say that the next rise of WR completes that command.
`default_nettype none

// A macro, since with a function Verilator 5.006 counts no coverage for most commands, and simulates more slowly.
`define CODE_IS(pattern) (!pattern[16] && (code & pattern[7:0]) == (pattern[15:8] & pattern[7:0]))

module ht162x_modes #(
    // Each command's pattern is {dropped, code, mask}.
    parameter [16:0] SYS_DIS = 0, SYS_EN = 0, LCD_OFF = 0, LCD_ON = 0, RC = 0, XTAL = 0, EXT = 0, BIAS_COM = 0,
    parameter [16:0] TIMER_DIS = 0, TIMER_EN = 0, WDT_DIS = 0, WDT_EN = 0, CLR_TIMER = 0, CLR_WDT = 0,
    parameter [16:0] IRQ_DIS = 0, IRQ_EN = 0, RATE = 0, TONE_OFF = 0, TONE_ON = 0, TONE_4K = 0, TONE_2K = 0,
    parameter [255:0] IGNORED = 0,  // a bit for each code

    parameter [0:0] EXT_IGNORES_SYS_DIS = 1, LATER_ENABLE_OWNS_IRQ = 1, WDT_DIS_ENDS_TIMER = 0, TIMER_DIS_ENDS_WDT = 0,
    parameter [0:0] PITCH_STARTS_TONE = 0,

    parameter [0:0] START_SYS_EN = 0, START_LCD_ON = 0, START_TIMER_EN = 0, START_WDT_EN = 0, START_IRQ_EN = 0,
    parameter [0:0] START_TONE_ON = 0, START_TONE_2K = 0,
    parameter [2:0] START_SOURCES = 3'b100,  // {RC, XTAL, EXT}
    parameter [2:0] START_MODE = 3'b000,  // {c, a, b} of BIAS and COM
    parameter [2:0] START_RATE = 3'd7
) (
    input  wire       rst_n,
    input  wire       wr_n,
    input  wire       command_done,
    input  wire [7:0] code,
    output wire       want_rc,
    output wire       want_xtal,
    output wire       want_ext,
    output wire       running,
    output reg        lcd_on_q,
    output reg        third_bias_q,
    output reg  [1:0] com_mode_q,    // the "ab" of BIAS and COM
    output reg        timer_out_q,
    output reg        wdt_out_q,
    output reg        irq_on_q,
    output reg  [2:0] rate_q,
    output wire       clr_timer,
    output wire       clr_wdt,
    output reg        tone_on_q,
    output reg        tone_2k_q
);
  reg sys_on_q;
  // One-hot, so that a change from one source to another cannot glitch the third.
  reg rc_q, xtal_q, ext_q;

  wire obeyed = command_done && !(|IGNORED && IGNORED[code]);

  // T6: the HT1621's datasheet prints a code for CLR TIMER that takes in CLR WDT's.
  assign clr_timer = obeyed && `CODE_IS(CLR_TIMER) && !`CODE_IS(CLR_WDT);
  assign clr_wdt   = obeyed && `CODE_IS(CLR_WDT);

  always @(posedge wr_n or negedge rst_n)
    if (!rst_n) begin
      sys_on_q                   <= START_SYS_EN;
      {rc_q, xtal_q, ext_q}      <= START_SOURCES;
      lcd_on_q                   <= START_LCD_ON;
      {third_bias_q, com_mode_q} <= START_MODE;
      timer_out_q                <= START_TIMER_EN;
      wdt_out_q                  <= START_WDT_EN;
      irq_on_q                   <= START_IRQ_EN;
      rate_q                     <= START_RATE;
      tone_on_q                  <= START_TONE_ON;
      tone_2k_q                  <= START_TONE_2K;
    end else if (obeyed) begin
      if (`CODE_IS(SYS_DIS)) sys_on_q <= 1'b0;
      if (`CODE_IS(SYS_EN)) sys_on_q <= 1'b1;
      if (`CODE_IS(RC)) {rc_q, xtal_q, ext_q} <= 3'b100;
      if (`CODE_IS(XTAL)) {rc_q, xtal_q, ext_q} <= 3'b010;
      if (`CODE_IS(EXT)) {rc_q, xtal_q, ext_q} <= 3'b001;
      if (`CODE_IS(LCD_OFF)) lcd_on_q <= 1'b0;
      if (`CODE_IS(LCD_ON)) lcd_on_q <= 1'b1;
      if (`CODE_IS(BIAS_COM)) {third_bias_q, com_mode_q} <= {code[0], code[3:2]};
      if (`CODE_IS(TIMER_DIS)) {timer_out_q, wdt_out_q} <= {1'b0, wdt_out_q && !TIMER_DIS_ENDS_WDT};
      if (`CODE_IS(TIMER_EN)) {timer_out_q, wdt_out_q} <= {1'b1, wdt_out_q && !LATER_ENABLE_OWNS_IRQ};
      if (`CODE_IS(WDT_DIS)) {timer_out_q, wdt_out_q} <= {timer_out_q && !WDT_DIS_ENDS_TIMER, 1'b0};
      if (`CODE_IS(WDT_EN)) {timer_out_q, wdt_out_q} <= {timer_out_q && !LATER_ENABLE_OWNS_IRQ, 1'b1};
      if (`CODE_IS(IRQ_DIS)) irq_on_q <= 1'b0;
      if (`CODE_IS(IRQ_EN)) irq_on_q <= 1'b1;
      if (`CODE_IS(RATE)) rate_q <= code[2:0];
      if (`CODE_IS(TONE_OFF)) tone_on_q <= 1'b0;
      if (`CODE_IS(TONE_ON)) tone_on_q <= 1'b1;
      if (`CODE_IS(TONE_4K)) {tone_on_q, tone_2k_q} <= {tone_on_q || PITCH_STARTS_TONE, 1'b0};
      if (`CODE_IS(TONE_2K)) {tone_on_q, tone_2k_q} <= {tone_on_q || PITCH_STARTS_TONE, 1'b1};
    end

  // A chip that runs from power-on waits for the end of reset. Any other is held still by its modes.
  localparam STARTS_RUNNING = START_SYS_EN || (EXT_IGNORES_SYS_DIS && START_SOURCES[0]);
  wire powered = rst_n || !STARTS_RUNNING;

  // P4: SYS DIS stops the chip's own oscillators, but need not stop an external clock.
  assign want_rc   = powered && rc_q && sys_on_q;
  assign want_xtal = powered && xtal_q && sys_on_q;
  assign want_ext  = powered && ext_q && (sys_on_q || EXT_IGNORES_SYS_DIS);
  assign running   = powered && (sys_on_q || (ext_q && EXT_IGNORES_SYS_DIS));

  // The two clears come first, because they alone may overlap.
  localparam COMMANDS = 21;
  localparam [17*COMMANDS-1:0] PATTERNS = {
    SYS_DIS, SYS_EN, LCD_OFF, LCD_ON, RC, XTAL, EXT, BIAS_COM, TIMER_DIS, TIMER_EN, WDT_DIS, WDT_EN,
    IRQ_DIS, IRQ_EN, RATE, TONE_OFF, TONE_ON, TONE_4K, TONE_2K, CLR_WDT, CLR_TIMER
  };

  genvar i, j;
  generate
    for (i = 2; i < COMMANDS; i = i + 1) begin : g_command
      for (j = 0; j < i; j = j + 1) begin : g_other
        localparam [16:0] A = PATTERNS[17*i+:17], B = PATTERNS[17*j+:17];
        if (!A[16] && !B[16] && ((A[15:8] ^ B[15:8]) & A[7:0] & B[7:0]) == 8'd0) begin : g_overlap
          two_commands_must_not_share_a_code u_stop ();
        end
      end
    end
  endgenerate
endmodule

`undef CODE_IS
`default_nettype wire
