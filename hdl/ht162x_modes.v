// Decodes commands, and holds what they set. Clocked by WR: a command acts as WR rises for its ninth bit.
// `clr_timer` and `clr_wdt` say that the next rise of WR completes that command.
`default_nettype none

module ht162x_modes #(
    parameter HT1621_CODES       = 1'b1,  // XTAL, BIAS, more X bits, and a pitch that does not start the tone
    parameter RATE_BIT3_ZERO     = 1'b0,
    parameter INDEPENDENT_TIMERS = 1'b0,
    parameter WDT_DIS_ENDS_TIMER = 1'b0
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

  wire is_xtal = HT1621_CODES && code[7:2] == 6'b0001_01;
  wire is_rc = code[7:2] == 6'b0001_10;
  wire is_ext = code[7:2] == 6'b0001_11;
  wire is_bias = HT1621_CODES && code[7:4] == 4'b0010;
  wire is_tone_4k = code[7:5] == 3'b010;
  wire is_tone_2k = code[7:5] == 3'b011 && (HT1621_CODES || !code[4]);
  wire is_irq = code[7:5] == 3'b100;
  wire is_rate = code[7:5] == 3'b101 && !(RATE_BIT3_ZERO && code[3]);
  wire is_clear = code[7:2] == 6'b0000_11 && (HT1621_CODES || code[0]);

  assign clr_timer = command_done && is_clear && !code[1];
  assign clr_wdt   = command_done && is_clear && code[1];

  always @(posedge wr_n or negedge rst_n)
    if (!rst_n) begin
      sys_on_q              <= 1'b0;
      {rc_q, xtal_q, ext_q} <= 3'b100;
      lcd_on_q              <= 1'b0;
      third_bias_q          <= 1'b0;
      com_mode_q            <= 2'b00;
      timer_out_q           <= 1'b0;
      wdt_out_q             <= 1'b0;
      irq_on_q              <= 1'b0;
      rate_q                <= 3'd7;
      tone_on_q             <= 1'b0;
      tone_2k_q             <= 1'b0;
    end else if (command_done) begin
      case (code)
        8'h00, 8'h01: sys_on_q <= code[0];
        8'h02, 8'h03: lcd_on_q <= code[0];
        8'h04: timer_out_q <= 1'b0;
        8'h05: {timer_out_q, wdt_out_q} <= {timer_out_q && !WDT_DIS_ENDS_TIMER, 1'b0};
        8'h06: {timer_out_q, wdt_out_q} <= {1'b1, wdt_out_q && INDEPENDENT_TIMERS};
        8'h07: {timer_out_q, wdt_out_q} <= {timer_out_q && INDEPENDENT_TIMERS, 1'b1};
        8'h08, 8'h09: tone_on_q <= code[0];
        default: ;
      endcase
      if (is_rc || is_xtal || is_ext) {rc_q, xtal_q, ext_q} <= {is_rc, is_xtal, is_ext};
      if (is_bias) {com_mode_q, third_bias_q} <= {code[3:2], code[0]};
      if (is_tone_4k || is_tone_2k) {tone_on_q, tone_2k_q} <= {tone_on_q || !HT1621_CODES, is_tone_2k};
      if (is_irq) irq_on_q <= code[3];
      if (is_rate) rate_q <= code[2:0];
    end

  // P4: SYS DIS stops the chip's own oscillators, but not an external clock.
  assign want_rc   = rc_q && sys_on_q;
  assign want_xtal = xtal_q && sys_on_q;
  assign want_ext  = ext_q;
  assign running   = sys_on_q || ext_q;
endmodule

`default_nettype wire
