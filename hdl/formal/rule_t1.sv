// T1: under IRQ DIS, IRQ is released, whatever else holds. That is so from power-on (P1).
`default_nettype none

module rule_t1 (
    input wire rst_n,
    input wire irq_n,
    input wire irq_en
);
  reg was_low_q = 0;

  always @($global_clock) was_low_q <= !irq_n;

  always @* begin
    released_when_disabled : assert (irq_en || irq_n);
    irq_dis_releases : cover (was_low_q && rst_n && !irq_en);
  end
endmodule
