// Scans the glass, type A: each COM has a + half slot and then a - half slot.
// Levels are in twelfths of VLCD, or tenths at 1/5 bias, four bits a pin, and change only as a half slot starts.
`default_nettype none

module ht162x_lcd #(
    parameter integer COMS        = 4,
    parameter integer SEGS        = 32,
    parameter integer FIRST_SEG   = 0,
    parameter integer SEG_NIBBLES = 1,
    parameter integer RAM_BITS    = 5,
    parameter integer HALF_SLOT   = 48,    // in ticks
    parameter [0:0]   SELECTABLE  = 1'b1,  // BIAS and COM sets the mode; otherwise the last two parameters do
    parameter [2:0]   START_MODE  = 3'd0,  // {third_bias, com_mode} at power-on
    parameter integer BIAS        = 2,
    parameter integer SCAN_COMS   = 2
) (
    input  wire                     rst_n,
    input  wire                     sys_clk,
    input  wire                     tick,
    input  wire                     running,
    input  wire                     lcd_on,
    input  wire                     third_bias,
    input  wire [              1:0] com_mode,
    input  wire [(4<<RAM_BITS)-1:0] ram,
    output reg  [       4*COMS-1:0] com_q,
    output reg  [       4*SEGS-1:0] seg_q
);
  localparam [3:0] VLCD = BIAS == 5 ? 4'd10 : 4'd12;
  localparam [3:0] FIXED_STEP = VLCD / BIAS[3:0];

  localparam ROW_BITS = $clog2(COMS);
  localparam [ROW_BITS-1:0] COM0 = 0, COM1 = 1;
  localparam [ROW_BITS-1:0] LAST_FIXED = SCAN_COMS[ROW_BITS-1:0] - 1'b1;
  // L7: a mode scans no more COMs than the chip has.
  localparam [ROW_BITS-1:0] LAST_OF_FOUR = COMS[ROW_BITS-1:0] - 1'b1;
  localparam [ROW_BITS-1:0] LAST_OF_THREE = COMS > 2 ? COM1 + 1'b1 : COM1;

  localparam WAIT_BITS = HALF_SLOT > 1 ? $clog2(HALF_SLOT) : 1;
  localparam [WAIT_BITS-1:0] FULL_WAIT = HALF_SLOT[WAIT_BITS-1:0] - 1'b1;

  // Crossing from WR: the display blanks at once, even with no clock, and starts through a synchroniser.
  wire enabled = rst_n && running && lcd_on;
  wire scanning;

  ht162x_sync u_start (.rst_n(enabled), .sys_clk(sys_clk), .tick(tick), .raw(1'b1), .synced_q(scanning));

  // Crossing from WR: every mixture of two modes is a mode, and lasts for one slot at most.
  wire       third_synced;
  wire [1:0] com_mode_synced;

  ht162x_sync #(
      .WIDTH(3),
      .RESET(START_MODE)
  ) u_mode (
      .rst_n(rst_n),
      .sys_clk(sys_clk),
      .tick(tick),
      .raw({third_bias, com_mode}),
      .synced_q({third_synced, com_mode_synced})
  );

  // L7: ab = 11 scans four COMs, like ab = 10.
  wire [ROW_BITS-1:0] last_chosen = com_mode_synced[1] ? LAST_OF_FOUR : com_mode_synced[0] ? LAST_OF_THREE : COM1;
  wire [ROW_BITS-1:0] last_row = SELECTABLE ? last_chosen : LAST_FIXED;
  wire [         3:0] bias_step = !SELECTABLE ? FIXED_STEP : third_synced ? 4'd4 : 4'd6;

  reg [WAIT_BITS-1:0] wait_q;  // ticks left in this half slot
  reg [ ROW_BITS-1:0] row_q;
  reg                 plus_q;

  // Reset leaves the scan at the end of a - half, at or past the last COM, so it starts with the + half of COM0.
  wire                plus_d = !plus_q;
  wire [ROW_BITS-1:0] row_d = plus_q ? row_q : row_q >= last_row ? COM0 : row_q + 1'b1;

  // L2: the - half mirrors the + half.
  function [3:0] level(input plus, input [3:0] in_plus_half);
    level = plus ? in_plus_half : VLCD - in_plus_half;
  endfunction

  function [4*COMS-1:0] com_levels(input [ROW_BITS-1:0] row, input [3:0] selected, input [3:0] waiting);
    integer k;
    for (k = 0; k < COMS; k = k + 1) com_levels[4*k+:4] = k[ROW_BITS-1:0] == row ? selected : waiting;
  endfunction

  // L1: the bits of one SEG are next to each other in the RAM.
  // Crossing from WR: a bit that is written as it is sampled shows either value, for one half slot.
  function [4*SEGS-1:0] seg_levels(input [(4<<RAM_BITS)-1:0] bits, input [ROW_BITS-1:0] row, input [3:0] lit,
                                   input [3:0] unlit);
    integer k;
    reg [COMS-1:0] column;
    for (k = 0; k < SEGS; k = k + 1) begin
      column             = bits[4*SEG_NIBBLES*(FIRST_SEG+k)+:COMS];
      seg_levels[4*k+:4] = column[row] ? lit : unlit;
    end
  endfunction

  always @(posedge sys_clk or negedge scanning)
    if (!scanning) begin
      wait_q <= {WAIT_BITS{1'b0}};
      row_q  <= {ROW_BITS{1'b1}};
      plus_q <= 1'b0;
      com_q  <= {COMS{VLCD}};
      seg_q  <= {SEGS{VLCD}};
    end else if (tick) begin
      if (|wait_q) wait_q <= wait_q - 1'b1;
      else begin
        wait_q <= FULL_WAIT;
        row_q  <= row_d;
        plus_q <= plus_d;
        com_q  <= com_levels(row_d, level(plus_d, VLCD), level(plus_d, bias_step));
        seg_q  <= seg_levels(ram, row_d, level(plus_d, 4'd0), level(plus_d, bias_step << 1));
      end
    end
endmodule

`default_nettype wire
