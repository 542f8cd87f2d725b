// The buzzer pins.
module lcd_tone #(
    parameter int CHIP = lcd_pkg::GN1621
) (
    input  logic clk,
    input  logic rst,
    input  logic tick,
    input  logic system_on,
    input  logic tone_on,
    input  logic tone_4k,
    output logic bz,
    output logic bz_n
);
  localparam bit HAS_TONE = CHIP != lcd_pkg::SG1622 && CHIP != lcd_pkg::PC1622;
  localparam bit IDLES_HIGH = HAS_TONE && CHIP != lcd_pkg::GN1621;

  logic [3:0] count;
  wire wave = tone_4k ? count[2] : count[3];

  always_ff @(posedge clk) begin
    if (rst) count <= 0;
    else if (tick) count <= count + 1;

    if (HAS_TONE && system_on && tone_on) begin
      bz   <= wave;
      bz_n <= !wave;
    end else begin
      bz   <= IDLES_HIGH;
      bz_n <= IDLES_HIGH && !system_on;
    end
  end
endmodule
