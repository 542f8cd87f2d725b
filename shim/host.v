// The host for an event-driven simulator, in plain Verilog-2005. It plays steps on a chip's inputs, makes the bench's
// clocks as hdl/README.md defines them, and reports the changes of the outputs. It judges nothing.
//
// Steps come from the file that +segbench_steps=FILE names, or from standard input. A batch is
//
//   COUNT WATCH STOP      decimal; WATCH and STOP are sums of 1 DATA, 2 IRQ, 4 BZ, 8 COM and SEG, 16 rc_en
//   HOLD PINS OSCI        COUNT times: picoseconds; rst_n, cs_n, wr_n, rd_n and DATA in binary, z for open; hertz
//
// The host has weak pull-ups on DATA and IRQ, and none on the other pins. An x for DATA takes its pull-up away too.
//
// After a change in STOP the rest of the batch is skipped. The simulation ends with the input.
//
// Reports go to the file that +segbench_events=FILE names, or to standard output. Each is a line that starts with
// "@segbench", a letter and the time in picoseconds:
//
//   E  a change in WATCH:   DATA as the chip drives it, irq_n, bz, bz_n and rc_en in binary; com and seg in hex; the pads
//   L  the end of a batch:  the same
//   C  a change in STOP has cut the batch short
//   R  the reset pulse is over
//   T  time has passed
//   Q  the input has ended
//
// The pads are two bits: whether IRQ is driven high, and the AND of the inputs that are left open. They are watched
// with DATA, and are 01 unless PADS is set.
//
// Things that happen in the same picosecond are ordered by femtoseconds: rc_clk at 0, osci at 2, clk at 4, and the
// steps from 10 on. Logic with no delay settles in between. So time ends after 2**64 fs, which is five hours.
`timescale 1fs / 1fs

module segbench_host #(
    parameter COM_BITS = 16,
    parameter SEG_BITS = 128,
    parameter [31:0] RC_HZ = 0,
    parameter [31:0] CLK_HZ = 0,
    parameter SPLIT = 0,  // the chip has data_i, data_o and data_oe, and no inout
    parameter [63:0] BEAT_PS = 64'd2_000_000_000,  // between two T lines
    parameter PADS = 0
) (
    output wire clk, rc_clk, osci, rst_n,
    inout wire cs_n, wr_n, rd_n, data, irq_n,
    output wire data_i,
    input wire data_o, data_oe, rc_en, bz, bz_n,
    input wire [COM_BITS-1:0] com,
    input wire [SEG_BITS-1:0] seg
);
  localparam [63:0] PS = 1000;
  localparam [31:0] STANDARD_INPUT = 32'h8000_0000, STANDARD_OUTPUT = 32'h8000_0001;

  // For the edits of the design's code. `power_on` is one pulse, before the first step.
  reg power_on = 1'b0;
  reg past_reset = 1'b0;
  reg assertions_off = 1'b0;

  // CS starts low, as in the first step of every scenario, so that its first edge is a rise.
  reg [4:0] pins = 5'b1011z;
  reg [31:0] osci_hz = 0;
  wire data_is_open = PADS && pins[0] === 1'bx;
  // Icarus 11 drops the strength of an assignment whose value is `!a`, so this is a net of its own.
  wire pulls_data_up = !data_is_open;
  wire host_data = data_is_open ? 1'bz : pins[0];

  // A 1 on DATA is a pull, so that the net still shows what the chip drives. A 0 has to beat a pad's pull-up.
  assign {rst_n, cs_n, wr_n, rd_n} = pins[4:1];
  assign (strong0, pull1) data = host_data;
  assign (highz0, weak1) data = pulls_data_up;
  assign (highz0, weak1) irq_n = 1'b1;
  assign data_i = data_oe ? data_o : host_data !== 1'b0;

  segbench_clock #(0, 0, RC_HZ) rc_clock (RC_HZ, rc_en !== 1'b0 || !rst_n, rc_clk);
  segbench_clock #(2) osci_clock (osci_hz, 1'b1, osci);
  segbench_clock #(4, 1, CLK_HZ) own_clock (CLK_HZ, 1'b1, clk);

  wire [1:0] pads;
  generate
    if (PADS) begin : whole_chip
      // A change of strength is no event. Against a pull-down it becomes one: only a drive still gives 1.
      wire loaded_irq_n;
      nmos (loaded_irq_n, irq_n, 1'b1);
      pulldown (loaded_irq_n);
      wire [3:0] is_open = {pins[3] === 1'bz, pins[2] === 1'bz, pins[1] === 1'bz, data_is_open};
      assign pads = {loaded_irq_n === 1'b1, &({cs_n, wr_n, rd_n, data} | ~is_open)};
    end else begin : core
      assign pads = 2'b01;
    end
  endgenerate

  integer steps, events;
  reg [4:0] watch = 0, stop = 0, changed;
  reg stopped;

  // The outputs as last seen.
  reg seen_data, seen_irq_n, seen_rc_en;
  reg [1:0] seen_tone, seen_pads;
  reg [COM_BITS-1:0] seen_com;
  reg [SEG_BITS-1:0] seen_seg;
  reg chip_data;
  reg [23:0] strength;

  task look;
    begin
      if (SPLIT) chip_data = data_oe ? data_o | 1'b0 : 1'bz;
      else if (host_data === 1'b0) chip_data = data === 1'b0 ? 1'bz : 1'b1;
      else if (data !== 1'b1) chip_data = data;
      else begin
        $sformat(strength, "%v", data);
        chip_data = strength[23:16] == "S" ? 1'b1 : 1'bz;
      end
      changed = watch & {
        rc_en !== seen_rc_en,
        com !== seen_com || seg !== seen_seg,
        {bz, bz_n} !== seen_tone,
        irq_n !== seen_irq_n,
        chip_data !== seen_data || pads !== seen_pads
      };
      if (changed != 0) begin
        note;
        $fwrite(events, "@segbench E %0d %b %h %h %b\n", $time / PS, {seen_data, irq_n, seen_tone, rc_en}, com, seg, pads);
        if ((changed & stop) != 0) stopped = 1'b1;
      end
    end
  endtask

  task note;
    {seen_data, seen_irq_n, seen_tone, seen_rc_en, seen_com, seen_seg, seen_pads} =
        {chip_data, irq_n, bz, bz_n, rc_en, com, seg, pads};
  endtask

  // A change of DATA's strength alone is no event, so that is seen only as a step starts and ends.
  always @(data or data_o or data_oe or irq_n or bz or bz_n or rc_en or com or seg or pads) begin
    #1 look;
    if (stopped) disable play.holding;
  end

  always begin
    #(BEAT_PS * PS) $fwrite(events, "@segbench T %0d\n", $time / PS);
    $fflush(events);
  end

  reg [8*1024-1:0] path;
  reg [63:0] now = 0, hold;  // in picoseconds
  reg [4:0] next_pins;
  reg [31:0] next_osci_hz;
  integer count;

  initial begin : play
    steps = STANDARD_INPUT;
    events = STANDARD_OUTPUT;
    if ($value$plusargs("segbench_steps=%s", path)) steps = $fopen(path, "r");
    if ($value$plusargs("segbench_events=%s", path)) events = $fopen(path, "w");
    #1 power_on = 1'b1;
    #4 power_on = 1'b0;
    #5;
    // A format that ended in a blank would wait for the next batch.
    while ($fscanf(steps, " %d %d %d", count, watch, stop) == 3) begin
      stopped = 1'b0;
      repeat (count) begin
        if ($fscanf(steps, " %d %b %d", hold, next_pins, next_osci_hz) != 3) stopped = 1'b1;
        if (!stopped) begin
          if (next_pins[4] && !pins[4] && !past_reset) begin
            past_reset = 1'b1;
            $fwrite(events, "@segbench R %0d\n", now);
          end
          pins = next_pins;
          osci_hz = next_osci_hz;
          #2 look;
          if (!stopped && hold != 0) begin
            now = now + hold;
            begin : holding
              if (now * PS + 10 > $time) #(now * PS + 10 - $time);
            end
            if (stopped) begin
              now = $time / PS;
              if (now * PS + 10 > $time) #(now * PS + 10 - $time);
            end
            look;
          end
        end
      end
      look;
      note;
      if (stopped) $fwrite(events, "@segbench C %0d\n", now);
      $fwrite(events, "@segbench L %0d %b %h %h %b\n", now, {seen_data, irq_n, seen_tone, rc_en}, com, seg, pads);
      $fflush(events);
    end
    $fwrite(events, "@segbench Q %0d\n", now);
    $fflush(events);
    $finish(0);
  end
endmodule

// Edge k comes at floor(k * 10**12 / (2 * hertz)) ps, and OFFSET fs. Odd edges rise, if `run` is 1.
module segbench_clock #(
    parameter OFFSET = 0,
    parameter FREE = 0,  // `run` is always 1
    parameter [31:0] FIXED = 0  // `hertz`, if that is a constant: Icarus is much faster with constants
) (
    input wire [31:0] hertz,
    input wire run,
    output reg level = 1'b0
);
  localparam [127:0] SECOND = 128'd1_000_000_000_000;
  localparam [127:0] EDGES = FIXED != 0 ? 2 * FIXED : 1;
  localparam [63:0] SHORT_HALF = SECOND / EDGES * 1000, LONG_HALF = SHORT_HALF + 1000;
  localparam [33:0] PART = SECOND % EDGES, ROOM = EDGES - PART;
  reg [127:0] edges, first;
  reg [63:0] short_half, long_half, half_0, half_1, half_2;
  // The remainder is carried from edge to edge, so the clock does not drift.
  reg [33:0] part, room, carry;

  always begin : running
    level = 1'b0;
    wait (run && hertz != 0);
    edges = 2 * hertz;
    short_half = SECOND / edges * 1000;
    long_half = short_half + 1000;
    part = SECOND % edges;
    room = edges - part;
    first = (((($time / 1000 + 1) * edges + SECOND - 1) / SECOND) | 1) * SECOND;
    carry = first % edges;
    first = first / edges * 1000 + OFFSET;
    #(first[63:0] - $time);
    // Most boards' clocks repeat after three halves, so their loop needs no arithmetic.
    if (3 * part % edges == 0) begin
      half_0 = carry < room ? short_half : long_half;
      half_1 = (carry + part) % edges < room ? short_half : long_half;
      half_2 = (carry + 2 * part) % edges < room ? short_half : long_half;
      while (FREE) begin
        level = 1'b1;
        #(half_0) level = 1'b0;
        #(half_1) level = 1'b1;
        #(half_2) level = 1'b0;
        #(half_0) level = 1'b1;
        #(half_1) level = 1'b0;
        #(half_2);
      end
    end
    if (FIXED != 0)
      while (run) begin
        level = 1'b1;
        if (carry < ROOM) begin
          #(SHORT_HALF) level = 1'b0;
          if (PART < ROOM ? carry < ROOM - PART : 1'b0) #(SHORT_HALF) carry = carry + 2 * PART;
          else #(LONG_HALF) carry = carry + (PART - ROOM);
        end else begin
          #(LONG_HALF) level = 1'b0;
          if (PART > ROOM ? carry >= 2 * ROOM : 1'b0) #(LONG_HALF) carry = carry - 2 * ROOM;
          else #(SHORT_HALF) carry = carry + (PART - ROOM);
        end
      end
    while (run) begin
      level = 1'b1;
      if (carry < room) #(short_half) carry = carry + part;
      else #(long_half) carry = carry - room;
      level = 1'b0;
      if (carry < room) #(short_half) carry = carry + part;
      else #(long_half) carry = carry - room;
    end
  end

  always @(hertz) disable running;
endmodule
