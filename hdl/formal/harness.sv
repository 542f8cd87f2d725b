// The chip with every rule attached. The solver drives each input freely in each step, so the clocks have any rates
// and phases, may stop, and may have edges together. The one assumption is that the first step is in reset.
`default_nettype none

module harness #(
    parameter [8*7-1:0] CHIP = "gn1621"
) (
    input wire       reset,
    input wire       rc_clk,
    input wire       osci,
    input wire       cs_n,
    input wire       wr_n,
    input wire       rd_n,
    input wire       data_i,
    input wire [2:0] noise
);
  localparam WRITE_ONLY = CHIP == "tm1621d";  // no read, IRQ, buzzer or OSCI
  localparam FOUR_COMS = CHIP == "gn1621" || CHIP == "ht1621" || CHIP == "tm1621" || WRITE_ONLY;
  localparam INDEPENDENT = CHIP == "hg1622b" || CHIP == "ht1622" || CHIP == "tm1622";
  localparam WDT_DIS_ENDS_TIMER = !INDEPENDENT && CHIP != "gn1621";
  localparam SL = CHIP == "sl6408";
  localparam COMS = FOUR_COMS ? 4 : 8;
  localparam SEGS = SL ? 64 : WRITE_ONLY ? 23 : 32;
  localparam ADDR_BITS = SL ? 7 : 6;
  localparam NIBBLES = COMS * SEGS / 4;
  localparam RAM_BITS = $clog2(NIBBLES);
  localparam OUTPUTS = 6 + 4 * (COMS + SEGS);

  reg powered_q = 0;
  always @($global_clock) powered_q <= 1;
  wire rst_n = powered_q && !reset;

  wire rc_en, data_o, data_oe, irq_n, bz, bz_n;
  wire [4*COMS-1:0] com;
  wire [4*SEGS-1:0] seg;
  ht162x #(.CHIP(CHIP)) u_chip (.*);

  // The one look inside the chip that a rule takes. Yosys joins this wire to the chip's own as it flattens.
  (* hierconn *) wire [(4<<RAM_BITS)-1:0] \u_chip.ram ;

  // S1's twin gets noise on its bus while CS is high, from one step after CS rises: that step is the hold time.
  reg cs_n_q = 0;
  always @($global_clock) cs_n_q <= cs_n;
  wire [2:0] flipped = cs_n && cs_n_q ? noise : 0;
  wire [OUTPUTS-1:0] twin_outputs;

  ht162x #(.CHIP(CHIP)) u_twin (
      .rst_n, .rc_clk, .osci, .cs_n,
      .wr_n(wr_n ^ flipped[0]), .rd_n(rd_n ^ flipped[1]), .data_i(data_i ^ flipped[2]),
      .rc_en(twin_outputs[0]), .data_o(twin_outputs[1]), .data_oe(twin_outputs[2]),
      .irq_n(twin_outputs[3]), .bz(twin_outputs[4]), .bz_n(twin_outputs[5]),
      .com(twin_outputs[6+:4*COMS]), .seg(twin_outputs[6+4*COMS+:4*SEGS])
  );

  wire ends_command, ends_nibble, in_read, in_read_half;
  wire [7:0] code;
  wire [3:0] nibble;
  wire [ADDR_BITS-1:0] address;
  bus_listener #(.ADDR_BITS(ADDR_BITS), .NIBBLES(NIBBLES)) u_bus (.address_q(address), .*);

  wire rc_runs, runs, lcd_on, tone_on, irq_en, timer_en, wdt_en, ends_clr_timer, ends_clr_wdt;
  mode_listener #(
      .FOUR_COMS(FOUR_COMS), .INDEPENDENT(INDEPENDENT), .WDT_DIS_ENDS_TIMER(WDT_DIS_ENDS_TIMER), .WRITE_ONLY(WRITE_ONLY)
  ) u_modes (
      .lcd_on_q(lcd_on), .tone_on_q(tone_on), .irq_en_q(irq_en), .timer_en_q(timer_en), .wdt_en_q(wdt_en), .*
  );

  rule_s1 #(.OUTPUTS(OUTPUTS)) S1 (
      .twin_differs(|flipped), .outputs({seg, com, bz_n, bz, irq_n, data_oe, data_o, rc_en}), .*
  );
  rule_s5 #(.NIBBLES(NIBBLES), .RAM_BITS(RAM_BITS)) S5 (.address(address[RAM_BITS-1:0]), .ram(\u_chip.ram ), .*);
  rule_s8 S8 (.in_read(in_read && !WRITE_ONLY), .in_read_half(in_read_half && !WRITE_ONLY), .*);
  rule_l2 #(.COMS(COMS), .SEGS(SEGS)) L2 (.*);
  rule_l5 #(.COMS(COMS), .SEGS(SEGS)) L5 (.*);
  rule_t1 T1 (.*);
  rule_t4 T4 (.*);
  rule_b1 #(.IDLE_BZ(!FOUR_COMS && !INDEPENDENT)) B1 (.*);

  (* hierconn *) wire [2:0] \u_chip.u_serial.state_q , \u_bus.id_q , \u_bus.address_bits_q ;
  (* hierconn *) wire [3:0] \u_chip.u_serial.count_q , \u_bus.bits_q ;
  (* hierconn *) wire [7:0] \u_chip.code ;
  (* hierconn *) wire [1:0] \u_bus.id_bits_q ;
  (* hierconn *) wire [RAM_BITS-1:0] \u_chip.address ;

  lemma_frame #(.ADDR_BITS(ADDR_BITS), .RAM_BITS(RAM_BITS)) frame (
      .state(\u_chip.u_serial.state_q ), .count(\u_chip.u_serial.count_q ), .shift(\u_chip.code ),
      .pointer(\u_chip.address ), .id(\u_bus.id_q ), .id_bits(\u_bus.id_bits_q ),
      .address_bits(\u_bus.address_bits_q ), .bits(\u_bus.bits_q ), .recent(code), .address
  );

  (* hierconn *) wire \u_chip.u_timer.u_clr_wdt.request_q , \u_chip.u_timer.u_clr_wdt.u_answer.first_q ;
  (* hierconn *) wire \u_chip.u_timer.u_clr_wdt.answer , \u_chip.u_timer.timed_out_q , \T4.must_hold ;

  lemma_watchdog watchdog (
      .request(\u_chip.u_timer.u_clr_wdt.request_q ), .on_its_way(\u_chip.u_timer.u_clr_wdt.u_answer.first_q ),
      .answer(\u_chip.u_timer.u_clr_wdt.answer ), .flag(\u_chip.u_timer.timed_out_q ), .must_hold(\T4.must_hold )
  );
endmodule
