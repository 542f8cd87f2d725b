`timescale 1ps / 1ps

// Passes the modes on to the outputs: at once, or later under the quirks that `quirk_lags` names.
// The delays run on RC and keep it going, so that they work whichever source is chosen or stopped.
module zoo_latency
  import zoo_quirks::*;
  import zoo_types::*;
#(
    parameter int CHIP = GN1621
) (
    input  logic        rst_n,
    input  logic        rc_clk,
    input  modes_t      commanded,
    output modes_t      modes,
    output modes_t      lagged,     // `commanded`, through the delay line
    output logic [31:0] noise,
    output logic        wants_rc
);
  localparam int DIVIDER = rc_divider_of(CHIP);

  // The length of the delay line, in base cycles.
  function automatic int lag();
    case (quirk)
      ok_commands_late: return 3;
      ok_tone_odd_ends: return 12;
      ok_outputs_late: return 30;
      t1_irq_dis_late, t2_timer_dis_late, b2_tone_late, b3_tone_late: return 44;
      default: return 1;
    endcase
  endfunction

  // Base cycles for which the change from `was` holds something back.
  function automatic int hold(modes_t was);
    int scan = 96 * (was.coms > commanded.coms ? int'(was.coms) : int'(commanded.coms));
    logic new_source = was.source != commanded.source;
    logic new_mode;
    new_mode = {was.bias, was.coms} != {commanded.bias, commanded.coms};
    case (quirk)
      ok_source_starts_late: return new_source ? 115 : 0;
      p5_source_starts_late: return new_source ? 200 : 0;
      ok_mode_late: return new_mode ? scan * 18 / 10 : 0;
      l7_mode_late: return new_mode ? scan * 26 / 10 : 0;
      default: return 0;
    endcase
  endfunction

  modes_t line[44*DIVIDER];
  modes_t last_q, settled_q, line_end_q;
  int head, steady_q, holds_q;
  logic busy;
  wire delay_clk = rc_clk && quirk_lags;
  wire holds_mode = quirk == ok_mode_late || quirk == l7_mode_late;

  always @(posedge delay_clk) begin
    int depth;
    depth = lag() * DIVIDER;
    noise  <= dice();
    last_q <= commanded;
    if (!rst_n) begin
      for (int place = 0; place < depth; place++) line[place] = commanded;
      head = 0;
      {line_end_q, settled_q} <= {2{commanded}};
      steady_q <= depth;
      holds_q  <= has(p1_irq_low_after_reset) ? 330 * DIVIDER : 0;
      busy     <= has(p1_irq_low_after_reset);
    end else if (wants_rc) begin
      line[head] = commanded;
      head = (head + 1) % depth;
      line_end_q <= line[head];
      steady_q   <= last_q == commanded ? steady_q + 1 : 0;
      busy       <= last_q != commanded || steady_q < depth || holds_q != 0;
      if (holds_mode && commanded.source != RC) begin
        holds_q   <= 0;
        settled_q <= commanded;
      end else if (hold(last_q) != 0) holds_q <= hold(last_q) * DIVIDER;
      else if (holds_q != 0) holds_q <= holds_q - 1;
      else settled_q <= commanded;
    end
  end

  always_comb begin
    modes = commanded;
    lagged = commanded;
    wants_rc = 0;
    if (quirk_lags && !rst_n) modes.wild = has(ok_wild_in_reset);
    else if (quirk_lags) begin
      lagged   = line_end_q;
      wants_rc = busy || last_q != commanded || commanded.wild;
      case (quirk)
        ok_commands_late: modes = lagged;
        ok_outputs_late:
        {modes.irq_en, modes.timer_en, modes.wdt_en} = {lagged.irq_en, lagged.timer_en, lagged.wdt_en};
        t1_irq_dis_late: modes.irq_en |= lagged.irq_en;
        t2_timer_dis_late: modes.timer_en |= lagged.timer_en && !commanded.wdt_en;
        ok_source_starts_late, p5_source_starts_late:
        modes.starting = holds_q != 0 || last_q.source != commanded.source;
        ok_mode_late, l7_mode_late: {modes.bias, modes.coms} = {settled_q.bias, settled_q.coms};
        p1_irq_low_after_reset: modes.wild = holds_q != 0;
        default: ;
      endcase
    end
  end
endmodule
