// The 32,768 Hz base clock, as an enable that is high for one clock in each period.
module lcd_base_clock #(
    parameter int CHIP   = lcd_pkg::GN1621,
    parameter int CLK_HZ = 12_000_000
) (
    input  logic clk,
    input  logic rst,
    input  logic osci,
    input  logic system_on,
    input  logic use_osci,
    input  logic external,
    output logic tick
);
  localparam int RC_CLOCKS = (CLK_HZ + 16_384) / 32_768;
  localparam int RC_BITS = $clog2(RC_CLOCKS);
  localparam bit EXTERNAL_IS_256K = CHIP == lcd_pkg::GN1621;
  localparam bit EXTERNAL_NEVER_STOPS = CHIP == lcd_pkg::GN1621 || CHIP == lcd_pkg::HG1622B;

  logic [RC_BITS-1:0] rc_count;
  logic [2:0] osci_sync, osci_count;

  wire running = system_on || (external && EXTERNAL_NEVER_STOPS);
  wire osci_rise = osci_sync[2:1] == 2'b01;
  wire osci_tick = osci_rise && (osci_count == 0 || !(external && EXTERNAL_IS_256K));

  always_ff @(posedge clk) begin
    osci_sync <= {osci_sync[1:0], osci};
    if (rst) begin
      rc_count <= 0;
      osci_count <= 0;
      tick <= 1'b0;
    end else begin
      rc_count <= rc_count == 0 ? RC_BITS'(RC_CLOCKS - 1) : rc_count - 1;
      if (osci_rise) osci_count <= osci_count + 1;
      tick <= running && (use_osci ? osci_tick : rc_count == 0);
    end
  end
endmodule
