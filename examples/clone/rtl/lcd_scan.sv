// A type B scan, from the last COM down. Each slot begins by fetching its row from the RAM, one
// pixel a clock; then all pins change at once. Levels are in twelfths of VLCD, 4 bits a pin.
module lcd_scan #(
    parameter int CHIP = lcd_pkg::GN1621
) (
    input logic       clk,
    input logic       rst,
    input logic       tick,
    input logic       on,
    input logic       lamp_test,
    input logic       third_bias,
    input logic [2:0] last_com,

    output logic [lcd_pkg::pixel_bits(CHIP)-1:0] ram_pixel,
    input  logic                                 ram_value,  // one clock after ram_pixel

    output logic [4*lcd_pkg::coms(CHIP)-1:0] com,
    output logic [4*lcd_pkg::segs(CHIP)-1:0] seg
);
  localparam int COMS = lcd_pkg::coms(CHIP);
  localparam int SEGS = lcd_pkg::segs(CHIP);
  localparam int SLOT_TICKS = CHIP == lcd_pkg::GN1621 ? 96 : CHIP == lcd_pkg::HG1622B ? 64 : 48;

  logic [6:0] ticks_left, column;
  logic [2:0] row;
  logic [SEGS-1:0] lit;
  logic positive, fetching, blank;

  wire [3:0] step = CHIP != lcd_pkg::GN1621 ? 3 : third_bias ? 4 : 6;

  assign ram_pixel = {column[$clog2(SEGS)-1:0], row[$clog2(COMS)-1:0]};

  function automatic logic [3:0] level(input logic is_positive, input logic [3:0] when_positive);
    level = is_positive ? when_positive : 4'd12 - when_positive;
  endfunction

  // A COM that is not in use follows COM0.
  function automatic logic selected(input logic [2:0] pin, current, last);
    selected = current == (pin > last ? 3'd0 : pin);
  endfunction

  always_ff @(posedge clk) begin
    if (rst || !on) begin
      ticks_left <= 0;
      row <= 0;
      positive <= 1'b1;
      fetching <= 1'b0;
      blank <= 1'b1;
      // Writing the wide outputs only when they change keeps simulation quick.
      if (rst || !blank) begin
        com <= '0;
        seg <= '0;
      end
    end else begin
      if (tick) ticks_left <= ticks_left == 0 ? 7'(SLOT_TICKS - 1) : ticks_left - 1;

      if (tick && ticks_left == 0) begin
        row <= row == 0 || row > last_com ? last_com : row - 1;
        if (row == 0) positive <= !positive;
        column   <= 0;
        fetching <= 1'b1;
      end else if (fetching && column <= 7'(SEGS)) begin
        // One shift more than there are pixels: the first value is stale, and falls off the end.
        lit <= {ram_value || lamp_test, lit[SEGS-1:1]};
        column <= column + 1;
      end else if (fetching) begin
        for (int c = 0; c < COMS; c++) begin
          com[4*c+:4] <= level(positive, selected(3'(c), row, last_com) ? 4'd12 : step);
        end
        for (int s = 0; s < SEGS; s++) begin
          seg[4*s+:4] <= level(positive, lit[s] ? 4'd0 : step << 1);
        end
        fetching <= 1'b0;
        blank <= 1'b0;
      end
    end
  end
endmodule
