// The oscillator and the PLL behind the vendors' cells. They have exact rates, and no jitter, phase or start-up time.
`timescale 1ps / 1fs

module segbench_oscillator #(
    parameter real HERTZ = 1.0
) (
    input wire enable,
    output reg out = 1'b0
);
  always begin
    wait (enable === 1'b1);
    #(0.5e12 / HERTZ) out = 1'b1;
    #(0.5e12 / HERTZ) out = 1'b0;
  end
endmodule

// It measures 16 periods of the input once after each reset, and then runs at RATIO times that rate.
module segbench_pll #(
    parameter real RATIO = 1.0
) (
    input wire in,
    input wire reset,
    output reg out = 1'b0,
    output reg locked = 1'b0
);
  real start, half;

  always begin
    wait (reset !== 1'b1);
    repeat (2) @(posedge in) start = $realtime;
    repeat (16) @(posedge in) half = ($realtime - start) / 32.0 / RATIO;
    fork
      while (reset !== 1'b1) begin
        #(half) out = 1'b1;
        #(half) out = 1'b0;
      end
      // A design that is held in reset until the lock needs some edges first.
      #(32.0 * half) locked = reset !== 1'b1;
    join
    locked = 1'b0;
  end
endmodule
