// Plugs {{ sources.top }} into segbench as {{ chip }}. Written by `segbench init`, and yours to edit.
module {{ MODULE }} {% if !sources.parameters.is_empty() %}#(
{%- for (name, value) in sources.parameters %}
    parameter {{ name }} = {{ value }}{% if !loop.last %},{% endif %}
{%- endfor %}
) {% endif %}(
{%- for port in self.declarations() %}
    {{ port }}{% if !loop.last %},{% endif %}
{%- endfor %}
);
{%- for gap in gaps %}
  $error("TODO: {{ gap }}, then delete this line");
{%- endfor %}
{%- for wire in wires %}
  {{ wire }}
{%- endfor %}
{%- if let Some(volts) = volts %}
  real vlcd;
  initial vlcd = {{ volts.code }};{% if let Some(todo) = volts.todo %}  // TODO: {{ todo }}{% endif %}
{%- endif %}
{%- if !(gaps.is_empty() && wires.is_empty() && volts.is_none()) %}
{% endif %}
  // segbench puts into this macro each parameter that is given to it, and that the socket does not declare.
{%- if sources.parameters.is_empty() %}
  {{ self.module() }} `ifdef {{ FORWARDED }} #(`{{ FORWARDED }}) `endif dut (
{%- else %}
  {{ self.module() }} #(
      `ifdef {{ FORWARDED }} `{{ FORWARDED }}, `endif
  {%- for name in sources.parameters.keys() %}
      .{{ name }}({{ name }}){% if !loop.last %},{% endif %}
  {%- endfor %}
  ) dut (
{%- endif %}
{%- for connection in self.instance() %}
      {{ connection }}
{%- endfor %}
  );
{%- if hears_bias %}

  // TODO: no output tells the bias, so it is overheard on the bus; better take it from the design, as dut.NAME
  reg third_bias = 1'b1;
  reg in_commands = 1'b0, past_id = 1'b0;
  reg [8:0] heard = 9'd1;  // the bits of this field so far, after a leading 1
  wire [9:0] hearing = {heard, {% if self.is_inout() %}data{% else %}data_i{% endif %}};
  always @(posedge wr_n or posedge cs_n) begin
    if (cs_n) {past_id, heard} <= {1'b0, 9'd1};
    else if (!past_id && hearing[3]) {past_id, in_commands, heard} <= {1'b1, hearing[2:0] == 3'b100, 9'd1};
    else heard <= hearing[9] ? 9'd1 : hearing[8:0];
  end
  always @(posedge wr_n) if (!cs_n && past_id && in_commands && heard[8:4] == 5'b1_0010) third_bias <= heard[0];
{%- endif %}

  // The bench takes pin k of com and seg from bits [4k+3:4k], as its level in {% if chip.vlcd() == 10 %}tenths{% else %}twelfths{% endif %} of VLCD. For a design that
  // codes levels otherwise, connect its port to a wire, and put one of these in a loop over k:
  //
  //   assign com[4*k+:4] = from_index(index[2*k+:2], com_taps);        a 2-bit or 3-bit level index
  //   assign com[4*k+:4] = from_one_hot(switches[4*k+:4], com_taps);   one switch enable for each level
  //   assign com[4*k+:4] = from_divider(pin[k], enable[k]);            a pin and an enable into two resistors

  // What follows is not the design's, so it is kept out of its coverage. The functions take narrower codes too.
  // verilator coverage_off
  // verilator lint_off WIDTH

  // The levels that an index or a switch chooses from. Index 0 and bit 0 choose the last in the list.
  wire [31:0] com_taps = {{ taps[0] }};
  wire [31:0] seg_taps = {{ taps[1] }};

  function automatic [3:0] from_index(input [2:0] index, input [31:0] taps);
    from_index = taps[4*index+:4];
  endfunction

  // Two switches at once short the ladder, which shows as 15: a level that no chip has. An `x` stays one.
  // Under --pads a short is `x`, and a pin with no switch floats.
  function automatic [3:0] from_one_hot(input [{% if chip.vlcd() == 10 %}5{% else %}4{% endif %}:0] switches, input [31:0] taps);
    case (switches)
      5'b00001: from_one_hot = taps[3:0];
      5'b00010: from_one_hot = taps[7:4];
      5'b00100: from_one_hot = taps[11:8];
      5'b01000: from_one_hot = taps[15:12];
      5'b10000: from_one_hot = taps[19:16];
{%- if chip.vlcd() == 10 %}
      6'b100000: from_one_hot = taps[23:20];
{%- endif %}
`ifdef SEGBENCH_PADS
      5'b00000: from_one_hot = 4'bz;
      default: from_one_hot = 4'bx;
`else
      5'b00000: from_one_hot = taps[3:0];
      default: from_one_hot = {4{^switches || !(^switches)}};
`endif
    endcase
  endfunction

  // Two equal resistors hold a pin that is let go at half of VLCD, which gives 1/2 bias only.
  function automatic [3:0] from_divider(input pin, input enable);
    from_divider = !enable ? 4'd6 : pin ? 4'd12 : 4'd0;
  endfunction
{%- if volts.is_some() %}

  // The nearest level. A voltage beyond the supplies shows as 15.
  function automatic [3:0] from_volts(input real volts, input real full);
    from_volts = 24 * volts <= -full || 24 * volts >= 25 * full ? 15 : $rtoi({{ chip.vlcd() }} * volts / full + 0.5);
  endfunction
{%- endif %}
{%- for line in glue %}
{% if loop.first %}
{% endif %}  {{ line }}
{%- endfor %}
  // verilator lint_on WIDTH
  // verilator coverage_on
endmodule
