# Translates the VHDL clone to Verilog, and verifies that. VERIFY=--quick passes flags.
include ../../hdl/chips.mk

SEGBENCH ?= ../../target/debug/segbench
VERIFY :=
OUT := ../../build/vhdl

.PHONY: verify
verify: $(OUT)/mini1621.v
	$(SEGBENCH) verify --no-config --chip gn1621 --top mini1621 $< --without read,tone,irq,osci --out $(OUT) $(VERIFY)

$(OUT)/mini1621.v: mini1621.vhd
	@$(call need,ghdl:ghdl)
	@mkdir -p $(@D)
	ghdl synth --std=08 --out=verilog $< -e mini1621 > $@
