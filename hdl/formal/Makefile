# Unbounded proofs of the reference: see hdl/formal/README.md.
#   make          prove every assertion and reach every cover, on each of CHIPS
#   make bugs     plant a bug for each assertion of RULES, and see it fail; on gn1621 unless CHIPS is given
ifeq ($(MAKECMDGOALS),bugs)
CHIPS ?= gn1621
endif
MORE_CHIPS := ht1621 ht1622 tm1621 tm1621d tm1622
include ../chips.mk

# The limit of one search.
SECONDS := 60
RULES :=
PROVE = python3 -B prove.py $* --out ../../build/formal --seconds $(SECONDS)

.PHONY: prove bugs tools
prove: $(CHIPS:%=prove-%)
bugs: $(CHIPS:%=bugs-%)

prove-%: tools
	@$(PROVE)

bugs-%: tools
	@$(PROVE) --bugs $(RULES)

tools:
	@$(call need,yosys:yosys python3:python3)
