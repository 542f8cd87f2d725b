// L2: COM and SEG take only the levels of the rule's table, and at most one COM is selected.
`default_nettype none

module rule_l2 #(
    parameter COMS = 4,
    parameter SEGS = 32
) (
    input wire [4*COMS-1:0] com,
    input wire [4*SEGS-1:0] seg
);
  // Whether every pin is on this row of the table, with one COM selected.
  function automatic on_row(input [3:0] selected, input [3:0] waiting, input [3:0] lit, input [3:0] unlit);
    reg [COMS-1:0] chosen;
    integer k;
    begin
      on_row = 1;
      for (k = 0; k < SEGS; k = k + 1) on_row = on_row && (seg[4*k+:4] == lit || seg[4*k+:4] == unlit);
      for (k = 0; k < COMS; k = k + 1) begin
        chosen[k] = com[4*k+:4] == selected;
        on_row    = on_row && (chosen[k] || com[4*k+:4] == waiting);
      end
      on_row = on_row && $onehot(chosen);
    end
  endfunction

  // The chip with four COMs has 1/2 and 1/3 bias. The others have 1/4.
  wire plus = COMS == 4 ? on_row(12, 6, 0, 12) || on_row(12, 4, 0, 8) : on_row(12, 3, 0, 6);
  wire minus = COMS == 4 ? on_row(0, 6, 12, 0) || on_row(0, 8, 12, 4) : on_row(0, 9, 12, 6);
  wire blank = {com, seg} == {(COMS + SEGS) {4'd12}};

  always @* begin
    // All pins agree on one bias and one polarity at every moment, also while a command changes the mode.
    legal_levels : assert (blank || plus || minus);
    lit_in_plus : cover (plus && seg[3:0] == 0);
    second_com_in_minus : cover (minus && com[7:4] == 0);
  end
endmodule
