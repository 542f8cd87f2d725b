// T4: after a time-out IRQ stays low until CLR WDT or IRQ DIS. CLR TIMER does not release it.
// The rule leaves WDT DIS open, and T7 lets TIMER EN take IRQ from the watchdog. Both show here as `wdt_en` falling.
`default_nettype none

module rule_t4 (
    input wire wr_n,
    input wire irq_n,
    input wire irq_en,
    input wire timer_en,
    input wire wdt_en,
    input wire ends_clr_timer,
    input wire ends_clr_wdt
);
  reg wr_n_q, ends_clr_timer_q, ends_clr_wdt_q, timed_out_q = 0;

  wire wr_rises = wr_n && !wr_n_q;
  wire clr_timer = wr_rises && ends_clr_timer_q;
  wire clr_wdt = wr_rises && ends_clr_wdt_q;

  // On the pins, a time-out is IRQ low while only the watchdog may pull it.
  wire time_out = !irq_n && wdt_en && !timer_en;
  wire must_hold = timed_out_q && irq_en && wdt_en && !clr_wdt;

  always @($global_clock) begin
    {wr_n_q, ends_clr_timer_q, ends_clr_wdt_q} <= {wr_n, ends_clr_timer, ends_clr_wdt};
    timed_out_q <= time_out || must_hold;
  end

  always @* begin
    stays_low : assert (!(must_hold && irq_n));
    outlasts_clr_timer : cover (must_hold && clr_timer);
    clr_wdt_releases : cover (timed_out_q && clr_wdt && irq_n);
  end
endmodule
