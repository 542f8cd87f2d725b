// Follows the host's side of the bus, as docs/rules.md describes a frame. It sees no signal inside the chip.
`default_nettype none

module bus_listener #(
    parameter ADDR_BITS = 6,
    parameter NIBBLES   = 32
) (
    input  wire                 rst_n,
    input  wire                 cs_n,
    input  wire                 wr_n,
    input  wire                 data_i,
    output wire                 ends_command,     // the next rise of WR is a command's ninth bit
    output wire [          7:0] code,
    output wire                 ends_nibble,      // the next rise of WR is a nibble's fourth bit
    output wire [          3:0] nibble,
    output reg  [ADDR_BITS-1:0] address_q,
    output wire                 in_read,          // S6: ID 110, with the whole address in
    output wire                 in_read_half      // S7: ID 101, until WR falls for the next nibble
);
  reg [2:0] id_q;
  reg [1:0] id_bits_q;
  reg [2:0] address_bits_q;
  reg [3:0] bits_q;  // of this command or nibble
  reg [7:0] recent_q;

  wire has_id = id_bits_q == 3;
  wire has_address = address_bits_q == ADDR_BITS;
  wire in_commands = has_id && id_q == 3'b100;
  wire in_write = has_address && id_q == 3'b101;

  assign in_read      = has_address && id_q == 3'b110;
  assign in_read_half = in_write && bits_q == 0 && wr_n;
  assign ends_command = in_commands && bits_q == 8;
  assign ends_nibble  = in_write && bits_q == 3;
  assign code         = recent_q;
  assign nibble       = {data_i, recent_q[0], recent_q[1], recent_q[2]};

  // S13: the last nibble is followed by the first.
  wire wraps = ends_nibble && address_q[$clog2(NIBBLES)-1:0] == NIBBLES - 1;

  wire idle = cs_n || !rst_n;

  always @(posedge wr_n or posedge idle)
    if (idle) {id_q, id_bits_q, address_q, address_bits_q, bits_q, recent_q} <= 0;
    else begin
      if (!has_id) begin
        id_q      <= {id_q, data_i};
        id_bits_q <= id_bits_q + 1;
      end else if (in_commands || in_write) begin
        bits_q    <= ends_command || ends_nibble ? 0 : bits_q + 1;
        address_q <= wraps ? 0 : address_q + ends_nibble;
      end else if (!has_address && (id_q == 3'b101 || id_q == 3'b110)) begin
        address_q      <= {address_q, data_i};
        address_bits_q <= address_bits_q + 1;
      end
      recent_q <= {recent_q, data_i};
    end
endmodule
