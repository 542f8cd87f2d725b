`timescale 1ps / 1ps

// The display RAM. It has no process of its own: zoo_serial calls it.
module zoo_ram
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter int CHIP = GN1621
) (
    output ram_t cells
);
  localparam int NIBBLES = nibbles_of(CHIP);

  // Never written: it holds the simulator's random start.
  ram_t noise;

  function automatic logic [3:0] read(int address);
    return address < NIBBLES ? cells[4*address+:4] : 4'h0;
  endfunction

  task automatic load(ram_t contents);
    cells = contents;
    if (has(s5_bit_stuck_low)) cells[4*(NIBBLES-1)+2] = 0;
    if (has(s5_bit_stuck_high)) cells[4*19+1] = 1;
  endtask

  task automatic power_on();
    load(has(ok_random_ram) ? noise ^ {8{64'h9e37_79b9_7f4a_7c15}} : '0);
  endtask

  task automatic write(int address, logic [3:0] nibble);
    logic [3:0] old = read(address);
    ram_t next = cells;
    if (address < NIBBLES) next[4*address+:4] = nibble;
    if (has(s5_bit_cannot_fall) && address == 10 && old[3]) next[4*10+3] = 1;
    if (has(s5_coupled_up) && address == 12 && !old[0] && nibble[0]) next[4*13] = 1;
    if (has(s5_coupled_down) && address == 22 && old[2] && !nibble[2]) next[4*6+2] = 0;
    if (has(s5_address_alias) && address == 27) next[4*11+:4] = nibble;
    load(next);
  endtask

  task automatic was_read(int address);
    if (has(s6_read_clears) && address == 21) cells[4*21+:4] = 0;
    if (has(s6_read_disturbs) && address == NIBBLES - 1) cells[0] = 1;
  endtask
endmodule
