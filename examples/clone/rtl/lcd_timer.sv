// The time base, the watchdog, and the choice between them for IRQ.
module lcd_timer (
    input  logic       clk,
    input  logic       rst,
    input  logic       tick,
    input  logic       irq_on,
    input  logic       timer_on,
    input  logic       watchdog_on,
    input  logic       watchdog_owns_irq,
    input  logic [2:0] rate,
    input  logic       clear_timer,
    input  logic       clear_watchdog,
    output logic       irq
);
  // The low 7 bits stand for the divider, and the high 8 are the time base.
  logic [14:0] phase;
  logic [1:0] periods;
  logic timed_out;

  wire counting = tick && (timer_on || watchdog_on);
  wire [15:0] next_phase = {1'b0, phase} + (16'd1 << rate);
  wire watchdog_step = counting && watchdog_on && next_phase[15];

  always_ff @(posedge clk) begin
    if (rst || clear_timer) phase <= 0;
    else if (counting) phase <= next_phase[14:0];

    if (rst || clear_watchdog) periods <= 0;
    else if (watchdog_step) periods <= periods + 1;

    if (rst || clear_watchdog || !irq_on) timed_out <= 1'b0;
    else if (watchdog_step && periods == 3) timed_out <= 1'b1;

    irq <= !rst && irq_on && (watchdog_owns_irq ? timed_out : timer_on && phase[14:13] == 0);
  end
endmodule
