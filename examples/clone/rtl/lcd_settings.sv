// Decodes commands, and holds what they set.
module lcd_settings #(
    parameter int CHIP = lcd_pkg::GN1621
) (
    input logic       clk,
    input logic       rst,
    input logic       command_valid,
    input logic [7:0] command,

    output logic system_on,
    output logic use_osci,
    output logic external,   // OSCI carries a clock, not a crystal

    output logic       lcd_on,
    output logic       lamp_test,
    output logic       third_bias,  // gn1621 alone has a choice
    output logic [2:0] last_com,

    output logic       irq_on,
    output logic       timer_on,
    output logic       watchdog_on,
    output logic       watchdog_owns_irq,
    output logic [2:0] rate,               // the time base runs at 2**rate Hz
    output logic       clear_timer,        // for one clock
    output logic       clear_watchdog,     // for one clock

    output logic tone_on,
    output logic tone_4k
);
  localparam bit GN = CHIP == lcd_pkg::GN1621;
  localparam bit HG = CHIP == lcd_pkg::HG1622B;

  logic watchdog_was_later;
  assign watchdog_owns_irq = HG ? watchdog_on || !timer_on : watchdog_was_later;

  always_ff @(posedge clk) begin
    clear_timer <= 1'b0;
    clear_watchdog <= 1'b0;
    if (rst) begin
      system_on <= !GN && !HG;
      use_osci <= 1'b0;
      external <= 1'b0;
      lcd_on <= 1'b0;
      lamp_test <= 1'b0;
      third_bias <= 1'b1;
      last_com <= GN ? 3 : 7;
      irq_on <= 1'b0;
      timer_on <= !HG;
      watchdog_on <= 1'b0;
      watchdog_was_later <= 1'b0;
      rate <= 7;
      tone_on <= 1'b0;
      tone_4k <= 1'b0;
    end else if (command_valid) begin
      casez (command)
        8'b0000_0000: begin  // SYS DIS
          system_on <= 1'b0;
          lcd_on <= 1'b0;
          tone_on <= 1'b0;
        end
        8'b0000_0001: system_on <= 1'b1;  // SYS EN
        8'b0000_001?: lcd_on <= command[0];  // LCD OFF, LCD ON
        8'b0000_01??: begin  // TIMER DIS, WDT DIS, TIMER EN, WDT EN
          if (!HG) begin
            timer_on <= command[1:0] == 2'b10;
            watchdog_on <= command[1:0] == 2'b11;
          end else if (command[0]) watchdog_on <= command[1];
          else timer_on <= command[1];
          if (command[1]) watchdog_was_later <= command[0];
        end
        8'b0000_100?: tone_on <= command[0] && !HG;  // TONE OFF, TONE ON
        8'b0000_101?: clear_timer <= GN;  // CLR TIMER, where gn1621's datasheet prints it
        8'b0000_110?: clear_timer <= !GN;  // CLR TIMER
        8'b0000_111?: begin  // CLR WDT
          clear_watchdog <= 1'b1;
          clear_timer <= !HG;
        end
        8'b0001_????: begin  // XTAL 32K, RC, EXT
          use_osci <= command[2];
          external <= command[3:2] == 2'b11;
        end
        8'b001?_????: begin  // BIAS and COM
          if (GN) begin
            third_bias <= command[0];
            last_com   <= command[2] ? 2 : command[3] ? 3 : 1;
          end
        end
        8'b01??_????: begin  // TONE 4K, TONE 2K
          tone_4k <= !command[5];
          if (!GN) tone_on <= 1'b1;
        end
        8'b100?_????: irq_on <= command[3];  // IRQ DIS, IRQ EN
        8'b101?_????: rate <= command[2:0];  // F1 to F128
        8'b11??_????: lamp_test <= !command[0];  // TEST, NORMAL
      endcase
    end
  end
endmodule
