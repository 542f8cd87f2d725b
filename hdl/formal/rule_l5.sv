// L5: after LCD OFF no pixel sees a voltage. That is so from power-on (P1), and under SYS DIS (P3).
`default_nettype none

module rule_l5 #(
    parameter COMS = 4,
    parameter SEGS = 32
) (
    input wire              rst_n,
    input wire [4*COMS-1:0] com,
    input wire [4*SEGS-1:0] seg,
    input wire              lcd_on,
    input wire              runs
);
  wire no_voltage = {com, seg} == {(COMS + SEGS) {com[3:0]}};
  reg  was_driven_q = 0;

  always @($global_clock) was_driven_q <= !no_voltage;

  always @* begin
    blank_when_off : assert (lcd_on || no_voltage);
    lcd_off_blanks : cover (was_driven_q && rst_n && !lcd_on);

    blank_when_stopped : assert (runs || no_voltage);
    sys_dis_blanks : cover (was_driven_q && rst_n && !runs);
  end
endmodule
