// Turns a CLR command into a reset that starts at once, even with no clock, and ends on the second tick.
//
// Crossing from WR and back: a request is a difference between two registers, one in each domain. The command sets its
// register against the answer, rather than toggling it, so that two quick commands cannot cancel. If it samples the
// answer as that changes, either outcome is right, because the counters were clear at that moment.
`default_nettype none

module ht162x_clear (
    input  wire rst_n,
    input  wire wr_n,
    input  wire command,
    input  wire sys_clk,
    input  wire tick,
    output wire clearing
);
  reg  request_q;
  wire answer;

  always @(posedge wr_n or negedge rst_n)
    if (!rst_n) request_q <= 1'b0;
    else if (command) request_q <= !answer;

  ht162x_sync u_answer (.rst_n(rst_n), .sys_clk(sys_clk), .tick(tick), .raw(request_q), .synced_q(answer));

  assign clearing = request_q != answer;
endmodule

`default_nettype wire
