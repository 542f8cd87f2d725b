// The time base, the watchdog and IRQ.
`default_nettype none

module ht162x_timer #(
    parameter [0:0] CLR_WDT_CLEARS_TIMER = 1'b1,
    parameter [2:0] START_RATE           = 3'd7
) (
    input  wire       rst_n,
    input  wire       wr_n,
    input  wire       sys_clk,
    input  wire       tick,
    input  wire [6:0] divider,
    input  wire [2:0] rate,
    input  wire       clr_timer,
    input  wire       clr_wdt,
    input  wire       timer_out,
    input  wire       wdt_out,
    input  wire       irq_on,
    output wire       irq_n
);
  wire [2:0] rate_synced;
  wire clearing_timer, clearing_wdt;

  // Crossing from WR: a mixture of two rates costs at most one step.
  ht162x_sync #(
      .WIDTH(3),
      .RESET(START_RATE)
  ) u_rate (
      .rst_n(rst_n),
      .sys_clk(sys_clk),
      .tick(tick),
      .raw(rate),
      .synced_q(rate_synced)
  );

  ht162x_clear u_clr_timer (
      .rst_n(rst_n),
      .wr_n(wr_n),
      .command(clr_timer),
      .sys_clk(sys_clk),
      .tick(tick),
      .clearing(clearing_timer)
  );
  ht162x_clear u_clr_wdt (
      .rst_n(rst_n),
      .wr_n(wr_n),
      .command(clr_wdt),
      .sys_clk(sys_clk),
      .tick(tick),
      .clearing(clearing_wdt)
  );

  wire timer_rst_n = rst_n && !clearing_timer && !(CLR_WDT_CLEARS_TIMER && clearing_wdt);
  wire wdt_rst_n = rst_n && !clearing_wdt;

  // F1 waits for all seven bits of the divider, F128 for none.
  wire [6:0] ignored = ~(7'h7f >> rate_synced);
  wire step = tick && &(divider | ignored);

  reg [7:0] time_base_q;
  reg [1:0] periods_q;
  reg       timed_out_q;

  always @(posedge sys_clk or negedge timer_rst_n)
    if (!timer_rst_n) time_base_q <= 8'd0;
    else if (step) time_base_q <= time_base_q + 8'd1;

  // A CLR TIMER that meets the wrap leaves it open whether that period counts; so does the command's own timing.
  always @(posedge sys_clk or negedge wdt_rst_n)
    if (!wdt_rst_n) begin
      periods_q   <= 2'd0;
      timed_out_q <= 1'b0;
    end else if (step && &time_base_q) begin
      periods_q <= periods_q + 2'd1;
      if (&periods_q) timed_out_q <= 1'b1;
    end

  // The enables go straight to the pin, so that IRQ DIS works with no clock. No register samples this.
  assign irq_n = !(irq_on && ((timer_out && time_base_q[7]) || (wdt_out && timed_out_q)));
endmodule

`default_nettype wire
