// Scans the glass, type A: each COM has a + half slot and then a - half slot.
// Levels are in twelfths of VLCD, four bits a pin, and change only as a half slot starts.
`default_nettype none

module ht162x_lcd #(
    parameter       COMS            = 4,
    parameter       SEGS            = 32,
    parameter       SELECTABLE      = 1'b1,  // BIAS and COM apply; otherwise 1/4 bias with 8 COM
    parameter [5:0] HALF_SLOT_TICKS = 6'd48
) (
    input  wire                 rst_n,
    input  wire                 sys_clk,
    input  wire                 tick,
    input  wire                 running,
    input  wire                 lcd_on,
    input  wire                 third_bias,
    input  wire [          1:0] com_mode,
    input  wire [COMS*SEGS-1:0] ram,
    output reg  [   4*COMS-1:0] com_q,
    output reg  [   4*SEGS-1:0] seg_q
);
  localparam [3:0] VLCD = 4'd12;
  localparam ROW_BITS = $clog2(COMS);

  // Crossing from WR: the display blanks at once, even with no clock, and starts through a synchroniser.
  wire enabled = rst_n && running && lcd_on;
  wire scanning;

  ht162x_sync u_start (.rst_n(enabled), .sys_clk(sys_clk), .tick(tick), .raw(1'b1), .synced_q(scanning));

  // Crossing from WR: every mixture of two modes is a mode, and lasts for one slot at most.
  wire       third_synced;
  wire [1:0] com_mode_synced;

  ht162x_sync #(
      .WIDTH(3)
  ) u_mode (
      .rst_n(rst_n),
      .sys_clk(sys_clk),
      .tick(tick),
      .raw({third_bias, com_mode}),
      .synced_q({third_synced, com_mode_synced})
  );

  // L7: ab = 11 scans four COMs, like ab = 10.
  wire [2:0] last_row = !SELECTABLE ? 3'd7 : com_mode_synced[1] ? 3'd3 : com_mode_synced[0] ? 3'd2 : 3'd1;
  wire [3:0] bias_step = !SELECTABLE ? 4'd3 : third_synced ? 4'd4 : 4'd6;

  reg [5:0] wait_q;  // ticks left in this half slot
  reg [2:0] row_q;
  reg       plus_q;

  // Reset leaves the scan at the end of a - half past the last COM, so it starts with the + half of COM0.
  wire       plus_d = !plus_q;
  wire [2:0] row_d = plus_q ? row_q : row_q >= last_row ? 3'd0 : row_q + 3'd1;

  // L2: the - half mirrors the + half.
  function [3:0] level(input plus, input [3:0] in_plus_half);
    level = plus ? in_plus_half : VLCD - in_plus_half;
  endfunction

  function [4*COMS-1:0] com_levels(input [2:0] row, input [3:0] selected, input [3:0] waiting);
    integer k;
    for (k = 0; k < COMS; k = k + 1) com_levels[4*k+:4] = k[2:0] == row ? selected : waiting;
  endfunction

  // L1: the bits of one SEG are next to each other in the RAM.
  // Crossing from WR: a bit that is written as it is sampled shows either value, for one half slot.
  function [4*SEGS-1:0] seg_levels(input [COMS*SEGS-1:0] bits, input [ROW_BITS-1:0] row, input [3:0] lit,
                                   input [3:0] unlit);
    integer k;
    reg [COMS-1:0] column;
    for (k = 0; k < SEGS; k = k + 1) begin
      column             = bits[COMS*k+:COMS];
      seg_levels[4*k+:4] = column[row] ? lit : unlit;
    end
  endfunction

  always @(posedge sys_clk or negedge scanning)
    if (!scanning) begin
      wait_q <= 6'd0;
      row_q  <= 3'd7;
      plus_q <= 1'b0;
      com_q  <= {COMS{VLCD}};
      seg_q  <= {SEGS{VLCD}};
    end else if (tick) begin
      if (wait_q != 6'd0) wait_q <= wait_q - 6'd1;
      else begin
        wait_q <= HALF_SLOT_TICKS - 6'd1;
        row_q  <= row_d;
        plus_q <= plus_d;
        com_q  <= com_levels(row_d, level(plus_d, VLCD), level(plus_d, bias_step));
        seg_q  <= seg_levels(ram, row_d[ROW_BITS-1:0], level(plus_d, 4'd0), level(plus_d, bias_step << 1));
      end
    end
endmodule

`default_nettype wire
