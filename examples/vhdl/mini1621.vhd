-- A write-only gn1621: no reads, no buzzer, no IRQ and no OSCI. Its ports are those of the socket.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity mini1621 is
  port (
    rst_n  : in  std_logic;
    rc_clk : in  std_logic;
    rc_en  : out std_logic;
    cs_n   : in  std_logic;
    wr_n   : in  std_logic;
    data_i : in  std_logic;
    com    : out std_logic_vector(15 downto 0);  -- four bits a pin, in twelfths of VLCD
    seg    : out std_logic_vector(127 downto 0)
  );
end entity;

architecture rtl of mini1621 is
  type field_t is (id, command, address, nibble, ignored);
  subtype level_t is natural range 0 to 12;

  -- L4: a COM's slot is 96 cycles of the base clock, which is RC divided by 8.
  constant SLOT_CYCLES : positive := 96 * 8;

  signal idle      : std_logic;
  signal field_q   : field_t;
  signal count_q   : natural range 0 to 8;  -- bits of this field that are in
  signal shift_q   : std_logic_vector(7 downto 0);
  signal address_q : unsigned(4 downto 0);

  -- Address a is in bits 4a + 3 downto 4a.
  signal ram_q                       : std_logic_vector(127 downto 0);
  signal sys_en_q, lcd_on_q, third_q : std_logic;
  signal last_com_q                  : natural range 1 to 3;

  signal cycles_q : natural range 0 to SLOT_CYCLES - 1;
  signal row_q    : natural range 0 to 3;
  signal minus_q  : std_logic;
begin
  -- S1: CS high resets the interface.
  idle <= cs_n or not rst_n;

  frame : process (wr_n, idle)
  begin
    if idle = '1' then
      field_q <= id;
      count_q <= 0;
    elsif rising_edge(wr_n) then
      count_q <= 0;
      if field_q = id and count_q = 2 then
        if shift_q(1 downto 0) /= "10" then
          field_q <= ignored;
        elsif data_i = '1' then
          field_q <= address;
        else
          field_q <= command;
        end if;
      elsif field_q = address and count_q = 5 then
        field_q <= nibble;
      elsif count_q /= 8 and not (field_q = nibble and count_q = 3) then
        count_q <= count_q + 1;
      end if;
    end if;
  end process;

  -- S5. The RAM has no reset: P2 leaves its contents open.
  store : process (wr_n)
  begin
    if rising_edge(wr_n) then
      shift_q <= shift_q(6 downto 0) & data_i;
      if field_q = address then
        address_q <= address_q(3 downto 0) & data_i;
      elsif field_q = nibble and count_q = 3 then
        for a in 0 to 31 loop
          if address_q = a then
            ram_q(4 * a + 3 downto 4 * a) <= data_i & shift_q(0) & shift_q(1) & shift_q(2);
          end if;
        end loop;
        address_q <= address_q + 1;
      end if;
    end if;
  end process;

  -- S4: a command acts on its ninth bit.
  modes : process (wr_n, rst_n)
  begin
    if rst_n = '0' then
      sys_en_q   <= '0';
      lcd_on_q   <= '0';
      third_q    <= '1';
      last_com_q <= 3;
    elsif rising_edge(wr_n) then
      if field_q = command and count_q = 8 then
        if shift_q(7 downto 1) = "0000000" then
          sys_en_q <= shift_q(0);
        elsif shift_q(7 downto 1) = "0000001" then
          lcd_on_q <= shift_q(0);
        elsif shift_q(7 downto 4) = "0010" then
          third_q    <= shift_q(0);
          last_com_q <= minimum(to_integer(unsigned(shift_q(3 downto 2))) + 1, 3);
        end if;
      end if;
    end if;
  end process;

  rc_en <= sys_en_q;

  -- L3, type B: the polarity flips once a scan.
  scan : process (rc_clk, rst_n)
  begin
    if rst_n = '0' then
      cycles_q <= 0;
      row_q    <= 0;
      minus_q  <= '0';
    elsif rising_edge(rc_clk) then
      if cycles_q /= SLOT_CYCLES - 1 then
        cycles_q <= cycles_q + 1;
      else
        cycles_q <= 0;
        if row_q < last_com_q then
          row_q <= row_q + 1;
        else
          row_q   <= 0;
          minus_q <= not minus_q;
        end if;
      end if;
    end if;
  end process;

  -- L2's table. No register samples these, so the modes and the RAM need no synchroniser.
  drive : process (all)
    variable step : level_t;

    function pin(in_plus : level_t; minus, blank : std_logic) return std_logic_vector is
      variable level : level_t;
    begin
      level := 0 when blank = '1' else 12 - in_plus when minus = '1' else in_plus;
      return std_logic_vector(to_unsigned(level, 4));
    end function;

    variable blank  : std_logic;
    variable column : std_logic_vector(3 downto 0);
    variable level  : level_t;
  begin
    step  := 4 when third_q = '1' else 6;
    blank := sys_en_q nand lcd_on_q;
    for k in 0 to 3 loop
      level := 12 when k = row_q else step;
      com(4 * k + 3 downto 4 * k) <= pin(level, minus_q, blank);
    end loop;
    for k in 0 to 31 loop
      column := ram_q(4 * k + 3 downto 4 * k);
      level  := 0 when column(row_q) = '1' else 2 * step;
      seg(4 * k + 3 downto 4 * k) <= pin(level, minus_q, blank);
    end loop;
  end process;
end architecture;
