// Splits a frame into its fields. Clocked by WR, and held in reset while CS is high.
// `command_done` and `nibble_done` say that the next rise of WR completes that field.
`default_nettype none

module ht162x_serial #(
    parameter integer ADDR_BITS = 6,
    parameter integer NIBBLES   = 32,
    parameter integer RAM_BITS  = 5
) (
    input  wire                rst_n,
    input  wire                cs_n,
    input  wire                wr_n,
    input  wire                data_i,
    output wire                command_done,
    output wire [         7:0] code,
    output wire                nibble_done,
    output wire [         2:0] low_bits,         // D2 to D0 of the nibble
    output wire [RAM_BITS-1:0] address,
    output wire                reading,          // ID 110, after the address
    output wire                between_nibbles   // ID 101, with no bit of the next nibble in
);
  localparam [2:0] ID = 3'd0, COMMAND = 3'd1, WRITE_ADDRESS = 3'd2, READ_ADDRESS = 3'd3, WRITE = 3'd4, IGNORE = 3'd5;
  localparam [3:0] LAST_ADDRESS_BIT = ADDR_BITS[3:0] - 4'd1;
  localparam [RAM_BITS-1:0] A0 = 1;

  reg [         2:0] state_q;
  reg [         3:0] count_q;  // bits of this field that are in
  reg [         7:0] shift_q;
  reg [RAM_BITS-1:0] address_q;

  // These two gate an asynchronous reset in the read port. They are registers, so that they cannot glitch.
  reg reading_q, between_nibbles_q;

  wire in_address = state_q == WRITE_ADDRESS || state_q == READ_ADDRESS;
  wire id_done = state_q == ID && count_q == 4'd2;
  wire address_done = in_address && count_q == LAST_ADDRESS_BIT;
  assign command_done = state_q == COMMAND && count_q == 4'd8;
  assign nibble_done = state_q == WRITE && count_q == 4'd3;
  wire field_done = id_done || address_done || command_done || nibble_done;

  wire [RAM_BITS-1:0] next_address;

  ht162x_next #(.NIBBLES(NIBBLES), .RAM_BITS(RAM_BITS)) u_next (.address(address_q), .next_address(next_address));

  wire in_frame = rst_n && !cs_n;

  always @(posedge wr_n or negedge in_frame)
    if (!in_frame) begin
      state_q           <= ID;
      count_q           <= 4'd0;
      shift_q           <= 8'd0;
      address_q         <= {RAM_BITS{1'b0}};
      reading_q         <= 1'b0;
      between_nibbles_q <= 1'b0;
    end else if (state_q != IGNORE) begin
      count_q           <= field_done ? 4'd0 : count_q + 4'd1;
      shift_q           <= {shift_q[6:0], data_i};
      reading_q         <= address_done && state_q == READ_ADDRESS;
      between_nibbles_q <= nibble_done || (address_done && state_q == WRITE_ADDRESS);

      if (id_done)
        case ({shift_q[1:0], data_i})
          3'b100:  state_q <= COMMAND;
          3'b101:  state_q <= WRITE_ADDRESS;
          3'b110:  state_q <= READ_ADDRESS;
          default: state_q <= IGNORE;
        endcase

      // A read goes on under RD, so WR has nothing more to say.
      if (address_done) state_q <= state_q == WRITE_ADDRESS ? WRITE : IGNORE;

      // S13: an address bit that the RAM does not need falls off the top.
      if (in_address) address_q <= (address_q << 1) | (A0 & {RAM_BITS{data_i}});
      if (nibble_done) address_q <= next_address;
    end

  assign code            = shift_q;
  assign low_bits        = {shift_q[0], shift_q[1], shift_q[2]};
  assign address         = address_q;
  assign reading         = reading_q;
  assign between_nibbles = between_nibbles_q;
endmodule

`default_nettype wire
