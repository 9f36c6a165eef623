# Regenerates the samples. All of them are simulated.
PEAKALIGN ?= peakalign

.PHONY: all lcms
all: lcms

lcms:
	rm -rf $@
	$(PEAKALIGN) simulate --runs 6 --peaks 600 --seed 1 --folder $@/runs --truth $@/truth.tsv
