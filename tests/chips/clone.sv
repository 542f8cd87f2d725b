// A behavioural clone of each further part, written from its datasheet and not from the reference. For simulation only.
//
// It is the least that the datasheet promises: a frame that breaks a limit of the bus is lost, and where the datasheet
// leaves a choice it takes the one that a relative forbids. +part=NAME chooses the part, and +fault=NAME a fault.
`timescale 1ns / 1ps
module clone #(
    parameter SEGS = 32,
    parameter COMS = 4
) (
    input  wire              rst_n, rc_clk, osci, cs_n, wr_n, rd_n, data_i,
    output wire              data_o, data_oe, irq_n, bz, bz_n,
    output wire [4*COMS-1:0] com,
    output wire [4*SEGS-1:0] seg
);
  localparam NIBBLES = SEGS * COMS / 4, ADDRESS_BITS = NIBBLES > 64 ? $clog2(NIBBLES) : 6;
  localparam IS_1621 = COMS == 4, IS_1622 = COMS == 8, VLCD = COMS == 16 ? 10 : 12;
  localparam RC = 0, XTAL = 1, EXT = 2;

  string part, fault;
  bit titan, at_3v, lean, loses_last_address, spoils_last_com, reads_slowly, detuned;
  realtime wr_level, rd_level, cs_high, cs_setup, cs_hold, data_setup, data_hold, wakes;
  initial begin
    if (!$value$plusargs("part=%s", part)) part = "";
    if (!$value$plusargs("fault=%s", fault)) fault = "";
    titan = part == "tm1621" || part == "tm1621d" || part == "tm1622";
    at_3v = $test$plusargs("3v") != 0;
    lean = $test$plusargs("lean") != 0;  // No watchdog, no crystal, and one drive mode.
    loses_last_address = fault == "last_address";
    spoils_last_com = fault == "last_com";
    reads_slowly = fault == "fastest_read";
    detuned = fault == "detuned";

    wr_level = at_3v ? 3340 : 1670;
    rd_level = at_3v ? 6670 : 3340;
    cs_high = IS_1622 ? 500 : 250;
    cs_setup = IS_1622 ? 500 : 100;
    cs_hold = IS_1622 ? 700 : 100;
    data_setup = IS_1622 ? 60 : 120;
    data_hold = IS_1622 ? 500 : 120;
    wakes = part == "ht1622" ? 1e6 : 0;
    if (titan) begin
      wr_level = IS_1622 ? 3500 : at_3v ? 1670 : 1000;
      rd_level = IS_1622 ? 6700 : wr_level;
      if (IS_1621) cs_high = 4000;
    end else if (COMS == 16) begin
      wr_level = 350;
      rd_level = reads_slowly ? 400 : 350;
      cs_high = 50;
    end
  end

  // Settings. A clear is counted here, and acts on a counter until the clock has seen it.
  bit sys, lcd, irq, timer, watchdog, generator, tone, low_pitch;
  int source, rate, bias, coms, timer_clears, watchdog_clears;

  task automatic obey(input [7:0] code);
    casez (code)
      8'b0000_000?: sys = code[0];
      8'b0000_001?: lcd = code[0];
      8'b0000_0100: timer = 0;
      8'b0000_0101: if (!lean) {watchdog, generator} = {1'b0, !IS_1621};
      8'b0000_0110: {timer, watchdog} = {1'b1, watchdog && IS_1622};
      8'b0000_0111: if (!lean) {watchdog, generator, timer} = {2'b11, timer && IS_1622};
      8'b0000_100?: tone = code[0];
      8'b0000_110?: timer_clears++;
      8'b0000_111?: if (!lean) watchdog_clears++;
      8'b0001_01??: if (IS_1621 && !lean) source = XTAL;
      8'b0001_1???: source = code[2] ? EXT : RC;
      8'b0010_????: if (IS_1621 && !lean) {bias, coms} = {32'd2 + 32'(code[0]), code[3] ? 32'd4 : 32'd2 + 32'(code[2])};
      8'b01??_????: {low_pitch, tone} = {code[5], tone || !IS_1621};
      8'b100?_????: irq = code[3];
      8'b101?_????: rate = int'(code[2:0]);
      default: ;
    endcase
    if (COMS == 16 && code == 8'h05) timer = 0;
    if (!IS_1622 && !lean && code[7:1] == 7'b0000_111) timer_clears++;
  endtask

  // The bus.
  bit [4*NIBBLES-1:0] picture;
  bit [8:0] shifted;
  bit [2:0] id;
  bit lost, driving, out, was_cs = 1, was_wr = 1, was_rd = 1, was_data;
  int bits, address, read_bits;
  realtime powered, cs_at, wr_at, rd_at, data_at, rose_at;
  wire modifies_under_110 = titan && IS_1622;
  wire reads_on_rise = modifies_under_110 || COMS == 16;

  function automatic bit is_within(input realtime since, input realtime limit);
    return $realtime - since < limit - 0.001;
  endfunction

  task automatic store(input [3:0] nibble);
    if (address < NIBBLES - int'(loses_last_address)) picture[4*address+:4] = nibble;
  endtask

  task automatic take_bit;
    shifted = {shifted[7:0], data_i};
    bits++;
    if (bits == 3) id = shifted[2:0];
    else if (id == 3'b100 && (bits - 3) % 9 == 0) obey(shifted[8:1]);
    else if (bits == 3 + ADDRESS_BITS) address = int'(shifted[ADDRESS_BITS-1:0]);
    else if ((id == 3'b101 || id == 3'b110 && modifies_under_110) && bits > 3 + ADDRESS_BITS
             && (bits - 3 - ADDRESS_BITS) % 4 == 0) begin
      if (id == 3'b110) address--;
      store({shifted[0], shifted[1], shifted[2], shifted[3]});
      address++;
    end
  endtask

  task automatic give_bit;
    if (bits >= 3 + ADDRESS_BITS && (id == 3'b110 || id == 3'b101 && !modifies_under_110)) begin
      driving = 1;
      out = address < NIBBLES && picture[4*address+read_bits%4];
      read_bits++;
      if (id == 3'b110 && read_bits % 4 == 0) address++;
    end
  endtask

  always @(posedge rst_n or negedge rst_n or posedge cs_n or negedge cs_n or posedge wr_n or negedge wr_n
           or posedge rd_n or negedge rd_n or posedge data_i or negedge data_i) begin
    if (data_i != was_data) begin
      if (bits > 0 && is_within(wr_at, data_hold) && was_wr && !driving) lost = 1;
      data_at = $realtime;
    end
    if (cs_n != was_cs) begin
      if (cs_n && id == 3'b101 && is_within(rose_at, cs_hold)) store(~picture[4*(address%NIBBLES)+:4]);
      lost = is_within(cs_at, cs_high) || is_within(powered, wakes);
      {bits, read_bits, id, driving} = 0;
      cs_at = $realtime;
    end
    if (wr_n != was_wr) begin
      if (bits > 0 && is_within(wr_at, wr_level) || wr_n && is_within(data_at, data_setup)) lost = 1;
      if (is_within(cs_at, cs_setup) && !(IS_1622 && wr_n)) lost = 1;
      wr_at = $realtime;
      if (wr_n) rose_at = $realtime;
      driving = 0;
      if (wr_n && !cs_n && !lost) take_bit();
    end
    if (rd_n != was_rd) begin
      if (!cs_n && is_within(rd_at, rd_level)) {lost, driving} = 2'b10;
      rd_at = $realtime;
      if (rd_n == reads_on_rise && !cs_n && !lost) give_bit();
    end
    {was_cs, was_wr, was_rd, was_data} = {cs_n, wr_n, rd_n, data_i};
    if (!rst_n) begin
      {sys, lcd, irq, watchdog, tone, low_pitch, driving} = 0;
      {timer, generator} = {titan, !IS_1621 || lean};
      source = RC;
      rate = 7;
      bias = IS_1621 ? 3 : IS_1622 ? 4 : 5;
      coms = COMS;
      powered = $realtime;
    end
  end

  assign data_oe = driving;
`ifdef READ_DELAY
  assign #(`READ_DELAY) data_o = out;
