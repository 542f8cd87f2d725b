// The serial interface, oversampled. WR, RD and DATA pass through synchronisers of equal
// length, so DATA is taken less than one clock after WR rises: within its 120 ns hold time.
module lcd_serial #(
    parameter int CHIP = lcd_pkg::GN1621
) (
    input  logic clk,
    input  logic rst,
    input  logic cs_n,
    input  logic wr_n,
    input  logic rd_n,
    input  logic data_in,
    output logic data_oe,

    output logic       command_valid,
    output logic [7:0] command,

    output logic [lcd_pkg::pixel_bits(CHIP)-1:0] ram_pixel,
    output logic                                 ram_read,
    output logic                                 ram_write,
    output logic                                 ram_value
);
  localparam int ADDRESS_BITS = CHIP == lcd_pkg::SL6408 ? 7 : 6;
  localparam int RAM_BITS = lcd_pkg::pixel_bits(CHIP) - 2;
  localparam bit READ_ON_FALL = CHIP == lcd_pkg::GN1621 || CHIP == lcd_pkg::HG1622B;

  typedef enum logic [2:0] {
    IGNORE,
    ID,
    COMMAND,
    ADDRESS,
    READ,
    WRITE
  } state_t;

  // A high pulse on CS may be shorter than a clock, so it is held until a clock has seen it.
  logic cs_held;
  always_ff @(posedge clk or posedge cs_n) begin
    if (cs_n) cs_held <= 1'b1;
    else cs_held <= 1'b0;
  end

  logic [1:0] cs_sync, data_sync;
  logic [2:0] wr_sync, rd_sync;
  always_ff @(posedge clk) begin
    cs_sync   <= {cs_sync[0], cs_held};
    data_sync <= {data_sync[0], data_in};
    wr_sync   <= {wr_sync[1:0], wr_n};
    rd_sync   <= {rd_sync[1:0], rd_n};
  end

  state_t state;
  logic [3:0] count;  // bits of the current field taken so far
  logic [2:0] bits_read;  // of the current nibble, 0 to 4
  logic [7:0] address;  // wide enough to stop one past the last nibble
  logic read_only, driving;

  wire deselected = cs_sync[1];
  wire bit_in = data_sync[1];
  wire wr_rise = wr_sync[2:1] == 2'b01;
  wire rd_fall = rd_sync[2:1] == 2'b10;
  wire rd_rise = rd_sync[2:1] == 2'b01;
  wire may_read = state == READ || (state == WRITE && count == 0);
  wire read_bit = may_read && (READ_ON_FALL ? rd_fall : rd_rise);

  // A nibble that has been read keeps its address until the next RD pulse, as a write may follow.
  wire [7:0] next_address = address + 8'(address[7:RAM_BITS] == 0);
  wire [7:0] target = read_bit && bits_read[2] ? next_address : address;
  wire in_ram = target[7:RAM_BITS] == 0;

  assign ram_pixel = {target[RAM_BITS-1:0], read_bit ? bits_read[1:0] : count[1:0]};
  assign ram_read = read_bit;
  assign ram_write = !rst && !deselected && state == WRITE && wr_rise && in_ram;
  assign ram_value = bit_in;

  // The host may drive DATA 230 ns after WR falls, which is less than the three clocks that
  // `driving` takes to follow. So the pins themselves turn the driver off.
  assign data_oe = driving && (read_only || wr_n) && !cs_held && cs_sync == 0;

  always_ff @(posedge clk) begin
    command_valid <= 1'b0;
    if (rst || deselected) begin
      if (rst) state <= IGNORE;
      else state <= ID;
      count <= 0;
      bits_read <= 0;
      address <= 0;
      driving <= 1'b0;
    end else if (wr_rise) begin
      count <= count + 1;
      command <= {command[6:0], bit_in};
      driving <= 1'b0;
      case (state)
        ID: begin
          if (count == 2) begin
            if (command[0] || bit_in) state <= ADDRESS;
            else state <= COMMAND;
            read_only <= !bit_in;
            count <= 0;
          end
        end
        COMMAND: begin
          command_valid <= count == 7;
          if (count == 8) count <= 0;
        end
        ADDRESS: begin
          address <= {address[6:0], bit_in};
          if (count == 4'(ADDRESS_BITS - 1)) begin
            if (read_only) state <= READ;
            else state <= WRITE;
            count <= 0;
          end
        end
        WRITE: begin
          bits_read <= 0;
          if (count == 3) begin
            address <= next_address;
            count   <= 0;
          end
        end
        default: state <= IGNORE;
      endcase
    end else if (read_bit) begin
      address   <= target;
      bits_read <= {1'b0, bits_read[1:0]} + 1;
      driving   <= in_ram;
    end else if (rd_fall && !may_read) begin
      state <= IGNORE;
    end else if (state == WRITE && !wr_sync[1]) begin
      driving <= 1'b0;
    end
  end
endmodule
