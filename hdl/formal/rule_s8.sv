// S8: the chip drives DATA only in a read, or in the read half of a read-modify-write.
`default_nettype none

module rule_s8 (
    input wire rd_n,
    input wire data_oe,
    input wire in_read,
    input wire in_read_half
);
  wire may_drive = in_read || in_read_half;

  reg rd_n_q, asked_q = 0;
  wire asked = may_drive && (asked_q || rd_n != rd_n_q);

  always @($global_clock) {rd_n_q, asked_q} <= {rd_n, asked};

  always @* begin
    only_in_a_read : assert (!data_oe || may_drive);
    read : cover (data_oe && in_read);
    read_half : cover (data_oe && in_read_half);

    // A plain write passes through the read half too, with the host on DATA. So the chip must wait for RD.
    only_after_rd : assert (!data_oe || asked);
  end
endmodule