`else
  assign data_o = out;
`endif

  // The base clock, and all that counts it.
  wire runs = sys || source == EXT;
  wire is_divided = source == RC ? !IS_1622 : source == EXT && IS_1621;
  wire clock = source == RC ? rc_clk : osci;
  wire shows = runs && lcd;
  bit [2:0] prescaler;
  bit [6:0] divider;
  bit [7:0] time_base;
  int timer_seen, watchdog_seen, periods, sevenths, in_half, half;
  wire timer_is_clear = timer_seen != timer_clears, watchdog_is_clear = watchdog_seen != watchdog_clears;

  always @(posedge clock) begin
    if (runs) prescaler <= prescaler + 1;
    if (runs && (!is_divided || prescaler == 0)) begin
      divider <= divider + 1;
      sevenths <= (sevenths + 1) % 7;
      if ((divider & (7'h7f >> rate)) == 0) begin
        time_base <= time_base + 1;
        if (time_base == 255 && periods < 4 && !timer_is_clear) periods <= periods + 1;
      end
      if (timer_is_clear) time_base <= 0;
      if (watchdog_is_clear) periods <= 0;
      {timer_seen, watchdog_seen} <= {timer_clears, watchdog_clears};
      in_half <= (in_half + 1) % (256 / COMS);
      if (in_half == 0) half <= (half + 1) % (2 * coms);
    end
  end

  // TM1621's figure has no stage between the time base and the flag.
  wire timed_out = !watchdog_is_clear && periods >= (titan && IS_1621 ? 1 : 4);
  assign irq_n = !(irq && (timer && generator && time_base[7] && !timer_is_clear || watchdog && timed_out));

  wire wave = detuned ? sevenths < 3 : low_pitch ? divider[3] : divider[2];
  assign {bz, bz_n} = runs && tone ? {wave, !wave} : {!IS_1621 && !titan, 1'b0};

  // Type A, with polarity − first.
  wire [3:0] step = 4'(VLCD / bias);
  for (genvar k = 0; k < COMS; k++) begin : com_pins
    wire [3:0] level = k != half / 2 ? step : spoils_last_com && k == COMS - 1 ? 4'(VLCD) - step : 4'(VLCD);
    assign com[4*k+:4] = !shows ? 4'd0 : half[0] ? level : 4'(VLCD) - level;
  end
  for (genvar k = 0; k < SEGS; k++) begin : seg_pins
    wire [3:0] level = picture[k*COMS+half/2] ? 4'd0 : 2 * step;
    assign seg[4*k+:4] = !shows ? 4'd0 : half[0] ? level : 4'(VLCD) - level;
  end
endmodule

// The pins of a TM1621D, and no others.
module display_only (
    input  wire        rst_n, rc_clk, cs_n, wr_n, data_i,
    output wire [15:0] com,
    output wire [55:0] seg
);
  wire [91:0] all;
  assign seg = all[91:36];
  clone #(.SEGS(23)) chip (.osci(1'b0), .rd_n(1'b1), .data_o(), .data_oe(), .irq_n(), .bz(), .bz_n(), .seg(all), .*);
endmodule

// A 32 x 8 whose RC oscillator is `clk`.
module own_rc (
    input  wire         clk, rst_n, osci, cs_n, wr_n, rd_n, data_i,
    output wire         data_o, data_oe, irq_n, bz, bz_n,
    output wire [31:0]  com,
    output wire [127:0] seg
);
  clone #(.COMS(8)) chip (.rc_clk(clk), .*);
endmodule
