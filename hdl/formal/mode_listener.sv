// What the commands on the bus have asked for, by the table in docs/rules.md. It sees no signal inside the chip.
`default_nettype none

module mode_listener #(
    parameter FOUR_COMS          = 1,
    parameter INDEPENDENT        = 0,
    parameter WDT_DIS_ENDS_TIMER = 0,
    parameter WRITE_ONLY         = 0
) (
    input  wire       rst_n,
    input  wire       wr_n,
    input  wire       ends_command,
    input  wire [7:0] code,
    output wire       rc_runs,
    output wire       runs,
    output reg        lcd_on_q,
    output reg        tone_on_q,
    output reg        irq_en_q,
    output reg        timer_en_q,
    output reg        wdt_en_q,
    output wire       ends_clr_timer,
    output wire       ends_clr_wdt
);
  reg sys_en_q, on_rc_q, on_ext_q;

  assign rc_runs        = sys_en_q && on_rc_q;
  assign runs           = sys_en_q || on_ext_q;
  assign ends_clr_timer = ends_command && (code == 8'h0d || (FOUR_COMS && code == 8'h0c));
  assign ends_clr_wdt   = ends_command && (code == 8'h0f || (FOUR_COMS && code == 8'h0e));

  // A chip with no IRQ, buzzer or OSCI is left with the system and the display.
  wire heard = ends_command && (!WRITE_ONLY || code < 8'h04);

  always @(posedge wr_n or negedge rst_n)
    if (!rst_n) begin
      {sys_en_q, on_ext_q, lcd_on_q, tone_on_q, irq_en_q, timer_en_q, wdt_en_q} <= 0;
      on_rc_q <= 1;
    end else if (heard)
      casez (code)
        8'b0000_0000: sys_en_q <= 0;
        8'b0000_0001: sys_en_q <= 1;
        8'b0000_0010: lcd_on_q <= 0;
        8'b0000_0011: lcd_on_q <= 1;
        8'b0000_0100: timer_en_q <= 0;
        // T7, T8: unless they are independent, the later enable owns IRQ.
        8'b0000_0101: {timer_en_q, wdt_en_q} <= {!WDT_DIS_ENDS_TIMER && timer_en_q, 1'b0};
        8'b0000_0110: {timer_en_q, wdt_en_q} <= {1'b1, INDEPENDENT && wdt_en_q};
        8'b0000_0111: {timer_en_q, wdt_en_q} <= {INDEPENDENT && timer_en_q, 1'b1};
        8'b0000_1000: tone_on_q <= 0;
        8'b0000_1001: tone_on_q <= 1;
        8'b0001_01??: if (FOUR_COMS) {on_rc_q, on_ext_q} <= 2'b00;
        8'b0001_10??: {on_rc_q, on_ext_q} <= 2'b10;
        8'b0001_11??: {on_rc_q, on_ext_q} <= 2'b01;
        // B3: a pitch starts the tone.
        8'b010?_????, 8'b0110_????: if (!FOUR_COMS) tone_on_q <= 1;
        8'b100?_0???: irq_en_q <= 0;
        8'b100?_1???: irq_en_q <= 1;
        default: ;
      endcase
endmodule
