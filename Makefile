# `make verify` and `make test` do all the set-up. The other targets name the tools that they lack.

SEGBENCH := $(or $(CARGO_TARGET_DIR),target)/debug/segbench
CHIPS ?= gn1621 sg1622 pc1622 hg1622b sl6408 ht1621 ht1622 tm1621 tm1621d tm1622

.PHONY: help setup build verify test install lint bench bench-icarus formal fpga gates four-state

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{ printf "  make %-12s %s\n", $$1, $$2 }'

setup: ## Install Verilator and a C++ compiler, if they are missing
	@bash scripts/setup.sh

# With the tests, so that `cargo test` finds every dependency built as it needs it.
build: setup
	cargo build --locked --tests

verify: build ## Judge the five built-in chips; flags go in ARGS
	$(SEGBENCH) verify $(ARGS)

test: setup ## Install Icarus Verilog, run the tests, and install cargo-insta for reviewing snapshots
	@bash scripts/setup.sh icarus
	cargo test --locked $(ARGS)
	@bash scripts/setup.sh insta

install: setup ## Put segbench on your PATH
	cargo install --locked --path .

lint: ## Lint the Rust and the Verilog
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	for chip in $(CHIPS); do verilator --lint-only -Wall -GCHIP='"'$$chip'"' hdl/*.v || exit; done
	grep -v '^#' hdl/odd_chips.txt | xargs -L1 verilator --lint-only -Wall hdl/*.v

bench: setup ## Time segbench beside a bare C++ loop, marlin and cocotb
	@bash benches/peers/run.sh

bench-icarus: build ## Time the host beside a bare run of Icarus Verilog
	@bash benches/icarus.sh $(SEGBENCH)

formal: ## Prove the properties of the reference RTL
	$(MAKE) -C hdl/formal

fpga: ## Build bitstreams for an iCE40 UP5K
	$(MAKE) -C fpga

gates: build ## Run the conformance suite on the synthesised netlists
	$(MAKE) -C fpga gates

four-state: build ## Play a scenario on the reference under Icarus Verilog, where registers start at x
	$(MAKE) -C fpga four-state
