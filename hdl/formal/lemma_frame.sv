// How the chip's frame registers line up with the listener's. These are no rules: they are proved like the rest,
// never assumed, and turn a search of minutes into an induction of seconds.
`default_nettype none

module lemma_frame #(
    parameter ADDR_BITS = 6,
    parameter RAM_BITS  = 5
) (
    // Inside ht162x_serial.
    input wire [          2:0] state,
    input wire [          3:0] count,
    input wire [          7:0] shift,
    input wire [ RAM_BITS-1:0] pointer,
    // Inside bus_listener.
    input wire [          2:0] id,
    input wire [          1:0] id_bits,
    input wire [          2:0] address_bits,
    input wire [          3:0] bits,
    input wire [          7:0] recent,
    input wire [ADDR_BITS-1:0] address
);
  localparam [2:0] ID = 0, COMMAND = 1, WRITE_ADDRESS = 2, READ_ADDRESS = 3, WRITE = 4, IGNORE = 5;

  wire has_id = id_bits == 3;
  wire has_address = address_bits == ADDR_BITS;
  reg  in_step;

  always @* begin
    case (state)
      ID: in_step = !has_id && count == id_bits && id[1:0] == recent[1:0] && {address_bits, bits} == 0;
      COMMAND: in_step = has_id && id == 3'b100 && count == bits && address_bits == 0;
      WRITE_ADDRESS: in_step = has_id && id == 3'b101 && count == address_bits && count < ADDR_BITS && bits == 0;
      READ_ADDRESS: in_step = has_id && id == 3'b110 && count == address_bits && count < ADDR_BITS && bits == 0;
      WRITE: in_step = has_id && id == 3'b101 && has_address && count == bits && bits < 4;
      IGNORE: in_step = has_id && id != 3'b100 && id != 3'b101 && has_address == (id == 3'b110);
      default: in_step = 0;
    endcase
    same_place : assert (in_step && pointer == address[RAM_BITS-1:0] && (state == IGNORE || shift == recent));
  end
endmodule
