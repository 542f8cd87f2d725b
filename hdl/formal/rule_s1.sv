// S1: while CS is high the chip ignores WR, RD and DATA and does not drive DATA. A high pulse on CS resets the
// interface from any state.
`default_nettype none

module rule_s1 #(
    parameter OUTPUTS = 1
) (
    input wire               cs_n,
    input wire               data_oe,
    input wire               rc_en,
    input wire               rc_runs,
    input wire               ends_nibble,
    input wire               twin_differs,  // the twin's WR, RD or DATA is not the chip's
    input wire [OUTPUTS-1:0] outputs,
    input wire [OUTPUTS-1:0] twin_outputs
);
  reg drove_q = 0, cut_q = 0, differed_q = 0, almost_written_q = 0;

  always @($global_clock) begin
    drove_q          <= data_oe;
    almost_written_q <= ends_nibble;
    if (almost_written_q && cs_n && !rc_en) cut_q <= 1;
    if (twin_differs) differed_q <= 1;
  end

  always @* begin
    // DATA is released whenever CS is high.
    released : assert (!(cs_n && data_oe));
    cs_ends_a_read : cover (drove_q && cs_n);

    // A twin that gets other WR, RD and DATA while CS is high never shows it, on any output.
    ignores_the_bus : assert (outputs == twin_outputs);
    read_after_noise : cover (differed_q && data_oe);

    // Whatever CS cut short, the next frame counts from its first bit: the oscillator obeys just the commands
    // that a listener hears who forgets everything at CS.
    starts_afresh : assert (rc_en == rc_runs);
    command_after_a_cut : cover (cut_q && rc_en);
  end
endmodule
