`timescale 1ps / 1ps

// The serial interface: one process, which calls a task for each edge of each pin.
module zoo_serial
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter int CHIP = GN1621
) (
    input  logic     rst_n,
    input  logic     osci,
    input  logic     cs_n,
    input  logic     wr_n,
    input  logic     rd_n,
    input  logic     data_i,
    output logic     data_o,
    output logic     data_oe,
    output logic     writing,
    output traffic_t traffic,
    output time      display_changed_at,
    output time      cleared_at,
    output ram_t     ram,
    output modes_t   modes
);
  localparam int NIBBLES = nibbles_of(CHIP);
  localparam int ADDRESS_BITS = CHIP == SL6408 ? 7 : 6;
  localparam logic SLOW = CHIP == GN1621 || CHIP == HG1622B;

  // What the S10 bugs need: a tenth more than the rule allows.
  localparam time WR_NEEDS = (SLOW ? 1837 : 385) * NS;
  localparam time RD_NEEDS = (SLOW ? 3674 : 385) * NS;
  localparam time CS_NEEDS = (SLOW ? 275 : 55) * NS;
  localparam time DATA_NEEDS = 132 * NS;
  localparam time CS_TO_CLOCK_NEEDS = 110 * NS;

  localparam logic [2:0] ID_COMMAND = 3'b100, ID_WRITE = 3'b101, ID_READ = 3'b110;

  typedef enum logic [2:0] {ID, COMMAND, ADDRESS, NIBBLE, IGNORE} field_e;

  // All zero at the start of a frame.
  typedef struct packed {
    field_e field;
    logic [2:0] id;
    logic [7:0] shift;
    logic [3:0] nibble;
    int address;
    int id_bits;
    int address_bits;
    int command_bits;
    int write_bits;
    int read_bits;
    int done;  // whole commands or nibbles so far
    logic in_read_pulse;
    logic was_read;  // the read half of S7 is over
    logic began_with_read;  // the first nibble was a read-modify-write
  } frame_t;

  frame_t frame;
  logic [2:0] last_id;
  logic cs_was, wr_was, rd_was, data_was;
  logic data_at_wr_fall, data_fell, pulse_lost, bit_spoiled, letting_go;
  time cs_rose, cs_fell, wr_rose, wr_fell, rd_rose, rd_fell, data_moved, clocked_at;

  // A command that is whole and has yet to act.
  logic command_due;
  logic [7:0] command_code;

  // The state before the last bit, and before the frame, for the bugs that take them back.
  frame_t frame_before_bit;
  modes_t modes_before_bit, modes_before_frame;
  ram_t ram_before_bit, ram_before_frame;

  zoo_ram #(CHIP) memory (.cells(ram));
  zoo_commands #(CHIP) commands (.osci, .modes, .display_changed_at, .cleared_at);

  function automatic logic within_last(time span_of_time, time moment);
    return $time - moment < span_of_time;
  endfunction

  function automatic int next_address();
    int next = frame.address + 1;
    logic reading = frame.id == ID_READ;
    logic no_top_carry = reading ? has(s6_no_top_carry) : has(s5_no_top_carry);
    if (no_top_carry && next == NIBBLES / 2) return 0;
    if (has(s5_no_carry_at_23) && !reading && next == 24) return 16;
    if (has(s5_wraps_early) && !reading && next == NIBBLES - 1) return 0;
    if (has(s6_no_increment) && reading) return frame.address;
    if (has(s7_no_increment) && frame.was_read) return frame.address;
    if (has(ok_address_stops) && next == NIBBLES) return frame.address;
    return has(ok_nothing_past_the_end) ? next : next % NIBBLES;
  endfunction

  function automatic logic read_bit();
    logic [3:0] nibble = memory.read(frame.address);
    logic [1:0] place = frame.read_bits[1:0];
    if (has(s9_read_needs_clock) && commands.rc_stopped()) return 0;
    if (modes.wild && !has(s4_test_outlasts_normal)) nibble = ~nibble;
    if (has(ok_mixed_writes_wrong) && frame.done != 0 && !frame.began_with_read) nibble = ~nibble;
    return nibble[has(s5_d3_first) || has(s6_d3_first) ? ~place : place];
  endfunction

  task automatic drive(logic level);
    data_o  = level;
    data_oe = 1;
  endtask

  task automatic run_due_command();
    ram_t contents = ram;
    if (command_due) begin
      commands.execute(command_code, contents);
      memory.load(contents);
    end
    command_due = 0;
  endtask

  task automatic take_id_bit(logic value);
    frame.id = {frame.id[1:0], value};
    frame.id_bits += 1;
    if (frame.id_bits == 3) begin
      logic [2:0] sent = frame.id;
      if (has(ok_first_id_bit_ignored)) frame.id[2] = 1;
      if (has(s3_write_after_read) && last_id == ID_READ && sent == ID_WRITE) frame.id = ID_READ;
      if (has(s3_command_after_read) && last_id == ID_READ && sent == ID_COMMAND) frame.id = ID_READ;
      if (has(s3_read_after_command) && last_id == ID_COMMAND && sent == ID_READ) frame.id = 0;
      if (has(s1_stuck_after_other_id) && last_id == 3'b011) frame.id = 0;
      last_id = sent;
      case (frame.id)
        ID_COMMAND: frame.field = COMMAND;
        ID_WRITE, ID_READ: frame.field = ADDRESS;
        default: frame.field = IGNORE;
      endcase
    end
  endtask

  task automatic take_command_bit(logic value);
    frame.command_bits += 1;
    if (frame.command_bits <= 8) frame.shift = {frame.shift[6:0], value};
    if (frame.command_bits == (has(ok_acts_at_eighth_bit) ? 8 : 9)) begin
      command_code = frame.shift;
      command_due  = 1;
      if (has(s4_third_lost) && frame.done == 2) command_due = 0;
      if (has(s4_long_frame_lost) && frame.done >= 8) command_due = 0;
      if (has(s4_ninth_bit_matters) && command_code == 8'h02 && value) command_due = 0;
      if (has(s4_sys_dis_ninth_bit) && command_code == 8'h00 && value) command_due = 0;
      if (has(s4_wdt_en_ninth_bit) && command_code == 8'h07 && value) command_due = 0;
    end
    if (frame.command_bits == 9) begin
      frame.command_bits = 0;
      frame.done += 1;
      if (has(s4_sys_dis_ends_frame) && command_code == 8'h00) frame.field = IGNORE;
      if (has(s8_drives_after_command)) drive(0);
    end
  endtask

  task automatic take_address_bit(logic value);
    frame.shift = {frame.shift[6:0], has(s2_address_on_wr_fall) ? data_at_wr_fall : value};
    frame.address_bits += 1;
    if (frame.address_bits == ADDRESS_BITS) begin
      if (has(s5_top_address_bit)) frame.shift[ADDRESS_BITS-1] = 0;
      if (has(s5_address_bits_swapped)) frame.shift[2:1] = {frame.shift[1], frame.shift[2]};
      frame.address = int'(frame.shift);
      if (!has(ok_nothing_past_the_end)) frame.address %= NIBBLES;
      frame.field = NIBBLE;
      if (has(s8_drives_after_address) && frame.id == ID_WRITE) drive(read_bit());
      if (has(ok_drives_after_address) && frame.id == ID_READ) drive(read_bit());
    end
  endtask

  task automatic take_nibble_bit(logic value);
    logic [3:0] old = memory.read(frame.address);
    logic [1:0] place = frame.write_bits[1:0];
    logic lost = has(s5_long_write_lost) && frame.done >= 24 ||
                 has(s5_lost_after_rate) && commands.follows_rate() ||
                 has(s9_write_needs_clock) && commands.rc_stopped() ||
                 has(s9_write_needs_osci) && commands.osci_stopped();
    logic [3:0] nibble = frame.nibble;
    if (place == 0) nibble = has(ok_bits_one_by_one) ? old : 0;
    nibble[has(s5_d3_first) ? ~place : place] = value;
    if (has(s7_write_ors) && frame.was_read && old[1]) nibble[1] = 1;
    if (frame.done == 0) frame.began_with_read = frame.was_read;
    if (has(ok_mixed_writes_wrong) && frame.was_read != frame.began_with_read) nibble[place] = !value;
    frame.nibble = nibble;
    if ((place == 3 || has(ok_bits_one_by_one)) && !lost) memory.write(frame.address, frame.nibble);
    frame.write_bits += 1;
    frame.read_bits = 0;
    writing = 1;
    if (place == 3) begin
      if (has(s8_drives_high_at_end) && frame.address == NIBBLES - 1) drive(1);
      commands.ram_was_written();
      frame.address = next_address();
      frame.write_bits = 0;
      frame.was_read = 0;
      frame.done += 1;
    end
  endtask

  function automatic logic takes_nibbles();
    return frame.field == NIBBLE && (frame.id == ID_WRITE || has(ok_wr_in_read_writes));
  endfunction

  task automatic also_as_command(logic value);
    frame.command_bits += 1;
    if (frame.command_bits <= 8) command_code = {command_code[6:0], value};
    command_due = frame.command_bits == 9;
  endtask

  task automatic take_bit(logic value);
    frame_before_bit = frame;
    modes_before_bit = modes;
    ram_before_bit   = ram;
    if (has(s3_write_is_command_too) && frame.field != ID && frame.id == ID_WRITE) also_as_command(value);
    if (frame.field == ID) take_id_bit(value);
    else if (frame.field == COMMAND) take_command_bit(value);
    else if (frame.field == ADDRESS) take_address_bit(value);
    else if (takes_nibbles()) take_nibble_bit(value);
  endtask

  task automatic take_back_bit();
    frame = frame_before_bit;
    commands.load(modes_before_bit);
    memory.load(ram_before_bit);
  endtask

  // WR frees DATA for the host, except under ID 110, where it is ignored.
  task automatic let_go();
    if (frame.field != NIBBLE || takes_nibbles()) data_oe = 0;
    letting_go = 0;
  endtask

  task automatic on_wr_fall();
    data_at_wr_fall = data_i;
    data_fell = 0;
    if (has(s10_wr_high) && within_last(WR_NEEDS, wr_rose)) pulse_lost = 1;
    if (has(ok_short_wr_high_lost) && wr_rose > cs_fell && within_last(1500 * NS, wr_rose)) pulse_lost = 1;
    if (has(s10_cs_setup) && within_last(CS_TO_CLOCK_NEEDS, cs_fell)) pulse_lost = 1;
    if (has(s7_lets_go_late)) letting_go = data_oe;
    else if (!has(s7_lets_go_on_wr_rise)) let_go();
  endtask

  task automatic on_wr_rise();
    logic value = data_i;
    logic started = frame.field != ID || frame.id_bits != 0;
    if (!letting_go) let_go();
    if (has(s2_zero_sticks) && data_fell) value = 0;
    if (has(s10_data_setup) && within_last(DATA_NEEDS, data_moved)) value = !value;
    if (has(s10_wr_low) && within_last(WR_NEEDS, wr_fell)) pulse_lost = 1;
    if (has(s10_cs_setup) && within_last(CS_TO_CLOCK_NEEDS, cs_fell)) pulse_lost = 1;
    if (has(s10_slow_wr) && started && !within_last(230 * US, wr_rose)) frame.field = IGNORE;
    if (has(ok_rd_low_spoils) && !started && !rd_n && rd_fell <= cs_fell) frame.field = IGNORE;
    if (!pulse_lost) take_bit(value);
    pulse_lost = 0;
  endtask

  task automatic on_data_change();
    logic after_bit = !cs_n && wr_was && wr_rose > cs_fell && !data_oe;
    logic after_d3 = frame_before_bit.field == NIBBLE && frame_before_bit.write_bits == 3;
    logic retakes = has(s2_d3_follows_data) && after_d3 ||
                    has(s10_data_hold) && within_last(DATA_NEEDS, wr_rose);
    data_moved = $time;
    if (!data_i) data_fell = 1;
    if (after_bit && retakes) begin
      take_back_bit();
      take_bit(data_i);
    end
  endtask

  task automatic on_rd_fall();
    logic may_read = frame.field == NIBBLE && frame.write_bits == 0;
    logic early = SLOW || has(ok_read_data_early) || has(s6_next_bit_on_rise) ||
                  has(s6_lets_go_on_rise);
    if (has(s6_valid_after_rise) || has(s6_first_bit_after_rise) && !data_oe) early = 0;
    if (frame.id == ID_WRITE && (has(s7_no_read) || has(s7_only_first) && frame.done != 0))
      may_read = 0;
    frame.in_read_pulse = may_read;
    bit_spoiled = has(s10_rd_high) && within_last(RD_NEEDS, rd_rose);
    if (may_read) begin
      if (has(ok_second_read_advances) && frame.was_read) begin
        frame.address  = next_address();
        frame.was_read = 0;
      end
      if (early) drive(read_bit() ^ bit_spoiled);
      if (has(ok_read_data_wrong_early)) drive(!read_bit());
    end else begin
      if (has(ok_stray_rd_ends_frame)) frame.field = IGNORE;
      if (has(ok_stray_rd_drives)) drive(0);
    end
  endtask

  task automatic on_rd_rise();
    if (frame.in_read_pulse) begin
      if (has(s10_rd_low) && within_last(RD_NEEDS, rd_fell)) bit_spoiled = 1;
      drive(read_bit() ^ bit_spoiled);
      frame.read_bits = (frame.read_bits + 1) % 4;
      if (frame.read_bits == 0) begin
        if (frame.id == ID_READ) memory.was_read(frame.address);
        if (frame.id == ID_READ || has(s7_writes_next_address)) frame.address = next_address();
        frame.was_read = frame.id == ID_WRITE;
      end
      if (has(s6_next_bit_on_rise)) drive(read_bit());
      if (has(s6_lets_go_on_rise)) data_oe = 0;
    end else if (has(ok_stray_rd_drives)) data_oe = 0;
    frame.in_read_pulse = 0;
  endtask

  // What becomes of a frame's last field when CS rises.
  task automatic finish_frame();
    logic cut_nibble = frame.field == NIBBLE && frame.write_bits != 0;
    logic whole_nibble = frame.field == NIBBLE && frame.write_bits == 0 && frame.done != 0 &&
                         frame.read_bits == 0 && !frame.was_read;
    case (quirk)
      s2_cs_rise_wr_low: if (whole_nibble && !wr_n) memory.write(frame.address, 0);
      s2_cs_takes_fourth_bit: if (cut_nibble && frame.write_bits == 3 && !wr_n) take_bit(data_i);
      s2_cs_rise_wr_high: if (whole_nibble && wr_n) take_back_bit();
      s4_cut_command_acts:
      if (frame.command_bits == 7) {command_due, command_code} = {1'b1, frame.shift[6:0], 1'b0};
      s4_padding_undoes: if (frame.command_bits != 0) commands.load(modes_before_frame);
      s10_cs_hold: if (wr_rose > cs_fell && within_last(CS_TO_CLOCK_NEEDS, wr_rose)) take_back_bit();
      s12_cut_loses_frame: if (cut_nibble) memory.load(ram_before_frame);
      s12_cut_hits_previous:
      if (cut_nibble && frame.done != 0)
        memory.write((frame.address + NIBBLES - 1) % NIBBLES, frame.nibble);
      ok_cut_nibble_padded: if (cut_nibble) memory.write(frame.address, frame.nibble);
      default: ;
    endcase
  endtask

  task automatic reset_frame();
    frame_t old = frame;
    frame = '0;
    case (quirk)
      s1_keeps_id_count: if (old.id_bits == 2) frame = old;
      s1_keeps_address_count:
      if (old.address_bits == ADDRESS_BITS - 1) frame.address_bits = old.address_bits;
      s1_keeps_command_count: if (old.command_bits == 5) frame.command_bits = 5;
      s1_keeps_write_count: if (old.write_bits == 3) frame.write_bits = 3;
      s1_keeps_read_count: frame.read_bits = old.read_bits;
      s1_no_reset_inside_rmw: if (old.was_read && old.write_bits == 0) frame = old;
      default: ;
    endcase
  endtask

  // These two reset the frame as CS falls, when the length of the pulse is known.
  function automatic logic resets_late();
    return has(s1_reset_on_cs_fall) || has(s10_cs_high);
  endfunction

  task automatic on_cs_rise();
    finish_frame();
    if (!resets_late()) reset_frame();
    if (!has(s1_drives_after_read) && !(has(s1_drives_while_rd_low) && !rd_n)) data_oe = 0;
    {writing, letting_go, pulse_lost} = 0;
    cs_rose = $time;
  endtask

  task automatic on_cs_fall();
    if (resets_late() && !(has(s10_cs_high) && within_last(CS_NEEDS, cs_rose))) reset_frame();
    data_oe = has(s8_drives_next_frame) && last_id == ID_READ;
    pulse_lost = has(s2_cs_fall_wr_low) && !wr_was;
    data_fell = 0;
    ram_before_frame = ram;
    modes_before_frame = modes;
    cs_fell = $time;
  endtask

  task automatic on_deselected_rd_edge();
    if (has(s1_rd_drives_deselected)) {data_oe, data_o} = {!rd_n, ram[0]};
    if (has(s1_rd_counts_deselected) && rd_n) frame.read_bits = (frame.read_bits + 1) % 4;
  endtask

  task automatic power_on();
    memory.power_on();
    commands.power_on();
    frame = '0;
    if (has(ok_first_frame_needs_cs) && !cs_n) frame.field = IGNORE;
    {frame_before_bit, last_id, command_due, data_o, data_oe, writing} = '0;
    data_oe = has(s8_drives_after_reset);
    {data_at_wr_fall, data_fell, pulse_lost, bit_spoiled, letting_go} = '0;
    {cs_rose, cs_fell, wr_rose, wr_fell, rd_rose, rd_fell, data_moved, clocked_at} = '0;
    ram_before_frame = ram;
  endtask

  // What a wait since the last edge of WR or RD does to the frame.
  task automatic after_pause();
    time limit = (has(s10_pause_resets) ? 96 : has(s4_rest_ends_frame) ? 1000 : 138) * US;
    logic in_field = frame.field == ID && frame.id_bits != 0 || frame.command_bits != 0 ||
                     frame.field == ADDRESS && frame.address_bits != 0 ||
                     frame.write_bits != 0 || frame.read_bits != 0;
    if (!within_last(limit, clocked_at)) begin
      if (has(s4_rest_ends_frame)) begin
        if (frame.field == COMMAND && frame.done != 0 && !in_field) frame.field = IGNORE;
      end else if (in_field) begin
        frame   = '0;
        data_oe = 0;
        if (has(ok_pause_ends_frame)) frame.field = IGNORE;
      end
    end
    clocked_at = $time;
  endtask

  task automatic on_edges();
    logic hears_wr = !cs_n || has(s1_clocked_while_deselected) || has(s1_reset_on_cs_fall);
    if (letting_go && !within_last(1500 * NS, wr_fell)) let_go();
    if (cs_was && !cs_n) on_cs_fall();
    if (quirk_times_pauses && !cs_n && (wr_was != wr_n || rd_was != rd_n)) after_pause();
    if (data_was != data_i) on_data_change();
    if (rd_was != rd_n) begin
      if (cs_n) on_deselected_rd_edge();
      else if (rd_n) on_rd_rise();
      else on_rd_fall();
      if (rd_n) rd_rose = $time;
      else rd_fell = $time;
    end
    if (wr_was != wr_n && hears_wr) begin
      if (wr_n) on_wr_rise();
      else on_wr_fall();
      if (wr_n) wr_rose = $time;
      else wr_fell = $time;
    end
    if (!cs_was && cs_n) on_cs_rise();
    if (!has(s4_acts_on_cs_rise) || cs_n || frame.command_bits != 0) run_due_command();
  endtask

  always @(posedge rst_n, negedge rst_n, posedge cs_n, negedge cs_n, posedge wr_n, negedge wr_n,
           posedge rd_n, negedge rd_n, posedge data_i, negedge data_i) begin
    if (!rst_n) power_on();
    else on_edges();
    {cs_was, wr_was, rd_was, data_was} = {cs_n, wr_n, rd_n, data_i};
    traffic = {frame.command_bits == 5, frame.write_bits != 0, frame.address[6:0], frame.nibble};
  end
endmodule
