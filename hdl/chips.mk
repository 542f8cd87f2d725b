# Shared by the Makefiles that take CHIPS. Paths are relative, so the repository's own path may hold spaces.
# A Makefile names in MORE_CHIPS those that it takes on request.
USUAL_CHIPS := gn1621 sg1622 pc1622 hg1622b sl6408
ALL_CHIPS := $(strip $(USUAL_CHIPS) $(MORE_CHIPS))
CHIPS ?= $(USUAL_CHIPS)
override CHIPS := $(shell echo '$(CHIPS)' | tr 'A-Z,' 'a-z ')

ifneq ($(filter-out $(ALL_CHIPS),$(CHIPS))$(if $(CHIPS),,none),)
$(error CHIPS is "$(CHIPS)", but it takes one or more of: $(ALL_CHIPS))
endif

.DELETE_ON_ERROR:
.SUFFIXES:

# $(call need,PROGRAM:PACKAGE ...) stops with one message that names everything that is missing.
absent = $(foreach tool,$1,$(if $(shell command -v $(firstword $(subst :, ,$(tool)))),,$(tool)))
need = $(call refuse,$(strip $(call absent,$1)))
refuse = $(if $1,$(error cannot find $(foreach tool,$1,$(firstword $(subst :, ,$(tool)))). \
    On Debian: apt install $(sort $(foreach tool,$1,$(lastword $(subst :, ,$(tool)))))))
