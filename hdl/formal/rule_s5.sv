// S5: a write changes its address and no other. Nothing else changes the RAM: no read (S6), no command (S9), and no
// nibble that was cut off (S12). The solver picks the address that is watched, so the proof holds for each.
`default_nettype none

module rule_s5 #(
    parameter NIBBLES  = 32,
    parameter RAM_BITS = 5
) (
    input wire                     rst_n,
    input wire                     wr_n,
    input wire                     ends_nibble,
    input wire [              3:0] nibble,
    input wire [     RAM_BITS-1:0] address,
    input wire [(4<<RAM_BITS)-1:0] ram
);
  (* anyconst *) reg [RAM_BITS-1:0] watched;

  wire [3:0] stored = ram[{watched, 2'b00}+:4];
  reg  [3:0] written_q;

  always @(posedge wr_n or negedge rst_n)
    if (!rst_n) written_q <= 0;
    else if (ends_nibble && address == watched && watched < NIBBLES) written_q <= nibble;

  always @* begin
    // At every moment, an address holds the last complete nibble that the bus wrote to it. Past the RAM it holds 0.
    holds_the_last_write : assert (stored == written_q);
    neighbour_is_written : cover (stored == 4'h5 && ends_nibble && address != watched);
  end
endmodule
