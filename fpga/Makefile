# The reference as hardware: see README.md. Every target takes CHIPS="...".
#   make              a bitstream for an iCE40 UP5K, with its size and timing
#   make board        decompile the bitstream, and play a script on its pads
#   make gates        `segbench verify` on the synthesised netlist; VERIFY=--quick passes flags
#   make four-state   play a script on the RTL under Icarus Verilog, where each register starts at x
#   make lint
include ../hdl/chips.mk

SEGBENCH ?= ../target/debug/segbench
VERIFY :=
SCRIPT := ../tests/design/every_output.seg
# Yosys's simulation models of the iCE40 cells.
CELLS ?= $(dir $(shell command -v yosys))../share/yosys/ice40/cells_sim.v

OUT := ../build/fpga
RTL := $(wildcard ../hdl/*.v)
BOARD := $(wildcard board*.v)
CLK_MHZ := 12

# Synthesises module $1 as the chip $*. A latch, a loop or a net with two drivers stops it.
synthesise = read_verilog -defer $(filter %.v,$^); chparam -set CHIP "$*" $$abstract\$1; hierarchy -top $1; proc; \
    select -assert-none t:$$*latch* t:$$sr; synth_ice40 -top $1; check -assert
WRITE_NETLIST := splitnets; opt_clean -purge; write_verilog -noattr
YOSYS := yosys -q -w 'limited support for tri-state'

.PHONY: bitstreams board gates four-state lint segbench
.SECONDARY:

bitstreams: $(CHIPS:%=$(OUT)/%/board.bin)
	@cat $(^:board.bin=summary.txt)
	@ls $^

board: $(CHIPS:%=board-%)
gates: $(CHIPS:%=gates-%)
four-state: $(CHIPS:%=four-state-%)

# The two tristate buffers are DATA and IRQ.
$(OUT)/%/board.json: $(BOARD) $(RTL) Makefile
	@$(call need,yosys:yosys nextpnr-ice40:nextpnr-ice40 icepack:fpga-icestorm python3:python3)
	@mkdir -p $(@D)
	@echo "$*: synthesising the board"
	@$(YOSYS) -l $(@D)/board.log -p '$(call synthesise,board); select -assert-count 2 t:$$_TBUF_; write_json $@'

# Every clock is held to the board's rate, which is over eight times the fastest WR or RD.
$(OUT)/%/board.asc: $(OUT)/%/board.json up5k.pcf report.py
	@echo "$*: placing and routing"
	@nextpnr-ice40 -q -l $(@D)/route.log --up5k --package sg48 --pcf up5k.pcf --freq $(CLK_MHZ) --seed 1 \
	    --json $< --asc $@ --report $(@D)/timing.json
	@python3 report.py $(@D) > $(@D)/summary.txt

$(OUT)/%/board.bin: $(OUT)/%/board.asc
	@icepack $< $@

$(OUT)/%/decompiled.v: $(OUT)/%/board.bin test/ports.sed
	@$(call need,iceunpack:fpga-icestorm icebox_vlog:fpga-icestorm)
	@iceunpack $< $(@D)/unpacked.asc
	@sed 's/-pullup yes //' up5k.pcf > $(@D)/names.pcf
	@icebox_vlog -s -c -n board -d sg48 -p $(@D)/names.pcf $(@D)/unpacked.asc > $(@D)/unpacked.v
	@sed -E -f test/ports.sed $(@D)/unpacked.v > $@

board-%: $(OUT)/%/decompiled.v segbench
	@$(SEGBENCH) run test/board.seg --no-config --chip $* --top board_socket test/board_socket.v $< \
	    -G COMS=$(if $(filter gn1621,$*),4,8) -G SEGS=$(if $(filter sl6408,$*),64,32) \
	    --clock $(CLK_MHZ)MHz --out $(OUT)/$* > $(OUT)/$*/board.txt || { cat $(OUT)/$*/board.txt; false; }
	@echo "$*: the bitstream passes test/board.seg"

$(OUT)/%/netlist.v: $(RTL) Makefile
	@$(call need,yosys:yosys)
	@mkdir -p $(@D)
	@echo "$*: synthesising the chip"
	@$(YOSYS) -l $(@D)/netlist.log -p '$(call synthesise,ht162x); $(WRITE_NETLIST) $@'

gates-%: $(OUT)/%/netlist.v segbench
	$(SEGBENCH) verify --no-config --chip $* --top ht162x $< $(CELLS) -D NO_ICE40_DEFAULT_ASSIGNMENTS \
	    --out $(OUT)/$*/gates $(VERIFY)

four-state-%: segbench
	@$(call need,iverilog:iverilog)
	@mkdir -p $(OUT)/$*
	@$(SEGBENCH) run $(SCRIPT) --no-config --chip $* --sim icarus --out $(OUT)/$* > $(OUT)/$*/run.txt \
	    || { cat $(OUT)/$*/run.txt; false; }
	@echo "$*: $(SCRIPT) passes under Icarus Verilog"

lint:
	@$(call need,verilator:verilator)
	for chip in $(CHIPS); do \
	    verilator --lint-only -Wall -GCHIP=\"$$chip\" --top-module board $(BOARD) $(RTL) || exit; \
	done

segbench:
	@$(if $(shell command -v $(SEGBENCH)),,$(error cannot find $(SEGBENCH). Run `cargo build`, or set SEGBENCH))
