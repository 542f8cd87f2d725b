// The host in a proof. It powers a chip on, and tells whether the traffic so far is such as must rules describe.
// One step of the global clock is one change of the pins. In doubt, traffic is lawful: that can only make a proof fail.
module segbench_host #(
    parameter         ADDRESS_BITS = 6,
    parameter [255:0] LISTED       = 0   // the codes that the chip's datasheet gives
) (
    input  wire [3:0] free,     // any levels at all, for the four pins below
    output wire       rst_n,
    output wire       clk,
    output wire       rc_clk,
    output wire       osci,
    input  wire       cs_n,
    input  wire       wr_n,
    input  wire       rd_n,
    input  wire       data_i,
    output wire       powered,
    output wire       lawful
);
  // The bench's reset has more cycles of each clock than these four, and the proof may add them.
  reg [3:0] age_q = 0;
  always @($global_clock) if (!powered) age_q <= age_q + 1;
  assign powered = age_q[3];
  assign {rst_n, clk, rc_clk, osci} = powered ? free : {1'b0, {3{age_q[0]}}};

  // These follow the frame just as the reference does, even on traffic that is not lawful. ABC then finds them equal to
  // the reference's registers, which is most of a proof.
  localparam ID = 0, COMMAND = 1, WRITE_ADDRESS = 2, READ_ADDRESS = 3, WRITE = 4, READ = 5;

  reg [2:0] field_q = ID, reads_q = 0;
  reg [3:0] count_q = 0;
  reg [7:0] shift_q = 0;
  reg rst_q = 0, cs_q = 0, wr_q = 0, rd_q = 0, data_q = 0, broken_q = 0;

  wire selected = rst_n && !cs_n;
  wire takes = selected && rst_q && !cs_q && wr_n && !wr_q;
  wire reads = selected && !rd_n && rd_q;
  wire [2:0] id = {shift_q[1:0], data_q};
  wire last = count_q == (field_q == ID ? 2 : field_q == COMMAND ? 8 : field_q == WRITE ? 3 : ADDRESS_BITS - 1);
  wire may_read = field_q == READ || (field_q == WRITE && count_q == 0 && wr_n && !(reads && reads_q[2]));

  wire [3:0] moved = {rst_n, cs_n, wr_n, rd_n} ^ {rst_q, cs_q, wr_q, rd_q};
  wire at_once = powered && (moved & (moved - 4'd1)) != 0;
  // There is one reset, and P2 leaves open a frame that began under it.
  wire odd_reset = moved[3] && !(rst_n && cs_n);
  // S14.
  wire other_id = takes && last && field_q == ID && (!id[2] || id == 3'b111);
  wire unlisted = takes && last && field_q == COMMAND && !LISTED[shift_q];
  wire stray_wr = takes && field_q == READ;
  wire stray_rd = selected && moved[0] && !may_read;
  assign lawful = !(broken_q || at_once || odd_reset || other_id || unlisted || stray_wr || stray_rd);

  always @($global_clock) begin
    {rst_q, cs_q, wr_q, rd_q, data_q, broken_q} <= {rst_n, cs_n, wr_n, rd_n, data_i, !lawful};
    if (!selected) {field_q, count_q, shift_q, reads_q} <= 0;
    else if (takes && field_q != READ) begin
      count_q <= last ? 0 : count_q + 1;
      shift_q <= {shift_q[6:0], data_q};
      reads_q <= 0;
      if (last)
        case (field_q)
          ID: field_q <= id == 3'b100 ? COMMAND : id == 3'b101 ? WRITE_ADDRESS : id == 3'b110 ? READ_ADDRESS : READ;
          WRITE_ADDRESS: field_q <= WRITE;
          READ_ADDRESS: field_q <= READ;
        endcase
    end else if (reads) reads_q <= reads_q + 1;
  end
endmodule
