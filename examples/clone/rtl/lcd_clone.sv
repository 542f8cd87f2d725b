// An HT162x-style segment-LCD driver for an FPGA, on one clock.
module lcd_clone #(
    parameter int CHIP   = lcd_pkg::GN1621,
    parameter int CLK_HZ = 12_000_000        // above 10 MHz, for the 100 ns between CS and WR
) (
    input  logic CLK,
    input  logic RSTB,
    input  logic CSB,
    input  logic WRB,
    input  logic RDB,
    inout  wire  DATA,
    input  logic OSCI,
    output wire  IRQB,  // open drain
    output logic BZ,
    output logic BZB,

    // Pin k is bits [4k+3:4k]: its level in twelfths of VLCD.
    output logic [4*lcd_pkg::coms(CHIP)-1:0] COM,
    output logic [4*lcd_pkg::segs(CHIP)-1:0] SEG
);
  localparam int PIXEL_BITS = lcd_pkg::pixel_bits(CHIP);

  if (CHIP < lcd_pkg::GN1621 || CHIP > lcd_pkg::SL6408) begin : g_unknown_chip
    $error("CHIP must be 0 (gn1621), 1 (sg1622), 2 (pc1622), 3 (hg1622b) or 4 (sl6408)");
  end

  logic [1:0] rst_sync;
  always_ff @(posedge CLK or negedge RSTB) begin
    if (!RSTB) rst_sync <= 2'b11;
    else rst_sync <= {rst_sync[0], 1'b0};
  end

  wire rst = rst_sync[1];

  logic data_out, data_oe, irq;
  assign DATA = data_oe ? data_out : 1'bz;
  assign IRQB = irq ? 1'b0 : 1'bz;

  logic [PIXEL_BITS-1:0] host_pixel, scan_pixel;
  logic host_read, host_write, host_in, scan_out;
  logic [7:0] command;
  logic command_valid, tick;

  logic system_on, use_osci, external;
  logic lcd_on, lamp_test, third_bias;
  logic irq_on, timer_on, watchdog_on, watchdog_owns_irq, clear_timer, clear_watchdog;
  logic tone_on, tone_4k;
  logic [2:0] last_com, rate;

  lcd_serial #(.CHIP(CHIP)) serial (
      .clk(CLK),
      .cs_n(CSB),
      .wr_n(WRB),
      .rd_n(RDB),
      .data_in(DATA),
      .ram_pixel(host_pixel),
      .ram_read(host_read),
      .ram_write(host_write),
      .ram_value(host_in),
      .*
  );

  lcd_ram #(.PIXEL_BITS(PIXEL_BITS)) ram (.clk(CLK), .host_out(data_out), .*);

  lcd_settings #(.CHIP(CHIP)) settings (.clk(CLK), .*);

  lcd_base_clock #(.CHIP(CHIP), .CLK_HZ(CLK_HZ)) base_clock (.clk(CLK), .osci(OSCI), .*);

  lcd_scan #(.CHIP(CHIP)) scan (
      .clk(CLK),
      .on(system_on && lcd_on),
      .ram_pixel(scan_pixel),
      .ram_value(scan_out),
      .com(COM),
      .seg(SEG),
      .*
  );

  lcd_timer timer (.clk(CLK), .*);

  lcd_tone #(.CHIP(CHIP)) tone (.clk(CLK), .bz(BZ), .bz_n(BZB), .*);
endmodule
