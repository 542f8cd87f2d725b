// An HT1622 whose RC oscillator is `clk`. With +detuned, its tone is a seventh of that, and not an eighth.
module own_rc (
    input wire clk, rst_n, osci, cs_n, wr_n, rd_n, data_i,
    output wire data_o, data_oe, irq_n, bz, bz_n,
    output wire [31:0] com,
    output wire [127:0] seg
);
  wire tone, tone_n;
  reg [2:0] sevenths = 0;
  always @(posedge clk) sevenths <= sevenths == 6 ? 0 : sevenths + 1;
  reg sounds = 0;
  always @(posedge tone or negedge rst_n) sounds <= rst_n && $test$plusargs("detuned") != 0;
  assign {bz, bz_n} = sounds ? {sevenths < 3, sevenths >= 3} : {tone, tone_n};

  ht162x #(.CHIP("ht1622")) chip (.rc_clk(clk), .rc_en(), .bz(tone), .bz_n(tone_n), .*);
endmodule
