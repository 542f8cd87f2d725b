// Plays stimulus.txt on the chip, with every register at x to begin with, and lists its outputs in outputs.txt.
// A line is a time and the inputs. The chip has no delays, so each line takes one unit here, whatever its time.
`default_nettype none

module replay;
  parameter CHIP = "gn1621";
  parameter COMS = 4;
  parameter SEGS = 32;

  reg rst_n, rc_clk, osci, cs_n, wr_n, rd_n, host_drive;
  wire rc_en, data_o, data_oe, irq_n, bz, bz_n;
  wire [4*COMS-1:0] com;
  wire [4*SEGS-1:0] seg;

  tri1 data = host_drive;
  assign data = data_oe ? data_o : 1'bz;

  ht162x #(.CHIP(CHIP)) u_chip (
      .rst_n(rst_n), .rc_clk(rc_clk), .rc_en(rc_en), .osci(osci),
      .cs_n(cs_n), .wr_n(wr_n), .rd_n(rd_n), .data_i(data), .data_o(data_o), .data_oe(data_oe),
      .irq_n(irq_n), .bz(bz), .bz_n(bz_n), .com(com), .seg(seg)
  );

  wire [4*(COMS+SEGS)+5:0] outputs = {data_oe, data_o, rc_en, irq_n, bz, bz_n, com, seg};
  reg  [4*(COMS+SEGS)+5:0] listed;
  reg  [63:0] picoseconds;
  reg  [6:0] inputs;
  integer from, to;

  initial begin
    from   = $fopen("stimulus.txt", "r");
    to     = $fopen("outputs.txt", "w");
    listed = {(4 * (COMS + SEGS) + 6) {1'bz}};
    while ($fscanf(from, "%d %b\n", picoseconds, inputs) == 2) begin
      {rst_n, rc_clk, osci, cs_n, wr_n, rd_n, host_drive} = inputs;
      #1;
      if (outputs !== listed)
        $fdisplay(to, "%0d %b %b %b %b %b %b %b %b", picoseconds, data_oe, data_o, rc_en, irq_n, bz, bz_n, com, seg);
      listed = outputs;
    end
    $fclose(to);
  end
endmodule

`default_nettype wire
