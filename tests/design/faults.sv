// The reference chip, misbehaving as +fault=NAME says: as it starts, or else in its first read.
module faults (
    input wire rst_n, rc_clk, cs_n, wr_n, rd_n,
    inout wire data,
    output wire irq_n
);
  string fault;
  initial begin
    if (!$value$plusargs("fault=%s", fault)) fault = "none";
    if (fault == "at_start") $fatal(1, "no licence");
  end

  wire data_o, data_oe, irq;
  ht162x chip (.osci(1'b0), .data_i(data), .irq_n(irq), .rc_en(), .bz(), .bz_n(), .com(), .seg(), .*);

  logic ringing = 0, holding = 0;
  wire ring = ringing ? ~ring : 1'b0;
  assign irq_n = irq ^ ring;
  assign data = data_oe || holding ? data_o : 1'bz;

  logic [3:0] rom[4];
  logic [31:0] unset;
  int spins;

  always @(posedge rd_n) begin
    if (data_oe && $time > 0) begin
      if (fault == "finish") $finish;
      if (fault == "stop") $stop;
      if (fault == "fatal") $fatal(1, "out of %s", "cheese");
      if (fault == "error") $error("bad state");
      if (fault == "assert") assert (cs_n);
      if (fault == "ring") ringing <= 1;
      if (fault == "spin") while (rd_n) spins++;
      if (fault == "chatter") while (rd_n) $display("chatter");
      if (fault == "crash") $c("*static_cast<volatile int*>(nullptr) = 0;");
      if (fault == "abort") $c("std::abort();");
      if (fault == "exit") $c("std::exit(3);");
      if (fault == "memory") $readmemh("absent.hex", rom);
      if (fault == "hold") holding <= 1;
      if (fault == "talk") begin
        $display("<unset> & %h", unset);
        $warning("odd state");
      end
    end
  end

  assert property (@(posedge rd_n) !(fault == "property" && data_oe));
endmodule
