// The display RAM, one bit wide, with registered reads so that it can be a block RAM.
module lcd_ram #(
    parameter int PIXEL_BITS = 7
) (
    input logic clk,

    input  logic [PIXEL_BITS-1:0] host_pixel,
    input  logic                  host_read,
    input  logic                  host_write,
    input  logic                  host_in,
    output logic                  host_out,    // holds until the next read

    input  logic [PIXEL_BITS-1:0] scan_pixel,
    output logic                  scan_out
);
  logic pixels[2**PIXEL_BITS];

  initial for (int i = 0; i < 2 ** PIXEL_BITS; i++) pixels[i] = 1'b1;

  always @(posedge clk) begin
    if (host_write) pixels[host_pixel] <= host_in;
    if (host_read) host_out <= pixels[host_pixel];
    scan_out <= pixels[scan_pixel];
  end
endmodule
